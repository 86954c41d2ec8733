"""Check saved results, and keep a sample of them from each release.

`python tests/support/saved_results.py` writes this version's sample into tests/saved. Those of
earlier versions stay as they are, for good.
"""

import ast
import gzip
import inspect
import json
import re
import shutil
import sys
import warnings
from functools import cache
from pathlib import Path

from places import ROOT

from fishecon.analysis.saved import allowed_classes, from_document, read_document
from fishecon.core import VERSION
from fishecon.core.results import Result
from fishecon.core.store import migrations
from fishecon.core.store.codec import checksum, find_class, store, stored_fields, to_document
from fishecon.reports.output import render_report, table_files

SAMPLES = ROOT / "tests" / "saved"


def assert_loads_whole(result, folder, *, page):
    """Compare what a folder holds with what its result.json gives. False if that needs code."""
    path = Path(folder) / "result.json"
    document = read_document(path)
    if not type(result).__module__.startswith("fishecon."):
        return False
    loaded, lacking = from_document(document, path, {})
    assert type(loaded) is type(result)
    assert store(loaded) == document["stored"]
    if lacking:
        return False
    files = table_files(loaded) | {"result.json": to_document(loaded)}
    if page:
        files["report.html"] = render_report(loaded).encode()
    assert [n for n, content in files.items() if (path.parent / n).read_bytes() != content] == []
    return True


def rewritten(text):
    """JSON as jq or JavaScript would write it again: sorted, indented, with one type of number."""

    def number(digits):
        return int(value) if (value := float(digits)).is_integer() else value

    document = json.loads(text, parse_int=number, parse_float=number)
    return json.dumps(document, sort_keys=True, indent=2, allow_nan=False)


@cache
def _annotations(module):
    """Each class's annotations as they are written, which no library's version changes."""
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {
        kind.name: {
            node.target.id: ast.unparse(node.annotation)
            for statement in kind.body
            if not isinstance(statement, ast.FunctionDef)
            for node in ast.walk(statement)
            if isinstance(node, ast.AnnAssign)
        }
        for kind in tree.body
        if isinstance(kind, ast.ClassDef)
    }


def shape(kind):
    """The type of each field of a stored class."""
    own = [base for base in reversed(kind.__mro__) if base.__module__.startswith("fishecon.")]
    types = {k: v for b in own for k, v in _annotations(b.__module__).get(b.__name__, {}).items()}
    return {field: types[field] for field in stored_fields(kind)}


def stored_classes():
    """The results, and every class that one can hold."""
    classes = allowed_classes()
    found, waiting = set(), [kind for kind in classes.values() if issubclass(kind, Result)]

    def mentioned(annotation):
        if isinstance(annotation, type):
            yield from (kind for kind in classes.values() if annotation in kind.__mro__[:-1])
        for part in getattr(annotation, "__args__", ()):
            yield from mentioned(part)

    while waiting:
        if (kind := waiting.pop()) not in found:
            found.add(kind)
            for base in kind.__mro__:
                for field, annotation in vars(base).get("__annotations__", {}).items():
                    waiting += mentioned(annotation) if field in stored_fields(kind) else ()
    return {n: k for n, k in classes.items() if k in found and not inspect.isabstract(k)}


def breaks(shapes, classes):
    """The changes since `shapes` that files cannot follow without a migration."""

    def choices(text):
        return set(
            re.sub(r"^Literal\[(.*)\]$", lambda m: m[1].replace(",", " |"), text).split(" | ")
        )

    for name, before in shapes.items():
        if (kind := find_class(name, classes)) is None:
            yield f"{name} is gone or renamed"
            continue
        now = shape(kind)
        for field, written in before.items():
            if field not in now:
                yield f"{name}.{field} is gone or renamed"
            elif not choices(written) <= choices(now[field]):
                yield f"{name}.{field} was {written} and is {now[field]}"
        for field, required in stored_fields(kind).items():
            if required and field not in before:
                yield f"{name}.{field} is new and has no default"


def sample_results():
    """Small results that between them hold most of the stored classes."""
    from fishecon import analysis, equilibria, estimation, optimal_control
    from fishecon.datasets import example

    game = equilibria.Game.from_toml("three-fleets")
    problem = optimal_control.HarvestProblem.from_toml("anchovy").on_points(25)
    fit = estimation.fit_production("synthetic", bootstrap=20)
    return {
        "assessment": estimation.assess(fit, peels=1, profiles=["r"], rules=["fmsy=1"], years=2),
        "regression": estimation.fit_production("synthetic", method="schnute"),
        "growth": estimation.fit_growth("anchovy"),
        "recruitment": estimation.fit_recruitment("synthetic"),
        "nash": equilibria.nash(game),
        "coalitions": equilibria.coalitions(game),
        "policy": optimal_control.solve(problem),
        "rules": optimal_control.compare(problem, years=3),
        "batch": analysis.run_batch(example("synthetic").to_frame().assign(stock="synthetic")),
    }


def write_sample():
    folder = SAMPLES / f"{VERSION}-format-{migrations.FORMAT}"
    with warnings.catch_warnings(action="ignore"):
        documents = {name: to_document(r).decode() for name, r in sample_results().items()}
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    data = json.dumps(str(Path(inspect.getfile(Result)).parents[1] / "datasets" / "data"))[1:-1]
    for name, text in documents.items():
        document = json.loads(text.replace(data, "examples"))
        assert "unavailable" not in document["stored"], document["stored"]
        document["stored"]["checksum"] = checksum(document["stored"])
        content = json.dumps(document, separators=(",", ":")).encode()
        (folder / f"{name}.json.gz").write_bytes(gzip.compress(content, mtime=0))
    shapes = (
        f" {json.dumps(n)}: {json.dumps(shape(k))}" for n, k in sorted(stored_classes().items())
    )
    (folder / "shapes.json").write_text("{\n" + ",\n".join(shapes) + "\n}\n")


if __name__ == "__main__":
    write_sample()
