"""The options that say where long work runs."""

from dataclasses import dataclass

from cyclopts import Parameter

from fishecon.core.parallel import Workers


@Parameter(name="*", group="Workers")
@dataclass(frozen=True, kw_only=True)
class WorkerOptions:
    """Where long work runs.

    Parameters
    ----------
    jobs
        The number of local processes (every core, if the work is long enough).
    scheduler
        The address of a Dask scheduler, to use its workers instead.
    """

    jobs: int | None = None
    scheduler: str | None = None

    def workers(self) -> Workers:
        """As the verbs take them."""
        return Workers(jobs=self.jobs, scheduler=self.scheduler)


LOCAL = WorkerOptions()
