"""The choices that options offer. They are here so that help can list them without NumPy."""

from typing import Literal

Decimal = Literal["point", "comma"]
