"""What a benchmark reports. Each row knows its table, its cells, its targets and its checks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

Pair = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Row:
    """A line of a table. `checks` says what had to hold of the answers, and whether it did."""

    task: str
    checks: dict[str, bool] = field(default_factory=dict)

    @property
    def table(self) -> str:
        """The heading that it goes under."""
        raise NotImplementedError

    def figures(self) -> dict[str, str]:
        """Its measurements, by column."""
        raise NotImplementedError

    def targets(self) -> dict[str, bool]:
        """Each target in words, and whether it is met."""
        return {}


@dataclass(frozen=True, kw_only=True)
class Comparison(Row):
    """Seconds for one task. A target is to be so many times `faster`, or `within` so many times."""

    ours: float
    peer: str
    theirs: float
    faster: float | None = None
    within: float | None = None
    note: str = ""

    @property
    def table(self) -> str:
        return "Against peers"

    def figures(self) -> dict[str, str]:
        ratio = f"{figure(self.theirs / self.ours)} times faster"
        if self.within is not None or self.ours > self.theirs:
            ratio = f"{figure(self.ours / self.theirs)} times as long"
        return {
            "fishecon": duration(self.ours),
            "Peer": self.peer,
            "Its time": duration(self.theirs),
            "Ratio": ratio,
            "Note": self.note,
        }

    def targets(self) -> dict[str, bool]:
        if self.faster is not None:
            return {f"at least {self.faster:g}": self.theirs >= self.faster * self.ours}
        if self.within is not None:
            return {f"at most {self.within:g}": self.ours <= self.within * self.theirs}
        return {}


@dataclass(frozen=True, kw_only=True)
class Growth(Row):
    """Seconds and megabytes at a size, and at ten times that size.

    Memory growth is that of `allocated`, or of the process's `peak` where that is all there is.
    """

    size: int
    seconds: Pair
    peak: Pair
    allocated: Pair | None = None
    time_within: float | None = None
    memory_within: float | None = None
    peak_under: float | None = None

    @property
    def table(self) -> str:
        return "Memory and growth"

    @property
    def _growth(self) -> Pair:
        memory = self.allocated or self.peak
        return self.seconds[1] / self.seconds[0], memory[1] / memory[0]

    def figures(self) -> dict[str, str]:
        return {
            "Size": f"{self.size:,} to {10 * self.size:,}",
            "Time": " to ".join(map(duration, self.seconds)),
            "Time growth": figure(self._growth[0]),
            "Peak memory": _megabytes(self.peak),
            "Allocated": _megabytes(self.allocated) if self.allocated else "",
            "Memory growth": figure(self._growth[1]),
        }

    def targets(self) -> dict[str, bool]:
        limits = [
            ("time growth at most {:g}", self._growth[0], self.time_within),
            ("memory growth at most {:g}", self._growth[1], self.memory_within),
            ("peak under {:,g} MB", self.peak[1], self.peak_under),
        ]
        return {text.format(most): found <= most for text, found, most in limits if most}


@dataclass(frozen=True, kw_only=True)
class Wait(Row):
    """A whole command, beside the seconds that it takes to import its libraries."""

    seconds: float
    cpu: float
    peak: float
    imports: float

    @property
    def table(self) -> str:
        return "Waits"

    def figures(self) -> dict[str, str]:
        return {
            "Time": duration(self.seconds),
            "Times the imports": figure(self.seconds / self.imports),
            "CPU time": duration(self.cpu),
            "Peak memory": _megabytes([self.peak]),
        }


@dataclass(frozen=True, kw_only=True)
class Finding(Row):
    """A line of a study, which has a table and columns of its own."""

    study: str
    cells: dict[str, str]
    aims: dict[str, bool] = field(default_factory=dict)

    @property
    def table(self) -> str:
        return self.study

    def figures(self) -> dict[str, str]:
        return self.cells

    def targets(self) -> dict[str, bool]:
        return self.aims


@dataclass(frozen=True, kw_only=True)
class Absent(Row):
    """Something that was skipped, or that `failed`."""

    reason: str
    failed: bool = False

    @property
    def table(self) -> str:
        return "Not measured"

    def figures(self) -> dict[str, str]:
        return {"Outcome": "FAILED" if self.failed else "skipped", "Reason": self.reason}


def figure(value: float) -> str:
    """Three significant digits, or all of a longer whole number."""
    return f"{value:,.{max(2 - math.floor(math.log10(value)), 0) if value > 0 else 0}f}"


def duration(seconds: float) -> str:
    """In seconds or milliseconds."""
    return f"{figure(seconds)} s" if seconds >= 1 else f"{figure(1e3 * seconds)} ms"


def _megabytes(amounts: Iterable[float]) -> str:
    return " to ".join(map(figure, amounts)) + " MB"
