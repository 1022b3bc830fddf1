"""Damaged files of every format give finite data or an `InputError`, and never a NaN in a solution.

To search further, set GEODYNPY_MUTATIONS to a multiple of the usual number of examples.
"""

import json
import os
import re
import signal
import warnings
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import geodynpy
from geodynpy.core.errors import ComputationError, GeodynWarning, InputError
from geodynpy.formats import dataset_readers, inspect_file, netcdf, open_dataset, recognise
from geodynpy.workflows.limits import check_size
from geodynpy.workflows.study_file import load_study
from tests.commands import tiny
from tests.formats import samples

EFFORT = int(os.environ.get("GEODYNPY_MUTATIONS", "1"))
NUMBERS = (
    *("0", "-1", "2", "13", "61", "367", "9999", "99999999", "9" * 25, "9" * 400, "9" * 5000, "0.5", "-0.0"),
    *("1e-320", "1e-30", "1e9", "1e30", "1e308", "-1e308", "1e999", "nan", "inf", "1_0", "²", "٣", ""),
)
PIECES = (*NUMBERS[:3], *"\n\t\0\r ,;:=\"'-+.#*%[]{}eé", "", "true", "[]", "{}", '""')
NUMBER, WORD, LINE = (re.compile(each) for each in (rb"\d+\.?\d*([eED][-+]?\d+)?", rb"[^\s,;]+", rb".*\n"))
PLACES = st.integers(0, 2**16 - 1).map(lambda number: number * 40503 % 2**16 / 2**16)  # not only early ones
EDITS = st.one_of(
    st.tuples(st.sampled_from(["number", "number in its columns"]), PLACES, st.sampled_from(NUMBERS)),
    st.tuples(st.sampled_from(["word", "insert", "overwrite"]), PLACES, st.sampled_from(PIECES)),
    st.tuples(st.sampled_from(["drop line", "repeat line", "move line", "cut"]), PLACES, st.just("")),
    st.tuples(st.just("overwrite"), PLACES, st.sampled_from([b"\xff" * 8, b"\x7f\xf0", bytes(8), b"\x80"])),
)
DAMAGE = st.lists(EDITS, min_size=1, max_size=3)
# A dataset has NaN where its file has no value, and infinity for a validity without bounds.
MISSING = (
    "space_weather .*|sp3 (position|velocity)|crd (pressure_pa|temperature_k|humidity)|tdm (range_m|.*_rad)"
    "|blq (latitude|longitude)|sinex_normals square_sum|aod1b (cosine|sine)"
)
OPEN_ENDED = ("term_start", "term_end")
SHORT = tiny.TEXT.replace('"6 h"', '"2 h"').replace('arc = "3 h"', 'arc = "2 h"').replace("= 4 }", "= 2 }")


def examples(count):
    return settings(max_examples=count * EFFORT, suppress_health_check=list(HealthCheck))


def damaged(content, edits):
    for kind, place, piece in edits:
        piece, at = piece.encode() if isinstance(piece, str) else piece, int(place * len(content))
        begin, end = at, {"insert": at, "cut": len(content)}.get(kind, at + len(piece))
        if pattern := NUMBER if "number" in kind else LINE if "line" in kind else kind == "word" and WORD:
            spans = [found.span() for found in pattern.finditer(content)] or [(0, 0)]
            begin, end = spans[int(place * len(spans))]
        old = content[begin:end]
        piece = {"number in its columns": piece.rjust(len(old))[: len(old)], "repeat line": 2 * old}.get(
            kind, piece
        )
        content = content[:begin] + piece + content[end:] + old * (kind == "move line")
    return content


@contextmanager
def guarded():
    """Let only our own errors and warnings pass, and end a hang after a minute of this process's own time."""

    def hang(*_):
        pytest.fail("it hangs")

    before = signal.signal(signal.SIGVTALRM, hang)
    signal.setitimer(signal.ITIMER_VIRTUAL, 60)
    try:
        with warnings.catch_warnings(record=True) as caught, suppress(InputError):
            warnings.simplefilter("always")
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    others = [each for each in caught if not issubclass(each.category, GeodynWarning | ResourceWarning)]
    assert not [f"{each.filename}:{each.lineno}: {each.message}" for each in others]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With a run that reads its observations from CSV, and the netCDF files of its fit."""
    folder = tmp_path_factory.mktemp("mutations")
    (folder / "run.toml").write_text(re.sub(r"(observations\.(\w+)\])", r'\1\nfile = "\2.csv"', SHORT))
    (folder / "short.toml").write_text(SHORT)
    simulation = geodynpy.simulate(folder / "short.toml", workers=1)
    for name, series in simulation.observations.items():
        geodynpy.formats.write_observations(series, folder / f"{name}.csv")
    result = geodynpy.estimate(folder / "run.toml", workers=1)
    solution = result.solution
    netcdf.write_observations(simulation.observations["laser"], folder / "observations.nc", name="laser")
    netcdf.write_orbits(solution.orbits, folder / "orbits.nc")
    netcdf.write_solution(solution, folder / "solution.nc")
    netcdf.write_residuals(solution.residuals, folder / "residuals.nc")
    netcdf.write_normals(solution.normals, solution.apriori, solution.band, folder / "normals.nc")
    return folder


@pytest.fixture(scope="module")
def files(folder):
    return samples.typed(folder) | {f"netcdf {path.stem}": path.read_bytes() for path in folder.glob("*.nc")}


FORMATS = (*recognise._TEXT_FORMATS, "sinex_normals", "level1b", "netcdf")


def read(path, name):
    """Read a file in every way that its format allows, and return its format."""
    if name == "run_toml study":
        return load_study(path) and "run_toml"
    if name.startswith("run_toml"):
        check_size(geodynpy.load_run(path), ["simulate", "estimate"])
    summary = inspect_file(path)
    json.dumps(summary, allow_nan=False)
    if (form := summary["format"]) in (*dataset_readers.READERS, "level1b", "netcdf"):
        for key, variable in open_dataset(path).variables.items():
            if variable.dtype.kind == "f" and key not in OPEN_ENDED:
                assert not np.isinf(variable.values).any(), key
                assert not np.isnan(variable.values).any() or re.fullmatch(MISSING, f"{form} {key}"), key
    return form


@pytest.mark.parametrize("form", FORMATS)
def test_a_damaged_file_gives_finite_data_or_an_input_error(tmp_path, files, form):
    names, found = sorted(name for name in files if name.split()[0] == form), []
    for name in names:
        (path := tmp_path / name).write_bytes(files[name])
        with guarded():
            found.append(read(path, name))
    assert names, "this format needs a sample"
    assert found == [form] * len(names)

    @examples(8 * (1 + len(names)))
    @given(st.sampled_from(names), DAMAGE)
    def check(name, edits):
        (path := tmp_path / "damaged").write_bytes(damaged(files[name], edits))
        with guarded():
            read(path, name)

    check()


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("aod1b", ": 2\n", ": 99999\n"),
        ("aod1b", "  6 COEFF", f"{'9' * 5000} COEFF"),
        ("aod1b", "TYPE atm\n  0", "TYPE atm0"),
        ("earth_orientation c04", "60001.00", "1e30"),
        ("earth_orientation c04", "0.0004", "-1e308"),
        ("summary_json", "1.5", "1e999"),
        ("gsm old", "0.3000D-10", "1e308"),
        ("run_toml", '"30 s"', f'"{"9" * 400} s"'),
        ("run_toml study", "months = 2", f"months = {'9' * 5000}"),
        ("run_toml study", "sweep = ", "".join(f"sweep.k{key} = {[1] * 10}\n" for key in range(4400)) + "#"),
    ],
    ids=lambda each: each[:20],
)
def test_damage_that_is_seldom_drawn_is_refused(tmp_path, files, name, old, new):
    (tmp_path / "damaged").write_bytes(files[name].replace(old.encode(), new.encode(), 1))
    with guarded(), pytest.raises(InputError):
        read(tmp_path / "damaged", name)


@pytest.mark.parametrize("name", ["run.toml", "laser.csv", "gnss_a.csv"])
def test_a_damaged_input_never_gives_a_nan_in_a_solution(tmp_path, folder, name):
    for path in [folder / "run.toml", *folder.glob("*.csv")]:
        (tmp_path / path.name).write_bytes(path.read_bytes())

    @examples(12)
    @given(DAMAGE)
    def check(edits):
        (tmp_path / name).write_bytes(damaged((folder / name).read_bytes(), edits))
        with guarded(), suppress(ComputationError):
            result = geodynpy.estimate(tmp_path / "run.toml", workers=1)
            solution = result.solution
            json.dumps(result.summary, allow_nan=False)
            arrays = [solution.field.vector(), solution.common.covariance]
            assert all(
                np.isfinite(each).all() for each in arrays + [o.position for o in solution.orbits.values()]
            )

    check()
