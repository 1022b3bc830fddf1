"""Run files as editors save them, and runs on tables of their users."""

from datetime import datetime

import numpy as np
import pytest

import geodynpy
from geodynpy import InputError, load_run
from geodynpy.workflows import data

RUN = """[time]
start = "2021-07-01T00:00:00 GPS"
duration = "40 min"
arc = "20 min"
[model]
gravity = { field = "EGM2008", degree = 2 }
earth_rotation = "iers"
[satellites.A]
position_m = [6817757.0, 3843.0, 220148.0]
velocity_m_s = [-246.6, 133.4, 7642.9]
[observations.GNSS]
type = "position"
satellites = ["A"]
interval = "20 s"
file = "table/new/results.csv"
noise = { sigma = 0.02 }  # it's "2 cm"
[estimate]
edit = false
"""


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "run.toml").write_text(text, encoding)
    return load_run(tmp_path / "run.toml")


SAME = {
    "backslashes that are escapes": RUN.replace("/", "\\"),
    "backslashes that are not": RUN.replace("/", "\\").replace('"table', '".\\table'),
    "doubled backslashes": RUN.replace("/", "\\\\"),
    "curly quotes": RUN.replace(' "', " “").replace('["', "[„").replace('"', "”"),
    "typography": RUN.replace(" =", "\u00a0=\t").replace("[-", "[–").replace('"A"', "‘A’"),
    "case": RUN.replace("[time]\nstart", "[Time]\nSTART").replace("iers", "IERS").replace("false", "False"),
    "decimal comma": RUN.replace("0.02", "0,02"),
}


@pytest.mark.parametrize("form", SAME)
def test_a_run_file_saved_again_is_the_same_run(tmp_path, form):
    assert load(tmp_path, SAME[form], "cp1252").to_toml() == load(tmp_path, RUN).to_toml()


FAULTS = {
    "line 3: .*in quotes": RUN.replace('"40 min"', "40 min"),
    "line 3: .*close the quotes": RUN.replace('"40 min"', '"40 min'),
    "line 4: .*equals sign": RUN.replace("arc =", "arc:"),
    "line 4: .*only once": RUN.replace("arc", "duration"),
    "line 16: .*no grouping": RUN.replace("0.02", "1,000"),
    "line 10: .*decimal point": RUN.replace("-246.6, 133.4, 7642.9", "-246,6; 133,4; 7642,9"),
    "line 10: .*cut short": RUN[: RUN.index(" 133")],
    "Arc: unknown key": RUN.replace("arc =", 'Arc = "1 d"\narc ='),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named_with_its_line_and_mend(tmp_path, message):
    with pytest.raises(InputError, match=f"run.toml: .*{message}"):
        load(tmp_path, FAULTS[message])


def test_a_run_holds_its_files_to_its_noise(tmp_path):
    (tmp_path / "a.csv").write_text(
        "time,x_km,y_km,z_km\n"
        + "".join(f"2021-07-01T00:{k}:00,6817.7{k},3.8{k},220.1{k}\n" for k in range(11, 30))
    )
    with pytest.raises(InputError, match=r"a.csv: x_m has too few digits"):
        data.read(load(tmp_path, RUN.replace("table/new/results", "a")), "GNSS")


@pytest.mark.parametrize(("day", "ahead"), [("2015-06-30", 16), ("2016-12-31", 17)])
def test_arcs_and_observations_across_a_leap_second(tmp_path, day, ahead):
    """The same instants in GPS, which has no leap second, give the same observations."""
    tables = {}
    for scale, second in (("UTC", 0), ("GPS", ahead)):
        text = RUN.replace("2021-07-01T00:00:00 GPS", f"{day}T23:45:{second:02} {scale}")
        run = load(tmp_path, text.replace("table/new/results", "UTC/GNSS").replace("0.02", "1e-6"))
        geodynpy.simulate(run, tmp_path / scale, format="csv")
        tables[scale] = np.loadtxt(tmp_path / scale / "GNSS.csv", str, delimiter=",", skiprows=1)
        if scale == "UTC":
            in_utc = run
    utc, gps = tables["UTC"], tables["GPS"]
    assert [label[11:] for label in utc[44:47, 0]] == ["23:59:40", "23:59:60", "00:00:19"]
    assert (datetime.fromisoformat(gps[46, 0]) - datetime.fromisoformat(utc[46, 0])).seconds == ahead + 1
    np.testing.assert_allclose(utc[:, 1:4].astype(float), gps[:, 1:4].astype(float), rtol=0, atol=1e-8)
    fit = geodynpy.estimate(in_utc, tmp_path / "fit").summary
    assert (fit["arcs"], fit["residuals"]["GNSS"]["count"]) == (2, len(utc))
    assert fit["residuals"]["GNSS"]["rms"] == pytest.approx(1e-6, rel=0.2)
