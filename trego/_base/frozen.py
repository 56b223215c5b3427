"""The base of the values that every step makes anew."""

from typing import Any, Self

from msgspec import Struct, structs


class Frozen(Struct, frozen=True):
    """Named tuples and dataclasses are so slow to make that they would take a tenth of a step."""

    def _replace(self, **changes: Any) -> Self:
        return structs.replace(self, **changes)
