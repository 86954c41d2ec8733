import itertools
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fishecon.core import FisheconWarning, InputError
from fishecon.core.io.files import write_files
from fishecon.core.text import number, printable


def run_python(folder, code, **environment):
    done = subprocess.run(
        [sys.executable, "-B", "-c", code],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def write_kernels(folder, constant):
    head = "from fishecon.core.jit import kernel\n"
    (folder / "inner.py").write_text(f"{head}@kernel\ndef f(): return {constant}\n")
    if not (folder / "outer.py").exists():
        (folder / "outer.py").write_text(
            f"{head}from inner import f\n@kernel\ndef g(): return f()\n"
        )


def test_a_cached_kernel_follows_a_change_in_another_file(tmp_path):
    report = "from outer import g; print(g(), len(g.stats.cache_hits))"
    write_kernels(tmp_path, 1)
    assert [run_python(tmp_path, report) for _ in range(2)] == ["1 0", "1 1"]
    write_kernels(tmp_path, 22)
    assert run_python(tmp_path, report) == "22 0"


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    write_kernels(tmp_path, 1)
    (tmp_path / "__pycache__").touch()  # A file in a folder's place stops even an administrator.
    blocked = str(tmp_path / "__pycache__" / "home")
    places = {"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": blocked}
    assert run_python(tmp_path, "from outer import g; print(g())", **places) == "1"


@pytest.mark.parametrize("step", ["write_bytes", "replace"])
def test_a_failed_write_leaves_earlier_files_whole(tmp_path, monkeypatch, step):
    write_files(tmp_path, {"a": b"old", "c": b"old"})
    real, calls = getattr(Path, step), itertools.count(1)

    def fail_on_the_third_file(path, argument):
        if next(calls) == 3:
            raise OSError(13, "In use")
        return real(path, argument)

    monkeypatch.setattr(Path, step, fail_on_the_third_file)
    with pytest.raises(InputError, match="In use"):
        write_files(tmp_path, dict.fromkeys("abc", b"new"))
    assert {p.name: p.read_bytes() for p in tmp_path.iterdir()} == {
        "a": b"old",
        "c": b"old",
    }


def test_numbers_and_names_for_reading():
    values = [0, 1234567.8, 19.6374, 0.25, 5.7159e-6, -1000, np.nan]
    assert [number(v) for v in values] == [
        "0",
        "1,234,568",
        "19.64",
        "0.25",
        "5.716e-06",
        "-1,000",
        "n/a",
    ]
    assert printable("Núria\x1b[31m\n") == r"Núria\x1b[31m\n"


def test_a_warning_survives_pickling():
    warning = pickle.loads(pickle.dumps(FisheconWarning("at_bound", "text")))
    assert (warning.code, str(warning)) == ("at_bound", "text")
