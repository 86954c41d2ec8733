"""The engine against scalar loops written straight from the papers."""

import numpy as np
import plain_fishery
from pytest import approx, mark  # noqa: PT013

from fishecon.simulation import Fishery, steps
from fishecon.simulation.scenario.noise import draw

YEARS = 12


def random_stocks(generator):
    return [
        {
            "numbers": (
                1000 * np.exp(-0.6 * np.arange(ages)) * generator.uniform(0.7, 1.3, ages)
            ).tolist(),
            "weight": np.cumsum(generator.uniform(0.2, 0.6, ages)).tolist(),
            "maturity": np.linspace(0, 1, ages).tolist(),
            "m": generator.uniform(0.15, 0.3),
            "price": generator.uniform(8, 16),
        }
        for ages in (5, 5)
    ]


def biology(name, stock):
    shared = {key: stock[key] for key in ("numbers", "weight", "maturity")}
    return {"name": name, "natural_mortality": stock["m"], **shared}


def mefisto_case(seed):
    generator = np.random.default_rng(seed)
    stocks = [own | {"a": 3.5, "b": 0.0012, "imports": 30.0} for own in random_stocks(generator)]
    fleets = [
        {
            "f": generator.uniform(0.05, 0.35, (2, 5)).tolist(),
            "power": generator.uniform(0.1, 2, 5).tolist(),
            "capital": generator.uniform(300, 1500, 5).tolist(),
            "days": 145.0,
            "creep": 0.01,
            "capital_saturation": generator.uniform(0.5, 4),
            "daily_cost": daily,
            "maintenance": 30.0,
            "subsidy": subsidy,
            "scrap": 250.0,
        }
        for daily, subsidy in ((0.5, 0.0), (0.05, 4.0))
    ]
    secondary = [
        {"form": "power", "scale": 3, "exponent": 0.7},
        {"form": "linear", "intercept": 40, "slope": -1},
    ]
    fishery = Fishery(
        years=YEARS,
        stocks=[
            biology(f"s{s}", own)
            | {
                "biomass_timing": "mean",
                "recruitment": {"form": "ricker", "a": own["a"], "b": own["b"]},
                "price": {"form": "power", "scale": own["price"], "exponent": -0.3},
                "size_elasticity": 0.2,
                "imports": own["imports"],
            }
            for s, own in enumerate(stocks)
        ],
        economy={
            "trade_share": 0.19,
            "crew_share": 0.5,
            "fixed_cost": 20,
            "avoidable_share": 0.3,
            "opportunity_rate": 0.02,
            "interest_rate": 0.05,
            "debt_limit": 0.1,
            "scrap_price": 5,
        },
        fleets=[
            {key: value for key, value in own.items() if key not in ("f", "scrap")}
            | {
                "name": f"f{k}",
                "max_days": 247,
                "gross_tonnage": 50,
                "behaviour": {"form": "mefisto", "reinvested": 0.6, "effort_growth": 1.07},
                "catches": [
                    {"name": f"s{s}", "fishing_mortality": f, "secondary": secondary[s]}
                    for s, f in enumerate(own["f"])
                ],
            }
            for k, own in enumerate(fleets)
        ],
        errors=[
            {"parameter": f"stocks.s{s}.recruitment", "form": "lognormal", "sd": 0.5}
            for s in (0, 1)
        ],
    )
    return stocks, fleets, fishery


def test_mefisto_through_every_decision():
    cases = set()
    for seed in range(6):
        stocks, fleets, fishery = mefisto_case(seed)
        found, noise = (
            list(steps(fishery, runs=3, seed=seed)),
            draw(fishery.plan().streams, 3, seed),
        )
        for run in range(3):
            plain = plain_fishery.mefisto(stocks, fleets, YEARS, [own[run, :, 0] for own in noise])
            for step, (ssb, rows) in zip(found, plain, strict=True):
                assert [own.ssb[run] for own in step.stocks.values()] == approx(ssb, rel=1e-10)
                ours = [
                    (own.count * np.array([own.accounts.profit, own.capital, own.debt]))[:, run].T
                    for own in step.fleets.values()
                ]
                expected = np.array([row[:3] for row in rows])
                np.testing.assert_allclose(np.vstack(ours), expected, rtol=1e-9, atol=1e-9)
                cases |= {row[3] for row in rows}
    assert cases == {"profit", "borrows", "skips", "cuts", "bankrupt", "scrapped", "gone"}


@mark.parametrize("removal", ["baranov", "year-end"])
@mark.parametrize("seed", range(3))
def test_the_quota_model_with_discards_cheating_and_grants(seed, removal):
    generator = np.random.default_rng(seed)
    stocks = [
        own | {"maximum": 1500.0, "half": 300.0, "quota": generator.uniform(200, 480, YEARS + 1)}
        for own in random_stocks(generator)
    ]
    fleets = [
        {
            "f": (generator.uniform(0.7, 1.3, (2, 5)) * [0.05, 0.15, 0.2, 0.2, 0.2]).tolist(),
            "discard": [0.5, 0.2, 0, 0, 0],
            "eta": [0.05, 0.25, 0.3, 0.25, 0.15],
            "share": share,
            "u": u,
            "count": 30.0,
            "days": 100.0,
            "daily": daily,
            "fixed": 30.0,
            "cap": 34.0,
            "grant": [0.0] * 7 + [6000.0] * 2 + [0.0] * 4,
        }
        for share, u, daily in ((0.6, 0.1, 0.3), (0.4, 0.0, 1.0))
    ]
    investment = {"form": "investment", "entry_share": 0.1, "entry_price": 900, "exit_share": 0.2}
    investment |= {
        "exit_price": 1500,
        "grant_per_vessel": 5000,
        "min_vessels": 1,
        "max_vessels": 34,
    }
    fishery = Fishery(
        years=YEARS,
        stocks=[
            biology(f"s{j}", own)
            | {
                "recruitment": {"form": "beverton-holt", "maximum": 1500, "half": 300},
                "price": {"form": "power", "scale": own["price"], "exponent": -0.2},
                "price_follows": "quota",
                "relative_price": True,
                "quota": own["quota"][0],
                "removal": removal,
            }
            for j, own in enumerate(stocks)
        ],
        fleets=[
            {
                "name": f"f{k}",
                "count": 30,
                "days": 100,
                "daily_cost": own["daily"],
                "fixed_cost": 30,
                "production": {"form": "quota", "stock_elasticity": 0.8, "crowding": 0.3},
                "behaviour": investment,
                "catches": [
                    {
                        "name": f"s{j}",
                        "fishing_mortality": f,
                        "discard": own["discard"],
                        "landings_share": own["eta"],
                        "quota_share": own["share"],
                        "non_compliance": own["u"],
                    }
                    for j, f in enumerate(own["f"])
                ],
            }
            for k, own in enumerate(fleets)
        ],
        events=[
            {
                "year": y,
                "set": {f"stocks.s{j}.quota": own["quota"][y] for j, own in enumerate(stocks)}
                | {f"fleets.f{k}.behaviour.grant": own["grant"][y] for k, own in enumerate(fleets)},
            }
            for y in range(1, YEARS + 1)
        ],
    )
    plain = plain_fishery.ahf_quota(stocks, fleets, YEARS, printed=removal == "year-end")
    bound = set()
    for step, (numbers, rows) in zip(steps(fishery), plain, strict=True):
        np.testing.assert_allclose([own.numbers[0] for own in step.stocks.values()], numbers, 1e-9)
        for own, row in zip(step.fleets.values(), rows, strict=True):
            totals = [own.total(v)[0] for v in (*own.landings.values(), own.accounts.profit)]
            assert [own.count[0, 0], own.days[0, 0], *totals] == approx(row, rel=1e-9)
            bound.add(bool(own.quota_binds[0]))
    assert bound == {True, False}
