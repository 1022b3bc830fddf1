import datetime

import astropy_iers_data
import numpy as np
import pytest

from geodynpy.core.errors import GeodynWarning, InputError
from geodynpy.formats.earth_orientation import describe, matches, read_earth_orientation
from geodynpy.frames import EarthOrientation, Epoch, IersRotation

MAS = np.pi / 648e6
DAYS = [(60000 + i, datetime.date(2023, 2, 25) + datetime.timedelta(i), 0.1 + i / 1000) for i in range(6)]
HEADER = "MJD;Year;Type;x_pole;y_pole;Type;UT1-UTC;Type;dPsi;dEpsilon;dX;dY"


def finals_row(mjd, date, x, flag="I", dx=0.9, bulletin_b=True):
    row = (
        f"{date.year % 100:2}{date.month:2}{date.day:2} {mjd:8.2f} {flag} {x + 0.05:9.6f}{0:9.6f} {0.35:9.6f}"
        f"{0:9.6f}  {flag}{-0.25:10.7f}{0:10.7f} {1:7.4f}{0:7.4f}"
    )
    if dx:
        row += f"  P {dx:9.3f}{0:9.3f} {0.8:9.3f}{0:9.3f}"
    return row + f"{x:10.6f}{0.3:10.6f}{-0.2:11.7f}{0.4:10.3f}{-0.1:10.3f}" * bulletin_b + "\n"


FINALS = "".join(finals_row(*day) for day in DAYS)
FINALS_CSV = f"{HEADER};bulB/x_pole;bulB/y_pole;bulB/UT-UTC;bulB/dX;bulB/dY\n" + "".join(
    f"{mjd};2023;final;0.5;0.35;final;-0.25;prediction;;;0.9;0.8;{x};.3;-.2;0.4;-0.1\n" for mjd, _, x in DAYS
)
C04_CSV = f"{HEADER}\n" + "".join(f"{mjd};2023;;{x};0.3;;-0.2;;;;0.0004;-0.0001\n" for mjd, _, x in DAYS)
C04_14 = "  Date  MJD  x  y  UT1-UTC  LOD  dX  dY\n  (0h UTC)\n\n" + "".join(
    f"{date:%Y  %m  %d}  {mjd}  {x:.6f}  0.3  -0.2  0.0017  0.0004  -0.0001{'  0.00003' * 6}\n"
    for mjd, date, x in DAYS
)
C04_20 = '# YR MM DD HH MJD x(") y(") UT1-UTC(s) dX(") dY(")\n' + "".join(
    f"{date:%Y  %m  %d}  0  {mjd}.00  {x:.6f}  0.3  -0.2  0.0004  -0.0001{'  0.00003' * 11}\n"
    for mjd, date, x in DAYS
)
SAME = {
    "finals": FINALS,
    "finals in lower case, with blank lines": FINALS.lower().replace("\n", "\n\n").rstrip(),
    "finals as CSV": FINALS_CSV,
    "14 C04": C04_14,
    "14 C04 with tabs": C04_14.replace("  ", "\t"),
    "20 C04": C04_20,
    "C04 as CSV": C04_CSV,
    "C04 as CSV with commas": C04_CSV.replace(";", ",").upper(),
    "C04 as CSV with tabs": C04_CSV.replace(";", "\t"),
}


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "eop").write_text(text)
        return read_earth_orientation(tmp_path / "eop")

    return read


def in_mas(table, days=None):
    rows = np.isin(table.mjd, table.mjd if days is None else days)
    return np.array(
        [table.pole_x / MAS, table.pole_y / MAS, table.ut1_minus_utc * 15e3, table.dx / MAS, table.dy / MAS]
    ).T[rows]


@pytest.mark.parametrize("name", SAME)
def test_every_layout_gives_the_same_table(read, name):
    table = read(SAME[name])
    assert matches(SAME[name])
    assert (table.mjd[0], table.predicted_from) == (60000, None)
    np.testing.assert_allclose(in_mas(table), [[100 + i, 300, -3000, 0.4, -0.1] for i in range(6)])


def test_bulletin_a_and_predictions_follow_bulletin_b(read):
    text = "".join(finals_row(*day) for day in DAYS[:3]) + finals_row(*DAYS[3], bulletin_b=False)
    text += (
        finals_row(*DAYS[4], "P", bulletin_b=False)
        + finals_row(*DAYS[5], "P", None, False)
        + "23 3 3 60006.00\n"
    )
    table = read(text)
    np.testing.assert_allclose(
        in_mas(table)[[3, 5]], [[153, 350, -3750, 0.9, 0.8], [155, 350, -3750, np.nan, np.nan]]
    )
    assert describe(text, "eop") == {
        "series": "finals2000A",
        "records": 6,
        "start": "2023-02-25",
        "end": "2023-03-02",
        "predicted_from": "2023-03-01",
        "days_without_dx_dy": 1,
    }
    with pytest.warns(GeodynWarning, match="eop (is a prediction from 2023-03-01|lacks dX)"):
        IersRotation(table).matrix(Epoch.parse("2023-03-01T12:00 UTC"), 0.0)
    assert read(FINALS_CSV.replace("60005;2023;final", "60005;2023;prediction")).predicted_from == 60005


REFUSED = {
    "finals.all": ("".join(finals_row(*day, dx=-108.0) for day in DAYS), "108 mas are dPsi and dEps"),
    "dPsi in a header": (C04_14.replace("dX", "dPsi"), "dPsi and dEps in place"),
    "dPsi in CSV": (C04_CSV.replace(";;0.0004;-0.0001", "0.0004;-0.0001;;"), "dPsi and dEps in place"),
    "mas for arcseconds": (C04_CSV.replace("0.0004", "0.4"), "wrong unit"),
    "missing day": (FINALS.replace(finals_row(*DAYS[2]), ""), "line 3: 2023-02-28 follows 2023-02-26"),
    "empty day": (C04_CSV.replace(f"{DAYS[2][2]};", ";"), "line 5: 2023-02-28 follows 2023-02-26"),
    "joined twice": (C04_20 * 2, "line 9: 2023-02-25 follows 2023-03-02"),
    "noon": (C04_20.replace(".00 ", ".50 "), "line 2: is not at 0 h"),
    "before 1972": (C04_14.replace(" 600", " 400"), "no day from 1972"),
    "digit lost": (FINALS.replace(" 0.153000", " 0.53000"), "line 4: .*no whole row"),
    "letter": (FINALS.replace(" 0.153000", " O.153000"), "line 4: .*no whole row"),
    "letter in C04": (C04_14.replace("0.103000", "O.103000"), "line 7: x is"),
    "cut finals": (FINALS[:-140], "line 6: the file stops"),
    "cut C04": (C04_20[:-30], "line 7: .* of the 21 columns"),
    "cut CSV": (FINALS_CSV[:-20], "line 7: .*cut short"),
    "another table": ("time,range_m\n2023-02-25,1\n", "no Earth orientation"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_bad_files_are_refused(read, name):
    text, message = REFUSED[name]
    assert matches(text) == (name != "another table")
    with pytest.raises(InputError, match=message):
        read(text)


def assert_near_the_bundled(table, most):
    days = np.arange(59580, 60185)
    misses = np.sqrt(np.mean((in_mas(table, days) - in_mas(EarthOrientation.bundled(), days)) ** 2, axis=0))
    assert (misses <= most).all(), misses


def test_the_c04_of_astropy_agrees_with_its_finals():
    table = read_earth_orientation(astropy_iers_data.IERS_B_FILE)
    assert table.mjd[0] == 41317
    assert_near_the_bundled(table, [0.1, 0.1, 0.4, 0.15, 0.15])


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("finals2000A.all.csv.gz", 1e-9),
        ("eopc04_14_IAU2000.62-now.txt.gz", [0.1, 0.1, 0.4, 0.15, 0.15]),
        ("eopc04_20.2022-now.csv.gz", [0.1, 0.1, 0.4, 0.15, 0.15]),
    ],
)
def test_real_files_agree_with_the_bundled_table(data, name, most):
    assert_near_the_bundled(read_earth_orientation(data / "eop" / name), most)
