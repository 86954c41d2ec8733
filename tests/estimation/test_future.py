import numpy as np
import pytest

from fishecon.estimation.future import HARDEST_SHARE, production_year
from fishecon.models.stocks.surplus_production import COLLAPSED, driven_year, fish_year


def alone(continuous, shape, r, b, catch_or_f, by_catch):
    """One stock's year, by the fit's own solver."""
    if b < COLLAPSED:
        return 0.0, 0.0, 0.0
    grown = fish_year(shape, continuous, b, 0.0, r)[0].value
    most = 3.0 if continuous else HARDEST_SHARE * max(grown, 0.0) / b
    f = driven_year(shape, continuous, b, catch_or_f, by_catch, r)[0]
    if not f <= most:
        f = catch_or_f if continuous and not by_catch else most
    end, fished = fish_year(shape, continuous, b, f, r)
    return max(end.value, 0.0), fished.value, f


@pytest.mark.parametrize("by_catch", [True, False])
@pytest.mark.parametrize("continuous", [True, False])
def test_a_batch_moves_as_each_of_its_stocks_would_alone(continuous, by_catch):
    rng, count = np.random.default_rng(0), 2000
    shape, r = rng.choice([2.0, 2.0, 1.0, 0.4, 3.5], count), rng.uniform(0.02, 2, count)
    b = rng.uniform(0, 2.5, count) * rng.choice([1, 1, 1, 1e-4, 1e-9], count)
    catch_or_f = rng.choice([0, 0.3, 1, 5], count) * rng.random(count) * (b if by_catch else 1)
    stocks = zip(shape, r, b, catch_or_f, strict=True)
    expected = np.array([alone(continuous, *stock, by_catch) for stock in stocks]).T
    found = production_year(continuous, shape, r, b, catch_or_f, by_catch)
    assert found == pytest.approx(expected, rel=1e-9, abs=0)
