"""The commands that solve games."""

from typing import Literal

from fishecon.cli.app import Input, app
from fishecon.cli.delivery import SUMMARY, Output


@app.command(sort_key=40)
def equilibrium(
    source: Input,
    /,
    *,
    concept: Literal["nash", "equal-effort", "centralized"] = "nash",
    output: Output = SUMMARY,
) -> None:
    """Find each vessel's effort: chosen alone, by agreement or by one manager.

    Parameters
    ----------
    source
        A game scenario, or an example's name.
    concept
        Who chooses.
    """
    from fishecon.equilibria import Game
    from fishecon.equilibria.concepts import SOLVERS

    output.deliver(lambda: SOLVERS[concept](Game.from_toml(source)))
