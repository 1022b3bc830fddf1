"""A small file of every format that is read. Those that the formats' own tests type are taken from there."""

import gzip
import io
import struct
import zipfile
from pathlib import Path

import geodynpy
from geodynpy.core.resources import bundled
from geodynpy.formats import load_field, write_gsm
from tests import variation_files
from tests.commands import tiny
from tests.formats import (
    test_blq,
    test_cpf,
    test_crd,
    test_earth_orientation,
    test_gravity_files,
    test_hw95,
    test_level1b,
    test_oem,
    test_recognise,
    test_sinex,
    test_sinex_normals,
    test_space_weather,
    test_tdm,
)

_CORNERS = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
_FACETS = [[_CORNERS[k] for k in face] for face in ((0, 2, 1), (0, 1, 3), (0, 3, 2), (1, 2, 3))]
_STUDY = """base = "demo"
realisations = 2
set = { time.duration = "1 d" }
sweep = { estimate.stokes.max_degree = [4, 6] }
series = { months = 2 }
[variants.low]
satellites.A.elements.semi_major_axis_m = 6.8e6
"""


def _stl() -> str:
    loops = ("".join("vertex {} {} {}\n".format(*corner) for corner in facet) for facet in _FACETS)
    facets = "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    return f"solid a\n{facets}endsolid a\n"


def _zipped(text: str) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("file"), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def typed(folder: Path) -> dict[str, bytes]:
    """By `format` and, after a space, the kind within it. `folder` takes the files that are written."""
    point, weather = test_crd.point, "20 36000 1000.0 290.0 50 0"
    ranges = [("RANGE", second, 7000.5 + second) for second in (0, 10)]
    angles = [("ANGLE_1", 0, 10.5), ("ANGLE_2", 0, 20.5)]
    month = test_gravity_files.START, test_gravity_files.END
    write_gsm(load_field("EGM96").to_degree(2), folder / "gsm", *month)
    level1b = test_level1b.saved(folder, test_level1b.made("KBR1B", "Y", [0, 5, 10])).read_bytes()
    samples = {
        **test_recognise.SAMPLES,
        "run_toml": tiny.TEXT,
        "run_toml ground": bundled("observations", "lageos.toml").read_bytes(),
        "run_toml study": _STUDY,
        "aod1b": variation_files.write_aod(folder, 1, degree=2, step=6).read_bytes(),
        "blq": test_blq.TEXT,
        "column_fields": test_gravity_files.OSTK,
        "cpf": test_cpf.prediction(*test_cpf.TWO),
        "crd": test_crd.HEAD + test_crd.block(weather, point(36001), point(36100)) + "H9\n",
        "earth_orientation finals": test_earth_orientation.FINALS,
        "earth_orientation c04": test_earth_orientation.C04_20,
        "earth_orientation csv": test_earth_orientation.FINALS_CSV,
        "gsm": (folder / "gsm").read_bytes(),
        "gsm old": test_gravity_files.OLD + test_gravity_files.RATE,
        "hw95": test_hw95.TEXT,
        "icgem gzip": gzip.compress(test_recognise.SAMPLES["icgem"].encode(), mtime=0),
        "level1b": level1b,
        "level1b old": test_level1b.PLAIN,
        "level1b binary": test_level1b.BINARY,
        "level1b tar": test_level1b.archive(folder / "a.tar", {"a": test_level1b.PLAIN}).read_bytes()[:2560],
        "obj": bundled("externdata", "spacecraft", "cube.obj").read_bytes(),
        "oem": test_oem.HEAD + test_oem.segment(*test_oem.states(0, 1, 2)),
        "sinex": test_sinex.FRAME,
        "sinex offsets": test_sinex.OFFSETS,
        "sinex earthquakes": test_sinex.QUAKES,
        "sinex_normals": test_sinex_normals.TEXT,
        "sp3 zip": _zipped(test_recognise.SAMPLES["sp3"]),
        "space_weather": test_space_weather.text(),
        "space_weather csv": test_space_weather.csv(),
        "spacecraft_toml": bundled("externdata", "spacecraft", "grace.toml").read_bytes(),
        "stations_csv": "station,lat_deg,lon_deg,height_m\nA,47.06713,15.49336,539.4\nB,-29.04,115.3,244\n",
        "stl": _stl(),
        "stl binary": struct.pack("<80xI", 4)
        + b"".join(struct.pack("<12x9f2x", *sum(facet, ())) for facet in _FACETS),
        "summary_json": f'{{"format_version": 1, "geodynpy": "{geodynpy.__version__}", "rms": [1.5, 2]}}',
        "tdm": "CCSDS_TDM_VERS = 2.0\n"
        + test_tdm.section(*ranges, RANGE_UNITS="km")
        + test_tdm.section(*angles, ANGLE_TYPE="AZEL", PATH="2,1"),
        "tide_coefficients": variation_files.tide_text(2),
    }
    return {name: each.encode() if isinstance(each, str) else each for name, each in samples.items()}
