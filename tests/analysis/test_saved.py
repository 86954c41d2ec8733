"""Saved results. Every report that any test writes is also loaded back: see conftest.py."""

import gzip
import json
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from places import DATA, codes
from saved_results import SAMPLES, assert_loads_whole, breaks, rewritten, shape

from fishecon.analysis import evaluate_strategies, saved
from fishecon.analysis.saved import allowed_classes, differences, from_document, load_result
from fishecon.core import FisheconWarning, InputError, MissingFunctionError
from fishecon.core.store import migrations
from fishecon.core.store.codec import checksum, restore, store, to_document
from fishecon.core.store.migrations import Migration
from fishecon.datasets import Vessels
from fishecon.equilibria import Fleet, Game, nash
from fishecon.estimation import (
    ConstantCatch,
    ConstantF,
    ProductionFit,
    assess,
    compare_methods,
    fit_production,
    profile_likelihood,
)
from fishecon.models import Logistic
from fishecon.optimal_control import (
    Grid,
    HarvestFleet,
    HarvestProblem,
    Policy,
    calibrate_weights,
    solve,
)
from fishecon.reports import write_report
from fishecon.reports.output import table_files

HUGE_SEED = {"seed": 2**60 + 1}
REMEDY = (
    "Stored results must open in every later release. Give a new field a default; otherwise raise "
    "FORMAT and add a Migration in core/store/migrations.py. Then, or if only a type's spelling "
    "changed, run `python tests/support/saved_results.py`."
)


@pytest.fixture(scope="module")
def fit():
    return fit_production("synthetic")


@pytest.fixture
def edited(fit, tmp_path):
    """Load the fit as another release wrote it, with a change to one of its objects."""

    def load(name, change):
        document = json.loads(to_document(fit))
        stored = document["stored"]
        change(next(node for node in stored["objects"] if node.get("class", "").endswith(name)))
        stored["checksum"] = checksum(stored)
        (tmp_path / "result.json").write_text(json.dumps(document))
        return load_result(tmp_path)

    return load


def again(value):
    return restore(json.loads(rewritten(json.dumps(store(value)))), allowed_classes())[0]


def test_no_stored_class_has_changed_shape_without_a_migration():
    recorded = list(SAMPLES.glob(f"*-format-{migrations.FORMAT}/shapes.json"))
    assert recorded, REMEDY
    for path in recorded:
        assert list(breaks(json.loads(path.read_text()), allowed_classes())) == [], REMEDY
    assert {step.format for step in migrations.MIGRATIONS} <= set(range(2, migrations.FORMAT + 1))


def test_the_guard_tells_harmless_changes_from_others():
    classes, now = allowed_classes(), shape(ProductionFit)

    def found(before, name="estimation.elsewhere.ProductionFit"):
        return " ".join(breaks({name: before}, classes))

    assert found({k: v for k, v in now.items() if k != "sampled"} | {"search": "Search"}) == ""
    assert "point is new" in found({k: v for k, v in now.items() if k != "point"})
    assert "old is gone" in found(now | {"old": "int"})
    assert "was Floats" in found(now | {"point": "Floats"})
    assert "Fit is gone" in found(now, "estimation.production_fit.Fit")


@pytest.mark.parametrize(
    "path", sorted(SAMPLES.glob("*/*.json.gz")), ids=lambda p: f"{p.parent.name}-{p.name}"
)
def test_the_results_of_every_release_open_with_their_figures(path):
    document = json.loads(gzip.decompress(path.read_bytes()))
    result, _ = from_document(document, path, {})
    now = json.loads(result.to_json())
    assert set(document) - {"stored"} <= set(now), REMEDY
    assert list(differences(document, now)) == [], REMEDY
    assert result.summary().startswith(result.title)
    assert table_files(result)


def test_rules_and_runs_open_under_their_names_of_format_1():
    result = evaluate_strategies("anchovy", ["fmsy=0.5"], runs=2, years=2, truth="estimate")
    values = [result, ConstantCatch(catch=5), ConstantF(f=0.2)]
    text = json.dumps(store(values) | {"format": 1})
    assert store(restore(json.loads(text), allowed_classes())[0]) == store(values)
    for new, old in (
        ("models.rules.msy_rules.Constant", "estimation.rules.Fixed"),
        ("by_run", "by_replicate"),
        ('"run"', '"replicate"'),
    ):
        assert new in text
        text = text.replace(new, old)
    stored = json.loads(text.replace('"runs": 2, "perfect', '"replicates": 2, "perfect'))
    assert "replicates" in stored["objects"][-3]["fields"]
    loaded, *rules = restore(stored, allowed_classes())[0]
    assert (loaded.to_json(), rules) == (result.to_json(), values[1:])


def test_a_loaded_fit_plays_the_same_game_without_its_input(cli):
    Path("cod.csv").write_bytes((DATA / "synthetic.csv").read_bytes())
    assert cli("fit", "cod.csv", "--method", "schnute", "--out", "a").status == 0
    fit = fit_production("cod.csv")
    Path("fit.json").write_bytes(to_document(fit))
    Path("cod.csv").unlink()

    loaded = load_result("fit.json", ProductionFit)
    fleet = Fleet(vessels=Vessels.identical(2, catchability=1e-4, daily_cost=0.6))
    first, second = (
        nash(Game.from_stock(f.stock, price=3.0, fleet=fleet, years=5, discount_rate=0.05))
        for f in (fit, loaded)
    )
    assert (loaded.reference_points, first.to_json()) == (fit.reference_points, second.to_json())
    with pytest.raises(InputError, match="not a Policy"):
        load_result("fit.json", Policy)

    before = {path.name: path.read_bytes() for path in Path("a").iterdir()}
    assert cli("report", "a/result.json", "--out", "b", "--json").json["parameters"]
    assert {path.name: path.read_bytes() for path in Path("b").iterdir()} == before
    Path("b/report.html").unlink()
    stamp = Path("b/result.json").stat().st_ino
    assert (cli("report", "b").status, Path("b/result.json").stat().st_ino) == (0, stamp)
    assert Path("b/report.html").read_bytes() == before["report.html"]
    Path("fit.json").rename("b/fit.json")
    assert "holds another result" in cli("report", "b/fit.json").err


def test_the_kinds_that_no_other_test_writes_load_whole(fit, tmp_path):
    compared = compare_methods("synthetic", dynamics="discrete", max_steps=50)
    assessed = assess(compared.fits["bayes"], diagnostics=False, rules=["fmsy=1"], years=2)
    profiled = profile_likelihood(fit, "r")
    weights = calibrate_weights(HarvestProblem.from_toml("hake-northern"), stock=450_000)
    for number, result in enumerate([compared, assessed, profiled, weights]):
        write_report(result, folder := tmp_path / str(number))
        assert assert_loads_whole(result, folder, page=result is assessed)


scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters())
plain = st.recursive(
    scalars | st.floats().map(np.float64) | st.booleans().map(np.bool_),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.lists(inner, max_size=3).map(tuple)
        | st.dictionaries(scalars | st.sampled_from(["object", "class"]), inner, max_size=3)
    ),
    max_leaves=8,
)


@given(plain)
@example([1.0, -0.0, 1e22, 2**63 - 1, {"b": 2.0, "10": 1, "a": 3}, range(2**60)])
def test_plain_values_come_back_with_their_types(value):
    assert repr(again(value)) == repr(value)


def test_a_file_that_another_tool_rewrote_loads_as_it_was(fit, tmp_path):
    fit = replace(fit, setup=replace(fit.setup, options=fit.options.model_copy(update=HUGE_SEED)))
    (tmp_path / "result.json").write_text(rewritten(to_document(fit)))
    assert to_document(load_result(tmp_path)) == to_document(fit)


@given(
    arrays.arrays(
        st.sampled_from(["f8", "f4", ">f8", "i8", "u1", "?", "c16", "U3", "M8[D]"]),
        arrays.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=5),
    ),
    st.sampled_from([np.asarray, np.transpose, np.flip]),
    st.booleans(),
)
def test_arrays_come_back_bit_for_bit(array, view, writable):
    array = np.asarray(view(array))
    array.setflags(write=writable)
    back, twin = again([array, array])
    assert back is twin
    assert (back.dtype, back.shape, back.tobytes()) == (array.dtype, array.shape, array.tobytes())
    assert back.flags.writeable == writable
    assert back.flags.f_contiguous or not array.flags.f_contiguous


def test_tables_come_back_with_their_types():
    frame = pd.DataFrame(
        {
            "text": ["NA", None, "=1"],
            "mixed": pd.Series([1, "a", None], dtype=object),
            "whole": pd.array([1, None, 3], dtype="Int64"),
            "kind": pd.Categorical(["b", "a", "b"], ["b", "a"], ordered=True),
            7: [np.nan, -np.inf, 0.1],
        }
    )
    twins = frame.set_axis(["a", "a", "b", "c", "d"], axis="columns")
    for table in (frame, frame[:0], frame[[]], twins, frame.set_index(["text", 7]), frame[::-1]):
        pd.testing.assert_frame_equal(again(table), table, check_exact=True, check_index_type=True)
    for column in (frame[7], pd.Series([1.5], index=["x"])):
        pd.testing.assert_series_equal(again(column), column)


def test_any_damage_is_refused_or_changes_nothing(fit, tmp_path):
    whole, path, rng = to_document(fit), tmp_path / "result.json", np.random.default_rng(1)
    refusals = []
    for at in rng.integers(len(whole) - 2, size=60):
        for content in (whole[:at], whole[:at] + bytes([rng.integers(256)]) + whole[at + 1 :]):
            path.write_bytes(content)
            try:
                assert store(load_result(path)) == store(fit)
            except InputError as error:
                refusals.append(str(error))
    assert len(refusals) > 90
    assert all(message.startswith(str(path)) for message in refusals)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: [d], "not a fishecon result"),
        (lambda d: {k: v for k, v in d.items() if k != "stored"}, "again with --out"),
        (lambda d: d | {"stored": {"format": migrations.FORMAT + 1}}, "Upgrade fishecon"),
        (lambda d: d | {"stored": 3}, "damaged"),
        (lambda d: d | {"stored": store([1])}, "holds no result"),
    ],
)
def test_other_files_are_refused_with_a_remedy(change, message, fit, cli):
    Path("result.json").write_text(json.dumps(change(json.loads(to_document(fit)))))
    run = cli("report", ".")
    assert (run.status, message in run.err, Path("report.html").exists()) == (2, True, False)
    assert "cannot be read" in cli("report", "nowhere").err


@pytest.mark.parametrize("name", ["this.s", "pathlib.Path", "cli.delivery.Output", "os.system"])
def test_a_file_cannot_name_other_code(name, edited):
    with pytest.raises(InputError, match="does not have"):
        edited("Box", lambda node: node.update({"class": name}))
    assert "this" not in sys.modules


def test_moved_classes_and_new_defaults_need_no_migration(edited, fit):
    for name, change in [
        ("Box", lambda node: node.update({"class": "models.boxes.Box"})),
        ("Setup", lambda node: node["fields"].pop("is_peel")),
        ("FitOptions", lambda node: node["fields"].pop("priors")),
    ]:
        assert edited(name, change).to_json() == fit.to_json()


def test_other_changes_open_only_through_a_migration(edited, fit, monkeypatch):
    def older(node):
        node["class"], node["fields"]["low"] = "estimation.a.Range", node["fields"].pop("lower")

    with pytest.raises(InputError, match="without its field 'lower'"):
        edited("Box", lambda node: node["fields"].pop("lower"))
    with pytest.raises(InputError, match="field 'later'"):
        edited("Box", lambda node: node["fields"].update(later=1))

    def change(fields):
        return {"lower": fields["low"], "upper": fields["upper"]}

    for step, opens in ((1, True), (0, False)):
        later = Migration(migrations.FORMAT + step, "estimation.b.Range", change, "estimation.Box")
        monkeypatch.setattr(migrations, "MIGRATIONS", (later,))
        if opens:
            assert store(edited("Box", older)) == store(fit)
        else:
            with pytest.raises(InputError, match="Range"):
                edited("Box", older)


def test_a_later_release_that_derives_other_figures_says_so(fit, monkeypatch):
    document = json.loads(to_document(fit))
    monkeypatch.setattr(saved, "VERSION", "9.0")
    assert codes(from_document(document, Path("x"), {})[0]) == []
    document["intervals"]["msy"][0] *= 1.01
    (warning,) = from_document(document, Path("x"), {})[0].warnings
    assert (warning.code, "'intervals.msy'" in warning.message) == ("saved_differs", True)


def test_own_functions_are_named_and_can_be_given_back(cli):
    def growth(stock):
        return Logistic(r=0.5, K=100)(stock)

    problem = HarvestProblem(
        discount_factor=0.9,
        growth=growth,
        grid=Grid(low=5, high=110, points=22),
        fleets=[HarvestFleet(price=1, cost=0)],
    )
    policy = solve(problem)
    write_report(policy, "out")
    with pytest.warns(FisheconWarning, match=r"HarvestProblem\.growth"):
        loaded = load_result("out")
    assert loaded.to_json() == policy.to_json()
    with pytest.raises(MissingFunctionError, match="holds no code"):
        loaded.decide(50)
    run = cli("report", "out")
    assert (run.status, "holds no code" in run.err) == (2, True)

    with pytest.raises(InputError, match="Did you mean 'growth'"):
        load_result("out", functions={"grow": growth})
    write_report(load_result("out", functions={"growth": growth}), "again")
    for path in Path("out").iterdir():
        assert Path("again", path.name).read_bytes() == path.read_bytes()


def test_a_result_that_cannot_be_stored_still_writes_its_figures(fit):
    @dataclass
    class Own:
        agreeing = 1

    document = json.loads(to_document(replace(fit, setup=replace(fit.setup, is_peel=Own()))))
    assert document["reference_points"]["msy"] == fit.reference_points.msy
    with pytest.raises(InputError, match="could not be stored whole, because it holds a Own"):
        from_document(document, Path("x"), {})
