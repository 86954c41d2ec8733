"""Arrays and tables as JSON, bit for bit."""

import base64
import hashlib
import math
import re
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Node = dict[str, Any]
Convert = Callable[[Any], Any]

_SMALL = 64  # Up to this many bytes, compressing costs more than it saves.
_NUMPY_TYPES = re.compile(r"[<>|]([biufcUS]\d+|[Mm]8\[\w+\])")
_PANDAS_TYPES = re.compile(r"str|string|boolean|U?Int(8|16|32|64)|Float(32|64)")


class Unstorable(TypeError):
    """A value that the stored format has no form for."""


def numpy_type(code: str) -> np.dtype[Any]:
    """The type with this code, if it is plain data."""
    if not _NUMPY_TYPES.fullmatch(code):
        raise Unstorable(f"an array of type {code}")
    return np.dtype(code)


class Blocks:
    """The bytes of arrays, each content once, as base64 of zlib.

    Every number's first byte comes first, then every second byte and so on, which makes smooth
    floats compress.
    """

    def __init__(self, texts: list[str] | None = None) -> None:
        self.texts = texts or []
        self._known: dict[tuple[int, bytes], int] = {}

    def pack(self, array: NDArray[Any], encode: Convert) -> Node:
        """Describe an array. Its layout is kept too, since that decides the order of a sum."""
        node: Node = {"shape": list(array.shape)}
        if not array.flags.writeable:
            node["frozen"] = True
        if not (array.flags.c_contiguous or (array := array.copy(order="K")).flags.c_contiguous):
            node["axes"] = sorted(range(array.ndim), key=lambda axis: -abs(array.strides[axis]))
            array = array.transpose(node["axes"]).copy()
        flat = array.reshape(-1)
        if array.dtype == object:
            return node | {"items": [encode(item) for item in flat]}
        size = numpy_type(array.dtype.str).itemsize
        if flat.nbytes <= _SMALL:
            return node | {"type": array.dtype.str, "hex": flat.tobytes().hex()}
        raw = flat.view(np.uint8)
        key = size, hashlib.sha256(raw.data).digest()
        if key not in self._known:
            self._known[key] = len(self.texts)
            shuffled = raw.reshape(-1, size).T.tobytes()
            self.texts.append(base64.b64encode(zlib.compress(shuffled, 1)).decode())
        return node | {"type": array.dtype.str, "block": self._known[key]}

    def unpack(self, node: Node, decode: Convert) -> NDArray[Any]:
        """The array that `pack` described."""
        shape = node["shape"]
        axes = node.get("axes", range(len(shape)))
        if "items" in node:
            flat = np.fromiter(map(decode, node["items"]), dtype=object)
        elif "hex" in node:
            flat = np.frombuffer(bytes.fromhex(node["hex"]), numpy_type(node["type"])).copy()
        else:
            dtype = numpy_type(node["type"])
            packed = base64.b64decode(self.texts[node["block"]], validate=True)
            raw = zlib.decompressobj().decompress(packed, math.prod(shape) * dtype.itemsize + 1)
            shuffled = np.frombuffer(raw, np.uint8).reshape(dtype.itemsize, -1)
            flat = shuffled.T.flatten().view(dtype)
        array = flat.reshape([shape[axis] for axis in axes]).transpose(np.argsort(axes).tolist())
        array.setflags(write=not node.get("frozen"))
        return array


def pack_column(column: "pd.Series[Any] | pd.Index[Any]", encode: Convert) -> Any:
    """The values of a column or an index, with their type."""
    dtype = column.dtype
    if isinstance(dtype, np.dtype):
        return {"values": encode(column.to_numpy(copy=True))}
    if isinstance(dtype, pd.CategoricalDtype):
        codes = encode(pd.Categorical(column).codes.copy())
        levels = pack_index(dtype.categories, encode)
        return {"codes": codes, "categories": levels, "ordered": bool(dtype.ordered)}
    if not _PANDAS_TYPES.fullmatch(str(dtype)):
        raise Unstorable(f"a column of type {dtype}")
    return {
        "type": str(dtype),
        "items": [None if pd.isna(v) else encode(v) for v in column.tolist()],
    }


def unpack_column(node: Node, decode: Convert) -> "pd.Series[Any]":
    """The values that `pack_column` described."""
    if "values" in node:
        values = decode(node["values"])
        return pd.Series(values, dtype=values.dtype)
    if "codes" in node:
        levels = unpack_index(node["categories"], decode)
        return pd.Series(pd.Categorical.from_codes(decode(node["codes"]), levels, node["ordered"]))
    if not _PANDAS_TYPES.fullmatch(node["type"]):
        raise Unstorable(f"a column of type {node['type']}")
    return pd.Series(decode(node["items"]), dtype=node["type"])


def pack_index(index: "pd.Index[Any]", encode: Convert) -> Node:
    """Describe the labels of rows or columns."""
    if isinstance(index, pd.MultiIndex):
        levels = (index.get_level_values(level) for level in range(index.nlevels))
        return {"levels": [pack_index(level, encode) for level in levels]}
    name = {"name": encode(index.name)}
    if isinstance(index, pd.RangeIndex):
        return name | {"range": [index.start, index.stop, index.step]}
    return name | pack_column(index, encode)


def unpack_index(node: Node, decode: Convert) -> "pd.Index[Any]":
    """The labels that `pack_index` described."""
    if "levels" in node:
        return pd.MultiIndex.from_arrays([unpack_index(level, decode) for level in node["levels"]])
    if "range" in node:
        start, stop, step = node["range"]
        return pd.RangeIndex(start, stop, step, name=decode(node["name"]))
    values = unpack_column(node, decode)
    return pd.Index(values, dtype=values.dtype, name=decode(node["name"]))


def pack_frame(frame: pd.DataFrame, encode: Convert) -> Node:
    """Describe a table."""
    return {
        "index": pack_index(frame.index, encode),
        "header": pack_index(frame.columns, encode),
        "columns": [pack_column(column, encode) for _, column in frame.items()],
    }


def unpack_frame(node: Node, decode: Convert) -> pd.DataFrame:
    """The table that `pack_frame` described."""
    index = unpack_index(node["index"], decode)
    columns = {place: unpack_column(column, decode) for place, column in enumerate(node["columns"])}
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(index)))
    return frame.set_axis(index).set_axis(unpack_index(node["header"], decode), axis="columns")
