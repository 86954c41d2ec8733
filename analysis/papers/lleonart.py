"""Lleonart, Maynou, Recasens and Franquesa (2003): MEFISTO on Catalan hake."""

from collections.abc import Iterator
from functools import partial

from fishecon.analysis.papers.marks import Figure, Row, beside, holds, means, one, tuned_inputs
from fishecon.datasets import example
from fishecon.simulation import Fishery, simulate, steps

_GEARS = ("trawl", "longline")
_WEIGHTS = "With each age's weight averaged over the fish alive."
_ROUNDED = "the growth parameters are printed rounded"
_VESSELS = "The single vessels and the settings of their rules are not published."


def _initial_state() -> Iterator[Row]:
    table = example("hake-ages").to_frame()
    fishery = Fishery.from_toml("mefisto-hake", {"stocks.weight_at": "survival"})
    hake = next(steps(fishery)).stocks["hake"]
    biomass = one("total", "808.864", hake.biomass[0])
    yield Row("Table 3", "Biomass in tonnes", biomass, _WEIGHTS, guess=_ROUNDED, main=True)
    catches = tuple(
        Figure(f"{gear}, age {age}", f"{printed:#.4g}", float(hake.catch_at_age[gear][0, age]))
        for gear in _GEARS
        for age, printed in enumerate(table[f"catch_{gear}_t"])
        if printed > 0 and (gear, age) != ("longline", 2)
    )
    reason = f"{_WEIGHTS} Longline ages 2 and 16, where F and catch conflict, are left out."
    yield Row("Table 3", "Catch in tonnes", catches, reason, guess=_ROUNDED)
    ssb = one("printed maturity", "499.504", hake.ssb[0])
    yield Row("Table 3", "SSB in tonnes", ssb, "The printed SSB ignores the printed maturity.")
    mature = {"stocks.hake.maturity": (table["age"] >= 3).astype(float).tolist()}
    edge = next(steps(fishery.replace(events=[{"year": 0, "set": mature}]))).stocks["hake"]
    ssb = one("all mature from age 3", "499.504", edge.ssb[0])
    yield Row("Table 3", "SSB in tonnes, reread", ssb, _WEIGHTS, guess=_ROUNDED, tuned="maturity")


def _projections() -> Iterator[Row]:
    outcome = simulate(Fishery.from_toml("mefisto-hake"))
    row = partial(Row, "Results", tuned=tuned_inputs(outcome))

    def left(gear: str, scenario: str) -> float:
        return means(outcome, "vessels", gear, scenario)[-1]

    def dips_and_recovers(scenario: str) -> tuple[Figure, ...]:
        catch = means(outcome, "catch", "trawl", scenario)
        return holds(scenario, catch[5] < catch[4] < catch[-1])

    yield Row(
        "Table 3",
        "A steady initial state",
        one("recruits from its SSB", "6,709,272", means(outcome, "recruits", "hake")[1]),
        "It is steady with mid-year weights and the printed maturity, which miss the table's SSB.",
        tuned="the choice of mid-year weights",
    )
    yield Row(
        "Text, Table 4",
        "Gross tonnage",
        beside(_GEARS, "1,600 210", [17 * 72, 14 * 11]),
        "The text's fleets are larger than its numbers of vessels times the table's means.",
    )
    loss = one("euros in year 0", "under 0", means(outcome, "profit", "trawl")[0])
    reason = "Without the table's revenue from other species, which has no unit."
    yield Row("Discussion", "The trawlers' profit", loss, reason, tuned="leaving that revenue out")
    biomass = means(outcome, "biomass", "hake")
    figures = one("year 7, in % of year 0", "100", 100 * biomass[7] / biomass[0])
    yield row("Base run, biomass is flat until year 8", figures, _VESSELS)
    yield row("Base run, trawlers", one("year 25", "8", left("trawl", "status quo")))
    figures = one("year 25", "12", left("longline", "status quo"))
    yield row("Base run, longliners", figures, _VESSELS)
    figures = one("year 25", "6", left("trawl", "shorter day"))
    yield row("Scenario 1, trawlers", figures, _VESSELS, main=True)
    yield row(
        "Scenarios 1 and 2, the trawl catch dips, then passes its start",
        dips_and_recovers("shorter day") + dips_and_recovers("fewer trawlers"),
    )
    trawl, longline = (means(outcome, "catch", gear, "fewer trawlers") for gear in _GEARS)
    figures = holds("from year 13", (longline > trawl)[13:].all())
    yield row("Scenario 2, longliners catch more than trawlers", figures, _VESSELS)
    second, third = (
        means(outcome, "biomass", "hake", f"fewer {vessels}")[-1]
        for vessels in ("trawlers", "longliners")
    )
    yield row(
        "Scenario 3 in year 25",
        one("trawlers", "17", left("trawl", "fewer longliners"))
        + holds("less biomass than scenario 2", third < second),
        f"{_VESSELS} Our trawlers go bankrupt, which lets the stock grow.",
    )


SECTIONS = (_initial_state, _projections)
