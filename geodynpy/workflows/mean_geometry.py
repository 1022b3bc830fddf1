"""A run's satellites as circles and in-line trains, or the reason why they are not."""

from dataclasses import dataclass, replace

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.dynamics import Dynamics, Satellite
from geodynpy.dynamics.model import initial_state
from geodynpy.frames import Epoch, rsw_matrix
from geodynpy.theory.circle import Circle

INSTEAD = "use the command run"
_REVOLUTIONS, _SAMPLES = 30, 16  # of the trial flight; and in each
_FLIGHT_DEGREE = 16
_FELT_SWING, _MOST_SWING = 0.002, 0.02  # of the separation, across the track
_MOST_CHANGE = 0.25  # of the separation, about its mean


@dataclass(frozen=True, eq=False)
class Trial:
    """A satellite's short flight, along the Earth-fixed axes, and the `circle` that fits it."""

    name: str
    seconds: Floats
    position: Floats
    velocity: Floats
    circle: Circle

    def lead_over(self, other: "Trial", duration: float) -> float:
        """The mean angle by which it is ahead of `other` in a run. They must have flown the same seconds."""
        ahead, behind = (rsw_matrix(each.position, each.velocity) for each in (self, other))
        outward, along, cross = np.einsum("nij,nj->in", behind, ahead[:, 0])
        angle = np.unwrap(np.arctan2(along, outward))
        trend = np.polynomial.Polynomial.fit(self.seconds, angle, 1)
        lead, kilometres = float(trend(duration / 2)), self.circle.radius / 1e3
        pair = f"{other.name} and {self.name}"
        if np.abs(angle).max() * self.circle.radius < 1:
            raise InputError(f"{pair} are in one place along the track; move one of them ahead")
        if (wobble := np.abs(angle - trend(self.seconds)).max()) >= _MOST_CHANGE * np.abs(angle).mean():
            raise InputError(
                f"the distance of {pair} swings by {wobble * kilometres:.3g} km in a revolution, as in a "
                f"cartwheel, and predict covers only in-line pairs; {INSTEAD}"
            )
        if (swing := np.abs(cross).max()) > _MOST_SWING * np.abs(angle).mean():
            raise InputError(
                f"{pair} swing {swing * kilometres:.3g} km across the track, as in a pendulum, and predict "
                f"covers only in-line pairs; {INSTEAD}"
            )
        if (drift := abs(trend(duration) - trend(0))) > 2 * _MOST_CHANGE * abs(lead):
            raise InputError(
                f"{pair} drift by {drift * kilometres:.0f} km in the run, and predict needs a steady "
                f"separation; place them with [formations], shorten the run, or {INSTEAD}"
            )
        if swing > _FELT_SWING * abs(lead):
            warn(
                f"predict ignores that {pair} swing {swing * kilometres:.2g} km across the track; C(2,0) may "
                "be far worse than predicted"
            )
        return lead


def fly_together(satellites: list[Satellite], dynamics: Dynamics, start: Epoch, degree: int) -> list[Trial]:
    """Trial flights over the same seconds, of orbits that are round enough for a field of `degree`."""
    field = dynamics.field.to_degree(min(dynamics.field.max_degree, _FLIGHT_DEGREE))
    plain = replace(dynamics, field=field, forces=(), step=None, accuracy=1e-3)
    distance = np.linalg.norm(initial_state(satellites[0])[0])
    seconds = np.arange(_REVOLUTIONS * _SAMPLES) * 2 * np.pi * np.sqrt(distance**3 / field.gm) / _SAMPLES
    turn, trials = dynamics.rotation.matrix(start, seconds), []
    for satellite in satellites:
        flown = plain.propagate(replace(satellite, forces=()), start, seconds[-1]).states(seconds)
        position, velocity = (np.einsum("nij,nj->ni", turn, x) for x in (flown.position, flown.velocity))
        radius, most = np.linalg.norm(position, axis=1), min(0.01, 0.6 / max(degree, 1))
        if (eccentricity := np.ptp(radius) / (radius.max() + radius.min())) > most:
            raise InputError(
                f"the orbit of {satellite.name} has an eccentricity of {eccentricity:.2g}, and predict needs "
                f"a near-circular one, under {most:.2g} at degree {degree}; {INSTEAD}"
            )
        circle = Circle.fit(seconds, position, velocity)
        if np.sin(circle.inclination) < 0.02:
            raise InputError(f"the orbit of {satellite.name} is equatorial, and has no node; {INSTEAD}")
        trials.append(Trial(satellite.name, seconds, position, velocity, circle))
    return trials


def check_coverage(trial: Trial, duration: float, degree: int, has_prior: bool) -> None:
    """Refuse a ground track that is too coarse to keep the orders up to `degree` apart."""
    if (revolutions := duration / trial.circle.period) < 2 * degree:
        raise InputError(
            f"{revolutions:.1f} revolutions of {trial.name} are too few: predict needs {2 * degree} for "
            f"degree {degree}; lengthen the run, lower max_degree, or {INSTEAD}"
        )
    for count in () if has_prior else range(1, degree + 1):
        days, mean = trial.circle.overlap(count, duration)
        if abs(mean) > 0.9:
            raise InputError(
                f"the ground track of {trial.name} repeats after {count} revolutions in {abs(days)} d, which "
                f"resolves only degree {count - 1}; change the altitude, lower max_degree, or add a prior"
            )
