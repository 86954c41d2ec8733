"""The commands that solve harvest problems."""

from fishecon.cli.app import Input, app
from fishecon.cli.delivery import SUMMARY, Output


@app.command(sort_key=50)
def policy(source: Input, /, *, output: Output = SUMMARY) -> None:
    """Find the optimal harvest policy under random shocks.

    Parameters
    ----------
    source
        A policy scenario, or an example's name.
    """
    from fishecon.optimal_control import HarvestProblem, solve

    output.deliver(lambda: solve(HarvestProblem.from_toml(source)))
