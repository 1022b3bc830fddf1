"""Files that earlier versions wrote still open, and those of later versions are refused."""

import gzip
import json
import re
import shutil
import tomllib
from pathlib import Path

import netCDF4
import numpy as np
import pytest

import geodynpy
from geodynpy import InputError
from geodynpy.commands.job import stamped
from geodynpy.design.result import SERIES_VERSION
from geodynpy.formats import (
    load_orbits,
    netcdf,
    netcdf_store,
    open_dataset,
    read_observations,
    sp3,
    summary_json,
    time_series,
    write_icgem,
    write_oem,
    write_orbit_csv,
)
from geodynpy.formats.level1b import read_level1b, write_level1b
from geodynpy.formats.netcdf_study import read_study
from geodynpy.formats.sinex_normals_write import write_sinex_normals
from geodynpy.frames import Epoch
from geodynpy.workflows import checkpoints, manifest, runfile
from geodynpy.workflows.folder import Claim, open_folder
from geodynpy.workflows.study_file import load_study

HERE = Path(__file__).parent
START = Epoch.parse("2021-07-01T00:00:00 GPS")
NEWER = r"format version 99 is newer .*upgrade geodynpy$"
pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")


def unpacked(version, target):
    shutil.copytree(HERE / f"v{version}", target, dirs_exist_ok=True)
    for path in target.glob("*.gz"):
        path.with_suffix("").write_bytes(gzip.decompress(path.read_bytes()))
    return target


@pytest.fixture
def v1(tmp_path):
    return unpacked(1, tmp_path)


def fit(folder):
    normals = netcdf.read_normals(folder / "normals.nc")[0]
    parts = netcdf.read_residuals(folder / "residuals.nc"), netcdf.read_orbits(folder / "orbits.nc")
    return netcdf.read_solution(folder / "solution.nc", normals, *parts)


def test_each_writers_version_has_its_samples(tmp_path):
    def sample(version, name):
        assert (HERE / f"v{version}" / name).exists(), f"add tests/stored/v{version}/{name}; see make.py"
        return HERE / f"v{version}" / name

    version = netcdf_store.FORMAT_VERSION
    found = map(netcdf.describe, unpacked(sample(version, "").name[1:], tmp_path).glob("*.nc"))
    assert {(each["content"], each["format_version"]) for each in found} == {
        (kind, version) for kind in netcdf._SUMMARIES
    }
    assert stamped({}, [])["format_version"] == summary_json.FORMAT_VERSION
    for version, name, parse in (
        (summary_json.FORMAT_VERSION, "summary.json", json.loads),
        (manifest.FORMAT_VERSION, "simulation/.geodynpy.json", json.loads),
        (runfile.FORMAT_VERSION, "run.toml", tomllib.loads),
        (runfile.FORMAT_VERSION, "study.toml", tomllib.loads),
    ):
        assert parse(sample(version, name).read_text())["format_version"] == version
    with np.load(sample(checkpoints.FORMAT_VERSION, "checkpoint/fit/course.npz")) as arrays:
        assert arrays["format_version"] == checkpoints.FORMAT_VERSION
    assert sample(time_series.FORMAT_VERSION, "A.csv") and sample(time_series.FORMAT_VERSION, "simulation")
    series = np.genfromtxt(sample(SERIES_VERSION, "series.csv.gz"), delimiter=",", names=True)
    assert set(series["format_version"]) == {SERIES_VERSION}


def test_standard_formats_are_written_in_the_versions_of_their_samples(v1):
    orbit, (normals, field, _) = load_orbits(v1 / "A.sp3")["A"], netcdf.read_normals(v1 / "normals.nc")
    ranges = "LRI1B_2021-07-01_Y_04.txt"
    for name, mark, write in (
        ("A.sp3", r"\A#.", lambda path: sp3.write_sp3(orbit, path)),
        ("A.oem", r"CCSDS_OEM_VERS.*", lambda path: write_oem(orbit, path)),
        ("normals.snx", r"%=SNX \S+", lambda path: write_sinex_normals(normals, field, path)),
        ("solution.gfc", r"^format .*|^gfc", lambda path: write_icgem(field, path)),
        (ranges, r"product_version.*", lambda path: write_level1b(read_level1b(v1 / ranges), path)),
    ):
        write(v1 / "new")
        new, *old = (re.search(mark, p.read_text(), re.M)[0] for p in [v1 / "new", *HERE.glob(f"v*/{name}")])
        assert new in old, name


def test_the_files_of_a_fit_agree(v1):
    solution, summary = fit(v1), geodynpy.inspect(v1 / "summary.json")
    common, normals = solution.common, solution.normals
    assert solution.field.cosine[2, 0] == pytest.approx(-4.84165353e-4, rel=1e-8)
    np.testing.assert_allclose(normals.matrix @ common.covariance, np.eye(12), atol=1e-9)
    solved = normals.values + np.linalg.solve(normals.matrix, normals.vector)
    assert np.abs((solved - common.values) / common.sigmas).max() < 0.01
    for name in ("solution.gfc", "solution.gsm"):
        field = geodynpy.load_field(v1 / name)
        assert np.array_equal(field.vector(), solution.field.vector()) and field.gm == solution.field.gm
        assert np.array_equal(field.sine_sigma, solution.field.sine_sigma)
    assert (
        (len(solution.arcs), len(solution.iterations)) == (summary["arcs"], summary["iterations"]) == (2, 2)
    )
    for name, each in solution.residuals.items():
        assert np.sqrt(np.mean(each.values**2)) == pytest.approx(summary["residuals"][name]["rms"], rel=1e-12)
    state = solution.arcs[1].estimates.values
    np.testing.assert_allclose(solution.orbits["A"].interpolate([5400.0]).position[0], state[:3], atol=1e-3)


def test_the_grids_agree_with_the_coefficients(v1):
    field, truth = (geodynpy.load_field(v1 / name) for name in ("solution.gfc", "simulation/truth.gfc"))
    rms = field.radius * np.linalg.norm(field.vector() - truth.vector())
    geoid, difference, functionals = (
        open_dataset(v1 / f"{n}.nc") for n in ("geoid", "difference", "functionals")
    )
    assert [geoid.error_rms, difference.difference_rms] == pytest.approx([rms, rms], rel=1e-9)
    assert geoid.error.shape == (6, 12) and 0.5 < geoid.error.std() / rms < 2
    np.testing.assert_allclose(difference.difference, geoid.error, atol=1e-9)
    np.testing.assert_allclose(functionals.geoid_height_sigma, geoid.formal, rtol=1e-9)


def test_sinex_holds_the_same_equations(v1):
    ours, sinex = open_dataset(v1 / "normals.nc"), open_dataset(v1 / "normals.snx")
    assert sinex.parameter.values.tolist() == ours.parameter.values.tolist()
    for name in ("matrix", "apriori", "apriori_gm", "apriori_radius", "observation_count"):
        np.testing.assert_allclose(sinex[name], ours[name], rtol=1e-13)
    solved = [each.value.values + np.linalg.solve(each.matrix, each.vector) for each in (sinex, ours)]
    np.testing.assert_allclose(*solved, rtol=0, atol=1e-18)
    assert sinex.apriori_tide_system == ours.apriori_tide_system


def test_observations_and_orbits(v1):
    laser = netcdf.read_observations(v1 / "laser.nc")[0]
    table = read_observations(v1 / "simulation/laser.csv", ["range_m"], START)
    assert laser.values[0, 0] == 239097.96820672322 and laser.epoch == START
    assert np.array_equal(table.values, laser.values) and np.array_equal(table.seconds, np.arange(90) * 120)
    true = load_orbits(v1 / "simulation/truth_orbits.nc")
    distance = np.linalg.norm(true["A"].position - true["B"].position, axis=1)
    np.testing.assert_allclose(distance[:180:2], laser.values[:, 0], rtol=0, atol=5e-5)
    csv, oem, fixed = (load_orbits(v1 / f"A.{ending}")["A"] for ending in ("csv", "oem", "sp3"))
    assert csv.position[0, 0] == 6845827.165080806 and (csv.frame, fixed.frame) == ("GCRF", "ITRF")
    np.testing.assert_allclose([oem.position, oem.velocity], [csv.position, csv.velocity], rtol=1e-15)
    np.testing.assert_allclose(*(np.linalg.norm(o.position, axis=1) for o in (fixed, csv)), rtol=0, atol=1e-3)
    ranges = read_level1b(v1 / "LRI1B_2021-07-01_Y_04.txt").fields["range"]
    assert ranges.tolist() == [2e5 + seconds / 3 for seconds in (0, 2, 4)]


def test_a_run_a_study_and_a_design(v1):
    keys = geodynpy.load_run(v1 / "run.toml")._keys
    assert (keys.time.start, keys.time.arc, keys.observations["laser"].interval) == (START, 5400, 120)
    plan, study = load_study(v1 / "study.toml"), read_study(v1 / "study.nc")
    assert [each.name for each in plan.variants] == study.variant.values.tolist() == ["seed = 1", "seed = 2"]
    np.testing.assert_allclose(np.linalg.norm(study.error_by_degree, axis=1), study.error_rms)
    assert study.error_rms[0] == pytest.approx(4.637e-4, rel=1e-3)
    cube = np.genfromtxt(v1 / "series.csv", delimiter=",", names=True)
    angle = np.radians(cube["angle_deg"])
    np.testing.assert_allclose(cube["x_to_y_m2"], abs(np.cos(angle)) + abs(np.sin(angle)))


def test_a_manifest_knows_its_finished_stage(v1):
    stored = json.loads((v1 / "simulation" / manifest.MANIFEST).read_text())
    claim = Claim(stored["run"], {"simulate": stored["stages"]["simulate"]["inputs"]})
    with open_folder(v1 / "simulation", claim, [], False) as folder:
        assert folder.finished("simulate")["observations"]["laser"] == {"count": 90, "time_scale": "GPS"}


def test_a_checkpoint_holds_the_fit(v1):
    """If a class that is kept has changed, raise the checkpoints' version and add a sample."""
    folder = unpacked(checkpoints.FORMAT_VERSION, v1 / "newest") / "checkpoint"
    kept, solution = checkpoints.FolderCheckpoint(folder, []), fit(v1)
    values = {path.stem: kept.load(str(path.relative_to(folder))[:-4]) for path in folder.rglob("*.npz")}
    assert all(values.values())
    assert np.abs((values["course"].common - solution.common.values) / solution.common.sigmas).max() < 0.01
    residuals = np.concatenate([arc.residuals["laser"] for arc in kept.load("fit/final 2/0")])
    np.testing.assert_allclose(residuals, solution.residuals["laser"].values, atol=1e-8)


def renumber(path):
    path.write_text(re.sub(r'(format_version"?\s*[:=] )1', r"\g<1>99", path.read_text(), count=1))
    return path


def test_newer_files_are_refused(v1):
    write_orbit_csv(load_orbits(v1 / "A.csv")["A"], table := v1 / "new.csv")
    table.write_text(table.read_text().replace(",1\n", ",99\n"))
    for path in v1.glob("*.nc"):
        with netCDF4.Dataset(path, "a") as dataset:
            dataset.format_version = 99
    for path in [
        *v1.glob("*.nc"),
        table,
        *(renumber(v1 / n) for n in ("summary.json", "run.toml", "study.toml")),
    ]:
        with pytest.raises(InputError, match=NEWER):
            geodynpy.inspect(path)
    for call in (
        lambda: geodynpy.load_run(v1 / "run.toml"),
        lambda: load_study(v1 / "study.toml"),
        lambda: read_observations(table, ["x_m"], START),
        lambda: geodynpy.combine(v1),
        lambda: geodynpy.load_field(v1 / "solution.nc"),
        lambda: open_dataset(v1 / "study.nc"),
    ):
        with pytest.raises(InputError, match=NEWER):
            call()


@pytest.mark.parametrize("force", [False, True])
def test_a_newer_folder_is_refused_and_left_alone(v1, force):
    newer = renumber(v1 / "simulation" / manifest.MANIFEST)
    kept = v1 / "stopped/.checkpoint/estimate-0/fit/course.npz"
    kept.parent.mkdir(parents=True)
    np.savez(kept, format_version=99)
    for options in ({"output": newer.parent}, {"data": newer.parent}, {"output": v1 / "stopped"}):
        with pytest.raises(InputError, match=NEWER):
            geodynpy.estimate(v1 / "run.toml", force=force, **options)
    assert kept.exists() and json.loads(newer.read_text())["format_version"] == 99
