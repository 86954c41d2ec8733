"""What a program may rely on: public names, signatures, commands, flags and JSON keys.

At a release, `python tests/support/public_surface.py NAME` records it in tests/surface/NAME.json.
Earlier records stay as they are, for good.
"""

import dataclasses
import importlib
import inspect
import io
import json
import shlex
import sys
from contextlib import redirect_stderr, redirect_stdout

from places import PACKAGES, ROOT
from pydantic import BaseModel

from fishecon.cli import main
from fishecon.cli.app import app

RECORDS = ROOT / "tests" / "surface"
COMMANDS = """
analyze synthetic --price 3 --cost 0.6 --vessels 8 --draws 20 --peels 1 --jobs 1
analyze hake-southern --draws 0
decide anchovy --risk 0.2 --years 3 --draws 100 --generations 1
mse synthetic --method least-squares --price 3 --cost 0.6 --runs 2 --years 2 --jobs 1
mse anchovy --rule optimal --perfect-information --truth estimate --runs 2 --years 2 --jobs 1
fit synthetic --bootstrap 20 --peels 1 --profile r --project fmsy=1 --years 2
fit synthetic --method bayes --effective-samples 100 --max-steps 50
fit synthetic --method schnute
growth anchovy
recruit synthetic
economics price synthetic
equilibrium three-fleets
compare blanes-1a blanes-4a
coalitions three-fleets
regulate three-fleets --lever day-cap
open-access blanes
closed-loop three-fleets --set closed_loop.points=12 --tolerance 0.01
policy anchovy --points 25 --compare --years 3
calibrate hake-southern --states 5
counterfactual anchovy --scenario anchovy --points 101
weights hake-northern --stock 450000
simulate blanes-4a --runs 10
simulate mefisto-hake --runs 2
per-recruit mefisto-hake
vpa synthetic-ages --natural-mortality 0.2 --terminal-f 0.5
allocate ahf-mixed
examples
""".strip().splitlines()


def arguments(function):
    """Each argument as `name`, `name=default` or `**`, after a `*` if it is keyword-only."""
    found = []
    for p in inspect.signature(function).parameters.values():
        if p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL):
            found.append("**")
        else:
            plain = isinstance(p.default, str | float | int | tuple | None)
            default = "" if p.default is p.empty else f"={p.default!r}" if plain else "=..."
            found.append("*" * (p.kind == p.KEYWORD_ONLY) + p.name + default)
    return found


def members(kind):
    """A class's constructor, attributes and methods. Those of pydantic are not ours."""
    found = {} if issubclass(kind, Exception) else {"()": arguments(kind)}
    if issubclass(kind, BaseModel):  # Its signature says nothing until it is first used.
        found["()"] = [
            f"*{name}" + "=..." * (not field.is_required())
            for name, field in kind.model_fields.items()
        ]
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = {*dir(kind), *(f.name for f in fields), *getattr(kind, "model_fields", ())}
    for name in sorted(names - {*dir(BaseModel), *dir(Exception), *dir(tuple)}):
        if not name.startswith("_"):
            member = getattr(kind, name, None)
            is_method = inspect.isroutine(member) and callable(member)
            found[name] = arguments(member) if is_method else None
    return found


def python_surface():
    """Every name of an `__all__`, and every member of a class there, with its arguments."""
    found = {}
    for package in (*PACKAGES, "analysis.papers"):
        module = importlib.import_module(f"fishecon.{package}")
        for name in module.__all__:
            thing = getattr(module, name)
            found[f"{package}.{name}"] = arguments(thing) if inspect.isfunction(thing) else None
            if inspect.isclass(thing):
                found |= {f"{package}.{name}.{n}": m for n, m in members(thing).items()}
    return found


def flags(command=app, words=()):
    """The flags of every command, with `=choice` after each of its choices."""
    found = {}
    if command.default_command is not None:
        found[" ".join(words)] = sorted(
            name + choice
            for argument in command.assemble_argument_collection(
                default_parameter=app.default_parameter
            )
            for name in argument.names
            for choice in ("", *(f"={c}" for c in argument.get_choices() or ()))
            if name.startswith("--")
        )
    for name in (name for name in command if not name.startswith("-")):
        found |= flags(command[name], (*words, name))
    return found


def printed_json(command):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        assert main([*shlex.split(command), "--json"]) == 0, err.getvalue()
    return json.loads(out.getvalue())


def keys(value):
    """The keys of some JSON as a tree. A list has those of its first item."""
    if isinstance(value, dict):
        return {key: keys(item) for key, item in value.items()}
    return keys(value[0]) if isinstance(value, list) and value else 0


if __name__ == "__main__":
    parts = {
        "python": python_surface(),
        "flags": flags(),
        "json": {command: keys(printed_json(command)) for command in COMMANDS},
    }
    lines = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f" {json.dumps(name)}: {json.dumps(found)}" for name, found in own.items())
        + "\n}"
        for part, own in parts.items()
    )
    RECORDS.mkdir(exist_ok=True)
    (RECORDS / f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
