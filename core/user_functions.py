"""Call a user's own function on arrays, and check what it returns."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.core.text import number

Function = Callable[..., Any]


def on_arrays(
    function: Function, role: str, *, allow: float | None = None, **arguments: Floats
) -> Floats:
    """Apply `function` to the arguments, in order. One that takes only numbers works, slowly.

    The results must be finite, or equal to `allow`.
    """
    arrays = np.broadcast_arrays(*arguments.values())
    shape = arrays[0].shape
    with np.errstate(all="ignore"):
        try:
            returned = function(*(array.copy() for array in arrays))
            _require_elementwise(function, arrays, np.asarray(returned))
        except (TypeError, ValueError):
            try:
                returned = np.vectorize(function, otypes=[float])(*arrays)
            except (TypeError, ValueError, ArithmeticError) as error:
                raise InputError(
                    f"The {role} function failed: {error}. It should take "
                    f"({', '.join(arguments)}) and return a number for each."
                ) from error
    values = np.asarray(returned)
    if values.dtype.kind not in "fiu" or values.shape not in ((), shape):
        raise InputError(
            f"The {role} function returned {returned!r:.60} for arguments shaped {shape}. "
            "Return one number for each."
        )
    values = np.broadcast_to(values, shape).astype(float)
    if (wrong := ~np.isfinite(values) & (values != allow)).any():
        place = ", ".join(
            f"{name} = {number(float(array[wrong][0]))}"
            for name, array in zip(arguments, arrays, strict=True)
        )
        raise InputError(
            f"The {role} function returned {values[wrong][0]} at {place}. Return a finite number."
        )
    return values


def _require_elementwise(function: Function, arrays: Sequence[Floats], returned: Any) -> None:
    """Raise ValueError if single calls disagree, as where ``np.mean([a, b])`` mixed the grid."""
    size = arrays[0].size
    if size < 2 or returned.dtype.kind not in "fiu" or returned.shape not in ((), arrays[0].shape):
        return
    together = np.broadcast_to(returned, arrays[0].shape)
    for at in {0, size // 3, size // 2, 2 * size // 3, size - 1}:
        alone = function(*(np.array([array.flat[at]]) for array in arrays))
        if not np.allclose(alone, together.flat[at], rtol=1e-9, atol=0, equal_nan=True):
            raise ValueError("its result for one state depends on the others")
