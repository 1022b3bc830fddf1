"""The rank-k update, and QR by LAPACK's recursive routines, which are several times faster than NumPy's.

They are called through `ctypes`, because SciPy's wrappers hold the interpreter lock against other workers.
"""

import ctypes
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from geodynpy.core.arrays import Floats

_BLOCK = 32
_NARROW = 24  # columns; NumPy is as fast for fewer
_TYPES: dict[type, Any] = {int: ctypes.c_int, float: ctypes.c_double, bytes: ctypes.c_char}


def _call(library: str, name: str, *arguments: Floats | float | bytes) -> None:
    routine = ctypes.CFUNCTYPE(None)(get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    status = ctypes.c_int()
    pointers = [
        ctypes.c_void_p(each.ctypes.data)
        if isinstance(each, np.ndarray)
        else ctypes.byref(_TYPES[type(each)](each))
        for each in arguments
    ]
    routine(*pointers, *[ctypes.byref(status)] * (library == "lapack"))
    assert not status.value


def add_product(rows: Floats, matrix: Floats) -> None:
    """Add `rows.T @ rows` to the lower triangle of `matrix`."""
    rows, size = np.ascontiguousarray(rows, dtype=float), len(matrix)
    assert matrix.flags.c_contiguous and matrix.dtype == float and matrix.shape == (rows.shape[1],) * 2
    _call("blas", "dsyrk", b"U", b"N", size, len(rows), 1.0, rows, size, 1.0, matrix, size)


def _reflected(rows: Floats) -> tuple[Floats, Floats]:
    """The triangle above the Householder vectors, and the blocks that apply those."""
    work, (height, width) = np.array(rows, dtype=float, order="F"), rows.shape
    blocks = np.empty((min(_BLOCK, width), width), order="F")
    _call(
        "lapack",
        "dgeqrt",
        height,
        width,
        len(blocks),
        work,
        height,
        blocks,
        len(blocks),
        np.empty(blocks.size),
    )
    return work, blocks


def triangle(rows: Floats) -> Floats:
    """R."""
    if not len(rows) >= rows.shape[1] > _NARROW:
        return np.asarray(np.linalg.qr(rows, mode="r"))
    return np.triu(_reflected(rows)[0][: rows.shape[1]])


def basis_and_triangle(rows: Floats) -> tuple[Floats, Floats]:
    """The thin Q, and R."""
    height, width = rows.shape
    if not height >= width > _NARROW:
        return np.linalg.qr(rows)
    (work, blocks), basis = _reflected(rows), np.eye(height, width, order="F")
    reflectors = width, len(blocks), work, height, blocks, len(blocks)
    _call("lapack", "dgemqrt", b"L", b"N", height, width, *reflectors, basis, height, np.empty(blocks.size))
    return basis, np.triu(work[:width])
