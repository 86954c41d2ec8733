import numpy as np
import pandas as pd
import pytest
import simulated
from hypothesis import given, settings
from hypothesis import strategies as st
from places import DATA, codes, shared

from fishecon.core import InputError
from fishecon.datasets import example, examples, read_series, read_vessels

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
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("980,", "980,NA").replace(",", "   "),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("15308", '"15,308"'),
        CLEAN.replace("15308", "1.5308E+04"),
        CLEAN.replace("2001,", "2001.0,"),
        CLEAN.replace("year,catch,index", "Year,Landings (t),CPUE [kg/h]"),
        "Catch and index by year\n\n" + CLEAN + "\n,,\n# checked\n",
        EUROPEAN,
        EUROPEAN.replace("15308", "15.308"),
        EUROPEAN.replace("15308", "15\u00a0308"),
        "year,catch,index\n2002,15308,0.875\n2000,1200.5,1.25\n2001,980,-\n",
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
        ("year", "yr", "no column 'year'"),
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
        ("2002", "Total", "line 4: is a row of totals"),
        ("0.875", "0", "line 4, column 'index': zero"),
        ("0.875", "-999", "line 4, column 'index': -999 is negative"),
        ("15308", "15,308", "line 4: has more values than there are headings"),
        (CLEAN, "", "has no rows"),
        (CLEAN, "year,catch,effort\n2000,5,0\n", "line 2, column 'effort': a catch has no effort"),
        (CLEAN, "year,catch,effort\n2000,0,5\n", "line 2, column 'effort': an effort has no catch"),
        (CLEAN, "year catch effort index\n2000 5 2\n", "line 2: has 3 values under 4 headings"),
        (CLEAN, "PK\x03\x04", "Save the sheet as CSV"),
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


@settings(max_examples=300)
@given(st.data())
def test_damaged_files_raise_only_our_own_error(tmp_path_factory, data):
    source, reader = data.draw(
        st.sampled_from(
            [
                (CLEAN, read_series),
                ("name,catchability,daily_cost\nA,1e-4,5\nB,2e-4,6\n", read_vessels),
            ]
        )
    )
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(source)))
        damage = data.draw(st.text(',;\t "\n\r#-.e0123\x00{}é²', max_size=4))
        source = source[:at] + damage + source[at + data.draw(st.integers(0, 12)) :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(source, encoding="utf-8")
    try:
        outcome = str(len(reader(path)))
    except InputError as error:
        outcome = str(error)
    assert outcome.isdigit() or outcome.startswith(str(path))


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
        ("A,1e-4,5\nTotal,1e-4,5", "line 3: is a row of totals"),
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
