import ast
import importlib
import subprocess
import sys
import zipfile

import pytest
from places import PACKAGES, ROOT, copy_project, source_files

BASE = {"core", "models", "datasets"}
SUBJECTS = {"estimation", "equilibria", "optimal_control", "simulation"}
MAY_IMPORT = {
    "core": set(),
    "models": {"core"},
    "datasets": {"core"},
    **dict.fromkeys(SUBJECTS, BASE),
    "analysis": BASE | SUBJECTS,
    "reports": BASE | SUBJECTS | {"analysis"},
    "cli": BASE | SUBJECTS | {"analysis", "reports"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_follow_the_order(package):
    for path in (ROOT / package).rglob("*.py"):
        for first, *rest in imported(path):
            assert first not in PACKAGES, f"{path} imports a bare name"
            assert first != "fishecon" or rest[0] in MAY_IMPORT[package] | {package}, (path, rest)


@pytest.mark.parametrize("package", PACKAGES)
def test_the_public_surface_is_listed_and_documented(package):
    module = importlib.import_module(f"fishecon.{package}")
    assert all(getattr(module, name).__doc__ for name in module.__all__)
    assert (ROOT / package / "py.typed").exists()


def test_the_wheel_holds_every_file_under_fishecon_and_nothing_else(tmp_path):
    build = "from setuptools.build_meta import build_wheel; build_wheel('..')"
    project = copy_project(tmp_path / "project")
    subprocess.run([sys.executable, "-c", build], cwd=project, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert names == {f"fishecon/{path.as_posix()}" for path in source_files()}
