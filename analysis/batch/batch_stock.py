"""One stock of a batch: read it, see whether its saved result still stands, and compute it.

A result stands if its fingerprint is that of the settings and the data. If the stock's own file is
byte for byte what it was, and is to be read in the same way, so are its data, and it is not parsed.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from fishecon.analysis.batch.batch_folder import BatchFolder, Fingerprints, stock_document
from fishecon.analysis.batch.batch_options import BatchSettings
from fishecon.analysis.batch.batch_result import Row, summary_row
from fishecon.analysis.optimum import pipeline
from fishecon.core.errors import FisheconError, FisheconWarning, InputError
from fishecon.core.parallel.tasks import is_interrupt
from fishecon.core.results import Result
from fishecon.core.store import migrations
from fishecon.core.store.codec import store
from fishecon.core.store.stored_arrays import Unstorable
from fishecon.core.version import VERSION
from fishecon.datasets.aspic.inp import AspicInput
from fishecon.datasets.multistock.listing import StockEntry
from fishecon.datasets.series import Series
from fishecon.datasets.vessels import Vessels
from fishecon.estimation import assess, fit_production
from fishecon.estimation.production.from_aspic import aspic_options


class ReadStock(NamedTuple):
    """A stock's data, or why they could not be read."""

    data: Series | AspicInput | str
    fingerprints: Fingerprints = Fingerprints()


class StockWork(NamedTuple):
    """What is done to every stock. `stamp` is that of the settings, or None if nothing is saved."""

    settings: BatchSettings
    stamp: str | None

    def untouched(self, folder: BatchFolder, stock: StockEntry) -> Row | None:
        """The saved row, if it came from this very file."""
        if (now := self._of_file(stock)) is None or not (saved := folder.saved(stock.name)):
            return None
        return saved.row if saved.file_fingerprint == now else None

    def unchanged(self, folder: BatchFolder, stock: StockEntry) -> Row | None:
        """The saved row, if it came from the same data, wherever and however they were written."""
        if (saved := folder.saved(stock.name)) is None:
            return None
        data, fingerprints = self.read(stock)
        # A message must not send its reader to a file that has moved.
        current = set(saved.cited) <= set(self._sources(data))
        return saved.row if current and saved.fingerprint == fingerprints.of_data else None

    def read(self, stock: StockEntry) -> ReadStock:
        """Read a stock. Its faults are its own, and are not raised."""
        try:
            before, data = self._of_file(stock), stock.read()
            if self.stamp is None:
                return ReadStock(data)
            of_file = before if before == self._of_file(stock) else None  # It changed meanwhile.
            of_data = store([self.stamp, _placeless(data)])["checksum"]
            return ReadStock(data, Fingerprints(of_data, of_file))
        except Exception as error:
            return ReadStock(_explain(error))

    def compute(self, stock: StockEntry | ReadStock) -> tuple[Row, bytes]:
        """A stock's row, and the content of its file."""
        data, fingerprints = self.read(stock) if isinstance(stock, StockEntry) else stock
        if isinstance(data, str):
            return failure(data)
        sources = self._sources(data)
        try:
            result = _result(data, self.settings)
            row = summary_row(result)
            return row, stock_document(result, row, fingerprints, sources) if self.stamp else b""
        except Exception as error:
            if is_interrupt(error):
                raise
            # A refusal would only be repeated. Anything else may be passing, and is tried again.
            lasting = isinstance(error, FisheconError)
            return failure(_explain(error), fingerprints if lasting else None, sources)

    def _of_file(self, stock: StockEntry) -> str | None:
        """The fingerprint of a stock's file, its path and how it is read; None if it has none."""
        if self.stamp is None or (file := stock.file) is None:
            return None
        try:
            content = file.path.read_bytes()
        except OSError:
            return None
        reading = (file.name, file.sheet, dict(file.columns), file.decimal, file.encoding)
        context = ascii([self.stamp, stock.name, *reading, *self._sources(None)])
        return hashlib.sha256(context.encode() + content).hexdigest()

    def _sources(self, data: Series | AspicInput | str | None) -> list[str]:
        """The paths of a stock's inputs, as messages give them."""
        series = data.series if isinstance(data, AspicInput) else data
        inputs = (series, *self.settings.options.values())
        return [value.source for value in inputs if isinstance(value, Series | Vessels)]


def stamp_of(settings: BatchSettings) -> str:
    """All that a stock's result depends on besides its data."""
    options = {name: _placeless(value) for name, value in settings.options.items()}
    options |= settings.of_diagnostics
    try:
        digest = store([settings.analyze, settings.diagnostics, options])["checksum"]
    except Unstorable as error:
        raise InputError(f"The options hold {error}. Give plain values.") from None
    return f"{VERSION} {migrations.FORMAT} {digest}"


def failure(
    reason: str, fingerprints: Fingerprints | None = None, sources: Sequence[str] = ()
) -> tuple[Row, bytes]:
    """The row and the file of a stock that failed. Without fingerprints it is tried again."""
    row = {"status": "failed", "error": reason}
    return row, stock_document(None, row, fingerprints or Fingerprints(), sources)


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


def _result(data: Series | AspicInput, settings: BatchSettings) -> Result:
    options = settings.options
    if settings.analyze:
        return pipeline.analyze(data, **options)
    if isinstance(data, AspicInput):
        options, data = aspic_options(data, options), data.series
    fit: Any = fit_production(data, **options)
    return assess(fit, **settings.of_diagnostics) if settings.diagnostics else fit


def _explain(error: Exception) -> str:
    if isinstance(error, FisheconError):
        return " ".join(str(error).split("\n"))
    return (
        f"Unexpected {type(error).__name__}: {error!s:.300}. This may be a fault in fishecon; "
        "run the stock alone for the details."
    )
