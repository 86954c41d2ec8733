import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fishecon.core import FisheconWarning, InputError
from fishecon.core.files import write_files
from fishecon.core.maximize import maximize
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
    head = "from fishecon.core.compile import kernel\n"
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


def test_a_failed_write_leaves_earlier_files_whole(tmp_path, monkeypatch):
    write_files(tmp_path, {"a": b"old", "b": b"old"})
    write = Path.write_bytes

    def fill_the_disk(path, content):
        if path.name == "b":
            raise OSError(28, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        write_files(tmp_path, {"a": b"new", "b": b"new"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "a": b"old",
        "b": b"old",
    }


@pytest.mark.parametrize("whole", [False, True])
def test_maximize_finds_the_higher_of_two_peaks(whole):
    peaks = np.array([[3.3], [700.6], [123_456.2]])

    def humps(x):
        return np.maximum(1 - np.abs(np.log((x + 1) / (peaks + 1))), 0.9 - np.abs(x / 9e5 - 1))

    best, _ = maximize(humps, np.full(3, 1e6), whole=whole)
    assert best == pytest.approx(np.rint(peaks[:, 0]) if whole else peaks[:, 0], rel=1e-7)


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
