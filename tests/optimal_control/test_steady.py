import numpy as np
import pytest

from fishecon.core import InputError
from fishecon.models import Ricker
from fishecon.optimal_control import HarvestProblem, Shocks, calibrate_weights, solve, steady_states

HAKE = HarvestProblem.from_toml("hake-northern")


def with_shares(*shares):
    return HAKE.replace(
        fleets=[f.replace(share=s) for f, s in zip(HAKE.fleets, shares, strict=True)]
    )


def test_all_three_roots_of_appendix_c():
    found = calibrate_weights(HAKE, 450_000)
    assert [root.cost for root in found.roots] == pytest.approx([173.20, 456.79, 616.81], abs=0.01)
    expected = [(0.6534, 0.1826, 0.1640), (-0.0627, 0.8090, 0.2537), (-0.0222, -0.1844, 1.2065)]
    assert np.array([r.weights for r in found.roots]) == pytest.approx(np.array(expected), abs=1e-4)
    assert [root.is_maximum for root in found.roots] == [True, False, False]
    assert [round(state.stock) for state in found.steady_states] == [549_269]
    printed = calibrate_weights(with_shares(0.3010, 0.5192, 0.1798), 450_000)
    assert [r.cost for r in printed.roots] == pytest.approx([243.52, 356.98, 613.94], abs=0.02)


@pytest.mark.parametrize("growth", [HAKE.growth, Ricker(r=0.4, K=650_000)])
def test_the_solver_settles_where_calibrated_weights_say_and_chooses_the_quotas(growth):
    found = calibrate_weights(HAKE.replace(growth=growth, shocks=Shocks(states=1)), 450_000)
    problem = found.problem_for(found.roots[0])
    late = solve(problem.on_points(6001)).project(300_000, years=80).iloc[-1]
    assert late["stock"] == pytest.approx(450_000, rel=2e-3)
    free = problem.replace(
        technology=problem.technology.replace(shares="optimal"),
        fleets=[fleet.replace(share=1.0) for fleet in problem.fleets],
    )
    (steady,) = steady_states(free)
    assert [steady.stock, *steady.shares] == pytest.approx([450_000, 0.5192, 0.3010, 0.1798])


def test_alike_fleets_add_no_false_root():
    found = calibrate_weights(with_shares(0.3, 0.4, 0.3), 450_000)
    assert len(found.roots) == 2
    for root in found.roots:
        stocks = [state.stock for state in steady_states(found.problem_for(root))]
        assert pytest.approx(450_000) in stocks


@pytest.mark.parametrize(
    ("problem", "stock", "message"),
    [
        (HarvestProblem.from_toml("anchovy"), 1e5, "for quota shares"),
        (HAKE, 9e5, "no surplus"),
        (HAKE.with_side_payments(), 4e5, "fixed quotas"),
        (HAKE.replace(horizon=3), 4e5, "without a horizon"),
    ],
)
def test_mistakes_are_named(problem, stock, message):
    with pytest.raises(InputError, match=message):
        calibrate_weights(problem, stock)
