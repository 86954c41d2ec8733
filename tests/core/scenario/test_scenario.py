import shutil

import numpy as np
import pytest
from places import DATA, shared

from fishecon.core import InputError
from fishecon.equilibria import Game, nash
from fishecon.models import Logistic
from fishecon.optimal_control import Grid, HarvestProblem


def test_the_reference_scenarios_are_accepted_as_they_are():
    for name in ("anchovy", "hake_northern", "hake_southern"):
        assert HarvestProblem.from_toml(
            shared(f"scenarios/{name}.toml")
        ) == HarvestProblem.from_toml(name)
    effort = nash(Game.from_toml(shared("scenarios/blanes.toml"))).effort
    assert effort.tolist() == nash(Game.from_toml("blanes")).effort.tolist()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "anchovy",
            "discount_factor",
            "discount_facter",
            "line 3: unknown key 'discount_facter'. Did you mean 'discount_factor'",
        ),
        ("anchovy", "K = ", "k = ", "line 4: unknown key 'growth.k'. Did you mean 'K'"),
        (
            "anchovy",
            '"gompertz"',
            '"gompers"',
            "line 4: 'growth.form' cannot be 'gompers'. Did you mean 'gompertz'",
        ),
        (
            "anchovy",
            '{ form = "gompertz"',
            '{ from = "gompertz"',
            "line 4: 'growth' has no key 'form' among from",
        ),
        ("anchovy", "0.95", '"0.95"', "line 3: 'discount_factor' cannot be '0.95'"),
        (
            "anchovy",
            "0.95",
            "1.0",
            "line 3: 'discount_factor' cannot be 1.0. It should be less than 1",
        ),
        ("anchovy", "0.7461", "nan", "line 4: 'growth.r' cannot be nan"),
        ("anchovy", "points = 200", "points = true", "line 6: 'grid.points'"),
        ("anchovy", "points = 200", "points = 9000000", "grid.points times shocks.states"),
        ("anchovy", "high = 800000", "high = 8", "line 6: in 'grid', 'high' is not above 'low'"),
        ("anchovy", "[[fleets]]", "[fleets]", r"head each entry with \[\[fleets\]\]"),
        ("anchovy", "cost = 70", "cots = 70", r"line 13: unknown key 'fleets\[1\].cots'"),
        ("anchovy", "cost = 70\n", "", r"line 10: 'fleets\[1\].cost' is missing"),
        ("anchovy", "scale = 0.31991\n", "", r"'fleets\[1\].scale' is missing"),
        ("anchovy", "cost = 70", "cost = 70\nweight = 2", r"'fleets\[1\].weight' means nothing"),
        ("anchovy", "cost = 70", "cost = = 70", "not valid TOML.*line 13"),
        ("anchovy", '"policy"', '"game"', "line 2: kind is 'game'"),
        ("hake_southern", "cost = 370.342", "cost = -1", r"line 20: 'fleets\[2\].cost'"),
        ("hake_northern", "share = 0.3010", "share = 0.4", "shares add up to 1.099"),
        ("blanes", "max_days", "max_day", "line 16: unknown key 'fleet.max_day'"),
        ("blanes", "exponent", "exponant", r"line 11: unknown key 'stocks\[1\].price.exponant'"),
        ("blanes", "r = 0.9626\n", "", "'r' is missing"),
        ("blanes", "crew_share = 0.5", "crew_share = 50", "line 21: 'fleet.crew_share'"),
        ("blanes", "blanes_vessels_2004", "boats", "line 15.*boats.csv: there is no such file"),
    ],
)
def test_mistakes_are_named_with_their_place(tmp_path, name, old, new, message):
    shutil.copy(DATA / "blanes_vessels_2004.csv", tmp_path)
    path = tmp_path / "scenario.toml"
    path.write_text((DATA / f"{name}.toml").read_text("utf-8").replace(old, new, 1), "utf-8")
    with pytest.raises(InputError, match=f"scenario.toml.*{message}"):
        (Game if name == "blanes" else HarvestProblem).from_toml(path)


def test_python_arguments_get_the_same_checks():
    grid = Grid(low=np.float64(1), high=5, points=np.int64(3))
    assert grid.values.tolist() == [1, 3, 5]
    with pytest.raises(InputError, match="Grid: 'points' cannot be 1"):
        grid.replace(points=1)
    with pytest.raises(InputError, match="Logistic: unknown key 'k'"):
        Logistic(r=1, k=2)


def scenario(folder, name, text):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text)
    return folder / name


def test_a_scenario_extends_another(tmp_path):
    scenario(tmp_path, "base/boats.csv", "catchability,daily_cost\n1e-3,500\n")
    scenario(tmp_path, "base/a.toml", 'extends = "blanes-3a"\nfleet.vessels = "boats.csv"')
    text = (
        'extends = "base/a.toml"\nunset = ["fleet.creep"]\n'
        '[[stocks]]\nr = 0.5\nprice = { form = "linear", intercept = 40, slope = -1e-4 }\n'
        '[[stocks]]\nname = "hake"\nr = 1\nK = 9\nbiomass = 5\nprice = 2\ncatchability_factor = 1\n'
    )
    game = Game.from_toml(scenario(tmp_path, "b.toml", text))
    shrimp, hake = game.stocks
    assert (game.name, len(game.fleet.vessels)) == ("b", 1)
    assert (game.fleet.max_days, game.fleet.creep, game.fleet.crew_share) == (365, 0, 0.5)
    assert (shrimp.r, shrimp.K, shrimp.price.form, hake.K) == (0.5, 327700, "linear", 9)


def test_any_kind_of_scenario_can_extend_a_file(tmp_path):
    shutil.copy(DATA / "anchovy.toml", tmp_path)
    path = scenario(tmp_path, "mine.toml", 'extends = "anchovy.toml"\ngrid.points = 50')
    assert HarvestProblem.from_toml(path).grid.points == 50


def test_single_keys_are_changed():
    changes = ["stocks.shrimp.r=0.5", "stocks[1].price.slope = -1", "fleet.max_days=none"]
    game = Game.from_toml("two-stocks", [*changes, "name=my run", "fleet.whole_days=true"])
    assert (game.stocks[1].r, game.stocks[0].price.slope) == (0.5, -1)
    assert (game.fleet.max_days, game.name, game.fleet.whole_days) == (None, "my run", True)
    assert Game.from_toml("blanes", {"stocks.r": 0.5}).stocks[0].r == 0.5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("fleet.max_day=3", "--set fleet.max_day: unknown key 'fleet.max_day'. Did you mean"),
        ("flet.max_days=3", "--set flet.max_days: unknown key 'flet'"),
        ("fleet.crew_share=half", "--set fleet.crew_share: 'fleet.crew_share' cannot be 'half'"),
        ("fleet.scrap_price=none", "no 'scrap_price' to remove"),
        ("stocks.r=1", "'stocks' has no entry 'r'"),
        ("stocks.3.r=1", "'stocks' has no entry '3'"),
        ("years.first=1", "'years' is 15, which has no key 'first'"),
        ("years", "write key=value"),
    ],
)
def test_a_bad_change_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Game.from_toml("two-stocks", [change])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('extends = "mine.toml"', "line 1: extending mine.toml leads in a circle"),
        ('extends = "other.toml"', "line 1: there is no file"),
        ('extends = "blanez"', "line 1: .*Did you mean 'blanes'"),
        ("extends = 3", "line 1: 'extends' cannot be 3"),
        ('extends = "blanes"\nunset = "years"', "line 2: 'unset' should be a list"),
        ('extends = "blanes"\n\nfleet.creep = 7', "line 3: 'fleet.creep' cannot be 7"),
        ('extends = "two-stocks"\n[[stocks]]\nname = "shrimp"\nr = -1', r"line 4: 'stocks\[2\].r'"),
    ],
)
def test_a_mistake_in_an_override_is_placed_there(tmp_path, text, message):
    with pytest.raises(InputError, match=f"mine.toml, {message}"):
        Game.from_toml(scenario(tmp_path, "mine.toml", text))
