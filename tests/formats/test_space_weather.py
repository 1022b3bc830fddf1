"""CelesTrak's space weather files."""

import numpy as np
import pytest

from geodynpy.core.errors import GeodynWarning, InputError
from geodynpy.formats import inspect_file, read_space_weather
from geodynpy.frames import Epoch

NOON = Epoch.parse("2021-07-05T12:00:00 UTC")


def cells(day):
    """Made-up indices that tell their day and slot."""
    return [10 + slot for slot in range(8)], [10 * day + slot for slot in range(8)], 100.0 + day, 90.0 + day


def text(days=range(1, 9), flag=" 0", forecast=9):
    def line(day, flag):
        kp, ap, flux, mean = cells(day)
        indices = "".join(f"{k:3d}" for k in kp) + " 108" + "".join(f"{a:4d}" for a in ap)
        return f"2021 07 {day:02d} 2563  1{indices}{day:4d} 0.1 0  50  77.7{flag}  77.7  77.7{flux:6.1f}{mean:6.1f}  66.6\n"  # noqa: E501

    observed = "".join(line(day, flag) for day in days)
    return (
        f"DATATYPE CssiSpaceWeather\nVERSION 1.2\nBEGIN OBSERVED\n{observed}END OBSERVED\n\n"
        f"BEGIN DAILY_PREDICTED\n{line(forecast, '  ')}END DAILY_PREDICTED\n"
    )


def csv():
    names = ["DATE", "BSRN", *(f"{i}{s}" for i in ("KP", "AP") for s in range(1, 9)), "AP_AVG"]
    rows = [[*names, "F10.7_OBS", "F10.7_ADJ", "F10.7_DATA_TYPE", "F10.7_OBS_CENTER81"]]
    for day in range(1, 10):
        kp, ap, flux, mean = cells(day)
        rows.append(
            [f"2021-07-{day:02d}", 2563, *kp, *ap, day, flux, 77.7, "OBS" if day < 9 else "PRD", mean]
        )
    rows.append(["2021-08-01", 2564, *[""] * 17, 80.0, 80.0, "PRM", 80.0])
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def read(folder, content):
    (folder / "weather").write_text(content)
    return read_space_weather(folder / "weather")


@pytest.mark.parametrize("content", [text(), text(flag=""), text().replace("\n", "\r\n").lower(), csv()])
def test_each_layout_gives_the_observed_indices_with_their_lags(tmp_path, content):
    flux, mean, kp, ap = read(tmp_path, content).at(NOON, np.array([3600.0]))
    assert (flux[0], mean[0], kp[0]) == (104, 95, 1.2)
    assert ap[0].tolist() == [5, 54, 53, 52, 51, np.mean([50, *range(41, 48)]), np.mean([40, *range(31, 38)])]
    found = inspect_file(tmp_path / "weather")
    assert (found["format"], found["records"], found["forecast_from"]) == ("space_weather", 9, "2021-07-09")


def test_a_missing_day_names_the_file_and_the_span(tmp_path):
    weather = read(tmp_path, text([1, 2, 3, 4, 5, 8]))
    weather.check(NOON - 86400, NOON + 43200, days_before=3)
    with pytest.raises(InputError, match="weather lacks the indices from 2021-07-06 to 2021-07-07"):
        weather.check(NOON, NOON + 4 * 86400, days_before=1)
    with pytest.raises(InputError, match="from 2021-06-30 to 2021-06-30"):
        weather.check(NOON - 4 * 86400, NOON, days_before=1)
    with pytest.warns(GeodynWarning, match="from 2021-07-09 on are forecasts"):
        weather.check(NOON + 4 * 86400, NOON + 4.1 * 86400, days_before=1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text()[:400], "line 6.*not a whole"),
        (text().split("END OBSERVED")[0], "stops before"),
        (text().replace("103.0", "1O3.0"), "line 6.*bad number"),
        (text().replace(" 103.0", "  -1.0"), "line 6.*negative"),
        (text(forecast=8).replace("108.0", "109.0", 1), "twice"),
        (csv().replace("AP_AVG", "AP"), "AP_AVG is missing"),
        ("time,x\n1,2\n", "no space weather file"),
    ],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_the_real_file_gives_the_inputs_that_orekit_took(data):
    weather = read_space_weather(data / "space_weather/sw19571001.txt.gz")
    flux, mean, _, ap = weather.at(Epoch.parse("2014-01-15T06:17:00 UTC"), np.zeros(1))
    assert (flux[0], mean[0], *ap[0]) == (137.0, 159.6, 3.0, 4.0, 3.0, 6.0, 12.0, 9.5, 7.25)
