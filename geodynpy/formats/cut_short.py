"""Signs that a download stopped early, in formats that do not mark their end."""

from collections.abc import Sequence

from geodynpy.core.arrays import Flags
from geodynpy.formats.table import Table
from geodynpy.formats.text import AnyPath, check_last_number, line_error, quote


def check_last_row(path: AnyPath, line: int, rows: Sequence[Sequence[str]]) -> None:
    """Refuse the last of some rows of cells, which has no line end, if it is shorter than those above it."""
    *above, last = rows[-50:]
    if above and len(last) < min(map(len, above)):
        raise line_error(path, line, "the file stops within this line; fetch it again")
    column = [row[len(last) - 1].strip() for row in (*above, last)]
    *decimals, own = (len(cell.replace(",", ".").partition(".")[2]) for cell in column)
    # One or two typed numbers tell nothing, but those that a program wrote do.
    if len(set(decimals)) == 1 and own < decimals[0] and (len(above) > 2 or decimals[0] > 4):
        message = f"the file stops within the number {quote(column[-1])}; fetch it again, or end the line"
        raise line_error(path, line, message + " if it is whole")
    check_last_number(path, line, column)


def check_last_cell(table: Table) -> None:
    """The same for a table."""
    if not table.ended:
        rows = zip(*(cells[-50:] for cells in table.cells), strict=True)
        check_last_row(table.path, table.lines[-1], list(rows))


def is_unfinished(absent: Flags, degree: int, order: int) -> bool:
    """Whether all that is `absent` [degree, order] would follow the last term, by degree or by order."""
    n, m = absent.nonzero()
    return bool(len(n)) and ((n[0], m[0]) > (degree, order) or (m.min(), n[m.argmin()]) > (order, degree))
