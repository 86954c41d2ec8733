"""Every reader gives the clean file's result for every ordinary form of it."""

import io
import re
import sys

import numpy as np
import pandas as pd
import pytest
from forms import FORMS, missing_as, text, workbook
from places import DATA, codes

from fishecon.core import InputError
from fishecon.datasets import TableFile, read_ages, read_catch_at_age, read_series, read_vessels
from fishecon.datasets.aspic.inp import read_aspic
from fishecon.datasets.vessels import read_fleet_table
from fishecon.equilibria import Game
from fishecon.estimation import fit_catchability, fit_price, fit_recruitment
from fishecon.optimal_control import HarvestProblem

YEARS = range(1997, 2004)
CATCH = [1200.5, 980.0, 1530.0, 2140.25, 1875.0, 1410.0, 1108.0]
OTHER = [15308.0, 12480.0, 18250.5, None, 21030.0, 17900.0, 14111.0]
INDEX = [1.25, None, 0.875, 0.9, 1.05, 0.725, 0.64]
SHARES = [0.05, 0.23, 0.62, 0.86, 0.9, 1.0, 1.0]
NAMES = ["Núria", "Peña de Blanes", "Sørensen II", "Étoile", "Mar Blava", "NA", "Åse"]


def table(**columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


TABLES = {
    "series": (
        table(year=YEARS, catch=CATCH, effort=OTHER, index=INDEX),
        lambda source: (series := read_series(source), series.to_frame()),
    ),
    "vessels": (
        table(
            name=NAMES,
            catchability=[c * 1e-7 for c in CATCH],
            daily_cost=CATCH,
            gross_tonnage=[i and 80 * i for i in INDEX],
        ),
        lambda source: (fleet := read_vessels(source), fleet.to_frame().set_index("name")),
    ),
    "logbook": (
        table(
            vessel=[name for name in NAMES[:3] for _ in range(5)],
            year=[*YEARS[:5]] * 3,
            catch=(CATCH * 3)[:15],
            effort=[200.0 + 7 * n for n in range(15)],
            daily_cost=[None, *(CATCH * 2)],
        ),
        lambda source: (
            fit := fit_catchability(source, catchability=1e-4),
            fit.vessels.set_index("name"),
        ),
    ),
    "recruits": (
        table(year=YEARS, ssb=CATCH, recruits=OTHER),
        lambda source: (fit := fit_recruitment(source, model="ricker"), fit.to_frame()),
    ),
    "ages": (
        table(
            age=range(1, 8), numbers=CATCH, weight=[c / 800 for c in CATCH[::-1]], maturity=SHARES
        ),
        lambda source: (found := read_ages(source), pd.DataFrame(found.columns, found.ages)),
    ),
    "catch at age": (
        table(year=YEARS, **{"1": [7.0, 5.0, 12.0, 3.0, 9.0, 1.0, 2.0], "2": CATCH, "3+": SHARES}),
        lambda source: (found := read_catch_at_age(source), pd.DataFrame(found.catch, found.years)),
    ),
    "fleet": (
        table(name=NAMES, capital=CATCH, daily_cost=CATCH[::-1], crew_share=SHARES),
        lambda source: (
            found := read_fleet_table(source, dict.fromkeys(TABLES["fleet"][0][0][1:], (0, 1e9))),
            pd.DataFrame(found.columns, found.names),
        ),
    ),
    "market": (
        table(year=YEARS, catch=CATCH, price=INDEX),
        lambda source: (fit := fit_price(source), pd.DataFrame([fit.parameters])),
    ),
}
READING_CODES = {
    "unused_columns",
    "short_rows",
    "skipped_rows",
    "slipped_digit",
    "unreadable_cells",
    "possible_totals",
}


def saved(folder, content, name="table"):
    if isinstance(content, pd.DataFrame):
        return content
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def assert_clean(kind, source, folder):
    rows, read = TABLES[kind]
    (result, found), (_, clean) = read(source), read(saved(folder, text(rows), "clean.csv"))
    pd.testing.assert_frame_equal(found.sort_index(), clean.sort_index(), rtol=1e-9, atol=0)
    assert not READING_CODES & set(codes(result))
    return result


@pytest.mark.parametrize(
    ("kind", "form"),
    [
        (kind, form)
        for kind, (rows, _) in TABLES.items()
        for form, (_, needs_year) in FORMS.items()
        if "year" in rows[0] or not needs_year
    ],
)
def test_each_form_of_each_table(tmp_path, kind, form):
    assert_clean(kind, saved(tmp_path, FORMS[form][0](TABLES[kind][0])), tmp_path)


@pytest.mark.parametrize("kind", TABLES)
def test_standard_input(tmp_path, monkeypatch, kind):
    for form in ("utf-16", "xlsx"):
        piped = io.BytesIO(FORMS[form][0](TABLES[kind][0]))
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(piped))
        assert assert_clean(kind, "-", tmp_path).reading.source == "standard input"


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("code", [-1, -999, -99.9])
def test_negative_codes_are_gaps(tmp_path, kind, code):
    assert_clean(kind, saved(tmp_path, text(missing_as(TABLES[kind][0], code))), tmp_path)


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_sheet_is_chosen_and_never_guessed(tmp_path, kind, suffix):
    rows = TABLES[kind][0]
    path = saved(tmp_path, workbook(suffix, {"Old": rows[:-1], "Revisión": rows}))
    with pytest.raises(InputError, match=r"sheets 'Old' and 'Revisión' could each.*--sheet NAME"):
        TABLES[kind][1](path)
    with pytest.raises(InputError, match=r"no sheet 'Revision'. Did you mean 'Revisión'"):
        TABLES[kind][1](TableFile(path, sheet="Revision"))
    for sheet in ("revisión", 2, "2"):
        assert (
            assert_clean(kind, TableFile(path, sheet=sheet), tmp_path).reading.sheet == "Revisión"
        )


@pytest.mark.parametrize("kind", TABLES)
def test_columns_are_chosen_by_name_and_the_result_says_which(tmp_path, kind):
    (header, *rows), name = TABLES[kind][0], TABLES[kind][0][0][2]
    changed = [[*header[:2], "Sølv (x)", *header[3:], name], *([*row, 7] for row in rows)]
    file = TableFile(saved(tmp_path, text(changed)), columns={name: "sølv"})
    reading = assert_clean(kind, file, tmp_path).reading
    assert (reading.used[name], reading.left_out) == ("Sølv (x)", (name,))
    with pytest.raises(InputError, match="no column is headed 'Guld'"):
        TABLES[kind][1](TableFile(file.file, columns={name: "Guld"}))


@pytest.mark.parametrize("kind", TABLES)
def test_a_doubtful_number_is_asked_about(tmp_path, kind):
    header, *rows = (row[:3] if kind == "ages" else row for row in TABLES[kind][0])
    rows = [
        [f"{187 + n + 3 * at},108" if isinstance(v, float) else v for at, v in enumerate(row)]
        for n, row in enumerate(rows)
    ]
    path = saved(tmp_path, text([header, *rows], "\t"))
    with pytest.raises(InputError, match=r"line 2.*could be 19\d108 or 19\d\.108.*--decimal comma"):
        TABLES[kind][1](path)
    assert len(TABLES[kind][1](TableFile(path, decimal="comma"))[1])


@pytest.mark.parametrize("kind", ["series", "logbook", "recruits", "market"])
def test_a_slipped_digit_is_warned_of(tmp_path, kind):
    rows, read = TABLES[kind]
    content = text(rows).replace("1530,", "15300,", 1)
    result = read(saved(tmp_path, content))[0]
    (message,) = (w.message for w in result.warnings if w.code == "slipped_digit")
    assert "in 1999, among values near" in message


def lines(change):
    return lambda source: "".join(change(line) + "\n" for line in source.splitlines())


def rows_only(change):
    return lines(
        lambda line: (
            change(*line.split()) if re.match(r"\d{4} \d+ ", line) and "#" not in line else line
        )
    )


TEXT_FORMS = {
    **{e: lambda s, e=e: s.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{e: lambda s, e=e: s.encode(e) for e in ("mac-roman", "cp850")},
    "crlf": lambda s: s.replace("\n", "\r\n"),
    "cr": lambda s: s.replace("\n", "\r"),
    "blank lines": lambda s: "\n" + s.replace("\n", "\n \n"),
    "stray spaces": lines(lambda line: f"  {line}\t "),
    "non-breaking spaces": lines(lambda line: f"\xa0{line}\xa0"),
}
ASPIC_FORMS = TEXT_FORMS | {
    "tabs": rows_only(lambda *row: "\t".join(row)),
    "commas": rows_only(lambda *row: ",".join(row)),
    "semicolons and decimal commas": rows_only(lambda *row: ";".join(row).replace(".", ",")),
    "decimal commas": lambda s: re.sub(r"(\d)\.(\d)", r"\1,\2", s),
    "thousands": rows_only(lambda y, e, c: f"{y} {int(e):,} {float(c):,}"),
    "thousands by point": rows_only(
        lambda y, e, c: f"{y} {int(e):,} {float(c):,}".translate(str.maketrans(",.", ".,"))
    ),
    "thousands by narrow space": rows_only(
        lambda y, e, c: f"{y} {int(e):,} {c}".replace(",", "\u202f")
    ),
    "scientific": rows_only(lambda y, e, c: f"{y} {float(e):.6E} {float(c):.6e}".replace("e", "d")),
    "years as 1987.0": rows_only(lambda y, e, c: f"{y}.0 {e} {c}"),
    "seasons": rows_only(lambda y, e, c: f"{y}/{(int(y) + 1) % 100:02} {e} {c}"),
    "dates": rows_only(lambda y, e, c: f"{y}-01-01 {e} {c}"),
    "note below": lambda s: s + "Total 1 2\nSource: harbour office, 2004\n",
    "lower case": lambda s: s.replace("LOGISTIC YLD SSE", "logistic yld sse"),
}
ASPIC = (DATA / "synthetic.inp").read_text().replace("Synthetic stock", "Merluza, España")


@pytest.mark.parametrize("form", ASPIC_FORMS)
def test_each_form_of_an_aspic_input(tmp_path, form):
    found, clean = read_aspic(saved(tmp_path, ASPIC_FORMS[form](ASPIC))), read_aspic("synthetic")
    pd.testing.assert_frame_equal(found.series.to_frame(), clean.series.to_frame(), rtol=1e-12)
    assert vars(found) | {"series": None} == vars(clean) | {"series": None}
    assert found.series.name == "Merluza, España"
    assert not READING_CODES & set(codes(found.series))


@pytest.mark.parametrize("gap", ["-1", "-999", "NA", "-"])
def test_gaps_in_an_aspic_input(tmp_path, gap):
    series = read_aspic(saved(tmp_path, ASPIC.replace("1993 1173", f"1993 {gap}"))).series
    assert np.flatnonzero(np.isnan(series.effort)).tolist() == [2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1993 1173", "1993 1 173", "line 27.*a number too many"),
        ("1993 1173", "1993;;1173", "line 27.*left empty"),
        ("1014.1", "1014,1", "line 27: '1014,1' reads only with a decimal comma"),
        ("1  ## B1/K", "0,8  ## B1/K", "line 14.*'0,8'|line 14.*out of range"),
        ("8  ## largest F", "2,5  ## largest F", "line 10.*'2,5' is read as two numbers"),
        ("1993 1173 1014.1", "1993 1173 -1", "line 27.*the catch is missing"),
        ("1993 1173 1014.1\n", "", "line 27.*the year should be 1993"),
        ("FIT", "Hake assessment\nFIT", "line 1.*'HAKE' is not known"),
    ],
)
def test_an_aspic_input_is_never_read_as_fortran_would_misread_it(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_aspic(saved(tmp_path, ASPIC.replace(old, new, 1)))


def test_a_slipped_digit_in_an_aspic_input(tmp_path):
    series = read_aspic(saved(tmp_path, ASPIC.replace("1652.8", "16528"))).series
    assert codes(series) == ["slipped_digit"]


SCENARIO_FORMS = TEXT_FORMS | {
    "curly quotes": lambda s: re.sub(r'"(.*?)"', "\u201c\\1\u201d", s),
    "non-breaking spaces around signs": lambda s: s.replace(" = ", "\xa0=\xa0"),
    "minus signs": lambda s: s.replace("= -", "= \u2212"),
    "title and note": lambda s: f"# Año 2004\n{s}\n# Source: harbour office\n",
}


def scenario(stem):
    return re.sub(r'name = ".*"', 'name = "Gamba, España"', (DATA / stem).read_text(), count=1)


@pytest.mark.parametrize("form", SCENARIO_FORMS)
def test_each_form_of_a_scenario(tmp_path, form):
    saved(tmp_path, (DATA / "blanes_vessels_2004.csv").read_bytes(), "blanes_vessels_2004.csv")
    for problem, stem, dump in (
        (Game, "blanes.toml", Game.settings),
        (HarvestProblem, "anchovy.toml", HarvestProblem.model_dump),
    ):
        found = problem.from_toml(saved(tmp_path, SCENARIO_FORMS[form](scenario(stem))))
        assert dump(found) == dump(problem.from_toml(saved(tmp_path, scenario(stem))))
        assert "España" in str(dump(found))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("discount_rate = 0,05", "line 1.*decimal point"),
        ("discount_rate = 5%", "line 1.*as a fraction"),
        ("discount_rate = .05", "line 1.*a digit on each side"),
        ("static = True", "line 1.*lower case"),
        ("name = Blanes", "line 1.*in quotes"),
        ('extends = "data\\blanes.toml\\x"', "line 1.*path with /"),
        ("\nvalues = [0,5, 1,25]", "line 2: '0,5' could be one number or two"),
    ],
)
def test_a_mistyped_scenario_gets_its_remedy(tmp_path, line, message):
    with pytest.raises(InputError, match=message):
        Game.from_toml(saved(tmp_path, line + "\n"))


@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("equilibrium", 'extends = "blanes"'),
        ("simulate --runs 2", 'extends = "ahf-effort"'),
        ("policy", (DATA / "anchovy.toml").read_text()),
        ("fit", ASPIC),
        ("growth", (DATA / "anchovy_biscay.csv").read_text()),
    ],
    ids=lambda text: text[:8],
)
def test_commands_read_standard_input(cli, monkeypatch, tmp_path, command, file):
    monkeypatch.setattr(sys, "stdin", io.StringIO(file))
    path = saved(tmp_path, file, "input.inp" if command == "fit" else "input")
    piped, named = (cli(*command.split(), source).out.splitlines() for source in ("-", path))
    assert len(piped) > 5
    assert piped[1:-1] == named[1:-1]


def test_the_main_job_takes_both_tables_from_one_workbook(cli, tmp_path):
    series = pd.read_csv(DATA / "synthetic.csv").to_numpy().tolist()
    fleet = [["Barca", "catchability", "daily_cost"], ["A", 1e-4, 0.5], ["B", 2e-4, 0.9]]
    sheets = {"Serie": [["Año", "Peso", "Esfuerzo"], *series], "Flota": fleet, "Antigua": fleet[:2]}
    saved(tmp_path, workbook("xlsx", sheets), "data.xlsx")
    command = "analyze data.xlsx --price 3 --fleet data.xlsx --draws 0 --json --column catch=Peso"
    assert "--fleet-sheet NAME" in cli(*command.split()).err
    found = cli(*command.split(), "--fleet-sheet", "flota", "--fleet-column", "name=Barca").json
    assert found["equilibria"]["nash"]["vessels"] == ["A", "B"]
    assert [reading["sheet"] for reading in found["inputs"]] == ["Serie", "Flota"]
    assert found["fit"]["parameters"] == cli("fit", "synthetic", "--json").json["parameters"]


def test_a_scenario_says_how_to_read_its_table(tmp_path):
    rows = [["Barca", *TABLES["vessels"][0][0][1:]], *TABLES["vessels"][0][1:]]
    (tmp_path / "data").mkdir()
    saved(tmp_path, workbook("ods", {"1997": rows[:3], "2004": rows}), "data/fleet.ods")
    base = 'extends = "blanes"\n[fleet]\nvessels = '
    with pytest.raises(InputError, match=r'line 3.*{ file = "fleet.ods", sheet = "NAME" } in the'):
        Game.from_toml(saved(tmp_path, base + '"data\\fleet.ods"'))
    given = '{ file = "data/fleet.ods", sheet = "2004", columns = { name = "Barca" } }'
    assert Game.from_toml(saved(tmp_path, base + given)).fleet.vessels.name == tuple(NAMES)
    with pytest.raises(InputError, match=r"unknown key 'shet'. Did you mean 'sheet'"):
        Game.from_toml(saved(tmp_path, base + given.replace("sheet", "shet")))
