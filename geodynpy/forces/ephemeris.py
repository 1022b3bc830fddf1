"""Where the Sun, the Moon and the planets are."""

from collections.abc import Mapping
from math import inf
from os import PathLike
from pathlib import Path

import erfa
import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.forces.spk import EARTH, MOON, Kernel
from geodynpy.forces.track import Track
from geodynpy.frames import Epoch
from geodynpy.frames.interpolation import Piecewise, on_nodes
from geodynpy.frames.labels import DAY, TICKS
from geodynpy.frames.tidal_arguments import J2000

# The code in an SPK file, and GM in m³/s² as in DE421. A planet stands for itself and its moons.
_BODIES = {
    "sun": (10, 1.3271244004094466e20),
    "moon": (MOON, 4.902800076227745e12),
    "mercury": (1, 2.203209e13),
    "venus": (2, 3.24858592e14),
    "mars": (4, 4.2828375214e13),
    "jupiter": (5, 1.267127648e17),
    "saturn": (6, 3.79405852e16),
    "uranus": (7, 5.7945486e15),
    "neptune": (8, 6.836535e15),
    "pluto": (9, 9.77e11),
}
BODIES = tuple(_BODIES)
_STEP = 3600  # seconds between the nodes of the interpolation


def body_name(body: str) -> str:
    """The body's name in small letters, if it is known."""
    name = str(body).strip().lower()
    if name not in _BODIES:
        raise InputError(f"there is no body {body!r}; there are {', '.join(BODIES)}")
    return name


class Ephemeris:
    """A JPL ephemeris in an SPK file; by default DE421. Threads may share it, and it keeps no file open.

    An SPK file holds no masses. Those of DE421 serve, unless `gm` gives others by body, in m³/s².

    >>> moon = Ephemeris().position("moon", Epoch.parse("2021-07-01 TT"), [0.0])
    >>> round(float(np.linalg.norm(moon)) / 1e6)
    393
    """

    def __init__(
        self, path: str | PathLike[str] | None = None, gm: Mapping[str, float] | None = None
    ) -> None:
        self._kernel = Kernel(Path(path).absolute() if path else None)
        self._name = str(path or "the bundled ephemeris DE421")
        self._gm = {body_name(body): float(value) for body, value in (gm or {}).items()}
        if not all(0 < value < inf for value in self._gm.values()):
            raise InputError("a body's GM must be above zero and finite")

    def __repr__(self) -> str:
        return f"Ephemeris({str(self._kernel.path)!r})"

    def gm(self, body: str) -> float:
        """In m³/s²."""
        return self._gm.get(body_name(body), _BODIES[body_name(body)][1])

    def position(self, body: str, epoch: Epoch, seconds: ArrayLike) -> Floats:
        """The geometric, geocentric GCRF position in metres, with the shape of `seconds` plus (3,)."""
        return self._checked(body, epoch, seconds).values().T.reshape(*np.shape(seconds), 3)

    def velocity(self, body: str, epoch: Epoch, seconds: ArrayLike) -> Floats:
        """The rate of `position`, in m/s."""
        return self._checked(body, epoch, seconds).rates().T.reshape(*np.shape(seconds), 3)

    def along(self, track: Track, body: str) -> Floats:
        """`position` at a track's epochs, once for all forces and orbits. Only its span is checked."""
        return track.memo((self, body), lambda: np.ascontiguousarray(self._on(track, body).values().T))

    def velocity_along(self, track: Track, body: str) -> Floats:
        """The same for `velocity`."""
        return track.memo((self, body, "rate"), lambda: np.ascontiguousarray(self._on(track, body).rates().T))

    def check(self, body: str, begin: Epoch, end: Epoch) -> None:
        """Raise `InputError` unless the file has the body for all the time between two epochs."""
        kernel, name = self._kernel, body_name(body)
        own, earth = kernel.chain(_BODIES[name][0]), kernel.chain(EARTH)
        if len((own | earth) - kernel.segments.keys()) > 1:  # they lead back to different centres
            raise InputError(
                f"{self._name} does not place {name} (body {_BODIES[name][0]}) relative to the Earth "
                f"(body {EARTH}); give a planetary ephemeris that holds both"
            )
        origin = Epoch.parse("2000-01-01T12:00:00 TT")  # TDB is within 2 ms of TT
        low, high = sorted([begin - origin, end - origin])
        for code in sorted((own | earth) & kernel.segments.keys()):
            since, until = low, high
            for start, stop in kernel.coverage(code):
                if start <= since <= stop:
                    since = stop if stop < high else inf
                elif since < start < until:
                    until = start
            if since < inf:
                first, last = ((origin + round(time)).labels(0.0)[0] for time in (since, until))
                raise InputError(
                    f"{self._name} lacks {name} from {first} to {last} TDB; give an SPK file that covers it"
                )

    def _checked(self, body: str, epoch: Epoch, seconds: ArrayLike) -> Piecewise:
        seconds = np.asarray(seconds, dtype=float)
        if seconds.size:
            self.check(body, epoch + float(seconds.min()), epoch + float(seconds.max()))
        return self._series(body, epoch, seconds)

    def _on(self, track: Track, body: str) -> Piecewise:
        if track.interval is None:
            return self._checked(body, track.epoch, track.seconds)
        self.check(body, *track.span)
        return self._series(body, track.epoch, track.seconds)

    def _series(self, body: str, epoch: Epoch, seconds: Floats) -> Piecewise:
        code = _BODIES[body_name(body)][0]

        def at(nodes: Integers) -> Floats:
            tdb_minus_tai = 32.184 + erfa.dtdb(2451544.5, (nodes + 32.184) / DAY, 0.0, 0.0, 0.0, 0.0)
            return self._kernel.geocentric(code, nodes - J2000, tdb_minus_tai)

        whole, ticks = epoch._instants(seconds)
        return on_nodes(at, whole, ticks / TICKS, _STEP)
