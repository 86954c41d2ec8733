"""Run every command and snippet in the manual and the docstrings."""

import doctest
import importlib
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from places import DATA, ROOT, copy_project, source_files

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def is_setup(language, code):
    return language == "sh" and not code.startswith("fishecon")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets_run_and_links_lead_somewhere(page, cli):
    shutil.copy(DATA / "blanes_vessels_2004.csv", ".")
    for language, code in blocks(page):
        assert language in ("sh", "python", "toml", "csv")
        commands = []
        if language == "python":
            exec(compile(code, page.name, "exec"), {})
        elif language != "sh":
            Path(f"input.{language}").write_text(code)
            verb = "fit" if language == "csv" else "equilibrium" if '"game"' in code else "policy"
            verb = "simulate" if 'kind = "simulation"' in code else verb
            commands = [[verb, f"input.{language}"]]
        elif not is_setup(language, code):
            commands = [shlex.split(line)[1:] for line in code.splitlines()]
        for command in commands:
            run = cli(*command)
            assert run.status == 0, (command, run.err)

    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        text = (page.parent / target if target else page).read_text("utf-8")
        headings = re.findall(r"^#+ (.+)", text, re.MULTILINE)
        assert not anchor or anchor in [h.lower().replace(" ", "-") for h in headings], anchor


@pytest.mark.skipif(not os.environ.get("FISHECON_TEST_INSTALL"), reason="downloads packages")
def test_setup_commands_work_in_a_fresh_copy(tmp_path):
    clone = copy_project(tmp_path / "clone")
    script = "".join(code for page in PAGES for kind, code in blocks(page) if is_setup(kind, code))
    # The copy runs one quick test, or this test would start itself for ever. Linting is the next
    # step of `.ci/run` and the benchmarks have their own test, so make only finds their recipes.
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "PYTEST"))}
    environment["PYTEST_ADDOPTS"] = "tests/datasets/test_readers.py -k variants"
    script = re.sub("make (lint|bench)", r"make --dry-run \1", script)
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
