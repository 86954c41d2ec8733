import json
import os
import signal
import subprocess
import sys
from functools import wraps
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from clusters import loopback_cluster
from hypothesis import example, given
from hypothesis import strategies as st
from places import DATA, codes
from saved_results import rewritten

from fishecon.analysis import analyze
from fishecon.analysis.batch import batch_folder, batch_stock
from fishecon.analysis.batch.batch_folder import folder_name
from fishecon.analysis.batch.batch_result import summary_row
from fishecon.analysis.batch.batch_run import run_batch
from fishecon.analysis.saved import load_result
from fishecon.core import InputError, SolverError, Workers, on_progress
from fishecon.core.parallel.blas import one_thread
from fishecon.datasets import TableFile, read_series
from fishecon.datasets.multistock.listing import list_stocks
from fishecon.estimation import fit_aspic, fit_growth, fit_production
from fishecon.reports import write_report
from fishecon.reports.output import table_files

SERIAL = Workers(jobs=1)
BASE = pd.read_csv(DATA / "synthetic.csv")[["year", "catch", "effort"]]


def stock(number):
    """The synthetic stock, with errors and units of its own."""
    noise = np.random.default_rng(number).lognormal(0, 0.05, len(BASE))
    return BASE.assign(catch=BASE["catch"] * (number + 1), effort=BASE["effort"] * noise).round(2)


def long_table(names):
    return pd.concat([stock(n).assign(stock=name) for n, name in enumerate(names)])


def lines_of(name, table=BASE, catch="{:.1f}", sep=","):
    rows = table.itertuples(index=False)
    return [sep.join([name, str(y), catch.format(c), f"{e:.0f}"]) for y, c, e in rows]


def put(lines, path="all.csv", header="stock,year,catch,effort"):
    Path(path).write_text("\n".join([header, *lines]))
    return path


def read_all(source):
    """Each stock's series, or the reason for which it is refused."""
    found = {}
    for entry in list_stocks(source).entries:
        try:
            found[entry.name] = entry.read()
        except InputError as error:
            found[entry.name] = str(error)
    return found


@pytest.fixture
def folder(cli):
    """Twelve stocks in the folder `in`."""
    Path("in").mkdir()
    for number in range(12):
        stock(number).to_csv(f"in/s{number:02}.csv", index=False)
    return Path("in")


def contents(out):
    return {p.parent.name: p.read_bytes() for p in Path(out).glob("stocks/*/result.json")}


def identities(out):
    """What changes when a file is written again, even with the same content."""
    files = Path(out).glob("stocks/*/result.json")
    return {p.parent.name: (p.stat().st_ino, p.stat().st_mtime_ns) for p in files}


def test_each_stock_is_as_if_fitted_alone_and_bad_ones_stop_nothing(cli, monkeypatch):
    Path("in/nested").mkdir(parents=True)
    for number, name in enumerate(["good", "crash", "stuck", "twin"]):
        stock(number).to_csv(f"in/{name}.csv", index=False)
    Path("in/twin.inp").write_bytes((DATA / "synthetic.inp").read_bytes())
    stock(5).to_excel("in/book.xlsx", index=False)
    Path("in/binary.csv").write_bytes(bytes(range(256)))
    Path("in/gone.csv").symlink_to("nowhere")
    Path("in/notes.txt").write_text("These are the stocks of the north.")
    Path("in/~$good.csv").write_text("a lock")
    spliced = stock(0).assign(stock=["a"] * 15 + ["b"] * 15)
    spliced.to_csv("in/spliced.csv", index=False)

    @wraps(fit_production)
    def fragile(series, **options):
        if error := {"crash": KeyError("oops"), "stuck": SolverError("no fit")}.get(series.name):
            raise error
        return fit_production(series, **options)

    monkeypatch.setattr(batch_stock, "fit_production", fragile)
    done = run_batch("in", "in/out", workers=SERIAL, model="fox")
    assert list(done.failed) == ["binary", "crash", "gone", "spliced", "stuck"]
    assert "Unexpected KeyError" in done.failed["crash"]
    assert "holds 2 stocks" in done.failed["spliced"]
    assert "'nested' and 'notes.txt' left out" in done.warnings[-1].message
    rows = done.stocks.set_index("stock")
    alone = {
        "good": fit_production("in/good.csv", model="fox"),
        "book": fit_production(stock(5), model="fox"),
        "twin.csv": fit_production("in/twin.csv", model="fox"),
        "twin.inp": fit_aspic("in/twin.inp", model="fox"),
    }
    for name, fit in alone.items():
        row = rows.loc[name]
        assert (row["msy"], row["K"]) == (fit.reference_points.msy, fit.parameters.K)
        assert (row["f_over_fmsy_lower"], row["f_over_fmsy_upper"]) == fit.intervals["f_over_fmsy"]
        assert load_result(Path("in/out", row["folder"])).estimates == fit.estimates
    with pytest.raises(InputError, match=r"has no result\. no fit"):
        load_result("in/out/stocks/stuck")

    # The surprise is tried again, the refusal is not, and the output is not taken for input.
    monkeypatch.setattr(batch_stock, "fit_production", fit_production)
    later = run_batch("in", "in/out", workers=SERIAL, model="fox")
    assert list(later.failed) == ["binary", "gone", "spliced", "stuck"]
    assert later.warnings[-1].message == done.warnings[-1].message


def test_serial_local_and_dask_write_the_same_bytes(folder, scheduler):
    (folder / "bad.csv").write_text("year,catch\n1,2")
    for number in range(6, 12):
        (folder / f"s{number:02}.csv").unlink()
    places = {"serial": SERIAL, "local": Workers(jobs=2), "dask": Workers(scheduler=scheduler)}
    runs = [run_batch(folder, out, workers=w, bootstrap=20, seed=3) for out, w in places.items()]
    assert runs[0].stocks["msy"].nunique() == 6
    assert len({run.to_json() for run in runs}) == 1
    assert contents("serial") == contents("local") == contents("dask")
    for out, workers in places.items():
        assert run_batch(folder, out, workers=workers, bootstrap=20, seed=3).reused == 6


def test_a_rerun_redoes_only_what_changed(folder, monkeypatch):
    def redone(source=folder, **options):
        before = identities("out")
        done = run_batch(source, "out", workers=SERIAL, **options)
        fresh = run_batch(source, workers=SERIAL, **options)
        assert done.stocks.drop(columns="folder").equals(fresh.stocks.drop(columns="folder"))
        names = sorted(n for n, identity in identities("out").items() if before.get(n) != identity)
        assert done.reused == len(done.stocks) - len(names)
        return names, codes(done)

    for number in range(5, 12):
        (folder / f"s{number:02}.csv").unlink()
    assert len(redone()[0]) == 5
    stock(0).to_csv("in/s00.csv", index=False, sep=";")  # The same data.
    stock(20).to_csv("in/s01.csv", index=False)
    saved = Path("out/stocks/s02/result.json")
    saved.write_bytes(saved.read_bytes()[:5000])
    saved = Path("out/stocks/s03/result.json")
    saved.write_text(saved.read_text().replace('"last_year":2020', '"last_year":2021'))
    saved = Path("out/stocks/s04/result.json")
    saved.write_text(saved.read_text().replace('"msy": ', '"msy": 9', 1))  # A usual key.
    saved = Path("out/stocks/s00/result.json")
    saved.write_text(rewritten(saved.read_text()))
    assert redone() == (["s01", "s02", "s03", "s04"], [])
    (folder / "s04.csv").unlink()
    moved = folder.rename("moved")
    assert redone(moved) == ([], ["stale_results"])
    assert len(redone(moved, seed=1)[0]) == 4
    monkeypatch.setattr(batch_stock, "VERSION", "9.0")
    assert len(redone(moved, seed=1)[0]) == 4


def test_an_untouched_file_is_not_parsed_unless_it_is_to_be_read_differently(cli, monkeypatch):
    def rerun(**reading):
        parsed.clear()
        done = run_batch(TableFile("in", **reading), "out", workers=SERIAL, method="schnute")
        return done.reused, len(parsed)

    parsed, read = [], batch_stock.StockWork.read
    monkeypatch.setattr(batch_stock.StockWork, "read", lambda *a: parsed.append(1) or read(*a))
    Path("in").mkdir()
    BASE.assign(other=2 * BASE["catch"]).to_csv("in/a.csv", index=False)
    assert [rerun(), rerun(), rerun(decimal="point")] == [(0, 1), (1, 0), (1, 1)]
    before = load_result("out/stocks/a").reference_points.msy
    assert rerun(columns={"catch": "other"})[0] == 0
    assert load_result("out/stocks/a").reference_points.msy == pytest.approx(2 * before)
    rerun()
    file, times = Path("in/a.csv"), Path("in/a.csv").stat()
    last = f"{BASE['catch'].iloc[-1]},"
    file.write_text(file.read_text().replace(last, f"2{last[1:]}"))
    os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert (file.stat().st_size, rerun()[0]) == (times.st_size, 0)


KILLED = """
import os, signal
from fishecon.analysis.batch.batch_run import run_batch
from fishecon.core import Workers

moved, move = [], os.replace
def replace(source, target):
    moved.append(target)
    if len(moved) == 7:
        os.kill(os.getpid(), signal.SIGKILL)
    move(source, target)
os.replace = replace
run_batch("in", "out", workers=Workers(jobs=1))
"""


def test_a_batch_killed_while_writing_finishes_with_nothing_lost_or_repeated(folder):
    whole = run_batch(folder, "whole", workers=SERIAL)
    assert subprocess.run([sys.executable, "-c", KILLED], timeout=300).returncode == -signal.SIGKILL
    kept = identities("out")
    assert 0 < len(kept) < 12
    resumed = run_batch(folder, "out", workers=SERIAL)
    assert (resumed.reused, kept.items() <= identities("out").items()) == (len(kept), True)
    assert resumed.stocks.equals(whole.stocks)
    assert contents("out") == contents("whole")
    assert not list(Path("out").rglob(".*"))


def test_a_batch_that_loses_a_dask_worker_has_each_stock_once(folder, monkeypatch):
    whole = run_batch(folder, "whole", workers=SERIAL)
    saves, save = [], batch_folder.BatchFolder.save
    monkeypatch.setattr(batch_folder.BatchFolder, "save", lambda *a: saves.append(a[1]) or save(*a))
    with loopback_cluster(workers=0) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        command += ["--nthreads", "1", "--memory-limit", "0"]
        doomed = subprocess.Popen(command, stderr=subprocess.DEVNULL)

        def strike(progress):
            # It is the only worker, so it did these three and has the next ones in hand.
            if progress.label == "Stocks" and progress.done == 3:
                doomed.kill()
                cluster.scale(1)

        try:
            with on_progress(strike):
                done = run_batch(folder, "out", workers=Workers(scheduler=address))
            assert doomed.wait(timeout=60) == -signal.SIGKILL
        finally:
            doomed.kill()
    assert sorted(saves) == list(whole.stocks["stock"])
    assert (done.to_json(), contents("out")) == (whole.to_json(), contents("whole"))


def test_ctrl_c_keeps_and_reports_what_finished(folder, cli, monkeypatch):
    compute = batch_stock._result

    def interrupted(series, settings):
        if series.name == "s05":
            raise SystemError("a kernel returned with an exception set") from KeyboardInterrupt()
        return compute(series, settings)

    with monkeypatch.context() as patch:
        patch.setattr(batch_stock, "_result", interrupted)
        run = cli("batch", folder, "--out", "out", "--jobs", 1)
    assert (run.status, "7 stocks to go" in run.err, "Traceback" in run.err) == (130, True, False)
    assert list(pd.read_csv("out/summary.csv")["status"]) == ["ok"] * 5 + ["not run"] * 7
    printed = cli("batch", folder, "--out", "out", "--jobs", 1, "--json").json
    assert (printed["reused"], printed["counts"]["ok"], printed["settings"]["seed"]) == (5, 12, 0)


def test_names_stay_text_and_inside_the_folder(cli):
    names = ["../x", "<script>", "=SUM(A1)", "A", "a", "CON", "NA", "007", "é" * 300]
    long_table(names).to_csv("all.csv", index=False)
    run = cli("batch", "all.csv", "--out", "out", "--jobs", 1, "--json")
    assert [row["stock"] for row in run.json["stocks"]] == names
    assert "similar_names" in run.err
    assert sorted(path.name for path in Path().iterdir()) == ["all.csv", "out"]
    for number, row in enumerate(run.json["stocks"]):
        fit = load_result(Path("out", row["folder"]))
        assert (fit.series.name, list(fit.series.catch)) == (
            names[number],
            list(stock(number)["catch"]),
        )
    assert "\n'=SUM(A1)," in Path("out/summary.csv").read_text("utf-8-sig")
    for page in (Path("out", name).read_text("utf-8") for name in ("index.html", "report.html")):
        assert ("<script>" in page, "&lt;script&gt;" in page) == (False, True)


@given(st.lists(st.text(st.characters()) | st.text("aAé-_. /"), unique=True))
@example(["con", "CON", "nul.txt", "com1", "a", "a.", "a ", "A", folder_name("A"), "..", ""])
def test_folder_names_are_portable_and_distinct(names):
    folders = [folder_name(name) for name in names]
    assert len(set(folders)) == len(names)
    for name in folders:
        assert set(name) <= set("abcdefghijklmnopqrstuvwxyz0123456789-_")
        assert (name[0].isalnum(), len(name) < 64, name in ("con", "com1")) == (True, True, False)


@given(st.integers(0, 1000), st.sampled_from([(",", "."), (";", ","), ("\t", ".")]))
def test_a_long_table_in_any_order_gives_each_stock_its_own_rows(tmp_path_factory, seed, marks):
    own = {"cod": stock(seed), "hake": stock(1).rename(columns={"effort": "index"})[4:]}
    table = pd.concat(frame.assign(Stock=name) for name, frame in own.items())
    path = tmp_path_factory.getbasetemp() / "long.csv"
    table.sample(frac=1, random_state=seed).to_csv(
        path, index=False, sep=marks[0], decimal=marks[1]
    )
    read = {entry.name: entry.read() for entry in list_stocks(path).entries}
    assert read.keys() == own.keys()
    for name, series in read.items():
        assert series.to_frame().to_dict("list") == own[name].to_dict("list")
        assert series.warnings == ()


def test_a_fault_in_a_long_table_costs_only_its_stock(cli):
    lines = long_table(["a", "b", "c", "d"]).to_csv(index=False, sep=";").splitlines()
    lines[35] = lines[35].replace(".", ",", 1)
    lines[65] = lines[66]
    lines[91:] = [f"{year};1.{year - 1890};2.{year - 1790};d" for year in BASE["year"]]
    Path("all.csv").write_text("\n".join(lines))
    done = run_batch("all.csv")
    assert done.stocks["msy"][0] == fit_production(stock(0)).reference_points.msy
    assert "line 36, column 'catch'" in done.failed["b"]
    assert "line 67, column 'year'" in done.failed["c"]
    assert "--decimal" in done.failed["d"]

    lines[30] = lines[30].removesuffix("a")
    Path("all.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 31, column 'stock'"):
        run_batch("all.csv")


def test_inputs_are_never_overwritten(folder, cli):
    Path("out/stocks").mkdir(parents=True)
    for name in ("out/summary.csv", "out/stocks/all.csv"):
        long_table("a").to_csv(name, index=False)
    Path("linked").mkdir()
    Path("linked/a.csv").symlink_to("../out/summary.csv")
    before = {path: path.read_bytes() for path in Path().rglob("*.csv")}
    for source, out in [
        ("in", "in"),
        ("in", "in/../in"),
        ("out/summary.csv", "out"),
        ("out/stocks", "out"),
        ("out/stocks/all.csv", "out"),
        ("linked", "out"),
    ]:
        run = cli("batch", source, "--out", out)
        assert (run.status, "another output folder" in run.err) == (2, True)
    assert {path: path.read_bytes() for path in Path().rglob("*.*") if path.is_file()} == before


def test_reports_are_linked_kept_and_never_outdated(cli):
    long_table(["a"]).to_csv("all.csv", index=False)
    command = ("batch", "all.csv", "--out", "out", "--method", "schnute", "--jobs", 1)
    own = Path("out/stocks/a")
    assert cli(*command, "--reports").status == 0
    stamp = (own / "report.html").stat().st_mtime_ns
    assert cli(*command, "--reports").status == 0
    assert (own / "report.html").stat().st_mtime_ns == stamp
    assert 'href="stocks/a/report.html"' in Path("out/index.html").read_text()

    (own / "mine.csv").write_text("notes")
    assert cli(*command, "--seed", 1).status == 0
    assert sorted(path.name for path in own.iterdir()) == ["mine.csv", "result.json"]
    assert "stocks/a" not in Path("out/index.html").read_text()


def test_analyze_gives_each_stock_its_advice(cli):
    Path("in").mkdir()
    for name in ("synthetic.csv", "synthetic.inp"):
        Path("in", name).write_bytes((DATA / name).read_bytes())
    flags = ("--analyze", "--price", 3, "--cost", 0.6, "--vessels", 2, "--draws", 20, "--json")
    flags += ("--peels", 0, "--years", 5)
    table, aspic = cli("batch", "in", "--jobs", 1, *flags).json["stocks"]
    with one_thread():
        alone = analyze("synthetic", price=3, cost=0.6, vessels=2, draws=20, peels=0, years=5)
    assert table["advised_catch"] == alone.advice.catch
    assert (table["mey_profit_lower"], table["mey_profit_upper"]) == alone.intervals["mey"]
    assert table["nash_npv"] == alone.equilibria["nash"].total_npv
    assert table["mey_effort"] == alone.economics.reference_points.mey.effort
    assert (aspic["status"], aspic["msy"]) == ("ok", pytest.approx(table["msy"], rel=1e-3))


def test_a_doubtful_row_of_a_long_table_marks_its_own_stock(cli):
    lines = long_table("ab")[["stock", "year", "catch", "effort"]].to_csv(index=False).splitlines()
    lines[40] = lines[40].rsplit(",", 1)[0]
    Path("all.csv").write_text("\n".join(lines))
    assert list(run_batch("all.csv").stocks["warnings"]) == ["", "short_rows"]


def test_diagnostics_take_a_number_of_peels(cli):
    for peels in (1, 2):
        done = run_batch(long_table("a"), "out", diagnostics=True, peels=peels, workers=SERIAL)
        assert len(load_result("out/stocks/a").diagnostics.peels) == done.settings["peels"] == peels


def test_no_stock_sets_the_decimal_mark_of_another(cli):
    small = lines_of("a", BASE.assign(catch=BASE["catch"] / 10), "{:.3f}")
    whole = lines_of("b", catch="{:.0f}")
    assert codes(read_all(put(small + whole))["a"]) == []
    whole[3] = 'b,1994,1230,"1327,5"'
    a, b = read_all(put(small + whole)).values()
    assert (a.catch[0], codes(a), b.effort[3], codes(b)) == (
        47.03,
        ["doubtful_decimal"],
        1327.5,
        [],
    )
    assert codes(read_all(TableFile("all.csv", decimal="point"))["a"]) == []
    a = read_all(put(small + whole + lines_of("c")))["a"]
    assert (a.catch[0], codes(a)) == (47.03, [])

    # Without a convention to go by, only the other stock would speak for a mark.
    lines = [line.replace(",", ";") for line in small]
    lines += [line.replace(".", ",") for line in lines_of("b", sep=";")]
    a, b = read_all(put(lines, header="stock;year;catch;effort")).values()
    assert ("could be 47.03 or 47030" in a, b.catch[0]) == (True, 470.3)

    # Nor does one odd cell in another column overturn a whole column of the same stock.
    small[3] = 'a,1994,123.000,"1327,5"'
    assert "could be 47.03 or 47030" in read_all(put(small))["a"]


@pytest.mark.parametrize("year", ["2020p", ""])
@pytest.mark.parametrize("name", ["Herring SD 30", "Total", "Source: x"])
def test_a_name_does_not_make_a_badly_dated_row_a_total_or_a_note(name, year, cli):
    lines = [*lines_of("z"), "z Total,,33000,90000", *lines_of(name)]
    lines[-1] = lines[-1].replace("2020", year)
    found = read_all(put(lines))
    assert (len(found["z"]), "line 62, column 'year'" in found[name]) == (30, True)


def test_a_stock_that_reads_as_comments_is_reported(cli):
    (warning,) = list_stocks(put(["# a remark", *lines_of("a"), *lines_of("# 7")])).warnings
    assert (warning.code, "'# 7' from line 33" in warning.message) == ("skipped_rows", True)


@pytest.mark.parametrize(
    ("first", "second", "warned"),
    [
        ("cod", "Cod", True),
        ("1", "1.0", True),
        ("SD 30", "sd30", True),
        ("haddock", "hadock", True),
        ("cod", "sole", False),
    ],
)
def test_both_parts_of_a_split_stock_are_marked(first, second, warned, cli):
    lines = lines_of(first, BASE[:18]) + lines_of("ling") + lines_of(second, BASE[18:])
    marked = [name for name, series in read_all(put(lines)).items() if codes(series)]
    assert marked == [first, second] * warned


@pytest.mark.parametrize("order", ["stock", "year"])
@pytest.mark.parametrize("slip", ["cdo", "unlike", "ling"])
def test_a_name_mistyped_on_a_last_row_marks_the_stock_that_lost_it(order, slip):
    table = long_table(["cod", "hake", "ling"]).reset_index(drop=True)
    table = table.sort_values(order, kind="stable")
    table.loc[29, "stock"] = slip
    found = read_all(table)
    assert (set(codes(found["cod"])), codes(found["hake"])) == ({"similar_names"}, [])
    assert "repeated" in found[slip] if slip == "ling" else codes(found[slip]) == ["similar_names"]


def test_every_short_row_marks_its_own_stock(cli):
    lines = [line for number in range(12) for line in lines_of(f"s{number}", BASE[:5])]
    lines[9::5] = [line.rsplit(",", 1)[0] for line in lines[9::5]]
    first, *others = read_all(put(lines)).values()
    assert (codes(first), [codes(series) for series in others]) == ([], [["short_rows"]] * 11)
    assert "on line 61." in others[-1].warnings[0].message


def test_with_years_across_each_stock_has_its_own_years_and_faults(cli):
    catch, effort = "10,12,11,13,14", "5,6,7,6,5"
    rows = {
        "late": ["catch,,NA,11,13,", "effort,,NA,7,6,"],
        "short": [f"catch,{catch}", "effort,5,6,7,6"],
        "twice": [f"catch,{catch}", f"catch,{catch}", f"effort,{effort}"],
        "gap": ["catch,10,,11,13,14", "effort,5,,7,6,5"],
        "sound": [f"catch,{catch}", f"effort,{effort}"],
    }
    lines = [f"{name},{row}" for name, own in rows.items() for row in own]
    found = read_all(put(lines, header="stock,variable,2001,2002,2003,2004,2005"))
    assert (list(found["late"].year), list(found["late"].catch)) == ([2003, 2004], [11, 13])
    assert (codes(found["short"]), codes(found["sound"])) == (["short_rows"], [])
    assert ("given twice" in found["twice"], "catch is missing" in found["gap"]) == (True, True)


def test_a_stock_may_have_only_the_second_fleet():
    second = BASE.rename(columns={"catch": "catch_2", "effort": "effort_2"})
    a, b = read_all(pd.concat([BASE.assign(stock="a"), second.assign(stock="b")])).values()
    assert (b.to_frame().equals(a.to_frame()), b.reading.used["catch"]) == (True, "catch_2")


def test_a_file_of_several_numbered_stocks_is_not_one_stock(cli):
    Path("in").mkdir()
    numbers = np.repeat([101, 205, 307], 10)
    BASE.assign(stock=numbers).to_csv("in/ids.csv", index=False)
    BASE.assign(stock_id=numbers, stock_name=numbers).to_csv("in/both.csv", index=False)
    BASE.assign(stock=BASE["catch"] * 7, remark="x").to_csv("in/one.csv", index=False)
    found = read_all("in")
    assert ["holds 3 stocks" in found[name] for name in ("ids", "both")] == [True, True]
    assert (found["one"].biomass[0], read_series("in/ids.csv").biomass) == (470.3 * 7, None)


def test_a_chosen_column_applies_to_the_files_that_have_it(cli):
    Path("in").mkdir()
    BASE.to_csv("in/plain.csv", index=False)
    BASE.assign(weighed=BASE["catch"] * 2).to_csv("in/rival.csv", index=False)
    found = read_all(TableFile("in", columns={"catch": "weighed"}))
    assert (found["plain"].catch[0], found["rival"].catch[0]) == (470.3, 940.6)
    with pytest.raises(InputError, match=r"no file .* headed 'wieghed'"):
        list_stocks(TableFile("in", columns={"catch": "wieghed"}))


def test_a_mistyped_option_leaves_earlier_results_alone(cli):
    put(lines_of("short", BASE[:2]) + lines_of("a"))
    run_batch("all.csv", "out", workers=SERIAL)
    before = contents("out")
    for options, message in [
        ({"analyze": True, "price": 3, "cost": 1, "discount_rate": 5}, "^discount_rate cannot"),
        ({"analyze": True, "price": 3, "cost": 1, "catchability": -1}, "^catchability cannot"),
        ({"analyze": True, "peels": -3}, "^peels cannot"),
        ({"analyze": True, "form": "logistic", "model": "fox"}, "^--form is for"),
        ({"fixed": {"r": 50}}, "^r cannot be 50"),
        ({"diagnostics": True, "peels": -3}, "^peels cannot"),
        ({"fixed": {"nothing": 1}}, "^Every stock failed.*no parameter 'nothing'"),
    ]:
        with pytest.raises(InputError, match=message):
            run_batch("all.csv", "out", workers=SERIAL, **options)
    assert contents("out") == before


def test_outdated_files_go_and_no_one_elses_is_deleted(cli):
    def run(seed):
        return run_batch(long_table("a"), "out", workers=SERIAL, method="schnute", seed=seed)

    def listed(folder):
        return sorted(path.name for path in folder.iterdir())

    own = Path("out/stocks/a")
    write_report(run(0), "out")
    assert (run(0).reused, "index.html" in listed(Path("out"))) == (1, True)
    Path("out/notes.csv").write_text("mine")
    tables = table_files(load_result(own))
    for name, content in (tables | {"report.html": b"mine", "mine.csv": b"mine"}).items():
        (own / name).write_bytes(content)
    assert codes(run(1)).count("outdated_files") == 1
    assert listed(Path("out")) == ["notes.csv", "stocks"]
    assert listed(own) == ["mine.csv", "outdated", "result.json"]
    assert listed(own / "outdated") == ["report.html"]

    # Without the result, nothing shows whose the tables are.
    for name, content in (tables | {"report.html": b"also mine"}).items():
        (own / name).write_bytes(content)
    (own / "result.json").unlink()
    assert "Left in place: stocks/a/mine.csv" in run(2).warnings[-1].message
    assert listed(own) == ["mine.csv", "outdated", "result.json"]
    assert listed(own / "outdated") == sorted([*tables, "report.html", "report-2.html"])


def test_reused_messages_never_cite_a_path_that_has_gone(cli):
    Path("in").mkdir()
    for name, table in {"a": BASE, "junk": BASE.assign(junk=1), "new": BASE[:2]}.items():
        table.to_csv(f"in/{name}.csv", index=False)
    assert [run_batch("in", "out", workers=SERIAL).reused for _ in range(2)] == [0, 3]
    done = run_batch(Path("in").rename("moved"), "out", workers=SERIAL)
    assert (done.reused, done.failed["new"].startswith("moved")) == (1, True)
    assert load_result("out/stocks/junk").warnings[0].message.startswith("moved")


def test_growth_fits_and_impossible_regressions_have_rows():
    anchovy = pd.read_csv(DATA / "anchovy_biscay.csv")
    row = summary_row(fit_growth(anchovy))
    assert (row["model"].endswith("growth"), "r" in row, row["K"] > row["b_msy"]) == (1, 0, 1)
    rising = BASE.assign(effort=1e6 / BASE["catch"] / np.arange(1, 31) ** 3, stock="odd")
    done = run_batch(rising, method="walters-hilborn")
    assert (done.stocks["status"][0], np.isnan(done.stocks["msy"][0])) == ("warning", True)
    assert json.loads(done.to_json())["stocks"][0]["b_over_bmsy"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "no such folder"),
        (["."], "holds no table"),
        (["in/s00.csv"], "no column 'stock'"),
        (["in", "--price", 3], "Add --analyze"),
        (["in", "--analyze", "--price", 3], "--price needs --cost"),
        (["in", "--analyze", "--creep", 5], "creep cannot be 5"),
        (["in", "--bootstrap", 5], "at least 20"),
        (["in", "--peels", 3], "Add --diagnostics or --analyze"),
        (["in", "--reports"], "Add --out"),
        (["in", "--fix", "nothing=1", "--jobs", 1], "every stock failed"),
    ],
)
def test_bad_requests_are_refused(arguments, message, folder, cli):
    run = cli("batch", *arguments)
    assert (run.status, message in run.err) == (2, True), run.err
