"""The result of a batch: a row for each stock."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from fishecon.analysis.optimum.analysis_result import Analysis
from fishecon.core.io.reading import Reading
from fishecon.core.results import Result
from fishecon.core.text import counted, listing
from fishecon.estimation.fitted_stock import FittedStock

Row = dict[str, Any]

_WITH_INTERVALS = ("msy", "b_over_bmsy", "f_over_fmsy")
# The columns of an analysis, each with the name of its interval there.
_ADVICE = {"advised_catch": "catch"}
_ECONOMICS = {
    "mey_profit": "mey",
    "mey_effort": "mey_effort",
    "nash_npv": "nash_npv",
    "centralized_npv": "centralized_npv",
}
_YEARS = ("first_year", "last_year")
_WORDS = ("warnings", "error", "folder")
_HEADINGS = {"msy": "MSY", "b_over_bmsy": "B/Bmsy", "f_over_fmsy": "F/Fmsy"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Batch(Result):
    """The summary of many stocks. Each stock's whole result is in the output folder.

    Attributes
    ----------
    stocks
        A row for each, in the order of the input. Its ``status`` is ``ok``, ``warning``,
        ``failed`` or, after Ctrl-C, ``not run``. ``folder`` is where `load_result` finds its
        result, within the output folder.
    reused
        How many were already done, with the same data and settings.
    """

    name: str
    stocks: pd.DataFrame
    settings: dict[str, Any]
    reused: int
    files: tuple[str, ...]
    reading: Reading | None = None

    @property
    def title(self) -> str:
        return f"{self.name}: {counted(len(self.stocks), 'stock')}"

    @property
    def sources(self) -> tuple[str, ...]:
        return self.files

    @property
    def counts(self) -> dict[str, int]:
        """The number of stocks of each status."""
        found = Counter(self.stocks["status"])
        return {status: found[status] for status in ("ok", "warning", "failed", "not run")}

    @property
    def failed(self) -> dict[str, str]:
        """Why each stock that failed did so, by name."""
        rows = self.stocks[self.stocks["status"] == "failed"]
        return dict(zip(rows["stock"], rows["error"], strict=True))

    def findings(self) -> list[str]:
        counts, stocks = self.counts, self.stocks
        words = {"ok": "without a warning", "warning": "with warnings"}
        parts = [
            f"{count:,} {words.get(status, status)}" for status, count in counts.items() if count
        ]
        found = [f"Of {counted(len(stocks), 'stock')}: {listing(parts)}."]
        for status, kind in words.items():
            rows = stocks[stocks["status"] == status].dropna(subset="b_over_bmsy")
            low, hard = rows["b_over_bmsy"] < 1, rows["f_over_fmsy"] > 1
            if len(rows):
                found.append(
                    f"Of the {len(rows):,} {kind}: {low.sum():,} with biomass below Bmsy, "
                    f"{hard.sum():,} fished above Fmsy, and {(low & hard).sum():,} both."
                )
        if self.reused:
            found.append(
                f"An earlier run had done {self.reused:,} with the same data and settings."
            )
        return found

    def overview(self) -> pd.DataFrame:
        headings = _HEADINGS | {"advised_catch": "advised catch"}
        shown = ["stock", "status", *(name for name in headings if name in self.stocks), "warnings"]
        return self.stocks[shown].rename(columns=headings)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.stocks.copy()}

    def _fields(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "settings": self.settings,
            "counts": self.counts,
            "reused": self.reused,
            "stocks": self.stocks.to_dict("records"),
        }


def summary_row(result: Result) -> Row:
    """The main figures of one stock's result, as strict JSON. Those that it lacks are left out."""
    fit = cast(FittedStock, getattr(result, "fit", result))
    model, figures, intervals = fit.description, fit.main_figures(), fit.own_intervals()
    for name in intervals.keys() & _WITH_INTERVALS:
        figures[f"{name}_lower"], figures[f"{name}_upper"] = intervals[name]
    if isinstance(result, Analysis):
        figures["advised_catch"] = result.advice.catch
        if result.economics and (games := result.equilibria):
            mey = result.economics.reference_points.mey
            figures |= {"mey_profit": mey.profit, "mey_effort": mey.effort}
            figures |= {f"{name}_npv": games[name].total_npv for name in ("nash", "centralized")}
        # The fit's own intervals stand, as they do in the stock's report of the fit.
        for column, name in ({n: n for n in _WITH_INTERVALS} | _ADVICE | _ECONOMICS).items():
            if name in result.intervals and f"{column}_lower" not in figures:
                figures[f"{column}_lower"], figures[f"{column}_upper"] = result.intervals[name]
    return {
        "status": "warning" if result.warnings else "ok",
        "model": model.removesuffix(" fit"),
        "first_year": int(fit.series.year[0]),
        "last_year": int(fit.series.year[-1]),
        **{name: float(figures[name]) for name in sorted(figures) if np.isfinite(figures[name])},
        "warnings": ", ".join(dict.fromkeys(warning.code for warning in result.warnings)),
    }


class SummaryTable:
    """The table of a batch, filled in as stocks finish, in a few hundred bytes for each."""

    def __init__(self, names: list[str], *, advice: bool, economics: bool) -> None:
        ranged = (*_WITH_INTERVALS, *tuple(_ADVICE) * advice, *tuple(_ECONOMICS) * economics)
        ends = (name + end for name in ranged for end in ("", "_lower", "_upper"))
        self._numeric = (*_YEARS, "r", "K", "b_msy", "f_msy", *ends)
        self._numbers = np.full((len(names), len(self._numeric)), np.nan)
        self._words = {name: [""] * len(names) for name in ("model", *_WORDS)}
        self._words |= {"stock": names, "status": ["not run"] * len(names)}

    def fill(self, place: int, row: Row) -> None:
        """Enter a stock's row. Its status goes last, in case Ctrl-C comes between."""
        self._numbers[place] = [row.get(name, np.nan) for name in self._numeric]
        for name in ("model", *_WORDS, "status"):
            self._words[name][place] = row.get(name, "")

    def any_succeeded(self) -> bool:
        """Whether any stock so far has a result."""
        return not {"ok", "warning"}.isdisjoint(self._words["status"])

    def to_frame(self) -> pd.DataFrame:
        """The table as it stands."""
        numbers = dict(zip(self._numeric, self._numbers.T, strict=True))
        frame = pd.DataFrame(self._words | numbers).astype(dict.fromkeys(_YEARS, "Int64"))
        return frame[["stock", "status", "model", *self._numeric, *_WORDS]]
