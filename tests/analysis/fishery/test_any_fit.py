"""Whatever can be fitted can be used downstream, and every command simulates the same stock."""

import numpy as np
import pandas as pd
import pytest
from places import codes
from scipy.optimize import brentq
from simulated import integrate_year

from fishecon.analysis import analyze, choose_rule, counterfactual, evaluate_strategies, run_batch
from fishecon.analysis.mse.performance import wilson
from fishecon.core import InputError, SolverError
from fishecon.core.parallel.tasks import Workers
from fishecon.datasets import TableFile, read_series
from fishecon.datasets.bundled.catalogue import locate
from fishecon.estimation import fit_aspic, fit_growth, fit_production, project
from fishecon.models import Control, HarvestRule
from fishecon.optimal_control import ConstantEscapement, HarvestProblem, TunableHarvestRate, compare
from fishecon.reports import write_report

SERIAL = Workers(jobs=1)
BIOLOGY = {"natural_mortality": 0.3, "rho": 0.7, "age": 3}
KINDS = {
    "continuous": {},
    "discrete fox": {"model": "fox", "dynamics": "discrete"},
    "delay": {"model": "delay-difference", "biology": BIOLOGY},
    "creep": {"creep": 0.02},
    "by effort": {"condition": "effort"},
}
MARKET = {"price": 3, "cost": 0.6}


@pytest.fixture(scope="module")
def fits():
    found = {k: fit_production("synthetic", bootstrap=100, **o) for k, o in KINDS.items()}
    return found | {"growth": fit_growth("hake-southern")}


def mse(fit, rules, **options):
    return evaluate_strategies(fit, rules, **{"runs": 2, "years": 4, "workers": SERIAL} | options)


@pytest.mark.parametrize("kind", KINDS)
def test_a_projection_and_a_closed_loop_move_the_same_stocks_alike(fits, kind):
    fit = fits[kind]
    projected = project(fit, ["catch=1500"], years=8).yearly
    runs = len(fit.draws(None, 0).stocks)
    looped = mse(fit, ["catch=1500"], runs=runs, years=8, implementation_sd=0)
    columns = ["catch", "b_over_bmsy", "b_over_bmsy_lower", "b_over_bmsy_upper", "risk"]
    pd.testing.assert_frame_equal(looped.yearly[columns], projected[columns])
    assert looped.fit is fit
    assert "no_process_error" in codes(looped)


def test_with_process_error_their_risks_agree_too():
    table = TableFile("anchovy", columns={"index": "biomass"})
    options = {"method": "bayes", "state_space": True, "effective_samples": 300}
    fit = fit_production(table, dynamics="discrete", **options)
    risks = []
    for shocks in ({}, {"centre_shocks": True, "shock_sd": 0.4}):
        risks.append(project(fit, ["catch=10000"], **shocks).yearly["risk_so_far"].iloc[-1])
        looped = mse(fit, ["catch=10000"], runs=1000, years=10, implementation_sd=0, **shocks)
        error = np.sqrt(risks[-1] * (1 - risks[-1]) / 800)
        assert looped.scores["catch=10000"].risk_any_year == pytest.approx(risks[-1], abs=3 * error)
    assert 0.02 < risks[0] < 0.05 < risks[1]


@pytest.mark.parametrize("kind", ["delay", "creep", "by effort"])
def test_refits_to_exact_new_data_keep_the_fit_s_own_model(fits, kind):
    exact = {"truth": "estimate", "observation_sd": 0, "implementation_sd": 0, "years": 6}
    (refits,) = mse(fits[kind], ["fmsy=0.7"], **exact).refits.values()
    assert (refits.tried, refits.failed) == (12, 0)
    assert refits.status_ratio == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(("kind", "words"), [("delay", "time lags"), ("creep", "level in 2020")])
def test_an_approximation_is_stated(fits, kind, words):
    fit = fits[kind]
    words = words.replace("2020", str(fit.next_year))
    for result in (
        analyze(fit, draws=20, peels=0, workers=SERIAL, **MARKET),
        choose_rule(fit, years=3, draws=200, generations=1, **MARKET),
        mse(fit, ["optimal"], **MARKET),
    ):
        assert result.fit is fit
        assert words in " ".join(result.findings())
        assert words in " ".join(result.to_dict()["approximations"])
    assert not mse(fit, ["fmsy=1"]).approximations


def test_creep_goes_on_and_makes_a_constant_effort_fish_harder(fits):
    fit = fits["creep"]
    q = fit.parameters.q[0] * 1.02 ** len(fit.series)
    assert fit.catchability == pytest.approx(q)
    result = mse(fit, ["catch=500"], truth="estimate", implementation_sd=0, **MARKET)
    stock, npv = fit.point_estimate(), 0.0
    for t in range(4):
        year = stock.step(Control(500.0))
        npv += np.exp(-0.05 * t) * (1500 - 0.6 * year.mortality[0] / (q * 1.02**t))
        stock = stock.after(year)
    assert result.scores["catch=500"].npv == pytest.approx(npv)


@pytest.mark.parametrize("kind", ["delay", "growth"])
def test_a_saved_fit_gives_what_the_fit_itself_gives(fits, kind, cli):
    write_report(fits[kind], "saved")
    flags = ["--rule", "hockey-stick", "--runs", 2, "--years", 4]
    for source in ("saved", "saved/result.json"):
        printed = cli("mse", source, *flags, "--json").json
        assert printed["by_run"] == mse(fits[kind], ["hockey-stick"]).to_dict()["by_run"]
    assert "--model has no use" in cli("mse", "saved", "--model", "fox").err
    assert "no table is read" in cli("mse", "saved", "--sheet", "1").err
    assert "overwrit" in cli("mse", "saved", *flags, "--out", "saved").err


def test_an_example_s_name_is_not_taken_for_a_folder(fits, cli):
    write_report(fits["growth"], "anchovy")
    result = mse("anchovy", ["catch=0"])
    assert (result.fit.best, "example_used" in codes(result)) == ("gompertz", True)


def test_a_result_without_a_fit_is_refused(fits):
    with pytest.raises(InputError, match="holds no fitted stock"):
        analyze(project(fits["continuous"], ["fmsy=1"], years=1))


def test_an_aspic_input_keeps_its_own_settings(tmp_path):
    file = locate("synthetic", "aspic")
    fit = fit_aspic(file)
    for result in (analyze(file, draws=0, peels=0), mse(file, ["fmsy=1"])):
        assert (result.fit.options, result.fit.estimates) == (fit.options, fit.estimates)
    assert mse(file, ["catch=0"], model="fox").fit.model == "fox"
    (tmp_path / "one.inp").write_bytes(file.read_bytes())
    batch = run_batch(tmp_path, analyze=True, draws=0, peels=0, workers=SERIAL)
    assert batch.stocks["msy"].item() == fit.reference_points.msy


def test_a_regression_has_a_policy_but_no_risks():
    fit = fit_production("synthetic", method="walters-hilborn")
    result, last = analyze(fit), fit.biomass[-1]
    assert result.advice.stock == pytest.approx(fit.stock.gross_growth(last) - fit.last_catch)
    assert "failed_draws" in codes(result)
    assert mse(fit, ["fmsy=0.5"], truth="estimate").refits["fmsy=0.5"].tried == 8
    with pytest.raises(SolverError, match="Use --method least-squares"):
        mse(fit, ["fmsy=1"])


def rising(stock, available, year, last_tac):
    return last_tac + year % 2


class Rising(HarvestRule):
    def advise(self, estimate):
        return Control(estimate.last_tac + estimate.year % 2)


@pytest.mark.parametrize("rule", [rising, Rising()])
def test_a_rule_of_one_s_own_sees_the_year_and_the_last_tac_everywhere(fits, rule):
    def expected(first_year, last_tac, years=4):
        return pytest.approx(last_tac + np.cumsum((first_year + np.arange(years)) % 2))

    fit, name = fits["continuous"], getattr(rule, "label", "rising")
    ahead = expected(fit.next_year, fit.last_catch)
    assert project(fit, [rule], years=4).yearly["catch"].to_numpy() == ahead
    for informed in (False, True):
        looped = mse(fit, [rule], implementation_sd=0, perfect_information=informed)
        assert looped.yearly["catch"].to_numpy() == ahead
    small = {"years": 4, "draws": 200, "generations": 1, "implementation_sd": 0}
    yearly = choose_rule(fit, rules=[rule], **small).yearly
    assert yearly.loc[yearly["rule"] == name, "catch"].to_numpy() == ahead

    series, problem = read_series("anchovy"), HarvestProblem.from_toml("anchovy").on_points(200)
    past = counterfactual(series, problem, first_year=1990, rules=[rule]).rules[name]
    assert past.catch[:4] == expected(1990, series.catch[series.year == 1989])
    problem = HarvestProblem.from_toml("hake-southern").on_points(200)
    scored = compare(problem, [rule], stock=5e4, years=4)
    assert scored.rules[name].path["catch"].to_numpy() == expected(0, problem.growth.surplus(5e4))
    assert "simulated_rule" in codes(scored)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"timing": "before-growth"},
        {"horizon": 12, "terminal_price": 0.3},
        {"timing": "before-growth", "horizon": 1},
    ],
)
def test_a_simulated_rule_scores_as_the_same_rule_does_on_the_grid(changes):
    def timed(stock, available, year):
        return 0.15 * stock

    problem = HarvestProblem.from_toml("hake-southern").on_points(400).replace(**changes)
    result = compare(problem, [timed, TunableHarvestRate(f=0.15), "f=0.15"]).rules
    exact, simulated = result["constant-f"], result["timed"]
    assert result["f=0.15"].value == exact.value
    assert simulated.value == pytest.approx(exact.value, rel=0.015)
    assert vars(simulated.outlook) == pytest.approx(
        vars(exact.outlook), rel=0.06, abs=0.02, nan_ok=True
    )


@pytest.mark.parametrize("advice", [5.0, Control(np.nan), Control(np.ones(3))])
def test_bad_advice_is_refused(fits, advice):
    class Bad(HarvestRule):
        def advise(self, estimate):
            return advice

    with pytest.raises(InputError, match="The rule Bad returned"):
        project(fits["continuous"], [Bad()])


def test_a_function_may_take_the_last_tac_in_place_of_what_is_available(fits):
    yearly = project(fits["continuous"], [lambda stock, last_tac: last_tac / 5], years=1).yearly
    assert yearly["catch"].item() == pytest.approx(fits["continuous"].last_catch / 5)


def with_survey():
    frame = read_series("synthetic").to_frame()
    return frame.assign(
        index=100 * frame["catch"] / frame["effort"] * (1 + np.sin(frame.index) / 9)
    )


def test_the_cost_of_effort_is_never_turned_by_a_survey_s_catchability():
    with pytest.raises(InputError, match="no effort that is fitted"):
        analyze(with_survey(), weights={"cpue": 0}, draws=0, peels=0, **MARKET)


def test_a_fit_without_its_last_catches_goes_on_from_the_fitted_one():
    frame = with_survey()
    last, frame.loc[frame.index[-6:], "catch"] = frame["catch"].iloc[-1], np.nan
    fit = fit_production(frame, condition="effort")
    assert fit.last_catch == pytest.approx(last, rel=0.1)
    assert mse(fit, ["fmsy=1"], truth="estimate").refits["fmsy=1"].failed == 0


def test_a_draw_that_is_reused_counts_once(fits):
    fit, options = fits["continuous"], {"years": 3, "limit": 0.85, "risk": 0.5}
    drawn = len(fit.draws(None, 0).stocks)
    looped = mse(fit, ["catch=1200"], runs=400, **options)
    chosen = choose_rule(fit, rules=["catch=1200"], draws=800, generations=1, **options)
    for result, count in ((looped, drawn), (chosen, drawn - drawn // 2)):
        score = result.scores["catch=1200"]
        assert (score.risk_lower, score.risk_upper) == wilson(score.risk, count)
        assert "few_draws" in codes(result)


def test_a_shock_that_follows_the_catch_is_not_fished_in_advance(fits):
    rule = ConstantEscapement(escapement=3000)
    options = {"truth": "estimate", "perfect_information": True, "shock_sd": 0.2, "runs": 5}
    first = mse(fits["discrete fox"], [rule], **options).yearly.iloc[0]
    assert first["catch_lower"] == first["catch_upper"] > 0


def test_schnute_s_mean_biomass_is_not_taken_for_the_start_of_the_year():
    fit = fit_production("synthetic", method="schnute")
    r, capacity, mean = fit.parameters.r, fit.parameters.K, fit.biomass[-1]
    f = fit.last_catch / mean
    start = brentq(lambda b: integrate_year("schaefer", b, f, r, capacity)[1] - mean, 1, 1e5)
    end, _ = integrate_year("schaefer", start, f, r, capacity)
    assert fit.point_estimate().biomass.item() == pytest.approx(end, rel=1e-5)


def test_a_projection_says_when_it_rests_on_the_floor_of_growth():
    assert "growth_floor" in codes(project(fit_growth("anchovy", form="logistic"), ["catch=0"]))
