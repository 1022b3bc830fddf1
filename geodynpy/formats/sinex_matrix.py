"""The records of a symmetric matrix in SINEX: a row, a column, and up to three values from there on."""

import re
from collections.abc import Iterator

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.formats.sinex_blocks import Piece
from geodynpy.formats.text import AnyPath, line_error, quote

NUMBER = " %21.14e"
_SMALLEST = 1e-99  # a third digit of the exponent would move the columns
_COMMENT = re.compile(r"^[ \t]*\*.*", re.M)


def fill(matrix: Floats, piece: Piece, path: AnyPath) -> None:
    """Enter the records of a piece, in both triangles. Its title ends with the one that it holds, L or U."""
    triangle = piece.title.split()[-1]
    if triangle not in ("L", "U"):
        message = (
            "the matrix's title must end with L or U, for its triangle; mend it, or fetch the file again"
        )
        raise line_error(path, piece.line - 1, message)
    try:
        _enter(matrix, piece.text, triangle == "L")
    except ValueError:
        for number, line in piece.records():
            try:
                _enter(matrix, line, triangle == "L")
            except ValueError:
                message = f"{quote(line)} is no record of the triangle {triangle} of {len(matrix)} parameters"
                raise line_error(path, number, f"{message}; mend it, or fetch the file again") from None
        raise


def _enter(matrix: Floats, text: str, lower: bool) -> None:
    text = (_COMMENT.sub("", text) if "*" in text else text).replace("D", "e").replace("d", "e") + "\n"
    # The lines differ in length, so NaN marks their ends, and all are converted in one call.
    numbers = np.array(text.replace("\n", " nan ").split(), dtype=float)
    ends = np.flatnonzero(~np.isfinite(numbers))
    starts = np.append(0, ends[:-1] + 1)
    starts, counts = starts[ends > starts], (ends - starts - 2)[ends > starts]
    if len(ends) != text.count("\n") or ((counts < 1) | (counts > 3)).any():
        raise ValueError
    indices = numbers[[starts, starts + 1]]
    if ((indices < 1) | (indices > len(matrix)) | (indices % 1 != 0)).any():
        raise ValueError
    record, step = np.nonzero(np.arange(3) < counts[:, None])
    rows, columns = indices.astype(np.int64)[:, record] - 1
    columns, values = columns + step, numbers[starts[record] + 2 + step]
    inside = columns <= rows if lower else (columns >= rows) & (columns < len(matrix))
    if values[~inside].any():  # zeros may fill a record
        raise ValueError
    rows, columns = rows[inside], columns[inside]
    matrix[rows, columns] = matrix[columns, rows] = values[inside]


def upper_records(matrix: Floats) -> Iterator[str]:
    """The text of the upper triangle, a row at a time."""
    size = len(matrix)
    tails = [f" {column + 1:5d}{NUMBER * min(3, size - column)}\n" for column in range(size)]
    for row in range(size):
        head = f" {row + 1:5d}"
        values = np.where(abs(matrix[row, row:]) < _SMALLEST, 0.0, matrix[row, row:])
        yield (head + head.join(tails[row::3])) % tuple(values.tolist())
