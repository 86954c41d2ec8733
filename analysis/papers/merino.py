"""Merino (2007): the static games, and the ten scenarios of the Blanes red shrimp fleet."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishecon.analysis.papers.marks import Figure, Row, beside, holds, one
from fishecon.core.arrays import Floats
from fishecon.core.text import counted, listing, roughly
from fishecon.datasets import Vessels, read_vessels
from fishecon.equilibria import Fleet, Game, Solution, equal_effort, evaluate, nash, solve
from fishecon.models import Logistic, Stock

# Each scenario's table, its days by vessel, and their printed total.
_DAYS = {
    "1.a": ("V.13", "0 0 155 196 0 124 0 240 240 103 0 168", "1,226"),
    "1.b": ("V.18", "0 0 110 171 0 96 0 240 240 74 0 143", "1,074"),
    "2.a": ("V.14", "0 0 0 0 0 0 0 240 240 230 0 240", "950"),
    "2.b": ("V.19", "0 0 0 0 0 0 0 240 0 196 0 240", "676"),
    "3.a": ("V.15", "0 0 139 187 0 114 0 274 365 94 0 160", "1,332"),
    "3.b": ("V.20", "0 0 99 164 0 88 0 253 365 67 0 137", "1,173"),
    "4.a": ("V.16", "49 " * 12, "588"),
    "4.b": ("V.21", "45 " * 12, "540"),
    "5.a": ("V.17", "0 0 0 229 0 0 0 240 0 0 0 0", "469"),
    "5.b": ("V.22", "0 0 0 199 0 0 0 240 0 0 0 0", "439"),
}
_MEAN_DAYS = 1597  # Of the fleet, from 1997 to 2004.
_LEAD = "the lead on creep"  # A year, which was chosen on scenario 1.a.
_OTHER_INPUTS = "its Nash program ran on other inputs than it states"


def _game(scenario: str) -> Game:
    return Game.from_toml(f"blanes-{scenario.replace('.', '')}")


def _printed_days(scenario: str) -> Floats:
    return np.array(_DAYS[scenario][1].split(), dtype=float)


def _as_printed(scenario: str) -> Solution:
    return evaluate(_game(scenario), _printed_days(scenario))


def _days(scenario: str, found: Solution) -> tuple[str, str, tuple[Figure, ...]]:
    """The place, the subject and the figures of a scenario's days by vessel."""
    table, printed, total = _DAYS[scenario]
    figures = beside(
        [*found.vessels, "total"], f"{printed} {total}", [*found.effort, found.effort.sum()]
    )
    return f"Table {table}", f"Scenario {scenario}, days", figures


def _catches() -> Iterator[Row]:
    r, capacity, start, mortality, steps = 0.9626, 3240142.13, 57149.5163, 0.9966436489, 10_000
    _, (exact,) = Stock(r=r, K=capacity, biomass=start).project(np.full((1, 10), mortality))
    biomass, stepped = start, [0.0] * 10
    for step in range(10 * steps):
        catch = mortality / steps * biomass
        stepped[step // steps] += catch
        biomass = Logistic.equation(biomass, r / steps, capacity) - catch
    yield Row(
        "Table I.1",
        "Catch in kg",
        beside(
            [f"{way}, year {year}" for way in ("exact", "in steps") for year in range(1, 11)],
            "55,536.84 52,818.13 50,271.93 47,883.68 45,640.38 43,530.40 41,543.32 39,669.77 "
            "37,901.28 36,230.20 55,536.84 52,818.13 50,271.93 47,883.68 45,640.37 43,530.40 "
            "41,543.32 39,669.77 37,901.28 36,230.19",
            [*exact, *stepped],
        ),
        f"Our two columns differ by up to {np.abs(exact - stepped).max():.2f} kg, and the printed "
        "ones by 0.01.",
        tuned="the stock and its F, which are not printed",
    )


def _static_games() -> Iterator[Row]:
    """The tables hold formulas, which are evaluated at r = K = q = price = 1."""
    c = 0.2

    def played(count: int) -> tuple[Solution, Solution]:
        fleet = Fleet(vessels=Vessels.identical(count, catchability=1.0, daily_cost=c))
        game = Game.model_validate(
            {"static": True, "stocks": [{"r": 1, "K": 1, "price": 1}], "fleet": fleet}
        )
        return nash(game), equal_effort(game)

    def formulas(cells: dict[str, tuple[float, float]]) -> tuple[Figure, ...]:
        printed, computed = zip(*cells.values(), strict=True)
        return beside(cells, " ".join(f"{value:.6f}" for value in printed), computed)

    note = f"The printed formulas, at r = K = q = price = 1 and a cost of {c}."
    alone, agreed = played(2)
    cells = {
        "Nash effort": ((1 - c) / 3, alone.effort[0]),
        "Nash profit": ((1 + c**2 - 2 * c) / 9, alone.npv[0]),
        "Nash biomass": ((1 + 2 * c) / 3, alone.biomass[-1]),
        "cooperative effort": ((1 - c) / 4, agreed.effort[0]),
        "cooperative profit": ((1 + c**2) / 8 - c / 4, agreed.npv[0]),
        "cooperative biomass": ((1 + c) / 2, agreed.biomass[-1]),
    }
    yield Row("Table II.1", "Two like players", formulas(cells), note)
    alone, agreed = played(12)
    cells = {
        "Nash effort": ((1 - c) / 13, alone.effort[0]),
        "cooperative total profit": ((1 + c**2) / 4 - c / 2, agreed.total_npv),
        "cooperative biomass": ((1 + c) / 2, agreed.biomass[-1]),
    }
    note = f"{note} They are from eq. 2.21 and the text, as our copy lacks this table's cells."
    yield Row("Table II.2", "Twelve like players", formulas(cells), note)


def _estimates() -> Iterator[Row]:
    series = "The Blanes catch and effort series is not tabulated."
    fit = beside(["r", "K", "B0", "q in 1e-4"], "0.9626 327,700 75,200 4.805")
    yield Row("Table V.1", "The adopted one of five Schaefer fits", fit, series)
    methods = ["regression", "ASPIC", "genetic, 3% creep", "genetic, free creep", "Bayesian"]
    errors = beside(methods, "10.812 10.536 9.916 8.559 26.400")
    yield Row("Table V.2", "Mean error of the five fits in %", errors, series)
    line = ["slope", "standard error", "R2", "correlation"]
    figures = beside(line, "1.0131 0.04204 0.9864 0.87")
    yield Row("Tables V.3, V.11", "Observed on fitted catch", figures, series)
    names = ["price scale", "elasticity", "by-catch price", "intercept", "slope"]
    figures = beside(names, "2,973.8 -0.4198 5.091 24,732.0 2.9632")
    yield Row("Tables V.5, V.6", "Price and by-catch", figures, "The sales are not tabulated.")
    figures = beside(line, "0.662 0.1120 0.739 0.56")
    reason = "The vessels' observed days are not tabulated."
    yield Row("Tables V.7, V.11", "Observed on Nash effort", figures, reason)


def _vessels() -> Iterator[Row]:
    old, new = read_vessels("blanes-1997"), read_vessels("blanes")
    printed = " ".join(f"{1e4 * q:.2f}" for q in old.catchability)
    reason = "The vessels' catch rates are not tabulated."
    yield Row("Table V.4", "Catchability of 1997 in 1e-4", beside(old.name, printed), reason)
    q = old.catchability * 1.03**7
    means = [1e4 * old.catchability.mean(), 1e4 * q.mean()]
    figures = beside(["1997", "2004"], "4.805 5.909", means)
    yield Row("Tables V.4, V.9", "The vessels' mean catchability in 1e-4", figures)

    fleet = pd.DataFrame({"catchability": [old.catchability.mean()], "daily_cost": 1})
    changes = {"stocks.biomass": 75_200, "years": 7, "fleet.creep_lead": 0, "fleet.max_days": None}
    since_1997 = evaluate(Game.from_toml("blanes", changes | {"fleet.vessels": fleet}), _MEAN_DAYS)
    yield Row(
        "Table V.9",
        "Biomass in kg",
        one("2004", "47,846.2", since_1997.biomass[-1]),
        "We project from 1997 at the mean effort, since each year's is not tabulated.",
    )

    efficiency = q / new.daily_cost
    columns = ("q in 1e-4", "q over cost in 1e-6", "relative efficiency")
    yield Row(
        "Table V.12",
        "Vessels in 2004",
        beside(
            [f"{name}, {column}" for column in columns for name in new.name],
            "1.1957 6.8052 6.3094 8.3354 2.9222 9.0866 5.3689 7.2289 2.4977 9.4126 2.9460 8.8060 "
            "0.3335 0.7085 0.9918 1.2750 0.5301 1.0468 0.5652 1.5412 1.2775 0.9908 0.6054 1.1955 "
            "0.2164 0.4597 0.6435 0.8273 0.3439 0.6792 0.3667 1.000 0.8289 0.6429 0.3928 0.7757",
            [*1e4 * q, *1e6 * efficiency, *efficiency / efficiency.max()],
        ),
        "We start from Table V.4, whose catchabilities and costs have three digits at most.",
    )
    relative = beside(
        new.name,
        "0.1270 0.7230 0.6703 0.8856 0.3105 0.9654 0.5704 0.7680 0.2354 1.0000 0.3130 0.9356",
        new.catchability / new.catchability.max(),
    )
    reason = "Nuria's is a misprint: the table's own q gives ours. The other vessels agree."
    yield Row("Table V.12", "Relative catchability", relative, reason)


def _nash_scenarios() -> Iterator[Row]:
    solved = {scenario: nash(_game(scenario)) for scenario in ("1.a", "1.b", "3.a", "3.b")}
    for scenario, found in solved.items():
        miss = np.abs(found.effort - _printed_days(scenario)).max()
        place, subject, figures = _days(scenario, found)
        yield Row(
            place,
            subject,
            figures,
            f"Vessels are up to {miss:.0f} days off, and the total {figures[-1].gap:.1%}. At the "
            f"printed days one gains {roughly(_as_printed(scenario).max_deviation_gain)} euros by "
            "deviating.",
            guess=_OTHER_INPUTS,
            tuned=_LEAD,
            main=scenario == "1.a",
        )
    changes = {
        "years": 11,
        "discount_rate": math.log(1.04),
        "stocks.biomass": 75_200,
        "stocks.dynamics": "discrete",
        "stocks.bycatch.slope": 0,
        "fleet.creep_lead": 0,
    }
    place, subject, figures = _days("1.a", nash(Game.from_toml("blanes-1a", changes)))
    yield Row(
        place,
        f"{subject}, under the closest reading found",
        figures,
        "This reading contradicts the text and misses scenarios 4, so it is not bundled.",
        tuned="the biomass of 1997, annual steps, 11 years, discounting, no by-catch slope",
    )
    neighbour = evaluate(_game("1.a"), [0, 7, 169, 196, 0, 132, 0, 240, 240, 113, 0, 171])
    another = neighbour.max_deviation_gain == 0 and (neighbour.effort != solved["1.a"].effort).any()
    yield Row(
        "Chapter V",
        "Scenario 1.a in whole days",
        holds("one equilibrium", not another),
        "Another lies a day away.",
        tuned=_LEAD,
    )


def _scrapping_scenarios() -> Iterator[Row]:
    for scenario in ("2.a", "2.b"):
        game, printed = _game(scenario), _as_printed(scenario)
        efforts = nash(game).equilibria.effort
        nearest = int(np.abs(efforts - printed.effort).sum(axis=1).argmin())
        found = nash(game, pick=nearest + 1)
        reason = f"This is the nearest of {len(efforts)} equilibria"
        if np.array_equal(found.effort > 0, printed.effort > 0):
            reason += ", and keeps the printed vessels."
        else:
            sizes = [str(size) for size in np.unique((efforts > 0).sum(axis=1))]
            reason += (
                f", which keep {listing(sizes)} vessels. From the printed days, "
                f"{printed.vessels[printed.deviation_gain.argmax()]} gains "
                f"{roughly(printed.max_deviation_gain)} euros by staying."
            )
        yield Row(*_days(scenario, found), reason, guess=_OTHER_INPUTS, tuned=_LEAD)


def _cooperative_scenarios() -> Iterator[Row]:
    solved = {scenario: solve(_game(scenario)) for scenario in ("4.a", "4.b", "5.a", "5.b")}
    equal = ("4.a", "4.b")
    yield Row(
        "Tables V.16, V.21",
        "Equal effort, days for each vessel",
        beside(equal, "49 45", [solved[scenario].effort[0] for scenario in equal]),
        tuned=_LEAD,
        main=True,
    )
    for scenario in ("5.a", "5.b"):
        found = solved[scenario]
        loss = found.total_npv - _as_printed(scenario).total_npv
        yield Row(
            *_days(scenario, found),
            f"The optimum is nearly flat. Ours uses {counted(sum(found.effort > 0), 'vessel')}, "
            f"and the printed two earn only {roughly(loss)} euros less, or "
            f"{loss / found.total_npv:.3%}.",
            tuned=_LEAD,
        )
    falls = [100 * (1 - solved[f"{n}.b"].total_npv / solved[f"{n}.a"].total_npv) for n in "45"]
    yield Row(
        "Chapter V",
        "Profit lost with the fuel subsidy, in %",
        beside(["equal effort", "centralized"], "12 10", falls),
        "These depend on the by-catch intercept and the crew's share, which the text leaves open.",
        tuned=f"{_LEAD}; an intercept for each vessel",
    )


def _quoted() -> Iterator[Row]:
    years = {"3.a": 10, "4.a": 9, "4.b": 9, "5.a": 9, "5.b": 9}
    biomass = {scenario: _as_printed(scenario).biomass[year] for scenario, year in years.items()}
    share = 100 * biomass.pop("4.b") / 327_700
    names = [f"{scenario}, year {years[scenario]}" for scenario in biomass]
    yield Row(
        "Chapter V",
        "Late biomass in tonnes, under the printed days",
        beside(names, "11 175 168 180", [kg / 1000 for kg in biomass.values()])
        + one("4.b, year 9, in % of K", "57", share),
        "The thesis quotes means of random runs, without a year.",
        tuned=f"{_LEAD}; the years",
    )

    def shares(scenarios: tuple[str, ...], printed: str) -> tuple[Figure, ...]:
        return beside(
            scenarios, printed, [100 * _printed_days(s).sum() / _MEAN_DAYS for s in scenarios]
        )

    subject = "The printed days in % of past effort"
    yield Row("Chapter V", subject, shares(("1.b", "4.a", "5.b"), "67 37 27"))
    reason = "The text disagrees with its own tables."
    yield Row("Chapter V", f"{subject}, two slips", shares(("3.b", "5.a"), "83 33"), reason)


SECTIONS = (
    _catches,
    _static_games,
    _estimates,
    _vessels,
    _nash_scenarios,
    _scrapping_scenarios,
    _cooperative_scenarios,
    _quoted,
)
