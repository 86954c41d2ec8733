"""Compile numerical kernels with numba, cache them safely, and tell who waits for a compilation.

Kernels are serial, run without ``fastmath`` (which hides NaN and infinity) and divide by zero as
NumPy does. numba is imported with the first kernel, so listening for a compilation costs nothing.
"""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel is passed as a value, so none needs the C entry point that numba would compile for it.
_OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}

# Not a context variable: a solver's own threads may be the first to call a kernel.
_waiting: dict[object, Callable[[], None]] = {}


def kernel(function: Function) -> Function:
    """Compile `function` on first use, keeping the machine code on disk where that is possible.

    numba notices changes to a kernel's own file only, so a caller would go on running the old
    version of an equation from another file. It names cache files after ``__qualname__``; adding
    a digest of the imported kernels' sources to that name makes such a change miss the cache.
    """
    function.__qualname__ += "_" + _imported_digest(function)
    try:
        compiled = _numba().njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # Neither the installation nor the home folder can be written.
        compiled = _numba().njit(function, **_OPTIONS)
    return cast(Function, compiled)


def uncompiled(compiled: Callable[..., Any]) -> Callable[..., Any]:
    """The Python function behind a kernel, to apply the same equation to NumPy arrays."""
    return getattr(compiled, "py_func", compiled)


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if a kernel has to be compiled, not merely loaded, inside the block.

    That includes a kernel in a worker of `run_tasks`.
    """
    _waiting[key := object()] = notify
    try:
        yield
    finally:
        _waiting.pop(key, None)


def report_compile() -> None:
    """Tell those who wait that a compilation has begun, here or in a worker."""
    for key in list(_waiting):
        if notify := _waiting.pop(key, None):
            notify()


@cache
def _numba() -> ModuleType:
    import numba
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            report_compile()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())
    return numba


def _imported_digest(function: Callable[..., Any]) -> str:
    digest, is_kernel = hashlib.sha256(), _numba().extending.is_jitted
    for value in function.__globals__.values():
        if is_kernel(value) and value.py_func.__module__ != function.__module__:
            # The callee's name already ends in the digest of what it imports in turn.
            digest.update(value.py_func.__qualname__.encode())
            digest.update(_source(inspect.getfile(value.py_func)))
    return digest.hexdigest()[:10]


@cache
def _source(path: str) -> bytes:
    return Path(path).read_bytes()
