"""Where things are. Reference material sits beside the repository, and may be absent."""

import json
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
DATA = ROOT / "datasets" / "data"


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"the reference file {relative} is absent")
    return path


def outside_series(name):
    """A published series and what other programs made of it."""
    expected = json.loads(shared("outside/series/expected.json").read_text())
    return shared(f"outside/series/{name}.csv"), expected[name]


def codes(result):
    return [warning.code for warning in result.warnings]


PACKAGES = sorted(path.parent.name for path in ROOT.glob("*/__init__.py"))


def source_files():
    """Every file of the installed packages, relative to the repository."""
    found = (path for package in PACKAGES for path in sorted((ROOT / package).rglob("*")))
    found = [ROOT / "__init__.py", ROOT / "py.typed", *found]
    return [p.relative_to(ROOT) for p in found if p.is_file() and "__pycache__" not in p.parts]


def copy_project(target):
    left_out = shutil.ignore_patterns(".*", "build", "demo", "dist", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, target, ignore=left_out)
    shutil.copy(ROOT / ".gitignore", target)
    return target
