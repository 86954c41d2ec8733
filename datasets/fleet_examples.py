"""The bundled fleets and games."""

from fishecon.datasets.bundle import Example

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
)
