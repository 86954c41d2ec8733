"""Read an ASPIC 5 input file (Prager 2005).

The format is positional and read as Fortran reads a list: a record supplies a fixed number of
values, going on to further lines if it must, and the rest of its last line is ignored.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.files import PathLike, read_text
from fishecon.datasets.catalogue import locate
from fishecon.datasets.series import MAX_YEARS, Series

_TOKEN = re.compile(r""""[^"]*"|'[^']*'|[^\s,]+""")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([de][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_TYPES = ("CC", "CE", "I0", "I1", "I2", "B0", "B1", "B2")
_UNSUPPORTED = {
    "IRF": "Use FIT, and set the series' weights yourself.",
    "GENGRID": "Use GENFIT, with --profile shape for the grid.",
}


@dataclass(frozen=True, kw_only=True)
class AspicSeries:
    """One data block: its column in the series, its type, its weight, and q if that is held."""

    column: str
    title: str
    kind: str
    weight: float
    fixed_q: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class AspicInput:
    """What an input file says, less the controls of ASPIC's own search and output.

    `fixed` has the guesses that are held, of ``initial_depletion``, ``msy`` and ``K``. `peaks` and
    `msy_multiple` are GENFIT's range of Bmsy/K and its bound on MSY around the logistic fit.
    """

    series: Series
    blocks: tuple[AspicSeries, ...]
    shape: str
    conditioning: str
    objective: str
    peaks: tuple[float, float] | None
    msy_multiple: float | None
    trials: int
    second_interval: float | None
    max_mortality: float
    penalty: float
    fixed: dict[str, float]
    bounds: dict[str, tuple[float, float]]
    seed: int


class _Records:
    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()][
            ::-1
        ]
        self.line, self._what = 0, ""
        self._tokens: list[str] = []

    def error(self, problem: str) -> InputError:
        return InputError(f"{self._path}, line {self.line} ({self._what}): {problem}")

    def begin(self, what: str) -> str:
        """Move to the next line, and return it."""
        self._what = what
        if not self._lines:
            raise self.error("the file ends too soon. Check the numbers of series and years.")
        self.line, text = self._lines.pop()
        self._tokens = _TOKEN.findall(text)[::-1]
        return text.strip()

    def title(self, what: str) -> str:
        text = self.begin(what)
        return self._tokens[-1][1:-1] if text[0] in "\"'" and len(self._tokens[-1]) > 1 else text

    def word(self, choices: Collection[str]) -> str:
        word = (self._tokens.pop() if self._tokens else "").strip("\"'").upper()
        if word in _UNSUPPORTED:
            raise self.error(f"{word} is not supported. {_UNSUPPORTED[word]}")
        if word not in choices:
            raise self.error(f"{word!r:.30} is not known here. ASPIC 5 has {', '.join(choices)}.")
        return word

    def optional(self) -> float | None:
        return self.number() if self._tokens and _NUMBER.fullmatch(self._tokens[-1]) else None

    def number(self, low: float = -1e30, high: float = 1e30) -> float:
        while not self._tokens:
            self.begin(self._what)
        token = self._tokens.pop()
        if not _NUMBER.fullmatch(token):
            raise self.error(f"{token!r:.30} is not a number. Check for a missing value or line.")
        value = float(token.lower().replace("d", "e"))
        if not low <= value <= high:
            raise self.error(f"{token} is out of range. Give {low:g} to {high:g}.")
        return value

    def whole(self, low: float, high: float) -> int:
        if (value := self.number(low, high)) % 1:
            raise self.error(f"{value:g} is not a whole number. Check for a missing value or line.")
        return int(value)

    def numbers(self, what: str, count: int, low: float = -1e30) -> list[float]:
        self.begin(what)
        return [self.number(low) for _ in range(count)]


def read_aspic(source: PathLike) -> AspicInput:
    """Read and check an input file, or the bundled example of that name."""
    path = locate(source, "aspic")
    text, guesses = read_text(path)
    records = _Records(path, text)
    records.begin("the mode")
    mode = records.word(("FIT", "BOT"))
    title = records.title("the title")
    records.begin("the model")
    shape = records.word(("LOGISTIC", "FOX", "GENFIT"))
    conditioning, objective = records.word(("YLD", "EFT")), records.word(("SSE", "WTDSSE", "LAV"))
    peaks = multiple = None
    if shape == "GENFIT":
        peaks = (records.number(8, 92) / 100, records.number(8, 92) / 100)
        _, multiple = records.number(), records.number(1.001)
    records.numbers("the verbosity", 1)
    records.begin("the bootstrap trials")
    trials, width = records.whole(0, 100_000), records.optional()
    if mode == "BOT" and (trials < 20 or not (width is None or 0 < width < 100)):
        raise records.error("BOT needs 20 trials or more, and an interval's width in percent.")
    for what in (
        "the Monte Carlo search",
        "the simplex tolerance",
        "the restarts",
        "the F tolerance",
    ):
        records.numbers(what, 1)
    (max_mortality,) = records.numbers("the largest F", 1, 1e-3)
    (penalty,) = records.numbers("the penalty on B1 > K", 1, 0)
    records.begin("the number of series")
    count = records.whole(1, 100)
    weights = records.numbers("the series' weights", count, 0)
    names = ("initial_depletion", "msy", "K")
    guess = [records.numbers(f"the guess for {name}", 1, 1e-30)[0] for name in names]
    guess += records.numbers("the guesses for q", count, 0)
    records.begin("the flags")
    held = [value if records.whole(0, 1) == 0 else None for value in guess]
    bounds = {}
    for name in names[1:]:
        low, high = sorted(records.numbers(f"the bounds on {name}", 2, 1e-30))
        if held[names.index(name)] is None:
            bounds[name] = (low, high)
    (seed,) = records.numbers("the seed", 1)
    records.begin("the number of years")
    years = records.whole(1, MAX_YEARS)

    year, blocks = np.empty(0), []
    for _ in range(count):
        label = records.title("a series' title")
        records.begin(f"the type of '{label:.40}'")
        kind = records.word(_TYPES)
        rows = _rows(records, label, kind, years, year, conditioning, objective == "WTDSSE")
        year = rows[:, 0]
        blocks.append((label, kind, rows))
    series, columns = _series(path, title, blocks, objective == "WTDSSE", guesses)
    return AspicInput(
        series=series,
        blocks=tuple(
            AspicSeries(column=column, title=label, kind=kind, weight=weight, fixed_q=q)
            for column, (label, kind, _), weight, q in zip(
                columns, blocks, weights, held[3:], strict=True
            )
        ),
        shape=shape,
        conditioning=conditioning,
        objective=objective,
        peaks=peaks,
        msy_multiple=multiple,
        trials=trials if mode == "BOT" else 0,
        second_interval=width and width / 100,
        max_mortality=max_mortality,
        penalty=penalty,
        fixed={name: value for name, value in zip(names, held, strict=False) if value is not None},
        bounds=bounds,
        seed=abs(int(seed)),
    )


def _rows(
    records: _Records,
    label: str,
    kind: str,
    years: int,
    earlier: Floats,
    conditioning: str,
    weighted: bool,
) -> Floats:
    """A block's year, value, catch and weight. A negative number is missing, and becomes NaN."""
    rows, fishery = np.ones((years, 4)), kind[0] == "C"
    for t, row in enumerate(rows):
        records.begin(f"row {t + 1} of '{label:.40}'")
        row[0] = records.whole(-9999, 9999)
        for column in (1, *[2] * fishery, *[3] * weighted):
            row[column] = value if (value := records.number()) >= 0 else np.nan
        year, value, catch, weight = row
        due = earlier[t] if len(earlier) else rows[0, 0] + t
        by_effort = conditioning == "EFT" and fishery
        effort_known = not np.isnan(value if kind == "CE" else value + catch) or catch == 0
        faults = {
            f"the year should be {due:g}. Give every series the same consecutive years.": year
            != due,
            "the catch is missing, and YLD needs it.": np.isnan(catch) and conditioning == "YLD",
            "the effort is missing, and EFT needs it.": by_effort and not effort_known,
            "zero has no logarithm to fit. Write -1 for a missing value.": value == 0
            and (not fishery or catch > 0),
            "the weight is missing.": np.isnan(weight) and value > 0,
        }
        for problem in (problem for problem, found in faults.items() if found):
            raise records.error(problem)
    return rows


def _series(
    path: Path,
    title: str,
    blocks: list[tuple[str, str, Floats]],
    weighted: bool,
    guesses: tuple[FisheconWarning, ...],
) -> tuple[Series, list[str]]:
    fleets: dict[str, tuple[Floats, Floats | None]] = {}
    measured: dict[str, dict[str, Floats]] = {"index": {}, "biomass": {}}
    columns, weights, notes = [], {}, list(guesses)
    for label, kind, rows in blocks:
        _, values, catch, weight = rows.T.copy()
        stem = {"C": "cpue", "I": "index", "B": "biomass"}[kind[0]]
        taken = len(measured.get(stem, fleets))
        columns.append(column := f"{stem}_{taken + 1}" if taken else stem)
        weights[column] = weight
        if stem != "cpue":
            measured[stem][column] = values
            continue
        effort = values if kind == "CE" else catch / np.where(values > 0, values, np.nan)
        fleets[column] = (catch, np.where(catch == 0, 0.0, effort))
        if idle := int(((catch == 0) & (values > 0)).sum()):
            message = (
                f"{path}: '{label}' has a value but no catch in {idle} years, taken as no fishing."
            )
            notes.append(FisheconWarning("unused_columns", message))
    total = np.sum([catch for catch, _ in fleets.values()], axis=0)
    if not np.any(total > 0):
        raise InputError(f"{path}: no CC or CE series has a catch. Add one.")
    series = Series(
        name=title.strip() or path.stem,
        source=str(path),
        year=blocks[0][2][:, 0].astype(np.int64),
        catch=total,
        indices=measured["index"],
        fleets=fleets,
        surveys=measured["biomass"],
        weights=weights if weighted else {},
        warnings=tuple(notes),
    )
    return series, columns
