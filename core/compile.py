"""Compile numerical kernels with numba, and cache them safely.

Kernels are serial, run without ``fastmath`` (which hides NaN and infinity) and divide by zero as
NumPy does.
"""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, keeping the machine code on disk where that is possible.

    numba notices changes to a kernel's own file only, so a caller would go on running the old
    version of an equation from another file. It names cache files after ``__qualname__``; adding
    a digest of the imported kernels' sources to that name makes such a change miss the cache.
    """
    function.__qualname__ += "_" + _imported_digest(function)
    options = {"error_model": "numpy", "nogil": True}
    try:
        compiled = numba.njit(function, cache=True, **options)
    except RuntimeError:  # Neither the installation nor the home folder can be written.
        compiled = numba.njit(function, **options)
    return cast(Function, compiled)


def uncompiled(compiled: Callable[..., Any]) -> Callable[..., Any]:
    """The Python function behind a kernel, to apply the same equation to NumPy arrays."""
    return getattr(compiled, "py_func", compiled)


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if a kernel has to be compiled, not merely loaded, inside the block."""
    pending = [notify]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _imported_digest(function: Callable[..., Any]) -> str:
    digest = hashlib.sha256()
    for value in function.__globals__.values():
        if numba.extending.is_jitted(value) and value.py_func.__module__ != function.__module__:
            # The callee's name already ends in the digest of what it imports in turn.
            digest.update(value.py_func.__qualname__.encode())
            digest.update(_source(inspect.getfile(value.py_func)))
    return digest.hexdigest()[:10]


@cache
def _source(path: str) -> bytes:
    return Path(path).read_bytes()
