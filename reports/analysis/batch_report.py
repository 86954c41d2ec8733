"""The report and the index page of a batch, and the reports of its stocks."""

import json
import threading
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fishecon.analysis.batch.batch_folder import stock_folder
from fishecon.analysis.batch.batch_outdated import REPORT
from fishecon.analysis.batch.batch_result import Batch
from fishecon.analysis.saved import FILE, from_document
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.io.files import PathLike, write_files
from fishecon.core.parallel.tasks import Workers, is_interrupt, run_tasks
from fishecon.reports.charts.stock_charts import kobe_quadrants
from fishecon.reports.charts.style import BLUE, INK, Chart
from fishecon.reports.html.page import template
from fishecon.reports.html.sections import Section, sections
from fishecon.reports.output import further_pages, report_files

_MOST_POINTS = 1000
_WIDEST = 4.0

# A Dask worker may run several tasks in threads, and matplotlib's settings are global.
_drawing = threading.Lock()


def write_stock_reports(
    batch: Batch, folder: PathLike, *, workers: Workers | None = None
) -> tuple[FisheconWarning, ...]:
    """Give each stock in a batch's output folder its report and tables, unless it has them.

    Call `write_report` afterwards, so that the index links to them. A report that fails does not
    stop the rest: the warnings that are returned say which did.
    """
    done = batch.stocks["stock"][batch.stocks["status"].isin(["ok", "warning"])]
    waiting = [name for name in done if not Path(folder, stock_folder(name), REPORT).exists()]

    def saved(name: str) -> tuple[Path, bytes]:
        path = Path(folder, stock_folder(name), FILE)
        try:
            return path, path.read_bytes()
        except OSError as error:
            raise InputError(
                f"{path}: cannot be read ({error.strerror}). Give the folder that the batch wrote."
            ) from None

    failures = {}
    rendered = run_tasks(
        _render,
        map(saved, waiting),
        workers=workers,
        label="Reports",
        total=len(waiting),
        if_lost=lambda _: "It killed its worker.",
    )
    with closing(rendered):
        for index, files in rendered:
            if isinstance(files, str):
                failures[index] = f"The report of '{waiting[index]}' was not written. {files}"
            else:
                files[REPORT] = files.pop(REPORT)  # Last, because it marks the stock as done.
                write_files(Path(folder, stock_folder(waiting[index])), files)
    return tuple(FisheconWarning("report_failed", failures[i]) for i in sorted(failures))


def _render(saved: tuple[Path, bytes]) -> dict[str, bytes] | str:
    try:
        result, _ = from_document(json.loads(saved[1]), saved[0], {})
        with _drawing:
            return report_files(result)
    except Exception as error:
        if is_interrupt(error):
            raise
        return f"{type(error).__name__}: {error!s:.300}"


@further_pages.register
def _index(batch: Batch, folder: Path) -> dict[str, bytes]:
    def link(row: dict[str, Any]) -> str | None:
        report = f"{stock_folder(row['stock'])}/{REPORT}"
        return report if row["status"] in ("ok", "warning") and (folder / report).exists() else None

    columns = list(batch.stocks.columns)
    page = template("index.html").render(
        link=link,
        result=batch,
        advice="advised_catch" in columns,
        rows=(dict(zip(columns, row, strict=True)) for row in batch.stocks.itertuples(index=False)),
    )
    return {"index.html": page.encode()}


def _kobe(batch: Batch) -> list[Chart]:
    known = batch.stocks.dropna(subset=["b_over_bmsy", "f_over_fmsy"])
    if known.empty:
        return []
    shown = known.iloc[:: 1 + (len(known) - 1) // _MOST_POINTS]
    ratios = shown[["b_over_bmsy", "f_over_fmsy"]].to_numpy()
    right, top = np.clip(1.1 * ratios.max(axis=0), 2.0, _WIDEST)

    def draw(axes: Axes) -> None:
        kobe_quadrants(axes, right, top)
        styles = {"ok": ("o", BLUE, "no warning"), "warning": ("x", INK, "with warnings")}
        for status, (marker, colour, label) in styles.items():
            if len(own := np.minimum(ratios, _WIDEST)[(shown["status"] == status).to_numpy()]):
                size = 6 if len(shown) < 100 else 3
                axes.plot(*own.T, marker, color=colour, label=label, markersize=size, clip_on=False)

    caption = (
        "Each stock's latest status. Red is overfished and still overfishing; green is neither."
    )
    if len(shown) < len(known):
        caption += f" An even sample of {len(shown):,} is shown."
    if ratios.max() > _WIDEST:
        caption += f" Ratios above {_WIDEST:g} are drawn at the edge."
    return [Chart("Kobe plot", caption, draw)]


@sections.register
def _batch(batch: Batch) -> list[Section]:
    text = "index.html lists every stock with its intervals, and summary.csv has all the figures."
    return [Section("Stocks", [text], _kobe(batch), [("Latest status", batch.overview())])]
