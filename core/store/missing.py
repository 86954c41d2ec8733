"""What becomes of a user's own function in a saved result, which holds no code."""

from typing import Any, NoReturn

from fishecon.core.errors import FisheconError


class MissingFunctionError(FisheconError):
    """A loaded result needs a Python function of the user's. Give it to `load_result`."""


class MissingFunction:
    """What stands in a loaded result for the user's own function. Only its name was stored."""

    def __init__(self, name: str, key: str, field: str) -> None:
        self.__name__, self.key, self.field = name, key, field

    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        raise MissingFunctionError(
            f"This needs your own Python function for '{self.field}', and a saved result holds "
            f"no code. Give it in Python: load_result(path, functions={{{self.key!r}: ...}})."
        )
