import numpy as np
import pytest
from places import codes, outside_series
from scipy.optimize import brentq
from simulated import as_series, boom_and_recovery, fishery, integrate_year

from fishecon.estimation import (
    ConstantCatch,
    ConstantF,
    HockeyStick,
    assess,
    diagnose,
    fit_production,
    project,
)
from fishecon.estimation.production.bayes.sampler import r_hat_text
from fishecon.models import DelayDifference
from fishecon.models.stocks.surplus_production import shape_for_peak
from fishecon.reports import render_report

F = boom_and_recovery(0.4)
TRUTH = fishery(F)
NOISY = as_series(TRUTH, 0.1, 3)
DELAY = {
    "model": "delay-difference",
    "biology": DelayDifference(natural_mortality=0.4, rho=0.7, age=2),
}


def failed(checked):
    return {check.name for check in checked.checklist if check.passed is False}


def test_rho_and_mase_match_refits_by_hand_with_the_same_options():
    options = {"model": "fox", "dynamics": "discrete", "creep": 0.01, "initial_depletion": 0.9}
    fit = fit_production(NOISY, **options)
    peels = [fit_production(NOISY[:-k], **options) for k in (1, 2, 3)]
    checked = diagnose(fit, peels=3)
    full = fit.to_frame()
    assert checked.mohns_rho["f_over_fmsy"] == pytest.approx(
        np.mean([p.status.f_over_fmsy / full["f_over_fmsy"][len(p.series) - 1] - 1 for p in peels]),
        abs=1e-5,
    )
    assert checked.mohns_rho["biomass"] == pytest.approx(
        np.mean([p.biomass[-1] / fit.biomass[len(p.series)] - 1 for p in peels]), abs=1e-5
    )
    logs = np.log(NOISY["index"].to_numpy())
    forecasts = [np.log(p.parameters.q[0] * 1.01 ** len(p.series) * p.biomass[-1]) for p in peels]
    skill = np.abs(logs[:-4:-1] - forecasts).sum() / np.abs(np.diff(logs)[-3:]).sum()
    assert checked.mase["index"] == pytest.approx(skill, rel=1e-4)


@pytest.mark.parametrize("condition", ["catch", "effort"])
def test_exact_data_have_no_retrospective_bias_and_perfect_forecasts(condition):
    checked = diagnose(
        fit_production(TRUTH[["year", "catch"]].assign(effort=F / 1e-4), condition=condition)
    )
    assert [*checked.mohns_rho.values(), checked.mase["cpue"]] == pytest.approx([0] * 5, abs=1e-6)


def test_a_series_that_starts_late_is_dropped_from_the_peels_that_precede_it():
    frame = NOISY.assign(index_2=as_series(TRUTH, 0.1, 4)["index"][-4:] * 5)
    checked = diagnose(fit_production(frame, weights={"index_2": 2}, bounds={"q_2": (1e-4, 1)}))
    assert [p.dropped for p in checked.peels] == [(), (), *[("index_2",)] * 3]
    assert [p.failure for p in checked.peels] == [None] * 5
    assert np.isfinite(list(checked.mase.values())).all()
    assert np.isnan(checked.residual_tests["runs"][1])


def test_failed_peels_are_flagged_and_left_out():
    frame = as_series(fishery(boom_and_recovery(0.6, 8)), 0.005)
    checked = diagnose(fit_production(frame))
    assert [p.failure for p in checked.peels[3:]] == ["too few years are left"] * 2
    assert "failed_peels" in codes(checked)
    assert "consistent retrospectives" in failed(checked)
    assert np.isfinite(checked.mohns_rho["b_over_bmsy"])


def test_a_right_model_usually_passes():
    assert (
        sum(diagnose(fit_production(as_series(TRUTH, 0.1, seed))).passed for seed in range(20))
        >= 17
    )


def test_each_check_can_fail():
    wavy = NOISY.assign(index=NOISY["index"] * np.exp(0.3 * np.sin(np.arange(30) / 2)))
    assert "clean residuals" in failed(diagnose(fit_production(wavy), peels=0))
    hidden = NOISY.assign(index=NOISY["index"] * np.append(np.ones(24), 0.75 ** np.arange(1, 7)))
    assert "consistent retrospectives" in failed(diagnose(fit_production(hidden)))
    skewed = fit_production(NOISY, model="pella-tomlinson", shape=0.1, dynamics="discrete")
    assert "realistic production curve" in failed(diagnose(skewed, peels=0))
    bounded = diagnose(fit_production(NOISY, bounds={"r": (0.05, 0.2)}), peels=0)
    assert {"converged", "finite variances", "narrow status intervals"} <= failed(bounded)
    assert (bounded.passed, codes(bounded)) == (False, ["failed_checks"])


def test_a_figure_that_just_fails_does_not_read_as_its_limit(monkeypatch):
    rho = {"b_over_bmsy": 0.2004, "f_over_fmsy": -0.151}
    monkeypatch.setattr("fishecon.estimation.diagnostics.checklist.mohns_rho", lambda *_: rho)
    shape = shape_for_peak(0.0996)
    fit = fit_production(NOISY, model="pella-tomlinson", shape=shape, dynamics="discrete")
    assert "Bmsy/K is 0.0996;" in diagnose(fit, peels=0).warnings[0].message
    message = diagnose(fit_production(NOISY), peels=1).warnings[0].message
    assert "+0.2004 for B/Bmsy and -0.151 for F/Fmsy" in message
    assert [r_hat_text(value) for value in (1.0042, 1.01, 1.0102)] == ["1.004", "1.010", "1.0102"]


def test_two_optima_fail_the_check_on_starts():
    fit = fit_production(outside_series("bigeye_atlantic_2010")[0])
    assert "no dependence on starts" in failed(diagnose(fit, peels=0))


def test_projections_match_integration_of_each_draw():
    fit = fit_production(NOISY, bootstrap=21)
    rules = [ConstantCatch(catch=1350), ConstantF(f_msy=0.8), HockeyStick(trigger=1.5, closure=0.5)]
    yearly = project(fit, rules, years=3, limit=1.0).yearly
    draws, points = fit.uncertainty.draws, fit.reference_points

    def mortality(rule, b, r, K):
        if rule is rules[0]:
            return brentq(lambda f: f * integrate_year("schaefer", b, f, r, K)[1] - 1350, 0, 2)
        return points.f_msy * (0.8 if rule is rules[1] else np.clip(b / points.b_msy - 0.5, 0, 1))

    for rule in rules:
        ends = []
        for b, r, K in zip(
            draws.histories["biomass"][:, -1], draws.values["r"], draws.values["K"], strict=True
        ):
            for _ in range(3):
                b = integrate_year("schaefer", b, mortality(rule, b, r, K), r, K)[0]
            ends.append(2 * b / K)
        last = yearly[yearly["rule"] == str(rule)].iloc[-1]
        assert [last["b_over_bmsy"], last["risk"]] == pytest.approx(
            [np.median(ends), np.mean(np.array(ends) < 1)]
        )


@pytest.mark.parametrize("options", [{}, {"model": "fox", "dynamics": "discrete"}, DELAY])
def test_fishing_at_fmsy_leads_to_msy_and_a_huge_catch_to_collapse(options):
    fit = fit_production(as_series(TRUTH, 0.01), bootstrap=20, **options)
    projection = project(fit, ["fmsy=1", "catch=5000", "f=0"], years=80)
    steady, greedy, closed = projection.yearly.query("year == 2100").itertuples()
    assert [steady.catch, steady.b_over_bmsy] == pytest.approx(
        [fit.reference_points.msy, 1], rel=0.03
    )
    assert (greedy.risk, greedy.shortfall, closed.catch, closed.risk) == (1, 1, 0, 0)
    assert codes(projection) == ["catch_shortfall"]


def test_a_state_space_assessment_carries_process_error_into_its_report():
    fit = fit_production(
        NOISY,
        method="bayes",
        dynamics="discrete",
        state_space=True,
        fixed={"process_sd": 0.15},
        effective_samples=100,
        max_steps=100,
    )
    assessment = assess(fit, peels=1, rules=["f=0"], years=30)
    last = assessment.projection.yearly.iloc[-1]
    assert np.log(last["b_over_bmsy_upper"] / last["b_over_bmsy_lower"]) > 2 * 1.645 * 0.15
    assert assessment.diagnostics.peels[0].fit.options.fixed == {"process_sd": 0.15}
    page = render_report(assessment)
    assert all(words in page for words in ("Prior and posterior", "Retrospective", "Risk", "cloud"))


def test_a_late_fleet_under_effort_conditioning_leaves_the_peels_sound():
    share = np.append(np.zeros(27), [0.2, 0.3, 0.4])
    frame = TRUTH[["year"]].assign(
        catch=TRUTH["catch"] * (1 - share),
        effort=F * (1 - share) * 1e4,
        catch_2=TRUTH["catch"] * share,
        effort_2=F * share * 500,
    )
    checked = diagnose(fit_production(frame, condition="effort"))
    assert [p.failure for p in checked.peels] == [None] * 5
    assert [bool(p.forecast) for p in checked.peels] == [True, True, False, True, True]
    assert checked.mase["cpue"] == pytest.approx(0, abs=1e-5)


def test_a_check_that_was_not_made_does_not_read_as_a_failure():
    fit = fit_production("synthetic")
    assert diagnose(fit, peels=0).findings() == [
        "The fit passes 6 of 6 checks. Not tested: consistent retrospectives."
    ]
    assert fit.findings()[-1].endswith("was assumed to be K.")
