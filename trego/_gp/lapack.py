"""scipy's LAPACK, called from compiled code by symbol name, which numba can cache.

A lower triangle in C order is Fortran's upper triangle.
"""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from .._base.types import Array, Matrix
from .jit import inner

AS_IS, TURNED, _UPPER, _RIGHT, _VECTORS = np.frombuffer(b"NTURV", np.uint8)


def _routine(library: str, name: str, arguments: int) -> Any:
    symbol = f"trego_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(symbol, types.void(*[types.uintp] * arguments))


_dpotrf = _routine("lapack", "dpotrf", 5)
_dtrtri = _routine("lapack", "dtrtri", 6)
_dlauum = _routine("lapack", "dlauum", 5)
_dsyev = _routine("lapack", "dsyev", 9)
_dtrmm = _routine("blas", "dtrmm", 11)
_dgemm = _routine("blas", "dgemm", 13)


@inner
def _by_reference(a: int, b: int, c: int) -> Any:
    """Return slots for Fortran to read by address: three letters, three integers, the status.

    numba's platforms are little-endian, so a slot serves as a letter, and as an integer of 32 or
    of 64 bits, whichever scipy was built with.
    """
    slots = np.zeros(7, np.int64)
    slots[0], slots[1], slots[2] = _UPPER, AS_IS, _RIGHT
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
def diagonalize(matrix: Matrix, values: Array) -> bool:
    """Replace a symmetric matrix by its eigenvectors, one in each row, and fill in their values."""
    slots, work = _by_reference(len(matrix), 3 * len(matrix), 0), np.zeros(3 * len(matrix))
    slots[1] = _VECTORS
    _dsyev(
        _at(slots, 1), _at(slots, 0), _at(slots, 3), matrix.ctypes.data, _at(slots, 3),
        values.ctypes.data, work.ctypes.data, _at(slots, 4), _at(slots, 6),
    )  # fmt: skip
    return bool(slots[6] == 0 < work[0])  # reading both keeps them alive through the call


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
    return bool(slots[6] < one[0])  # as above


@inner
def add_product(
    total: Matrix, factor: float, a: Matrix, a_form: int, b: Matrix, b_form: int, depth: int
) -> bool:
    """Add factor * a @ b, with `depth` terms in each sum. A form is AS_IS, or TURNED for a.T."""
    slots, factors = np.empty(7, np.int64), np.ones(2)
    slots[0], slots[1], slots[2], slots[3] = b_form, a_form, total.shape[1], len(total)
    slots[4], slots[5], slots[6], factors[0] = depth, b.shape[1], a.shape[1], factor
    _dgemm(
        _at(slots, 0), _at(slots, 1), _at(slots, 2), _at(slots, 3), _at(slots, 4),
        _at(factors, 0), b.ctypes.data, _at(slots, 5), a.ctypes.data, _at(slots, 6),
        _at(factors, 1), total.ctypes.data, _at(slots, 2),
    )  # fmt: skip
    return bool(slots[6] < factors[1])  # as above
