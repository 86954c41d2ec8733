"""How far long work has come. The library reports it to a listener, and never prints."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """The state of one run of tasks.

    Attributes
    ----------
    label
        What the work is, such as ``Bootstrap``.
    done, total
        The tasks that have finished, and how many there are if that is known.
    seconds
        Since the run began.
    over
        True in a run's last report, whether it finished or was stopped.
    """

    label: str
    done: int
    total: int | None
    seconds: float
    over: bool = False


Listener = Callable[[Progress], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def on_progress(listener: Listener) -> Iterator[None]:
    """Call `listener` with a `Progress` as each task of a bootstrap, batch or the like ends."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(progress: Progress) -> None:
    """Tell the listener, if there is one."""
    if (listener := _listener.get()) is not None:
        listener(progress)
