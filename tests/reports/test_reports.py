import base64
import re
from dataclasses import replace

import pandas as pd
import pytest
from matplotlib.figure import Figure

from fishecon.analysis import analyze
from fishecon.core import FisheconWarning, InputError
from fishecon.datasets import read_series, read_vessels
from fishecon.equilibria import Game, compare, nash
from fishecon.estimation import fit_growth, fit_production
from fishecon.reports import render_report, write_report
from fishecon.reports.charts.style import Chart, named_line

NAMES = ["<script>alert(1)</script>", "=SUM(A1)", "[red]x", r"$\frac$", "Núria\x1b[2J"]


def charts(page):
    return [base64.b64decode(found).decode() for found in re.findall(r'base64,([^"]+)"', page)]


def test_the_main_report_is_self_contained_with_the_answer_first():
    page = render_report(analyze("synthetic", price=3, cost=0.6, draws=20))
    headings = re.findall(r"<h2[^>]*>(.+?)</h2>", page)
    assert headings == [
        "The answer",
        "Stock status",
        "Fit",
        "Checklist",
        "Diagnostics",
        "Effort",
        "Harvest policy",
        "Warnings",
        "Inputs and settings",
    ]
    assert all(words in page for words in ("Kobe plot", "Shocks were derived", "assumed_vessels"))
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    assert ("<code>fishecon decide</code>" in page, "`" in page) == (True, False)
    assert len(charts(page)) == 21
    assert all("<svg" in chart for chart in charts(page))


def test_a_report_is_the_same_bytes_each_time():
    assert render_report(fit_production("synthetic")) == render_report(fit_production("synthetic"))


def test_names_stay_text_everywhere(tmp_path):
    game = Game.from_toml("blanes")
    vessels = read_vessels("blanes").to_frame().head(5).assign(name=NAMES)
    solved = nash(game.replace(name=NAMES[0], fleet=game.fleet.replace(vessels=vessels)))
    write_report(solved, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)" in page
    assert r"$\frac$" in charts(page)[0]
    saved = pd.read_csv(tmp_path / "effort.csv")
    assert saved["vessel"].tolist() == [NAMES[0], "'=SUM(A1)", *NAMES[2:4], r"Núria\x1b[2J"]
    assert saved["npv"].to_numpy() == pytest.approx(solved.npv)
    assert "[red]x" in solved.summary()
    assert "\x1b" not in solved.summary()
    assert solved.to_dict()["vessels"] == NAMES


def test_commands_are_set_as_code_and_other_backticks_stay_text():
    message = "Run `fishecon fit --creep free` on `<b>Mar`, not `fishecon <i>`."
    fit = replace(fit_growth("anchovy"), warnings=(FisheconWarning("creep", message),))
    expected = "Run <code>fishecon fit --creep free</code> on `&lt;b&gt;Mar`, not `fishecon &lt;i"
    assert expected in fit._repr_html_()


def test_a_legend_keeps_every_name_and_the_ends_that_tell_long_ones_apart():
    names = ["_first", *(f"a very long name for a scenario, days={days}" for days in (100, 200))]

    def draw(axes):
        for position, name in enumerate(names):
            axes.plot([0, position], **named_line(position, name))

    Chart("Lines", "", draw).draw_on(figure := Figure())
    assert [text.get_text() for text in figure.legends[0].texts] == [
        " _first",
        "a very long n…ario, days=100",
        "a very long n…ario, days=200",
    ]


def test_a_name_that_heads_a_column_stays_text(tmp_path):
    game = Game.from_toml("blanes")
    write_report(compare(dict.fromkeys(NAMES[:3], nash(game))), tmp_path)
    cells = [
        c for path in tmp_path.glob("*.csv") for c in re.split("[,\n]", path.read_text("utf-8"))
    ]
    assert "'=SUM(A1)" in cells
    assert [cell for cell in cells if cell.startswith("=")] == []


def test_an_input_is_never_overwritten(tmp_path):
    path = tmp_path / "trajectory.csv"
    read_series("synthetic").to_frame().to_csv(path, index=False)
    before = path.read_bytes()
    with pytest.raises(InputError, match="is an input"):
        write_report(fit_production(path), tmp_path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


def test_a_key_figure_says_which_biomass_it_is():
    assert "B/Bmsy, mean of 2020" in render_report(fit_production("synthetic", method="schnute"))
