"""Run tasks whose results are a sample, so that those which finish are of use by themselves."""

from collections.abc import Callable, Sequence
from contextlib import closing

from fishecon.core.errors import FisheconWarning
from fishecon.core.parallel import Outcome, Task, Workers, inside_task, is_interrupt, run_tasks


def until_stopped(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], workers: Workers | None, label: str
) -> list[Outcome]:
    """Each task's result in order or, after Ctrl-C, those that had finished if two or more had."""
    done: dict[int, Outcome] = {}
    try:
        with closing(run_tasks(function, tasks, workers=workers, label=label)) as work:
            for index, outcome in work:
                done[index] = outcome
    except (KeyboardInterrupt, SystemError) as error:
        if not is_interrupt(error) or inside_task() or len(done) < 2:
            raise
    return [done[index] for index in sorted(done)]


def interruption(done: int, asked: int, noun: str) -> list[FisheconWarning]:
    """A warning if fewer were done than were asked for."""
    message = (
        f"The run was stopped, so the figures are from the {done:,} of {asked:,} {noun} that had "
        "finished. Run it again for them all."
    )
    return [FisheconWarning("interrupted", message)] * (done < asked)
