"""Fit or analyze many stocks, each on its own, and keep each result as it finishes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishecon.analysis.batch.batch_folder import BatchFolder, stock_folder
from fishecon.analysis.batch.batch_options import BatchSettings, checked_settings
from fishecon.analysis.batch.batch_result import Batch, Row, SummaryTable
from fishecon.analysis.batch.batch_stock import StockWork, failure, stamp_of
from fishecon.core.errors import FisheconWarning, InputError, announce
from fishecon.core.io.files import PathLike
from fishecon.core.parallel.tasks import Workers, inside_task, is_interrupt, run_tasks
from fishecon.core.scenario.schema import ScenarioModel
from fishecon.core.text import counted, listing
from fishecon.datasets.multistock.listing import StockEntry, list_stocks
from fishecon.datasets.source import TableSource
from fishecon.datasets.vessels import Vessels

_FAILURES_SHOWN = 10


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
    summary = SummaryTable(names, advice=analyze, economics="price" in settings.options)
    reused: set[int] = set()
    try:
        _work_through(found.entries, settings, folder, workers, summary, reused)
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
    stocks: Sequence[StockEntry],
    settings: BatchSettings,
    folder: BatchFolder | None,
    workers: Workers | None,
    summary: SummaryTable,
    reused: set[int],
) -> None:
    names, here = [stock.name for stock in stocks], Workers(jobs=1)
    work = StockWork(settings, stamp_of(settings) if folder else None)
    # Local processes read their own files. A cluster need not see them, so it is sent the data.
    read_there = all(stock.file for stock in stocks) and not getattr(workers, "scheduler", None)

    def enter(place: int, row: Row) -> None:
        summary.fill(place, row | {"folder": stock_folder(names[place]) if folder else ""})

    if folder is not None:
        known = [place for place, name in enumerate(names) if folder.has(name)]
        for check, where, label in (
            (work.untouched, here, "Checking earlier results"),
            (work.unchanged, workers if read_there else here, "Comparing their data"),
        ):
            known = [place for place in known if place not in reused]
            checked = run_tasks(
                partial(check, folder),
                [stocks[place] for place in known],
                workers=where,
                label=label,
                if_lost=lambda _: None,
            )
            with closing(checked):
                for index, row in checked:
                    if row is not None:
                        enter(known[index], row)
                        reused.add(known[index])

    waiting = [place for place in range(len(stocks)) if place not in reused]
    finished = run_tasks(
        work.compute,
        (stocks[place] if read_there else work.read(stocks[place]) for place in waiting),
        workers=workers,
        label="Stocks",
        total=len(waiting),
        if_lost=lambda _: failure("It killed its worker, most likely for want of memory."),
    )
    # Until one stock succeeds the fault may lie in the options, so failures replace nothing yet.
    proven = summary.any_succeeded()
    held: list[tuple[int, Row, bytes]] = []

    def keep() -> None:
        for place, row, document in held:
            if folder is not None:
                folder.save(names[place], document)
            enter(place, row)
        held.clear()

    with closing(finished):
        for index, (done, document) in finished:
            held.append((waiting[index], done, document))
            if proven := proven or folder is None or done["status"] != "failed":
                keep()
    at_stake = [(at, row) for at, row, _ in held if folder and folder.has_result(names[at])]
    if folder is not None and at_stake:
        place, row = min(at_stake, key=lambda failure: failure[0])
        raise InputError(
            f"Every stock failed, so the earlier results in {folder.path} were left as they were. "
            f"'{names[place]}' failed thus. {row['error']}"
        )
    keep()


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
    if isinstance(value, ScenarioModel):
        return value.model_dump()
    if isinstance(value, Mapping):
        return {key: _readable(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_readable(item) for item in value]
    return value
