"""The summaries that the formats of one kind share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from geodynpy.dynamics.orbit import Orbit
from geodynpy.gravity import GravityField
from geodynpy.spacecraft.body import Spacecraft
from geodynpy.spacecraft.mesh import Mesh


def describe_orbits(orbits: Mapping[str, Orbit]) -> dict[str, Any]:
    """What the orbits of one file hold. `epochs` counts those at which any satellite has a position."""
    first = next(iter(orbits.values()))
    seconds = np.unique(np.concatenate([o.seconds + (o.epoch - first.epoch) for o in orbits.values()]))
    start, end = first.epoch.labels(seconds[[0, -1]])
    return {
        "epochs": len(seconds),
        "satellites": list(orbits),
        "start": start,
        "end": end,
        "time_scale": first.epoch.scale,
        "interval_s": float(np.median(np.diff(seconds))) if len(seconds) > 1 else None,
        "frame": first.frame,
        "velocities": all(orbit.velocity is not None for orbit in orbits.values()),
    }


def describe_constants(field: GravityField) -> dict[str, Any]:
    """What every file of a gravity field tells."""
    return {
        "name": field.name,
        "max_degree": field.max_degree,
        "c20": float(field.to_degree(2).cosine[2, 0]),
        "gm_m3_s2": field.gm,
        "radius_m": field.radius,
        "tide_system": field.tide_system,
    }


def describe_mesh(mesh: Mesh) -> dict[str, Any]:
    """What a mesh tells, in its own unit of length, which it does not tell."""
    return {
        "triangles": len(mesh.triangles),
        "materials": sorted(set(mesh.materials) - {""}),
        "unit": "not stated",
        "extent": mesh.extent.tolist(),
        "area": float(mesh.areas.sum()),
        "volume": float(mesh.volumes.sum()),
        "convex": mesh.is_convex,
    }


def describe_spacecraft(craft: Spacecraft) -> dict[str, Any]:
    """A spacecraft's size and mass."""
    return {
        "name": craft.name,
        "plates": len(craft._plates.areas),
        "convex": craft.is_convex,
        "surface_area_m2": float(craft._plates.areas.sum()),
        "mass_kg": craft.mass,
        "centre_of_mass_m": craft.centre_of_mass.tolist(),
        "principal_moments_kg_m2": craft.principal_axes()[0].tolist(),
    }
