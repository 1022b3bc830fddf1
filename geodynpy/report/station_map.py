"""Stations on a map of the world."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from geodynpy.core.arrays import Floats
from geodynpy.frames import WGS84
from geodynpy.report.canvas import INK, RED, distinct
from geodynpy.report.maps import project

_SIZE = 7  # of a name, in points
_POINT = 0.0096  # in the map's coordinates
_LARGEST, _SMALLEST = 13.0, 3.0  # diameters, in points
_MOST_NAMED = 60


def label_places(centres: Floats, radii: Floats, halves: Floats) -> Floats:
    """The middles of labels of half sizes `halves`, each as near to its disc as the others allow."""
    angles = np.radians([0, 180, 90, 270, 45, 135, 225, 315, 22, 158, 202, 338, 68, 112, 248, 292])
    directions = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), (8, 1))
    distances = np.repeat(_POINT * (1 + 6 * np.arange(8)), len(angles))[:, None]
    middles, sizes = centres, np.column_stack([radii, radii])
    for centre, radius, half in zip(centres, radii, halves, strict=True):
        beside = directions / np.abs(directions).max(axis=1, keepdims=True)
        tries = centre + beside * (radius + half) + directions * distances
        clashes = (np.abs(tries[:, None] - middles) < sizes + half).all(axis=2).sum(axis=1)
        clashes += (np.abs(tries) + half > (2.05, 1.05)).any(axis=1)
        middles, sizes = np.vstack([middles, tries[clashes.argmin()]]), np.vstack([sizes, half])
    return middles[len(centres) :]


def draw_stations(axes: Axes, positions: Mapping[str, Floats], counts: Mapping[str, int]) -> None:
    """Named discs at Earth-fixed `positions`, with areas that follow the `counts`."""
    names = sorted(positions, key=lambda name: -counts[name])
    latitude, longitude, _ = WGS84.to_geodetic([positions[name] for name in names])
    centres = np.column_stack(project(np.degrees(latitude), np.degrees(longitude)))
    diameters = np.maximum(_LARGEST * np.sqrt([counts[name] / counts[names[0]] for name in names]), _SMALLEST)
    axes.scatter(
        centres[:, 0], centres[:, 1], s=diameters**2, color=RED, edgecolors="white", linewidths=0.5, zorder=7
    )
    labels = list(distinct(names[:_MOST_NAMED]).values())
    halves = _POINT * _SIZE * np.array([(0.33 * len(label) + 0.1, 0.55) for label in labels])
    centres, radii = centres[: len(labels)], _POINT * diameters[: len(labels)] / 2
    places = label_places(centres, radii, halves)
    ends = centres.clip(places - halves, places + halves)
    leaders = np.stack([centres, ends, np.nan * centres], axis=1).reshape(-1, 2)
    axes.plot(*leaders.T, color=RED, linewidth=0.6, zorder=6)
    backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.4}
    for label, (x, y) in zip(labels, places, strict=True):
        axes.text(
            x, y, label, size=_SIZE, color=INK, ha="center", va="center_baseline", bbox=backing, zorder=8
        )
