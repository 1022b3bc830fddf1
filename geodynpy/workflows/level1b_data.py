"""Level-1B files as observations and accelerometer readings."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.interpolate import make_interp_spline

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.estimation.priors import listing
from geodynpy.forces.accelerometer import LONGEST_GAP
from geodynpy.formats.level1b import Level1B, contents, read_level1b
from geodynpy.measurements import Observations
from geodynpy.spacecraft.pointing import continuous
from geodynpy.workflows import schema
from geodynpy.workflows.observation_keys import KINDS, Observation
from geodynpy.workflows.runfile import Run

RANGING = ("range_m", "range_rate_m_s", "range_acceleration_m_s2")
_ACCELEROMETERS = ("ACT1B", "ACC1B")
_LOST_PHASE = 21.0  # seconds of a gap over which the missions' processing keeps the range's bias
_SLACK = 70.0  # seconds by which a run in another time scale may reach into a day
_SPLINE_GAP = 2.5  # steps


def holds_level1b(paths: Sequence[Path]) -> bool:
    """Whether any of the files is Level-1B."""
    return any(map(contents, paths))


def letters(run: Run, satellite: str, given: str | None = None) -> str:
    """What Level-1B may call a satellite: as `given`, by its last letter, or by its place in the run."""
    if given:
        return given.upper()
    if named := re.fullmatch(r"(?:.*[-_]|grace(?:fo)?)?([a-d])", satellite.lower()):
        return {"a": "AC", "b": "BD"}.get(named[1], named[1].upper())
    return ("AC", "BD")[list(run._keys.satellites).index(satellite) % 2]


def products(run: Run, name: str) -> tuple[str, ...]:
    """Those that can give the observations `name`, the likelier first."""
    table = run._keys.observations[name]
    found: tuple[str, ...]
    if table.type.startswith("sst_"):
        is_laser = re.search(
            "lri|laser", table.noise if table.noise == "kbr" else f"{name} {table.noise}", re.I
        )
        found = ("LRI1B", "KBR1B") if is_laser else ("KBR1B", "LRI1B")
    elif table.type in ("position", "velocity"):
        found = ("GNI1B", "GNV1B") if table.frame == "GCRF" else ("GNV1B", "GNI1B")
        found = found[:1] if table.frame else found
    else:
        raise InputError(f"Level-1B holds no {table.type}")
    return (table.product,) if table.product else found


def _files(paths: Sequence[Path], wanted: tuple[str, ...], satellite: str | None) -> tuple[str, list[Path]]:
    """The first wanted product that is there, and the satellite's files of it."""
    held = {path: contents(path) for path in paths}
    likely = re.compile(rf"{'|'.join(wanted)}|\.t(gz|ar)", re.I)
    if unread := [path.name for path, pairs in held.items() if not pairs and likely.search(path.name)]:
        warn(f"{listing(unread, 3)}: is empty or not Level-1B, and is not used; fetch it again")
    there = {kind for pairs in held.values() for kind, _ in pairs}
    if (product := next((each for each in wanted if each in there), None)) is None:
        raise InputError(
            f"there is no {' or '.join(wanted)} in {listing(unread or [p.name for p in paths], 3)}"
        )
    theirs = {path: {s for kind, s in pairs if kind == product} for path, pairs in held.items()}
    own = [path for path, found in theirs.items() if found & set(satellite or found)]
    days = {re.sub("_[A-D]_", "", path.name) for path in own}
    if alone := [
        p.name for p, found in theirs.items() if found and re.sub("_[A-D]_", "", p.name) not in days
    ]:
        lack = f"{listing(alone, 3)}: holds another satellite's {product}, "
        lack += f"and that of {' or '.join(satellite or '')} is missing"
        if not own:
            raise InputError(f"{lack}; give its file, or set id")
        warn(f"{lack}; that day is left out")
    return product, own


def _records(run: Run, paths: Sequence[Path], wanted: tuple[str, ...], satellite: str | None) -> Level1B:
    """The records, with a warning of those that are bad or missing. The reader tells of days in between."""
    product, own = _files(paths, wanted, satellite)
    records, time = read_level1b(own, product, satellite), run._keys.time
    if len(records.seconds):
        ends = np.append(
            records.seconds[[0, -1]] + (records.epoch - time.start), [_SLACK, time.duration - _SLACK]
        )
        first, last, begin, end = (np.datetime64(label[:10]) for label in time.start.labels(ends, "GPS"))
        for since, until in ((begin, min(first - 1, end)), (max(last + 1, begin), end)):
            if since <= until:
                span = f"{since}" + f" to {until}" * bool(until > since)
                warn(f"{product} of {records.satellite} is missing for {span}; the run goes on without it")
    if records.bad.any():
        warn(f"{source(records)}: {records.bad.sum():,} records are flagged as bad, and left out")
    return records


def source(records: Level1B) -> str:
    """Its files, for a message."""
    return listing([Path(name).name for name in records.sources], 1)


def _ranging(records: Level1B, table: Observation) -> tuple[Floats, dict[str, Floats]]:
    if table.light_time:
        raise InputError("Level-1B brings its own correction for light time; remove light_time")
    fields = records.fields
    raw = np.column_stack([fields["range"], fields["range_rate"], fields["range_acceleration"]])
    series = dict(zip(RANGING, (raw + fields["light_time"] + fields["antenna"]).T, strict=True))
    gaps = np.diff(records.seconds, prepend=records.seconds[:1])
    lost = gaps > max(_LOST_PHASE, 1.5 * float(np.median(gaps)))
    return series.pop(table.columns[0]), series | {"segment": np.cumsum(records.breaks | lost).astype(float)}


def read(run: Run, name: str, paths: Sequence[Path]) -> tuple[Observations, str | None]:
    """The observations `name`, and their frame. What else the records hold comes as tags."""
    table, start = run._keys.observations[name], run._keys.time.start
    is_link = len(table.satellites) == 2
    records = _records(
        run, paths, products(run, name), None if is_link else letters(run, table.satellites[0], table.id)
    )
    if is_link:
        values, tags = _ranging(records, table)
    else:
        other = "velocity" if table.type == "position" else "position"
        values, tags = (
            records.fields[table.type],
            dict(zip(KINDS[other].columns, records.fields[other].T, strict=True)),
        )
    series = Observations(start, records.seconds + (records.epoch - start), values, table.columns, tags)
    return series.take(~records.bad), records.frame


def read_readings(run: Run, satellite: str, paths: Sequence[Path]) -> Observations:
    """A satellite's accelerometer readings, with the star cameras' attitude at their epochs."""
    own, start = letters(run, satellite, run._keys.accelerometers[satellite].id), run._keys.time.start
    readings, camera = (_records(run, paths, wanted, own) for wanted in (_ACCELEROMETERS, ("SCA1B",)))
    readings, camera = readings.take(~readings.bad), camera.take(~camera.bad)
    if min(len(readings.seconds), len(camera.seconds)) < 4:
        raise InputError(f"{source(readings)} and {source(camera)} hold too few usable records")
    seconds, known = (each.seconds + (each.epoch - start) for each in (readings, camera))
    turns, step = continuous(camera.fields["quaternion"]), float(np.median(np.diff(known)))
    after = np.searchsorted(known, seconds).clip(1, len(known) - 1)
    span = known[after] - known[after - 1]
    nearest = np.minimum(np.abs(known[after] - seconds), np.abs(seconds - known[after - 1]))
    covered = (nearest <= step) | ((span <= LONGEST_GAP) & (seconds > known[0]) & (seconds < known[-1]))
    if not covered.all():
        warn(f"{source(camera)}: gives no attitude for {np.sum(~covered):,} readings, which are left out")
    # A cubic would swing in a gap, where the cameras' noise sets its slopes.
    attitude = np.where(
        (span > _SPLINE_GAP * step)[:, None] & (nearest > 0)[:, None],
        *(make_interp_spline(known, turns, k)(seconds) for k in (1, 3)),
    )
    attitude /= np.linalg.norm(attitude, axis=1, keepdims=True)
    columns = ("ax_m_s2", "ay_m_s2", "az_m_s2", *schema.QUATERNION)
    return Observations(start, seconds, np.hstack([readings.fields["acceleration"], attitude]), columns).take(
        covered
    )
