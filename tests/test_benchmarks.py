import re
import subprocess
import sys

import pytest
from places import ROOT


@pytest.mark.parametrize(
    "name", re.search("BENCHMARKS := (.+)", (ROOT / "Makefile").read_text())[1].split()
)
def test_each_benchmark_runs_and_agrees_with_its_peer(name):
    command = [sys.executable, ROOT / "benchmarks" / f"{name}.py", "--quick"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "|---|" in done.stdout) == (0, True), done.stderr
