"""The papers' figures, and those that a separate implementation got from the same inputs."""

import tomllib
from functools import cache

import numpy as np
import pytest
from places import DATA, codes
from pytest import approx  # noqa: PT013

from fishecon.datasets import example, examples
from fishecon.simulation import AgeStock, Fishery, per_recruit, simulate, steps

TABLE_3 = {"stocks.weight_at": "survival"}
PORTS = ("barcelona", "blanes")


@cache
def outcome(name, runs=1):
    return simulate(Fishery.from_toml(name), runs=runs)


def first(name, changes=()):
    return next(steps(Fishery.from_toml(name, changes)))


def means(result, quantity, group, scenario=None):
    return result.series(quantity, group, scenario)["mean"].to_numpy()


def test_hake_table_3_needs_survival_weights_and_knife_edge_maturity():
    printed, fishery = example("hake-ages").to_frame(), Fishery.from_toml("mefisto-hake", TABLE_3)
    hake = next(steps(fishery)).stocks["hake"]
    assert hake.biomass[0] == approx(808.864, rel=0.015)
    assert (hake.biomass[0], hake.ssb[0]) == approx((817.01, 436.92), rel=1e-4)
    for gear, whole in (("trawl", 339.84), ("longline", 125.48)):
        caught, column = hake.catch_at_age[gear][0], printed[f"catch_{gear}_t"].to_numpy()
        assert caught.sum() == approx(whole, rel=1e-4)
        assert caught.sum() == approx(column.sum(), rel=0.015)
        cells = (printed["age"] != 16) | (gear == "trawl")
        assert caught[cells] == approx(column[cells], rel=0.02)
    edge = [{"year": 0, "set": {"stocks.hake.maturity": [0] * 3 + [1] * 17}}]
    ssb = next(steps(fishery.replace(events=edge))).stocks["hake"].ssb[0]
    assert (ssb, ssb) == (approx(499.504, rel=0.015), approx(504.24, rel=1e-4))


def test_hake_is_steady_with_mid_year_weights():
    fixed = simulate(Fishery.from_toml("mefisto-hake", {"freeze": ["fleets"], "scenarios": []}))
    pairs = [("biomass", "hake"), ("ssb", "hake"), ("catch", "trawl"), ("catch", "longline")]
    start = [means(fixed, *pair)[0] for pair in pairs]
    assert start == approx([838.53, 447.11, 350.44, 128.10], rel=1e-4)
    assert means(fixed, "recruits", "hake")[1] == approx(6_709_272, rel=1e-3)
    assert means(fixed, "biomass", "hake")[25] == approx(838.25, rel=1e-4)


def test_hake_reference_points():
    found = per_recruit(Fishery.from_toml("mefisto-hake"))
    now = found.point("current")
    grams = [now["yield_per_recruit"], now["ssb_per_recruit"], found.curve["ssb_per_recruit"][0]]
    assert np.array(grams) * 1e6 == approx([71.279, 66.578, 3697.06], rel=1e-4)
    multiples = [found.point(name)["multiple"] for name in ("F0.1", "Fmax", "Fmsy")]
    assert multiples == approx([0.1805, 0.2503, 0.2424], abs=1e-4)
    assert found.point("Fmsy")["yield"] == approx(1569.7, rel=1e-4)


@pytest.mark.parametrize(
    ("scenario", "biomass", "catch", "vessels"),
    [
        ("status quo", [1020, 3381], [350, 350, 532], [8, 14]),
        ("shorter day", [1688, 3538], [350, 263, 546], [11, 14]),
        ("fewer trawlers", [1246, 1674], [350, 293, 484], [13, 14]),
        ("fewer longliners", [1095, 3373], [350, 354, 572], [9, 11]),
    ],
)
def test_hake_scenarios_match_a_separate_implementation(scenario, biomass, catch, vessels):
    hake = outcome("mefisto-hake")
    assert means(hake, "biomass", "hake", scenario)[[10, 25]] == approx(biomass, rel=1e-3)
    assert means(hake, "catch", "trawl", scenario)[[4, 5, 25]] == approx(catch, abs=0.5)
    assert [means(hake, "vessels", name, scenario)[-1] for name in hake.fleets] == vessels
    profits = [means(hake, "profit", name, scenario)[0] for name in hake.fleets]
    assert profits == approx([-159_055, 65_794], abs=1)


@pytest.mark.parametrize(
    ("port", "catch", "ssb", "f", "f01", "mid_year_f01", "crash"),
    [
        ("barcelona", 64, 126.55, 0.8698, 0.671, 0.607, 0.822),
        ("blanes", 85, 168.62, 0.7551, 0.640, 0.569, 0.675),
    ],
)
def test_shrimp_initial_state_and_reference_points(port, catch, ssb, f, f01, mid_year_f01, crash):
    name = f"mefisto-shrimp-{port}"
    shrimp, found = first(name).stocks["shrimp"], per_recruit(Fishery.from_toml(name))
    assert shrimp.catch[0] == approx(catch, rel=0.01)
    assert shrimp.ssb[0] == approx(ssb, rel=1e-3)
    assert shrimp.mean_f[0] == approx(f, abs=1e-4)
    assert [found.point(p)["f"] for p in ("F0.1", "Fcrash")] == approx([f01, crash], abs=0.002)
    assert "unsustainable_f" in codes(found)
    mid_year = per_recruit(Fishery.from_toml(name, {"stocks.weight_at": 0.5}))
    assert mid_year.point("F0.1")["f"] == approx(mid_year_f01, abs=0.002)
    curve = Fishery.from_toml(name).stocks[0].recruitment
    assert curve(np.linspace(0, 2000, 2001)).max() == approx(31.83e6, rel=1e-3)


def test_barcelona_has_no_fmax_in_range():
    found = per_recruit(Fishery.from_toml("mefisto-shrimp-barcelona"))
    assert found.to_dict()["points"]["Fmax"]["f"] is None
    assert "Fmax: none in range" in found.summary()


@pytest.mark.parametrize(
    ("port", "production", "trade_share", "trade", "labour", "profit", "stated_profit"),
    [
        ("barcelona", 13_440_000, 0.019, 255_360, 4_798_108, 3_483_509, 2_455_990),
        ("blanes", 21_675_000, 0.19, 4_118_250, 9_687_985, 4_847_201, 6_898_251),
    ],
)
def test_shrimp_table_3(port, production, trade_share, trade, labour, profit, stated_profit):
    def books(changes):
        name = f"mefisto-shrimp-{port}"
        price = production / first(name).stocks["shrimp"].catch[0]
        fleet = first(name, {"stocks.price": float(price)} | changes).fleets["trawl"]
        return {key: fleet.total(value)[0] for key, value in vars(fleet.accounts).items()}

    printed = books({"fleets.trade_share": trade_share})
    assert printed["trade"] == approx(trade, rel=1e-12)
    assert production - trade - printed["daily"] - printed["fixed"] - labour == approx(
        profit, abs=1
    )
    stated = books({})
    costs = sum(stated[key] for key in ("trade", "daily", "labour", "fixed"))
    assert production - costs == approx(stated_profit, abs=1)


@pytest.mark.parametrize(
    ("port", "separate"),
    [("barcelona", [1.02, 0.41, 1.53, 2.10]), ("blanes", [19.22, 15.93, 22.04, 23.77])],
)
def test_shrimp_scenarios_rank_as_printed(port, separate):
    npv = outcome(f"mefisto-shrimp-{port}", 200).npv.query("group == 'total'")
    assert npv["mean"].argsort().tolist() == [1, 0, 2, 3]
    # The separate implementation drew its own 200 runs, so the two means differ by chance.
    gap = abs(npv["mean"].to_numpy() - 1e6 * np.array(separate))
    assert (gap < 3 * np.sqrt(2) * npv["standard_error"]).all()


def test_a_fuel_tax_shifts_every_run_alike_if_no_vessel_changes_course():
    fishery = Fishery.from_toml("mefisto-shrimp-blanes-tuned", {"fleets.opportunity_rate": 0})
    result = simulate(fishery, runs=50, scenarios=["status quo", "fuel tax"])
    tax = result.npv.iloc[-1]
    days = np.minimum(145 * 1.07 ** np.arange(5, 16), 247)
    extra = 0.5 * 0.39 * 2_282_880 * days / 145 @ 1.05 ** -np.arange(5.0, 16)
    assert tax["upper"] - tax["lower"] > 1e7
    assert [tax["gain_lower"], tax["gain_upper"]] == approx([-extra, -extra], rel=1e-6)


def test_cod_in_2003():
    step = first("ahf-cod")
    cod, gillnet = step.stocks["cod"], step.fleets["gillnet"]
    assert [cod.ssb[0], cod.biomass[0], cod.catch[0]] == approx(
        [38833.8, 145080.1, 24238.3], abs=0.1
    )
    assert [cod.catch[0] / cod.biomass[0], cod.mean_f[0]] == approx([0.16707, 0.28827], abs=1e-5)
    totals = [gillnet.total(v)[0] for v in (gillnet.landings["cod"], gillnet.accounts.revenue)]
    assert totals == approx([2428.8, 53.533e6], rel=1e-4)
    rule = Fishery.from_toml("ahf-cod").stocks[0].rule
    assert rule.target(np.array([1e3, 70e3, 110e3, 150e3, 1e6])).tolist() == [
        0.1,
        0.1,
        0.375,
        0.65,
        0.65,
    ]
    assert rule.correction(cod) == 0.8


@pytest.mark.parametrize(("most", "half"), [(600e3, 150e3), (1216e3, 424_755), (300e3, 50e3)])
def test_cod_recovers_alike_under_different_recruitment(most, half):
    changes = {"stocks.recruitment.maximum": most, "stocks.recruitment.half": half}
    result = simulate(Fishery.from_toml("ahf-cod", changes))
    ssb, catch, f = (means(result, q, "cod") for q in ("ssb", "catch", "fishing_mortality"))
    assert 69.55 <= ssb[1] / 1000 <= 70.45
    assert np.argmax(ssb > 150e3) == 3
    assert ssb.argmax() <= catch.argmax() < f[:20].argmax()


def test_cod_matches_a_separate_implementation():
    cod = outcome("ahf-cod")
    expected = {
        ("ssb", "cod", 1): [38834, 70089, 120820, 402508, 697834, 102003, 159576],
        ("fishing_mortality", "cod", 1e-3): [0.288, 0.231, 0.187, 0.323, 0.803, 0.718, 0.893],
        ("catch", "cod", 1): [24238, 28042, 35496, 207551, 677610, 139513, 230037],
        ("landings", "gillnet", 1): [2429, 3458, 5199, 7631, 9934, 5100, 4690],
        ("vessels", "gillnet", 0.1): [379, 379, 379, 414.3, 539.4, 276.9, 254.7],
        ("days", "gillnet", 0.1): [127, 180.8, 271.9, 218.8, 204.2, 300.4, 215.9],
        ("profit", "gillnet", 1e3): [0, 4426e3, 6849e3, 8673e3, -15411e3, 1450e3, 10148e3],
    }
    for (quantity, group, digit), values in expected.items():
        found = means(cod, quantity, group)[[0, 1, 2, 5, 10, 20, 30]]
        assert found == approx(values, abs=digit / 2), quantity
    peaks = [means(cod, q, "cod").argmax() for q in ("ssb", "catch", "fishing_mortality")]
    assert peaks == [9, 10, 15]
    assert {"share_above_one", "tuned_inputs", "recruitment_mismatch"} == set(codes(cod))
    assert cod.risk("loss").iloc[0] == 0
    assert cod.risk("below_b_lim", "cod").iloc[:3].tolist() == [1, 0, 0]


def test_the_cod_rule_reaches_its_target_only_if_it_sees_true_f():
    true = simulate(Fishery.from_toml("ahf-cod", {"stocks.rule.perceived": "mean-f"}))
    assert means(true, "fishing_mortality", "cod").max() == approx(0.65)
    assert means(outcome("ahf-cod"), "fishing_mortality", "cod").max() == approx(2.0, abs=0.05)


def test_the_exact_day_limit_uses_every_day_and_a_constant_share_stays_put():
    exact = simulate(Fishery.from_toml("ahf-cod", {"fleets.production.day_limit": "exact"}))
    assert means(exact, "days", "gillnet")[1] == approx(365)
    changes = {"fleets.production.follows_capacity": False, "years": 2}
    constant = simulate(Fishery.from_toml("ahf-cod", changes))
    share = means(constant, "landings", "gillnet") / means(constant, "catch", "cod")
    assert share == approx(0.2045 * 0.49)
    assert "share_above_one" not in codes(constant)


def test_the_effort_model_matches_a_separate_implementation():
    result, years = outcome("ahf-effort"), [1, 5, 30]
    assert means(result, "ssb", "cod")[years] / 1000 == approx([67.2, 156.0, 338.6], abs=0.05)
    assert means(result, "catch", "cod")[years] / 1000 == approx([25.9, 37.5, 58.7], abs=0.05)
    assert means(result, "days", "segment")[years] == approx([127, 139.2, 147.3], abs=0.05)
    assert means(result, "days", "segment", "100 days")[5:].max() == 100
    assert means(result, "catch", "cod", "quota as well")[5:].max() == approx(45_000)


def test_a_vpa_of_the_hake_catches_gives_back_table_3():
    printed = example("hake-ages").to_frame().head(12)
    table = printed[["age", "maturity", "catch_trawl_t", "catch_longline_t"]]
    hake = Fishery.from_toml("mefisto-hake", TABLE_3).stocks[0]
    hake = hake.replace(ages=table, start="vpa", terminal_f=0.544, mean_f_ages=None)
    assert isinstance(hake, AgeStock)
    found = next(steps(Fishery(years=1, stocks=[hake]))).stocks["hake"]
    assert found.numbers[0] == approx(printed["N"], rel=0.02)


@pytest.mark.parametrize(
    "name", [n for n in examples() if n.startswith("mefisto") or n in ("ahf-cod", "ahf-effort")]
)
def test_every_input_of_an_example_is_marked(name):
    fishery = Fishery.from_toml(name)
    marked = {key for entry in fishery.inputs for key in entry.keys}
    files = [DATA / file for file in (*example(name).files.values(), *example(name).bases)]
    used = {c for f in files if f.suffix == ".csv" for c in f.read_text().split()[0].split(",")}

    def collect(values):
        for key, value in values.items():
            entries = value if isinstance(value, list) else [value]
            if key not in marked and isinstance(entries[0], dict):
                for entry in entries:
                    collect(entry)
            else:
                used.add(key)

    for file in (file for file in files if file.suffix == ".toml"):
        values = tomllib.loads(file.read_text())
        collect({key: values[key] for key in ("stocks", "fleets", "economy") if key in values})
    assert used - marked <= {"name", "form", "age", "ages", "vessels"}
    assert "reproduce" in fishery.description
