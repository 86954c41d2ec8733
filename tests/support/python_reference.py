"""Write the list of public names at the end of docs/python.md, from the code."""

import importlib
import inspect
import re

from places import ROOT

PAGE = ROOT / "docs" / "python.md"
ORDER = [
    "datasets",
    "estimation",
    "equilibria",
    "optimal_control",
    "simulation",
    "analysis",
    "analysis.papers",
    "reports",
    "models",
    "core",
    "cli",
]


def described(thing):
    """The first sentence of a docstring, for a table's cell."""
    paragraph = " ".join(inspect.getdoc(thing).split("\n\n")[0].split())
    return paragraph.replace("``", "`").replace("|", r"\|").removesuffix(":")


def arguments(function):
    """The arguments that must be given, and a mark if there are options."""
    given = inspect.signature(function).parameters.values()
    needed = [p for p in given if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    names = [p.name + "=" * (p.kind == p.KEYWORD_ONLY) for p in needed]
    return ", ".join(names + ["..."] * (len(needed) < len(given)))


def section(package):
    module = importlib.import_module(f"fishecon.{package}")
    things = {name: getattr(module, name) for name in module.__all__}
    rows = [
        f"| `{name}({arguments(thing)})` | {described(thing)} |"
        for name, thing in things.items()
        if inspect.isfunction(thing)
    ]
    rows += [f"| `{name}` | {described(t)} |" for name, t in things.items() if inspect.isclass(t)]
    rows += [
        f"| `{name}` | A constant. |"
        for name, thing in things.items()
        if not (inspect.isfunction(thing) or inspect.isclass(thing))
    ]
    head = [
        f"## fishecon.{package}",
        "",
        described(module),
        "",
        "| Name | What it is |",
        "|---|---|",
    ]
    return "\n".join(head + rows) + "\n"


def current_page():
    introduction = re.split(r"^## fishecon\.", PAGE.read_text("utf-8"), flags=re.MULTILINE)[0]
    return introduction + "\n".join(map(section, ORDER))


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
