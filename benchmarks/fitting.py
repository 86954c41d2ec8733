"""Three fits beside their peers: a global search, a bootstrap refit and a state-space posterior."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import plain
from arviz_stats.base import array_stats
from harness import command, growth, race, timed
from problems import SERIAL, bootstrap_of_trials, fit_of_years
from rows import Absent, Comparison, Row
from scipy.optimize import differential_evolution, least_squares

from fishecon.core.arrays import Floats
from fishecon.datasets import Series, read_series
from fishecon.estimation import ProductionFit, fit_production
from fishecon.estimation.production.least_squares.uncertainty import resample

# South Atlantic albacore is not ours to distribute.
ALBACORE = Path(__file__).parents[2] / "shared/outside/series/albacore_south_atlantic.csv"

# Meyer and Millar (1999).
PRIORS = {
    "K": f"lognormal({np.exp(5.0429)}, {3.76**-0.5}, 10, 1000)",
    "r": f"lognormal({np.exp(-1.38)}, {3.845**-0.5}, 0.01, 1.2)",
    "inverse_q": "gamma(0.001, 0.001, 0.5, 100)",
    "process_precision": "gamma(3.7855, 0.010223)",
    "observation_precision": "gamma(1.709, 0.0086134)",
}
JAGS_MODEL = """model {
  K ~ dlnorm(5.0429, 3.76) T(10, 1000)
  r ~ dlnorm(-1.38, 3.845) T(0.01, 1.2)
  iq ~ dgamma(0.001, 0.001) T(0.5, 100)
  process ~ dgamma(3.7855, 0.010223)
  observation ~ dgamma(1.709, 0.0086134)
  P[1] ~ dlnorm(0, process)
  for (t in 2:N) {
    P[t] ~ dlnorm(log(max(P[t-1] + r * P[t-1] * (1 - P[t-1]) - C[t-1] / K, 0.001)), process)
  }
  for (t in 1:N) { I[t] ~ dlnorm(log(K * P[t] / iq), observation) }
}"""
JAGS_START = """".RNG.name" <- "base::Mersenne-Twister"
".RNG.seed" <- 1
K <- 250
r <- 0.3
iq <- 4
"""
JAGS_SCRIPT = """model in "model"
data in "data"
compile
parameters in "start"
initialize
update 5000
monitor r, thin(10)
monitor K, thin(10)
update {}
coda *
exit
"""


def box_of(series: Series) -> Floats:
    """The lower and then the upper ends of ln r and ln K."""
    top = series.catch.max()
    return np.log([[0.005, top], [2, 1000 * top]])


def global_fit(series: Series, name: str, seeds: int) -> Row:
    """The whole verb, warnings included, against scipy's defaults. Times are medians over seeds."""
    data = (series.catch.tolist(), np.log(fit_production(series).observed[0]).tolist())
    box, times, lowest, same_model = box_of(series).T.tolist(), [], True, True
    for seed in range(seeds):
        fit_it = partial(fit_production, series, seed=seed)
        evolve = partial(differential_evolution, plain.objective, box, data, seed=seed)
        fit = fit_it()
        lowest &= fit.converged and fit.objective <= evolve().fun * (1 + 1e-8)
        there = plain.objective(np.log([fit.parameters.r, fit.parameters.K]), *data)
        same_model &= abs(there / fit.objective - 1) < 1e-8
        times.append(race(fit_it, evolve, rounds=2))
    ours, theirs = np.median(times, axis=0)
    return Comparison(
        task=f"Global fit, {name}",
        ours=ours,
        peer="scipy differential evolution",
        theirs=theirs,
        faster=30,
        checks={"objective no higher": lowest, "same model": same_model},
    )


def bootstrap_refit(series: Series, name: str, trials: int, rounds: int) -> Row:
    """Our time is that of a fit with a bootstrap and its intervals, over the number of trials."""

    def bootstrap() -> ProductionFit:
        return fit_production(series, bootstrap=trials, workers=SERIAL)

    fit = bootstrap()
    if fit.search is None:
        raise RuntimeError("A least-squares fit has a search.")
    start, box = np.log([fit.parameters.r, fit.parameters.K]), tuple(box_of(series))
    samples, catches = resample(fit.setup, fit.search.best.theta, trials), series.catch.tolist()

    data = [(catches, sample.tolist()) for sample in samples]

    def refits() -> list[Any]:
        return [least_squares(plain.residuals, start, bounds=box, args=own) for own in data]

    found, draws = refits(), fit.tables()["draws"]
    points = np.log(draws[["r", "K"]].to_numpy())
    reached = np.array([plain.objective(x, *own) for x, own in zip(points, data, strict=True)])
    excess = reached / [2 * refit.cost for refit in found] - 1
    # A few trials end on a ridge, along which MSY moves and the objective does not.
    gaps = np.abs(draws["msy"].to_numpy() / [np.exp(refit.x.sum()) / 4 for refit in found] - 1)
    ours, theirs = race(bootstrap, refits, rounds=rounds)
    return Comparison(
        task=f"A bootstrap refit, {name}",
        ours=ours / trials,
        peer="scipy `least_squares`",
        theirs=theirs / trials,
        faster=20,
        checks={"no objective higher": excess.max() < 1e-6, "same MSY": np.median(gaps) < 1e-3},
    )


def state_space(series: Series, quick: bool) -> Row:
    """The time for 1,000 effective samples of the slower of r and K, with warm-up for both."""
    task = "State space, albacore: 1,000 effective samples"
    if not ALBACORE.exists():
        return Absent(task=task, reason="The priors are for the albacore series, which is absent")
    if not shutil.which("jags"):
        return Absent(task=task, reason="JAGS is not installed")
    if quick:
        return Absent(task=task, reason="Sampling is not quick")
    options: dict[str, Any] = {"dynamics": "discrete", "state_space": True, "priors": PRIORS}

    def sample(**limits: Any) -> ProductionFit:
        return fit_production(series, method="bayes", workers=SERIAL, **options, **limits)

    sample(max_steps=50)
    seconds, fit = timed(sample)
    if (posterior := fit.posterior) is None:
        raise RuntimeError("A Bayesian fit has a posterior.")
    ours = min(posterior[name].ess for name in "rK") / seconds
    seconds, version, draws = run_jags(series)
    theirs = min(float(array_stats.ess(draws[name])) for name in "rK") / seconds
    gap = max(abs(posterior[name].mean / draws[name].mean() - 1) for name in "rK")
    return Comparison(
        task=task,
        ours=1000 / ours,
        peer=version,
        theirs=1000 / theirs,
        faster=5,
        note=f"{ours:,.0f} against {theirs:,.0f} a second",
        checks={"means of r and K within 4%": gap < 0.04},
    )


def run_jags(series: Series, iterations: int = 250_000) -> tuple[float, str, dict[str, Any]]:
    """JAGS's CPU time, its name and version, and one chain of r and K."""
    vectors = {"C": series.catch, "I": series.indices["index"]}
    files = {
        "model": JAGS_MODEL,
        "data": f"N <- {len(series)}\n"
        + "".join(f"{n} <- c({', '.join(map(str, v))})\n" for n, v in vectors.items()),
        "start": JAGS_START,
        "script": JAGS_SCRIPT.format(iterations),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        done = command("jags", "script", folder=folder)
        chain = np.loadtxt(Path(folder, "CODAchain1.txt"))[:, 1]
        index = [line.split() for line in Path(folder, "CODAindex.txt").read_text().splitlines()]
    draws = {name: chain[None, int(first) - 1 : int(last)] for name, first, last in index}
    version = re.search(r"JAGS [\d.]+", done.out)
    return done.cpu, version[0] if version else "JAGS", draws


def run(quick: bool) -> Iterator[Row]:
    """The three fits, on albacore if it is there, and then at ten times the size."""
    seeds, trials, rounds, years = (1, 20, 1, 10) if quick else (21, 1000, 2, 30)
    name = "albacore" if ALBACORE.exists() else "synthetic"
    series = read_series(ALBACORE if ALBACORE.exists() else name)
    yield global_fit(series, name, seeds)
    yield bootstrap_refit(series, name, trials, rounds)
    yield state_space(series, quick)
    yield growth("Global fit: years", fit_of_years, years, quick=quick)
    yield growth("Bootstrap: trials", bootstrap_of_trials, trials, quick=quick)
