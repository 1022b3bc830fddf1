"""Write a sample of every stored file, from a tiny run: `python -m tests.stored.make FOLDER`.

When a format's version rises to N, copy its new samples into `tests/stored/vN`. Never change an old one.
"""

import gzip
import shutil
import sys
import tempfile
from contextlib import chdir, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

import geodynpy
from geodynpy.formats import netcdf
from geodynpy.formats.gsm import write_gsm
from geodynpy.formats.level1b import Level1B, write_level1b
from geodynpy.formats.netcdf_grids import write_functionals
from geodynpy.formats.netcdf_study import write_study
from geodynpy.frames import Epoch
from tests.commands.tiny import TEXT

SMALL = {
    "time.duration": "3 h",
    "time.arc": "90 min",
    "model.gravity.degree": 3,
    "truth.gravity.degree": 3,
    "estimate.stokes.max_degree": 3,
    "observations.laser.interval": "120 s",
    "observations.gnss_a.interval": "600 s",
    "observations.gnss_b.interval": "600 s",
}
COPIED = {
    "fit": "solution.nc normals.nc residuals.nc orbits.nc solution.gfc summary.json run.toml",
    "data": "laser.nc",
    "flight": "A.csv A.sp3 A.oem",
    "sum": "normals.snx",
    "study": "study.toml",
    "design": "series.csv",
}
EVERY = slice(None, None, 30)  # of the maps' rows and columns


def _coarse(geoid, *maps):
    axes = {name: getattr(geoid, name)[EVERY] for name in ("latitude", "longitude")}
    return replace(geoid, **axes, **{name: getattr(geoid, name)[EVERY, EVERY] for name in maps})


def _stop(label, done, total):
    if label.startswith("Writing"):
        raise KeyboardInterrupt


def _write(folder):
    Path("tiny.toml").write_text(TEXT)
    run = geodynpy.load_run("tiny.toml", SMALL | {"report.functionals": "geoid_height"})
    geodynpy.simulate(run, "data")
    geodynpy.simulate(run, folder / "simulation", format="csv")
    result = geodynpy.run(run, "fit", workers=1)
    with suppress(KeyboardInterrupt):
        geodynpy.estimate(run, "stopped", data="data", workers=1, progress=_stop)
    shutil.copytree(next(Path("stopped/.checkpoint").iterdir()), folder / "checkpoint")
    geodynpy.propagate(geodynpy.load_run("tiny.toml", {"time.duration": "10 min"}), "flight")
    geodynpy.combine("fit", "sum", sinex=True)
    Path("study.toml").write_text('base = "demo"\n[sweep]\nseed = [1, 2]\n')
    study = geodynpy.study("study.toml", "study", overrides=SMALL, workers=1)
    geodynpy.design.spacecraft(source="cube").write("design")
    for source, names in COPIED.items():
        for name in names.split():
            shutil.copy(Path(source, name), folder)
    netcdf.write_geoid(_coarse(result.geoid, "formal_map", "error_map"), folder / "geoid.nc")
    difference = geodynpy.compare(result.solution.field, result.truth)
    netcdf.write_geoid(_coarse(difference, "map"), folder / "difference.nc")
    write_functionals(
        result.functionals.grids.isel(latitude=EVERY, longitude=EVERY), folder / "functionals.nc"
    )
    write_study(study.dataset.isel(latitude=EVERY, longitude=EVERY), folder / "study.nc")
    start, seconds = Epoch.parse("2021-07-01T00:00:00 GPS"), np.arange(3) * 2.0
    write_gsm(result.solution.field, folder / "solution.gsm", start, start + 10800)
    ranges = Level1B("LRI1B", "Y", start, seconds, np.zeros(3, np.uint8), fields={"range": 2e5 + seconds / 3})
    write_level1b(ranges, folder / "LRI1B_2021-07-01_Y_04.txt")
    for path in [*folder.glob("*.nc"), folder / "series.csv"]:
        Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
        path.unlink()


if __name__ == "__main__":
    target = Path(sys.argv[1]).absolute()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        _write(target)
