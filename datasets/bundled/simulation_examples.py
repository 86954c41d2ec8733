"""The bundled scenarios of the age-structured simulator."""

from fishecon.datasets.bundled.bundle import Example

_UNITS = "Tonnes, euros and days."
_MARKS = (
    "No published trajectory can be reproduced from printed inputs alone. The scenario marks each "
    "input as printed, corrected, assumed or tuned, and so does its report."
)


def _shrimp(port: str, *, tuned: bool) -> Example:
    stem = f"mefisto_shrimp_{port.lower()}"
    return Example(
        name=f"mefisto-shrimp-{port.lower()}{'-tuned' if tuned else ''}",
        description=f"{port} red shrimp, "
        + ("with tuned recruitment" if tuned else "vessel by vessel"),
        files={
            "simulation": f"{stem}{'_tuned' if tuned else ''}.toml",
            "ages": f"{stem}_ages.csv",
            "fleet": f"{stem}_vessels.csv",
        },
        bases=(f"{stem}.toml",) if tuned else (),
        credit="Maynou et al. (2006), Tables 1 to 3.",
        units=_UNITS,
        notes=f"{_MARKS} The single vessels are synthetic. The printed recruitment curve cannot "
        "sustain the stock, so only the tuned variant comes near the paper's NPV.",
    )


SIMULATION_EXAMPLES = (
    Example(
        name="mefisto-hake",
        description="Catalan hake with trawlers and longliners, vessel by vessel",
        files={
            "simulation": "mefisto_hake.toml",
            "ages": "mefisto_hake_ages.csv",
            "fleet": "mefisto_hake_trawlers.csv",
            "second fleet": "mefisto_hake_longliners.csv",
        },
        credit="Lleonart et al. (2003), Tables 3 and 4.",
        units=_UNITS,
        notes=f"{_MARKS} The single vessels are synthetic.",
    ),
    *(_shrimp(port, tuned=tuned) for port in ("Barcelona", "Blanes") for tuned in (False, True)),
    Example(
        name="ahf-cod",
        description="Danish gillnetters under a North Sea cod recovery rule",
        files={"simulation": "ahf_cod.toml", "ages": "cod_table1.csv"},
        credit="Hoff and Frost (2006), Table 1 and section 5.",
        units=f"Thousands of fish. {_UNITS}",
        notes=f"{_MARKS} The report prints no costs and no recruitment curve.",
    ),
    Example(
        name="ahf-effort",
        description="Synthetic: a cod fleet under a sea-day limit",
        files={"simulation": "ahf_effort.toml", "ages": "cod_table1.csv"},
        credit="The model and the stock are from Hoff and Frost (2006), section 3 and Table 1.",
        units=f"Thousands of fish. {_UNITS}",
        notes="The fleet is synthetic: the report has no worked case of this model.",
    ),
    Example(
        name="ahf-mixed",
        description="Synthetic: two segments with two quotas, discards and a sea-day limit",
        files={
            "simulation": "ahf_mixed.toml",
            "ages": "ahf_mixed_roundfish.csv",
            "second ages": "ahf_mixed_flatfish.csv",
        },
        credit="Invented for fishecon.",
        units=f"Thousands of fish. {_UNITS}",
        notes="Not a real fishery.",
    ),
    Example(
        name="synthetic-ages",
        description="Synthetic: twenty years of catch at age",
        files={"catches": "synthetic_catch_at_age.csv"},
        credit="Synthetic: simulated for fishecon.",
        units="Thousands of fish.",
        notes="M is 0.2, F is 0.5 at every age in the last year, and the first year has 10,000 "
        "thousand recruits. The catches have no error beyond rounding.",
    ),
)
