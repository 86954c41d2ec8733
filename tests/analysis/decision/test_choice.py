from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from places import codes
from scipy.stats import binomtest
from simulated import as_series, boom_and_recovery, fishery

from fishecon.analysis import choose_rule
from fishecon.analysis.decision.choice import _warnings, operating_models
from fishecon.analysis.decision.rule_search import CLOSURE, RuleEvaluator, allowance, best_rules
from fishecon.analysis.fishery.fishery_options import FisheryOptions
from fishecon.analysis.fishery.fitted_fishery import build_fishery
from fishecon.analysis.mse.closed_loop import follow
from fishecon.analysis.mse.operating_model import errors_of
from fishecon.analysis.mse.performance import wilson
from fishecon.analysis.mse.procedures import ShortcutProcedure
from fishecon.core import InputError
from fishecon.estimation import ConstantCatch, ConstantF, HockeyStick, diagnose
from fishecon.models.rules.msy_rules import parse_rule
from fishecon.reports import write_report

# A short and noisy series, which leaves the size of the stock in real doubt.
DOUBTFUL = as_series(fishery(boom_and_recovery(0.2, 15), dynamics="discrete", r=0.4), 0.15, 3)
FISHERY = {"dynamics": "discrete", "method": "least-squares", "shock_sd": 0.05}
SEARCH = {"years": 8, "draws": 400, "generations": 3, "risk": 0.1}


@pytest.fixture(scope="module")
def choice():
    return choose_rule(DOUBTFUL, **FISHERY, **SEARCH)


@pytest.fixture(scope="module")
def same_models():
    fitted_fishery = build_fishery(DOUBTFUL, FisheryOptions(FISHERY, draws=400))
    return operating_models(fitted_fishery, errors_of(fitted_fishery, None, 0.1)[0], 200, 8)


def test_histories_are_those_of_a_plain_loop(same_models):
    operating = same_models[0].take(np.arange(6))
    histories = follow(
        operating, ShortcutProcedure(operating, HockeyStick(f_msy=1.5, trigger=1.4, closure=1.0))
    )
    fitted, sd = operating.fishery.fit.parameters, operating.errors.monitored[0].sd
    doubt = 0.0
    for _ in range(500):  # The Kalman filter of a random walk, run until it is steady.
        doubt = doubt * sd**2 / (doubt + sd**2) + 0.05**2
    gain = max(doubt / (doubt + sd**2), 1 / 3)
    for i in range(6):
        r, K, q, stock = (operating.stocks[name][i] for name in ("r", "K", "q", "biomass"))
        believed = operating.fishery.fit.biomass[-1]
        for t in range(8):
            rate = 1.5 * fitted.r / 2 * np.clip((believed / (fitted.K / 2) - 1) / 0.4, 0, 1)
            grown = stock * (1 + r * (1 - stock / K))
            catch = min(rate * believed * operating.implementation[t, i], 0.95 * grown)
            shown = q * stock * np.exp(operating.observation[t, i, 0]) / fitted.q[0]
            believed *= (shown / believed) ** gain
            believed += fitted.r * believed * (1 - believed / fitted.K) - catch
            stock = (grown - catch) * np.exp(operating.shocks[t, i])
            assert histories.catch[t, i] == pytest.approx(catch)
            assert histories.status[t, i] == pytest.approx(stock / (K / 2))


def test_no_rule_on_a_grid_does_better_within_the_risk(choice, same_models):
    evaluator = RuleEvaluator(same_models[0], choice.yardstick, lambda: None)
    allowed = allowance(evaluator, 0.1)
    grid = [
        *(ConstantCatch(catch=catch) for catch in np.linspace(100, 2000, 20)),
        *(ConstantF(f_msy=f) for f in np.linspace(0.1, 3, 30)),
        *(
            HockeyStick(f_msy=f, trigger=trigger, closure=share * trigger)
            for f, trigger, share in product(
                np.linspace(0.5, 4, 8), np.linspace(0.5, 3, 6), (0.0, 0.25, 0.5, 0.75)
            )
        ),
    ]
    assert (
        max(evaluator(rule).npv for rule in grid) > 1.05 * evaluator(choice.rule).npv
    )  # The limit binds.
    assert evaluator(choice.rule).risk <= allowed < 0.1
    best = max(evaluator(rule).npv for rule in grid if evaluator(rule).risk <= allowed)
    assert evaluator(choice.rule).npv > 0.99 * best


@pytest.mark.parametrize(
    ("closed", "allowed"), [(0, 0.0387), (0.02, 0.0387), (0.04, 0.045), (0.05, 0.05), (0.2, 0.05)]
)
def test_the_margin_leaves_half_of_the_headroom_for_fishing(choice, closed, allowed):
    def evaluator(rule):
        return replace(choice.scores["no fishing"], risk=closed)

    evaluator.operating = SimpleNamespace(independent=2000)
    assert allowance(evaluator, 0.05) == pytest.approx(allowed, abs=5e-5)


def test_a_candidate_is_not_lost_to_a_misleading_sample(choice, same_models, monkeypatch):
    monkeypatch.setattr("fishecon.analysis.decision.rule_search._EVOLVED", 0)
    operating = same_models[0]
    evaluator, quick = (
        RuleEvaluator(w, choice.yardstick, lambda: None)
        for w in (operating, operating.take(np.arange(1)))
    )
    best = best_rules(evaluator, quick, 0.1, 0, [choice.rule])[0]
    assert evaluator(best).risk <= choice.tuned_to == allowance(evaluator, 0.1)
    assert evaluator(best).npv >= evaluator(choice.rule).npv
    assert choice.tuned_risk == evaluator(choice.rule).risk
    assert "tuned to a risk of at most" in " ".join(choice.findings())


@pytest.mark.parametrize(
    ("times", "upper", "warned"), [(5, 0.1, True), (5, 0.11, False), (1.05, 0.1, False)]
)
def test_a_safe_rule_on_the_front_that_earns_much_more_is_named(choice, times, upper, warned):
    npv = times * choice.scores["chosen"].npv
    front = choice.front.head(1).assign(rule="fmsy=9", npv=npv, risk_upper=upper, catch_change=0)
    other = replace(choice, front=front)
    assert ("better_on_front" in [w.code for w in _warnings(other)]) == warned
    assert ("A steadier rule" in " ".join(other.findings())) == (times < 2)


@pytest.mark.parametrize(
    ("first", "rivals", "named"),
    [
        (0, [(0.3, 0.997, 0.1), (0.8, 0.96, 0.1), (0.9, 0.94, 0.1), (1, 0.99, 0.11)], 1),
        (0.2, [(0.8, 0.96, 0.1)], 0),
        (0.45, [(0.8, 0.96, 0.1)], None),
        (0.6, [(2, 0.96, 0.1)], None),
        (0, [(0.9, 0.94, 0.1)], None),
    ],
)
def test_a_closure_or_a_deep_cut_comes_with_what_it_would_cost_to_avoid(
    choice, first, rivals, named
):
    """A rival is a quota over the last catch, an NPV over the chosen rule's, and a top risk."""
    last, chosen = choice.fit.series.catch[-1], choice.scores["chosen"]
    front = pd.DataFrame(rivals, columns=["quota", "npv", "risk_upper"]) * [last, chosen.npv, 1]
    front = front.assign(rule=[f"fmsy={i}" for i in front.index], risk=0.05, catch_change=0.0)
    quotas = dict.fromkeys(choice.quotas, 0.0) | {"chosen": first * last}
    cut = replace(choice, front=front, quotas=quotas)
    text, found = " ".join(cut.findings()), cut.to_dict()["alternative"]
    assert ("It closes the fishery in" in text) == (first == 0)
    assert ("None of the rules compared that fish" in text) == (first == 0 and named is None)
    assert ("can be avoided at little cost" in text) == (found is not None) == (named is not None)
    if found:
        assert (found["rule"], found["quota"]) == (f"fmsy={named}", 0.8 * last)
        assert "earns 96% of the chosen rule's NPV at a risk of 5%" in text


def test_a_stock_a_little_below_its_best_size_is_closed_by_a_narrow_margin():
    fishery = {"price": 3, "cost": 0.6, "method": "least-squares", "shock_sd": 0.03}
    found = choose_rule("synthetic", years=20, draws=200, generations=1, **fishery)
    other, chosen = found.alternative, found.scores["chosen"]
    assert found.quota == found.quotas["optimal policy"] == 0  # The Bellman solver agrees.
    assert other["quota"] > 0.7 * found.fit.series.catch[-1]
    assert 0.95 * chosen.npv < other["npv"] < chosen.npv
    assert other["catch_change"] < chosen.catch_change


def test_unfished_anchovy_is_safe_and_fishing_does_not_make_it_safer():
    fitted_fishery = build_fishery(
        "anchovy", FisheryOptions({"form": "logistic", "centre_shocks": True}, draws=40)
    )
    operating = operating_models(fitted_fishery, errors_of(fitted_fishery, None, 0.1)[0], 400, 30)[
        1
    ]
    closed, fished = (
        follow(operating, ShortcutProcedure(operating, rule))
        for rule in (CLOSURE, ConstantF(f_msy=0.1))
    )
    assert closed.status.min() > 0
    assert (closed.status < 0.5).mean() < min((fished.status < 0.5).mean(), 0.05)
    assert closed.floored.mean() > 0.1
    lowered = -np.expm1(operating.shocks.mean())
    assert lowered == pytest.approx(0.074, abs=0.005)
    assert "7.4% lower than on the fitted curve" in fitted_fishery.shocks.method


def test_a_tac_comes_with_the_fit_s_status_and_checks(choice):
    assert choice.diagnostics.checklist == diagnose(choice.fit, peels=0).checklist
    assert "failed_checks" in codes(choice)
    assert {*choice.fit.headline(), *choice.diagnostics.findings()} <= set(choice.findings())


def test_scores_come_from_draws_and_errors_that_tuning_never_saw(choice, same_models):
    tuning, scoring = same_models[:2]
    assert not set(tuning.stocks["K"] * tuning.stocks["q"]) & set(
        scoring.stocks["K"] * scoring.stocks["q"]
    )
    assert not set(tuning.implementation.ravel()) & set(scoring.implementation.ravel())
    again = RuleEvaluator(scoring, choice.yardstick, lambda: None)(parse_rule(choice.rule.text))
    assert again == choice.scores["chosen"]
    assert choice.meets_limit


def test_trusting_the_estimate_breaks_the_limit_that_it_promised_to_keep(choice):
    trust = choice.trust
    assert trust.promised_risk <= 0.1 < trust.risk
    assert trust.npv_lost == pytest.approx(choice.scores["chosen"].npv - trust.npv)
    assert "over the limit" in " ".join(choice.findings())


def test_the_first_tac_is_one_number_whatever_the_truth(choice, same_models):
    scoring = same_models[1]
    caught = follow(scoring, ShortcutProcedure(scoring, choice.rule)).catch[0]
    assert caught / scoring.implementation[0] == pytest.approx(choice.quota)
    light = choice.front.query("0 < quota < 1000")  # Any of the stocks can supply those.
    assert (light["first_catch"] / light["quota"]).to_numpy() == pytest.approx(
        np.full(max(len(light), 1), scoring.implementation[0].mean())
    )


def test_no_rule_of_the_front_is_dominated(choice):
    costs = choice.front[["npv", "risk", "catch_change"]].to_numpy() * [-1, 1, 1]
    for cost in costs:
        assert not ((costs <= cost).all(axis=1) & (costs < cost).any(axis=1)).any()
    assert len(costs) > 10
    assert choice.front["risk"].min() < 0.1 < choice.front["risk"].max()


def test_the_choice_does_not_depend_on_units(choice):
    scaled = choose_rule(DOUBTFUL * [1, 1000, 0.01], **FISHERY, **SEARCH)
    assert scaled.rule == choice.rule
    assert scaled.quota == pytest.approx(1000 * choice.quota)
    assert scaled.scores["chosen"].risk == choice.scores["chosen"].risk


def test_a_stock_below_its_limit_has_no_safe_rule_until_it_is_given_time(cli):
    heavy = np.minimum(np.linspace(0.05, 0.6, 18), 0.42)
    as_series(fishery(heavy, dynamics="discrete", r=0.4), 0.03).to_csv("low.csv", index=False)
    flags = "--dynamics discrete --method least-squares --years 8 --draws 100 --generations 1"
    command = ["decide", "low.csv", *flags.split(), "--risk", 0.2]
    run = cli(*command, "--json")
    refused = run.json
    assert (refused["rule"], refused["quota"], refused["meets_limit"]) == (None, None, False)
    assert "No rule keeps the risk within 20%" in run.err
    assert f"--grace {refused['grace_needed']}" in run.err
    assert cli(*command, "--grace", refused["grace_needed"] + 1, "--json").json["meets_limit"]


def test_the_report_and_the_json_give_the_answer(choice, tmp_path):
    write_report(choice, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(text in page for text in (choice.rule.text, "The Pareto front", "clean residuals"))
    assert "At the end of each year." in page
    printed = choice.to_dict()
    assert (printed["rule"], printed["quota"]) == (choice.rule.text, choice.quota)
    assert {"seed": 0, **FISHERY, **SEARCH}.items() <= printed["settings"].items()


@given(count=st.integers(2, 5000), share=st.floats(0, 1))
def test_the_interval_of_a_risk_is_wilson_s(count, share):
    met = round(share * count)
    expected = binomtest(met, count).proportion_ci(method="wilson")
    assert wilson(met / count, count) == pytest.approx(tuple(expected), abs=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"risk": 5}, "0.05 for 5%"),
        ({"risk": 0.001}, "--draws 10000"),
        ({"limit": 5000}, "multiple of Bmsy"),
        ({"draws": 10**6}, "to 40,000"),
        ({"years": 1000}, "to 300"),
        ({"years": 10, "grace": 10}, "grace cannot be 10"),
        ({"implementation_sd": 20}, "0.1 for 10%"),
        ({"risk_measure": "worst"}, "worst-year"),
        ({"price": 3, "cost": 0.6, "vessels": 2}, "--vessels has no use in decide"),
        ({"price": 3, "cost": 0.6, "max_effort": 0}, "--max-effort has no use in decide"),
        ({"prise": 3}, "Did you mean 'price'"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        choose_rule("synthetic", **options)
