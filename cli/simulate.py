"""The command that projects a scenario, whichever its kind."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from fishecon.cli.app import Input, app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.game_options import OWN_CONCEPT, Changes, Choice
from fishecon.core.errors import InputError

if TYPE_CHECKING:
    from fishecon.core.results import Result


def _game(path: Path, changes: tuple[str, ...], choice: Choice, runs: int, seed: int) -> Result:
    from fishecon.equilibria import Game, project

    return project(choice.solve(Game.from_toml(path, changes), seed), runs=runs, seed=seed)


_BY_KIND: dict[str, Callable[[Path, tuple[str, ...], Choice, int, int], Result]] = {"game": _game}


@app.command(sort_key=60)
def simulate(
    source: Input,
    /,
    *,
    runs: int = 1000,
    seed: int = 0,
    changes: Changes = (),
    choice: Choice = OWN_CONCEPT,
    output: Output = SUMMARY,
) -> None:
    """Project a scenario under random errors, with means and 5-95% bands.

    Parameters
    ----------
    source
        A game scenario, or an example's name.
    runs
        The number of random runs.
    seed
        The same seed gives the same result.
    """
    from fishecon.core.scenario import scenario_kind
    from fishecon.datasets.catalogue import locate

    find = partial(locate, role="game")
    path = find(source)
    kind = str(scenario_kind(path, find=find) or "game")
    if kind not in _BY_KIND:
        raise InputError(
            f"{path}: kind is {kind!r}, which cannot be simulated. Give a scenario of the kind "
            f"{' or '.join(map(repr, _BY_KIND))}."
        )
    output.deliver(lambda: _BY_KIND[kind](path, changes, choice, runs, seed))
