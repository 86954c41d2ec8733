"""Hold linear algebra to one thread, since a long sum's last digit depends on how it is split."""

import importlib
import os
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def one_thread() -> AbstractContextManager[Any]:
    """Set the limit now. Used in a ``with``, it is lifted at the end; otherwise it stays."""
    if all(os.environ.get(name) == value for name, value in ONE_THREAD.items()):
        return nullcontext()
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    importlib.import_module("scipy.linalg")  # Only libraries that are loaded can be limited.
    return ThreadpoolController()
