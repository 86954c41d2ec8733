"""The bundled fleets and games."""

from fishecon.datasets.bundled.bundle import Example

_SCENARIOS = {
    1: ("Nash", "The Nash efforts are up to 23 days from those printed."),
    2: (
        "Nash with a scrapping grant",
        "There are many equilibria. The fleet printed for 2.a is one of 13; that printed for 2.b "
        "is not among its 10.",
    ),
    3: ("Nash with 365 days", "The Nash efforts are up to 25 days from those printed."),
    4: ("equal effort", "The thesis calls this Nash bargaining. The printed days are reproduced."),
    5: ("centralized", "The optimum is nearly flat: its NPV matches the print, its days do not."),
}


def _blanes_scenario(number: int, costs: str) -> Example:
    rule, note = _SCENARIOS[number]
    file = f"blanes_{number}{costs}.toml"
    chain = dict.fromkeys(["blanes.toml", "blanes_1a.toml", f"blanes_{number}a.toml"])
    return Example(
        name=f"blanes-{number}{costs}",
        description=f"Blanes, {rule}, {'with' if costs == 'a' else 'no'} fuel subsidy",
        files={"game": file, "vessels": "blanes_vessels_2004.csv"},
        bases=tuple(base for base in chain if base != file),
        credit=f"Merino (2007), chapter V, scenario {number}.{costs} and Table V.11.",
        units="Kilograms, euros and days.",
        notes=f"{note} The notes on `blanes` apply. Table V.11 prints the catch slope as 1.03131; "
        "this uses Table V.3's 1.0131. The catch error was estimated for the whole fleet and is "
        "drawn for the whole fleet here, although the thesis says that it drew it by vessel.",
    )


def _synthetic(name: str, description: str, units: str) -> Example:
    stem = name.replace("-", "_")
    return Example(
        name=name,
        description=f"Synthetic: {description}",
        files={"game": f"{stem}.toml", "vessels": f"{stem}_vessels.csv"},
        credit="Invented for fishecon.",
        units=units,
        notes="Not a real fishery.",
    )


FLEET_EXAMPLES = (
    Example(
        name="blanes",
        description="Blanes red shrimp trawlers from 2004",
        files={"game": "blanes.toml", "vessels": "blanes_vessels_2004.csv"},
        credit="Merino (2007), chapter V, scenario 1.a; trade and crew shares from Maynou et al. "
        "(2006).",
        units="Kilograms, euros and days; catchability per day; fixed cost per year.",
        notes="Catchability is the 1997 value x 1.03^7, and daily cost the 1997 value x 1.7. Two "
        "replacement vessels cost 950 a day. The by-catch intercept is paid to each vessel, as the "
        "thesis appears to do, although it was estimated for the whole fleet: for new work divide "
        "it by 12. The year's lead on creep was chosen to match scenario 1.a.",
    ),
    Example(
        name="blanes-1997",
        description="Blanes red shrimp trawlers in 1997",
        files={"vessels": "blanes_vessels_1997.csv"},
        credit="Merino (2007), Table V.4.",
        units="Catchability per day; daily and annual fixed cost in euros; gross tons.",
        notes="As printed.",
    ),
    *(_blanes_scenario(number, costs) for costs in "ab" for number in _SCENARIOS),
    _synthetic("two-stocks", "four trawlers on two stocks", "Tonnes, euros and days."),
    _synthetic("three-fleets", "three fleets that react each year", "Arbitrary."),
)
