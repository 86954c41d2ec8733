"""What a reader needs in order to get a result again: its inputs, settings, seed and version."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from fishecon.core.results import Result
from fishecon.core.text import listing
from fishecon.reports.sections import Section

_LISTED = 12


def provenance(result: Result) -> Section:
    """The last section of every report."""
    settings = list(_flatten(result.recorded_settings(), ""))
    seeds = list(dict.fromkeys(value for name, value in settings if name.split(".")[-1] == "seed"))
    chance = f"with the seed {listing(seeds)}" if seeds else "without a seed, as none is needed"
    paragraphs = [f"Computed by fishecon {result.version}, {chance}."]
    paragraphs += [f"{reading.source}: {reading.describe()}" for reading in result.inputs]
    table = pd.DataFrame(settings, columns=["Setting", "Value"])
    return Section("Inputs and settings", paragraphs, tables=[("Settings", table)] * bool(settings))


def _flatten(value: Any, name: str) -> Iterator[tuple[str, str]]:
    """Each setting that has a value, by its dotted name and at full precision."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _flatten(item, f"{name}.{key}".lstrip("."))
    elif isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        for number, item in enumerate(value, 1):
            yield from _flatten(item, f"{name}[{number}]")
    elif (
        value is not None
        and value != []
        and not (isinstance(value, list) and set(map(str, value)) == {"None"})
    ):
        yield name, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, list):
        more = [f"and {len(value) - _LISTED:,} more (see result.json)"] * (len(value) > _LISTED)
        items = (f"[{_text(v)}]" if isinstance(v, list) else _text(v) for v in value[:_LISTED])
        return ", ".join([*items, *more])
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else "none" if value is None else str(value)
