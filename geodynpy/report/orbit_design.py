"""The figures of designed orbits, each with its file name and caption."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from geodynpy.core.arrays import Floats
from geodynpy.dynamics import Orbit
from geodynpy.frames.labels import DAY
from geodynpy.report.canvas import BLUE, GREY, INK, RED, legend, log_limits, log_ticks, log_y, panels
from geodynpy.report.maps import track_map
from geodynpy.report.orbits import track
from geodynpy.theory import Perturbations
from geodynpy.theory.inclination import Complexes

_MOST_LINES = 20_000  # in one panel
_FEWEST_TRACKS = 20  # side by side


def _histories(title: str, seconds: Floats, lines: Mapping[str, Floats]) -> Figure:
    figure, axes = panels(title, len(lines))
    for panel, (label, values) in zip(axes, lines.items(), strict=True):
        panel.plot(seconds / DAY, values.round(9), color=BLUE)
        panel.set_ylabel(label)
        panel.ticklabel_format(axis="y", useOffset=False)
    axes[-1].set_xlabel("Days from the start")
    return figure


def node_figure(series: Mapping[str, Floats]) -> tuple[str, Figure, str]:
    """How well the node keeps its local time."""
    lines = {
        "Local time's change (s)": 3600 * (series["local_time_h"] - series["local_time_h"][0]),
        "Altitude (km)": series["altitude_km"],
    }
    figure = _histories("The ascending node against the mean Sun", series["time_s"], lines)
    return "local_time", figure, "Daily means, flown in the full field, on the equator of date."


def long_period_figure(series: Mapping[str, Floats]) -> tuple[str, Figure, str]:
    """The mean eccentricity and inclination."""
    lines = {"Eccentricity": series["eccentricity"], "Inclination (°)": series["inclination_deg"]}
    figure = _histories("Long-period changes", series["time_s"], lines)
    return "long_period", figure, "Mean elements under the zonals, for a turn of the perigee or for a year."


def frozen_figure(frozen: Complexes, circular: Complexes) -> tuple[str, Figure, str]:
    """The paths of e exp(iω) for the frozen orbit, and for one that starts as a circle."""
    figure, (axes,) = panels("The eccentricity vector over 60 days", height=4.6)
    for shape, colour, label in ((circular, GREY, "started as a circle"), (frozen, RED, "frozen")):
        axes.plot(1e3 * shape.real, 1e3 * shape.imag, ".", color=colour, label=label)
    axes.set(xlabel="1000 e cos ω", ylabel="1000 e sin ω")
    axes.set_aspect("equal", adjustable="datalim")
    legend(figure, axes)
    return "eccentricity", figure, "A dot for each day's mean, flown in the full field."


def track_figure(orbit: Orbit, drawn: int, revolutions: int) -> tuple[str, Figure, str]:
    """The map under an Earth-fixed orbit."""
    caption = "One whole cycle." if drawn == revolutions else f"The first {drawn} revolutions of the cycle."
    return "ground_track", track_map({orbit.name: track(orbit)}, "Ground track"), caption


def crossings_figure(revolutions: int, days: int) -> tuple[str, Figure, str]:
    """When each ascending track of a stretch of the equator is flown."""
    figure, (axes,) = panels("The order in which the tracks are flown")
    count = np.arange(revolutions + 1)
    place = -count * days % revolutions
    shown = place <= max(days, _FEWEST_TRACKS)
    axes.plot(
        360 * place[shown] / revolutions, count[shown] * days / revolutions, "o", color=BLUE, markersize=3
    )
    axes.set(xlabel="Longitude east of the first ascending node (°)", ylabel="Nodal days from it")
    return "crossings", figure, "Neighbouring dots lie a sub-cycle apart."


def spectrum_figure(lines: Perturbations, revolution: float) -> tuple[str, Figure, str]:
    """The lines' amplitudes against their frequency, in units of `revolution` Hz."""
    figure, axes = panels("Spectrum of the perturbations", 3, height=6.4)
    cycles, sizes = lines.frequency / revolution, np.abs(lines.amplitude).T
    slow = [each.frequency for each in lines.resonances if each.along]
    kinds = {
        "orders above 0": (lines.order > 0, BLUE, 2.5 if len(cycles) > 1000 else 5),
        "zonal": (lines.order == 0, INK, 5),
        "resonant": (np.isin(lines.frequency, slow), RED, 6),
    }
    for panel, size, label in zip(axes, sizes, ("Radial", "Along track", "Across"), strict=True):
        least = max(1e-6 * sizes.max(initial=0), np.sort(size)[-_MOST_LINES:].min(initial=np.inf))
        shown = (size >= least) & (cycles > 0)
        for name, (chosen, colour, width) in kinds.items():
            points = cycles[shown & chosen], size[shown & chosen]
            panel.plot(*points, ".", color=colour, markersize=width, markeredgewidth=0, label=name)
        log_y(panel, [sizes[sizes >= 1e-6 * sizes.max(initial=0)]], "m")
        panel.set_ylabel(label)
    limits = log_limits([cycles])
    axes[-1].set(xlim=limits, xscale="log", xlabel="Cycles a revolution")
    log_ticks(axes[-1].xaxis, limits)
    legend(figure, axes[0])
    return "spectrum", figure, "Amplitudes of the position's lines, by Kaula's linear theory."
