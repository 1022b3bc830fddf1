"""The records of one Level-1B file, binary or ASCII."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geodynpy.core.errors import InputError, warn
from geodynpy.formats.level1b_data import FRAMES, LAYOUTS, ORIGIN, Layout, Level1B, flags_at
from geodynpy.formats.level1b_header import END_OF_HEADER, Header
from geodynpy.formats.level1b_scan import BITS, LETTER, NUMBER, scan
from geodynpy.formats.text import line_error, quote

_Table = NDArray[Any]

_LATEST = 1e10  # s from 2000, either way


def read_records(header: Header, content: bytes, cut: bool) -> tuple[Level1B | None, bool]:
    """The usable records, if any, and whether the file is cut short. One warning tells all that is wrong."""
    layout = LAYOUTS[header.product]
    end = END_OF_HEADER.search(content)
    start = end.end() if end else len(content)
    table, partial = _binary(content, start, layout) if header.binary else _ascii(content, start, header)
    if header.binary and end and end[0].endswith(b"\r\n") and (partial or header.count != len(table)):
        raise InputError(f"{header.name}: its binary records were copied as text; fetch it again, as binary")
    cut = cut or partial or not end
    notes = []
    if not end:
        notes.append("lacks the line that ends its header, so is cut short or altered")
    elif cut:
        notes.append("is cut short" + (" within a record, which is left out" if partial else ""))
    if header.count not in (None, len(table)):
        notes.append(f"holds {len(table)} records where its header says {header.count}")
    rows = _usable(table, layout, notes)
    data = _series(header, table, rows) if len(rows) else None
    if not data:
        warn(f"{header.name}: {'; '.join([*notes, 'has no records, and is passed over'])}")
    elif notes:
        warn(f"{header.name}: {'; '.join(notes)}; {len(data)} records are used")
    return data, cut


def _dtype(layout: Layout, binary: bool) -> np.dtype[Any]:
    """A record: packed as in a binary file, or all in float64."""
    columns = [
        ("time", ">i4", ()),
        *((name, "u1", ()) for name in layout.letters),
        *((each.name, each.binary, each.shape) for each in layout.fields),
        ("flags", "u1", ()),
    ]
    return np.dtype([(name, kind if binary else "f8", shape) for name, kind, shape in columns])


def _binary(content: bytes, start: int, layout: Layout) -> tuple[_Table, bool]:
    dtype = _dtype(layout, True)
    count, rest = divmod(len(content) - start, dtype.itemsize)
    return np.frombuffer(content, dtype, count, start), rest > 0


def _ascii(content: bytes, start: int, header: Header) -> tuple[_Table, bool]:
    layout = LAYOUTS[header.product]
    numbers = [NUMBER for each in layout.fields for _ in each.columns.split()]
    kinds = [NUMBER, *[LETTER] * len(layout.letters), *numbers, BITS]
    width = len(kinds)
    body = content[start:].rstrip(b"\x1a\0 \t\r\n")
    above, last = ([], *(line.split() for line in body[-2000:].split(b"\n")))[-2:]
    ended = b"\n" in content[start + len(body) :]
    # A line that stops within its flags has all its columns, but fewer digits than the one above.
    short = not ended and len(last) == width and len(last[-1]) < (len(above[-1]) if above else 8)
    partial = (0 < len(last) < width or short) and not last[0].startswith(b"#")
    if partial:
        body = body[: body.rfind(b"\n") + 1]
    rows, wrong = scan(body, kinds)
    if wrong is not None:
        line = body.split(b"\n")[wrong].decode("latin-1")
        raise line_error(
            header.name,
            content.count(b"\n", 0, start) + wrong + 1,
            f"{quote(line)} is not a {header.product} record, which has {width} columns and ends with up to "
            "8 binary digits; mend or delete the line",
        )
    return rows.view(_dtype(layout, False))[:, 0], partial


def _usable(table: _Table, layout: Layout, notes: list[str]) -> NDArray[np.int64]:
    """The rows to keep, in order of time."""
    time = table["time"].astype(float)
    finite = abs(time) < _LATEST
    for each in layout.fields:
        if not (good := np.isfinite(table[each.name])).all():
            finite &= good.reshape(len(table), -1).all(axis=1)
    rows = np.flatnonzero(finite)
    if len(rows) < len(table):
        notes.append(f"{len(table) - len(rows)} records with values that are not finite are left out")
    if backward := np.count_nonzero(np.diff(time[rows]) < 0):
        notes.append(f"{backward} records are earlier than the one before, and are sorted")
        rows = rows[np.argsort(time[rows], kind="stable")]
    first = np.diff(time[rows], prepend=-np.inf) > 0
    if not first.all():
        notes.append(f"{np.count_nonzero(~first)} records repeat a time, and only the first is kept")
    return rows[first]


def _series(header: Header, table: _Table, rows: NDArray[np.int64]) -> Level1B:
    layout = LAYOUTS[header.product]
    kept = table if len(rows) == len(table) and (np.diff(rows) > 0).all() else table[rows]
    letters = [_letter(kept[name], header) for name in layout.letters]
    if letters[:1] not in ([], [header.satellite]) or (letters[1:] and letters[1] not in FRAMES):
        raise InputError(
            f"{header.name}: its records are marked {' '.join(letters)!r}, which is no satellite's letter, "
            "or no frame (E or I); check the file"
        )
    flags = table["flags"].astype(np.uint8)
    order = np.argsort(table["time"], kind="stable")  # a break in a record left out passes on in time
    start = int(np.floor(kept["time"][0]))
    return Level1B(
        header.product,
        header.satellite,
        ORIGIN + start,
        kept["time"].astype(float) - start,
        flags_at(header.product, flags[order], np.argsort(order)[rows]),
        (header.name,),
        FRAMES[letters[1]] if letters[1:] else None,
        {each.name: kept[each.name].astype(float) for each in layout.fields},
    )


def _letter(column: _Table, header: Header) -> str:
    """The one letter that all records have in a column."""
    words = column[:1] if (column == column[0]).all() else np.unique(column)
    letters = sorted({chr(int(word)).upper() for word in words})
    if len(letters) > 1:
        raise InputError(
            f"{header.name}: its records mix the satellites or frames {', '.join(map(repr, letters[:4]))}; "
            "it is damaged or joined from several, so fetch it again"
        )
    return letters[0]
