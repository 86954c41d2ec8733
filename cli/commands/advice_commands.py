"""The command for the main job."""

from dataclasses import dataclass
from typing import Any

from cyclopts import Parameter

from fishecon.cli.app import ADVICE, app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.flags.arguments import Input, Repeated, given
from fishecon.cli.flags.common_flags import AS_FOUND, LOCAL, TableOptions, WorkerOptions
from fishecon.cli.flags.declared_flags import USUAL_FISHERY, FisheryFlags
from fishecon.core.options.choices import RiskMeasure, Truth


@app.command(group=ADVICE, sort_key=10)
def analyze(
    source: Input,
    /,
    *,
    fishery: FisheryFlags = USUAL_FISHERY,
    years: int | None = None,
    draws: int = 200,
    peels: int = 5,
    workers: WorkerOptions = LOCAL,
    reading: TableOptions = AS_FOUND,
    output: Output = SUMMARY,
) -> None:
    """The main job: fit, reference points, effort solutions, optimal policy and report.

    Parameters
    ----------
    source
        A catch table with effort, index or biomass; a saved fit; an ASPIC file; or an example.
    years
        The horizon of the effort solutions (50).
    draws
        How many draws of the fit give the intervals; 0 for none.
    peels
        The number of retrospective refits in the checklist.
    """
    from fishecon import analysis

    own: dict[str, Any] = {"years": years, "draws": draws, "peels": peels}
    output.deliver(
        lambda: analysis.analyze(
            reading.file(source),
            **own,
            **fishery.options(reading),
            workers=workers.workers(),
        )
    )


@Parameter(name="*", group="Risk and error")
@dataclass(frozen=True, kw_only=True)
class Risks:
    """What counts as risk, and how well the stock is seen and the TAC kept.

    Parameters
    ----------
    risk
        The chance that is allowed of the stock falling below the limit.
    limit
        The biomass limit, as a multiple of Bmsy.
    risk_measure
        The chance of falling below it in the worst year of the horizon, or in any of them.
    grace
        The first years, which do not count: time for a low stock to rebuild.
    observation_sd
        Observation error: the log standard deviation of each index (as fitted).
    implementation_sd
        Implementation error: the log standard deviation of the catch over the TAC (0.1).
    """

    risk: float = 0.05
    limit: float = 0.5
    risk_measure: RiskMeasure = "worst-year"
    grace: int = 0
    observation_sd: float | None = None
    implementation_sd: float | None = None

    def options(self) -> dict[str, Any]:
        """As the verbs take them."""
        return given(**vars(self))


USUAL_RISKS = Risks()


@app.command(group=ADVICE, sort_key=11)
def decide(
    source: Input,
    /,
    *,
    rule: Repeated = (),
    risks: Risks = USUAL_RISKS,
    fishery: FisheryFlags = USUAL_FISHERY,
    years: int = 50,
    draws: int = 4000,
    generations: int = 12,
    reading: TableOptions = AS_FOUND,
    output: Output = SUMMARY,
) -> None:
    """The harvest rule that holds up across the fit's uncertainty, within a limit on risk.

    Effort or an index gets a state-space fit, unless --method, --bootstrap or --biology is given.

    There is no effort game here, so --vessels and --max-effort are refused.

    Parameters
    ----------
    source
        A catch table with effort, index or biomass; a saved fit; an ASPIC file; or an example.
    rule
        A rule to score beside the chosen one, written as for `fishecon fit --project`. Repeatable.
    years
        The horizon.
    draws
        The draws in the operating model: half to tune rules on, and half to score them on.
    generations
        Of the search for the Pareto front.
    """
    from fishecon.analysis import choose_rule

    own: dict[str, Any] = {
        "years": years,
        "draws": draws,
        "generations": generations,
        "rules": rule,
    }
    output.deliver(
        lambda: choose_rule(
            reading.file(source),
            **own,
            **risks.options(),
            **fishery.options(reading),
        )
    )


@app.command(group=ADVICE, sort_key=12)
def mse(
    source: Input,
    /,
    *,
    rule: Repeated = (),
    runs: int = 200,
    years: int = 30,
    perfect_information: bool = False,
    truth: Truth = "draws",
    risks: Risks = USUAL_RISKS,
    fishery: FisheryFlags = USUAL_FISHERY,
    workers: WorkerOptions = LOCAL,
    reading: TableOptions = AS_FOUND,
    output: Output = SUMMARY,
) -> None:
    """Management strategy evaluation: rules side by side, with the stock refitted every year.

    Effort or an index gets a state-space fit, unless --method, --bootstrap or --biology is given.

    --vessels and --max-effort shape only the nash rule.

    Ctrl-C keeps the runs that have finished.

    Parameters
    ----------
    source
        A catch table with effort, index or biomass; a saved fit; an ASPIC file; or an example.
    rule
        catch=N, f=N, fmsy=N, hockey-stick=F,TRIGGER,CLOSURE, optimal or nash. Repeatable.
        By default Fmsy, the hockey stick, optimal and the last catch. A price always adds nash.
    runs
        The number of stocks in the operating model.
    years
        The horizon.
    perfect_information
        Simulate with no observation, estimation or implementation error.
    truth
        Take the operating model from the fit's draws, or from its point estimate.
    """
    from fishecon.analysis import evaluate_strategies

    output.deliver(
        lambda: evaluate_strategies(
            reading.file(source),
            rule or None,
            runs=runs,
            years=years,
            perfect_information=perfect_information,
            truth=truth,
            workers=workers.workers(),
            **risks.options(),
            **fishery.options(reading),
        )
    )
