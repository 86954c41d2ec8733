"""A printed figure beside the computed one, and the one rule that marks their agreement."""

import math
import operator
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, get_args

from fishecon.core.arrays import Floats
from fishecon.core.text import number
from fishecon.simulation import Simulation

Mark = Literal["reproduced", "approximate", "not reproduced"]

MARKS: tuple[Mark, ...] = get_args(Mark)
SAME, NEAR = 1e-4, 0.05
RULE = (
    "A figure is reproduced if it differs from the print by less than one in the last printed "
    f"digit, or by at most {SAME:.2%}. It is approximate within {NEAR:.0%}, and otherwise not "
    "reproduced. Words and bounds either hold or do not. A row takes the mark of its worst figure, "
    "and one that rests on a tuned input is at best approximate."
)

_BOUNDS = {"under": operator.lt, "over": operator.gt, "at most": operator.le}


@dataclass(frozen=True)
class Figure:
    """One number or statement of a paper, and what fishecon makes of it.

    Attributes
    ----------
    printed
        Text, so that it keeps its digits: a number, a bound such as ``under 20``, or words.
    computed
        Words if the print is words, and None if it cannot be computed.

    Examples
    --------
    >>> [Figure("MSY", "51.4", value).mark for value in (51.44, 53.0, 60.0)]
    ['reproduced', 'approximate', 'not reproduced']
    """

    name: str
    printed: str
    computed: float | str | None = None

    @property
    def _parts(self) -> tuple[str, Decimal]:
        bound, _, digits = self.printed.rpartition(" ")
        return bound, Decimal(digits.replace(",", ""))

    @property
    def _decimals(self) -> int:
        return -int(self._parts[1].as_tuple().exponent)

    @property
    def printed_value(self) -> float:
        """The printed number or bound, or NaN for words."""
        return math.nan if isinstance(self.computed, str) else float(self._parts[1])

    @property
    def computed_value(self) -> float:
        """The computed number, or NaN if there is none."""
        return self.computed if isinstance(self.computed, int | float) else math.nan

    @property
    def gap(self) -> float:
        """Computed less printed, over the size of the printed. NaN for words, bounds and zero."""
        printed = self.printed_value
        if math.isnan(printed) or printed == 0 or self._parts[0]:
            return math.nan
        return (self.computed_value - printed) / abs(printed)

    @property
    def mark(self) -> Mark:
        """How well the two agree, before any tuned input is counted."""
        if isinstance(self.computed, str):
            same = self.computed == self.printed
        elif bound := self._parts[0]:
            same = _BOUNDS[bound](self.computed_value, self.printed_value)
        else:
            miss = abs(self.computed_value - self.printed_value)
            # The margin keeps a miss of exactly one from passing through rounding error.
            same = miss * 10.0**self._decimals < 1 - 1e-9 or abs(self.gap) <= SAME
        return MARKS[0 if same else 1 if abs(self.gap) <= NEAR else 2]

    @property
    def computed_text(self) -> str:
        """The computed figure to the printed decimals, or to three digits if those are few."""
        if isinstance(self.computed, str):
            return self.computed
        if not math.isfinite(value := self.computed_value):
            return "none"
        short = number(value if abs(value) >= 1 else round(value, max(self._decimals, 3)), 3)
        if "e" in self.printed or len(short.partition(".")[2]) > self._decimals:
            return short
        return f"{value:,.{self._decimals}f}"


@dataclass(frozen=True)
class Row:
    """Figures from one place in a paper that stand or fall for the same reason.

    Attributes
    ----------
    place, subject
        Where the figures are printed, and what they are.
    reason
        What is known about any gap, and any misprint that was corrected first.
    guess
        A cause that is likely but not shown.
    tuned
        The inputs behind the figures that were chosen to resemble the paper's results.
    main
        Whether it is among the paper's main results, which the summary shows.
    """

    place: str
    subject: str
    figures: tuple[Figure, ...]
    reason: str = ""
    guess: str = ""
    tuned: str = ""
    main: bool = False

    def mark_of(self, figure: Figure) -> Mark:
        """The mark of one of its figures, with any tuned input counted."""
        return "approximate" if self.tuned and figure.mark == "reproduced" else figure.mark

    @property
    def furthest(self) -> Figure:
        """The figure that agrees least with the print; of equals, the first."""

        def distance(figure: Figure) -> tuple[int, float]:
            rank, gap = MARKS.index(figure.mark), abs(figure.gap)
            # A miss that has no relative size, as from a printed zero, counts as a whole one.
            return rank, 0.0 if rank == 0 else 1.0 if math.isnan(gap) else round(gap, 4)

        return max(self.figures, key=distance)

    @property
    def mark(self) -> Mark:
        """That of its worst figure."""
        return self.mark_of(self.furthest)

    @property
    def explained(self) -> bool:
        """Whether any gap has a reason. Tuning explains a lower mark, but not a gap."""
        return self.furthest.mark == "reproduced" or bool(self.reason or self.guess)

    @property
    def explanation(self) -> str:
        """The reason, then the guess and the tuned inputs, each called what it is."""
        guess = self.guess and f"A guess: {self.guess}."
        return " ".join(filter(None, [self.reason, guess, self.tuned and f"Tuned: {self.tuned}."]))


def beside(
    names: Iterable[str], printed: str, computed: Iterable[float] | None = None
) -> tuple[Figure, ...]:
    """Pair the numbers in `printed`, which spaces divide, with as many names and computed ones."""
    texts = printed.split()
    values = [None] * len(texts) if computed is None else [float(value) for value in computed]
    return tuple(Figure(*parts) for parts in zip(names, texts, values, strict=True))


def one(name: str, printed: str, computed: float | str) -> tuple[Figure, ...]:
    """A single figure, in the form that a row takes."""
    return (Figure(name, printed, computed if isinstance(computed, str) else float(computed)),)


def holds(name: str, truth: object) -> tuple[Figure, ...]:
    """A statement that the paper makes in words."""
    return one(name, "yes", "yes" if truth else "no")


def means(outcome: Simulation, quantity: str, group: str, scenario: str | None = None) -> Floats:
    """The mean of a quantity in each year, from the initial state on."""
    return outcome.series(quantity, group, scenario)["mean"].to_numpy()


def tuned_inputs(outcome: Simulation) -> str:
    """The inputs that its scenario marks as tuned."""
    marks = outcome.marks
    return "; ".join(name.lower() for name in marks["input"][marks["mark"] == "tuned"])
