"""What a reader needs in order to get a result again: its inputs, settings, seed and version."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from fishecon.core.results import Result
from fishecon.core.text import listing
from fishecon.reports.html.sections import Section

_LISTED = 12


def provenance(result: Result) -> Section:
    """The last section of every report."""
    settings = list(_flatten(result.recorded_settings(), "", ""))
    seeds = list(dict.fromkeys(value for _, name, value in settings if name == "seed"))
    chance = f"with the seed {listing(seeds)}" if seeds else "without a seed, as none is needed"
    paragraphs = [f"Computed by fishecon {result.version}, {chance}."]
    paragraphs += [f"{reading.source}: {reading.describe()}" for reading in result.inputs]
    rows: dict[str, list[str]] = {}
    for group, name, value in settings:
        rows.setdefault(group or name, []).append(f"{name} = {value}" if group else value)
    table = pd.DataFrame({"Setting": list(rows), "Value": ["; ".join(v) for v in rows.values()]})
    return Section("Inputs and settings", paragraphs, tables=[("Settings", table)] * bool(rows))


def _flatten(value: Any, group: str, name: str) -> Iterator[tuple[str, str, str]]:
    """Each setting that has a value: the dotted name of its table, its own name and its text."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _flatten(item, f"{group}.{name}".strip("."), str(key))
    elif isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        for number, item in enumerate(value, 1):
            yield from _flatten(item, group, f"{name}[{number}]")
    elif any(item is not None for item in (value if isinstance(value, list) else [value])):
        yield group, name, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, list):
        more = [f"and {len(value) - _LISTED:,} more (see result.json)"] * (len(value) > _LISTED)
        items = (f"[{_text(v)}]" if isinstance(v, list) else _text(v) for v in value[:_LISTED])
        return ", ".join([*items, *more])
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else "none" if value is None else str(value)
