import numpy as np
import pandas as pd
import pytest
import simulated
from places import DATA, codes, shared

from fishecon.core import InputError
from fishecon.datasets import TableFile, example, examples, read_series, read_vessels

CLEAN = "year,catch,index\n2000,1200.5,1.25\n2001,980,\n2002,15308,0.875\n"
EXPECTED = [[2000, 1200.5, 1.25], [2001, 980, np.nan], [2002, 15308, 0.875]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read_content(content, reader=read_series, **options):
        path = tmp_path / "input.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(path, **options)

    return read_content


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "\r\r\n") + "\x1a",
        CLEAN.replace("year,catch,index", 'yr,"Total\nlandings (t/year)",Catch per unit effort'),
        CLEAN.replace("year,catch,index", "Season,catch_t,cpue_kg_per_day"),
        CLEAN.replace("2002", "2002*"),
        "Catch, index, year\n\n" + CLEAN + "\n,,\n# checked\nMean,5829.5,1.06\n",
        CLEAN + "2002 is still being revised\n",
        "|year|catch|index|\n|---|--:|---|\n|"
        + CLEAN[17:-1].replace(",", "|").replace("\n", "|\n|"),
        EUROPEAN.replace("15308", "15.308"),
        "year  catch    index\n2000  1 200.5  1.25\n2001  980\n2002  15 308   0.875\n",
        "year,what,value\n2000,catch,1200.5\n2000,index,1.25\n2001,catch,980\n2002,catch,15308\n"
        "2002,index,0.875\n",
        ",2000,2001,2002,Total\nCatch,1200.5,980,15308,17488.5\nIndex,1.25,,0.875,\n",
    ],
)
def test_ordinary_variants_give_the_clean_result(read, content):
    series = read(content)
    np.testing.assert_array_equal(series.to_frame().to_numpy(), EXPECTED)
    assert series.warnings == ()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("catch", "cath", "no column 'catch'; the header has 'year', 'cath' and 'index'"),
        ("year", "when", "no column 'year'.*--column year=HEADING"),
        ("index", "survey", "no column 'effort' or 'index' or 'biomass'"),
        ("index", "Catch", "line 1: the columns 'catch' and 'Catch'"),
        ("980", "-980", "line 3, column 'catch': -980 is negative"),
        ("980", "", "line 3, column 'catch': the catch is missing"),
        ("980", "9 80", "line 3, column 'catch': '9 80' is not a number"),
        ("980", "inf", "line 3, column 'catch': 'inf' is not a number"),
        ("980", "1e999", "line 3, column 'catch'"),
        ("980", '"9,8"', "line 3, column 'catch'.*one decimal mark"),
        ("2001", "2000", "line 3, column 'year': 2000 is repeated from line 2"),
        ("2002", "2004", "line 4, column 'year'.*2002 is missing"),
        ("2001", "2001.5", "line 3, column 'year': 2001.5 is not a year"),
        ("2002", "2O02", "line 4, column 'year': '2O02' is not a year"),
        ("2002", "31/12/02", "line 4, column 'year'.*four digits for the year"),
        ("2002", "2002-2005", "line 4, column 'year': '2002-2005' is not a year"),
        ("2002,15308,0.875", "2002,,", "line 4, column 'catch': the catch is missing"),
        ("2002", "", "line 4, column 'year': the year is missing"),
        ("980", "-1", "line 3, column 'catch': the catch is missing"),
        ("catch", "Catch (kg/day)", "no column 'catch'"),
        ("catch", "Landings (EUR)", "no column 'catch'"),
        (
            "catch,index",
            "catch (t),biomass (kt)",
            "'catch .t.' and 'biomass .kt.' are in different",
        ),
        ("index", "landings", "both mean 'catch'.*--column catch=catch"),
        ("980", "1,980", "line 3: has more values than there are headings"),
        ("980", '"980', "line 3: a quotation mark"),
        ("0.875", "0", "line 4, column 'index': zero"),
        ("0.875", "-0.4", "line 4, column 'index': -0.4 is negative"),
        ("15308", "15,308", "line 4: has more values than there are headings"),
        (CLEAN, "", "has no rows"),
        (CLEAN, "year,catch,effort\n2000,5,0\n", "line 2, column 'effort': a catch has no effort"),
        (CLEAN, "year,catch,effort\n2000,0,5\n", "line 2, column 'effort': an effort has no catch"),
        (CLEAN, "year catch effort index\n2000 5 2\n", "line 2: has 3 values under 4 headings"),
        (CLEAN, "PK\x03\x04", "cannot be opened as a workbook"),
    ],
)
def test_bad_series_name_the_file_and_the_place(read, old, new, message):
    with pytest.raises(InputError, match=f"input.csv.*{message}"):
        read(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    "content", ["year;catch;effort\n2000;187,108;12\n", 'year,catch,effort\n2000,"187,108",12\n']
)
def test_an_ambiguous_number_is_never_guessed(read, content):
    with pytest.raises(InputError, match=r"line 2.*187108 or 187\.108.*--decimal"):
        read(content)
    assert read(content, decimal="point").catch[0] == 187_108
    assert read(content, decimal="comma").catch[0] == 187.108


def test_a_column_that_is_left_out_is_named(read):
    series = read("year,catch,index,indx_2,index_cv\n2000,1,2,3,4\n")
    assert list(series.indices) == ["index"]
    assert "'indx_2' and 'index_cv'" in series.warnings[0].message


def test_a_dataframe_is_checked_and_left_alone():
    frame = pd.DataFrame(EXPECTED, columns=["Year", "catch", "index"]).set_index("Year")
    before = frame.copy()
    np.testing.assert_array_equal(read_series(frame).to_frame().to_numpy(), EXPECTED)
    pd.testing.assert_frame_equal(frame, before)
    with pytest.raises(InputError, match=r"row 2000, column 'catch': -1200\.5 is negative"):
        read_series(-frame)


@pytest.mark.parametrize(
    ("catches", "expected"),
    [
        (["980", "1,200", "1,530", "870"], [980, 1200, 1530, 870]),
        (["2", "1,875", "1,432", "1"], [2, 1.875, 1.432, 1]),
        (["187,108", "1,290,148"], [187_108, 1_290_148]),
        (["187,108", "0,875"], [187.108, 0.875]),
        (["187,108", "95"], None),
        (["980", "1,200", "1,530", "870", "12,5"], None),
        ([*(f"3{n},108" for n in range(10)), "33,12"], None),
    ],
)
def test_a_doubtful_number_is_settled_by_its_neighbours(read, catches, expected):
    content = "year;catch;effort\n" + "".join(f"{2000 + n};{c};9\n" for n, c in enumerate(catches))
    if expected is None:
        with pytest.raises(InputError, match="--decimal"):
            read(content)
    else:
        series = read(content)
        assert series.catch.tolist() == expected
        assert series.reading.notes[0].startswith("Read '")


PRINTED = """TABLE A.2: Stock and catch, 1989-2002

Year\t1989\t1990\t1991\t1992\t1993\t1994\t1995
Stock\t39,569\t39,549\t37,832\t37,065\t35,622\t33,1227\t27,257
Catches\t12,887\t11,994\t11,618\t12,824\t10,944\t9,542\t11,782
Year\t1996\t1997
Stock\t25,247\t24,365
Catches\t8,875\t7,619
"""


def test_a_slip_in_a_printed_table_neither_sets_the_decimal_mark_nor_goes_unseen(read):
    with pytest.raises(InputError, match=r"under '1989'.*could be 39569 or 39\.569"):
        read(PRINTED)
    series = read(PRINTED, decimal="point")
    assert series.biomass[[0, 5, 8]].tolist() == [39_569, 331_227, 24_365]
    assert codes(series) == ["slipped_digit"] * 2
    assert "'33,1227' has four digits" in series.warnings[0].message
    assert "331,227 in 1994, among values near 31,160" in series.warnings[1].message


def test_published_series_are_not_taken_for_slips():
    paths = [*shared("outside/series").glob("[!s]*.csv"), *DATA.glob("hake_*ern.csv")]
    assert [path.name for path in paths if codes(read_series(path))] == []
    assert len(paths) > 7


def test_what_may_have_been_lost_is_warned_of(read):
    assert codes(read(CLEAN.replace("980,", "980"))) == ["short_rows"]
    vessels = read("name,catchability,daily_cost\nA,1e-4,5\nNueva Mar,,\n", read_vessels)
    assert codes(vessels) == ["skipped_rows"]


def test_names_that_look_like_summaries_stay_vessels(read):
    rows = "Max,1e-4,5\nTotal Eclipse,4e-4,9\nMedia,2e-4,8\n"
    assert len(read(f"name,catchability,daily_cost\n{rows}", read_vessels)) == 3
    equal = "".join(f"{name},1e-4,5\n" for name in ("A", "Total II", "=SUM(A1)", "Max", "Media"))
    assert len(read(f"name,catchability,daily_cost\n{equal}", read_vessels)) == 5


def test_percentages_and_money(read):
    content = "name;catchability;daily_cost;creep{}\nA;1e-4;195,5 €;{}\n"
    for heading, cell in (("", "3 %"), (" (%)", "3"), (" (%)", "3%"), ("", "0,03")):
        vessels = read(content.format(heading, cell), read_vessels)
        assert (vessels.daily_cost[0], vessels.optional["creep"][0]) == (195.5, 0.03)
    with pytest.raises(InputError, match="could be a fraction or a percentage"):
        read(content.format(" (%)", "0,5"), read_vessels)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [(("Полярная звезда", "Северное сияние", "Капитан Морозов"), "cp1251"), (("Łódź",), "cp1250")],
)
def test_other_code_pages(read, names, encoding):
    rows = "".join(f"{name},1e-4,5\n" for name in names)
    content = f"name,catchability,daily_cost\n{rows}".encode(encoding)
    assert codes(guessed := read(content, read_vessels)) == ["guessed_encoding"]
    assert guessed.name == names or len(names) == 1
    chosen = read(content, lambda path: read_vessels(TableFile(path, encoding=encoding)))
    assert (chosen.name, chosen.warnings) == (names, ())


def test_a_stray_byte_spoils_only_its_own_name(read):
    content = "name,catchability,daily_cost\nÉté à Güímar,1e-4,5\nA?,1e-4,5\n".encode()
    vessels = read(content.replace(b"?", b"\xe9"), read_vessels)
    assert (vessels.name, codes(vessels)) == (("Été à Güímar", "A\ufffd"), ["guessed_encoding"])


def test_dataframes_as_pandas_makes_them():
    frame = pd.DataFrame(EXPECTED, columns=["year", "catch", "index"]).astype({"year": int})
    by_year = frame.set_index("year")
    for variant in (
        by_year.T,
        by_year.rename_axis(None),
        by_year.set_axis(pd.period_range("2000", periods=3, freq="Y")),
        by_year.set_axis(pd.date_range("2000", periods=3, freq="YS")),
        frame.convert_dtypes(),
        frame.astype(str),
    ):
        np.testing.assert_array_equal(read_series(variant).to_frame().to_numpy(), EXPECTED)


def test_vessels_keep_their_names_and_order(read):
    content = "Name;Catchability;Daily cost (€)\nNúria;0,0002;195,5\nNA;1e-4;0\n#7;3e-4;10\n"
    vessels = read(content.encode("cp1252"), read_vessels)
    assert vessels.name == ("Núria", "NA", "#7")
    assert vessels.daily_cost.tolist() == [195.5, 0, 10]
    assert codes(vessels) == ["guessed_encoding"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1e-4,5\nA,1e-4,5", "line 3, column 'name': 'A' is repeated"),
        ("A,1e-4,5\nTotal,3e-4,7", "line 3: looks like a row of totals"),
        ("A,0,5", "line 2, column 'catchability'"),
        ("A,1e-4,", "line 2, column 'daily_cost': the value is missing"),
        ("A,1e-4,-5", "line 2, column 'daily_cost': -5 is negative"),
    ],
)
def test_bad_vessels_are_named(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"name,catchability,daily_cost\n{rows}\n", read_vessels)


def test_every_bundled_file_is_credited():
    listed = {name for entry in examples().values() for name in entry.files.values()}
    assert listed == {path.name for path in DATA.iterdir()}
    assert all(e.credit and e.units and e.notes and len(e.to_frame()) for e in examples().values())


def test_bundled_tables_are_the_reference_tables():
    for table in shared("tables").iterdir():
        assert (DATA / table.name).read_bytes() == table.read_bytes()


def test_the_synthetic_series_is_what_its_notes_say():
    pd.testing.assert_frame_equal(example("synthetic").to_frame(), simulated.bundled_synthetic())
    for role in ("recruits", "market", "logbook"):
        stored, made = (
            pd.read_csv(DATA / f"synthetic_{role}.csv"),
            getattr(simulated, f"bundled_{role}")(),
        )
        pd.testing.assert_frame_equal(stored, made, check_dtype=False)
    assert "ynthetic" in example("synthetic").description
