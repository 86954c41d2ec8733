from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from places import codes
from simulated import boom_and_recovery

from fishecon.analysis import analyze, choose_rule
from fishecon.analysis.fishery.fishery_options import FisheryOptions
from fishecon.analysis.fishery.fitted_fishery import build_fishery
from fishecon.analysis.optimum import intervals
from fishecon.core import InputError, SolverError
from fishecon.datasets import Vessels, read_series
from fishecon.equilibria import Fleet, Game, centralized, nash
from fishecon.estimation import fit_growth
from fishecon.estimation.growth.form_search import fit_form
from fishecon.estimation.growth.growth_refit import bootstrap_growth, refit_growth
from fishecon.models import Stock
from fishecon.optimal_control import harvest_problem, solve
from fishecon.optimal_control._bellman.iteration import iterate

OPTIONS = {"price": 3, "cost": 0.6, "vessels": 8, "peels": 0, "draws": 20}


@pytest.fixture(scope="module")
def analysis():
    return analyze("synthetic", **OPTIONS, shock_sd=0.15)


def test_each_draw_has_the_closed_form_mey_of_its_own_parameters(analysis):
    drawn, figures = analysis.fit.sampled.draws.thinned(20).values, analysis.uncertainty.draws
    r, K, q = drawn["r"], drawn["K"], drawn["q"]
    margin = 1 - 0.6 / (3 * q * K)
    assert figures["mey"].to_numpy() == pytest.approx(3 * r * K / 4 * margin**2)
    assert figures["mey_effort"].to_numpy() == pytest.approx(r * margin / (2 * q))
    assert figures["open_access_effort"].to_numpy() == pytest.approx(r * margin / q)


def test_a_draw_gets_what_the_full_solvers_give_for_it(analysis):
    paths = analysis.fit.sampled.draws.thinned(20)
    at = int(analysis.uncertainty.draws["catch"].argmax())
    r, K, q = (paths.values[name][at] for name in ("r", "K", "q"))
    stock = Stock(r=r, K=K, biomass=paths.histories["biomass"][at, -1])
    fleet = Fleet(vessels=Vessels.identical(8, catchability=q, daily_cost=0.6))
    game, row = Game.from_stock(stock, price=3, fleet=fleet), analysis.uncertainty.draws.iloc[at]
    lost = centralized(game).total_npv - nash(game).total_npv
    assert row["cost_of_noncooperation"] == pytest.approx(lost)
    terms = {"price": 3, "cost": 0.6, "catchability": q, "discount_factor": np.exp(-0.05)}
    policy = solve(harvest_problem(stock, shocks=analysis.policy.problem.shocks, **terms))
    first = policy.project(stock.biomass, years=1).iloc[0]
    assert row["value"] == pytest.approx(first["value"], rel=1e-3)
    assert row["catch"] == pytest.approx(first["catch"], abs=0.02 * r * K / 4)


@pytest.mark.parametrize("cost", [0.05, 0.6, 2.0])
def test_a_rough_game_in_whole_years_gives_the_exact_one_s_figures(cost):
    fitted = build_fishery(
        "synthetic",
        FisheryOptions({"price": 3, "cost": cost, "vessels": 8, "dynamics": "discrete"}),
    )
    alone, _, managed = fitted.equilibria.values()
    exact = [alone.effort.sum(), alone.total_npv, managed.effort.sum(), managed.total_npv]
    rough = intervals._game(fitted, fitted.estimate, 0)
    assert list(rough.values())[:4] == pytest.approx(exact, rel=1e-3)


def test_intervals_hold_their_estimates_and_reach_every_output(analysis):
    printed, summary = analysis.to_dict(), analysis.summary().replace("\n  ", " ")
    assert {"mey", "cost_of_noncooperation", "catch"} <= set(analysis.intervals)
    for name, (low, high) in printed["intervals"].items():
        assert low < printed["uncertainty"]["estimates"][name] < high, name
    assert analysis.intervals["msy"] == analysis.fit.intervals["msy"]
    assert summary.count("95% interval") == 4
    assert {"seed": 0, "draws": 20, "price": 3}.items() <= printed["settings"].items()
    assert len(analysis.tables()["figures_by_draw"]) == 20


def test_both_ends_of_an_interval_show_three_digits(analysis):
    shown = {
        (1.0, 1.2201): "1.00 to 1.22",
        (0.0, 99.99): "0 to 100",
        (0.7, 1284.0): "0.700 to 1,280",
    }
    for ends, text in shown.items():
        carried = replace(analysis.uncertainty, intervals={"mey": ends})
        assert f"interval {text})" in " ".join(replace(analysis, uncertainty=carried).findings())


def test_intervals_do_not_depend_on_units(analysis):
    frame = read_series("synthetic").to_frame() * [1, 1000, 1]
    scaled = analyze(frame, **OPTIONS | {"price": 0.003}, shock_sd=0.15).intervals
    for name, factor in {"mey": 1, "cost_of_noncooperation": 1, "catch": 1000}.items():
        assert scaled[name] == pytest.approx(factor * np.array(analysis.intervals[name]), rel=1e-4)


def test_draws_that_cannot_be_solved_are_counted_not_hidden(monkeypatch):
    def policy(fitted, stocks, row):
        if row % 4 == 0:
            raise SolverError("no answer")
        return {"catch": float(row), "value": 1.0}

    monkeypatch.setattr(intervals, "_policy", policy)
    result = analyze("hake-southern", draws=20)
    assert result.uncertainty.draws["catch"].isna().sum() == 5
    assert "failed_draws" in codes(result)


def test_a_policy_that_does_not_settle_is_a_failed_draw(monkeypatch):
    def hurried(problem, settings):
        return iterate(
            problem, replace(settings, max_sweeps=1) if settings.tolerance == 1e-4 else settings
        )

    monkeypatch.setattr("fishecon.optimal_control.solver.iterate", hurried)
    result = analyze("hake-southern", draws=20)
    assert ("catch" in result.intervals, "failed_draws" in codes(result)) == (False, True)


def test_a_state_space_fit_does_not_take_the_index_s_error_for_shocks():
    rng, biomass, rows = np.random.default_rng(5), 1e4, []
    for year, rate in enumerate(boom_and_recovery(0.3, 24)):
        rows.append((year, rate * biomass, biomass * rng.lognormal(0, 0.2)))
        biomass *= (1 + 0.5 * (1 - biomass / 1e4) - rate) * rng.lognormal(0, 0.04)
    frame = pd.DataFrame(rows, columns=["year", "catch", "index"])
    sampling = {"state_space": True, "effective_samples": 100}
    fitted = build_fishery(frame, FisheryOptions({"dynamics": "discrete", **sampling}, draws=20))
    naive = build_fishery(frame, FisheryOptions({"dynamics": "discrete"})).shocks.sd
    assert fitted.shocks.sd == pytest.approx(fitted.fit.posterior["process_sd"].median)
    assert fitted.shocks.sd < 0.1 < 0.15 < naive
    own = [fitted.draws.stocks.chain(row) for row in range(20)]
    assert [chain.long_run_sd for chain in own] == pytest.approx(fitted.draws.stocks["process_sd"])


@settings(max_examples=8)
@given(
    form=st.sampled_from(["gompertz", "ricker", "logistic", "cushing"]),
    seed=st.integers(0, 1000),
    unit=st.sampled_from([1e-3, 1.0, 1e6]),
)
def test_a_refit_from_nearby_is_the_fit_from_scratch(form, seed, unit):
    rng = np.random.default_rng(seed)
    stock = unit * rng.uniform(100, 900, 20)
    grown = stock * np.exp(0.8 * (1 - stock / (1000 * unit)))
    near = fit_form(form, stock, grown).growth
    grown = grown * rng.lognormal(0, 0.05, 20)
    expected = fit_form(form, stock, grown).msy
    assert refit_growth(near, stock, grown).reference_points.msy == pytest.approx(expected, 1e-5)


def test_the_growth_bootstrap_has_the_spread_of_the_standard_errors():
    fit = fit_growth("anchovy", form="ricker")
    drawn = bootstrap_growth(fit, 400, 0)
    spread = np.std([growth.r for growth, *_ in drawn])
    assert spread == pytest.approx(fit.fits["ricker"].standard_errors["r"], rel=0.1)
    # Next year's stock also carries last year's shock, which no survey has yet seen.
    grown = np.log([biomass + fit.series.catch[-1] for _, biomass, _ in drawn])
    assert grown.std() > 0.95 * fit.residual_sd * np.sqrt(1 - fit.shocks.rho**2)


def test_a_form_that_grows_without_limit_has_no_intervals_and_no_risks():
    result = analyze("anchovy", form="logistic-mvp")
    assert (result.intervals, "failed_draws" in codes(result)) == ({}, True)
    with pytest.raises(InputError, match="cannot be simulated"):
        choose_rule("anchovy", form="logistic-mvp")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 5}, "at least 20"),
        ({"draws": 10**6}, "to 10,000"),
        ({"method": "shnute"}, "'method' cannot be"),
        ({"method": "least-squares", "state_space": True}, "needs the bayes method"),
        ({"state_space": True, "form": "ricker"}, "Give one"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        analyze("synthetic", **options)
