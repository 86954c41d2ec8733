"""The commands that solve games."""

from __future__ import annotations

from fnmatch import fnmatchcase
from itertools import product
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from fishecon.cli.app import GAMES, app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.flags.arguments import Changes, Input
from fishecon.cli.flags.game_flags import OWN_CONCEPT, Concept, SolutionOptions
from fishecon.core.errors import InputError

if TYPE_CHECKING:
    from fishecon.core.results import Result


@app.command(group=GAMES, sort_key=40)
def equilibrium(
    source: Input,
    /,
    *,
    seed: int = 0,
    changes: Changes = (),
    choice: SolutionOptions = OWN_CONCEPT,
    output: Output = SUMMARY,
) -> None:
    """Find each vessel's effort: chosen alone, by agreement or by one manager.

    Parameters
    ----------
    source
        A game scenario, or an example's name.
    seed
        For the searches that use random starts.
    """
    from fishecon.equilibria import Game

    output.deliver(lambda: choice.solve(Game.from_toml(source, changes), seed))


@app.command(group=GAMES, sort_key=41)
def compare(
    *sources: Input,
    concept: Annotated[tuple[Concept, ...], Parameter(show_default=False)] = (),
    vary: str | None = None,
    seed: int = 0,
    changes: Changes = (),
    output: Output = SUMMARY,
) -> None:
    """Set game scenarios side by side, in a table and plots.

    Parameters
    ----------
    sources
        Scenarios or examples. A pattern such as 'blanes-*' stands for the examples that match.
    concept
        Solve each by this concept, not its own. Repeatable.
    vary
        Solve each at several values of one key, as in fleet.max_days=100,150,200.
    seed
        For the searches that use random starts.
    """
    from fishecon import equilibria

    def compute() -> Result:
        solved = []
        for source, change in product(_expand(sources), _variations(vary)):
            game = equilibria.Game.from_toml(source, (*changes, *change))
            game = game.replace(name=", ".join((game.name, *change)))
            solved += [equilibria.solve(game, one, seed=seed) for one in concept or (None,)]
        return equilibria.compare(solved)

    output.deliver(compute)


def _expand(sources: tuple[str, ...]) -> list[str]:
    from fishecon.datasets import examples

    if not sources:
        raise InputError("There is nothing to compare. Give scenarios, or a pattern: 'blanes-*'.")
    games = [name for name, entry in examples().items() if "game" in entry.files]
    return [one for text in sources for one in [n for n in games if fnmatchcase(n, text)] or [text]]


def _variations(vary: str | None) -> list[tuple[str, ...]]:
    if vary is None:
        return [()]
    key, _, values = vary.partition("=")
    if not (key and all(values.split(","))):
        raise InputError(f"--vary {vary}: write key=value,value, as in fleet.max_days=100,200.")
    return [(f"{key}={value}",) for value in values.split(",")]


@app.command(group=GAMES, sort_key=42)
def coalitions(source: Input, /, *, changes: Changes = (), output: Output = SUMMARY) -> None:
    """Value every coalition of vessels, share the whole, and find which would hold.

    Parameters
    ----------
    source
        A game scenario of up to 16 vessels, or an example's name.
    """
    from fishecon import equilibria

    output.deliver(lambda: equilibria.coalitions(equilibria.Game.from_toml(source, changes)))


@app.command(group=GAMES, sort_key=43)
def regulate(
    source: Input,
    /,
    *,
    lever: Literal["day-cap", "landing-tax", "effort-tax"],
    target: str | None = None,
    stock: str | None = None,
    changes: Changes = (),
    output: Output = SUMMARY,
) -> None:
    """Find the cap or tax that brings the Nash outcome nearest the optimum, or to a biomass.

    Parameters
    ----------
    source
        A game scenario, or an example's name.
    lever
        The rule to set.
    target
        The biomass to reach after the last year: a number, or bmsy.
    stock
        The stock that the target and a landing tax refer to, if there are several.
    """
    from fishecon import equilibria

    goal: float | Literal["bmsy"] | None = None
    if target is not None:
        try:
            goal = "bmsy" if target.lower() == "bmsy" else float(target)
        except ValueError:
            raise InputError(f"--target cannot be {target!r}. Give a biomass, or bmsy.") from None
    game = equilibria.Game.from_toml(source, changes)
    output.deliver(lambda: equilibria.regulate(game, lever=lever, target=goal, stock=stock))


@app.command(group=GAMES, sort_key=44)
def open_access(
    source: Input,
    /,
    *,
    speed: float | None = None,
    effort: float | None = None,
    years: int = 100,
    changes: Changes = (),
    output: Output = SUMMARY,
) -> None:
    """Find MSY, MEY and open access, and follow entry and exit as effort chases profit.

    Parameters
    ----------
    source
        A game scenario with one stock, or an example's name.
    speed
        The effort that enters in a year for each unit of annual profit.
    effort
        The fleet's effort at first. By default, that of MEY.
    years
        The length of the path.
    """
    from fishecon import equilibria

    game = equilibria.Game.from_toml(source, changes)
    output.deliver(lambda: equilibria.open_access(game, speed=speed, effort=effort, years=years))


@app.command(group=GAMES, sort_key=45)
def markov_perfect(
    source: Input, /, *, tolerance: float = 1e-4, changes: Changes = (), output: Output = SUMMARY
) -> None:
    """Find the Markov-perfect equilibrium of a few vessels that react to the stock each year.

    Parameters
    ----------
    source
        A game scenario with one stock and no creep, or an example's name.
    tolerance
        The largest best-response residual to accept, as a share of value.
    """
    from fishecon.equilibria import Game, markov_perfect

    output.deliver(lambda: markov_perfect(Game.from_toml(source, changes), tolerance=tolerance))


app.command(markov_perfect, name="closed-loop", show=False)  # Its earlier name.
