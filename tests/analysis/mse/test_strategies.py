import numpy as np
import pandas as pd
import pytest
from places import codes
from simulated import as_series, boom_and_recovery, fishery

from fishecon.analysis import analyze, choose_rule, evaluate_strategies
from fishecon.analysis.fishery.fishery_options import FisheryOptions
from fishecon.analysis.fishery.fitted_fishery import build_fishery
from fishecon.analysis.mse.closed_loop import follow
from fishecon.analysis.mse.operating_model import OperatingModel, errors_of
from fishecon.analysis.mse.procedures import AssessmentProcedure, ShortcutProcedure
from fishecon.core import InputError
from fishecon.core.parallel.tasks import Workers
from fishecon.core.progress import on_progress
from fishecon.datasets import read_series
from fishecon.datasets.vessels import stock_column
from fishecon.estimation import ConstantF, HockeyStick, fit_growth, fit_production
from fishecon.optimal_control import ConstantEscapement
from fishecon.optimal_control import TunableHarvestRate as StockF
from fishecon.reports import write_report

ECONOMICS = {"price": 3, "cost": 0.6, "vessels": 8, "method": "least-squares"}
SMALL = {"runs": 4, "years": 4, **ECONOMICS}
RULES = ["hockey-stick", "optimal"]
SERIAL = Workers(jobs=1)
FLEET = pd.DataFrame({"name": ["a", "b"], "catchability": 1e-4, "daily_cost": 0.6})


@pytest.fixture(scope="module")
def serial():
    return evaluate_strategies("synthetic", RULES, **SMALL, seed=3, workers=SERIAL)


def one_run(series, years, observation_sd=None, **options):
    fitted_fishery = build_fishery(series, FisheryOptions(options, draws=20))
    errors, truth = (
        errors_of(fitted_fishery, observation_sd, 0.1)[0],
        fitted_fishery.draws.stocks.take(slice(1)),
    )
    return OperatingModel.drawn(fitted_fishery, errors, truth, years, np.random.SeedSequence(1))


@pytest.mark.parametrize(
    ("series", "runs", "options"),
    [
        ("anchovy", 400, {}),
        ("synthetic", 100, {**ECONOMICS, "dynamics": "discrete", "shock_sd": 0.05}),
    ],
)
def test_with_perfect_information_the_mean_npv_is_the_bellman_value(series, runs, options):
    # At this rate the years after the 40th weigh 0.03% of the whole.
    options = options | {"discount_rate": 0.2}
    value = analyze(series, draws=0, peels=0, **options).advice.value
    result = evaluate_strategies(
        series, ["optimal"], perfect_information=True, truth="estimate", years=40,
        runs=runs, workers=SERIAL, **options,
    )  # fmt: skip
    score = result.scores["optimal"]
    assert abs(score.npv - value) < 3 * score.npv_error < 0.05 * value
    assert result.bellman.value == pytest.approx(value, rel=1e-3)
    assert abs(result.bellman.simulated - value) < 3 * result.bellman.error


def test_without_shocks_each_drawn_stock_earns_its_own_bellman_value():
    options = {**ECONOMICS, "dynamics": "discrete", "shock_sd": 0, "runs": 3, "years": 15}
    result = evaluate_strategies(
        "synthetic", ["optimal"], perfect_information=True, workers=SERIAL, **options
    )
    assert result.bellman.simulated == pytest.approx(result.bellman.value, rel=1e-3)
    assert result.by_run["npv"].nunique() == 6


def test_serial_local_and_dask_runs_give_identical_numbers(serial, scheduler):
    for workers in (Workers(jobs=2), Workers(scheduler=scheduler)):
        shared = evaluate_strategies("synthetic", RULES, **SMALL, seed=3, workers=workers)
        assert shared.to_json() == serial.to_json()


def test_rules_share_their_errors_and_the_seed_sets_it(serial):
    def npv(seed):
        rules = ["catch=900", "hockey-stick"]
        result = evaluate_strategies("synthetic", rules, **SMALL, seed=seed, workers=SERIAL)
        return result.scores["hockey-stick=1,1,0.3"].npv

    assert npv(3) == serial.scores["hockey-stick=1,1,0.3"].npv != npv(4)
    gap, error = serial.difference("optimal", "nash")
    assert gap == pytest.approx(serial.scores["optimal"].npv - serial.scores["nash"].npv)
    assert error > 0


def test_ctrl_c_keeps_the_runs_that_have_finished(serial):
    def stop(progress):
        if (progress.label, progress.done, progress.over) == ("Runs", 3, False):
            raise KeyboardInterrupt

    with on_progress(stop):
        result = evaluate_strategies("synthetic", RULES, **SMALL, seed=3, workers=SERIAL)
    assert (result.runs, "interrupted" in codes(result)) == (2, True)
    kept = serial.by_run.query("run <= 2").reset_index(drop=True)
    pd.testing.assert_frame_equal(result.by_run, kept)


@pytest.mark.parametrize(
    "fleet",
    [
        {"vessels": 8, "cost": 0.6},
        {"vessels": 8, "cost": 0.6, "max_effort": 100},
        {"fleet": "blanes", "price": 700},
        {"fleet": FLEET.assign(max_days=[50, None], creep=0, other_revenue=0, bargaining_weight=2)},
        {"fleet": FLEET.assign(**{stock_column(read_series("synthetic").name): 2e-4})},
    ],
)
def test_without_errors_the_nash_effort_earns_what_the_game_says(fleet):
    options = {"price": 3, "method": "least-squares", "shock_sd": 0} | fleet
    alone = build_fishery("synthetic", FisheryOptions(options)).equilibria["nash"]
    fixed = alone.game.fleet.vessels.fixed_cost.sum() * np.exp(-0.05 * np.arange(50)).sum()
    exact = {"truth": "estimate", "implementation_sd": 0, "runs": 2, "years": 50}
    result = evaluate_strategies("synthetic", ["nash"], **exact, **options, workers=SERIAL)
    assert result.scores["nash"].npv == pytest.approx(alone.total_npv + fixed)
    assert result.refits["nash"].tried == 0
    assert ("uncapped_rules" in codes(result)) == np.isfinite(alone.game.fleet.day_limits).any()


@pytest.mark.parametrize("column", ["creep", "other_revenue"])
def test_columns_that_only_the_game_follows_are_refused_or_pointed_out(column):
    options = {"price": 3, "fleet": FLEET.assign(**{column: 0.03})}
    for verb in (evaluate_strategies, choose_rule):
        with pytest.raises(InputError, match=f"with '{column}' their risks"):
            verb("synthetic", **options)
    (warning,) = build_fishery("synthetic", FisheryOptions(options | {"shock_sd": 0})).warnings
    assert (warning.code, column in warning.message) == ("fleet_mismatch", True)


def test_resting_on_the_floor_of_growth_is_reported_and_qualifies_the_bellman_check():
    dear = {"price": 1, "cost": 1e6, "catchability": 1, "vessels": 1}  # So the stock is left large.
    result = evaluate_strategies(
        "anchovy", ["optimal"], form="logistic", perfect_information=True, truth="estimate",
        runs=10, years=40, workers=SERIAL, **dear,
    )  # fmt: skip
    (warning,) = (w for w in result.warnings if w.code == "growth_floor")
    assert "--form ricker" in warning.message
    assert result.by_run["lowest_status"].min() > 0
    assert "solved on the fitted curve without it" in " ".join(result.findings())


def test_a_yearly_refit_is_what_a_user_would_get_from_the_same_table():
    frame = read_series("synthetic").to_frame()
    frame["index"] = frame["catch"] / frame["effort"] * np.exp(0.1 * np.sin(frame["year"]))
    frame["index_2"] = frame["index"].where(frame["year"] < 2005) * np.exp(
        0.1 * np.cos(frame.index)
    )
    operating = one_run(frame, 6, method="least-squares")
    histories = follow(
        operating, procedure := AssessmentProcedure(operating, HockeyStick(closure=0.95))
    )
    table = procedure.series.to_frame()
    fit = fit_production(table)
    assert procedure.model.biomass[0] == pytest.approx(fit.biomass[-1], rel=1e-5)
    assert procedure.points.msy == pytest.approx(fit.reference_points.msy, rel=1e-5)
    added = table.tail(6)
    assert added["catch"].to_numpy() == pytest.approx(histories.catch[:, 0])
    # The closed first year has a survey and no effort, and the lapsed survey stays lapsed.
    assert (added["effort"].iloc[0], added["index"].count(), added["index_2"].count()) == (0, 6, 0)


def test_a_growth_refit_is_too():
    operating = one_run("hake-southern", 5)
    follow(operating, procedure := AssessmentProcedure(operating, ConstantF(f_msy=0.5)))
    fit = fit_growth(procedure.series.to_frame(), form=procedure.fishery.fit.best)
    assert procedure.points.msy == pytest.approx(fit.reference_points.msy, rel=1e-5)
    # The procedure keeps the first fit's autocorrelation.
    shock = procedure.fishery.fit.shocks.rho * fit.residuals[-2]
    expected = np.exp(shock) * fit.growth(fit.biomass[-1]) - fit.series.catch[-1]
    assert procedure.model.biomass[0] == pytest.approx(expected, rel=1e-5)


def test_exact_data_let_the_refits_see_the_true_stock():
    exact = as_series(fishery(boom_and_recovery(0.4, 15)), 1e-7)
    operating = one_run(exact, 8, 0.0, method="least-squares", shock_sd=0)
    histories = follow(operating, procedure := AssessmentProcedure(operating, ConstantF(f_msy=1.5)))
    assert procedure.status == pytest.approx(histories.status[-1], rel=1e-4)


def test_a_failed_refit_leaves_the_procedure_following_the_index(monkeypatch):
    operating = one_run("synthetic", 5, method="least-squares")
    monkeypatch.setattr(AssessmentProcedure, "refit", lambda self: "no_fit")
    failing, steady = (
        follow(operating, kind(operating, HockeyStick()))
        for kind in (AssessmentProcedure, ShortcutProcedure)
    )
    assert np.array_equal(failing.catch, steady.catch)


def test_failed_refits_are_counted_and_reported():
    rising = pd.DataFrame({"year": range(10), "catch": 100.0, "index": np.linspace(1, 1.3, 10)})
    result = evaluate_strategies(
        rising,
        ["catch=50", "f=0.001"],
        method="least-squares",
        runs=3,
        years=2,
        workers=SERIAL,
    )
    refits = result.refits["f=0.001"]
    assert (refits.tried, refits.failed, refits.at_bound) == (6, 6, 6)
    assert result.by_run["failed_refits"].sum() == result.to_dict()["failed_refits"] == 6
    assert {"failed_refits", "at_bound", "failed_checks"} <= set(codes(result))
    assert result.findings()[0].startswith("Treat these figures with caution")
    assert set(result.fit.headline()) <= set(result.findings())
    assert "6 ended on a bound" in " ".join(result.findings())


def test_results_do_not_depend_on_units(serial):
    frame = read_series("synthetic").to_frame() * [1, 1000, 1]
    scaled = evaluate_strategies(frame, RULES, **SMALL | {"price": 0.003}, seed=3, workers=SERIAL)
    expected = serial.by_run["npv"].to_numpy()
    assert scaled.by_run["npv"].to_numpy() == pytest.approx(expected, rel=1e-4)


def test_rules_of_the_stock_and_plain_functions_are_welcome():
    def tenth(stock, available):
        return 0.1 * stock

    rules = [tenth, StockF(f=0.1), "f=0.1", ConstantEscapement(escapement=2e5, name="<b>")]
    result = evaluate_strategies("anchovy", rules, runs=2, years=3, workers=SERIAL)
    own, constant, parsed, escaping = result.scores.values()
    assert own == constant == parsed != escaping
    assert list(result.scores) == ["tenth", "constant-f", "f=0.1", "<b>"]


def test_the_report_names_every_rule_and_counts_the_refits(serial, tmp_path):
    write_report(serial, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(name in page for name in ("nash", "optimal", "None of the 32 yearly refits"))
    assert {"seed": 3, **SMALL}.items() <= serial.to_dict()["settings"].items()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": ["nash"]}, "needs --price"),
        ({"rules": ["best"]}, "optimal and nash are rules too"),
        ({"rules": []}, "from 1 to 20"),
        ({"rules": [StockF()]}, "has no f"),
        ({"runs": 10**6}, "to 20,000"),
        ({"runs": 20_000, "years": 300}, "limit is 10,000,000"),
        ({"perfect_information": True, "observation_sd": 0.1}, "Give one"),
        ({"truth": "known"}, "truth cannot be"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        evaluate_strategies("synthetic", **options)
