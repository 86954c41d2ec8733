"""Damaged and oversized input raises our own error, and nothing else."""

import io
import random
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from forms import FORMS
from hypothesis import given, settings
from hypothesis import strategies as st
from places import DATA

from fishecon.core import InputError
from fishecon.datasets import read_ages, read_catch_at_age, read_series, read_vessels
from fishecon.datasets.aspic.inp import read_aspic
from fishecon.datasets.named_columns import amounts, read_columns
from fishecon.equilibria import Game
from fishecon.optimal_control import HarvestProblem
from fishecon.simulation import Fishery

PIECES = [
    *",;\t|\"'\n\r #-.%/=[]{}()e019*\x00é²\xa0\u200b\u0663\\",
    *("   ", "\n\n", "Total", "year", "catch", "1987", "NA", "1e999", "9" * 400, "Source:", "-1"),
]
SERIES = [["year", "catch", "index"], *([2000 + n, 980.5 * n, n % 3 or None] for n in range(1, 7))]
VESSELS = [["name", "catchability", "daily_cost"], *([f"B {n}", 1e-4, 1e3 + n] for n in range(6))]
LOGBOOK = [["vessel", "year", "catch"], *([v, 2000 + n, 5.5] for v in "AB" for n in range(4))]


def read_logbook(path):
    table = read_columns(path, "logbook", dict.fromkeys(LOGBOOK[0], "it"))[1]
    return table.names("vessel"), amounts(table, "year"), amounts(table, "catch")


def written(rows):
    return [FORMS[name][0](rows) for name in list(FORMS)[: list(FORMS).index("DataFrame")]]


SAMPLES = {
    "series": (read_series, lambda: written(SERIES)),
    "vessels": (read_vessels, lambda: written(VESSELS)),
    "logbook": (read_logbook, lambda: written(LOGBOOK)),
    "ages": (read_ages, lambda: written([["age", "N", "F"], *([n, 9.5, 0.2] for n in range(6))])),
    "catch at age": (
        read_catch_at_age,
        lambda: written([["year", "1", "2", "3"], *([2000 + n, 9.5, 4.0, n] for n in range(6))]),
    ),
    "simulation": (Fishery.from_toml, lambda: ['extends = "ahf-effort"\nyears = 12\n']),
    "aspic": (read_aspic, lambda: [(DATA / "synthetic.inp").read_text()]),
    "game": (Game.from_toml, lambda: ['extends = "blanes"\n[fleet]\nmax_days = 200\n']),
    "policy": (HarvestProblem.from_toml, lambda: [(DATA / "hake_southern.toml").read_text()]),
}


def damaged(text, chance):
    for _ in range(chance.randint(1, 4)):
        at = chance.randint(0, len(text))
        if chance.random() < 0.2:
            lines = text.split("\n")
            lines.insert(chance.randrange(len(lines)), chance.choice(lines))
            text = "\n".join(lines)
        else:
            pieces = "".join(chance.choices(PIECES, k=chance.randint(0, 3)))
            text = text[:at] + pieces + text[at + chance.choice([0, 0, 1, 3, 12, 200]) :]
    return text


@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_files_raise_only_our_own_error(tmp_path, kind):
    trials = 200
    (reader, samples), chance, path = SAMPLES[kind], random.Random(trials), tmp_path / "damaged"
    samples, messages = samples(), []
    for _ in range(trials):
        encoding = chance.choice(["utf-8", "utf-8", "utf-16", "cp1252"])
        path.write_bytes(damaged(chance.choice(samples), chance).encode(encoding, "replace"))
        try:
            reader(path)
        except InputError as error:
            messages.append(str(error))
    assert 0 < len(messages) < trials
    assert [message for message in messages if not message.startswith(("/", str(path)))] == []


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_cut_or_foreign_workbook_is_refused(tmp_path, kind):
    whole = FORMS[kind][0](SERIES)
    for content in (whole[:8], whole[:600], whole[:4] + bytes(2000)):
        (tmp_path / "book").write_bytes(content)
        with pytest.raises(InputError, match="book: cannot be opened as a workbook"):
            read_series(tmp_path / "book")


CELLS = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(),
    st.dates(),
    st.decimals(allow_nan=False),
    st.lists(st.integers(), max_size=2),
    st.sampled_from(["year", "catch", "index", "Total", "1,5", "2000", 2000, 2001, pd.NaT]),
)


@settings(max_examples=60)
@given(st.lists(st.tuples(CELLS, CELLS, CELLS), max_size=4))
def test_any_dataframe_raises_only_our_own_error(rows):
    try:
        outcome = str(len(read_series(pd.DataFrame(rows, columns=SERIES[0], dtype=object))))
    except InputError as error:
        outcome = str(error)
    assert outcome.isdigit() or outcome.startswith("DataFrame")


def sparse(path, size):
    with path.open("wb") as file:
        file.truncate(size)


def far_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["CZ900000"] = "year", 1
    book.save(path)


def inflated(path):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("xl/workbook.xml", "x")
        archive.infolist()[0].file_size = 10**9
    path.write_bytes(out.getvalue())


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: sparse(path, 10**9), "limit of 50 MB"),
        (far_cell, "93,600,000 cells, and the limit is 20,000,000"),
        (inflated, "limit of 500 MB"),
        (lambda path: path.write_text("year,catch\n" + "1,1\n" * 200_000), "limit of 1,000"),
        (lambda path: path.write_text("\n" * 2_000_001), "limit is 2,000,000"),
        (lambda path: path.write_text("year,catch" + ",x" * 6000 + "\n1,1"), "limit is 5,000"),
    ],
)
def test_an_oversized_file_is_refused_before_it_fills_memory(tmp_path, write, message):
    write(tmp_path / "large")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_series(tmp_path / "large")
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_an_oversized_dataframe_is_refused():
    with pytest.raises(InputError, match="limit is 2,000,000"):
        read_vessels(pd.DataFrame({"catchability": np.zeros(2_000_001, np.int8)}))
