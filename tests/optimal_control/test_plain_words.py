"""Cases where a right table could be described, or fed, wrongly."""

import numpy as np
import pandas as pd
import pytest
from places import codes

from fishecon.analysis import counterfactual
from fishecon.optimal_control import HarvestProblem, solve


def logistic(r=0.5, **keys):
    keys = {"discount_factor": 0.95, "fleets": [{"price": 1, "cost": 0}]} | keys
    keys = {key: value for key, value in keys.items() if value is not None}
    return HarvestProblem(growth={"form": "logistic", "r": r, "K": 1000}, **keys)


def test_pulse_fishing_is_not_called_steady():
    problem = logistic(
        grid={"low": 5, "high": 1100, "points": 220}, fleets=[{"price": 1, "cost": 400, "scale": 1}]
    )
    finding = solve(problem).findings()[0]
    assert "pulses" in finding
    assert float(finding.split()[-1].rstrip(".")) < 125


def test_an_even_chain_has_no_middle_shock():
    summary = solve(logistic(shocks={"states": 4, "sigma": 0.1}, grid={"points": 200})).summary()
    assert ("middle" in summary, "a good shock (+11%)" in summary) == (False, True)


def test_a_function_written_for_single_numbers_is_not_mixed_over_the_grid():
    single, whole = (
        solve(logistic(profit=profit, fleets=None, grid={"points": 30}))
        for profit in (
            lambda catch, stock, left: catch - 300 * catch / np.mean([stock, left]),
            lambda catch, stock, left: catch - 600 * catch / (stock + left),
        )
    )
    assert single.value == pytest.approx(whole.value)


def test_a_grid_too_coarse_for_a_slow_stock_to_rebuild_warns():
    problem = logistic(0.1, discount_factor=0.97, grid={"points": 100}, initial_stock=90)
    assert "coarse_grid" in codes(solve(problem))
    assert "coarse_grid" not in codes(solve(problem.on_points(2000)))


def test_an_exceptional_year_does_not_force_a_catch_at_the_top_of_the_grid():
    biomass = [500, 535, 582.7, 600.3, 637.5, 1091.1, 951.4, 874.8, 858.4]
    series = pd.DataFrame({"year": range(2000, 2009), "catch": 90, "biomass": biomass})
    fleet = {"price": 1, "cost": 300, "scale": 1, "effort_elasticity": 0.1, "stock_elasticity": 0.7}
    problem = logistic(shocks={"states": 5, "sigma": 0.03}, fleets=[fleet])
    automatic = counterfactual(series, problem)
    assert (automatic.optimal.npv > 0, "grid_edge" in codes(automatic)) == (True, False)
    low = counterfactual(series, problem.replace(grid={"low": 5, "high": 1200, "points": 200}))
    assert "grid_edge" in codes(low)
