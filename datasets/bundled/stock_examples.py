"""The bundled series, age tables and harvest problems."""

from fishecon.datasets.bundled.bundle import Example

_DA_ROCHA = "Da-Rocha and Gutiérrez (2005)"

STOCK_EXAMPLES = (
    Example(
        name="anchovy",
        description="Bay of Biscay anchovy, 1987-2002",
        files={"series": "anchovy_biscay.csv", "policy": "anchovy.toml"},
        credit=f"{_DA_ROCHA}, Table A.1 and section 4, from ICES CM 2004/ACFM:08.",
        units="Biomass, catch and profit in tonnes of fish.",
        notes="The series is as printed. The scenario's K is the 346,457 of Table 4.1; the text "
        "prints 34,645. The paper gives no stock grid, so that is ours.",
    ),
    Example(
        name="hake-southern",
        description="Southern hake, 1982-2002, with two fleets",
        files={"series": "hake_southern.csv", "policy": "hake_southern.toml"},
        credit=f"{_DA_ROCHA}, Table A.2 and section 5, from ICES CM 2004/ACFM:02.",
        units="Biomass and catch in tonnes; profit in euros.",
        notes="The 1994 biomass is printed '33,1227' and read as 33,122. That is not settled: no "
        "reading reproduces Table 5.1 exactly. The scenario's discount factor and grid are "
        "assumed, and its rho is fitted to the printed transition matrix.",
    ),
    Example(
        name="hake-northern",
        description="Northern hake, 1978-2001, with national quotas",
        files={"series": "hake_northern.csv", "policy": "hake_northern.toml"},
        credit=f"{_DA_ROCHA}, Table A.3 and section 6, from ICES CM 2003/ACFM:01.",
        units="Biomass, catch and profit in tonnes of fish.",
        notes="The 1989 catch is corrected from 68,781 to 68,718, which reproduces the paper's "
        "regression and its total catch. The scenario swaps the printed French and Spanish "
        "quotas, as the paper's results require. Its grid is assumed.",
    ),
    Example(
        name="cod-ages",
        description="North Sea cod by age in 2003",
        files={"ages": "cod_table1.csv"},
        credit="Hoff and Frost (2006), Table 1, from ICES working groups of 2005.",
        units="Thousands of fish; kilograms per fish; F and M per year.",
        notes="As printed. Its F is far below what a VPA of the catches gives, so it does not "
        "describe the real stock.",
    ),
    Example(
        name="hake-ages",
        description="Catalan hake by age and gear",
        files={"ages": "hake_table3.csv"},
        credit="Lleonart et al. (2003), Table 3.",
        units="Numbers of fish; F per year; catch in tonnes.",
        notes="As printed, with two known faults: longline F at age 2 is 0.005 where its catch "
        "implies 0.000145, and longline age 16 has an F but no catch.",
    ),
    Example(
        name="shrimp-ages",
        description="Red shrimp by age off Barcelona and Blanes",
        files={"ages": "shrimp_table2.csv"},
        credit="Maynou et al. (2006), Table 2.",
        units="Numbers of shrimp; F per year.",
        notes="As printed. The numbers are not an equilibrium for the paper's M of 0.65.",
    ),
    Example(
        name="synthetic",
        description="Synthetic data (not a real fishery)",
        files={
            "series": "synthetic.csv",
            "aspic": "synthetic.inp",
            "recruits": "synthetic_recruits.csv",
            "market": "synthetic_market.csv",
            "logbook": "synthetic_logbook.csv",
        },
        credit="Synthetic: simulated for fishecon.",
        units="Catch in tonnes; effort in days.",
        notes="A continuous Schaefer stock with r = 0.5, K = 10,000 and q = 0.0001, unfished in "
        "1991. The recorded effort has lognormal error with a standard deviation of 0.08. The "
        "ASPIC file has the same series. The other tables are separate: Ricker recruits (a = 4, "
        "b = 0.0005) at a lag of 2; a price of 50 catch^-0.4, a by-catch of 300 + 0.5 catch and "
        "elasticities of 0.7 and 0.6; and six vessels with powers from 0.6 to 1.5.",
    ),
)
