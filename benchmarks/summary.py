"""Rows as Markdown tables, and the machine that they were measured on."""

import os
import platform
import re
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from rows import Absent, Row

LIBRARIES = ("fishecon", "numpy", "scipy", "pandas", "numba", "emcee", "pymoo", "quantecon")


def machine() -> str:
    """The hardware, how busy it is, and the versions of the libraries."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    versions = [
        f"{name} {found.version}"
        for name in LIBRARIES
        if (found := next(iter(metadata.distributions(name=name)), None))
    ]
    return (
        f"{model[1] if model else platform.processor()}, {cores} cores, {memory:.0f} GB, "
        f"{platform.system()} on {platform.machine()}, with a load of {os.getloadavg()[0]:.1f} "
        f"at the start.\nPython {platform.python_version()}, {', '.join(versions)}."
    )


def cells(row: Row, *, judged: bool) -> dict[str, str]:
    """A row's text by column. Targets are `judged` only at the sizes that they were set for."""
    targets = row.targets()
    met = [("met" if ok else "MISSED") if judged else "not judged" for ok in targets.values()]
    checks = [f"{'yes' if held else 'NO'}: {name}" for name, held in row.checks.items()]
    return {
        "Task": row.task,
        **row.figures(),
        "Target": "; ".join(targets),
        "Met": "; ".join(met),
        "Answers agree": "; ".join(checks),
    }


def tables(rows: Sequence[Row], *, judged: bool) -> str:
    """A heading and a table for each kind of row, without the columns that are empty."""
    grouped: dict[str, list[dict[str, str]]] = {}
    for row in sorted(rows, key=lambda row: isinstance(row, Absent)):
        grouped.setdefault(row.table, []).append(cells(row, judged=judged))
    parts = []
    for title, lines in grouped.items():
        columns = [name for name in lines[0] if any(line[name] for line in lines)]
        text = [_line(columns), "|---" * len(columns) + "|"]
        text += [_line([line[name] for name in columns]) for line in lines]
        parts.append(f"### {title}\n\n" + "\n".join(text) + "\n\n")
    return "".join(parts)


def faults(rows: Sequence[Row]) -> list[str]:
    """The benchmarks that failed, and the checks that did not hold."""
    failed = [f"{row.task} failed" for row in rows if isinstance(row, Absent) and row.failed]
    return failed + [
        f"{row.task} ({name})" for row in rows for name, held in row.checks.items() if not held
    ]


def verdict(rows: Sequence[Row], *, judged: bool) -> str:
    """How many targets are met, which are not, and what is wrong."""
    targets = [(f"{row.task} ({name})", ok) for row in rows for name, ok in row.targets().items()]
    missed = [name for name, met in targets if not met]
    lines = [f"Targets met: {len(targets) - len(missed)} of {len(targets)}."]
    lines += [f"Missed: {name}." for name in missed]
    if not judged:
        lines = ["A quick run is too small to judge the targets."]
    lines += [f"Wrong: {fault}." for fault in faults(rows)] or ["Every check holds."]
    return "\n".join(lines)


def _line(texts: Sequence[str]) -> str:
    return "| " + " | ".join(" ".join(text.replace("|", r"\|").split()) for text in texts) + " |"
