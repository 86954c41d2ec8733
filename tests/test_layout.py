import ast
import importlib
import subprocess
import sys
import zipfile
from collections import Counter
from importlib.metadata import version

import pytest
from places import PACKAGES, ROOT, copy_project, source_files

import fishecon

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
def test_machinery_is_private_to_its_subject(package):
    for path in (ROOT / package).rglob("*.py"):
        for first, *rest in imported(path):
            if first == "fishecon" and rest[0] != package:
                assert not any(part.startswith("_") for part in rest), (path, rest)


MODULES = [p for top in PACKAGES for p in (ROOT / top).rglob("*.py") if not p.stem.endswith("__")]
TESTS = list((ROOT / "tests").rglob("test_*.py"))


def test_no_folder_has_more_than_a_dozen_files():
    assert max(Counter(path.parent for path in (*MODULES, *TESTS)).values()) <= 12


def test_each_file_and_class_name_has_one_meaning():
    trees = (ast.parse(path.read_text("utf-8")) for path in MODULES)
    classes = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    for names in (classes, [path.name for path in (*MODULES, *TESTS)]):
        assert [name for name, count in Counter(names).items() if count > 1] == []


def test_the_tests_mirror_the_source():
    assert all((ROOT / path.parent.relative_to(ROOT / "tests")).is_dir() for path in TESTS)


def test_the_package_gives_its_version():
    assert fishecon.__version__ == version("fishecon")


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
