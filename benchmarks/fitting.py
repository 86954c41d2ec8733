"""Three fits beside their peers, in CPU time, in one run. The run fails if the answers differ."""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import plain
from arviz_stats.base import array_stats
from scipy.optimize import differential_evolution, least_squares

from fishecon.core import FisheconWarning
from fishecon.datasets import Series
from fishecon.estimation import fit_production
from fishecon.estimation.uncertainty import resample

Row = tuple[str, str, str, float, bool]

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


def timed(run: Callable[[], Any]) -> tuple[float, Any]:
    """The CPU time of a run, and its result."""
    start = time.process_time()
    result = run()
    return time.process_time() - start, result


def best_of(count: int, run: Callable[[], Any]) -> tuple[float, Any]:
    """The quickest of several runs."""
    return min((timed(run) for _ in range(count)), key=lambda outcome: outcome[0])


def global_fit(series: Series, seeds: int) -> Row:
    """The whole verb, warnings included, against scipy's defaults on the same box."""
    fit, top = fit_production(series), series.catch.max()
    data = (series.catch.tolist(), np.log(fit.observed[0]).tolist())
    box = np.log([(0.005, 2), (top, 1000 * top)])
    times, agreed = [], True
    for seed in range(seeds):
        ours, fit = best_of(3, partial(fit_production, series, seed=seed))
        peer, found = best_of(
            3, partial(differential_evolution, plain.objective, box, data, seed=seed)
        )
        agreed &= fit.converged and fit.objective <= found.fun * (1 + 1e-8)
        times.append((ours, peer))
    ours, peer = np.median(times, axis=0)
    return (
        "Global fit",
        f"{ours * 1e3:.1f} ms",
        f"{peer * 1e3:.0f} ms (differential evolution)",
        peer / ours,
        agreed,
    )


def bootstrap_refit(series: Series, trials: int) -> Row:
    """Our time is all that a bootstrap adds to a fit, intervals included."""
    fit = fit_production(series, bootstrap=20)
    alone = best_of(3, partial(fit_production, series))[0]
    ours, fit = timed(partial(fit_production, series, bootstrap=trials))
    if fit.search is None:
        raise RuntimeError("A least-squares fit has a search.")
    start, top = np.log([fit.parameters.r, fit.parameters.K]), series.catch.max()
    box = np.log([(0.005, top), (2, 1000 * top)])
    samples, catches = resample(fit.setup, fit.search.best.theta, trials), series.catch.tolist()
    peer, found = timed(
        lambda: [
            least_squares(plain.residuals, start, bounds=box, args=(catches, s.tolist()))
            for s in samples
        ]
    )
    yields = [np.exp(run.x.sum()) / 4 for run in found]
    agreed = bool(np.median(np.abs(fit.tables()["draws"]["msy"] / yields - 1)) < 1e-3)
    ours, peer = (ours - alone) / trials, peer / trials
    return (
        "Bootstrap refit",
        f"{ours * 1e3:.3f} ms",
        f"{peer * 1e3:.1f} ms (least_squares)",
        peer / ours,
        agreed,
    )


def state_space(series: Series) -> Row:
    """Effective samples a second of the slower of r and K, with warm-up counted for both."""
    options: dict[str, Any] = {"dynamics": "discrete", "state_space": True, "priors": PRIORS}
    fit_production(series, method="bayes", max_steps=50, **options)
    seconds, fit = timed(lambda: fit_production(series, method="bayes", **options))
    ours = min(fit.posterior[name].ess for name in "rK") / seconds
    seconds, draws = run_jags(series)
    peer = min(float(array_stats.ess(draws[name])) for name in "rK") / seconds
    agreed = all(abs(fit.posterior[name].mean / draws[name].mean() - 1) < 0.04 for name in "rK")
    return (
        "State space, effective samples a second",
        f"{ours:,.0f}",
        f"{peer:.0f} (JAGS)",
        ours / peer,
        agreed,
    )


def run_jags(series: Series, iterations: int = 250_000) -> tuple[float, dict[str, Any]]:
    """JAGS's CPU time, and one chain of r and K."""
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
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        chain = np.loadtxt(Path(folder, "CODAchain1.txt"))[:, 1]
        index = [line.split() for line in Path(folder, "CODAindex.txt").read_text().splitlines()]
    return seconds, {name: chain[None, int(first) - 1 : int(last)] for name, first, last in index}


def main() -> int:
    """Print a table, and return 1 if any pair of answers disagrees."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    quick = parser.parse_args().quick
    warnings.simplefilter("ignore", FisheconWarning)
    series = plain.benchmark_series()
    rows = [global_fit(series, 1 if quick else 21), bootstrap_refit(series, 50 if quick else 1000)]
    if not quick and plain.ALBACORE.exists() and shutil.which("jags"):
        rows.append(state_space(series))
    else:
        print("The state-space row needs the albacore series and JAGS, and is not quick.")
    print(
        f"{series.name}\n\n| Task | fishecon | Peer | Times faster | Same answer "
        "|\n|---|---|---|---|---|"
    )
    for task, ours, peer, ratio, agreed in rows:
        print(f"| {task} | {ours} | {peer} | {ratio:.0f} | {'yes' if agreed else 'NO'} |")
    return 0 if all(row[-1] for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
