"""Prager's (1994) log-error fit of a surplus-production model, conditioned on catch.

The catches are taken as exact and drive the biomass, so all error is in the indices:

    minimise  sum over indices j and years t of  (ln I[j, t] - ln(q[j] * fished biomass[t]))^2

over r, K and, if it is free, the initial depletion B1/K.
"""

import math
from typing import Literal

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    SolverError,
    announce,
    require_choice,
    require_positive,
    require_whole,
)
from fishecon.core.text import counted
from fishecon.datasets.series import Series, SeriesSource, read_series
from fishecon.estimation.descent import Objective
from fishecon.estimation.evidence import confirmed, doubts
from fishecon.estimation.production_fit import ProductionFit, ProductionParameters
from fishecon.estimation.search import LOWER, UPPER, Box, search
from fishecon.models.production import DYNAMICS, MODELS, SHAPES, Dynamics, Model, path_under_catch

MIN_YEARS = 5

InitialDepletion = float | Literal["free"]


def fit_production(
    series: SeriesSource,
    *,
    model: Model = "schaefer",
    dynamics: Dynamics = "continuous",
    method: Literal["least-squares"] = "least-squares",
    condition: Literal["catch"] = "catch",
    initial_depletion: InitialDepletion = 1.0,
    seed: int = 0,
) -> ProductionFit:
    """Fit a surplus-production model to catches and one or more abundance indices.

    The search is global and needs no starting values. It covers r from 0.005 to 2, K from 1 to
    1,000 times the largest catch and a free initial depletion from 0.05 to 3.

    Parameters
    ----------
    series
        Anything that `read_series` takes. With effort, catch per unit of effort is an index.
    model
        ``"schaefer"`` or ``"fox"``.
    dynamics
        ``"continuous"`` compares an index with the year's mean biomass, as ASPIC does;
        ``"discrete"`` with the biomass at the start of the year.
    method, condition
        Least squares on the logarithms of the indices, with the catches taken as exact.
    initial_depletion
        The first year's biomass as a share of K, or ``"free"`` to estimate it.
    seed
        Places the starting points. A converged fit does not depend on it.

    Examples
    --------
    >>> fit = fit_production("synthetic")
    >>> fit.converged, round(fit.reference_points.msy)  # The true MSY is 1,250.
    (True, 1244)
    """
    require_choice("model", model, MODELS)
    require_choice("dynamics", dynamics, DYNAMICS)
    require_choice("method", method, ["least-squares"])
    require_choice("condition", condition, ["catch"])
    seed = require_whole("seed", seed, 0, 2**64)
    box = _box(initial_depletion)
    series = read_series(series)
    indices, left_out = _indices(series)
    observed = np.array(list(indices.values()))
    freedom = _freedom(series, observed, len(box.free))

    unit = float(series.catch.max())
    index_of, year_of = np.nonzero(~np.isnan(observed))
    data = Objective(
        shape=SHAPES[model],
        continuous=dynamics == "continuous",
        catch=series.catch / unit,
        log_index=np.log(observed / np.nanmax(observed, axis=1)[:, None])[index_of, year_of],
        year_of=year_of.copy(),
        index_of=index_of.copy(),
        counts=np.bincount(index_of).astype(float),
    )
    found = search(data, box, seed)
    if found is None:
        raise SolverError(
            f"{series.source}: no stock within the search supplies these catches. "
            "Try another initial depletion, or continuous dynamics."
        )

    capacity, r, first = (float(value) for value in np.exp(found.best.theta))
    start, fished = _path(data, found.best.theta)
    fished = fished * capacity * unit
    q = np.exp(np.nanmean(np.log(observed / fished), axis=1))
    fit = ProductionFit(
        series=series,
        model=model,
        dynamics=dynamics,
        method=method,
        condition=condition,
        initial_depletion=initial_depletion,
        seed=seed,
        parameters=ProductionParameters(
            r=r, K=capacity * unit, initial_depletion=first, q=tuple(q.tolist())
        ),
        objective=found.best.objective,
        converged=confirmed(found),
        starts=len(found.minima),
        starts_agreeing=found.agreeing,
        index_names=tuple(indices),
        observed=observed,
        biomass=start * capacity * unit,
        fished_biomass=fished,
        warnings=(
            *doubts(found, box, model=model, catch_unit=unit, freedom=freedom),
            *series.warnings,
            *left_out,
        ),
    )
    announce(fit.warnings)
    return fit


def _path(data: Objective, theta: Floats) -> tuple[Floats, Floats]:
    # math.exp is the compiled code's exp; NumPy's may differ in the last bit, which at the edge
    # of collapse decides whether the stock survives.
    capacity, r, first = (math.exp(value) for value in theta)
    return path_under_catch(data.shape, data.continuous, r, capacity, first, data.catch)[1:3]


def _box(initial_depletion: InitialDepletion) -> Box:
    box = Box(np.log(LOWER), np.log(UPPER))
    if initial_depletion == "free":
        return box
    if isinstance(initial_depletion, str) or (
        require_positive("initial_depletion", initial_depletion) > 10
    ):
        raise InputError(
            f"initial_depletion cannot be {initial_depletion!r}. "
            "Give the first year's biomass as a share of K, such as 0.8, or 'free'."
        )
    return box.fixing(2, np.log(initial_depletion))


def _indices(series: Series) -> tuple[dict[str, Floats], list[FisheconWarning]]:
    """The indices to fit, and a warning for each column that is left out."""
    indices, notes = dict(series.indices), []
    if (cpue := series.cpue) is not None:
        for name, index in series.indices.items():
            ratio = np.log(index / cpue)[~np.isnan(index)]
            if len(ratio) > 2 and np.ptp(ratio) < 0.02:
                del indices[name]
                notes.append(f"'{name}' repeats catch per unit of effort, so it is counted once.")
        indices = {"cpue": cpue, **indices}
    if not indices:
        raise InputError(
            f"{series.source}: there is no column 'effort' or 'index' to fit. For a series of "
            "biomass use `fishecon growth`, or rename that column 'index'."
        )
    if series.biomass is not None:
        notes.append("'biomass' is not used by this fit. `fishecon growth` fits it.")
    return indices, [FisheconWarning("unused_columns", f"{series.source}: {n}") for n in notes]


def _freedom(series: Series, observed: Floats, estimated: int) -> int:
    """The residual degrees of freedom, refusing a series with too few years to leave two."""
    years = int((~np.isnan(observed)).any(axis=0).sum())
    freedom = int((~np.isnan(observed)).sum()) - len(observed) - estimated
    if short := max(MIN_YEARS - years, 2 - freedom, 0):
        raise InputError(
            f"{series.source}: too few years. It has {counted(years, 'year')} with an index or "
            f"effort, and this fit needs at least {years + short}. Add more years."
        )
    return freedom
