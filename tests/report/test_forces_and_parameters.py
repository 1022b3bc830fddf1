"""The report's force sizes, families of parameters and variance components."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from geodynpy.dynamics.budget import ForceSizes
from geodynpy.report.canvas import render
from geodynpy.report.families import arc_families, family_figure
from geodynpy.report.forces import force_figure
from geodynpy.report.orbits import write_orbit_report
from tests.report.synthetic import ROTATION, START, circular_orbit, synthetic_solution, with_parameters
from tests.report.test_pages import MARKUP, Report, report

pytestmark = pytest.mark.filterwarnings("error")


def sizes():
    seconds = np.arange(0, 16000, 20.0)
    levels = {"Central term": 8.5} | {f"Force {k}": 1e-7 / 1.5**k for k in range(13)}
    series = {
        label: size * (1 + 0.2 * np.sin(seconds / 900 + k)) for k, (label, size) in enumerate(levels.items())
    }
    return ForceSizes(START, seconds, series | {"Solar pressure": 2e-8 * (np.arange(800) % 200 < 50)})


def with_families(arcs=2):
    solution = replace(synthetic_solution(degree=2, arcs=arcs)[0], residuals={}, orbits={}, iterations=())
    own = [(f"A.cd.{k}", "1", 2.2, 2 + k / 100, 0.05) for k in range(1, 49)]
    own += [(f"A.accelerometer.bias.{axis}", "m/s^2", 0.0, 1e-6, 2e-9) for axis in "xyz"]
    own += [(f"A.accelerometer.noise.x.{k}", "m/s^2", 0.0, 1e-10, 1e-10) for k in range(40)]
    common = [("k2", "1", 0.3, 0.301234, 2e-4)]
    common += [(f"C({n},{m}).rate", "1/s", 0.0, n * 1e-19, 1e-20) for n in range(2, 6) for m in range(n + 1)]
    arcs = tuple(replace(arc, estimates=with_parameters(arc.estimates, own)) for arc in solution.arcs)
    return replace(solution, arcs=arcs, common=with_parameters(solution.common, common))


def test_fifteen_forces_are_named_in_order_without_touching():
    figure = force_figure("A", sizes())
    render(figure)
    labels = figure.axes[0].texts
    assert len(labels) == 15 and labels[0].get_text() == "Central term"
    boxes = [label.get_window_extent() for label in labels]
    assert all(upper.y0 >= lower.y1 for upper, lower in pairwise(boxes))
    assert max(box.x1 for box in boxes) <= figure.bbox.x1


def test_the_orbit_report_tabulates_forces(tmp_path):
    forces = {"A": sizes(), MARKUP: ForceSizes(START, np.zeros(1), {MARKUP: np.zeros(1)})}
    paths = write_orbit_report(tmp_path, "Title", {"A": circular_orbit("A", 600)}, ROTATION, forces)
    page = Report(tmp_path, paths)
    assert "forces_A" in page.figures and "|Solar pressure|1e−8|0|2e−8|" in page.text


def test_families_are_summarised_and_drawn_and_stay_out_of_the_arcs_tables(tmp_path):
    page = report(tmp_path, replace(with_families(), variance_factors={"laser": 1.87}, forces={"A": sizes()}))
    assert page.figures == {"forces_A", "parameters_A", "parameters_A_accelerometer_bias"}
    assert "|k2|1|1|0.3|0.30123|0.0002|" in page.text
    assert "|C(n,m).rate|1/s|18|0|2.00e−19 to 5.00e−19|1e−20|" in page.text
    assert "|A.cd.*|1|96|2.2|2.010 to 2.480|0.05|" in page.text
    assert "|laser.bias|m/s|1|" in page.text and "|Factor on sigma|laser|1.87|" in page.text
    assert ".noise." not in page.text and "|A.cd.7|1|" not in page.text and "|B.vz|m/s|" in page.text


def test_error_bars_are_one_sigma_at_the_middle_of_each_interval():
    arcs = with_families().arcs
    (family,) = (each for each in arc_families(arcs) if each.name == "A.cd.*")
    hours, values = family_figure("A", [family], arcs).axes[0].lines[0].get_data()
    np.testing.assert_allclose(hours[::3], (np.arange(96) + 0.5) / 8)
    np.testing.assert_allclose(values[:2], [1.96, 2.06])
