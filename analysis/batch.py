"""Fit or analyze many stocks, each on its own, and keep each result as it finishes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishecon.analysis import pipeline
from fishecon.analysis.batch_folder import STOCKS, BatchFolder, folder_name, stock_document
from fishecon.analysis.batch_options import BatchSettings, checked_settings
from fishecon.analysis.batch_result import Batch, Row, Summary, summary_row
from fishecon.core import migrations
from fishecon.core.errors import (
    FisheconError,
    FisheconWarning,
    InputError,
    announce,
)
from fishecon.core.files import PathLike
from fishecon.core.parallel import Workers, inside_task, is_interrupt, run_tasks
from fishecon.core.results import Result
from fishecon.core.scenario import Part
from fishecon.core.stored_arrays import Unstorable
from fishecon.core.storing import store
from fishecon.core.text import counted, listing
from fishecon.core.version import VERSION
from fishecon.datasets.aspic import AspicInput
from fishecon.datasets.series import Series
from fishecon.datasets.source import TableSource
from fishecon.datasets.stocks import StockEntry, StockList, list_stocks
from fishecon.datasets.vessels import Vessels
from fishecon.estimation import ProductionFit, assess, fit_production
from fishecon.estimation.aspic import aspic_options

_FAILURES_SHOWN = 10


class _Task(NamedTuple):
    """A stock's data, or why they could not be read."""

    data: Series | AspicInput | str
    fingerprint: str | None


def run_batch(
    source: TableSource,
    out: PathLike | None = None,
    *,
    analyze: bool = False,
    diagnostics: bool = False,
    workers: Workers | None = None,
    **options: Any,
) -> Batch:
    """Fit every stock as `fit_production` would alone. One that fails is reported in its row.

    Ctrl-C returns what has finished, with the warning ``interrupted``.

    Parameters
    ----------
    source
        A folder with a table or an ASPIC input for each stock; or one table, as a file or a
        DataFrame, with a ``stock`` column. A `TableFile` of either says how to read it.
    out
        A folder in which each stock's result is saved as it finishes. Stocks that it already has,
        from the same data, settings and version, are not done again. Redoing any removes the
        summary and index that `write_report` wrote there.
    analyze
        Run the whole of `analyze`, not just the fit.
    diagnostics
        Also run `diagnose` on each fit, as `analyze` always does. Either takes the option `peels`.
    options
        Those of `fit_production`, or of `analyze`. The seed is the same for every stock.

    Examples
    --------
    >>> from fishecon.datasets import example
    >>> good = example("synthetic").to_frame().assign(stock="good")
    >>> batch = run_batch(pd.concat([good, good.head(2).assign(stock="short")]))
    >>> round(batch.stocks["msy"][0]), list(batch.failed)
    (1244, ['short'])
    """
    settings = checked_settings(analyze, diagnostics, options)
    path = None if out is None else Path(out)
    missing_catch = settings.options.get("condition") == "effort"
    found = list_stocks(source, missing_catch=missing_catch, ignore=path)
    files = (*found.files, *(v.source for v in settings.options.values() if isinstance(v, Vessels)))
    folder = None if path is None else BatchFolder(path, files, found.folder)

    names = [entry.name for entry in found.entries]
    summary = Summary(names, advice=analyze, economics="price" in settings.options)
    reused: set[int] = set()
    try:
        _work_through(found, settings, folder, workers, summary, reused)
    except (KeyboardInterrupt, SystemError) as error:
        if inside_task() or not is_interrupt(error):
            raise
    stocks = summary.to_frame()
    batch = Batch(
        name=found.name,
        stocks=stocks,
        settings={"analyze": analyze, "diagnostics": diagnostics, "seed": 0}
        | _readable(settings.options | settings.of_diagnostics),
        reused=len(reused),
        files=files,
        reading=found.reading,
        warnings=(
            *_outcomes(stocks, kept=folder is not None),
            *found.warnings,
            *((*folder.leftovers(), *folder.strays(names)) if folder else ()),
        ),
    )
    announce(batch.warnings)
    return batch


def _work_through(
    found: StockList,
    settings: BatchSettings,
    folder: BatchFolder | None,
    workers: Workers | None,
    summary: Summary,
    reused: set[int],
) -> None:
    entries, stamp = found.entries, _stamp(settings) if folder else None
    # Local processes read their own files. A cluster need not see them, so it is sent the data.
    read_there = found.folder is not None and not getattr(workers, "scheduler", None)

    def enter(place: int, row: Row) -> None:
        where = f"{STOCKS}/{folder_name(entries[place].name)}" if folder else ""
        summary.fill(place, row | {"folder": where})

    if folder is not None:
        known = [place for place, entry in enumerate(entries) if folder.has(entry.name)]
        checked = run_tasks(
            partial(_already_done, folder, settings, stamp),
            (entries[place] for place in known),
            workers=workers if read_there else Workers(jobs=1),
            label="Checking earlier results",
            total=len(known),
            if_lost=lambda _: None,
        )
        with closing(checked):
            for index, row in checked:
                if row is not None:
                    enter(known[index], row)
                    reused.add(known[index])

    waiting = [place for place in range(len(entries)) if place not in reused]
    finished = run_tasks(
        partial(_do, settings, stamp),
        (entries[place] if read_there else _prepare(stamp, entries[place]) for place in waiting),
        workers=workers,
        label="Stocks",
        total=len(waiting),
        if_lost=lambda _: _failure("It killed its worker, most likely for want of memory.", None),
    )
    # Until one stock succeeds the fault may lie in the options, so failures replace nothing yet.
    proven = summary.any_succeeded()
    held: list[tuple[int, Row, bytes]] = []

    def keep() -> None:
        for place, row, document in held:
            if folder is not None:
                folder.save(entries[place].name, document)
            enter(place, row)
        held.clear()

    with closing(finished):
        for index, (done, document) in finished:
            held.append((waiting[index], done, document))
            if proven := proven or folder is None or done["status"] != "failed":
                keep()
    at_stake = [(at, row) for at, row, _ in held if folder and folder.has_result(entries[at].name)]
    if folder is not None and at_stake:
        place, row = min(at_stake, key=lambda failure: failure[0])
        raise InputError(
            f"Every stock failed, so the earlier results in {folder.path} were left as they were. "
            f"'{entries[place].name}' failed thus. {row['error']}"
        )
    keep()


def _already_done(
    folder: BatchFolder, settings: BatchSettings, stamp: str | None, entry: StockEntry
) -> Row | None:
    if (saved := folder.saved(entry.name)) is None:
        return None
    task = _prepare(stamp, entry)
    # A message must not send its reader to a file that has moved.
    current = set(saved.cited) <= set(_sources(task, settings))
    return saved.row if current and saved.fingerprint == task.fingerprint else None


def _sources(task: _Task, settings: BatchSettings) -> list[str]:
    """The paths of a stock's inputs, as messages give them."""
    data = task.data.series if isinstance(task.data, AspicInput) else task.data
    inputs = (data, *settings.options.values())
    return [value.source for value in inputs if isinstance(value, Series | Vessels)]


def _stamp(settings: BatchSettings) -> str:
    """All that a stock's result depends on besides its data."""
    options = {name: _placeless(value) for name, value in settings.options.items()}
    options |= settings.of_diagnostics
    try:
        digest = store([settings.analyze, settings.diagnostics, options])["checksum"]
    except Unstorable as error:
        raise InputError(f"The options hold {error}. Give plain values.") from None
    return f"{VERSION} {migrations.FORMAT} {digest}"


def _placeless(value: Any) -> Any:
    """Data without their file's path and layout, so that moving or resaving it redoes nothing."""
    if isinstance(value, AspicInput):
        return replace(value, series=_placeless(value.series))
    if isinstance(value, Series | Vessels):
        notes = (
            FisheconWarning(w.code, w.message.replace(value.source, "")) for w in value.warnings
        )
        return replace(value, source="", reading=None, warnings=tuple(notes))
    return value


def _prepare(stamp: str | None, entry: StockEntry) -> _Task:
    try:
        data = entry.read()
        return _Task(data, store([stamp, _placeless(data)])["checksum"] if stamp else None)
    except Exception as error:
        return _Task(_explain(error), None)


def _do(settings: BatchSettings, stamp: str | None, task: _Task | StockEntry) -> tuple[Row, bytes]:
    """One stock's row, and the content of its file."""
    if isinstance(task, StockEntry):
        task = _prepare(stamp, task)
    if isinstance(task.data, str):
        return _failure(task.data, None)
    sources = _sources(task, settings)
    try:
        result = _compute(task.data, settings)
        row = summary_row(result)
        return row, stock_document(result, row, task.fingerprint, sources) if stamp else b""
    except Exception as error:
        if is_interrupt(error):
            raise
        # A refusal would only be repeated. Anything else may be passing, and is tried again.
        lasting = isinstance(error, FisheconError)
        return _failure(_explain(error), task.fingerprint if lasting else None, sources)


def _compute(data: Series | AspicInput, settings: BatchSettings) -> Result:
    options = settings.options
    if isinstance(data, AspicInput):
        if settings.analyze:
            raise InputError(
                f"{data.series.source}: is an ASPIC input, whose settings analyze would ignore. "
                "Run it in a batch of fits, or give its data as a table."
            )
        options = aspic_options(data, options)
        data = data.series
    if settings.analyze:
        return pipeline.analyze(data, **options)
    fit: Result = fit_production(data, **options)
    if settings.diagnostics and isinstance(fit, ProductionFit):
        return assess(fit, **settings.of_diagnostics)
    return fit


def _failure(
    reason: str, fingerprint: str | None, sources: Sequence[str] = ()
) -> tuple[Row, bytes]:
    row = {"status": "failed", "error": reason}
    return row, stock_document(None, row, fingerprint, sources)


def _explain(error: Exception) -> str:
    if isinstance(error, FisheconError):
        return " ".join(str(error).split("\n"))
    return (
        f"Unexpected {type(error).__name__}: {error!s:.300}. This may be a fault in fishecon; "
        "run the stock alone for the details."
    )


def _outcomes(stocks: pd.DataFrame, *, kept: bool) -> Iterator[FisheconWarning]:
    status = stocks["status"]
    if left := int((status == "not run").sum()):
        remedy = "Run it again to resume." if kept else "With --out, a batch can be resumed."
        yield FisheconWarning(
            "interrupted",
            f"The batch was interrupted with {counted(left, 'stock')} to go. {remedy}",
        )
    failed = stocks[status == "failed"]
    for name, reason in failed[["stock", "error"]].head(_FAILURES_SHOWN).itertuples(index=False):
        yield FisheconWarning("stock_failed", f"'{name}' failed. {reason}")
    if (more := len(failed) - _FAILURES_SHOWN) > 0:
        yield FisheconWarning(
            "stock_failed", f"Another {more:,} failed. The summary's 'error' column says why."
        )
    if len(doubtful := stocks["warnings"][status == "warning"]):
        codes = doubtful.str.split(", ").explode().value_counts()
        tally = [f"{code} ({count:,})" for code, count in codes.items()]
        yield FisheconWarning(
            "stock_warnings",
            f"There are warnings on {counted(len(doubtful), 'stock')}: {listing(tally)}. Read a "
            "stock's own report before using its figures.",
        )


def _readable(value: Any) -> Any:
    """Options as plain data, for the record."""
    if isinstance(value, Vessels):
        return value.source
    if isinstance(value, Part):
        return value.model_dump()
    if isinstance(value, Mapping):
        return {key: _readable(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_readable(item) for item in value]
    return value
