import numpy as np
import pandas as pd
import pytest
from places import codes

from fishecon.core import InputError, SolverError
from fishecon.datasets import read_series
from fishecon.estimation import fit_growth
from fishecon.models import Cushing, ExtendedLogistic, Gompertz, Logistic, LogisticMVP, Ricker
from fishecon.models.stocks.growth_forms import GROWTH_FORMS

# Parameters, sum of squares, the printed t statistics, then MSY, its stock and the capacity.
TABLE_4_1 = {
    "cushing": ([7166.51, 0.301737], 1.766837, [0.32870, 1.24837], [138176.6, 59709.5, 332109.0]),
    "logistic": ([0.852765, 363830.1], 1.988024, [2.25573, 8.39573], [77565.4, 181915.1, 363830.1]),
    "ricker": ([0.821921, 350127.0], 1.909891, [2.75653, 8.07178], [90058.2, 155946.4, 350127.0]),
    "gompertz": ([0.746127, 346457.5], 1.852061, [2.44184, 7.65600], [95097.3, 127454.6, 346457.5]),
}


@pytest.mark.parametrize("form", TABLE_4_1)
def test_anchovy_matches_table_4_1(form):
    parameters, objective, printed_t, aggregates = TABLE_4_1[form]
    fit = fit_growth("anchovy").fits[form]
    assert list(fit.parameters.values()) == pytest.approx(parameters, rel=2e-6)
    assert fit.objective == pytest.approx(objective, abs=1e-6)
    # The paper's t statistics use 14 degrees of freedom in place of 13.
    assert np.array(list(fit.t.values())) * np.sqrt(14 / 13) == pytest.approx(printed_t, rel=1e-4)
    points = fit.growth.reference_points
    assert [points.msy, points.b_msy, fit.growth.capacity] == pytest.approx(aggregates, abs=0.1)


def test_anchovy_mvp_fit_is_the_minimum_that_the_paper_missed():
    fit = fit_growth("anchovy").fits["logistic-mvp"]
    assert fit.objective == pytest.approx(1.815324, abs=1e-6)
    assert fit.parameters == pytest.approx({"r": -2.00416, "K": 311_251, "K0": 533_198}, rel=1e-5)
    assert not fit.suitable


@pytest.mark.parametrize(
    ("name", "best", "rho"),
    [
        ("anchovy", "gompertz", -0.31345),
        ("hake-southern", "ricker", -0.2084),
        ("hake-northern", "cushing", -0.11741),
    ],
)
def test_the_papers_choices_hold_in_any_units(name, best, rho):
    frame = read_series(name).to_frame()
    tonnes = fit_growth(frame)
    assert (tonnes.best, tonnes.autocorrelation) == (best, pytest.approx(rho, abs=5e-5))
    assert tonnes.shocks.long_run_sd == pytest.approx(tonnes.residual_sd)
    kilograms = fit_growth(frame * [1, 1000, 1000])
    assert list(kilograms.fits) == list(tonnes.fits)
    assert kilograms.reference_points.msy == pytest.approx(1000 * tonnes.reference_points.msy)


def test_southern_hake_sums_of_squares():
    expected = {
        "ricker": 0.053644,
        "logistic": 0.053680,
        "cushing": 0.053758,
        "gompertz": 0.053684,
        "logistic-mvp": 0.053635,
        "extended-logistic": 0.053421,
    }
    fits = fit_growth("hake-southern").fits
    assert {name: fit.objective for name, fit in fits.items()} == pytest.approx(expected, abs=1e-6)
    assert fits["extended-logistic"].msy == pytest.approx(12_253, abs=1)


def simulated(growth):
    """A stock that is fished down whenever it is above a target that swings widely."""
    rng, biomass, rows = np.random.default_rng(0), 550.0, []
    for t in range(40):
        grown = growth(biomass) * rng.lognormal(0, 1e-3)
        left = min(550 + 400 * np.sin(t / 3), grown)
        rows.append((1980 + t, biomass, grown - left))
        biomass = left
    return pd.DataFrame(rows, columns=["year", "biomass", "catch"])


TRUTHS = {
    "cushing": Cushing(A=10, alpha=2 / 3),
    "logistic": Logistic(r=0.8, K=1000),
    "logistic-mvp": LogisticMVP(r=0.15, K=1000, K0=90),
    "extended-logistic": ExtendedLogistic(r=0.02, K=1000, alpha=1.6),
    "ricker": Ricker(r=0.9, K=1000),
    "gompertz": Gompertz(r=0.5, K=1000),
}


@pytest.mark.parametrize("form", GROWTH_FORMS)
def test_each_form_is_recovered(form):
    truth = TRUTHS[form]
    fit = fit_growth(simulated(truth))
    assert fit.best == truth.form
    assert fit.fits[fit.best].parameters == pytest.approx(
        truth.model_dump(exclude={"form"}), rel=0.02
    )


def test_gaps_drop_only_their_own_steps():
    frame = read_series("hake-northern").to_frame()
    frame.loc[[5, 23], "biomass"] = np.nan
    fit = fit_growth(frame, form="cushing")
    assert np.flatnonzero(np.isnan(fit.residuals)).tolist() == [4, 5, 22, 23]
    assert fit.status.biomass_year == 2000
    known = fit.growth(162_990) * np.exp(fit.residuals[21] * fit.shocks.rho) - 42_624
    assert fit.stock.biomass == pytest.approx(fit.growth(known) * np.exp(fit.last_shock) - 37_192)


def test_a_form_that_fails_the_rule_is_used_only_with_a_warning():
    assert "flat_surface" in codes(fit_growth("anchovy", form="cushing"))


def test_growth_that_never_slows_is_refused():
    biomass = 100 * 1.1 ** np.arange(12)
    frame = pd.DataFrame({"year": range(2000, 2012), "biomass": biomass, "catch": biomass**2 / 900})
    with pytest.raises(SolverError, match="does not slow"):
        fit_growth(frame)
    with pytest.raises(InputError, match="never changes"):
        fit_growth(frame.assign(biomass=500))


def test_cushing_is_not_suitable_when_growth_may_be_merely_proportional():
    rng = np.random.default_rng(0)
    biomass = rng.uniform(900, 1100, 21)
    catch = 3 * biomass[:-1] ** 0.93 * rng.lognormal(0, 0.05, 20) - biomass[1:]
    frame = pd.DataFrame({"year": range(20), "biomass": biomass[:-1], "catch": catch})
    fit = fit_growth(frame, form="cushing")
    cushing = fit.fits["cushing"]
    assert (
        cushing.t["alpha"]
        > 4
        > 2
        > (1 - cushing.parameters["alpha"]) / cushing.standard_errors["alpha"]
    )
    assert (cushing.suitable, "flat_surface" in codes(fit)) == (False, True)
