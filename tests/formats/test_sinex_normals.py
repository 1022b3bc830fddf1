"""SINEX normal equations: a file typed from the specification's columns, and our own."""

import gzip
from dataclasses import replace

import numpy as np
import pytest

import geodynpy
from geodynpy import GeodynWarning, InputError
from geodynpy.estimation import Normals
from geodynpy.formats import inspect_file, sinex_blocks
from geodynpy.formats.sinex_normals import read_sinex_normals
from geodynpy.formats.sinex_normals_write import write_sinex_normals
from geodynpy.gravity import DegreeBand

TEXT = """\
%=SNX 2.02 ABC 21:200:00000 ABC 21:182:00000 21:213:00000 C 00004 2
+FILE/COMMENT
 modelname              typed
 earth_gravity_constant 3.9860044150e+14
 radius                 6.3781363000e+06
 norm                   fully_normalized
 tide_system            zero_tide
-FILE/COMMENT
+SOLUTION/STATISTICS
*____STATISTICAL_PARAMETER_____ _______VALUE(S)_______
 NUMBER OF OBSERVATIONS                           1000
 NUMBER OF UNKNOWNS                                 10
 WEIGHTED SQUARE SUM OF O-C      1.10000000000000D+03
-SOLUTION/STATISTICS
+SOLUTION/APRIORI
*INDEX _TYPE_ CODE PT SOLN _REF_EPOCH__ UNIT S ____APRIORI_VALUE____ __STD_DEV__
     1 CN        2 --    0 21:197:43200 ---- 2 -4.84169000000000e-04 0.00000e+00
     2 SN        2 --    1 21:197:43200 ---- 2  1.50000000000000e-09 0.00000e+00
     3 CN        2 --    1 21:197:43200      2 -3.00000000000000e-10 0.00000e+00
     4 RBIAS  7090 L1    1 21:197:43200 m    2  0.00000000000000e+00 0.00000e+00
-SOLUTION/APRIORI
+SOLUTION/NORMAL_EQUATION_VECTOR
     1 CN        2 --    0 21:197:43200 ---- 2  6.00000000000000e+10
     2 SN        2 --    1 21:197:43200 ---- 2  1.10000000000000e+11
     3 CN        2 --    1 21:197:43200      2 -2.00000000000000e+10
     4 RBIAS  7090 L1    1 21:197:43200 m    2  1.00000000000000e+02
-SOLUTION/NORMAL_EQUATION_VECTOR
+SOLUTION/NORMAL_EQUATION_MATRIX L
*PARA1 PARA2 _______PARA2+0_______ _______PARA2+1_______ _______PARA2+2_______
     1     1  4.00000000000000e+20
     2     1  1.00000000000000e+20  5.00000000000000D+20
     3     3  2.00000000000000e+20
     4     1  1.00000000000000e+11  0.00000000000000e+00  0.00000000000000e+00
     4     4  1.00000000000000e+04
-SOLUTION/NORMAL_EQUATION_MATRIX L
%ENDSNX
"""
MATRIX = np.array([[4e20, 1e20, 0, 1e11], [1e20, 5e20, 0, 0], [0, 0, 2e20, 0], [1e11, 0, 0, 1e4]])
NAMES = ("C(2,0)", "S(2,1)", "C(2,1)", "RBIAS.7090.L1.1.21:197:43200")
PACKINGS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "windows": lambda text: text.replace("\n", "\r\n").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
}


@pytest.fixture(params=[50, 2**20], ids=["in pieces", "whole"])
def path(tmp_path, monkeypatch, request):
    monkeypatch.setattr(sinex_blocks, "_PIECE", request.param)
    return tmp_path / "typed.snx"


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_typed_file(path, packing):
    path.write_bytes(PACKINGS[packing](TEXT))
    normals, field = read_sinex_normals(path)
    assert (normals.names, normals.units) == (NAMES, ("1", "1", "1", "m"))
    assert np.array_equal(normals.matrix, MATRIX) and normals.vector.tolist() == [6e10, 1.1e11, -2e10, 100]
    assert (normals.count, normals.eliminated, normals.square_sum) == (1000, 6, 1100)
    assert str(normals.span[1]).startswith("2021-08-01T00:00:00")
    assert (field.radius, field.tide_system, field.sine[2, 1]) == (6378136.3, "zero_tide", 1.5e-9)
    summary = inspect_file(path)
    assert (summary["format"], summary["max_degree"], summary["parameters"]) == ("sinex_normals", 2, 4)


def test_it_is_solved_in_our_order(tmp_path):
    (tmp_path / "typed.snx").write_text(TEXT)
    with pytest.warns(GeodynWarning) as caught:
        field = geodynpy.combine(tmp_path / "typed.snx", fix="RBIAS.*").solution.field
    assert "no source gives C(2,2), S(2,2)" in str(caught[0].message)
    changes = field.cosine[2, 0] + 4.84169e-4, field.sine[2, 1] - 1.5e-9, field.cosine[2, 1] + 3e-10
    np.testing.assert_allclose(changes, [1e-10, 2e-10, -1e-10], rtol=1e-8)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("%ENDSNX\n", "", "cut short"),
        ("%ENDSNX\n", "%ENDSNX\n" + TEXT, "line 37: another"),
        ("     3     3", "     3     4", "line 32: .* triangle L"),
        ("     3     3", "     5     3", "line 32"),
        ("2.00000000000000e+20", "NaN", "line 32"),
        ("2.00000000000000e+20", "2,0e20", "line 32"),
        ("-3.00000000000000e-10 0.00000e+00", "", "line 19"),
        ("     2 SN        2 --    1", "     2 SN        2 --    3", "line 24"),
        ("     2 SN", "     2 CN", r"C\(2,1\) twice"),
        (" radius ", " size ", "constants"),
        ("fully_normalized", "unnormalized", "normalised"),
        ("NORMAL_EQUATION_MATRIX", "MATRIX_ESTIMATE", "no block SOLUTION/NORMAL_EQUATION_MATRIX"),
        ("-SOLUTION/APRIORI\n", "", "still open"),
    ],
)
def test_damage_is_refused(path, old, new, message):
    path.write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_sinex_normals(path)


def test_our_file_has_the_columns_of_the_specification(tmp_path):
    (tmp_path / "typed.snx").write_text(TEXT)
    write_sinex_normals(*read_sinex_normals(tmp_path / "typed.snx"), tmp_path / "ours.snx")
    ours, typed = (tmp_path / "ours.snx").read_text().splitlines(), TEXT.splitlines()
    assert ours[0][27:] == typed[0][27:].replace("ABC", "GDP") and max(map(len, ours)) <= 80
    assert {typed[i] for i in (10, 11, 16, 17, 19, 22, 23, 25, 33)} <= set(ours)
    assert "     2     2  5.00000000000000e+20  0.00000000000000e+00  0.00000000000000e+00" in ours


def test_our_file_is_ascii_within_80_columns_whatever_the_names(tmp_path):
    name, field = "Grâce 100% " * 9, geodynpy.load_field("EGM96", degree=2)
    matrix, values = np.array([[1, -1e-120], [-1e-120, 1]]), np.array([-4e-4, 2.0])
    written = Normals(("C(2,0)", name), values, matrix, np.ones(2), 5.0, 9, 0, units=("1", "µm"))
    write_sinex_normals(written, replace(field, name=name), path := tmp_path / "ours.snx")
    lines = path.read_text("ascii").splitlines()
    assert max(map(len, lines)) <= 80 and len(lines[-4]) == 56
    read, _ = read_sinex_normals(path)
    assert (read.names, read.units) == (written.names, written.units)
    path.write_text(path.read_text().upper())
    assert read_sinex_normals(path)[0].apriori.tolist() == [field.cosine[2, 0], 2]


def test_a_statistic_that_overflowed_its_columns_is_unknown(path):
    path.write_text(TEXT.replace("1.10000000000000D+03", "*" * 20))
    assert np.isnan(read_sinex_normals(path)[0].square_sum)


def test_fifteen_digits_do_not_spoil_an_ill_conditioned_solution(tmp_path):
    rng, band, field = np.random.default_rng(0), DegreeBand(2, 8), geodynpy.load_field("EGM2008", degree=8)
    size = len(band) + 1
    design = np.logspace(19, 14, size)[:, None] * np.linalg.qr(rng.normal(size=(size, size)))[0]
    values, residuals = np.append(field.vector(band), 0) + 1e-9 * rng.normal(size=size), rng.normal(size=size)
    sums = design.T @ design, design.T @ residuals, 500.0, 600, 30, 12
    written = Normals((*band.names, "A.scale x"), values, *sums, units=("1",) * len(band) + ("m/s²",))
    write_sinex_normals(written, field, tmp_path / "n.snx.gz")
    read, apriori = read_sinex_normals(tmp_path / "n.snx.gz")
    assert (read.names, read.units, read.freedom) == (written.names, written.units, 582)
    assert np.array_equal(apriori.vector(), field.vector())
    step = (read.values - values) + np.linalg.solve(read.matrix, read.vector)
    assert np.linalg.norm(design @ step - residuals) < 1e-3  # in sigmas, along any direction
