"""How results stored by earlier releases become today's classes.

Nothing is needed for a new class, a new field with a default, or a class that moves to another
file. For any other change to a stored class, raise `FORMAT` by one and add a `Migration` to it:

    Migration(3, "estimation.bayes.Posterior", lambda fields: {"thinning": 1} | fields)
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

FORMAT = 2


@dataclass(frozen=True)
class Migration:
    """A change to one class.

    Attributes
    ----------
    format
        The first format that has the change.
    name
        The class as earlier files name it: its module, less ``fishecon.``, and then its own name.
    change
        From the old fields to the new. Their values are already today's objects.
    renamed
        The class's new name, if it has one.
    """

    format: int
    name: str
    change: Callable[[dict[str, Any]], dict[str, Any]] = dict
    renamed: str | None = None


def _limit_to_closure(fields: dict[str, Any]) -> dict[str, Any]:
    return {"closure" if name == "limit" else name: value for name, value in fields.items()}


def _replicates_to_runs(fields: dict[str, Any]) -> dict[str, Any]:
    fields = {name.replace("replicate", "run"): value for name, value in fields.items()}
    return fields | {"by_run": fields["by_run"].rename(columns={"replicate": "run"})}


# A file of format 1 may have either the old names or the new.
MIGRATIONS: tuple[Migration, ...] = (
    Migration(2, "equilibria.settings.Error", renamed="equilibria.settings.EffortNoise"),
    Migration(2, "equilibria.settings.CatchError", renamed="equilibria.settings.CatchNoise"),
    Migration(2, "estimation.rules.FixedCatch", renamed="estimation.rules.ConstantCatch"),
    Migration(2, "estimation.rules.FixedF", renamed="estimation.rules.ConstantF"),
    Migration(2, "optimal_control.rules.HockeyStick", _limit_to_closure),
    Migration(2, "analysis.strategy_result.StrategyEvaluation", _replicates_to_runs),
)
