import json
from pathlib import Path

import numpy as np
import pytest
import xarray

import geodynpy
from geodynpy import InputError
from geodynpy.formats.netcdf_grids import read_mask
from geodynpy.report.units import quantity
from tests.commands.tiny import load

BOX = [[170, 0], [-150, 0], [-150, 30], [170, 30]]


def mask(*names, axes=("lon", "lat")):
    """The box, by longitude first, from north to south, with a time axis of one epoch."""
    grids = dict.fromkeys(names, (("time", *axes), np.ones((1, 4, 3), dtype=np.int8)))
    xarray.Dataset(grids, {axes[0]: [175, -175, -165, -155], axes[1]: [25, 15, 5]}).to_netcdf("mask.nc")


def test_a_run_maps_and_averages_its_functionals():
    mask("box", "other")
    regions = {"ring": BOX, "cells": {"file": "mask.nc", "variable": "box"}}
    run = load(report={"functionals": ["gravity_anomaly"], "gaussian_km": 2000, "regions": regions})
    result = geodynpy.run(run, "out", workers=1)
    summary = json.loads(Path("out/summary.json").read_text("utf-8"))["functionals"]["gravity_anomaly"]
    ring, grids = summary["regions"]["ring"], xarray.load_dataset("out/functionals.nc")
    assert ring == pytest.approx(summary["regions"]["cells"], rel=1e-7, abs=0)
    assert (grids.format_version, grids.gaussian_radius_m, grids.gravity_anomaly_sigma.units) == (
        1,
        2e6,
        "m s-2",
    )
    areas = np.cos(np.radians(grids.latitude))
    inside = (
        (grids.latitude > 0) & (grids.latitude < 30) & ((grids.longitude > 170) | (grids.longitude < -150))
    )
    for part in ("change", "error"):
        mean = grids[f"gravity_anomaly_{part}"].weighted(areas * inside).mean()
        assert ring[part] == pytest.approx(float(mean), rel=2e-3, abs=0)
    assert abs(ring["error"]) < 4 * ring["sigma"] < abs(ring["change"])
    damping = grids.gravity_anomaly_sigma_by_degree.values / result.geoid.formal_by_degree
    # (n - 1) g / R, and about exp(-n (n + 1) / 2b) with b = 14.2
    assert damping == pytest.approx(1.536e-6 * np.array([1 * 0.804, 2 * 0.647, 3 * 0.486]), rel=5e-3)
    page = Path("out/report.html").read_text("utf-8")
    assert f">{quantity(ring['sigma'], 'm/s²')}</td>" in page and "Gaussian of 2,000 km" in page
    assert len(list(Path("out/figures").glob("gravity_anomaly_*.png"))) == 3
    again = geodynpy.run("out/run.toml", workers=1)
    xarray.testing.assert_allclose(again.functionals.grids, grids, atol=0)


def test_without_a_truth_there_is_no_error():
    geodynpy.simulate(load(), "data", workers=1)
    Path("data/truth.gfc").unlink()
    functionals = geodynpy.estimate(load(truth=None, report={}), data="data", workers=1).functionals
    assert functionals.summary["water_height"]["error_rms"] is None
    assert "water_height_sigma" in functionals.grids and "water_height_error" not in functionals.grids


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"report__functionals": ["water"]}, "water_height"),
        ({"report__gaussian_km": 0.3}, "gaussian_km.*from 1 to"),
        ({"report__regions__a": BOX[:2]}, r"report\.regions\.a: .*three or more"),
        ({"report__regions__a": "none.nc"}, r"report\.regions\.a: .*no such file"),
        ({"report__regions__a": "tiny.toml"}, "no netCDF file"),
        ({"report__regions__a": "mask.nc"}, "grids are a, b; choose"),
        ({"report": {}, "estimate__stokes": None}, r"add estimate\.stokes"),
    ],
)
def test_refusals_come_before_the_fit(keys, message):
    mask("a", "b")
    with pytest.raises(InputError, match=message):
        geodynpy.workflows.build_problem(load(**keys))


def test_a_mask_without_its_axes_or_its_end_is_refused():
    mask("a", axes=("x", "y"))
    with pytest.raises(InputError, match="no grid by lat"):
        read_mask("mask.nc")
    mask("a", axes=("Longitude", "Latitude"))
    assert read_mask("mask.nc").area == pytest.approx(np.radians(40) / 2)
    Path("cut.nc").write_bytes(Path("mask.nc").read_bytes()[:-2000])
    with pytest.raises(InputError, match="cut short"):
        read_mask("cut.nc")
