"""Store a result whole as strict JSON, and build it again.

The stored form is data: a list of objects, each naming its class and giving its fields, and
referring only to objects before it. Loading looks a name up among the classes that the caller
allows. It never imports, evaluates or unpickles, and it runs no validator, since some read files.

It asks nothing of JSON that a tool which rewrites the file may lose. Mappings are lists of pairs,
so the order of keys is free; and whole floats and huge integers are tagged text, since JavaScript
has one type of number.
"""

import dataclasses
import hashlib
import json
import math
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.errors import FisheconWarning
from fishecon.core.results import Result
from fishecon.core.scenario.schema import ScenarioModel
from fishecon.core.store import migrations
from fishecon.core.store.missing import MissingFunction
from fishecon.core.store.stored_arrays import (
    Blocks,
    Node,
    Unstorable,
    numpy_type,
    pack_frame,
    unpack_frame,
)

KEY = "stored"

Classes = Mapping[str, type]
Functions = Mapping[str, Callable[..., Any]]

_SETS = {"set": set, "frozenset": frozenset}
_EXACT = 2**53  # A float holds every integer up to this.


def class_name(kind: type) -> str:
    """The name that a class is stored under."""
    return f"{kind.__module__.removeprefix('fishecon.')}.{kind.__qualname__}"


@cache
def stored_fields(kind: type) -> dict[str, bool] | None:
    """Each field of one of fishecon's own records, and whether it is required; or else None."""
    if not kind.__module__.startswith("fishecon.") or "." in kind.__qualname__:
        return None
    if issubclass(kind, ScenarioModel):
        return {name: field.is_required() for name, field in kind.model_fields.items()}
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return {name: name not in kind._field_defaults for name in kind._fields}  # type: ignore[attr-defined]
    if dataclasses.is_dataclass(kind):
        return {
            f.name: f.init and f.default is f.default_factory is dataclasses.MISSING
            for f in dataclasses.fields(kind)
        }
    return None


def find_class(name: str, classes: Classes) -> type | None:
    """The allowed class of that name or, if it has moved, the only one that it can be."""
    if name in classes:
        return classes[name]
    alike = [known for known in classes if _ends(known)[1] == _ends(name)[1]]
    alike = [known for known in alike if _ends(known) == _ends(name)] or alike
    return classes[alike[0]] if len(alike) == 1 else None


def to_document(result: Result, **more: Any) -> bytes:
    """The content of ``result.json``: the result's JSON, any more keys, and its stored form."""
    try:
        stored = store(result)
    except Unstorable as error:  # The figures themselves must still be written.
        stored = {"format": migrations.FORMAT, "unavailable": str(error)}
    rest = json.dumps({**more, KEY: stored}, allow_nan=False, separators=(",", ":"))
    return f"{result.to_json()[:-1]}, {rest[1:]}\n".encode()


def store(value: Any) -> Node:
    """The stored form of a value."""
    encoder = _Encoder()
    root = encoder.encode(value)
    body = {"root": root, "objects": encoder.objects, "blocks": encoder.blocks.texts}
    return {"format": migrations.FORMAT, "checksum": checksum(body), **body}


def checksum(stored: Node) -> str:
    """A digest that shows accidental damage, whatever the indentation or the order of keys."""
    digest = hashlib.sha256(
        json.dumps([stored["root"], stored["objects"]], sort_keys=True).encode()
    )
    for text in stored["blocks"]:
        digest.update(text.encode())
    return digest.hexdigest()


def restore(
    stored: Node, classes: Classes, functions: Functions | None = None
) -> tuple[Any, dict[str, str]]:
    """The value that `store` described, and the field of each user's function in it, by key."""
    decoder = _Decoder(stored, classes, functions or {})
    for node in stored["objects"]:
        decoder.objects.append(decoder.build(node))
    return decoder.decode(stored["root"]), decoder.wanted


class _Encoder:
    def __init__(self) -> None:
        self.objects: list[Node] = []
        self.blocks = Blocks()
        # Holding each object keeps its id from being used again.
        self._seen: dict[int, tuple[int, object]] = {}
        self._functions: list[str] = []
        self._field = ""

    def encode(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, str):
            return value
        if kind is int:
            return value if abs(value) <= _EXACT else {"int": str(value)}
        if kind is float:
            fraction = math.isfinite(value) and not value.is_integer()
            return value if fraction else {"float": repr(value)}
        if kind is list:
            return [self.encode(item) for item in value]
        if kind is tuple:
            return {"tuple": [self.encode(item) for item in value]}
        if kind in _SETS.values():
            return {kind.__name__: sorted(map(self.encode, value), key=repr)}
        if kind is range:
            return {"range": self.encode([value.start, value.stop, value.step])}
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            return {"scalar": [value.dtype.str, self.encode(value.item())]}
        if isinstance(value, FisheconWarning):
            return {"warning": [value.code, value.message]}
        if isinstance(value, PurePath):
            return {"path": str(value)}
        if isinstance(value, Mapping):
            return {"dict": [[self.encode(k), self.encode(v)] for k, v in value.items()]}
        if id(value) not in self._seen:
            node = self._describe(value)
            self._seen[id(value)] = len(self.objects), value
            self.objects.append(node)
        return {"object": self._seen[id(value)][0]}

    def _describe(self, value: Any) -> Node:
        kind: Any = type(value)
        if kind is np.ndarray:
            return {"array": self.blocks.pack(value, self.encode)}
        if kind is pd.DataFrame:
            return {"frame": pack_frame(value, self.encode)}
        if kind is pd.Series:
            return {"series": pack_frame(value.to_frame(name=value.name), self.encode)}
        if (names := stored_fields(kind)) is not None:
            fields = {}
            for name in names:
                self._field = f"{kind.__name__}.{name}"
                fields[name] = self.encode(getattr(value, name))
            node: Node = {"class": class_name(kind), "fields": fields}
            if isinstance(value, ScenarioModel):
                node["set"] = sorted(value.model_fields_set)
            return node
        if callable(value) and not isinstance(value, ScenarioModel):
            name = str(getattr(value, "__name__", kind.__name__))
            self._functions.append(name)
            key = name if (count := self._functions.count(name)) == 1 else f"{name} {count}"
            return {"function": [name, key, self._field]}
        raise Unstorable(f"a {kind.__name__}, which is not one of fishecon's own kinds of data")


class _Decoder:
    def __init__(self, stored: Node, classes: Classes, functions: Functions) -> None:
        self.objects: list[Any] = []
        self.wanted: dict[str, str] = {}
        self._blocks = Blocks(stored["blocks"])
        self._classes, self._functions = classes, functions
        due = (step for step in migrations.MIGRATIONS if step.format > stored["format"])
        self._migrations = sorted(due, key=lambda step: step.format)

    def decode(self, node: Any) -> Any:
        if isinstance(node, list):
            return [self.decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        ((tag, content),) = node.items()
        match tag:
            case "object":
                return self.objects[content]
            case "int":
                return int(content)
            case "float":
                return float(content)
            case "tuple":
                return tuple(self.decode(content))
            case "set" | "frozenset":
                return _SETS[tag](self.decode(content))
            case "range":
                return range(*self.decode(content))
            case "scalar":
                return numpy_type(content[0]).type(self.decode(content[1]))
            case "warning":
                return FisheconWarning(*content)
            case "path":
                return Path(content)
            case "dict":
                return dict(self.decode(content))
        raise Unstorable(f"a value of the unknown kind {tag!r:.60}")

    def build(self, node: Node) -> Any:
        if "array" in node:
            return self._blocks.unpack(node["array"], self.decode)
        if "frame" in node:
            return unpack_frame(node["frame"], self.decode)
        if "series" in node:
            return unpack_frame(node["series"], self.decode).iloc[:, 0]
        if "function" in node:
            name, key, field = node["function"]
            self.wanted[key] = field
            return self._functions.get(key, MissingFunction(name, key, field))
        return self._record(node)

    def _record(self, node: Node) -> Any:
        name = node["class"]
        values = {field: self.decode(value) for field, value in node["fields"].items()}
        for step in self._migrations:
            # An older file may know the class from before it moved within its package.
            if _ends(name) == _ends(step.name):
                name, values = step.renamed or name, step.change(values)
        kind: Any = find_class(name, self._classes)
        if kind is None or (fields := stored_fields(kind)) is None:
            raise Unstorable(f"a {name!r:.80}, which this version does not have")
        for field in sorted(values.keys() - fields.keys())[:1]:
            raise Unstorable(f"a field {field!r:.60} that this version's {name} does not have")
        for field in [field for field, needed in fields.items() if needed and field not in values]:
            raise Unstorable(f"a {name} without its field '{field}'")
        values = {field: values[field] for field in fields if field in values}
        if issubclass(kind, ScenarioModel):
            # A field that a migration brought in counts as given.
            given = {f for f in values if f in node["set"] or f not in node["fields"]}
            return kind.model_construct(given, **values)
        if issubclass(kind, tuple):
            return kind(**values)
        passed = {name for name, field in kind.__dataclass_fields__.items() if field.init}
        record = kind(**{field: value for field, value in values.items() if field in passed})
        for field, value in values.items():  # Whatever ``__post_init__`` made of them.
            object.__setattr__(record, field, value)
        return record


def _ends(name: str) -> tuple[str, str]:
    """A stored class's package and its own name."""
    return name.split(".")[0], name.split(".")[-1]
