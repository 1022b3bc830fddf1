"""The limits of size: their page, and the refusals past them."""

import re
from pathlib import Path

import numpy as np
import pytest

import geodynpy
from geodynpy import InputError
from geodynpy.core import limits as shared
from geodynpy.dynamics import steps
from geodynpy.formats import (
    coefficient_lines,
    level1b_files,
    packing,
    sinex_normals,
    text,
    tide_coefficients,
    toml_text,
)
from geodynpy.frames import Epoch
from geodynpy.gravity import recursion
from geodynpy.measurements import Observations, observations
from geodynpy.spacecraft import mesh
from geodynpy.workflows import limits, study_file
from tests.commands.tiny import load

PAGE = (Path(__file__).parents[2] / "docs/limits.md").read_text("utf-8")
STATED = {
    name: int(most.replace(",", "")) for name, most in re.findall(r"^\| (.*) \| ([\d,]+) \|$", PAGE, re.M)
}
FORCES = {"axes": ["radial", "along", "cross"], "terms": ["constant", "once"], "estimate": "5 s"}


def test_the_page_states_the_constants():
    assert {
        "Degree that is flown or estimated": recursion.MAX_DEGREE,
        "Degree of ocean tides and de-aliasing": tide_coefficients._MOST_DEGREE,
        "Years of orbits flown, summed over the satellites": limits.MOST_YEARS_FLOWN,
        "Speed, in km/s": steps.FASTEST / 1e3,
        "Satellites": limits.MOST_SATELLITES,
        "Epochs of one simulated series, or of a propagated orbit": limits.MOST_EPOCHS,
        "Steps of a `step` that you set, summed over the satellites": limits.MOST_STEPS,
        "Intervals of one estimated number in an arc": shared.MOST_PIECES,
        "Parameters that such intervals give an arc": shared.MOST_ARC_PARAMETERS,
        "Variants of a study": study_file._MOST_VARIANTS,
        "Size of a text, plain or unpacked, in GiB": text.MAX_BYTES / 2**30,
        f"Unpacked size over packed size, beyond {packing._TRUSTED >> 20} MiB": packing.RATIO,
        "Packings within each other": packing._DEPTH,
        "Characters in a line": text.LONGEST_LINE,
        "TOML tables and lists within each other": toml_text.MOST_NESTING,
        "Degree in a gravity file": coefficient_lines.MAX_DEGREE,
        "Degree in SINEX normal equations": sinex_normals._HIGHEST_DEGREE,
        "Size of a Level-1B archive, unpacked, in GiB": level1b_files._MAX_ARCHIVE / 2**30,
        "Files in a Level-1B archive": level1b_files._MAX_MEMBERS,
        "Triangles in a mesh": mesh.MOST_TRIANGLES,
    }.items() <= STATED.items()
    assert f"An arc lasts {limits.SHORTEST_ARC:g} s or more" in PAGE
    assert f"from {limits.SMALLEST:g} to {limits.LARGEST:g}" in PAGE
    assert f"at most {observations.LARGEST_VALUE:g} in" in PAGE


@pytest.mark.parametrize(
    ("row", "read"),
    [
        ("Degree that is flown or estimated", lambda n: load(estimate__stokes__max_degree=n)),
        (
            "Degree of ocean tides and de-aliasing",
            lambda n: load(model__dealiasing={"file": "a", "degree": n}),
        ),
        ("Duration, in years", lambda n: load(time__duration=f"{n * 365.25} d", time__arc=None)),
        ("Arcs", lambda n: load(time__duration=f"{n} min", time__arc="1 min")),
        ("Realisations of a study", lambda n: study_file.load_study("budget", {"realisations": n})),
    ],
)
def test_the_keys_end_where_the_page_says(row, read):
    read(STATED[row])
    with pytest.raises(InputError):
        read(STATED[row] + 1)


@pytest.mark.parametrize(
    ("command", "keys", "message"),
    [
        ("propagate", {"time__duration": "-36000 d", "time__arc": "1 d"}, "duration: .* 197 years"),
        ("propagate", {"propagate__interval": "1e-6 s"}, "propagate.interval: .* epochs"),
        ("predict", {"observations__laser__interval": "1e-99 s"}, "laser.interval: .* epochs"),
        ("simulate", {"accelerometers__A": {"interval": "1e-6 s", "noise": "none"}}, "A.interval: .* epochs"),
        ("simulate", {"truth__step": "1e-6 s"}, "truth.step: .* steps"),
        ("run", {"time__arc": "0.25 s"}, "time.arc: must be 10 s"),
        ("run", {"model__stokes_rates": 10**90}, "stokes_rates.max_degree"),
        (
            "run",
            {"model__empirical": FORCES | {"estimate": "1 ms"}},
            r"empirical\[1\].estimate: .* intervals",
        ),
        ("estimate", {"model__empirical": FORCES}, "38,880 parameters"),
        ("dry_run", {f"satellites__S{number}": {} for number in range(499)}, "501 satellites"),
        ("run", {"satellites__A__elements__semi_major_axis_m": 1e-320}, "A.elements.semi_major_axis_m"),
        ("run", {"satellites__C": {"position_m": [0, 1e300, 0], "velocity_m_s": [0, 0, 0]}}, r"_m\[2\]"),
    ],
)
def test_a_run_past_a_limit_is_refused_on_any_machine(monkeypatch, command, keys, message):
    monkeypatch.setattr("geodynpy.workflows.memory.usable_bytes", lambda: np.inf)
    monkeypatch.setattr("geodynpy.workflows.assembly.model_setting", None)  # nothing is built
    monkeypatch.setattr("geodynpy.workflows.assembly.true_setting", None)
    with pytest.raises(InputError, match=message):
        getattr(geodynpy, command)(load(**keys))


def test_a_whole_mission_is_within_the_limits():
    daily = FORCES | {"estimate": "15 min"}
    run = load(
        time__duration="9000 d", time__arc="1 d", observations__laser__interval="5 s", model__empirical=daily
    )
    limits.check_size(run, ["simulate", "estimate"])


def test_a_mark_for_missing_data_is_no_observation():
    with pytest.raises(InputError, match=r"size 1e\+308"):
        Observations(Epoch.parse("2021-07-01 GPS"), [0, 1], [2e5, -1e308], ("range_m",))


@pytest.mark.parametrize(
    "line", ["a." * 33 + "a = 1", "[" + "'a b' . " * 500 + "a]", "a = " + "[" * 40 + "]" * 40]
)
def test_deep_toml_is_refused(line):
    with pytest.raises(InputError, match="nested more than 32 deep"):
        toml_text.parse_toml(line)


def test_a_line_is_as_long_as_the_page_says(here):
    most = STATED["Characters in a line"]
    (here / "long").write_text("a\n" + "b" * most + "\r" * 10**5 + "c")
    assert text.read_text(here / "long").count("\n") == 1 + 10**5
    (here / "long").write_text("a\n" + "b" * (most + 1))
    with pytest.raises(InputError, match="line 2: is longer"):
        text.read_text(here / "long")
