"""Tables as people and spreadsheets save them: the delimiter, the header, the numbers and their units."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.formats.column_units import UNIT, WITH_UNIT, find_quantity
from geodynpy.formats.text import AnyPath, check_last_number, line_error, quote

_DELIMITERS = ("\t", ";", ",", "|", " ")  # a space stands for any run of white space
_COMMENT = "#%!"
_FILLER = ' \t,;|"'
_CELL_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!")  # cells, not comments
_HEADER_LINES = 1000
_UNIT_SIGNS = {"\u00b5": "u", "\u03bc": "u", "\u00b0": "deg"}
_BLANKS = {"", "nan", "na", "n/a", "#n/a"}
_NUMERIC = re.compile(r"[-+]?[.,]?\d[-+\d.,:/ tde]*(z|[a-z]{2}[a-z1]?)?", re.I)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})?")


@dataclass(frozen=True)
class Header:
    """Where a table starts. `names` are in lower case with underscores: "Range (km)" is `range_km`."""

    row: int
    delimiter: str
    names: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """Cells as text, by column, with the line number of each row and the lines that are not rows."""

    path: AnyPath
    names: tuple[str, ...]
    cells: list[list[str]]
    lines: Integers
    notes: list[str]
    delimiter: str
    ended: bool

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int, message: str) -> InputError:
        """The error for one row, which names its line."""
        return line_error(self.path, self.lines[row], message)

    def statements(self, key: str) -> set[str]:
        """What comments such as `# frame: ITRF`, and columns of that name, say. `key` is a pattern."""
        comment = re.compile(rf"(?:^\W*|[,;(] *){key} *[:=][\s,;\"']*([\w-]+)", re.I)
        stated = {value for note in self.notes for value in comment.findall(note)}
        for name, cells in zip(self.names, self.cells, strict=True):
            if re.fullmatch(key, name):
                stated |= {cell.strip() for cell in set(cells)} - {""}
        return stated

    def only(self, stated: set[str], what: str) -> str | None:
        """The one statement of `what`, if there is any."""
        if len(stated) > 1:
            raise InputError(
                f"{self.path}: gives its {what} as {' and as '.join(sorted(stated))}; keep to one"
            )
        return min(stated, default=None)

    def column(self, column: int) -> list[str]:
        """The cells of one column, unless the file was cut within the last of them."""
        if not self.ended and column == len(self.cells) - 1:
            check_last_number(self.path, self.lines[-1], self.cells[column])
        return self.cells[column]

    def words(self, column: int) -> list[str]:
        """A column of names. A code that a spreadsheet took for a number, as in 7,090.0, is itself again."""
        plain = {cell: re.sub(r"^'(?='*[-+=@])", "", cell.strip()) for cell in set(self.cells[column])}
        for cell, word in plain.items():
            if code := re.fullmatch(r"(\d+|\d[., ]\d{3})(?:[.,]00?)?", word):
                plain[cell] = re.sub(r"\D", "", code[1])
        return [plain[cell] for cell in self.cells[column]]

    def quantity(self, name: str, *, blanks: bool = False) -> Floats:
        """The column `name`, such as `range_m`, from whichever unit of its kind the table has."""
        columns = find_quantity(self.names, name)
        if len(columns) == 1:
            column, (exponent, factor, offset) = columns[0]
            values = self.numbers(column, exponent, blanks=blanks) * factor
            return values + offset if offset else values
        if columns:
            raise InputError(f"{self.path}: {len(columns)} columns give {name}; keep one")
        if (parts := WITH_UNIT.fullmatch(name)) and parts[1] in self.names:
            raise InputError(
                f"{self.path}: the column '{parts[1]}' has no unit; name it {name}, if that is right"
            )
        present = quote(", ".join(filter(None, self.names)))
        raise InputError(f"{self.path}: has no column {name}, only {present}; name it so")

    def numbers(self, column: int, exponent: int = 0, *, blanks: bool = False) -> Floats:
        """A column times 10**exponent, correctly rounded. With `blanks`, an empty cell is NaN."""
        cells = ungrouped(self.column(column))
        joined = "\n".join(cells).lower()
        if "," in joined:
            self._check_decimal_comma(column, joined)
        if any(mark in joined for mark in ",d_"):
            cells = joined.replace(",", ".").replace("d", "e").replace("_", "?").split("\n")
        convert: Callable[[str], float] = (lambda cell: _scaled(cell, exponent)) if exponent else float
        try:
            values = np.fromiter(map(convert, cells), float, len(cells))
        except ValueError:
            values = np.array([_or_nan(convert, cell) for cell in cells])
        finite = np.isfinite(values)
        if blanks and not finite.all():
            finite |= np.array([cell.strip().lower() in _BLANKS for cell in cells])
        if not finite.all():
            row = int(finite.argmin())
            raise self.error(
                row,
                f"{self.names[column]} is {quote(self.cells[column][row])}, not a finite number; "
                "mend the row or leave it out",
            )
        return values

    def _check_decimal_comma(self, column: int, joined: str) -> None:
        cells = self.cells[column]
        if "." in joined or (self.delimiter != ";" and all(_THOUSANDS.fullmatch(c.strip()) for c in cells)):
            row = next(row for row, cell in enumerate(cells) if "," in cell)
            raise self.error(
                row,
                f"the comma in {quote(cells[row])} may mark decimals or thousands; write numbers with "
                "one kind of decimal mark and no grouping",
            )


def ungrouped(cells: list[str]) -> list[str]:
    """Numbers without their marks of thousands, if a decimal mark of another kind shows which those are."""
    joined = "".join(cells)
    for group, decimal in ((",", "."), (".", ","), (" ", ".,"), ("'", ".,")):
        number = re.compile(rf" *[-+]?\d{{1,3}}(?:[{group}]\d{{3}})*[{decimal}]\d+ *")
        if group in joined and all(map(number.fullmatch, cells)):
            return [cell.replace(group, "") for cell in cells]
    return cells


def is_numeric(cell: str) -> bool:
    """Whether a cell looks like a number or a date, rather than a word."""
    return len(cell) < 100 and bool(_NUMERIC.fullmatch(cell.strip()))


def find_header(text: str, accepts: Callable[[tuple[str, ...]], bool]) -> Header | None:
    """The first line with names that `accepts` takes and with numbers below it; it may be a comment."""
    lines = _first_lines(text)
    fallback = None
    for row, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            cells = _split(line.strip(" ").lstrip(_COMMENT), delimiter)
            names = tuple(map(_name, cells))
            if sum(map(bool, names)) < 2 or any(map(is_numeric, cells)) or not accepts(names):
                continue
            header = _with_units(Header(row, delimiter, names), lines)
            below = _split(next(filter(_is_row, lines[header.row + 1 :]), ""), delimiter)
            if len(below) == len(names) and any(map(is_numeric, below)):
                if not _is_comment(line):
                    return header
                fallback = header  # a later comment, or a real header, stands nearer the rows
            elif not _is_comment(line) and delimiter != " ":
                fallback = header
            break
    return fallback


def _with_units(header: Header, lines: Sequence[str]) -> Header:
    """The header joined with the line below it, if that holds the columns' units."""
    cells = _split("".join(lines[header.row + 1 : header.row + 2]).lstrip(_COMMENT), header.delimiter)
    units = [unit if UNIT.fullmatch(unit := _name(cell)) else "" for cell in cells]
    if len(cells) != len(header.names) or any(map(is_numeric, cells)) or not any(units):
        return header
    pairs = zip(header.names, units, strict=True)
    names = tuple(
        f"{name}_{unit}" if unit and not name.endswith(f"_{unit}") else name for name, unit in pairs
    )
    return Header(header.row + 1, header.delimiter, names)


def find_bare_columns(text: str) -> Header | None:
    """The start of a table of numbers without a header. Its columns are named by their place."""
    for row, line in enumerate(_first_lines(text)):
        for delimiter in ("\t", ";", " ", ","):
            cells = _split(line, delimiter)
            if len(cells) >= 2 and all(is_numeric(cell) and cell.strip()[-1] != "," for cell in cells):
                return Header(row - 1, delimiter, tuple(f"column {i + 1}" for i in range(len(cells))))
    return None


def parse_table(text: str, header: Header, path: AnyPath) -> Table:
    """The rows below `header`. Blank lines, comments and repeats of the header are passed over."""
    lines = _plain(text).split("\n")
    start, width, delimiter = header.row + 1, len(header.names), header.delimiter
    title = lines[header.row] if start else None
    kept = [row for row in range(start, len(lines)) if _is_row(lines[row]) and lines[row] != title]
    if not kept:
        raise InputError(f"{path}: has a header but no rows; fetch or write it again")
    notes = lines[:start]
    if len(lines) - 1 > start + len(kept):
        notes += filter(_is_comment, lines[start:])
    rows = [lines[row] for row in kept]
    table = Table(path, header.names, [], np.add(kept, 1), notes, delimiter, kept[-1] < len(lines) - 1)
    if delimiter != " " and '"' not in text and all(row.count(delimiter) == width - 1 for row in rows):
        flat = delimiter.join(rows).split(delimiter)
    else:
        flat = []
        named = max(column for column, name in enumerate(header.names) if name) + 1
        for number, row in enumerate(rows):
            cells = _split(row, delimiter)
            if len(cells) < named or any(cell.strip() for cell in cells[width:]):
                cause = (
                    "it is cut short" if len(cells) < named else "look for a stray delimiter or decimal comma"
                )
                raise table.error(number, f"{quote(row)} has {len(cells)} cells for {named} columns; {cause}")
            flat += (cells + [""] * width)[:width]
    return replace(table, cells=[flat[column::width] for column in range(width)])


def _plain(text: str) -> str:
    if not text.isascii():
        for mark, plain in _UNIT_SIGNS.items():
            text = text.replace(mark, plain)
    return text


def _name(cell: str) -> str:
    plain = unicodedata.normalize("NFKC", cell).lower()  # m/s² is m/s2
    plain = re.sub(r"(?<=m)[ .·]s\^?[-\u2212](?:1|(2))\b", r"/s\1", plain)  # and so is m s-2
    return re.sub(r"[\W_]+", "_", plain.replace("^", "").replace("%", " percent")).strip("_")


def _first_lines(text: str) -> list[str]:
    return _plain(text[: 2**18]).split("\n")[:_HEADER_LINES]


def _is_comment(line: str) -> bool:
    return bool(line.strip(_FILLER)) and not _is_row(line)


def _is_row(line: str) -> bool:
    content = line.lstrip(_FILLER)
    return bool(content) and (content[0] not in _COMMENT or content.startswith(_CELL_ERRORS))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        # A unit in brackets belongs to the name before it, and a time of day to its date.
        return re.sub(r"(?<=-\d\d) (?=\d\d:)", "T", re.sub(r" (?=[(\[])", "_", line)).split()
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return [line]
    return line.split(delimiter)


def _scaled(cell: str, exponent: int) -> float:
    """Shift the decimal point in the text, so that km give the same bits as the same digits in m."""
    digits, mark, power = cell.strip().lower().partition("e")
    return float(f"{digits}e{exponent + (int(power) if mark else 0)}")


def _or_nan(convert: Callable[[str], float], cell: str) -> float:
    try:
        return convert(cell)
    except ValueError:
        return math.nan
