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
