"""Bayesian fits: the posterior of a `Setup`, and whether to trust it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning
from fishecon.core.text import listing, number
from fishecon.estimation.production.bayes.likelihood import SamplingPlan, log_posteriors
from fishecon.estimation.production.bayes.prior_plan import PriorPlan, plan_priors
from fishecon.estimation.production.bayes.sampler import (
    ENSEMBLES,
    LARGEST_R_HAT,
    Chains,
    mixing,
    r_hat_text,
    sample,
)
from fishecon.estimation.production.fit_options import ERRORS
from fishecon.estimation.production.least_squares.levenberg_marquardt import along_valley
from fishecon.estimation.production.least_squares.multistart import search
from fishecon.estimation.production.objective import CAPACITY, evaluate
from fishecon.estimation.production.paths import Paths, paths_of, reported
from fishecon.estimation.production.scaled_problem import Setup

_NARROW_VALLEY = 0.004
_PRIOR_SHARES = (np.arange(1000) + 0.5) / 1000


@dataclass(frozen=True, kw_only=True)
class Marginal:
    """One quantity's posterior, with its 95% interval, effective sample size and R-hat."""

    mean: float
    median: float
    lower: float
    upper: float
    ess: float
    r_hat: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Posterior:
    """The draws of a Bayesian fit. ``posterior["msy"]`` is a `Marginal`.

    Attributes
    ----------
    draws
        By name, shaped (chains, draws) as ArviZ takes them. A chain is an ensemble, with its
        walkers end to end.
    priors, prior_draws
        Each sampled parameter's prior in words, and evenly spaced quantiles of it.
    steps
        How many steps each walker took after warming up.
    """

    marginals: dict[str, Marginal]
    draws: dict[str, Floats]
    priors: dict[str, str]
    prior_draws: dict[str, Floats]
    steps: int
    converged: bool

    def __getitem__(self, name: str) -> Marginal:
        return self.marginals[name]

    def to_frame(self) -> pd.DataFrame:
        """The draws, with columns for the chain and the draw."""
        chain, draw = np.indices(self.draws["msy"].shape).reshape(2, -1)
        columns = {name: values.ravel() for name, values in self.draws.items()}
        return pd.DataFrame({"chain": chain, "draw": draw, **columns})


def sample_posterior(setup: Setup) -> tuple[Posterior, Paths, list[FisheconWarning]]:
    """The posterior, a thinned batch of its stocks, and its warnings."""
    priors, options, data = plan_priors(setup), setup.options, setup.data
    plan = _following_valley(setup, priors.plan)
    size = len(setup.names)
    latest: dict[str, tuple[float, float]] = {}
    batch: list[Paths] = []

    def density(positions: Floats) -> Floats:
        return log_posteriors(data, plan, np.ascontiguousarray(positions), False)[0]

    def settled(chains: Chains) -> float:
        shape = chains.positions.shape
        _, xs, states = log_posteriors(
            data, plan, chains.positions.reshape(-1, shape[-1]).copy(), True
        )
        paths = paths_of(setup, xs[:, :size], (states, xs[:, size:-2]))
        paths.values.update(
            zip(ERRORS[: 1 + options.state_space], np.exp(xs[:, -2:].T), strict=False)
        )
        batch[:] = [paths]
        latest.update(
            {n: mixing(paths.values[n].reshape(shape[:3])) for n in reported(setup, paths)}
        )
        sizes, r_hats = np.array(list(latest.values())).T
        if not np.isfinite([sizes, r_hats]).all():
            return np.inf
        return float(
            max(options.effective_samples / sizes.min(), (r_hats.max() - 1) / (LARGEST_R_HAT - 1))
        )

    chains = sample(
        density,
        lambda rng, count: _from_prior(setup, priors, plan, rng, count),
        settled,
        seed=options.seed,
        max_steps=options.max_steps,
    )
    paths, marginals = batch[0], {}
    for name, (ess, r_hat) in latest.items():
        lower, median, upper = np.quantile(paths.values[name], [0.025, 0.5, 0.975]).tolist()
        mean = float(paths.values[name].mean())
        marginals[name] = Marginal(
            mean=mean, median=median, lower=lower, upper=upper, ess=ess, r_hat=r_hat
        )
    posterior = Posterior(
        marginals=marginals,
        draws={name: paths.values[name].reshape(ENSEMBLES, -1) for name in marginals},
        priors=priors.described,
        prior_draws={
            name: setup.unscaled(name, priors.quantiles(k, _PRIOR_SHARES))
            for k, name in enumerate(priors.names)
        },
        steps=chains.steps,
        converged=all(
            m.ess >= options.effective_samples and m.r_hat <= LARGEST_R_HAT
            for m in marginals.values()
        ),
    )
    return posterior, paths, list(_warnings(setup, posterior))


def _following_valley(setup: Setup, plan: SamplingPlan) -> SamplingPlan:
    """The plan with the line of the least-squares valley, if that valley is narrow."""
    if setup.options.state_space or len(setup.data.effort) or CAPACITY not in setup.box.free:
        return plan
    found = search(setup.data, setup.box, setup.options.seed)
    if found is None or found.best.at_collapse:
        return plan
    theta = found.best.theta
    total, rows, _, _ = evaluate(setup.data, theta)
    spread = max(float(np.sqrt(total / setup.freedom)), 1e-4)
    if spread > _NARROW_VALLEY * np.linalg.norm(rows[:, CAPACITY]):
        return plan
    tangent = along_valley(theta, setup.box.lower, setup.box.upper, rows)[0]
    return plan._replace(valley=(float(theta[CAPACITY] - tangent @ theta), spread), tangent=tangent)


def _from_prior(
    setup: Setup, priors: PriorPlan, plan: SamplingPlan, rng: np.random.Generator, count: int
) -> Floats:
    """Starting positions. A q starts near what the data imply, since its prior may be flat."""
    size, data = len(setup.names), setup.data
    positions = np.column_stack(
        [priors.quantiles(k, rng.random(count)) for k in range(len(plan.free))]
    )
    capacity = positions[:, 0] if plan.free[0] == CAPACITY else plan.lower[CAPACITY]
    # Each series peaks at one once scaled, so this q puts its peak at 30% to 110% of K.
    peak = np.log(rng.uniform(0.3, 1.1, count)) + capacity
    for k, p in enumerate(plan.free):
        if size <= p < size + len(data.series):
            offset = rng.normal(0, 0.05, count)
            implied = offset - peak
            allowed = (plan.lower[p] < implied) & (implied < plan.upper[p])
            positions[:, k] = (
                np.where(allowed, implied, positions[:, k]) if plan.state_space else offset
            )
    if plan.valley[1] > 0:
        positions[:, 0] = rng.standard_normal(count)
    return positions.round(8)


def _warnings(setup: Setup, posterior: Posterior) -> Iterator[FisheconWarning]:
    marginals = posterior.marginals
    if not posterior.converged:
        slowest = min(marginals, key=lambda name: marginals[name].ess)
        worst = max(marginals, key=lambda name: marginals[name].r_hat)
        yield FisheconWarning(
            "not_converged",
            f"After {posterior.steps:,} steps the sampler has not converged: R-hat is "
            f"{r_hat_text(marginals[worst].r_hat)} for {worst} (at most {LARGEST_R_HAT} is wanted) "
            f"and the effective sample size {np.floor(marginals[slowest].ess):,.0f} for {slowest} "
            f"({setup.options.effective_samples:,} is wanted). Raise --max-steps; if R-hat stays "
            "high, the posterior has several modes, and needs firmer priors.",
        )
    unlearnt, conflicting = [], []
    for name in ("r", "K", "initial_depletion", "shape"):
        if name in posterior.prior_draws:
            prior, drawn = np.log(posterior.prior_draws[name]), np.log(posterior.draws[name])
            unlearnt += [name] * bool(drawn.std() > 0.8 * prior.std())
            conflicting += [name] * (not prior[5] < np.median(drawn) < prior[-6])
    if unlearnt:
        yield FisheconWarning(
            "prior_driven",
            f"The posterior of {listing(unlearnt)} is nearly as wide as its prior, so the prior, "
            "not the data, sets it. Give priors that suit the species (--prior), and "
            "compare others.",
        )
    for name in conflicting:
        yield FisheconWarning(
            "prior_conflict",
            f"The posterior median of {name}, {number(marginals[name].median, 3)}, is outside the "
            f"central 99% of its prior ({posterior.priors[name]}). Check that prior and its units.",
        )
