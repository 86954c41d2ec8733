import json

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from places import codes, outside_series
from scipy import stats
from scipy.optimize import curve_fit
from simulated import as_series, boom_and_recovery, fishery, surplus

from fishecon.core import InputError
from fishecon.estimation import Prior, fit_production, profile_likelihood
from fishecon.estimation.production.bayes.likelihood import log_posteriors
from fishecon.estimation.production.bayes.prior_plan import plan_priors
from fishecon.estimation.production.bayes.sampler import mixing, sample

TRUTH = fishery(boom_and_recovery(0.36), dynamics="discrete")
NOISY = as_series(TRUTH, 0.15, 1)
BAYES = {"method": "bayes", "dynamics": "discrete"}


def log_path(frame, r, K):
    biomass, path = K * np.ones_like(r), []
    for catch in frame["catch"]:
        path.append(biomass)
        biomass = biomass + surplus("schaefer", biomass, r, K) - catch
        biomass = np.where(biomass > 0, biomass, np.nan)
    return np.log(path) + 0 * biomass


def test_standard_errors_match_scipys():
    fit = fit_production(NOISY, dynamics="discrete")
    found, covariance = curve_fit(
        lambda _, r, K, q: np.log(q) + log_path(NOISY, r, K),
        None,
        np.log(NOISY["index"]),
        [fit.parameters.r, fit.parameters.K, *fit.parameters.q],
    )
    gradient = np.array([found[1], found[0], 0]) / 4
    expected = [*np.sqrt(np.diag(covariance)), np.sqrt(gradient @ covariance @ gradient)]
    assert [fit.standard_errors[n] for n in ("r", "K", "q", "msy")] == pytest.approx(
        expected, rel=2e-3
    )


def test_a_fit_on_a_bound_has_no_standard_errors():
    fit = fit_production(NOISY, bounds={"r": (0.05, 0.2)})
    assert set(fit.to_dict()["standard_errors"].values()) == {None}


@pytest.mark.parametrize("name", ["r", "K", "msy"])
def test_a_profile_ends_where_a_fixed_fit_reaches_the_f_limit(name):
    fit = fit_production(NOISY)
    profile = profile_likelihood(fit, name)
    assert profile.lower < profile.estimate < profile.upper
    assert profile.limit == pytest.approx(fit.objective * (1 + stats.f.ppf(0.95, 1, 27) / 27))
    for end in (profile.lower, profile.upper):
        assert fit_production(NOISY, fixed={name: end}).objective == pytest.approx(
            profile.limit, rel=1e-4
        )


def test_a_ridge_has_an_open_profile():
    path, expected = outside_series("rock_lobster_nz")
    profile = profile_likelihood(fit_production(path, dynamics="discrete"), "r")
    assert (np.isnan(profile.lower), codes(profile)) == (True, ["flat_surface"])
    # The record is the last point inside a chi-squared limit, on a grid that rises by 10.7%.
    optimum = expected["optimum"]["schaefer_B1=K"]
    inside = profile.values[46 * np.log(profile.objectives / optimum["SSE"]) < 3.84]
    assert inside.max() == pytest.approx(optimum["r_95_on_grid"][1], rel=0.107)


def test_the_bootstrap_has_the_spread_of_repeated_experiments():
    repeats = [
        fit_production(as_series(TRUTH, 0.1, seed), dynamics="discrete") for seed in range(150)
    ]
    true_sd = np.std([fit.reference_points.msy for fit in repeats])
    fits = [
        fit_production(as_series(TRUTH, 0.1, s), dynamics="discrete", bootstrap=200, levels=[0.8])
        for s in range(10)
    ]
    assert np.mean([fit.standard_errors["msy"] for fit in fits]) == pytest.approx(true_sd, rel=0.2)
    assert (
        0.9
        <= np.mean([f.intervals["msy"][0] < 1250 < f.intervals["msy"][1] for f in repeats])
        <= 0.99
    )

    fit = fits[0]
    draws = fit.tables()["draws"]["K"]
    bias = stats.norm.ppf((draws < fit.parameters.K).mean())
    for level, interval in ((0.95, fit.intervals), (0.8, fit.uncertainty.other_intervals[0.8])):
        shares = stats.norm.cdf(2 * bias + np.array(stats.t.interval(level, 27)))
        assert interval["K"] == pytest.approx(np.quantile(draws, shares))


@pytest.mark.parametrize("noise", [0.3, 0.03], ids=["broad", "narrow valley"])
def test_the_observation_error_posterior_matches_quadrature(noise):
    frame = as_series(TRUTH, noise, 2)
    fit = fit_production(frame, **BAYES, effective_samples=4000)
    draws = fit.posterior.draws
    axes = [
        np.linspace(np.log(draws[n].min()) - 0.1, np.log(draws[n].max()) + 0.1, 500)
        for n in ("r", "K")
    ]
    r, K = np.exp(np.meshgrid(*axes)).reshape(2, -1)
    squares = 30 * (np.log(frame["index"].to_numpy())[:, None] - log_path(frame, r, K)).var(axis=0)
    sd = noise * np.geomspace(0.4, 2.5, 40)[:, None]
    # q is integrated out under its log-uniform prior, which leaves 29 degrees of freedom.
    log_density = -29 * np.log(sd) - squares / (2 * sd**2) - np.log(sd / 0.2) ** 2 / 2
    log_density += -(np.log(r / 0.3) ** 2) / 2 - np.log(K / (8 * frame["catch"].max())) ** 2 / 2
    weight = np.nan_to_num(np.exp(log_density - np.nanmax(log_density))).sum(axis=0)
    for name, values in (("r", r), ("K", K), ("msy", r * K / 4)):
        mean = np.average(values, weights=weight)
        spread = np.sqrt(np.average((values - mean) ** 2, weights=weight))
        assert fit.posterior[name].mean == pytest.approx(mean, abs=0.06 * spread)
        assert draws[name].std() == pytest.approx(spread, rel=0.08)
    assert fit.converged


def test_the_state_space_likelihood_is_unbiased_against_a_grid_filter():
    frame = NOISY.head(16).copy()
    frame.loc[[0, 7], "index"] = np.nan
    fit = fit_production(frame, **BAYES, state_space=True, max_steps=50)
    setup, plan = fit.setup, plan_priors(fit.setup).plan
    x = np.linspace(-4, 1.5, 1100)

    def exact(K, r, q, observation, process):
        mass, total = stats.norm.pdf(x, 0, process), 0.0
        for catch, index in zip(frame["catch"], frame["index"], strict=True):
            if not np.isnan(index):
                mass = mass * stats.norm.pdf(np.log(index / (q * K)), x, observation)
            after = np.exp(x) + surplus("schaefer", np.exp(x), r, 1) - catch / K
            mass = (mass * (after > 0)) @ stats.norm.pdf(
                x, np.log(np.maximum(after, 1e-9))[:, None], process
            )
            total, mass = total + np.log(mass.sum()), mass / mass.sum()
        priors = [(K, 8 * setup.unit, 1), (r, 0.3, 1), (observation, 0.2, 1), (process, 0.07, 0.7)]
        return total - sum(
            np.log(value / median) ** 2 / (2 * sd**2) for value, median, sd in priors
        )

    def estimated(*values):
        position = [
            setup.scaled(n, v) for n, v in zip(["K", "r", "q", "", ""], values, strict=True)
        ]
        nudged = position + 1e-10 * np.random.default_rng(0).random((20_000, 5))
        logs = log_posteriors(setup.data, plan, nudged, False)[0]
        return logs.max() + np.log(np.exp(logs - logs.max()).mean())

    points = [(1e4, 0.5, 2e-3, 0.15, 0.05), (7e3, 0.6, 3e-3, 0.1, 0.15), (2e4, 0.2, 1e-3, 0.3, 0.1)]
    assert np.ptp([estimated(*point) - exact(*point) for point in points]) < 0.02


def test_state_space_albacore_matches_jags():
    priors = {
        "K": Prior(family="lognormal", a=np.exp(5.0429), b=3.76**-0.5, low=10, high=1000),
        "r": Prior(family="lognormal", a=np.exp(-1.38), b=3.845**-0.5, low=0.01, high=1.2),
        "inverse_q": "gamma(0.001, 0.001, 0.5, 100)",
        "process_precision": "gamma(3.7855, 0.010223)",
        "observation_precision": "gamma(1.709, 0.0086134)",
    }
    fit = fit_production(
        outside_series("albacore_south_atlantic")[0], **BAYES, state_space=True, priors=priors
    )
    assert [fit.posterior[n].mean for n in ("r", "K", "msy")] == pytest.approx(
        [0.30, 273, 19.4], rel=0.04
    )
    assert fit.converged
    exported = np.array(json.loads(fit.attachments()["posterior.json"])["posterior"]["K"])
    assert array_stats.ess(exported) == pytest.approx(fit.posterior["K"].ess)
    assert array_stats.rhat(exported) <= fit.posterior["K"].r_hat <= 1.01


@pytest.mark.parametrize(
    ("name", "text", "peer"),
    [
        ("r", "lognormal(0.4, 0.3)", stats.lognorm(0.3, scale=0.4)),
        ("r", "gamma(5, 12)", stats.gamma(5, scale=1 / 12)),
        ("K", "uniform(9000, 30000)", stats.uniform(9000, 21000)),
        ("K", "log-uniform(9000, 30000)", stats.loguniform(9000, 30000)),
        ("K", "normal(1e4, 3e3, 8e3, 2e4)", stats.truncnorm(-2 / 3, 10 / 3, 1e4, 3e3)),
        ("initial_depletion", "beta(8, 2)", stats.beta(8, 2)),
        ("creep", "normal(0.01, 0.02)", stats.norm(0.01, 0.02)),
        ("observation_precision", "gamma(3, 0.1)", stats.gengamma(3, -2, scale=0.1**0.5)),
        ("observation_variance", "lognormal(0.04, 1)", stats.lognorm(0.5, scale=0.2)),
        ("inverse_q", "lognormal(500, 0.2)", stats.lognorm(0.2, scale=2e-3)),
    ],
)
def test_priors_are_the_distributions_that_they_name(name, text, peer):
    fit = fit_production(NOISY, **BAYES, priors={name: text}, max_steps=50)
    (sampled,) = (n for n, words in fit.posterior.priors.items() if words.startswith(f"{name} ~"))
    assert fit.posterior.prior_draws[sampled][[49, 499, 949]] == pytest.approx(
        peer.ppf([0.0495, 0.4995, 0.9495]), rel=2e-3, abs=1e-6
    )


@pytest.mark.parametrize(
    "text", ["normal(1, -1)", "uniform(3, 2)", "gamma(1)", "lognormal(1, 1, 5, 2)"]
)
def test_impossible_priors_are_refused(text):
    with pytest.raises(InputError):
        Prior.parse(text)


def test_a_prior_cut_on_one_side_says_which():
    assert str(Prior(family="lognormal", a=0.3, b=0.5, high=1.2)) == "lognormal(0.3, 0.5, 0, 1.2)"
    assert str(Prior(family="normal", a=0.3, b=0.5, low=0.1)) == "normal(0.3, 0.5, 0.1, inf)"


def test_a_short_run_says_that_it_has_not_converged_and_leaves_global_randomness_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, again, other = (fit_production(NOISY, **BAYES, max_steps=50, seed=s) for s in (1, 1, 2))
    assert (first.converged, "not_converged" in codes(first)) == (False, True)
    assert first.to_json() == again.to_json() != other.to_json()
    assert np.array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_data_without_signal_are_called_prior_driven():
    frame = pd.DataFrame(
        {"year": range(8), "catch": 1.0, "index": [1, 1.1, 0.9, 1, 1.1, 1, 0.9, 1.05]}
    )
    assert "prior_driven" in codes(fit_production(frame, **BAYES, effective_samples=300))


def test_the_sampler_is_unbiased_in_several_dimensions_at_different_scales():
    scales = np.array([1e-3, 0.1, 1, 30, 1e4])
    chains = sample(
        lambda x: -((x / scales) ** 2).sum(axis=1) / 2,
        lambda rng, count: rng.normal(0, 4, (count, 5)) * scales,
        lambda chains: 600 / chains.steps,
        seed=0,
        max_steps=1000,
    )
    assert (chains.positions / scales).var(axis=(0, 1, 2)) == pytest.approx(1, abs=0.06)


def test_ensembles_in_different_modes_do_not_pass():
    draws = np.random.default_rng(0).standard_normal((4, 20, 100))
    assert mixing(draws)[1] < 1.01
    assert mixing(draws + np.array([0, 0, 0, 3])[:, None, None])[1] > 1.1
    assert mixing(draws + np.linspace(0, 2, 100))[1] > 1.05


def test_the_bound_on_r_is_not_passed_off_as_a_limit_on_msy():
    profile = profile_likelihood(fit_production(outside_series("rock_lobster_nz")[0]), "msy")
    assert (np.isnan(profile.lower), round(profile.upper, -2)) == (True, 3100)


def test_a_bound_on_q_that_shapes_the_bootstrap_is_reported():
    q = fit_production(NOISY).parameters.q[0]
    assert codes(fit_production(NOISY, bounds={"q": (q / 9, 1.01 * q)}, bootstrap=50)) == [
        "bootstrap_at_bound"
    ]
