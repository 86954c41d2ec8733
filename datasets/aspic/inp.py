"""Read an ASPIC 5 input file (Prager 2005). The format is positional."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.io.files import PathLike, read_text
from fishecon.core.io.reading import Reading
from fishecon.datasets._tables.opening import encoding_warnings
from fishecon.datasets._tables.values.typos import mistyped_digits
from fishecon.datasets._tables.values.years import parse_year
from fishecon.datasets.aspic.fortran import THOUSANDS, Records
from fishecon.datasets.series import MAX_YEARS, Series
from fishecon.datasets.source import TableFile, as_file, title_of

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


def read_aspic(source: TableFile | PathLike) -> AspicInput:
    """Read and check an input file, or the bundled example of that name."""
    file = as_file(source).located("aspic")
    if file.columns or file.sheet is not None:
        raise InputError(f"{file.name}: an ASPIC input has no sheets or headings. Leave those out.")
    decoded = read_text(file.path, file.encoding)
    records = Records(file, decoded.text)
    records.begin("the mode")
    mode = records.word(("FIT", "BOT"), _UNSUPPORTED)
    title = records.title("the title")
    records.begin("the model")
    shape = records.word(("LOGISTIC", "FOX", "GENFIT"), _UNSUPPORTED)
    conditioning = records.word(("YLD", "EFT"), _UNSUPPORTED)
    objective = records.word(("SSE", "WTDSSE", "LAV"), _UNSUPPORTED)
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
        records.begin(what)
        records.number()
    (max_mortality,) = records.numbers("the largest F", 1, 1e-3)
    (penalty,) = records.numbers("the penalty on B1 > K", 1, 0)
    records.begin("the number of series")
    count = records.whole(1, 100)
    weights = records.numbers("the series' weights", count, 0)
    names = ("initial_depletion", "msy", "K")
    start = [records.numbers(f"the guess for {name}", 1, 1e-30)[0] for name in names]
    start += records.numbers("the guesses for q", count, 0)
    records.begin("the flags")
    held = [value if records.whole(0, 1) == 0 else None for value in start]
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
        kind = records.word(_TYPES, _UNSUPPORTED)
        rows = _rows(records, label, kind, years, year, conditioning, objective == "WTDSSE")
        year = rows[:, 0]
        blocks.append((label, kind, rows))
    warnings = (*encoding_warnings(file, decoded), *_unread(file, records, int(year[-1])))
    series, columns = _series(file, title, blocks, objective == "WTDSSE", warnings)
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


def _unread(file: TableFile, records: Records, last_year: int) -> list[FisheconWarning]:
    """ASPIC ignores what follows its last series, even a year or a series that was just added."""
    for place, (number, (first, *others)) in enumerate(records.upcoming()):
        year = place == 0 and others and parse_year(first) == last_year + 1
        if year or (place == 1 and first.strip("\"'").upper() in _TYPES):
            what = "years" if year else "series"
            message = (
                f"{file.name}, line {number}: there are more {what} than the file declares. They "
                f"were left out, as ASPIC leaves them: raise the number of {what} to use them."
            )
            return [FisheconWarning("skipped_rows", message)]
    return []


def _rows(
    records: Records,
    label: str,
    kind: str,
    years: int,
    earlier: Floats,
    conditioning: str,
    weighted: bool,
) -> Floats:
    """A block's year, value, catch and weight. A negative number is missing, and becomes NaN."""
    rows, fishery = np.ones((years, 4)), kind[0] == "C"
    spare: dict[int, str] = {}
    for t, row in enumerate(rows):
        records.begin(f"row {t + 1} of '{label:.40}'")
        row[0], line = records.year(), records.line
        for column in (1, *[2] * fishery, *[3] * weighted):
            row[column] = records.amount()
        records.end()
        spare[line] = records.spare()
        year, value, catch, weight = row
        due = earlier[t] if len(earlier) else rows[0, 0] + t
        if year != due:
            raise records.error(
                f"the year should be {due:g}. Give every series the same consecutive years."
            )
        if conditioning == "YLD" and np.isnan(catch):
            raise records.error("the catch is missing, and YLD needs it.")
        effort_known = not np.isnan(value if kind == "CE" else value + catch) or catch == 0
        if conditioning == "EFT" and fishery and not effort_known:
            raise records.error("the effort is missing, and EFT needs it.")
        if value == 0 and (not fishery or catch > 0):
            raise records.error("zero has no logarithm to fit. Write -1 for a missing value.")
        if np.isnan(weight) and value > 0:
            raise records.error("the weight is missing.")
    # A column that is not needed may stay, but a stray number means that its row has been cut up.
    stray = [line for line, token in spare.items() if token[:1].isdigit()]
    if 0 < len(stray) < years or all(map(THOUSANDS.fullmatch, spare.values())):
        records.line = stray[0]
        raise records.error(
            "has a number too many. Look for a space inside one, or put # before a note."
        )
    return rows


def _series(
    file: TableFile,
    title: str,
    blocks: list[tuple[str, str, Floats]],
    weighted: bool,
    warnings: tuple[FisheconWarning, ...],
) -> tuple[Series, list[str]]:
    fleets: dict[str, tuple[Floats, Floats | None]] = {}
    measured: dict[str, dict[str, Floats]] = {"index": {}, "biomass": {}}
    columns, weights, notes = [], {}, list(warnings)
    path, year = file.name, blocks[0][2][:, 0].astype(np.int64)
    for label, kind, rows in blocks:
        _, values, catch, weight = rows.T.copy()
        stem = {"C": "cpue", "I": "index", "B": "biomass"}[kind[0]]
        taken = len(measured.get(stem, fleets))
        columns.append(column := f"{stem}_{taken + 1}" if taken else stem)
        weights[column] = weight
        notes += mistyped_digits(path, label, year, values)
        notes += mistyped_digits(path, f"{label}: catch", year, catch)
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
        name=title.strip() or title_of(file, "series"),
        source=path,
        year=year,
        catch=total,
        indices=measured["index"],
        fleets=fleets,
        surveys=measured["biomass"],
        weights=weights if weighted else {},
        warnings=tuple(notes),
        reading=Reading(
            source=Path(path).name, used={c: b[0] for c, b in zip(columns, blocks, strict=True)}
        ),
    )
    return series, columns
