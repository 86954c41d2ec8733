"""Install the project as users do, each way in a clean environment, and run every command.

That downloads packages and compiles everything twice, so it runs only under `make test-install`.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys

import pytest
from places import copy_project

from fishecon.cli.app import app

COMMANDS = """
analyze synthetic --price 3 --cost 0.6 --vessels 8 --draws 40
decide anchovy --risk 0.1 --years 3 --draws 100 --generations 1
mse anchovy --rule fmsy=0.3 --runs 3 --years 3
fit mine/synthetic.csv
fit mine/synthetic.inp
fit synthetic --method genetic
fit synthetic --method bayes --dynamics discrete --effective-samples 200 --peels 0
fit synthetic --method schnute
growth anchovy
recruit synthetic --lag 2
economics price synthetic
equilibrium blanes
compare blanes-1a blanes-4a
coalitions three-fleets
regulate blanes --lever landing-tax
open-access blanes
markov-perfect three-fleets --set closed_loop.points=20
closed-loop three-fleets --set closed_loop.points=20
policy anchovy --compare
calibrate hake-southern
counterfactual anchovy --scenario anchovy
weights hake-northern --stock 450000
simulate blanes-4a --runs 100
simulate mefisto-hake --runs 20
per-recruit mefisto-hake
vpa synthetic-ages --natural-mortality 0.2 --terminal-f 0.5
allocate ahf-mixed
batch stocks --jobs 2
report out-0
reproduce
""".strip().splitlines()


def test_every_command_is_listed():
    commands = {name for name in app if not name.startswith("-")}
    assert commands == {"examples", *(line.split()[0] for line in COMMANDS)}


def run(*command, cwd):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "NUMBA"))}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, (command, done.stderr[-3000:])
    return done


@pytest.mark.skipif(os.environ.get("FISHECON_TEST_INSTALL") != "all", reason="make test-install")
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_a_clean_install_runs_every_command_from_another_folder(way, tmp_path):
    project, folder = copy_project(tmp_path / "project"), tmp_path / "elsewhere"
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    pip, fishecon = (tmp_path / "venv" / "bin" / name for name in ("pip", "fishecon"))
    if way == "wheel":
        run(pip, "wheel", "--no-deps", project, cwd=tmp_path)
        source = next(tmp_path.glob("*.whl"))
    else:
        author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
        for step in (["init"], ["add", "."], [*author, "commit", "-m", "copy"]):
            run("git", *step, cwd=project)
        source = f"git+{project.as_uri()}"
    run(pip, "install", source, cwd=tmp_path)
    shutil.rmtree(project)

    (folder / "stocks").mkdir(parents=True)
    run(fishecon, "examples", "synthetic", "--out", "mine", cwd=folder)
    for name in ("north.csv", "south.csv"):
        shutil.copy(folder / "mine" / "synthetic.csv", folder / "stocks" / name)
    said = []
    for number, line in enumerate(COMMANDS):
        out = folder / f"out-{number}"
        done = run(fishecon, *shlex.split(line), "--out", out, "--json", cwd=folder)
        assert json.loads(done.stdout)["schema_version"] == 1, line
        assert "The answer" in (out / "report.html").read_text("utf-8"), line
        said.append(done.stderr)
    assert "Compiling" in said[0]
    assert "Compiling" not in run(fishecon, *shlex.split(COMMANDS[0]), cwd=folder).stderr
