"""Files are data and never code, outputs stay in their folder, and no place but that need be writable."""

import ast
import csv
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import geodynpy
from geodynpy import GeodynWarning, InputError
from geodynpy.formats import (
    load_orbits,
    netcdf,
    read_observations,
    sp3,
    write_icgem,
    write_observations,
    write_oem,
)
from geodynpy.measurements import Observations
from geodynpy.workflows import checkpoints, manifest
from geodynpy.workflows.folder import Claim, open_folder
from geodynpy.workflows.parcel import Parcel
from geodynpy.workflows.study_file import load_study
from tests.commands import tiny
from tests.report.synthetic import circular_orbit

PACKAGE, OUT = Path(geodynpy.__file__).parent, Path("out")
CLAIM = Claim("run", {"stage": "inputs"})
posix = pytest.mark.skipif(os.name != "posix", reason="needs links and user numbers")


def dangers(source):
    """The calls and imports that could run what a file holds."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [getattr(node, "module", None) or "", *(each.name for each in node.names)]
            runners = {"pickle", "cloudpickle", "dill", "marshal", "shelve", "runpy", "subprocess", "yaml"}
            yield from runners & {name.partition(".")[0] for name in names}
        elif isinstance(node, ast.Name) and node.id in ("eval", "exec", "compile"):
            yield node.id
        elif isinstance(node, ast.Attribute) and node.attr in (
            "eval",
            "system",
            "popen",
            "extractall",
        ):
            yield node.attr
        elif (
            isinstance(node, ast.keyword)
            and node.arg == "allow_pickle"
            and ast.unparse(node.value) != "False"
        ):
            yield node.arg


def test_only_the_tasks_of_a_cluster_are_pickled_and_nothing_is_evaluated():
    bad = "from pickle import loads\neval(text)\nnp.load(path, allow_pickle=True)"
    assert sorted(dangers(bad)) == ["allow_pickle", "eval", "pickle"]
    found = {
        (path.relative_to(PACKAGE).as_posix(), danger)
        for path in PACKAGE.rglob("*.py")
        for danger in dangers(path.read_bytes())
    }
    assert found == {("core/cluster.py", "pickle"), ("core/cluster.py", "cloudpickle")}


def test_a_pickle_in_a_checkpoint_is_not_opened():
    class Trap:
        def __reduce__(self):
            return os.mkdir, ("sprung",)

    np.savez("value.npz", format_version=checkpoints.FORMAT_VERSION, value=np.array([Trap()]))
    with pytest.warns(GeodynWarning, match="damaged"):
        assert checkpoints.FolderCheckpoint(Path(), []).load("value") is None
    assert not Path("sprung").exists()


@pytest.mark.parametrize(
    "name", ["a\nradius 1", "x\rgfc 2 0 1 1", "end_of_head", "META_STOP", '../e "$\\x$"']
)
def test_a_name_stays_text_in_a_header(name):
    field = replace(geodynpy.load_field("EGM96").to_degree(2), name=name)
    write_icgem(field, "field")
    back = geodynpy.load_field("field")
    assert (back.vector().tolist(), back.radius) == (field.vector().tolist(), field.radius)
    orbit = replace(circular_orbit(name, 600), frame="ITRF")
    for write in (sp3.write_sp3, write_oem, lambda orbit, path: netcdf.write_orbits({name: orbit}, path)):
        write(orbit, "orbit")
        ((called, read),) = load_orbits("orbit").items()
        assert called.split() == name.split() and np.abs(read.position - orbit.position).max() < 1e-3


@pytest.mark.parametrize(
    "name", ["../tiny.toml", "figures/../../tiny.toml", "{here}/tiny.toml", "..", "a\0b"]
)
def test_an_edited_manifest_touches_nothing_outside(here, name):
    with open_folder(OUT, CLAIM, [], False) as folder:
        folder.begin("stage", [])
    (OUT / "figures").mkdir()
    stored, name = json.loads((OUT / manifest.MANIFEST).read_text()), name.format(here=here)
    stored["stages"]["stage"]["files"], stored["descriptions"] = {name: None}, [name]
    (OUT / manifest.MANIFEST).write_text(json.dumps(stored))
    with open_folder(OUT, CLAIM, [], True) as folder:
        folder.begin("stage", [])
        folder.describe({})
    assert Path("tiny.toml").exists()


@pytest.mark.parametrize("name", ["../A.oem", "/A.oem", "C:A.oem", "..\\A.oem", "figures/../../A.png"])
def test_no_name_leads_an_output_outside(name):
    with pytest.raises(InputError, match="cannot name a file"), open_folder(OUT, CLAIM, [], True) as folder:
        folder.begin("stage", [name])


def test_a_name_stays_text_in_csv():
    names = ["=1+1", "@A", "'-A", 'a,"b";c', "two\nlines"]
    epoch, tags = circular_orbit("A", 600).epoch, {"station": np.array(names)}
    write_observations(Observations(epoch, np.arange(5.0), np.ones((5, 1)), ("range_m",), tags), "a.csv")
    cells = [row["station"] for row in csv.DictReader(Path("a.csv").read_text().splitlines())]
    assert cells == ["'=1+1", "'@A", "''-A", 'a,"b";c', "two lines"]
    assert read_observations("a.csv", ["range_m"], epoch).tags["station"].tolist() == [
        *names[:4],
        "two lines",
    ]


@pytest.mark.parametrize("file", ["curve.csv", "cur*.csv", "$FOLDER/cur*.csv"])
def test_a_run_repeats_from_a_folder_with_an_awkward_name(here, monkeypatch, file):
    (folder := here / "é [1] $HOME $unset").mkdir()
    monkeypatch.setenv("FOLDER", str(folder))
    (folder / "curve.csv").touch()
    (folder / "run.toml").write_text(tiny.TEXT.replace("sigma = 1e-5", f'file = "{file}"'))
    Path("again.toml").write_text(geodynpy.load_run(folder / "run.toml").to_toml(), encoding="utf-8")
    (folder / "study.toml").write_text(f'base = "demo"\nset.observations.laser.noise.file = "{file}"')
    for run in (geodynpy.load_run("again.toml"), load_study(folder / "study.toml").variants[0].run):
        assert run._inputs() == [folder / "curve.csv"]


def test_a_tilde_need_not_stand_for_a_home():
    shutil.copy("tiny.toml", "~no such user.toml")
    assert geodynpy.inspect("~no such user.toml") and geodynpy.load_run("~no such user.toml")


def test_windows_devices_name_no_file_there(monkeypatch):
    names = ["CON.sp3", "aux.nc", "figures/com1.png", "auxiliary.nc"]
    assert all(map(manifest.is_inside, names)) or sys.platform == "win32"
    monkeypatch.setattr(sys, "platform", "win32")
    assert list(filter(manifest.is_inside, names)) == ["auxiliary.nc"]


@posix
@pytest.mark.parametrize("name", [".checkpoint", ".checkpoint/stage-inputs/fit", "figures", "fields"])
def test_a_link_in_the_folder_is_not_followed(here, name):
    (here / "mine/work").mkdir(parents=True)
    (OUT / name).parent.mkdir(parents=True)
    (OUT / name).symlink_to(here / "mine")
    (OUT / ".geodynpy.lock").symlink_to(here / "mine/lock")
    with pytest.raises(InputError, match="is a link"), open_folder(OUT, CLAIM, [], True):
        pass
    assert os.listdir("mine") == ["work"]  # noqa: PTH208


def test_a_parcel_opens_inside_its_folder(here):
    Path("curve.csv").write_text("1e-5,1e-4\n1,1e-4\n")
    parcel = Parcel.of(tiny.load(observations__laser__noise={"file": f"{'../' * 30}{here}/curve.*"}))
    Path("curve.csv").unlink()
    with parcel.opened() as run:
        assert len(run._inputs()) == 1 and not Path("curve.csv").exists()


@posix
def test_kernels_compile_where_neither_the_package_nor_the_home_can_be_written(here):
    """A file in the place of each cache folder stops an administrator too."""
    shutil.copytree(PACKAGE, here / "geodynpy", ignore=shutil.ignore_patterns("__pycache__"))
    for package in here.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    script = "import geodynpy.forces, geodynpy.core.compensated as c; print(c.add((1.0, 0.0), (1e-20, 0.0)))"
    bare = {"HOME": str(here / "tiny.toml"), "TMPDIR": str(here)}
    done = subprocess.run([sys.executable, "-c", script], env=bare, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("(1.0, 1e-20)\n", "")
    cache = here / f"geodynpy-cache-{os.getuid()}"
    assert list(cache.rglob("*.nbc")) and cache.stat().st_mode & 0o077 == 0
