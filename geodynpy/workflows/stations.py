"""A run's ground stations, and what is estimated of them."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.estimation import Prior, Problem
from geodynpy.estimation.priors import listing
from geodynpy.estimation.problem import split_into_arcs
from geodynpy.formats import read_loading
from geodynpy.formats.stations_csv import read_stations
from geodynpy.frames import WGS84, Epoch, IersRotation
from geodynpy.frames.labels import YEAR
from geodynpy.measurements import Ground, Observations
from geodynpy.measurements.sites import AXES, local_axes
from geodynpy.stations import Network, Station
from geodynpy.workflows.assembly import Setting
from geodynpy.workflows.keys import files
from geodynpy.workflows.observation_keys import Observation
from geodynpy.workflows.runfile import Run
from geodynpy.workflows.station_keys import Site, StationEstimates

_MAS = np.radians(1 / 3.6e6)
_NET = 1e-5  # of a station's sigma: how tightly the network as a whole is held


def _station(name: str, site: Site) -> Station:
    position = site.position_m or WGS84.to_cartesian(
        np.radians(site.latitude_deg or 0.0), np.radians(site.longitude_deg or 0.0), site.height_m or 0.0
    )
    if not 6.35e6 < np.linalg.norm(position) < 6.39e6:
        raise InputError(f"{name} is not on the Earth's surface; position_m is Earth-fixed, in metres")
    return Station.fixed(name, position, np.array(site.velocity_m_yr or [0.0] * 3) / YEAR, site.epoch)


def network(run: Run, setting: Setting) -> Network | None:
    """The stations, if any observations need them. One in the run file replaces that of a file."""
    keys, rotation = run._keys.stations, setting.dynamics.rotation
    if keys is None or not any(table.from_ground for table in run._keys.observations.values()):
        return None
    with run._about("stations"):
        known = read_stations(files(keys.file)) if keys.file else {}
        known |= {name: _station(name, site) for name, site in keys.sites.items()}
        is_real, pole = isinstance(rotation, IersRotation), run._keys.model.pole_tides
        return Network(
            known.values(),
            rotation,
            ephemeris=setting.ephemeris,
            solid_tide=is_real if keys.solid_tide is None else keys.solid_tide,
            pole_tide=is_real if keys.pole_tide is None else keys.pole_tide,
            loading=read_loading(files(keys.ocean_loading)) if keys.ocean_loading else None,
            **({"mean_pole": pole.mean_pole} if pole else {}),
        )


def _places(network: Network, names: Iterable[str], epoch: Epoch) -> dict[str, Floats]:
    listed = np.array(list(names))
    if not (covered := network.covers(listed, epoch, np.zeros(len(listed)))).all():
        raise InputError(
            f"there are no coordinates of {listing(listed[~covered].tolist())}; add them to [stations]"
        )
    return dict(zip(listed.tolist(), network.positions(listed, epoch, np.zeros(len(listed))), strict=True))


def observing(run: Run, table: Observation, network: Network) -> dict[str, Floats]:
    """The positions of the stations that take part in simulated observations."""
    assert run._keys.stations is not None
    if not (names := table.stations or list(run._keys.stations.sites)):
        raise InputError("to simulate them, name their stations with the key stations")
    if len(set(names)) < len(names):
        raise InputError("stations: one is named twice")
    return _places(network, dict.fromkeys([*names, table.transmitter or names[0]]), run._keys.time.start)


def true_ground(run: Run, setting: Setting) -> Ground | None:
    """The stations of the simulated world."""
    stations, truth = network(run, setting), run._keys.truth
    offsets = truth.station_offsets_m if truth else {}
    for name in offsets.keys() - (stations.stations.keys() if stations else ()):
        raise InputError(f"{run.name}: truth.station_offsets_m: there is no station {name}")
    return Ground(stations, stations.rotation, run._keys.time.start, offsets=offsets) if stations else None


def _seen(network: Network, observations: Iterable[Observations]) -> dict[str, Floats]:
    """The positions of the stations that have observed."""
    places: dict[str, Floats] = {}
    for series in observations:
        if "station" in series.tags and len(series):
            names, rows = np.unique(series.tags["station"], return_index=True)
            places |= zip(
                names.tolist(), network.positions(names, series.epoch, series.seconds[rows]), strict=True
            )
    return places


def station_positions(problem: Problem) -> dict[str, Floats]:
    """Earth-fixed, for the stations of a problem."""
    places: dict[str, Floats] = {}
    for each in problem.tracking.values():
        if ground := each.measurement._ground:
            places |= _seen(ground.network, [each.observations])
    return places


def estimated(
    run: Run, setting: Setting, network: Network, observations: Sequence[Observations]
) -> tuple[Ground, list[Prior]]:
    """The stations as the estimator takes them, and the constraints on their network."""
    keys, turning, start = (
        run._keys.estimate.stations,
        run._keys.estimate.earth_orientation,
        run._keys.time.start,
    )
    places = _seen(network, observations)
    if unloaded := network.without_loading(np.array(list(places))):
        warn(f"there is no ocean loading for the stations {listing(unloaded, 12)}")
    for table in run._keys.observations.values():
        with run._about("transmitter"):
            places |= _places(network, [table.transmitter], start) if table.transmitter else {}
    adjusted, priors = {}, []
    if keys:
        with run._about("estimate.stations"):
            for name in {*(keys.names or ()), *sum(keys.tied, [])} - network.stations.keys():  # noqa: RUF017
                raise InputError(f"there is no station {name}")
            if idle := [name for name in keys.names or () if name not in places]:
                warn(f"the stations {listing(idle)} have no observations, and are not estimated")
            leaders = {name: group[0] for group in keys.tied for name in group}
            chosen = {leaders.get(name, name) for name in keys.names or places}
            adjusted = {name: leaders.get(name, name) for name in places if leaders.get(name, name) in chosen}
            priors = list(_no_net(keys, {label: places[name] for name, label in adjusted.items()}))
    arcs = split_into_arcs(run._keys.time.duration, run._keys.time.arc)
    intervals = filter(None, (turning.pole, turning.length_of_day) if turning else ())
    return Ground(
        network,
        setting.dynamics.rotation,
        start,
        adjusted,
        (keys and keys.sigma_m) or inf,
        keys.rate_sigma_m_yr / YEAR if keys and keys.rate_sigma_m_yr else None,
        (turning.pole, (turning.pole_sigma_mas or inf) * _MAS) if turning and turning.pole else None,
        (turning.length_of_day, (turning.length_of_day_sigma_ms or inf) / 1e3)
        if turning and turning.length_of_day
        else None,
        "arc" if all(len(arcs) == 1 or arcs[1][0] % each == 0 for each in intervals) else "common",
    ), priors


def _no_net(keys: StationEstimates, places: dict[str, Floats]) -> Iterator[Prior]:
    """Priors that keep the adjusted stations from moving as a whole, and leave all else free."""
    if not keys.no_net:
        return
    if len(places) < 3:
        raise InputError("no_net needs three or more adjusted stations")
    position = np.array(list(places.values()))
    motions = {
        "translation": [np.broadcast_to(axis, position.shape) for axis in np.eye(3)],
        "rotation": [np.cross(axis, position) for axis in np.eye(3)],
        "scale": [position],
    }
    columns = [
        np.einsum("nij,nj->ni", local_axes(position), motion).ravel()
        for key in dict.fromkeys(keys.no_net)
        for motion in motions[key]
    ]
    basis = np.linalg.qr(np.column_stack(columns))[0]
    shape = 100 * (np.eye(len(basis)) - basis @ basis.T) + _NET**2 * basis @ basis.T
    for suffix, sigma in (("", keys.sigma_m), ("_rate", (keys.rate_sigma_m_yr or 0.0) / YEAR)):
        if sigma:
            names = [f"station.{label}.{axis}{suffix}" for label in places for axis in AXES]
            yield Prior(
                names, np.zeros(len(names)), covariance=sigma**2 * shape, label=f"no net{suffix} motion"
            )
