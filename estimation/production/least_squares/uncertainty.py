"""Standard errors and intervals: by the delta method, by the bootstrap or from a posterior."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning
from fishecon.core.parallel.tasks import Workers, inside_task, run_tasks
from fishecon.estimation.fit_statistics import LEVEL, t_multiple
from fishecon.estimation.production.fit_options import log_offset
from fishecon.estimation.production.least_squares.identifiability import rivals
from fishecon.estimation.production.least_squares.levenberg_marquardt import NONE_KNOWN, descend
from fishecon.estimation.production.least_squares.multistart import Search
from fishecon.estimation.production.objective import (
    HIGHEST_Q,
    LOWEST_Q,
    Q_IN_THETA,
    Objective,
    evaluate,
    score,
)
from fishecon.estimation.production.paths import Paths, paths_of, reported
from fishecon.estimation.production.scaled_problem import Box, Setup

_BANDED = ("biomass", "b_over_bmsy", "f_over_fmsy")
_CLOUD = 500
_TRIALS_PER_TASK = 100
_FEWEST_TRIALS = 20

Interval = tuple[float, float]
# The lower and upper limits of a quantity, from its estimate, its batch and a level.
Limits = Callable[[str, Floats, Floats, float], Floats]
_Refits = tuple[Floats, Floats, Floats]


@dataclass(frozen=True, kw_only=True, eq=False)
class FitUncertainty:
    """How well a fit is known. NaN stands for a figure that could not be computed.

    Attributes
    ----------
    intervals, other_intervals
        At 95%, by name; and at any further levels that were asked for, by level.
    bands
        The 95% limits by year, shaped (2, years), of biomass, B/Bmsy and F/Fmsy.
    status_draws
        Likely pairs of the latest B/Bmsy and F/Fmsy, shaped (draws, 2).
    draws
        The bootstrap's or the posterior's stocks.
    """

    method: Literal["delta", "bootstrap", "posterior"]
    standard_errors: dict[str, float]
    intervals: dict[str, Interval]
    other_intervals: dict[float, dict[str, Interval]]
    bands: dict[str, Floats]
    status_draws: Floats
    draws: Paths | None = None


def _intervals(
    setup: Setup, point: Paths, batch: Paths, limits: Limits
) -> tuple[dict[str, Interval], dict[float, dict[str, Interval]], dict[str, Floats]]:
    def at(level: float) -> dict[str, Interval]:
        found = {
            n: limits(n, point.values[n][0], batch.values[n], level) for n in reported(setup, batch)
        }
        return {name: (float(low), float(high)) for name, (low, high) in found.items()}

    bands = {n: limits(n, point.histories[n][0], batch.histories[n], LEVEL) for n in _BANDED}
    return at(LEVEL), {level: at(level) for level in setup.options.levels}, bands


def residuals_of(setup: Setup, theta: Floats) -> Floats:
    """Each observation's log residual times the root of its weight."""
    data = setup.data
    _, rows, squares_q, _ = evaluate(data, theta)
    moved = (squares_q - score(data, theta)[1])[data.index_of]
    return rows[:-1, -1] + np.sqrt(data.weights[:-1]) * moved


def delta_method(setup: Setup, theta: Floats, point: Paths, *, valid: bool) -> FitUncertainty:
    """Normal errors on the logarithms, from the curvature at an optimum inside the bounds."""
    data, free = setup.data, setup.box.free
    rows = evaluate(data, theta)[1]
    variance = float(rows[:-1, -1] @ rows[:-1, -1]) / setup.freedom
    if data.absolute:  # The efficiency of a median under normal errors.
        variance *= np.pi / 2
    _, singular, directions = np.linalg.svd(rows[:, free], full_matrices=False)
    # Differences along the principal axes stay inside a narrow valley, as no others would.
    lengths = np.sqrt(variance) / np.maximum(singular, 1e-150)
    sizes = np.clip(1e-4 * lengths, 1e-11, 1e-5)
    steps = np.zeros((len(free), len(theta)))
    steps[:, free] = sizes[:, None] * directions
    around = paths_of(setup, np.vstack([theta + steps, theta - steps]))
    # A closed-form q also varies with the mean of its own residuals.
    totals = np.bincount(data.index_of, data.weights[:-1], len(data.series))
    own = (data.series[:, Q_IN_THETA] == 0) & (data.series[:, LOWEST_Q] < data.series[:, HIGHEST_Q])
    extra = {
        n: variance / total for n, total, o in zip(setup.q_names, totals, own, strict=True) if o
    }

    def gradient(name: str, batch: Floats) -> Floats:
        logs = np.log(np.maximum(batch + log_offset(name), 1e-300))
        change = (logs[: len(free)] - logs[len(free) :]).T * lengths / (2 * sizes)
        return change if valid else change * np.nan

    def log_sd(name: str, batch: Floats) -> Floats:
        return np.sqrt((gradient(name, batch) ** 2).sum(axis=-1) + extra.get(name, 0.0))

    def limits(name: str, estimate: Floats, batch: Floats, level: float) -> Floats:
        reach = t_multiple(setup.freedom, level) * log_sd(name, batch)
        reach = np.where(reach < 200, reach, np.nan)
        return (estimate + log_offset(name)) * np.exp([-reach, reach]) - log_offset(name)

    with np.errstate(over="ignore", invalid="ignore"):
        intervals, others, bands = _intervals(setup, point, around, limits)
        errors = {
            name: float(
                (point.values[name][0] + log_offset(name)) * log_sd(name, around.values[name])
            )
            for name in intervals
        }
        pair = ("b_over_bmsy", "f_over_fmsy")
        noise = np.random.default_rng(setup.options.seed).standard_normal((_CLOUD, len(free)))
        cloud = [point.values[n] * np.exp(noise @ gradient(n, around.values[n])) for n in pair]
    return FitUncertainty(
        method="delta",
        standard_errors=errors,
        intervals=intervals,
        other_intervals=others,
        bands=bands,
        status_draws=np.column_stack(cloud),
    )


def from_draws(
    setup: Setup, point: Paths, draws: Paths, method: Literal["bootstrap", "posterior"]
) -> FitUncertainty:
    """Equal-tailed intervals; for a bootstrap, bias-corrected (Efron 1981) with a t quantile."""

    def limits(_: str, estimate: Floats, batch: Floats, level: float) -> Floats:
        tails = np.array([(1 - level) / 2, (1 + level) / 2])
        if method == "posterior":
            return np.quantile(batch, tails, axis=0)
        ties = np.isclose(batch, estimate, rtol=1e-7, atol=0)
        below = (((batch < estimate) & ~ties).sum(axis=0) + ties.sum(axis=0) / 2) / len(batch)
        bias = ndtri(np.clip(below, 0.5 / len(batch), 1 - 0.5 / len(batch)))
        shares = ndtr(np.add.outer(stdtrit(setup.freedom, tails), 2 * bias)).reshape(2, -1)
        columns = batch.reshape(len(batch), -1).T
        found = [np.quantile(c, share) for c, share in zip(columns, shares.T, strict=True)]
        return np.transpose(found).reshape(2, *np.shape(estimate))

    intervals, others, bands = _intervals(setup, point, draws, limits)
    cloud = np.column_stack([draws.values["b_over_bmsy"], draws.values["f_over_fmsy"]])
    return FitUncertainty(
        method=method,
        standard_errors={name: float(draws.values[name].std(ddof=1)) for name in intervals},
        intervals=intervals,
        other_intervals=others,
        bands=bands,
        status_draws=cloud[:: 1 + len(cloud) // (2 * _CLOUD)],
        draws=draws,
    )


def refit_each(data: Objective, starts: Floats, box: Box, samples: Floats) -> _Refits:
    """Fit each row of log observations from every start.

    Returns theta, the states and ln q for each, with NaN where no descent converged.
    """
    thetas = np.full((len(samples), starts.shape[1]), np.nan)
    states = np.full((len(samples), len(data.catch) + 1, 3), np.nan)
    log_q = np.full((len(samples), len(data.series)), np.nan)
    own = data._replace(log_index=data.log_index.copy())
    for i, sample in enumerate(samples):
        own.log_index[:], least = sample, np.inf
        for theta in starts.copy():
            total, converged, _ = descend(own, theta, box.lower, box.upper, 1e-8, NONE_KNOWN)
            if converged and total < least:
                least, thetas[i] = total, theta
                _, log_q[i], states[i] = score(own, theta)
    return thetas, states, log_q


def resample(setup: Setup, theta: Floats, trials: int) -> Floats:
    """Fitted log observations plus residuals drawn within their series, inflated for the fit."""
    data, rng = setup.data, np.random.default_rng([setup.options.seed, 1])
    roots, residuals = np.sqrt(data.weights[:-1]), residuals_of(setup, theta)
    counts = np.bincount(data.index_of)
    centred = (
        residuals - (np.bincount(data.index_of, residuals) / np.maximum(counts, 1))[data.index_of]
    )
    centred *= np.sqrt(len(residuals) / setup.freedom)
    drawn = np.empty((trials, len(residuals)))
    for j in np.flatnonzero(counts):
        own = data.index_of == j
        pool = centred[own] if counts[j] >= 5 else centred
        drawn[:, own] = rng.choice(pool, (trials, counts[j]))
    return data.log_index + (drawn - residuals) / roots


def _refit_all(setup: Setup, optima: Floats, trials: int, workers: Workers | None) -> _Refits:
    """`refit_each` of every trial in order or, after Ctrl-C, of those that had finished."""
    samples = resample(setup, optima[0], trials)
    blocks = np.split(samples, range(_TRIALS_PER_TASK, trials, _TRIALS_PER_TASK))
    refit = partial(refit_each, setup.data, optima, setup.box)
    done: dict[int, _Refits] = {}
    try:
        for index, block in run_tasks(refit, blocks, workers=workers, label="Bootstrap"):
            done[index] = block
    except KeyboardInterrupt:
        if inside_task() or sum(len(block[0]) for block in done.values()) < _FEWEST_TRIALS:
            raise
    thetas, states, log_q = zip(*(done[index] for index in sorted(done)), strict=True)
    return np.concatenate(thetas), np.concatenate(states), np.concatenate(log_q)


def run_bootstrap(
    setup: Setup, found: Search, point: Paths, trials: int, workers: Workers | None = None
) -> tuple[FitUncertainty | None, list[FisheconWarning]]:
    """Refit resampled series, from the best optimum and from its nearest rivals."""
    optima = np.array([m.theta for m in (found.best, *rivals(setup, found)[:2])])
    box, notes = setup.box, []
    thetas, states, log_q = _refit_all(setup, optima, trials, workers)
    if len(thetas) < trials:
        message = (
            f"The bootstrap was interrupted, so its intervals rest on {len(thetas):,} of the "
            f"{trials:,} trials. Run it again for them all."
        )
        notes.append(FisheconWarning("interrupted", message))
        trials = len(thetas)
    kept = ~np.isnan(thetas[:, 0])
    thetas, states, log_q = thetas[kept], states[kept], log_q[kept]
    if (failed := trials - len(thetas)) > 0.02 * trials:
        message = (
            f"{failed} of {trials} bootstrap refits did not converge and are left out, so the "
            "intervals may be too narrow. Fix a poorly determined parameter."
        )
        notes.append(FisheconWarning("not_converged", message))
    if len(thetas) < 10:
        return None, notes
    on_bound = box.touching(thetas).any(axis=1)
    for name, column in zip(setup.q_names, log_q.T, strict=True):
        on_bound |= np.isin(column, setup.q_bounds(name))
    if (bounded := int(on_bound.sum())) > 0.05 * trials:
        message = (
            f"{bounded} of {trials} bootstrap refits ended on a bound of the search, which "
            "therefore shapes the intervals. Compare with --profile or --method bayes."
        )
        notes.append(FisheconWarning("bootstrap_at_bound", message))
    draws = paths_of(setup, thetas, (states, log_q))
    return from_draws(setup, point, draws, "bootstrap"), notes
