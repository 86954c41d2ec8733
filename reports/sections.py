"""What each kind of report says below its answer."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from fishecon.analysis import Analysis
from fishecon.core.errors import InputError
from fishecon.core.results import Result
from fishecon.core.text import counted, number
from fishecon.equilibria.solution import MEANINGS, Solution
from fishecon.estimation import GrowthFit, ProductionFit
from fishecon.optimal_control import Policy
from fishecon.reports.charts import Chart
from fishecon.reports.decision_charts import (
    effort_by_vessel,
    effort_comparison,
    outlook_chart,
    policy_chart,
    stock_under,
)
from fishecon.reports.stock_charts import fit_charts, status_charts


@dataclass(frozen=True)
class Section:
    """A heading, with its paragraphs, charts and captioned tables."""

    title: str
    paragraphs: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[tuple[str, pd.DataFrame]] = ()


def sections(result: Result) -> list[Section]:
    """The body of a result's report."""
    match result:
        case Analysis():
            return [*_stock(result.fit), *_effort(result), _advice(result)]
        case ProductionFit() | GrowthFit():
            return _stock(result)
        case Solution():
            return [_solution(result)]
        case Policy():
            charts = [policy_chart(result, name) for name in ("catch", "next_stock", "value")]
            table = ("The policy at some stocks", result.overview())
            return [Section("Policy", [_TIMING], charts, [table])]
    raise InputError(f"A {type(result).__name__} has no report. Give the result of a solver.")


_TIMING = (
    "Each year the stock grows, the manager sees how well it has grown, and the catch is then "
    "taken. The policy gives the best catch for every stock and shock."
)


def _stock(fit: ProductionFit | GrowthFit) -> list[Section]:
    status = Section(
        "Stock status",
        [
            "MSY is the largest catch that can be taken year after year. Bmsy is the biomass that "
            "gives it, and Fmsy the fishing mortality (catch over biomass). These are point "
            "estimates, in the units of your file."
        ],
        status_charts(fit),
    )
    if isinstance(fit, GrowthFit):
        method = (
            "Six growth forms were fitted to the logarithm of next year's biomass plus this year's "
            "catch. A form is suitable if all its parameters are significant at 5% and it has a "
            "sensible carrying capacity; the suitable form with the lowest AIC is the default."
        )
        estimates = fit.tables()["estimates"].rename(columns={"standard_error": "standard error"})
        tables = [("Forms, best first", fit.overview()), ("Estimates", estimates)]
    else:
        timing = "mean" if fit.dynamics == "continuous" else "starting"
        method = (
            f"A {fit.dynamics} {fit.model.title()} model was fitted by least squares on the "
            f"logarithm of each index, compared with the year's {timing} biomass. Catches are "
            f"taken as exact, and catchability as constant. The search used seed {fit.seed}."
        )
        tables = [("Estimates", fit.overview())]
    evidence = fit.findings()[len(fit.headline()) :]
    return [status, Section("Fit", [method, " ".join(evidence)], fit_charts(fit), tables)]


def _game_terms(solved: Solution) -> str:
    game = solved.game
    limit = game.fleet.max_days
    return (
        f"Each vessel picks one effort for all of {counted(game.years, 'year')}, "
        f"{'with no limit' if limit is None else f'up to {number(limit)}'}. NPV is profit over "
        f"those years, discounted at {number(100 * game.discount_rate)}% a year."
    )


def _solution(solved: Solution) -> Section:
    table = solved.overview().assign(**{"gain by deviating": solved.deviation_gain})
    charts = [effort_by_vessel(solved), stock_under([solved])]
    return Section("Effort", [_game_terms(solved)], charts, [("By vessel", table)])


def _effort(analysis: Analysis) -> list[Section]:
    economics, solutions = analysis.economics, analysis.equilibria
    if economics is None or solutions is None:
        return []
    meanings = "; ".join(f"under {concept}, {meaning}" for concept, meaning in MEANINGS.items())
    steady = analysis.tables()["steady_states"].assign(state=["MSY", "MEY", "open access"])
    tables = [("Solutions", analysis.overview()), ("Steady states, a year", steady)]
    alone = solutions["nash"]
    vessels = alone.game.fleet.vessels
    if vessels.to_frame().duplicated(["catchability", "daily_cost"]).sum() < len(vessels) - 1:
        efforts = {str(concept): solved.effort for concept, solved in solutions.items()}
        tables.append(("Effort by vessel", pd.DataFrame({"vessel": alone.vessels, **efforts})))
        likeness = "The steady states and the policy treat the fleet as one."
    else:
        likeness = "The vessels are identical, so an agreement does as well as a manager."
    paragraphs = [
        f"{meanings[0].upper()}{meanings[1:]}. {_game_terms(alone)} {likeness}",
        f"The price is {number(economics.price)} a unit of catch, the cost "
        f"{number(economics.cost)} a unit of effort, and catchability "
        f"{number(economics.catchability)}.",
    ]
    charts = [effort_comparison(analysis), stock_under([*solutions.values()], analysis.advice.year)]
    return [Section("Effort", paragraphs, charts, tables)]


def _advice(analysis: Analysis) -> Section:
    policy, advice = analysis.policy, analysis.advice
    goal = "profit" if analysis.economics else "catch"
    paragraphs = [
        f"{_TIMING} It maximises expected {goal}, discounted at "
        f"{number(100 * analysis.discount_rate)}% a year, which from the stock of "
        f"{number(advice.stock)} expected at the start of {advice.year} comes to "
        f"{number(advice.value)}. It puts no price on unsteady catches and no limit on the fleet, "
        "so it closes the fishery when the stock is low and fishes hard when it is high.",
        analysis.shock_method,
        policy.findings()[-1],
    ]
    charts = [
        *(policy_chart(policy, name, now=advice.stock) for name in ("catch", "next_stock")),
        *(outlook_chart(analysis, name) for name in ("stock", "catch")),
    ]
    return Section("Harvest policy", paragraphs, charts)
