from dataclasses import replace

import numpy as np
import pytest

from geodynpy.core.work import Work
from geodynpy.estimation import Problem, check_partials
from geodynpy.estimation.arc_model import ArcModel
from geodynpy.estimation.arcs import lay_out
from geodynpy.estimation.design_matrix import design_rows, pull_back, row_blocks, weighted
from geodynpy.estimation.linearisation import Linearisation
from geodynpy.frames import IersRotation
from geodynpy.gravity import DegreeBand
from geodynpy.measurements import Biased, InterSatelliteRange, InterSatelliteRangeRate, Position, Velocity
from geodynpy.noise import WhiteNoise, noise_model
from tests.scenario import HOUR, START, A, B, Friction, altered, fly, observe, world

DURATION = 4 * HOUR


def everything(degree, forces=()):
    """A problem with every kind of measurement, a gap, and biases of each scope."""
    earth = IersRotation()
    dynamics = world(degree=degree, forces=forces, rotation=earth)
    orbits, white = fly(dynamics, DURATION), WhiteNoise(sigma=0.01)
    kinds = {
        "range": (Biased(InterSatelliteRange("A", "B"), "bias", "pass"), 5, noise_model("kbr")),
        "rate": (Biased(InterSatelliteRangeRate("A", "B"), "drift", "run"), 7.3, noise_model("lri", "m/s")),
        "position": (Position("A"), 60, white),
        "fixed position": (Biased(Position("B", earth), "offset"), 301, white),
        "velocity": (Velocity("B"), 100, white),
        "fixed velocity": (Velocity("A", earth), 90, white),
    }
    tracking = {
        name: observe(kind, orbits, DURATION, step, noise) for name, (kind, step, noise) in kinds.items()
    }
    tracking["range"] = altered(tracking["range"], keep=np.r_[:1000, 1030:2880])
    band = DegreeBand(0, degree)
    return Problem(
        dynamics=dynamics, satellites=[A, B], tracking=tracking, start=START, duration=DURATION, stokes=band
    )


def test_every_partial_agrees_with_finite_differences():
    errors = check_partials(everything(3, [Friction(30.0), Friction(10.0, "common")]))
    assert {
        "A.x",
        "B.vz",
        "bias.2",
        "drift",
        "offset.y",
        "A.friction",
        "friction",
        "C(0,0)",
        "S(3,3)",
    } <= set(errors)
    assert max(errors.values()) < 1e-5, errors


def test_the_coarse_grid_serves_the_highest_degree():
    errors = check_partials(everything(40), ["A.vy", "C(40,0)", "S(40,1)", "C(40,23)", "S(40,40)"])
    assert max(errors.values()) < 1e-4, errors


def test_the_check_sees_a_wrong_partial():
    class Careless(Friction):
        def state_partials(self, track, values):
            return np.zeros((len(track.seconds), 3, 6))

    assert check_partials(everything(2, [Careless(30.0)]), ["A.x"])["A.x"] > 1e-4


@pytest.mark.parametrize("compress", [True, False])
def test_rows_forward_and_backward_passes_are_one_linear_map(compress):
    layout = lay_out(replace(everything(8, [Friction(1.0, "common")]), compress=compress), Work())
    arc, rng = layout.arcs[0], np.random.default_rng(0)
    linearisation = Linearisation(ArcModel(layout, arc, layout.anchors.start), np.zeros(len(arc.parameters)))
    accepted = {
        name: rng.random(len(flags)) > 0.002 for name, flags in layout.first_state(arc).accepted.items()
    }
    blocks = row_blocks(linearisation, accepted)
    design = np.concatenate(list(design_rows(linearisation, "common", blocks)))
    assert (len(design) < 3000) == compress
    sizes = np.linalg.norm(design, axis=0)
    step, combinations = rng.standard_normal(len(sizes)) / sizes, rng.standard_normal((len(design), 2))
    assert np.abs(weighted(blocks, linearisation.change("common", step)) - design @ step).max() < 1e-7
    assert (
        np.abs((pull_back(linearisation, blocks, combinations) - combinations.T @ design) / sizes).max()
        < 1e-7
    )
