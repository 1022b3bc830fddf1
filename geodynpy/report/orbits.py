"""Where the satellites flew: ground tracks and heights."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.dynamics.budget import ForceSizes
from geodynpy.dynamics.orbit import Orbit
from geodynpy.frames import WGS84, EarthRotation
from geodynpy.report.canvas import COLOURS, short
from geodynpy.report.forces import add_forces
from geodynpy.report.maps import track_map
from geodynpy.report.page import MOST_DRAWN, Html, Page, row, table, undrawn, warnings
from geodynpy.report.series import line_figure
from geodynpy.report.station_map import draw_stations
from geodynpy.report.units import duration

_MOST_SAMPLES = 100_000  # on one map; more would only blacken it
_LONGEST_CHORD = np.radians(30)  # samples further apart are not joined
_SUBDIVISIONS = 4
_FORMATION = 5e5  # m


def _fixed(orbit: Orbit, rotation: EarthRotation, count: int | None = None) -> Orbit:
    """The first `count` positions, Earth-fixed."""
    part = replace(orbit, seconds=orbit.seconds[:count], position=orbit.position[:count], velocity=None)
    return part.to_frame("ITRF", rotation)


def track(orbit: Orbit) -> tuple[Floats, Floats]:
    """Geodetic latitude and longitude, in degrees, of a line under an Earth-fixed orbit; NaN in its gaps."""
    position = orbit.position
    direction = position / np.linalg.norm(position, axis=1, keepdims=True)
    steps = np.diff(orbit.seconds)
    joined = np.einsum("ij,ij->i", direction[:-1], direction[1:]) > np.cos(_LONGEST_CHORD)
    joined &= steps < 5 * (np.median(steps) if len(steps) else 0)
    # Points on the chords keep the line true near the poles, where longitude changes fast.
    counts = np.append(np.where(direction[:-1, 2] ** 2 > 0.9, _SUBDIVISIONS, 1) + ~joined, 1)
    sample = np.repeat(np.arange(len(position)), counts)
    share = (np.arange(len(sample)) - (np.cumsum(counts) - counts)[sample]) / counts[sample]
    chords = np.vstack([np.diff(position, axis=0) * joined[:, None], np.zeros(3)])
    latitude, longitude, _ = WGS84.to_geodetic(position[sample] + share[:, None] * chords[sample])
    hole = np.where((share > 0) & ~np.append(joined, True)[sample], np.nan, 0)
    return np.degrees(latitude) + hole, np.degrees(longitude) + hole


def _together(one: Orbit, other: Orbit) -> bool:
    """Whether two satellites stay so close that one line serves for both."""
    if one.epoch != other.epoch or not np.array_equal(one.seconds, other.seconds):
        return False
    return bool(np.linalg.norm(one.position - other.position, axis=1).max() < _FORMATION)


def ground_track(
    page: Page,
    orbits: Mapping[str, Orbit],
    rotation: EarthRotation,
    stations: Mapping[str, Floats] | None = None,
    counts: Mapping[str, int] | None = None,
) -> Html:
    """The map of the orbits' ground tracks, and of those `stations` that have `counts`, for `page`."""
    formations: dict[str, list[str]] = {}
    for name, orbit in orbits.items():
        first = next((other for other in formations if _together(orbits[other], orbit)), name)
        formations.setdefault(first, []).append(name)
    shown = {name: _fixed(orbits[name], rotation, _MOST_SAMPLES // len(formations)) for name in formations}
    span = duration(max(orbit.seconds[-1] - orbit.seconds[0] for orbit in shown.values()))
    whole = all(len(orbit) == len(orbits[name]) for name, orbit in shown.items())
    caption = f"{'All' if whole else 'The first'} {span}."
    if len(formations) > len(COLOURS):
        caption += f" The colours repeat among the {len(formations):,} tracks."
    if len(formations) < len(orbits):
        caption += " A close formation is drawn as its first satellite."
    tracks = {", ".join(formations[name]): track(orbit) for name, orbit in shown.items()}
    counts = counts or {}
    active = {name: position for name, position in (stations or {}).items() if counts.get(name)}
    figure = track_map(tracks, "Stations and ground track" if active else "Ground track", faint=bool(active))
    if active:
        draw_stations(figure.axes[0], active, counts)
        most = max(counts[name] for name in active)
        caption += f" A disc's area follows the station's count of epochs; the largest stands for {most:,}."
    return page.figure("ground_track", figure, caption)


def write_orbit_report(
    folder: str | Path,
    title: str,
    orbits: Mapping[str, Orbit],
    rotation: EarthRotation,
    forces: Mapping[str, ForceSizes] | None = None,
    notes: Sequence[str] = (),
) -> list[Path]:
    """Write `report.html` and `figures/*.png` of ground tracks, heights and `forces`; return the paths."""
    page, rows = Page(title), []
    fixed = {name: _fixed(orbit, rotation) for name, orbit in orbits.items()}
    figures = [ground_track(page, fixed, rotation)] if fixed else []
    for name, orbit in fixed.items():
        height = WGS84.to_geodetic(orbit.position)[2]
        first, last = orbit.seconds[[0, -1]]
        heights = (f"{value / 1e3:,.1f} km" for value in (height.min(), height.mean(), height.max()))
        rows.append((name, str(orbit.epoch + first), duration(last - first), f"{len(orbit):,}", *heights))
        if len(rows) > MOST_DRAWN:
            continue
        figure = line_figure(
            f"Height of {short(name)}", orbit.epoch, {name: (orbit.seconds, height[:, None])}, ["Height"]
        )
        figures.append(page.figure(f"height_{name}", figure, f"{name}, above the WGS84 ellipsoid."))
    header = ("Satellite", "Start", "Length", "Epochs", "Least height", "Mean height", "Greatest height")
    page.add(*warnings(notes), table(header, rows, text_columns=2), row(*figures), *undrawn(len(rows)))
    add_forces(page, forces)
    return page.write(folder)
