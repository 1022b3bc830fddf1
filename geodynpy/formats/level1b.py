"""GRACE and GRACE-FO Level-1B files: orbits, ranging, accelerometer and star camera."""

from collections.abc import Collection, Iterable, Sequence
from os import PathLike
from typing import Any

import numpy as np

from geodynpy.core.errors import InputError, warn
from geodynpy.dynamics.orbit import Orbit
from geodynpy.formats.level1b_data import LAYOUTS, ORBITS, Level1B, layout_of
from geodynpy.formats.level1b_files import Index, index_of, read_files
from geodynpy.formats.level1b_header import Header
from geodynpy.formats.level1b_merge import merge
from geodynpy.formats.level1b_records import read_records
from geodynpy.formats.level1b_write import file_name, write_level1b
from geodynpy.formats.text import AnyPath, listed, read_text

__all__ = ["Level1B", "contents", "describe", "file_name", "read_level1b", "read_orbits", "write_level1b"]


def read_level1b(
    paths: AnyPath | Iterable[AnyPath],
    product: str | Sequence[str] | None = None,
    satellite: str | None = None,
) -> Level1B:
    """One product of one satellite or pair, from plain or gzipped files and tar archives, as one series.

    Of several `product`s, the first that has records is taken for all days. `satellite` holds the letters
    that will do. An archive's other members are passed over, but any other plain file is an error.
    """
    names = [paths] if isinstance(paths, str | PathLike) else list(paths)
    if not names:
        raise InputError("no Level-1B file is given; check the paths")
    products = [each.upper() for each in ([product] if isinstance(product, str) else product or LAYOUTS)]
    for each in products:
        layout_of(each)
    letters = (satellite or "").upper()
    asked = (" or ".join(products) if product else "Level-1B") + (
        f" of {' or '.join(letters)}" * bool(letters)
    )
    indexes = {str(path): _index(path) for path in names}
    everything = [header for index in indexes.values() for header in index.headers]
    fitting = {
        each
        for each in everything
        if each.product in products and each.satellite in (letters or each.satellite)
    }
    for path, index in indexes.items():
        if not fitting or not (index.places or index.headers[0] in fitting):
            raise InputError(f"{path}: holds {_kinds(index.headers)}, not {asked}; name the right file")
    for choice in [[each] for each in products] if product else [products]:
        wanted = {each for each in fitting if each.product in choice}
        if len({(each.product, each.satellite) for each in wanted}) > 1:
            raise InputError(
                f"{listed(list(indexes))}: there are {_kinds(wanted)}; choose one product and one satellite"
            )
        if wanted and (parts := _read_all(indexes, wanted)):
            return merge(parts)
    raise InputError(
        f"{listed(list(indexes))}: there are no records of {asked}; if cut short, fetch it again"
    )


def contents(path: AnyPath) -> set[tuple[str, str]]:
    """The products in a file or archive, each with its satellite. Any other file gives an empty set."""
    return {(header.product, header.satellite) for header in index_of(path).headers}


def describe(path: AnyPath) -> dict[str, Any]:
    """A summary. That of an archive counts all its records, and has one summary for each of its `members`."""
    index = _index(path)
    members = [_summary(*each) for each in zip(index.headers, _read(path, index, index.headers), strict=True)]
    if not index.places:
        return members[0]
    return {
        "records": sum(each["records"] for each in members),
        "products": sorted({each["product"] for each in members}),
        "satellites": sorted({each["satellite"] for each in members}),
        "members": {
            header.name.removeprefix(f"{path}:"): each
            for header, each in zip(index.headers, members, strict=True)
        },
    }


def read_orbits(path: AnyPath) -> dict[str, Orbit]:
    """The orbits in a GNV1B or GNI1B file or an archive, by the satellite's letter."""
    headers = _index(path).headers
    orbits = {}
    for letter in sorted({header.satellite for header in headers if header.product in ORBITS}):
        data = read_level1b(path, ORBITS, letter)
        # No flag of these products spoils a record, but a position of zeros stands for none.
        missing = ~data.fields["position"].any(axis=1)
        if missing.any():
            warn(
                f"{path}: {np.count_nonzero(missing)} records of {letter} have no position, and are left out"
            )
        data = data.take(~missing)
        velocity = data.fields["velocity"] if data.fields["velocity"].any(axis=1).all() else None
        position, frame = data.fields["position"], data.frame or "ITRF"
        orbits[letter] = Orbit(letter, data.epoch, data.seconds, position, velocity, frame)
    if not orbits:
        raise InputError(f"{path}: holds no orbit, but {_kinds(headers)}; give GNV1B or GNI1B")
    return orbits


def _index(path: AnyPath) -> Index:
    index = index_of(path)
    if index.cut and not index.headers:
        raise InputError(f"{path}: the archive is cut short before any Level-1B file; fetch it again")
    if not index.headers:
        try:
            read_text(path)  # for what it says of missing files, empty ones and web pages
        except InputError as error:
            if "binary data" not in str(error):
                raise
        raise InputError(
            f"{path}: holds none of the Level-1B products {', '.join(LAYOUTS)}, or is cut short in its "
            "header; check the file"
        )
    return index


def _read(path: AnyPath, index: Index, wanted: Collection[Header]) -> list[Level1B | None]:
    """The records of each wanted file under one path."""
    files = []
    if any(header in wanted for header in index.headers):
        files = [read_records(*each) for each in read_files(path, index, wanted)]
    if index.cut and not any(cut for _, cut in files):
        warn(f"{path}: the archive is cut short or damaged; the files before that place are used")
    return [data for data, _ in files]


def _read_all(indexes: dict[str, Index], wanted: set[Header]) -> list[Level1B]:
    days = {header.day for header in wanted if header.day}
    parts, unused = [], []
    for path, index in indexes.items():
        files = _read(path, index, wanted)
        parts += [data for data in files if data]
        if not files and not any(header.day in days for header in index.headers):
            unused.append(path)
    if parts and unused:
        warn(f"{listed(unused)}: passed over, for lack of {_kinds(wanted)}; the other files are used")
    return parts


def _kinds(headers: Iterable[Header]) -> str:
    return ", ".join(sorted({f"{header.product} of {header.satellite}" for header in headers}))


def _summary(header: Header, data: Level1B | None) -> dict[str, Any]:
    summary = {"product": header.product, "satellite": header.satellite, "records": len(data or ())}
    if data is None:
        return summary
    start, end = data.epoch.labels(data.seconds[[0, -1]])
    orbit = {"epochs": len(data), "satellites": [data.satellite], "frame": data.frame}
    return {
        **summary,
        "start": start,
        "end": end,
        "time_scale": "GPS",
        "interval_s": float(np.median(np.diff(data.seconds))) if len(data) > 1 else None,
        "flagged": int(np.count_nonzero(data.flags)),
        "bad": int(data.bad.sum()),
        "breaks": int(data.breaks.sum()),
        **(orbit if data.frame else {}),
    }
