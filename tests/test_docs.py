"""Run every command and snippet in the manual and the docstrings."""

import doctest
import importlib
import io
import os
import re
import runpy
import shlex
import shutil
import subprocess
from contextlib import redirect_stdout
from pathlib import Path

import pytest
import python_reference
from manual import PAGES, blocks, is_setup, missing_from
from places import DATA, PACKAGES, ROOT, copy_project, source_files


def run_block(language, code, cli):
    """Run a block as a reader would, and return what it printed. A file is given to its command."""
    if language in ("toml", "csv"):
        Path(f"input.{language}").write_text(code)
        verb = "fit" if language == "csv" else "equilibrium" if '"game"' in code else "policy"
        verb = "simulate" if 'kind = "simulation"' in code else verb
        return run_block("sh", f"fishecon {verb} input.{language}", cli)
    with redirect_stdout(io.StringIO()) as printed:
        if language == "python":
            exec(compile(code, "snippet", "exec"), {})
            return printed.getvalue()
        assert language == "sh"
        for program, *arguments in map(shlex.split, code.replace("\\\n", "").splitlines()):
            if program == "python":
                runpy.run_path(*arguments, run_name="__main__")
            else:
                run = cli(*arguments)
                assert (program, run.status) == ("fishecon", 0), (arguments, run.err)
                printed.write(run.out + run.err)
    return printed.getvalue()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets_run_and_print_what_is_shown(page, cli):
    shutil.copy(DATA / "blanes_vessels_2004.csv", ".")
    shutil.copytree(ROOT / "examples", "examples")
    printed = ""
    for language, code in blocks(page):
        if language == "text":
            assert missing_from(printed, code) is None, printed
        elif language != "mermaid" and not is_setup(language, code):
            printed = run_block(language, code, cli)


def test_an_excerpt_must_have_the_printed_words_and_figures():
    printed = "MSY is 1,244 a\n  year (B/Bmsy = 0.84), from 12 starts. NPV is 14,634,517."
    assert missing_from(printed, "MSY is 1,244 a year (B/Bmsy = 0.85), ... 14,634,520.") is None
    for wrong in ("MSY is 1,245", "= 0.86),", "from 13 starts.", "NPV was", "NPV ... MSY"):
        assert missing_from(printed, wrong)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_page_and_example_is_listed():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme]
    run = python_reference.PAGE.read_text("utf-8")
    assert not [p for p in ROOT.glob("examples/*.py") if f"python examples/{p.name}" not in run]


def test_the_python_reference_is_current():
    assert set(python_reference.ORDER) >= set(PACKAGES)
    remedy = "Run python tests/support/python_reference.py"
    assert python_reference.PAGE.read_text("utf-8") == python_reference.current_page(), remedy


def test_the_tests_that_the_manual_cites_exist():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    cited = re.findall(r"`pytest (tests/[\w/.]+)(?: -k (\w+))?`", manual)
    assert cited
    for path, words in cited:
        assert re.search(rf"^def test_\w*{words}", (ROOT / path).read_text("utf-8"), re.M), words


@pytest.mark.skipif(not os.environ.get("FISHECON_TEST_INSTALL"), reason="downloads packages")
def test_setup_commands_work_in_a_fresh_copy(tmp_path):
    clone = copy_project(tmp_path / "clone")
    script = "".join(code for page in PAGES for kind, code in blocks(page) if is_setup(kind, code))
    # The copy runs one quick test, or this test would start itself for ever. For the checks that
    # `.ci/run` makes next, or that take too long for it, make only finds the recipes.
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "PYTEST"))}
    environment["PYTEST_ADDOPTS"] = "tests/datasets/test_readers.py -k variants"
    script = re.sub("make (lint|bench|test-)", r"make --dry-run \1", script)
    script += (
        "git init -q && git add .\n"
        "git -c user.name=test -c user.email=test@localhost commit -qm copy\n"
        'pip install --quiet --force-reinstall --no-deps "git+file://$PWD"\n'
        "rm -rf build core datasets reports && cd .. && fishecon growth anchovy --out installed\n"
    )
    done = subprocess.run(
        ["bash", "-ec", script], cwd=clone, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    for report in ("clone/demo/anchovy", "clone/demo/blanes-nash", "installed"):
        assert "The answer" in (tmp_path / report / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "path",
    [p for p in source_files() if p.suffix == ".py" and ">>>" in (ROOT / p).read_text("utf-8")],
    ids=str,
)
def test_docstring_examples(path):
    module = importlib.import_module(".".join(["fishecon", *path.with_suffix("").parts]))
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 0) == (0, True)


def test_every_warning_code_is_documented():
    source = "".join((ROOT / p).read_text("utf-8") for p in source_files() if p.suffix == ".py")
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    raised = set(re.findall(r'FisheconWarning\(\s*"(\w+)"', source))
    assert "at_bound" in raised
    assert not raised - set(re.findall(r"`(\w+)`", manual))


def test_every_documented_json_key_exists(cli):
    inputs = {"fit": "synthetic", "recruit": "synthetic", "equilibrium": "blanes"}
    table = (ROOT / "docs" / "commands.md").read_text("utf-8").split("## JSON")[1].split("## ")[0]
    for command, keys in re.findall(r"^\| `(\w+)` \|(.+)", table, re.MULTILINE):
        printed = cli(command, inputs.get(command, "anchovy"), "--json").json
        assert set(re.findall(r"`(\w+)`", keys)) <= set(printed)
