"""Da-Rocha and Gutiérrez (2005): growth fits, chains of shocks and optimal histories."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from fishecon.analysis.history.calibration import calibrate
from fishecon.analysis.history.optimal_history import History, counterfactual
from fishecon.analysis.papers.marks import Figure, Row, beside, one
from fishecon.core.text import number
from fishecon.datasets import read_series
from fishecon.estimation import FormFit, GrowthFit, fit_growth
from fishecon.optimal_control import Grid, HarvestProblem, calibrate_weights, steady_states

# By form: the parameters, the sum of squares, MSY, its stock and the capacity; then each t.
_TABLE_4_1 = {
    "cushing": ("7,166.25 0.3017 1.766838 138,176 59,710 332,109", "0.32869516 1.2483737"),
    "logistic": ("0.8528 363,830 1.988025 77,565 181,915 363,830", "2.2557307 8.3957264"),
    "ricker": ("0.8219 350,127 1.909892 90,058 155,946 350,127", "2.7565286 8.0717812"),
    "gompertz": ("0.7461 346,457 1.852062 95,097 127,455 346,457", "2.4418437 7.6560014"),
}
_TABLE_5_1 = {
    "cushing": ("3.8793 0.8931 0.052878 13,326 111,293 320,468", "2.9820643 28.134676"),
    "logistic": ("0.3738 130,749 0.052428 12,219 65,374 130,748", "9.8149288 5.0834094"),
    "ricker": ("0.3234 138,448 0.052407 12,172 66,352 138,448", "10.529445 4.7900225"),
    "gompertz": ("0.1329 262,762 0.052754 12,851 96,665 262,762", "3.4292341 1.7779578"),
}
_ANCHOVY_CHAIN = """
    0.0001 0.0014 0.0133 0.0682 0.1928 0.3013 0.2604 0.1245 0.0381
    0.0002 0.0031 0.0237 0.1007 0.2364 0.3068 0.2202 0.0874 0.0216
    0.0005 0.0062 0.0397 0.1402 0.2734 0.2947 0.1757 0.0579 0.0117
    0.0013 0.0118 0.0629 0.1843 0.2983 0.2671 0.1323 0.0362 0.0060
    0.0028 0.0213 0.0939 0.2284 0.3071 0.2284 0.0939 0.0213 0.0029
    0.0059 0.0362 0.1323 0.2671 0.2983 0.1843 0.0629 0.0118 0.0013
    0.0116 0.0579 0.1757 0.2947 0.2734 0.1402 0.0397 0.0062 0.0006
    0.0216 0.0874 0.2202 0.3068 0.2364 0.1007 0.0237 0.0031 0.0003
    0.0380 0.1245 0.2604 0.3013 0.1928 0.0682 0.0133 0.0014 0.0001
"""
# Without the stray fifth digit in the last column.
_SOUTHERN_CHAIN = """
    0.0001 0.0205 0.1356 0.3460 0.3433 0.1325 0.0220
    0.0010 0.0299 0.1687 0.3686 0.3134 0.1035 0.0149
    0.0024 0.0424 0.2046 0.3829 0.2789 0.0789 0.0100
    0.0045 0.0585 0.2419 0.3877 0.2419 0.0585 0.0067
    0.0079 0.0789 0.2789 0.3829 0.2046 0.0424 0.0045
    0.0128 0.1035 0.3134 0.3686 0.1687 0.0299 0.0032
    0.0198 0.1325 0.3433 0.3460 0.1356 0.0205 0.0023
"""
_NORTHERN_CHAIN = """
    0.0006 0.1291 0.5221 0.3164 0.0318
    0.0035 0.1682 0.5428 0.2633 0.0222
    0.0080 0.2133 0.5499 0.2133 0.0155
    0.0146 0.2633 0.5428 0.1682 0.0111
    0.0242 0.3164 0.5221 0.1291 0.0082
"""
_OWN_GRID = "The grid and the yearly shocks are not tabulated, so they are ours."
_OTHER_SERIES = "Table A.2 is not quite the series that the authors used."
_LOST_TAIL = "the paper moved the far lower tail into the last column"
_BASE_YEAR = "discounting to 1986, where the paper prints 1987"
_RHO = "rho, fitted to the printed matrix"
_CATCH_OF_1989 = "With the catch of 1989 corrected, as the regression and Table 6.3 each imply."
_SWAPPED = "swapping the French and Spanish quotas"
_NATIONS = ("France", "Spain", "the rest")

_history = partial(counterfactual, shocks="nearest", choice="grid")


def _estimates(fit: FormFit, printed: str) -> tuple[Figure, ...]:
    values = [*fit.parameters.values(), fit.objective, math.nan, math.nan, math.nan]
    if fit.growth is not None:
        points = fit.growth.reference_points
        values[-3:] = points.msy, points.b_msy, fit.growth.capacity
    names = [*fit.parameters, "sum of squares", "MSY", "stock at MSY", "capacity"]
    return beside([f"{fit.form} {name}" for name in names], printed, values)


def _t(fit: FormFit, printed: str) -> tuple[Figure, ...]:
    return beside([f"{fit.form} t of {name}" for name in fit.t], printed, fit.t.values())


def _growth_table(
    fit: GrowthFit, table: Mapping[str, tuple[str, str]]
) -> tuple[tuple[Figure, ...], tuple[Figure, ...]]:
    """The estimates of the forms with two parameters, and their t statistics."""
    estimates = [f for form, cells in table.items() for f in _estimates(fit.fits[form], cells[0])]
    t = [f for form, cells in table.items() for f in _t(fit.fits[form], cells[1])]
    return tuple(estimates), tuple(t)


def _chain(name: str, printed: str) -> tuple[tuple[Figure, ...], tuple[Figure, ...]]:
    """The inner and the outer columns of a transition matrix."""
    matrix = HarvestProblem.from_toml(name).shocks.transition
    cells = list(np.ndindex(matrix.shape))
    figures = beside([f"from {i + 1} to {j + 1}" for i, j in cells], printed, matrix.flat)
    pairs = [(f, 0 < j < len(matrix) - 1) for f, (_, j) in zip(figures, cells, strict=True)]
    return tuple(f for f, inner in pairs if inner), tuple(f for f, inner in pairs if not inner)


def _growth() -> Iterator[Row]:
    fits = {name: fit_growth(name) for name in ("anchovy", "hake-southern", "hake-northern")}
    chains = [
        calibrate(fit, states=states, spread="span")
        for fit, states in zip(fits.values(), (9, 7, 5), strict=True)
    ]
    drift = 100 * np.abs(chains[0].deterministic / chains[0].biomass - 1).max()
    yield Row(
        "Section 2",
        "The fits run without shocks",
        one("anchovy's largest error in %", "over 60", drift)
        + one("year of southern hake's collapse", "2000", str(chains[1].collapse_year)),
    )
    forms = zip(fits, ("gompertz", "ricker", "cushing"), strict=True)
    chosen = tuple(Figure(name, form, fits[name].best) for name, form in forms)
    yield Row("Sections 4 to 6", "The chosen growth form", chosen)
    yield Row(
        "Sections 4 to 6",
        "The largest shock",
        beside(fits, "0.6742 0.0988 0.1510", [chain.shocks.values[-1] for chain in chains]),
        "The paper gives no rule for it. Ours tracks the series best with as many states.",
    )
    yield from _anchovy_fits(fits["anchovy"])
    yield from _southern_fits(fits["hake-southern"])
    yield from _northern_fit(fits["hake-northern"])


def _anchovy_fits(fit: GrowthFit) -> Iterator[Row]:
    estimates, t = _growth_table(fit, _TABLE_4_1)
    yield Row("Table 4.1", "Anchovy, four growth forms", estimates, main=True)
    reason = "The printed ones are ours times the root of 14/13: one degree of freedom too many."
    yield Row("Table 4.1", "Anchovy, t statistics", t, reason)
    mvp = fit.fits["logistic-mvp"]
    yield Row(
        "Table 4.1",
        "Anchovy, minimum viable population",
        _estimates(mvp, "-0.8528 363,830 -1.11e13 1.988025 77,565 181,915 363,830")
        + _t(mvp, "-0.75037476 5.8169770 -1.88e-8"),
        "The printed fit is the logistic limit, with a sum of squares of 1.988. The minimum is "
        f"{mvp.objective:.3f}.",
    )
    inner, outer = _chain("anchovy", _ANCHOVY_CHAIN)
    yield Row("Section 4.1", "Anchovy, transition matrix", inner + outer)


def _southern_fits(fit: GrowthFit) -> Iterator[Row]:
    estimates, t = _growth_table(fit, _TABLE_5_1)
    reason = f"{_OTHER_SERIES} Its biomass of 1994 is garbled, and no reading of it fits."
    yield Row("Table 5.1", "Southern hake, four growth forms", estimates, reason)
    reason = f"{_OTHER_SERIES} Cushing's pair is printed swapped, and is put back."
    yield Row("Table 5.1", "Southern hake, t statistics", t, reason)
    mvp, extended = fit.fits["logistic-mvp"], fit.fits["extended-logistic"]
    # K and K0 are interchangeable. We call the smaller one K, and the paper the larger.
    yield Row(
        "Table 5.1",
        "Southern hake, forms with three parameters",
        _estimates(mvp, "-0.3836 142,126 638,286 0.052408 -110,335 453,612 638,286")
        + _t(mvp, "-3.1926058 0.768117981 0.079101568")
        + _estimates(extended, "1.0347 146,516 0.8983 0.052303 12,168 69,334 146,516")
        + _t(extended, "0.21310542 1.5106097 1.91120203"),
        "The data barely determine them, so the small change in the series moves them far. The "
        "printed negative MSY is the wrong turning point.",
    )
    inner, outer = _chain("hake-southern", _SOUTHERN_CHAIN)
    reason = (
        f"The residuals give a rho of {fit.autocorrelation:.3f}, where the matrix needs -0.164."
    )
    yield Row("Section 5.1", "Southern hake, inner transitions", inner, reason, tuned=_RHO)
    reason = "The first column is printed 0.0011 below Tauchen's, and the last as much above."
    subject = "Southern hake, outer transitions"
    yield Row("Section 5.1", subject, outer, reason, guess=_LOST_TAIL, tuned=_RHO)


def _northern_fit(fit: GrowthFit) -> Iterator[Row]:
    cushing, points = fit.fits["cushing"], fit.reference_points
    grown = np.log(fit.biomass[1:] + fit.series.catch[:-1])
    values = cushing.parameters | {
        "t of ln A": cushing.t["A"] * math.log(cushing.parameters["A"]),
        "t of alpha": cushing.t["alpha"],
        "R2": 1 - cushing.objective / (len(grown) * grown.var()),
        "rho": fit.autocorrelation,
        "MSY": points.msy,
        "stock at MSY": points.b_msy,
    }
    printed = "12.851905 0.8095038 2.737856 10.683081 0.845 -0.11741 51,444 218,610"
    figures = beside(values, printed, values.values())
    yield Row("Table 6.2, text", "Northern hake, Cushing's form", figures, _CATCH_OF_1989)
    inner, outer = _chain("hake-northern", _NORTHERN_CHAIN)
    reason = "With the cell printed as 0.1991 corrected, so that its row adds up to one."
    yield Row("Section 6.2", "Northern hake, inner transitions", inner, reason)
    reason = "The first column is printed 0.0038 below Tauchen's, and the last as much above."
    yield Row("Section 6.2", "Northern hake, outer transitions", outer, reason, guess=_LOST_TAIL)


def _anchovy_history() -> Iterator[Row]:
    problem = HarvestProblem.from_toml("anchovy").replace(grid=Grid(low=1e3, high=8e5, points=800))
    (fleet,) = problem.fleets
    runs = {
        cost: _history(
            "anchovy", problem.replace(fleets=[fleet.replace(cost=cost)]), base_year=1986
        )
        for cost in range(40, 101, 10)
    }
    seen, best = runs[70].observed, runs[70].optimal
    figures = one("1987 to 2002", "40,293", seen.catch.max())
    yield Row("Section 4.2", "Anchovy, largest catch", figures, "Table A.1 has more in 2001.")
    figures = beside(
        ["catch", "stock in 2002"], "448,984 173,484", [seen.catch.sum(), seen.stock[-1]]
    )
    yield Row("Table 4.3", "Anchovy, observed", figures)
    yield Row("Table 4.3", "Anchovy, optimal", one("catch", "632,623", best.catch.sum()), _OWN_GRID)
    yield Row(
        "Table 4.3",
        "Anchovy, optimal stock",
        one("2002", "435,000", best.stock[-1]),
        "The bad shock of 2001 puts it out of reach. In 1999 ours is "
        f"{number(best.stock[runs[70].year == 1999].item())}.",
        guess="the paper reports another year",
    )
    costs = [f"cost {cost}" for cost in runs]
    printed = "257,240 249,630 242,030 234,420 226,820 219,210 211,610"
    observed = beside(costs, printed, [run.observed.npv for run in runs.values()])
    yield Row("Table 4.4", "Anchovy, observed profit", observed, tuned=_BASE_YEAR)
    printed = "358,430 306,410 289,830 273,320 261,740 252,850 240,570"
    optimal = beside(costs, printed, [run.optimal.npv for run in runs.values()])
    yield Row("Table 4.4", "Anchovy, optimal profit", optimal[:1], _OWN_GRID, tuned=_BASE_YEAR)
    reason = "The printed row falls by 52,020 in its first step and by at most 16,580 afterwards."
    guess = "its later cells come from another run"
    subject = "Anchovy, optimal profit at higher costs"
    yield Row("Table 4.4", subject, optimal[1:], reason, guess=guess, tuned=_BASE_YEAR)
    gain = one("cost 70", "17", 100 * (best.npv / seen.npv - 1))
    yield Row(
        "Section 4.2", "Anchovy, gain in %", gain, "It follows from Table 4.4's optimal profit."
    )


def _southern_history() -> Iterator[Row]:
    problem = HarvestProblem.from_toml("hake-southern")
    floor = problem.replace(catch=problem.catch.replace(min=5000, infeasible="relax"))
    free, floored = (_history("hake-southern", each) for each in (problem, floor))

    def by_fleet(history: History, printed: str, label: str = "") -> tuple[Figure, ...]:
        names = ["trawl catch", "artisanal catch", "profit", "trawl profit", "artisanal profit"]
        values = [fleet.catch.sum() for fleet in history.fleets]
        values += [npv / 1e6 for npv in (history.npv, *history.fleet_npv.values())]
        return beside([name + label for name in names], printed, values)

    seen, best = free.observed, (free.optimal, floored.optimal)
    figures = beside(
        ["catch", "stock in 2002"], "257,438 27,074", [seen.catch.sum(), seen.stock[-1]]
    )
    yield Row("Table 5.3", "Southern hake, observed", figures, _OTHER_SERIES)
    yield Row(
        "Table 5.3",
        "Southern hake, observed by fleet, in tonnes and million euros",
        by_fleet(seen, "107,828 149,610 889.61 229.17 660.44"),
        "Catches by fleet are not published, so we split each year's in the most profitable way. "
        "The printed artisanal catch is corrected to the total less the trawlers'.",
    )
    variants = ["no floor", "floor of 5,000"]
    yield Row(
        "Table 5.3",
        "Southern hake, optimal catch",
        beside(variants, "258,639 275,759", [history.catch.sum() for history in best]),
        f"{_OWN_GRID} Our least catch is {number(free.optimal.catch.min())}, so no floor binds.",
        tuned=_RHO,
    )
    figures = beside(variants, "67,500 60,500", [history.stock[-1] for history in best])
    yield Row("Table 5.3", "Southern hake, optimal stock in 2002", figures, _OWN_GRID, tuned=_RHO)
    discounted = problem.discount_factor ** (free.year - free.base_year) @ free.optimal.catch
    ceiling = discounted * problem.fleets[1].price
    yield Row(
        "Table 5.3",
        "Southern hake, optimal by fleet, in tonnes and million euros",
        by_fleet(best[0], "11,960 246,679 1,176.30 33.38 1,142.92")
        + by_fleet(best[1], "4,852 270,907 1,206.14 14.19 1,191.95", " with the floor"),
        f"Our profit is {best[0].npv / 1e6:,.0f}, and would be {ceiling / 1e6:,.0f} at no cost and "
        "the best price. The paper has 1,176, and more under a floor. We found no cause.",
        tuned=_RHO,
    )


def _northern_fleets() -> Iterator[Row]:
    from scipy.optimize import curve_fit

    series = read_series("hake-northern").to_frame().set_index("year").loc[1988:1990]
    landed, stock = (series[name].to_numpy() for name in ("catch", "biomass"))
    trawlers = {  # Table A.4: catch rates and catches.
        "Spanish": ([178.49, 179.22, 140.53], [8998, 7841, 6665]),
        "French": ([89.35, 128.77, 110.38], [17350, 20490, 18929]),
    }
    names, values = [], []
    for nation, (rate, catch) in trawlers.items():
        effort, share = np.divide(catch, rate), 100 * np.divide(catch, landed)
        values += [*effort, effort.mean(), *share, 100 * sum(catch) / landed.sum()]
        names += [
            f"{nation} {q}, {y}" for q in ("effort", "share") for y in (*series.index, "mean")
        ]
    printed = (
        "50.41 43.75 47.43 47.20 13.47 11.40 10.85 11.93 "
        "194.18 152.12 171.50 172.60 25.97 29.79 30.82 28.82"
    )
    yield Row(
        "Table 6.1",
        "Northern trawlers",
        beside(names, printed, values),
        "The French effort of 1989 is miscopied, and that year's shares use the misprinted catch.",
    )
    phi = math.log(47.20 * 28.82 / 11.93) / math.log(172.60)
    figures = beside(["phi", "Spain's theta"], "0.91950 0.5329", [phi, 0.49 / phi])
    yield Row("Table 6.2", "Productivity", figures, "From the means that Table 6.1 prints.")

    grown = HarvestProblem.from_toml("hake-northern").grow(stock)
    effort, share = np.array([[233.45, 257.87, 264.84], [0.327, 0.352, 0.349]])  # Table A.5.
    fitted, *_ = curve_fit(
        lambda e, rate, theta: -np.expm1(-rate * e**theta / share) * grown,
        effort,
        landed,
        p0=[0.0061838, 0.49],
    )
    yield Row(
        "Table 6.2",
        "French catch function",
        beside(["lambda", "theta"], "0.00618 0.49", fitted),
        "The stated least squares, on three years, moves away from the printed values.",
        guess="theta was fixed beforehand",
    )


def _northern_policy() -> Iterator[Row]:
    problem = HarvestProblem.from_toml("hake-northern")
    found = calibrate_weights(problem, 450_000)
    root = max(found.roots, key=lambda each: min(each.weights))
    yield Row(
        "Table 6.2",
        "Cost and political weights",
        beside(["cost", *_NATIONS], "439.8682 1.2344 -0.1266 -0.1078", [root.cost, *root.weights]),
        f"The printed solution is none of the {len(found.roots)} roots of Appendix C; we show the "
        "one with positive weights. The print would hold the stock at "
        f"{number(found.steady_states[0].stock)}, not at its target of 450,000.",
    )
    quotas = _history("hake-northern", problem, first_year=1986)
    seen, best = quotas.observed, quotas.optimal
    yield Row(
        "Table 6.3, text",
        "Northern hake, observed",
        beside(["catch", "stock in 2001"], "854,991 171,353", [seen.catch.sum(), seen.stock[-1]])
        + one("profit", "under 0", seen.npv),
        _CATCH_OF_1989,
    )

    def outcome(history: History, printed: str) -> tuple[Figure, ...]:
        names = ["catch", "stock in 2001", "profit", *(f"profit of {n}" for n in _NATIONS)]
        values = [history.catch.sum(), history.stock[-1], history.npv, *history.fleet_npv.values()]
        return beside(names, printed, values)

    yield Row(
        "Tables 6.3, 6.5",
        "Northern hake, optimal under quotas",
        outcome(best, "237,597 462,000 111,698 49,514 37,534 24,650"),
        _OWN_GRID,
        tuned=_SWAPPED,
        main=True,
    )
    (steady,) = steady_states(problem.with_side_payments())
    shares = beside(_NATIONS, "0.2853 0.4294 0.2853", steady.shares)
    reason = (
        "Ours are the steady state at the printed cost of 440. The printed ones need about 114."
    )
    yield Row("Table 6.4", "Shares with side payments", shares, reason)
    fleets = [
        fleet.replace(share=figure.printed_value, weight=1 / 3)
        for fleet, figure in zip(problem.fleets, shares, strict=True)
    ]
    paid = _history("hake-northern", problem.replace(fleets=fleets), first_year=1986).optimal
    yield Row(
        "Table 6.5",
        "Northern hake, optimal with side payments",
        outcome(paid, "351,282 422,000 140,276 42,660 54,956 42,660"),
        f"{_OWN_GRID} The shares are held at those of Table 6.4.",
    )
    yield Row(
        "Section 6.3",
        "Gain from side payments in %",
        one("over quotas", "26", 100 * (paid.npv / best.npv - 1)),
        tuned=_SWAPPED,
    )


SECTIONS = (_growth, _anchovy_history, _southern_history, _northern_fleets, _northern_policy)
