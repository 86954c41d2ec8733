"""Files that invite a silent misreading: each gives the right values, a warning or an error."""

import numpy as np
import pandas as pd
import pytest
from places import DATA, codes

from fishecon.core import InputError
from fishecon.core.scenario.toml import read_toml
from fishecon.datasets import TableFile, read_series, read_vessels
from fishecon.datasets.aspic.inp import read_aspic
from fishecon.datasets.named_columns import read_columns


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "input").write_text(text, "utf-8")
        return tmp_path / "input"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "Year    Catch  Effort  Index\n2000    1 210     850\n2001      980     660    1.5\n",
        "year;catch;effort\n2001;980;60\n*2000;1210;70\n",
        "remark;year;catch;effort\n;2001;980;60\n* provisional;2000;1210;70\n",
        "year,Catch²,effort\n2000,1210,5\n2001,980,5\n",
        "         2000  2001\nCatch    1210   980\nEffort     10    12\n",
        "Año, capturas, esfuerzo\nAño;Capturas;Esfuerzo\n2000;1210;5\n2001;980;5\n",
        "# year catch effort\n2000 1210 5\n2001 980 5\n",
        ",catch,effort\n2000,1210,5\n2001,980,5\n",
        'year  catch  effort\n2000  1210  2\n\u200b\n""  ""  ""\n2001  980  2\n',
    ],
)
def test_series_that_are_read_rightly(saved, text):
    assert read_series(saved(text)).catch.tolist() == [1210, 980]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Año;Capturas 8;Capturas 9;Capturas totales;CPUE\n2000;10;5;15;1,5\n",
            "--column catch_8=",
        ),
        ("year  catch  effort index\n2000  1 210  850\n", "line 2: has 4 values"),
        ("What;Fleet;2000;2001\nCatch;A;10;12\n;B;5;6\nCPUE;A;1,5;1,4\n", "line 3.*no label"),
        ("What;Unit;2000;2001\nCatch;t;10;12\nBiomass;kt;5;6\n", "different units"),
        ("year,catch,effort\n2000,980,85\n2001,1.050,91\n2002,1.210,70\n", "--decimal"),
        ("year,catch,effort,index\n2000,1,210,850,\n2001,1,180,660,\n2002,9,6,1.4\n", "line 2"),
        ("Year;Landings;Effort\n;(EUR);(days)\n2000;100;50\n", r"'Landings \(EUR\)' is not"),
        ("Year;Landings (valeur);Effort\n2000;100;50\n", "no column 'catch'"),
        *(
            (f"year;Catch (t);Biomass ({unit})\n2000;100;50\n", "different units")
            for unit in ("million t", "mil t", "tusind tons", "1000t", "000s t", "10³ t", "ktonnes")
        ),
    ],
)
def test_series_that_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_series(saved(text))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("year,catch,catch_2,catch_3,index\n2000,15,10,5,1\n2001,9,4,5,2\n", "possible_totals"),
        ("year,2000,2001,2002\ncatch,100,120,130\nindex,1.4,1.3\n", "short_rows"),
        ("year,catch,index\n2000,980,1\n2001,1.05,2\n2002,1.21,4\n", "slipped_digit"),
    ],
)
def test_series_that_are_warned_of(saved, text, code):
    assert codes(read_series(saved(text))) == [code]


def test_a_total_can_be_chosen_over_its_parts(saved):
    path = saved("year,catch_8,catch_9,Total catch,index\n2000,10,5,15,1\n")
    series = read_series(TableFile(path, columns={"catch_8": "", "catch_9": ""}))
    assert (series.catch.tolist(), series.warnings) == ([15], ())


def test_row_numbers_are_not_an_index():
    frame = pd.DataFrame({"year": range(2000, 2012), "catch": 5.0, "effort": 2.0})
    with pytest.raises(InputError, match="only numbers the rows"):
        read_series(frame[frame["year"] > 2002].reset_index())
    with pytest.raises(InputError, match="is not a number"):
        read_series(frame.assign(catch=pd.Series([np.timedelta64(1, "D")] * 12, dtype=object)))


FLEET = "Barco;Capturabilidad;Coste diario\nAna;0,0010;500\nEva;0,0020;600\nSol;0,0023;750\n"


@pytest.mark.parametrize(
    ("row", "count", "warned"),
    [
        *((f"{name};0,0018;617", 3, []) for name in ("Media", "Moyenne flotte", "")),
        *((f"{name};0,0053;1850", 3, []) for name in ("Ensemble", "Samlet", "Flota", "Todos")),
        ("Max;0,0023;750", 4, ["possible_totals"]),
        ("Hele banden;0,0053;1850", 4, ["possible_totals"]),
        ("*Nuevo Mar;0,001;400", 4, []),
        ("# 2;0,001;400", 3, ["skipped_rows"]),
    ],
)
def test_the_last_row_of_a_fleet(saved, row, count, warned):
    vessels = read_vessels(saved(FLEET + row))
    assert (len(vessels), codes(vessels)) == (count, warned)


def test_vessels_keep_their_figures_and_names(saved):
    taxed = read_vessels(saved(FLEET.replace("diario", "diario (EUR, incl. 25% IVA)")))
    assert taxed.daily_cost.tolist() == [500, 600, 750]
    assert read_vessels(saved(FLEET.replace("Barco", ""))).name == ("Ana", "Eva", "Sol")
    frame = taxed.to_frame().drop(columns="name").set_axis(list(taxed.name))
    assert read_vessels(frame).name == taxed.name
    text = "name  catchability  daily_cost  gt\nAna   0.001         500         9\n"
    text += "B 12  0.002         600\n"
    assert read_vessels(saved(text)).name == ("Ana", "B 12")


@pytest.mark.parametrize("label", ["Total", "Total flota", "Total 2000"])
def test_a_logbooks_yearly_totals_are_not_vessels(saved, label):
    text = f"vessel;year;catch\nAna;2000;100\nEva;2000;200\n{label};2000;300\nAna;2001;90\n"
    table = read_columns(saved(text), "logbook", dict.fromkeys(["vessel", "year", "catch"], ""))[1]
    assert table.names("vessel") == ["Ana", "Eva", "Ana"]


def aspic(rows, old="", new=""):
    settings = (DATA / "synthetic.inp").read_text().partition("CE\n")[0]
    return settings.replace("30  ## years", "2").replace(old, new, 1) + "CE\n" + rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (aspic("1991 493 12 470\n1992 866 11 210\n"), "a number too many"),
        (aspic("1991, 493,5, 470\n1992, 866,5, 210\n"), "'493,5' is read as two numbers"),
        (aspic("1991;493;980\n1992;866;1.210\n"), "--decimal"),
        (aspic("1991 493 470,3\n1992 866 760\n", "1  ## B1/K", "1.000"), "in two ways"),
        (aspic("1991 493 470\n1992 866 760\n", "12000", "12 000"), "a number too many"),
        (aspic("1991 493 470\n1992 866 760\n", "100 10000", "1,500 10,000"), "as two numbers"),
    ],
)
def test_aspic_inputs_that_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_aspic(saved(text))


def test_aspic_inputs_that_are_read_or_warned_of(saved):
    series = read_aspic(saved(aspic("1991\t493\t12 470\n1992\t866\t11 210,5\n"))).series
    assert series.catch.tolist() == [12_470, 11_210.5]
    for rest in ("1993 900 800\n", '"Survey"\nI1\n1991 1\n1992 2\n'):
        series = read_aspic(saved(aspic("1991 493 470\n1992 866 760\n" + rest))).series
        assert codes(series) == ["skipped_rows"]


def test_lists_in_a_scenario(saved):
    with pytest.raises(InputError, match="line 2: '0,5' could be one number or two"):
        read_toml(saved("a = [\n 0,5,\n 1,25,\n]"))
    assert read_toml(saved("a = [1,2,3,\n 4,5,6]"))[0] == {"a": [1, 2, 3, 4, 5, 6]}


@pytest.mark.parametrize(
    "heading",
    [
        *("Days at sea", "Fishing days", "Sea days", "Boat-days", "Vessel days ('000)", "kW days"),
        *("Días de mar", "Jours de mer", "Fiskedage", "Hours fished"),
    ],
)
def test_time_at_sea_is_effort_unless_another_column_is(saved, heading):
    alone = saved(f"year,catch,{heading}\n2000,1210,5\n2001,980,7\n")
    assert read_series(alone).effort.tolist() == [5, 7]
    both = saved(f"year,catch,{heading},Effort\n2000,1210,5,50\n2001,980,7,70\n")
    assert read_series(both).effort.tolist() == [50, 70]
    logbook = saved(f"Boat,{heading},catch\nA,5,1210\nB,7,980\n")
    _, table = read_columns(logbook, "logbook", dict.fromkeys(["vessel", "effort", "catch"], ""))
    assert (table.names("vessel"), table.numbers("effort").tolist()) == (["A", "B"], [5, 7])


@pytest.mark.parametrize(
    "heading",
    ["Effort (kW/days)", "Effort (days/year)", "Days (per season)", "Effort (hooks/1000)"],
)
def test_a_slash_or_a_period_need_not_make_effort_a_rate(saved, heading):
    path = saved(f"year,catch,{heading}\n2000,1210,5\n2001,980,7\n")
    assert read_series(path).effort.tolist() == [5, 7]


@pytest.mark.parametrize(
    "heading",
    [
        *("Days at sea per vessel", "Effort (days/trip)", "Days at sea (mean)"),
        *("Hours fished per day", "Hours fished/haul", "Days at sea per t"),
        *("Days at sea (%)", "Sea days (EUR)", "Havdage (DKK)"),
        *("Horas de pesca por día", "Días de pesca (por embarcación)", "Havdage (pr. skib)"),
    ],
)
def test_the_effort_of_one_vessel_trip_or_day_is_not_the_fleets(saved, heading):
    path = saved(f"year,catch,{heading}\n2000,1210,5\n2001,980,7\n")
    with pytest.raises(InputError, match=r"no column 'effort'.*--column effort=HEADING"):
        read_series(path)
    assert read_series(TableFile(path, columns={"effort": heading})).effort.tolist() == [5, 7]
