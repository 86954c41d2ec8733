"""The command that projects a scenario, whichever its kind."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from fishecon.cli.app import SIMULATION, app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.flags.arguments import Changes, Input, Repeated
from fishecon.cli.flags.game_flags import OWN_CONCEPT, SolutionOptions
from fishecon.core.errors import InputError

if TYPE_CHECKING:
    from fishecon.core.results import Result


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
    if kind not in ("game", "simulation"):
        raise InputError(
            f"{path}: kind is {kind!r}, which cannot be simulated. Give a scenario of the kind "
            "'game' or 'simulation'."
        )

    def project_game() -> Result:
        from fishecon.equilibria import Game, project

        if scenario:
            raise InputError(
                "A game has no named scenarios. Leave out --scenario, or use `compare`."
            )
        return project(choice.solve(Game.from_toml(path, changes), seed), runs=runs, seed=seed)

    def project_fishery() -> Result:
        from fishecon import simulation

        if choice != OWN_CONCEPT:
            raise InputError(
                "The options that choose a game's solution have no use with an age-structured "
                "scenario. Leave them out."
            )
        fishery = simulation.Fishery.from_toml(path, changes)
        return simulation.simulate(fishery, runs=runs, seed=seed, scenarios=scenario)

    output.deliver(project_game if kind == "game" else project_fishery)
