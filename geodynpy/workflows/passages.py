"""A run's orbits by Kepler's equation or by Runge-Kutta. A satellite that comes down ends there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.checkpoint import Ledger
from geodynpy.core.errors import about, warn
from geodynpy.core.parallel import ticker
from geodynpy.core.work import Work
from geodynpy.dynamics import Dynamics, Orbit, Reentry, Satellite
from geodynpy.dynamics.budget import ForceSizes, force_sizes
from geodynpy.dynamics.model import initial_state, plan_passage, warn_of_omissions
from geodynpy.dynamics.passage import Method, fly_passage
from geodynpy.dynamics.reentry import Floor, buried_perigee
from geodynpy.dynamics.trajectory import join_orbits
from geodynpy.frames import Epoch
from geodynpy.workflows.runfile import Run

_LOWEST = {"jacchia71": 90e3, "harris-priester": 100e3}  # metres: where these atmospheres begin


@dataclass(frozen=True, eq=False)
class Flown:
    """A satellite's orbit at each set of epochs, where it saw any, and its last `state`."""

    orbits: list[Orbit | None]
    state: Floats
    forces: ForceSizes | None
    reentry: Reentry | None

    def summary(self, start: Epoch) -> dict[str, Any]:
        """Its entry in `summary.json`."""
        end = {"step_s": None, "position_m": self.state[:3].tolist(), "velocity_m_s": self.state[3:].tolist()}
        if not (down := self.reentry):
            return end
        place = {
            "time": str(start + float(round(down.epoch - start))),
            "elapsed_s": down.epoch - start,
            "latitude_deg": float(np.degrees(down.latitude)),
            "longitude_deg": float(np.degrees(down.longitude)),
            "height_m": down.height,
            "speed_m_s": down.speed,
        }
        return {**end, "reentry": place}


@dataclass(frozen=True, eq=False)
class Follower:
    """Flies over the arcs `spans`. The first set of `epochs` gains the time of a re-entry."""

    run: Run
    method: Method
    dynamics: Dynamics
    spans: Floats
    epochs: tuple[Floats, ...]

    def fly(self, satellites: list[Satellite], work: Work) -> dict[str, Flown]:
        """All satellites, one after the other: SciPy's integrators hold the interpreter lock."""
        tick, flown = ticker(work.progress, "Propagating", len(self.spans) * len(satellites)), {}
        for number, satellite in enumerate(satellites):
            ledger = Ledger[Flown](work.checkpoint.within(f"Propagating {number}"), len(self.spans))
            with about(self.run.name):
                flown[satellite.name] = self._whole(satellite, ledger, tick)
        return flown

    def _whole(self, satellite: Satellite, ledger: Ledger[Flown], tick: Callable[[], None]) -> Flown:
        time, first = self.run._keys.time, initial_state(satellite)[[0, 2]].ravel()
        warn_of_omissions(self.dynamics, satellite, self.method)
        for number, (begin, duration) in enumerate(self.spans.tolist()):
            last = ledger.entries[-1] if ledger.entries else None
            if number == len(ledger.entries) and not (last and last.reentry):
                ledger.extend([self._arc(satellite, last.state if last else first, begin, duration)])
            tick()
        arcs, last = ledger.entries[:: 1 if time.duration > 0 else -1], ledger.entries[-1]
        if last.reentry:
            cause = buried_perigee(first, self.dynamics.field)
            warn(f"{last.reentry.told(time.start)}{cause}; its orbit ends there")
            air = getattr(self.run._keys.model.drag, "atmosphere", "")
            if self.method != "kepler" and last.reentry.height < _LOWEST.get(air, 0.0):
                warn(
                    f"{air} is only extrapolated below {_LOWEST[air] / 1e3:g} km, so the fall is wrong; "
                    "set propagate.stop_height_km to that, or use nrlmsise00"
                )
        pieces = [[*filter(None, each)] for each in zip(*(arc.orbits for arc in arcs), strict=True)]
        orbits = [join_orbits(time.start, each) if each else None for each in pieces]
        return replace(last, orbits=orbits, forces=ledger.entries[0].forces)

    def _arc(self, satellite: Satellite, state: Floats, begin: float, duration: float) -> Flown:
        keys, field = self.run._keys, self.dynamics.field
        floor = Floor.of(field, self.dynamics.rotation, 1e3 * (keys.propagate.stop_height_km or 0.0))
        flight = plan_passage(self.dynamics, satellite, keys.time.start + begin, duration, state)
        passage = fly_passage(flight, field, state, floor, self.method, keys.propagate.tolerance)
        low, high = sorted((begin, begin + passage.duration))
        own = [
            s[np.searchsorted(s, low) : np.searchsorted(s, high + 1e-7, "right")] - begin for s in self.epochs
        ]
        if passage.reentry:
            own[0] = np.union1d(own[0], passage.duration)
        forces = None
        if self.method != "kepler" and not begin and passage.duration:
            forces = force_sizes(flight, field, passage, {})
        orbits = [passage.sample(seconds) if len(seconds) else None for seconds in own]
        return Flown(orbits, np.hstack(passage.states(passage.duration)[::2])[0], forces, passage.reentry)
