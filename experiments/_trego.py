"""The private names of the optimizer that the harness imports. None of them loads numba.

Only three modules bypass this one: TuRBO and the likelihood's benchmark import the GP, and the
ablation of `plus` imports that variant's parts.
"""

from trego._base.answers import returned_by
from trego._base.checks import one_number, whole_number
from trego._base.files import (
    DamagedFileError,
    NewerFileError,
    pack,
    require_known_format,
    unpack,
    write_atomically,
)
from trego._base.fingerprint import fingerprint
from trego._base.limits import MAX_DIMENSION, MAX_POINTS, SpaceExhaustedError
from trego._base.locks import locked
from trego._base.types import Array, Mask
from trego._base.warn import warn
from trego._problem.space import Space
from trego._problem.stored_space import stored_kinds
from trego._settings import NAMES, stored_settings
from trego._variants.names import revision_of, variant_named

__all__ = [
    "MAX_DIMENSION", "MAX_POINTS", "NAMES", "Array", "DamagedFileError", "Mask", "NewerFileError",
    "Space", "SpaceExhaustedError", "fingerprint", "locked", "one_number", "pack",
    "require_known_format", "returned_by", "revision_of", "stored_kinds", "stored_settings",
    "unpack", "variant_named", "warm_up", "warn", "whole_number", "write_atomically",
]  # fmt: skip


def warm_up() -> None:
    from trego._interface import warm_up

    warm_up.warm_up()
