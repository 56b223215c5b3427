"""scipy's LAPACK, called from compiled code by symbol name, which numba can cache.

A lower triangle in C order is Fortran's upper triangle.
"""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from .._base.types import Matrix
from .jit import inner

_UPPER, _NO, _RIGHT = b"UNR"


def _routine(library: str, name: str, arguments: int) -> Any:
    symbol = f"trego_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(symbol, types.void(*[types.uintp] * arguments))


_dpotrf = _routine("lapack", "dpotrf", 5)
_dtrtri = _routine("lapack", "dtrtri", 6)
_dlauum = _routine("lapack", "dlauum", 5)
_dtrmm = _routine("blas", "dtrmm", 11)


@inner
def _by_reference(a: int, b: int, c: int) -> Any:
    """Return slots for Fortran to read by address: three letters, three integers, the status.

    numba's platforms are little-endian, so a slot serves as a letter, and as an integer of 32 or
    of 64 bits, whichever scipy was built with.
    """
    slots = np.zeros(7, np.int64)
    slots[0], slots[1], slots[2] = _UPPER, _NO, _RIGHT
    slots[3], slots[4], slots[5] = a, b, c
    return slots


@inner
def _at(slots: Any, index: int) -> Any:
    return slots.ctypes.data + np.uintp(8 * index)


@inner
def invert_cholesky(matrix: Matrix, count: int) -> bool:
    """Replace K by L^-1. Return False if K is not positive definite."""
    slots = _by_reference(count, matrix.shape[1], 0)
    upper, size, stride, status = _at(slots, 0), _at(slots, 3), _at(slots, 4), _at(slots, 6)
    _dpotrf(upper, size, matrix.ctypes.data, stride, status)
    if slots[6] == 0:
        _dtrtri(upper, _at(slots, 1), size, matrix.ctypes.data, stride, status)
    return bool(slots[6] == 0)


@inner
def square_triangle(inverse_factor: Matrix, count: int, matrix: Matrix) -> bool:
    """Fill `matrix` with K^-1, from L^-1."""
    for i in range(count):
        for j in range(i + 1):
            matrix[i, j] = inverse_factor[i, j]
    slots = _by_reference(count, matrix.shape[1], 0)
    _dlauum(_at(slots, 0), _at(slots, 3), matrix.ctypes.data, _at(slots, 4), _at(slots, 6))
    return bool(slots[6] == 0)


@inner
def multiply_by_triangle(triangle: Matrix, count: int, columns: Matrix) -> bool:
    """Replace `columns`, of shape (count, m), by triangle @ columns."""
    slots = _by_reference(columns.shape[1], count, triangle.shape[1])
    one = np.ones(1)
    upper, no, right, width = _at(slots, 0), _at(slots, 1), _at(slots, 2), _at(slots, 3)
    _dtrmm(
        right, upper, no, no, width, _at(slots, 4), one.ctypes.data,
        triangle.ctypes.data, _at(slots, 5), columns.ctypes.data, width,
    )  # fmt: skip
    return bool(slots[6] < one[0])  # reading both keeps them alive through the call
