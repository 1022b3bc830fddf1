"""Tables with a time column: its scale and labels, the frame, and rows in order without repeats."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError, about, warn
from geodynpy.dynamics.orbit import Frame
from geodynpy.formats.atomic import write_text
from geodynpy.formats.table import Header, Table, find_header, parse_table
from geodynpy.formats.text import AnyPath, quote
from geodynpy.formats.time_column import rank, read_times
from geodynpy.formats.versions import check_version
from geodynpy.frames import Epoch, LabelError

FORMAT_VERSION = 1
_FRAMES: dict[str, Frame] = {"GCRF": "GCRF", "GCRS": "GCRF", "ITRF": "ITRF", "ITRS": "ITRF"}


def find_time_header(text: str) -> Header | None:
    """The header of a table that has a time column."""
    surely = find_header(text, lambda names: max(map(rank, names)) > 1)
    return surely or find_header(text, lambda names: any(map(rank, names)))


def parse_time_table(text: str, path: AnyPath) -> Table:
    """The table of a file that must have a time column."""
    header = find_time_header(text)
    if header is None:
        raise InputError(
            f"{path}: has no header with a 'time' column; begin it with a line like time,range_m"
        )
    table = parse_table(text, header, path)
    with about(path):
        for version in table.statements("format_version"):
            check_version(version, FORMAT_VERSION)
    return table


def read_labels(table: Table) -> tuple[list[str], str | None]:
    """The labels of the time column, and the time scale if the file states one anywhere."""
    return read_times(table)[:2]


def read_frame(table: Table) -> Frame | None:
    """GCRF or ITRF, if a `frame` column or a `# frame:` comment states it."""
    stated = {re.sub(r"(?<=ITRF)\d+", "", frame.upper()) for frame in table.statements("frame")}
    if unknown := stated - set(_FRAMES):
        raise InputError(f"{table.path}: the frame {quote(min(unknown))} is not supported; use GCRF or ITRF")
    return _FRAMES.get(table.only({_FRAMES[frame] for frame in stated}, "frame") or "")


def first_epoch(table: Table, labels: Sequence[str], scale: str) -> Epoch:
    """The epoch of the first row."""
    try:
        return Epoch.parse(labels[0], scale)
    except InputError as error:
        raise table.error(0, str(error)) from None


def seconds_from(epoch: Epoch, table: Table, labels: Sequence[str], scale: str) -> Floats:
    """The seconds from `epoch` to each label."""
    try:
        return epoch.seconds_to(labels, scale)
    except LabelError as error:
        raise table.error(error.index, str(error)) from None


def merge_rows(
    tables: Sequence[Table], seconds: Floats, values: Floats, stations: np.ndarray | None = None
) -> Integers:
    """Which of the tables' rows to take, in order of time. Rows of one epoch and station must agree.

    A NaN agrees with any number, and in the row that is taken it is overwritten by that of a repeat.
    """
    starts = np.cumsum([0, *map(len, tables)])

    def place(row: int) -> str:
        table = int(np.searchsorted(starts, row, side="right")) - 1
        return f"{tables[table].path}, line {tables[table].lines[row - starts[table]]}"

    codes = np.zeros(len(seconds)) if stations is None else np.unique(stations, return_inverse=True)[1]
    order = np.lexsort((codes, seconds))
    new = np.append(True, (np.diff(seconds[order]) != 0) | (np.diff(codes[order]) != 0))
    kept, later = order[new], order[~new]
    earlier = kept[np.cumsum(new)[~new] - 1]
    values[kept] = np.where(
        np.isnan(values[kept]), np.fmax.reduceat(values[order], new.nonzero()[0]), values[kept]
    )
    if (differs := (np.abs(values[earlier] - values[later]) > 0).any(axis=1)).any():
        first = differs.argmax()
        raise InputError(
            f"{place(later[first])}: has the time {'' if stations is None else 'and station '}of "
            f"{place(earlier[first])}, but other values; "
            "keep one row, or save the times with all their digits"
        )
    if len(later):
        warn(f"{place(later[0])}: repeats an earlier row; {len(later)} such rows are dropped")
    return kept[np.lexsort((kept, seconds[kept]))]


def describe_table(table: Table, sparse: Collection[int] = ()) -> dict[str, Any]:
    """A summary. Columns of lengths, speeds and angles are checked; those in `sparse` may have blanks."""
    labels, scale = read_labels(table)
    assumed = scale or ("UTC" if any(label[16:19] == ":60" for label in labels) else "TAI")
    epoch = first_epoch(table, labels, assumed)
    seconds = np.unique(seconds_from(epoch, table, labels, assumed))
    for column, name in enumerate(table.names):
        if name.removesuffix("_s").endswith(("_m", "_km", "_mm", "_rad", "_deg", "_arcsec")):
            table.numbers(column, blanks=column in sparse)
    start, end = epoch.labels(seconds[[0, -1]])
    return {
        "records": len(table),
        "epochs": len(seconds),
        "columns": [name for name in table.names if name],
        "start": start,
        "end": end,
        "time_scale": scale,
        "interval_s": float(np.median(np.diff(seconds))) if len(seconds) > 1 else None,
    }


def write_rows(
    path: AnyPath,
    labels: Sequence[str],
    names: Sequence[str],
    values: Floats,
    constants: Mapping[str, str],
    tags: Mapping[str, np.ndarray] | None = None,
) -> None:
    """Write plain CSV with every digit of each number. `tags`, then `constants`, are the last columns.

    With constants goes the format version. A table without them stays as bare as the users' own.
    """
    constants = {**constants, "format_version": str(FORMAT_VERSION)} if constants else {}
    tags, tail = tags or {}, "".join(f",{value}" for value in constants.values()) + "\n"
    columns = [*(map(repr, column) for column in values.T.tolist()), *map(_tag_cells, tags.values())]
    rows = map(",".join, zip(labels, *columns, strict=True))
    header = ",".join(["time", *names, *tags, *constants])
    write_text(path, header + "\n" + "".join(row + tail for row in rows))


def _tag_cells(tag: np.ndarray) -> list[str]:
    if tag.dtype.kind in "biuf":
        return ["" if math.isnan(value) else repr(value) for value in tag.astype(float).tolist()]
    texts = tag.astype(str).tolist()
    cells = {text: _text_cell(text) for text in set(texts)}
    return [cells[text] for text in texts]


def _text_cell(text: str) -> str:
    """On one line, and with an apostrophe before what a spreadsheet would take for a formula."""
    line = "".join(each if each.isprintable() else " " for each in text).strip()
    line = re.sub(r"^(?='*[-+=@])", "'", line)
    return '"' + line.replace('"', '""') + '"' if re.search('[,;"]', line) else line
