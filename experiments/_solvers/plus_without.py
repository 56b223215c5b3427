"""`plus` with one of its parts switched off. Study files and run folders name this module."""

from trego._variants.plus.parts import WITHOUT, Parts, plus_with

from .._trego import Array, warn
from .basic import run_variant
from .objective import Objective

_FORMER_PARTS = ("local start", "drift")  # study files may still name them


def plus_without(objective: Objective, bounds: Array, budget: int, seed: int, part: str) -> Array:
    if part in _FORMER_PARTS:
        warn(f"plus has no part {part!r} any more, so this runs the whole of plus")
    parts = Parts() if part in _FORMER_PARTS else WITHOUT[part]
    return run_variant(objective, bounds, budget, seed, plus_with(parts))
