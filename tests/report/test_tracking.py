"""The report on tracking from the ground."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.text import Text

from geodynpy.estimation.solution import Residuals
from geodynpy.frames import WGS84, KeplerElements
from geodynpy.noise import WhiteNoise
from geodynpy.report import write_report
from geodynpy.report.canvas import render
from geodynpy.report.elements import element_changes
from geodynpy.report.maps import project, world
from geodynpy.report.references import difference
from geodynpy.report.station_map import draw_stations
from geodynpy.report.tracking import tracking_figure
from tests.report.synthetic import (
    ROTATION,
    START,
    circular_orbit,
    ground_solution,
    network,
    passes,
    with_parameters,
)
from tests.report.test_pages import MARKUP, Report, report

pytestmark = pytest.mark.filterwarnings("error")
GM, ARCSECOND = 3.986004415e14, np.pi / 648000


def test_a_laser_fit_opens_with_its_residuals_and_is_compared_with_each_reference(tmp_path):
    solution = ground_solution(86400.0)
    orbit = solution.orbits["lageos"]
    lower = orbit.position * (1 - 0.02 / np.linalg.norm(orbit.position, axis=1, keepdims=True))
    references = {"lageos": [replace(orbit, position=lower), replace(orbit, epoch=START + 1e6)]}
    keywords = {"geoid": None, "rotation": ROTATION, "stations": network(), "references": references}
    page = Report(tmp_path, write_report(tmp_path, title="Title", solution=solution, **keywords))
    assert page.figures == {"residuals_slr", "ground_track", "differences_lageos"}
    assert "Satellites: lageos.|RMS of slr|5.95 mm|Stations|25|" in page.text
    assert "GPS|1,441|20 mm|" in page.text and "GPS|0|–|–|" in page.text
    assert "|7834|10|10|1|–|–|42 m|" in page.text
    assert "|Station|slr.bias (mm)|7090|3.2 ± 2.0|" in page.text and "slr.bias.*" not in page.text
    assert "|Elements of lageos at 2021-07-01T00:00:00 GPS|" in page.text and "|109.836009" in page.text


def test_statistics_of_two_angles_from_stations_that_share_epochs(tmp_path):
    seconds, station = np.array([0, 0, 60, 60, 9000.0]), np.array(["Graz", MARKUP, "Graz", MARKUP, "Graz"])
    values = ARCSECOND * np.array([[1, 2], [3, 3], [7, -2], [3, 3], [500, 7200]])
    columns, tags = ("azimuth_rad", "elevation_rad"), {"station": station, "elevation_rad": np.ones(5)}
    residuals = Residuals(START, seconds, values, seconds < 99, columns, "rad", WhiteNoise(1), 1, tags)
    page = report(tmp_path, replace(ground_solution(7200.0), residuals={"radar": residuals}, orbits={}))
    assert "|Mean (arcsec)|RMS (arcsec)|" in page.text and "spectrum_radar" not in page.figures
    assert "|Graz|azimuth|3|1|2|4.00|5.00|500 arcsec|Graz|elevation|0.00|2.00|2 deg|" in page.text


def test_stations_are_told_apart_and_one_far_off_leaves_the_scale_alone():
    residuals = passes(network(), 86400)
    figure = tracking_figure("slr", residuals)
    render(figure)
    assert len({(mark.get_marker(), mark.get_color()) for mark in figure.artists}) == 25
    for axes in figure.axes:
        assert axes.get_ylabel() == "range (mm)" and 15 < axes.get_ylim()[1] < 40
        assert sum(len(line.get_xdata()) for line in axes.lines) == 1100
    (far,) = (line for line in figure.axes[1].lines if line.get_marker() == "^")
    elevations = residuals.tags["elevation_rad"][residuals.tags["station"] == "7834"]
    np.testing.assert_allclose(far.get_xdata(), np.degrees(elevations))
    labels = [*figure.texts, *(a.yaxis.label for a in figure.axes), *(a.xaxis.label for a in figure.axes)]
    boxes = [label.get_window_extent() for label in labels]
    assert all(box.count_overlaps(boxes) == 1 and figure.bbox.count_contains(box.corners()) for box in boxes)


def test_parameters_of_stations_and_of_the_pole_are_in_their_customary_units(tmp_path):
    solution = ground_solution(7200.0)
    (arc,) = solution.arcs
    own = [(f"slr.time_bias.{name}.{k}", "s", 0, k * 1e-6, 1e-6) for name in network() for k in range(1, 9)]
    own += [("slr.time_bias.7090.9", "s", 0, 40.0, np.inf)]  # a pass that was wholly rejected
    own += [(f"laser.bias.{k}", "m", 0, 1.0, 0.1) for k in (1, 7090)]  # passes, as it has no stations
    common = [("station.7090.up", "m", 0, 0.012, 0.003), ("station.7090.up_rate", "m/s", 0, 1e-9, 1e-10)]
    common += [("pole.x.1", "rad", 0, 2e-4 * ARCSECOND, 5e-5 * ARCSECOND), ("lod.1", "s", 0, 3e-5, 1e-5)]
    arcs = (replace(arc, estimates=with_parameters(arc.estimates, own)),)
    page = report(tmp_path, replace(solution, arcs=arcs, common=with_parameters(solution.common, common)))
    assert "|up (mm)|up_rate (mm/yr)|slr.bias (mm)|slr.time_bias (µs)|" in page.text
    assert "|7090|12.0 ± 3.0|31.6 ± 3.2|3.2 ± 2.0|1.0 to 8.0 (8)|" in page.text
    assert "|slr.time_bias.7090.9|undetermined|" in page.text
    assert "|All 201 values of slr.time_bias|" in page.text and "parameters_slr_time_bias" in page.figures
    assert "|pole.x.1|mas|1|0|0.200|0.05|lod.1|ms|1|0|0.030|0.01|" in page.text
    assert "|laser.bias.*|m|2|" in page.text


def test_discs_follow_counts_and_crowded_names_do_not_touch():
    stations = network()
    figure, axes = world("Title")
    draw_stations(axes, stations, dict.fromkeys(stations, 25) | {"7834": 100})
    render(figure)
    (discs,) = axes.collections
    assert discs.get_sizes()[0] == pytest.approx(4 * discs.get_sizes()[1])
    place = project(*np.degrees(WGS84.to_geodetic(stations["7834"])[:2]))
    np.testing.assert_allclose(discs.get_offsets()[0], place)
    boxes = [text.get_window_extent() for text in axes.findobj(Text) if text.get_text() in stations]
    assert len(boxes) == 25 and all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_partial_earth_fixed_reference_without_velocities_and_with_its_own_epoch():
    fitted, behind = circular_orbit("A", 12000), circular_orbit("A", 6000, lead=-1e-6)
    fixed = behind.to_frame("ITRF", ROTATION)
    reference = replace(fixed, epoch=START + 500, seconds=fixed.seconds - 500, velocity=None)
    seconds, offsets = difference(fitted, reference, ROTATION)
    assert seconds[-1] == 6000
    np.testing.assert_allclose(offsets, np.tile([0, 6.83, 0], (101, 1)), atol=1e-5)


@pytest.mark.parametrize(
    ("eccentricity", "inclination", "labels"),
    [
        (0.1, 1.0, "a,e,i,Ω,ω,M,ω + M"),
        (0.0, 1.0, "a,i,Ω,e cos ω,e sin ω,ω + M"),
        (0.1, 0.0, "a,e,sin i cos Ω,sin i sin Ω,e cos(ω + Ω),e sin(ω + Ω),ω + Ω + M"),
        (0.0, np.pi, "a,sin i cos Ω,sin i sin Ω,e cos(ω − Ω),e sin(ω − Ω),ω − Ω + M"),
    ],
)
def test_sigmas_of_elements_are_the_scatter_of_sampled_states(eccentricity, inclination, labels):
    rng, orbit = np.random.default_rng(0), KeplerElements(8e6, eccentricity, inclination, 0.0, 0.0, 0.0)
    state, root = (
        np.concatenate(orbit.to_state(GM)),
        rng.normal(size=(6, 6)) * np.repeat([1, 1e-3], 3)[:, None],
    )
    found = [element_changes(state + root @ rng.normal(size=6), state, root @ root.T, GM) for _ in range(300)]
    sigmas, scatter = np.array([e.sigma for e in found[0]]), np.std([[e.change for e in f] for f in found], 0)
    assert ",".join(e.label for e in found[0] if e.sigma > 0) == labels
    np.testing.assert_allclose(scatter[sigmas > 0], sigmas[sigmas > 0], rtol=0.15)


def test_a_push_along_a_circle_raises_the_axis_as_gauss_says():
    before = np.array([7e6, 0, 0, 0, 0, np.sqrt(GM / 7e6)])
    axis = element_changes(before, before + np.eye(6)[5] * 1e-3, np.diag([0, 0, 0, 0, 0, 1e-8]), GM)[0]
    assert (axis.change, axis.sigma) == pytest.approx(2 * 7e6 / before[5] * np.array([1e-3, 1e-4]), rel=1e-5)
