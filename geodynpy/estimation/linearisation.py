"""One arc's residuals, and their partials as linear maps."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.core.parameters import Scope
from geodynpy.dynamics import Trajectory
from geodynpy.dynamics.acceleration_response import AccelerationResponse
from geodynpy.dynamics.flight import state_array
from geodynpy.dynamics.partials import Response
from geodynpy.dynamics.transition import Transition
from geodynpy.estimation.arc_model import ArcModel
from geodynpy.forces import Accelerometer
from geodynpy.forces.coefficient import LinearForce
from geodynpy.forces.maps import AccelerationPartials, StokesPartials, TabulatedPartials
from geodynpy.gravity import DegreeBand
from geodynpy.measurements import Computed, FieldPartials, StatePartials

_COSTLY = {"transitions", "responses", "sources", "tabulated", "broad"}
_FEW = 16  # parameters of an accelerometer in an arc
_MOST_TABULATED = 2**24  # partials of one force's parameters that are kept for every observed number


class _Source(NamedTuple):
    """Force parameters that act on one satellite, and their columns among the parameters of their scope."""

    satellite: str
    partials: AccelerationPartials
    columns: slice | Integers


class _Direct(NamedTuple):
    """Partials (epoch, column, parameter) that need no quadrature, and their columns."""

    partials: Floats
    columns: Integers


class Linearisation:
    """The arc at its a-priori values plus `offset`. Partials are computed when they are first needed.

    The orbits `near`, of an offset close by, make the integration quicker.
    """

    def __init__(self, model: ArcModel, offset: Floats, near: Mapping[str, Trajectory] | None = None) -> None:
        self.model, start = model, model.arc.anchors.start
        self.values = (
            dict(zip(model.columns["arc"], (start + offset).tolist(), strict=True)) | model.common_values
        )
        self.trajectories = {
            name: model.flights[name].integrate(
                model.field, state_array(start[i], offset[i]), self.values, near[name] if near else None
            )
            for name, i in model.state_columns.items()
        }
        self._computed: dict[str, Computed] = {}
        self.residuals: dict[str, Floats] = {}
        for name, window in model.data.items():
            measurement = model.arc.measurements[name]
            self._computed[name] = computed = measurement.compute(
                window.seconds, self.trajectories, self.values
            )
            if computed.values.shape != window.values.shape:
                raise InputError(
                    f"{type(measurement).__name__} must compute values of shape {window.values.shape}"
                )
            self.residuals[name] = measurement.difference(window.values, computed.values)

    def adopt_partials(self, other: "Linearisation") -> bool:
        """Take over the costly partials of orbits close by, unless a parameter may have changed them."""
        flights, arc = self.model.flights.values(), self.model.arc
        forces_are_linear = all(
            isinstance(force, LinearForce) or not force.parameters(flight.satellite, arc.start, arc.duration)
            for flight in flights
            for force in flight.forces
        )
        same = (self.model.layout.problem.compress and forces_are_linear) and all(
            np.abs(own.seconds - its.seconds).max() < 1e-4
            and np.abs(own.partials - its.partials).max() <= 1e-6 * np.abs(own.partials).max()
            for name, computed in self._computed.items()
            for own, its in zip(computed.by_state, other._computed[name].by_state, strict=True)
        )
        for key in _COSTLY.intersection(vars(other)) if same else ():
            setattr(self, key, getattr(other, key))
        return same

    def tags(self, name: str) -> dict[str, np.ndarray]:
        """What is kept beside the residuals."""
        given = {key: value for key, value in self.model.data[name].tags.items() if key == "station"}
        return given | dict(self._computed[name].tags)

    def adjusted_stations(self, name: str) -> set[str]:
        """The stations that a common parameter belongs to: one that acts on few of the others."""
        stations, direct = self.model.data[name].tags.get("station"), self.direct["common"].get(name)
        if stations is None or direct is None:
            return set()
        groups = (set(stations[rows]) for rows in np.count_nonzero(direct.partials, axis=1).T > 0)
        return {station for group in groups if len(group) <= 3 for station in group}

    @cached_property
    def transitions(self) -> dict[str, Transition]:
        return {
            name: Transition(flight, self.model.field, self.trajectories[name], self.values)
            for name, flight in self.model.flights.items()
        }

    def _response(self, by: StatePartials) -> Response:
        arguments = self.transitions[by.satellite], by.seconds, by.partials
        if by.by_acceleration is None:
            return Response(*arguments)
        return AccelerationResponse(*arguments, by.by_acceleration)

    def by_field(self, scope: Scope, name: str) -> list[tuple[DegreeBand, FieldPartials]]:
        """The partials, if any, by which the observations depend directly on coefficients of this scope."""
        band, partials = self.model.layout.problem.stokes, self._computed[name].by_field
        return [(band, partials)] if scope == "common" and band and partials else []

    @cached_property
    def responses(self) -> dict[str, list[tuple[str, Response]]]:
        return {
            name: [(t.satellite, self._response(t)) for t in c.by_state] for name, c in self._computed.items()
        }

    @cached_property
    def direct(self) -> dict[Scope, dict[str, _Direct]]:
        direct: dict[Scope, dict[str, _Direct]] = {"arc": {}, "common": {}}
        for scope, places in self.model.columns.items():
            for name, computed in self._computed.items():
                columns = {
                    places[key]: value for key, value in computed.by_parameter.items() if key in places
                }
                for satellite, response in self.responses[name] if scope == "arc" else ():
                    for k, column in enumerate(self.model.state_columns[satellite].tolist()):
                        columns[column] = columns.get(column, 0.0) + response.by_initial_state[:, :, k]
                    for impulse in self.transitions[satellite].impulses:
                        effect = (response.by_initial_state @ impulse.state) * (
                            response.seconds > impulse.seconds
                        )[:, None]
                        columns[places[impulse.name]] = columns.get(places[impulse.name], 0.0) + effect
                if columns:
                    direct[scope][name] = _Direct(
                        np.stack(list(columns.values()), axis=2), np.array(list(columns))
                    )
        return direct

    @cached_property
    def sources(self) -> dict[Scope, list[_Source]]:
        sources: dict[Scope, list[_Source]] = {"arc": [], "common": []}
        band = self.model.layout.problem.stokes
        for satellite, flight in self.model.flights.items():
            track = self.transitions[satellite].track
            if band:
                stokes = StokesPartials(self.model.field.gm, self.model.field.radius, band, track)
                sources["common"].append(_Source(satellite, stokes, slice(0, len(band))))
            for force in flight.smooth_forces:
                for names, partials in force._maps(track, self.values):
                    scope: Scope = "arc" if names[0] in self.model.columns["arc"] else "common"
                    columns = np.array([self.model.columns[scope][name] for name in names])
                    sources[scope].append(_Source(satellite, partials, columns))
        return sources

    @cached_property
    def tabulated(self) -> tuple[dict[str, list[_Direct]], list[_Source]]:
        """By name, the partials by the arc's force parameters; and the sources too large for that."""
        tables: dict[str, list[_Direct]] = {name: [] for name in self.residuals}
        count, rest = sum(each.size for each in self.residuals.values()), []
        for source in self.sources["arc"]:
            satellite, partials, columns = source
            if (
                not isinstance(partials, TabulatedPartials)
                or count * partials.table.shape[2] > _MOST_TABULATED
            ):
                rest.append(source)
                continue
            for name, responses in self.responses.items():
                for response in (each for owner, each in responses if owner == satellite):
                    tables[name].append(_Direct(response.tabulate(partials.table), np.asarray(columns)))
        return tables, rest

    @cached_property
    def broad(self) -> dict[str, Floats]:
        """By name, the partials (epoch, any) by accelerometers' calibration, which reach any frequency."""
        model, found = self.model, {}
        names = [
            parameter.name
            for flight in model.flights.values()
            for force in flight.forces
            if isinstance(force, Accelerometer)
            for parameter in force.parameters(flight.satellite, model.arc.start, model.arc.duration)
            if not parameter.nuisance
        ]
        wanted = {scope: [own[name] for name in names if name in own] for scope, own in model.columns.items()}
        for name, responses in self.responses.items():
            parts = [
                response.tabulate(partials.table[:, :, chosen])
                for owner, response in responses
                for satellite, partials, columns in self.sources["common"]
                if owner == satellite and isinstance(partials, TabulatedPartials)
                if (chosen := np.isin(np.asarray(columns), wanted["common"])).any()
            ]
            for partials, columns in self.tabulated[0][name]:
                chosen = np.isin(columns, wanted["arc"])
                parts += [partials[:, :, chosen]] if chosen.sum() <= _FEW else []
            found[name] = np.concatenate([np.zeros((*self.residuals[name].shape, 0)), *parts], axis=2)
        return {name: each.reshape(len(each), -1) for name, each in found.items()}

    def _accelerations(self, scope: Scope, step: Floats) -> dict[str, Floats]:
        total: dict[str, Floats] = {}
        for satellite, partials, columns in self.sources[scope]:
            total[satellite] = total.get(satellite, 0.0) + partials.apply(step[columns])
        return total

    def change(self, scope: Scope, step: Floats) -> dict[str, Floats]:
        """How a step of the parameters changes the computed values, to first order."""
        accelerations, changes = self._accelerations(scope, step), {}
        for name, residuals in self.residuals.items():
            changes[name] = np.zeros(residuals.shape)
            if direct := self.direct[scope].get(name):
                changes[name] += direct.partials @ step[direct.columns]
            for band, by_field in self.by_field(scope, name):
                changes[name] += by_field.apply(band, step[: len(band)])
            for satellite, response in self.responses[name]:
                if satellite in accelerations:
                    changes[name] += response.change(accelerations[satellite])
        return changes

    def displacement(self, scope: Scope, step: Floats) -> float:
        """Roughly the most that a step of the parameters moves any satellite, in metres."""
        accelerations, most = self._accelerations(scope, step), 0.0
        for satellite, transition in self.transitions.items():
            state = step[self.model.state_columns[satellite], None] if scope == "arc" else np.zeros((6, 1))
            for impulse in transition.impulses if scope == "arc" else ():
                after = transition.track.seconds[:, None, None] > impulse.seconds
                state = state + after * impulse.state[:, None] * step[self.model.columns["arc"][impulse.name]]
            if satellite in accelerations:
                state = state + np.cumsum(transition.kick @ accelerations[satellite][:, :, None], axis=0)
            most = max(most, float(np.abs(transition.nodes[:, :3] @ state).max()))
        return most
