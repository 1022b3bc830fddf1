from base64 import b64decode
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from geodynpy.gravity.differences import compare_fields
from geodynpy.gravity.geoid import geoid_errors
from geodynpy.report import write_report
from geodynpy.report.comparisons import write_field_comparison, write_orbit_comparison
from geodynpy.report.orbits import write_orbit_report
from geodynpy.report.units import estimate, quantity
from tests.report.synthetic import ROTATION, START, circular_orbit, synthetic_solution

pytestmark = pytest.mark.filterwarnings("error")
MARKUP = r'../<script>"$\x$'


class Report(HTMLParser):
    """A written page, checked to be self-contained and to hold exactly the figure files."""

    def __init__(self, folder, paths):
        super().__init__()
        self.tags, self.images, self.texts = set(), [], []
        self.feed(paths[0].read_text(encoding="utf-8"))
        self.text = "|".join(self.texts)
        self.figures = {path.stem for path in paths[1:]}
        assert set(paths) == {folder / "report.html", *(folder / "figures").iterdir()}
        assert sorted(self.images) == sorted(path.read_bytes() for path in paths[1:])
        assert not self.tags & {"script", "link", "a", "iframe"}

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        if tag == "img":
            self.images.append(b64decode(dict(attrs)["src"].removeprefix("data:image/png;base64,")))

    def handle_data(self, data):
        if data.strip():
            self.texts.append(data)


def report(folder, solution, geoid=None, text="Title"):
    paths = write_report(
        folder, title=text, solution=solution, geoid=geoid, rotation=ROTATION, notes=[text], run_text=text
    )
    return Report(folder, paths)


def geoid_of(solution, truth):
    covariance = solution.common.covariance
    return geoid_errors(solution.field, solution.band, covariance, apriori=solution.apriori, truth=truth)


def test_a_closed_loop_shows_every_figure_and_its_numbers(tmp_path):
    solution, truth = synthetic_solution()
    geoid, laser = geoid_of(solution, truth), solution.residuals["laser"]
    page = report(tmp_path, solution, geoid)
    assert page.figures == {
        *("geoid_error", "geoid_sigma", "degree_errors", "coefficient_sigmas", "coefficient_scores"),
        *("residuals_laser", "spectrum_laser", "residuals_gnss-a", "spectrum_gnss-a"),
        *("convergence", "ground_track", "short_wave_error", "order_errors", "latitude_errors"),
    }
    assert f"True geoid error|{quantity(geoid.error_rms, 'm')}|" in page.text
    assert f"Formal geoid error|{quantity(geoid.formal_rms, 'm')}|" in page.text
    statistics = "|".join(quantity(value, "m/s") for value in (laser.mean, laser.rms, laser.sigma))
    assert f"laser|{laser.count:,}|{laser.rejected}|{statistics}|" in page.text
    assert f"A.x|m|{estimate(solution.arcs[1].estimates.values[0], 2e-3)}|2 mm|" in page.text


def test_without_a_truth_no_true_error_is_shown(tmp_path):
    solution = replace(synthetic_solution(degree=2, arcs=1)[0], residuals={}, orbits={}, iterations=())
    page = report(tmp_path, solution, geoid_of(solution, None))
    assert page.figures == {"geoid_change", "geoid_sigma", "degree_errors", "coefficient_sigmas"}
    assert "True geoid" not in page.text


def test_orbits_alone_in_many_arcs_with_degenerate_residuals_and_odd_names(tmp_path):
    solution, _ = synthetic_solution(degree=None, arcs=300, arc_length=200.0)
    laser = solution.residuals["laser"]

    def first(count, accepted):
        return replace(laser, seconds=laser.seconds[:count], values=laser.values[:count], accepted=accepted)

    residuals = {
        MARKUP: replace(laser, values=0 * laser.values, weighted_rms=0.0),
        "one": first(1, np.array([True])),
        "ONE": first(2, np.array([False, False])),
        "none": first(0, np.array([], bool)),
    }
    iterations = (replace(solution.iterations[0], weighted_rms=0.0, step=0.0),)
    page = report(tmp_path, replace(solution, residuals=residuals, iterations=iterations), text=MARKUP)
    assert len(page.figures) == 5 and {"residuals_one", "residuals_ONE_2", "parameters_laser"} < page.figures
    assert page.texts.count(MARKUP) == 6  # title, heading, note, two tables, run file
    assert "all zero" in page.text and "Arc 300: " in page.text and "Gravity field" not in page.text


@pytest.mark.parametrize("same", [False, True])
def test_field_comparison(tmp_path, same):
    solution, truth = synthetic_solution(arcs=1)
    difference = compare_fields(replace(truth, name=MARKUP), truth if same else solution.apriori)
    page = Report(tmp_path, write_field_comparison(tmp_path, difference))
    assert page.figures == {"geoid_difference", "degree_differences", "coefficient_differences"}
    assert f"RMS|{'0 m' if same else quantity(difference.rms, 'm')}|" in page.text


def test_orbit_comparison(tmp_path):
    differences = {
        "A": (START, np.array([0.0, 60.0]), np.array([[0.003, 0.004, 0.0], [-0.003, 0.004, 0.0]])),
        MARKUP: (START, np.zeros(1), np.zeros((1, 3))),
    }
    page = Report(tmp_path, write_orbit_comparison(tmp_path, "Title", differences))
    assert "A|2|3 mm|4 mm|0 m|5 mm|5 mm|" in page.text and len(page.figures) == 2


def test_orbit_report(tmp_path):
    orbits = {"A": circular_orbit("A", 12000, inclination_deg=0), "B": circular_orbit("B", 0)}
    page = Report(tmp_path, write_orbit_report(tmp_path, "Title", orbits, ROTATION))
    assert page.figures == {"ground_track", "height_A", "height_B"}
    assert "|201|451.9 km|451.9 km|451.9 km|" in page.text
