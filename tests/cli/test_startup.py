"""What a command loads and compiles before it answers."""

import re
import subprocess
import sys

from fishecon.cli.delivery import Output
from fishecon.core.jit import kernel

NUMERICAL = {"numpy", "pandas", "numba", "scipy", "pydantic"}
NOT_FOR_A_PLAIN_FIT = {
    *("matplotlib", "jinja2", "statsmodels", "emcee", "arviz_stats", "pymoo", "scipy.stats"),
    *("joblib", "distributed", "chardet", "python_calamine", "rich"),
    *(f"fishecon.{name}" for name in ("analysis", "equilibria", "reports", "simulation")),
}


def in_a_new_process(*commands):
    """What the commands print, on standard output and error, and the modules that they load."""
    code = (
        "import sys; from fishecon.cli import main\n"
        f"for sys.argv[1:] in {commands}: assert main() == 0\n"
        "print('', *sys.modules, sep='|')"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    out, _, modules = done.stdout.rstrip().rpartition("\n")
    return out, done.stderr, set(modules.split("|"))


def test_help_is_in_groups_and_loads_no_numerical_library():
    out, _, modules = in_a_new_process(["--help"], ["fit", "--help"])
    assert re.search(r"From data to advice.*\n. analyze ", out)
    assert "--initial-depletion" in out
    assert "cyclopts" in modules
    assert not NUMERICAL & modules


def test_a_second_fit_compiles_nothing_and_loads_only_what_it_needs(cli):
    first = cli("fit", "synthetic")
    out, err, modules = in_a_new_process(["fit", "synthetic"])
    assert (out, err) == (first.out.rstrip(), "")
    assert "numba" in modules
    assert not NOT_FOR_A_PLAIN_FIT & modules


def test_compiling_is_announced_once_however_late_it_comes(cli, monkeypatch):
    def show(*_):
        for _ in range(2):
            kernel(eval("lambda: 1"))()  # It has no file, and so no cache.

    monkeypatch.setattr(Output, "show", show)
    run = cli("growth", "anchovy")
    assert (run.out, run.err.count("Compiling for this machine")) == ("", 1)
