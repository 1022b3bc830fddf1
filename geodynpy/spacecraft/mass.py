"""Distributions of mass: their centres and inertia tensors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.spacecraft.mesh import Mesh
from geodynpy.spacecraft.plates import Plates


class Mass(NamedTuple):
    """A `mass`, its `centre` (3,), and its `inertia` tensor (3, 3) about that centre."""

    mass: float
    centre: Floats
    inertia: Floats


def _gathered(masses: Floats, centres: Floats, spread: Floats) -> Mass:
    """Pieces as one. `spread` is the sum of their second moments, ∫ r rᵀ dm, about their own centres."""
    centre = masses @ centres / masses.sum()
    second = spread + (centres - centre).T * masses @ (centres - centre)
    return Mass(float(masses.sum()), centre, np.trace(second) * np.eye(3) - (second + second.T) / 2)


def _simplices(mass: float, sizes: Floats, corners: Floats) -> Mass:
    """Uniform triangles or tetrahedra, of signed `sizes`, with these `corners` (m, 3 or 4, 3)."""
    masses, centres, count = mass * sizes / sizes.sum(), corners.mean(axis=1), corners.shape[1]
    arms = corners - centres[:, None]
    spread = np.einsum("m,mki,mkj->ij", masses, arms, arms) / (count * (count + 1))
    return _gathered(masses, centres, spread)._replace(mass=mass)


def solid(mass: float, mesh: Mesh) -> Mass:
    """A mass that fills a mesh evenly."""
    apex = np.broadcast_to(mesh.middle, (len(mesh.triangles), 1, 3))
    return _simplices(mass, mesh.volumes, np.concatenate([mesh.triangles, apex], axis=1))


def shell(mass: float, surface: Mesh | Plates) -> Mass:
    """A mass that covers a surface evenly."""
    if isinstance(surface, Mesh):
        return _simplices(mass, surface.areas, surface.triangles)
    masses = mass * surface.areas / surface.areas.sum()
    spread = np.einsum("m,mki,mkj->ij", masses, surface.sides, surface.sides) / 12
    return _gathered(masses, surface.centres, spread)._replace(mass=mass)


def rigid(mass: float, centre: Floats, inertia: Floats) -> Mass:
    """A mass with a given tensor, if a body can have it."""
    if np.abs(inertia - inertia.T).max() > 1e-9 * np.abs(inertia).max():
        raise InputError("the inertia tensor must be symmetric")
    least, middle, most = np.linalg.eigvalsh(inertia)
    if least < -1e-9 * abs(most) or least + middle < most * (1 - 1e-3):  # a plate's, rounded, passes
        raise InputError(
            f"no body has the principal moments {least:g}, {middle:g} and {most:g} kg m²: "
            "none may be negative, or exceed the sum of the other two"
        )
    return Mass(mass, centre, (inertia + inertia.T) / 2)


def combined(parts: Sequence[Mass]) -> Mass:
    """Several masses as one body."""
    masses, centres, tensors = (np.array(column) for column in zip(*parts, strict=True))
    whole = _gathered(masses, centres, np.zeros((3, 3)))
    return whole._replace(inertia=whole.inertia + tensors.sum(axis=0))
