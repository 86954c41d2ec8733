"""Results in a script, a notebook and a browser."""

import io
import json
import os
import re
import shutil
import subprocess

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest

from fishecon.core import VERSION, InputError
from fishecon.datasets import read_vessels
from fishecon.equilibria import Game, nash, project
from fishecon.estimation import fit_growth, fit_production
from fishecon.reports import render_report

NAMES = ["<script>alert(1)</script>", "=SUM(A1)", "[red]", r"$\frac$", "Long" * 30]
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture(scope="module")
def awkward():
    game = Game.from_toml("blanes")
    vessels = read_vessels("blanes").to_frame().head(5).assign(name=NAMES)
    fleet = game.fleet.replace(vessels=vessels)
    return nash(game.replace(name=" ".join(NAMES), fleet=fleet), seed=7)


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def test_plot_gives_the_reports_charts_and_leaves_the_users_settings():
    fit, before = fit_production("synthetic"), dict(mpl.rcParams)
    figure = fit.plot()
    assert len(figure.axes) == render_report(fit).count("<figure>")
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes)
    assert [panel.get_suptitle() for panel in fit.plot("kobe").subfigs] == ["Kobe plot"]
    assert dict(mpl.rcParams) == before
    with pytest.raises(InputError, match=r"no chart 'Kobe plod'. Did you mean 'Kobe plot'"):
        fit.plot("Kobe plod")


def test_names_stay_text_in_a_plot_and_a_notebook(awkward):
    drawn = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        awkward.plot().savefig(drawn, format="svg")
    assert r">$\frac$</text>" in drawn.getvalue()
    shown = awkward._repr_html_()
    assert "<script" not in shown
    assert all(words in shown for words in ("&lt;script&gt;", "mathjax_ignore", "<table>"))


def test_a_report_ends_with_its_inputs_settings_seed_and_version(awkward):
    ending = render_report(project(awkward, runs=20, seed=11)).split("Inputs and settings")[1]
    assert f"fishecon {VERSION}, with the seed 7 and 11" in ending
    assert "DataFrame: Used name, catchability" in ending
    assert re.search(r">fleet</td><td[^>]*>max_days = 240;", ending)
    assert "without a seed" in render_report(fit_growth("anchovy"))


# The report runs no script, so a page around it does the measuring.
FRAMES = """<script>
onload = () => document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")]
  .map(({contentDocument: page}) => ({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    charts: [...page.images].map(image => image.naturalWidth && image.width),
    scripts: page.scripts.length,
    heading: page.querySelector("h1").textContent,
  })));
</script>
<body><iframe width=1200 src=report.html></iframe><iframe width=360 src=report.html></iframe>
"""


@pytest.mark.skipif(BROWSER is None, reason="needs chromium")
def test_a_report_fits_a_desktop_and_a_phone(awkward, tmp_path):
    (tmp_path / "report.html").write_text(render_report(awkward), "utf-8")
    (tmp_path / "frames.html").write_text(FRAMES, "utf-8")
    flags = [
        *("--headless", "--disable-gpu", "--no-first-run", "--allow-file-access-from-files"),
        *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
        *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    page = (tmp_path / "frames.html").as_uri()
    dom = subprocess.check_output([BROWSER, *flags, "--dump-dom", page], text=True, timeout=120)
    for view in json.loads(re.search(r"<body>(.*\])", dom, re.DOTALL)[1]):
        assert (view["overflow"], view["scripts"]) == (0, 0)
        assert view["heading"].startswith("&lt;script&gt;alert(1)")
        assert min(view["charts"]) > 300
