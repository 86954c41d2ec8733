"""Maynou, Sardà, Tudela and Demestre (2006): MEFISTO on the red shrimp of two ports."""

from collections.abc import Iterator

import numpy as np

from fishecon.analysis.papers.marks import Figure, Row, beside, means, one, tuned_inputs
from fishecon.datasets import example
from fishecon.simulation import Fishery, Simulation, Step, per_recruit, simulate, steps

RUNS, SEED = 1000, 0

_PORTS = ("Barcelona", "Blanes")
# By scenario: the mean NPV in million euros, and its limits.
_TABLE_4 = {
    "Barcelona": ("8.99 5.38 11.12 13.65", "2.33 19.25 -1.64 14.26 3.64 22.94 5.25 27.74"),
    "Blanes": ("87.77 82.87 100.81 106.89", "59.53 129.03 54.63 124.13 66.85 152.31 68.04 164.18"),
}
_SCENARIOS = [f"scenario {number}" for number in range(4)]
_WEIGHTS = "weights at 0.8 of each year of age"
_UNSUSTAINED = "The printed recruitment curve cannot sustain the stock at the printed F."


def _fishery(port: str, changes: dict[str, float] | None = None, variant: str = "") -> Fishery:
    return Fishery.from_toml(f"mefisto-shrimp-{port.lower()}{variant}", changes or ())


def _first(port: str, changes: dict[str, float] | None = None) -> Step:
    return next(steps(_fishery(port, changes)))


def _stocks() -> Iterator[Row]:
    table = example("shrimp-ages").to_frame()
    cells = [f"{port}, age {age}" for port, age in zip(table["port"], table["age"], strict=True)]
    figures = beside(cells, " ".join(f"{numbers:,}" for numbers in table["N"]))
    yield Row("Table 2", "Numbers by VPA", figures, "The catches at length are not published.")
    figures = beside(["alpha", "beta", "error"], "0.1341 0.00155 0.217")
    yield Row("Figure 3", "Ricker's curve", figures, "Its six years of data are not tabulated.")

    first = [_first(port).stocks["shrimp"] for port in _PORTS]
    mid_year = [_first(port, {"stocks.weight_at": 0.5}).stocks["shrimp"] for port in _PORTS]
    yield Row(
        "Results",
        "Catch of 1999 in tonnes, at mid-year weights",
        beside(_PORTS, "64 85", [stock.catch[0] for stock in mid_year]),
        "The paper does not say at what point in the year it takes weights.",
    )
    figures = beside(_PORTS, "64 85", [stock.catch[0] for stock in first])
    yield Row("Results", "Catch of 1999 in tonnes, at later weights", figures, tuned=_WEIGHTS)
    following = [simulate(_fishery(p).replace(errors=[], scenarios=[], years=1)) for p in _PORTS]
    yield Row(
        "Table 2",
        "Recruits in millions, against the curve's from that SSB",
        beside(_PORTS, "21.80 22.35", [means(o, "recruits", "shrimp")[1] / 1e6 for o in following]),
        _UNSUSTAINED,
        tuned=_WEIGHTS,
    )
    points = per_recruit(_fishery("Barcelona"))
    yield Row(
        "Results",
        "Barcelona's limit F",
        one("Fmsy", "0.87", points.point("Fmsy")["f"]),
        f"The printed limit equals the mean F of 1999, {points.point('current')['f']:.4f}.",
        tuned=_WEIGHTS,
    )


def _books(port: str, production: float) -> dict[str, float]:
    """The fleet's accounts of 1999 by the stated formulas, at the printed value of its catch."""
    price = production / float(_first(port).stocks["shrimp"].catch[0])
    fleet = _first(port, {"stocks.price": price}).fleets["trawl"]
    books = {name: fleet.total(value)[0] for name, value in vars(fleet.accounts).items()}
    return books | {"capital": fleet.total(fleet.capital)[0], "vessels": fleet.total(1)[0]}


def _accounts() -> Iterator[Row]:
    ports = [_books("Barcelona", 13_440_000), _books("Blanes", 21_675_000)]
    trade = beside(_PORTS, "255,360 4,118,250", [books["trade"] for books in ports])
    yield Row("Table 3", "Trade cost", trade[1:])
    reason = "The printed cost is 1.9% of production, where the stated share is 19%."
    yield Row("Table 3", "Trade cost", trade[:1], reason)
    labour = beside(_PORTS, "4,798,108 9,687,985", [books["labour"] for books in ports])
    reason = "The printed figures take the trade cost as 19% of the catch in kg, not of its value."
    yield Row("Table 3", "Labour cost", labour, reason)

    margin = np.array([books["revenue"] - books["daily"] - books["fixed"] for books in ports])
    printed = np.reshape([figure.printed_value for figure in trade + labour], (2, 2)).sum(axis=0)
    stated = [books["trade"] + books["labour"] for books in ports]
    profit = "3,483,509 4,847,201"
    yield Row("Table 3", "Profit after the printed costs", beside(_PORTS, profit, margin - printed))
    reason = "It follows from the trade and labour costs."
    figures = beside(_PORTS, profit, margin - stated)
    yield Row("Table 3", "Profit by the stated formulas", figures, reason)
    capital = sum(books["capital"] for books in ports) / sum(books["vessels"] for books in ports)
    reason = "The text's mean is not that of Table 3."
    yield Row("Text, Table 3", "Capital", one("mean vessel", "488,575", capital), reason)


def _projections() -> Iterator[Row]:
    def project(variant: str) -> dict[str, Simulation]:
        return {p: simulate(_fishery(p, variant=variant), runs=RUNS, seed=SEED) for p in _PORTS}

    outcomes, raised = project(""), project("-tuned")
    tuned, order = tuned_inputs(outcomes["Blanes"]), []
    for port, outcome in outcomes.items():
        npv, (mean, limits) = outcome.npv.query("group == 'total'"), _TABLE_4[port]
        figures = beside(_SCENARIOS, mean, npv["mean"] / 1e6)
        subject = f"{port}, mean NPV in million euros"
        yield Row("Table 4", subject, figures, _UNSUSTAINED, tuned=tuned, main=port == "Blanes")
        names = [f"{name}, {end}" for name in _SCENARIOS for end in ("lower", "upper")]
        figures = beside(names, limits, (npv[["lower", "upper"]].to_numpy() / 1e6).flat)
        reason = f"{_UNSUSTAINED} Ours are the 5% and 95% points."
        yield Row("Table 4", f"{port}, limits of the NPV", figures, reason, tuned=tuned)
        ranked = " > ".join(map(str, np.argsort(-npv["mean"].to_numpy())))
        order.append(Figure(port, "3 > 2 > 0 > 1", ranked))
    yield Row("Table 4", "The scenarios in order of NPV", tuple(order), tuned=tuned, main=True)
    for port, outcome in raised.items():
        npv = outcome.npv.query("group == 'total'")
        yield Row(
            "Table 4",
            f"{port}, mean NPV with more recruits",
            beside(_SCENARIOS, _TABLE_4[port][0], npv["mean"] / 1e6),
            "One factor on recruitment does not fit all four, and it takes the catch of 2004 to "
            f"{means(outcome, 'catch', 'shrimp')[5]:.0f} tonnes.",
            tuned=tuned_inputs(outcome),
        )
    yield from _quoted(outcomes["Barcelona"], outcomes["Blanes"], tuned)


def _quoted(barcelona: Simulation, blanes: Simulation, tuned: str) -> Iterator[Row]:
    def last(outcome: Simulation, quantity: str, group: str) -> list[float]:
        return [means(outcome, quantity, group, name)[-1] for name in outcome.scenarios]

    catch = last(barcelona, "catch", "shrimp")
    loss = [100 * barcelona.risk("loss", "trawl", name).to_numpy() for name in barcelona.scenarios]
    rows = {
        "Barcelona, catch in tonnes": (
            one("scenario 0, 2004", "30", means(barcelona, "catch", "shrimp")[5])
            + one("scenario 0, 2014", "under 20", catch[0])
            + beside([f"{name}, 2014" for name in _SCENARIOS[2:]], "30 40", catch[2:])
        ),
        "Barcelona, vessels in 2014": beside(
            _SCENARIOS, "14 13 15 15", last(barcelona, "vessels", "trawl")
        ),
        "Barcelona, chance of a loss in %": (
            one("scenario 0, 2011", "over 50", loss[0][12])
            + one("scenario 1, 2005", "over 50", loss[1][6])
            + one("scenario 2, worst year", "under 50", loss[2].max())
            + one("scenario 3, 2014", "10", loss[3][-1])
        ),
        "Blanes, catch in tonnes in 2014": beside(
            _SCENARIOS, "100 100 142 184", last(blanes, "catch", "shrimp")
        ),
        "Blanes, vessels in 2014": beside(
            _SCENARIOS[:2], "12 12", last(blanes, "vessels", "trawl")[:2]
        ),
    }
    reason = f"{_UNSUSTAINED} The single vessels are ours."
    for subject, figures in rows.items():
        yield Row("Results", subject, figures, reason, tuned=tuned)
    rises = beside(_SCENARIOS[2:], "167 116", [100 * (end / 85 - 1) for end in (142, 184)])
    reason = "The first is the ratio of the printed catches, not the rise."
    yield Row("Results", "Blanes, rise of the printed catches in %", rises, reason)


SECTIONS = (_stocks, _accounts, _projections)
