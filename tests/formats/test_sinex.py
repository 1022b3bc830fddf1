import itertools
import re

import numpy as np
import pytest

from geodynpy.core.errors import GeodynWarning, InputError
from geodynpy.formats import sinex
from geodynpy.frames import Epoch, UniformRotation
from geodynpy.stations import Network

HEAD = "%=SNX 2.02 ABC 24:001:00000 ABC 00:000:00000 00:000:00000 L 00009 2 S\n"
EPOCHS = """+SOLUTION/EPOCHS
*Code PT SOLN T Data_start__ Data_end____ Mean_epoch__
 9001  A    1 C 95:001:00000 05:001:00000 00:001:00000
 9001  B    1 C 06:001:00000 20:001:00000 13:001:00000
-SOLUTION/EPOCHS
"""
FRAME = f"""{HEAD}+SITE/ID
 9001  A 99901M001 L Old pier                 0  0  0.0   0  0  0.0     0.0
 9001  B 99901S002 L New pier                 0  0  0.0   0  0  0.0     0.0
-SITE/ID
{EPOCHS}+SOLUTION/ESTIMATE
     1 STAX   9001  A    1 00:001:00000 m    2 0.637810000000000E+07 0.10000E-01
     2 STAY   9001  A    1 00:001:00000 m    2 0.000000000000000E+00 0.10000E-01
     3 STAZ   9001  A    1 00:001:00000 m    2 0.000000000000000E+00 0.10000E-01
     4 STAX   9001  B    1 12:001:00000 m    2 0.637820000000000E+07 0.10000E-02
     5 STAY   9001  B    1 12:001:00000 m    2 0.000000000000000E+00 0.30000E-02
     6 STAZ   9001  B    1 12:001:00000 m    2 0.000000000000000E+00 0.20000E-02
     7 VELX   9001  B    1 12:001:00000 m/y  2 -.100000000000000E-01 0.10000E-01
     8 VELY   9001  B    1 12:001:00000 m/y  2 0.000000000000000E+00 0.10000E-01
     9 VELZ   9001  B    1 12:001:00000 m/y  2 0.000000000000000E+00 0.10000E-01
    10 XPO    ---- --    1 12:001:00000 mas  2 0.100000000000000E+03 0.10000E-01
-SOLUTION/ESTIMATE
%ENDSNX
"""
OFFSETS = f"""{HEAD}+SITE/ECCENTRICITY
 9001  A    1 L 00:000:00000 00:000:00000 XYZ1000.50002000.2500-3000.125        90010101
 9001  B    1 L 06:001:00000 00:000:00000 UNE   3.0000   0.2000  -0.1000        90010202
 9002  A    1 L 06:001:00000 00:000:00000 UNE   1.0000   0.0000   0.0000        90020101
-SITE/ECCENTRICITY
%ENDSNX
"""
QUAKES = f"""{HEAD}+SOLUTION/ESTIMATE
     1 AEXP_E 9001  B ---- 20:001:00000 m    2  5.0e-02 1e-04
     2 TEXP_E 9001  B ---- 20:001:00000 m    2  2.0e+00 1e-02
     3 AEXP_E 9001  B ---- 20:001:00000 m    2  1.0e-02 1e-04
     4 TEXP_E 9001  B ---- 20:001:00000 m    2  8.0e+00 1e-02
     5 ALOG_H 9001  B ---- 20:001:00000 m    2 -2.0e-02 1e-04
     6 TLOG_H 9001  B ---- 20:001:00000 y    2  5.0e-01 1e-02
     7 ALOG_N 9001  B ---- 20:001:00000 m    2  3.0e-02 1e-04
     8 TLOG_N 9001  B ---- 20:001:00000 y    2  1.0e+00 1e-02
-SOLUTION/ESTIMATE
%ENDSNX
"""


@pytest.fixture
def read(tmp_path):
    def read(*texts):
        paths = [tmp_path / f"{index}.snx" for index in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return sinex.read_stations(paths)

    return read


def place(stations, name, day):
    epoch = Epoch.parse(day, "TAI")
    network = Network(stations.values(), UniformRotation(epoch, 0.0, 7e-5), solid_tide=False)
    return network.positions(name, epoch, 0.0)[0]


def test_three_files_make_one_station_in_any_order(read):
    stations, *others = (read(*texts) for texts in itertools.permutations([FRAME, OFFSETS, QUAKES]))
    assert all(other == stations for other in others)
    assert [(each.name, each.domes, each.sigma) for each in stations.values()] == [
        ("9001", "99901S002", 0.003)
    ]
    east = -0.1 + 0.05 * (1 - np.exp(-2)) + 0.01 * (1 - np.exp(-0.5))
    for day, expected in {
        "1999-01-01": [6379100.5, 2000.25, -3000.125],
        "2016-01-01": [6378202.96, -0.1, 0.2],
        "2024-01-01": [6378202.88 - 0.02 * np.log(9), east, 0.2 + 0.03 * np.log(5)],
    }.items():
        assert place(stations, "9001", day) == pytest.approx(expected, abs=1e-7, rel=0)


@pytest.mark.parametrize(
    "change",
    [
        str.lower,
        lambda text: text.replace("\n", "\n\n"),
        lambda text: re.sub(" +", "\t", text),
        lambda text: text.replace("\n ", "\n").replace("E+", "D+"),
        lambda text: text.replace(" 12:001", " 2012:001"),
    ],
)
def test_other_spellings(read, change):
    assert read(*map(change, [FRAME, OFFSETS, QUAKES])) == read(FRAME, OFFSETS, QUAKES)


def test_offsets_that_run_together_after_a_tab(read):
    offsets = OFFSETS.replace("UNE   3.0000   0.2000  -0.1000", "UNE\t3.0000-516.42301565.4650")
    assert read(FRAME, offsets)["9001"].eccentricities[1].offset == (3, -516.423, 1565.465)


def test_without_epochs_the_last_solution_always_serves(read):
    with pytest.warns(GeodynWarning, match="SOLUTION/EPOCHS"):
        stations = read(FRAME.replace(EPOCHS, ""), OFFSETS.replace("06:001", "00:000"))
    assert place(stations, "9001", "1992-01-01")[0] == pytest.approx(6378203.2, abs=1e-6, rel=0)


def test_a_later_file_replaces_and_never_adds(read):
    assert read(FRAME, OFFSETS, QUAKES, FRAME, OFFSETS, QUAKES) == read(FRAME, OFFSETS, QUAKES)
    with pytest.warns(GeodynWarning, match="2.snx: its coordinates replace .* 9001"):
        assert read(FRAME, OFFSETS, FRAME.replace("63782", "63783"))["9001"].position[0] == 6378300


def test_ground_markers_ask_for_eccentricities(read):
    with pytest.warns(GeodynWarning, match="9001 are those of ground markers"):
        read(FRAME)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OFFSETS, "no station has coordinates"),
        (FRAME[5:], "give a SINEX file"),
        (FRAME[:-9], "cut short"),
        (FRAME + OFFSETS, "another SINEX file follows"),
        (FRAME.replace("-SITE/ID\n", ""), "line 5: the block SITE/ID is still open"),
        (FRAME.replace("0.637810000000000E+07", "NaN"), "line 12: .* is no record"),
        (FRAME.replace("0.63781", "0.06378"), "station 9001: .* not on the ground"),
        (FRAME.replace("m/y ", "mm/y"), "line 18: VELX is in mm/y"),
        (FRAME.replace("VELY", "VELX"), "VELX twice"),
        (FRAME.replace("VELY", "LOD"), "lacks VELY"),
        (FRAME.replace("12:001", "00:000"), "no reference epoch"),
        (FRAME.replace("95:001", "95:400"), "line 8: .* is no date"),
        (FRAME.replace("95:001", "15:001"), "ends before it starts"),
        (OFFSETS.replace("  -0.1000", ""), "line 4: .* is no record"),
        (QUAKES.replace("TLOG_N", "TLOG_E"), "needs a TLOG_N"),
    ],
)
def test_bad_files(read, text, message):
    with pytest.raises(InputError, match=f"0.snx.*{message}"):
        read(text)


def test_describe():
    assert sinex.matches(OFFSETS)
    assert not sinex.matches("%=BIA 1.00")
    counts = [list(sinex.describe(text, "a").values()) for text in (FRAME, OFFSETS, QUAKES)]
    assert counts == [[1, 2, 0, 0], [2, 0, 3, 0], [1, 0, 0, 4]]


def test_the_two_forms_of_the_ilrs_eccentricities_agree(data):
    folder = data / "slr/stations"
    local, cartesian = (
        sinex.read_stations([folder / f"ecc_{form}.snx.gz", *folder.glob("SLRF2020*")])
        for form in ("une", "xyz")
    )
    assert len(local) == 184
    assert (local["7810"].domes, local["7817"].sigma) == ("14001S007", 5000)
    for name, day, size in [
        ("7090", "2026-04-20", 3.18),
        ("7110", "2005-01-01", 3.19),
        ("7307", "1999-10-01", 4259),
    ]:
        point, marker = place(local, name, day), local[name].solutions[-1]
        assert point == pytest.approx(place(cartesian, name, day), abs=1e-3, rel=0)
        drift = np.multiply(marker.velocity, Epoch.parse(day, "TAI").whole - marker.reference)
        assert np.linalg.norm(point - marker.position - drift) == pytest.approx(size, rel=0.01)
