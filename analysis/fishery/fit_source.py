"""Get the fit that a decision rests on: use the one that is given or saved, or make one."""

import os
from typing import NamedTuple

from fishecon.analysis.fishery.fishery_options import FisheryOptions, flag
from fishecon.analysis.saved import FILE, load_result, result_file
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.parallel.tasks import Workers
from fishecon.core.results import Result
from fishecon.datasets.aspic.inp import AspicInput, read_aspic
from fishecon.datasets.bundled.catalogue import examples
from fishecon.datasets.series import SeriesSource, is_aspic, read_series
from fishecon.datasets.source import TableFile, as_file
from fishecon.estimation import FittedStock, fit_growth, fit_production
from fishecon.estimation.growth.growth_fit import MIN_STEPS, growth_steps
from fishecon.estimation.production.from_aspic import aspic_options

FitSource = SeriesSource | AspicInput | Result


class FoundFit(NamedTuple):
    """A fit, the doubts that finding it raised, and the saved result that it was read from."""

    fit: FittedStock
    warnings: tuple[FisheconWarning, ...] = ()
    saved_in: tuple[str, ...] = ()


def find_fit(source: FitSource, options: FisheryOptions, workers: Workers | None) -> FoundFit:
    """A fit or a result that holds one; a saved one; an ASPIC input's; or that of a table."""
    if isinstance(source, Result):
        return FoundFit(_held(source, source.title, options))
    notes: tuple[FisheconWarning, ...] = ()
    if isinstance(source, str | os.PathLike | TableFile):
        file = as_file(source)
        is_folder = os.path.isdir(file.path)  # noqa: PTH112 (Path.is_dir raises on a long name)
        if is_folder and str(file.file).replace("_", "-") in examples():
            message = (
                f"'{file.name}' is taken as the bundled example. For the fit that is saved in the "
                f"folder of that name, give {file.path / FILE}."
            )
            notes = (FisheconWarning("example_used", message),) * (file.path / FILE).exists()
        elif is_folder or file.path.suffix.lower() == ".json":
            return _saved(file, options)
        elif is_aspic(file):
            source = read_aspic(file)
    if isinstance(source, AspicInput):
        if options.form is not None:
            raise InputError(f"{source.series.source}: an ASPIC input has no use for --form.")
        asked = aspic_options(source, options.of_production(from_aspic=True))
        return FoundFit(fit_production(source.series, workers=workers, **asked))

    by_effort = options.asked_of_production.get("condition") == "effort"
    series = read_series(source, decimal=options.decimal, missing_catch=by_effort)
    has_index = bool(series.indices or series.catch_rates)
    suits_growth = growth_steps(series) >= MIN_STEPS or (
        series.biomass is not None and not has_index
    )
    if options.form is None and (options.asked_of_production or not suits_growth):
        return FoundFit(fit_production(series, workers=workers, **options.of_production()), notes)
    message = (
        f"{series.source}: the stock is fitted to its biomass, not to its effort or indices. "
        "To fit those instead, give --model."
    )
    notes += (FisheconWarning("unused_columns", message),) * has_index
    return FoundFit(fit_growth(series, form=options.form), notes)


def _saved(file: TableFile, options: FisheryOptions) -> FoundFit:
    if file.columns or file.sheet is not None or file.encoding is not None:
        raise InputError(
            f"{file.name}: is a saved fit, so no table is read. Leave out --column, --sheet and "
            "--encoding."
        )
    result = load_result(path := result_file(file.path))
    changed = tuple(warning for warning in result.warnings if warning.code == "saved_differs")
    return FoundFit(_held(result, str(path), options), changed, (str(path),))


def _held(result: Result, place: str, options: FisheryOptions) -> FittedStock:
    if not isinstance(fit := getattr(result, "fit", result), FittedStock):
        raise InputError(
            f"{place}: is a {type(result).__name__}, which holds no fitted stock. Give the result "
            "of fit, growth, analyze, decide or mse."
        )
    for name in (*options.asked_of_production, *["form"] * (options.form is not None)):
        raise InputError(
            f"{place}: is already fitted, and is used as it is, so {flag(name)} has no use. Leave "
            "it out, or give the data to fit them again."
        )
    return fit
