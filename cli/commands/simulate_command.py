"""The command that projects a scenario, whichever its kind."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from fishecon.cli.app import SIMULATION, app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.flags.arguments import Changes, Input, Repeated
from fishecon.cli.flags.game_flags import OWN_CONCEPT, SolutionOptions
from fishecon.core.errors import InputError

if TYPE_CHECKING:
    from fishecon.core.results import Result


@dataclass(frozen=True)
class _Request:
    path: Path
    changes: tuple[str, ...]
    choice: SolutionOptions
    scenarios: tuple[str, ...]
    runs: int
    seed: int


def _game(asked: _Request) -> Result:
    from fishecon.equilibria import Game, project

    if asked.scenarios:
        raise InputError("A game has no named scenarios. Leave out --scenario, or use `compare`.")
    solved = asked.choice.solve(Game.from_toml(asked.path, asked.changes), asked.seed)
    return project(solved, runs=asked.runs, seed=asked.seed)


def _fishery(asked: _Request) -> Result:
    from fishecon import simulation

    if asked.choice != OWN_CONCEPT:
        raise InputError(
            "The options that choose a game's solution have no use with an age-structured "
            "scenario. Leave them out."
        )
    fishery = simulation.Fishery.from_toml(asked.path, asked.changes)
    return simulation.simulate(fishery, runs=asked.runs, seed=asked.seed, scenarios=asked.scenarios)


_BY_KIND: dict[str, Callable[[_Request], Result]] = {"game": _game, "simulation": _fishery}


@app.command(group=SIMULATION, sort_key=60)
def simulate(
    source: Input,
    /,
    *,
    runs: int = 1000,
    seed: int = 0,
    scenario: Repeated = (),
    changes: Changes = (),
    choice: SolutionOptions = OWN_CONCEPT,
    output: Output = SUMMARY,
) -> None:
    """Project a scenario under random errors, with means and 5-95% bands.

    Parameters
    ----------
    source
        An age-structured scenario or a game; or an example's name.
    runs
        The number of random runs.
    seed
        The same seed gives the same result.
    scenario
        Run only this management scenario. Repeatable; the first is the reference.
    """
    from fishecon.core.scenario.schema import scenario_kind
    from fishecon.datasets.bundled.catalogue import locate

    find = partial(locate, role="game", others=("simulation",))
    path = find(source)
    kind = str(scenario_kind(path, find=find) or "game")
    if kind not in _BY_KIND:
        raise InputError(
            f"{path}: kind is {kind!r}, which cannot be simulated. Give a scenario of the kind "
            f"{' or '.join(map(repr, _BY_KIND))}."
        )
    output.deliver(lambda: _BY_KIND[kind](_Request(path, changes, choice, scenario, runs, seed)))
