"""How results stored by earlier releases become today's classes.

Nothing is needed for a new class, a new field with a default, or a class that moves to another
file. For any other change to a stored class, raise `FORMAT` by one and add a `Migration` to it:

    Migration(4, "estimation.Posterior", lambda fields: {"thinning": 1} | fields)
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

FORMAT = 3


@dataclass(frozen=True)
class Migration:
    """A change to one class.

    Attributes
    ----------
    format
        The first format that has the change.
    name
        The class as earlier files name it. Only its package and its own name are compared.
    change
        From the old fields to the new. Their values are already today's objects.
    renamed
        The class's new name, if it has one.
    """

    format: int
    name: str
    change: Callable[[dict[str, Any]], dict[str, Any]] = dict
    renamed: str | None = None


def _renaming(old: str, new: str) -> Callable[[dict[str, Any]], dict[str, Any]]:
    return lambda fields: {new if name == old else name: value for name, value in fields.items()}


def _replicates_to_runs(fields: dict[str, Any]) -> dict[str, Any]:
    fields = {name.replace("replicate", "run"): value for name, value in fields.items()}
    return fields | {"by_run": fields["by_run"].rename(columns={"replicate": "run"})}


_RENAMED_IN_FORMAT_3 = {
    "analysis.Errors": "analysis.ManagementErrors",
    "analysis.Monitored": "estimation.ObservedIndex",
    "analysis.Score": "analysis.PerformanceStatistics",
    "analysis.Yardstick": "analysis.RiskCriterion",
    "equilibria.ClosedLoop": "equilibria.MarkovSettings",
    "equilibria.Comparison": "equilibria.ScenarioComparison",
    "equilibria.Projection": "equilibria.GameProjection",
    "estimation.Comparison": "estimation.MethodComparison",
    "estimation.Uncertainty": "estimation.FitUncertainty",
    "optimal_control.Comparison": "optimal_control.RuleComparison",
    "optimal_control.ConstantCatch": "models.TunableCatch",
    "optimal_control.ConstantF": "models.TunableHarvestRate",
    "optimal_control.HockeyStick": "models.TunableHockeyStick",
    "simulation.Fleet": "simulation.AgeFleet",
}

# A file of format 1 may have either the old names or the new.
MIGRATIONS: tuple[Migration, ...] = (
    Migration(2, "equilibria.Error", renamed="equilibria.EffortNoise"),
    Migration(2, "equilibria.CatchError", renamed="equilibria.CatchNoise"),
    Migration(2, "estimation.FixedCatch", renamed="estimation.ConstantCatch"),
    Migration(2, "estimation.FixedF", renamed="estimation.ConstantF"),
    Migration(2, "optimal_control.HockeyStick", _renaming("limit", "closure")),
    Migration(2, "analysis.StrategyEvaluation", _replicates_to_runs),
    Migration(3, "estimation.Objective", _renaming("life", "life_history")),
    *(Migration(3, old, renamed=new) for old, new in _RENAMED_IN_FORMAT_3.items()),
)
