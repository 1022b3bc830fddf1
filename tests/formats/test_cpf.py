import numpy as np
import pytest

from geodynpy.core.errors import GeodynWarning, InputError
from geodynpy.formats import cpf, load_orbits
from geodynpy.frames import Epoch

FIRST = {1: "H1 CPF 1 ABC 2016 12 30 2 5441 Ball", 2: "H1 CPF 2 ABC 2016 12 30 2 365 1 Ball notes"}


def prediction(*records, version=2, frame=0, reflector=0):
    second = f"H2 7603901 1155 8820 2016 12 31 0 0 0 2017 1 2 0 0 0 300 1 1 {frame} 0 {reflector}"
    return "\n".join([FIRST[version], second, "H9", "00 a remark", *records, "99\n"])


def read(text):
    return cpf.read_orbits(text, "ball.cpf")["ball"]


TWO = "10 0 57431 60.5 0 7000000.125 2 3", "20 0 4 5 6", "10 0 57432 0 0 7000001 8 9.125", "20 0 1 2 3"


@pytest.mark.parametrize("version", [1, 2])
def test_positions_and_velocities(version):
    orbit = read(
        prediction("10 1 57431 0 0 1 1 1", "20 2 9 9 9", "30 1 0 0 0 0", *TWO, version=version).lower()
    )
    assert (orbit.frame, orbit.epoch) == ("ITRF", Epoch.parse("2016-02-13T00:01:00.5 UTC"))
    assert orbit.seconds.tolist() == [0, 86339.5]
    assert orbit.position.tolist() == [[7000000.125, 2, 3], [7000001, 8, 9.125]]
    assert orbit.velocity.tolist() == [[4, 5, 6], [1, 2, 3]]


@pytest.mark.parametrize(("frame", "turn"), [(1, 50.29 * np.cos(np.radians(23.44)) * 16.12), (2, 0.0146)])
def test_celestial_frames_are_turned_by_precession_or_bias(frame, turn):
    orbit = read(prediction("10 0 57431 0 0 7000000 0 0", frame=frame))
    x, y, _ = orbit.position[0]
    assert orbit.frame == "GCRF"
    assert -3600 * np.degrees(y / x) == pytest.approx(turn, rel=0.01)


@pytest.mark.parametrize("flag", [0, 1, 37])
@pytest.mark.parametrize("relabelled", [False, True])
def test_leap_second_by_either_practice(flag, relabelled):
    labels = 86400 + 300 * np.arange(-8, 8)
    elapsed = labels - labels[0] + relabelled * (labels >= 86400)
    records = [
        f"10 0 {57753 + label // 86400} {label % 86400} {flag * (label >= 86400)} "
        f"{12e6 * np.cos(time / 2100):.3f} {12e6 * np.sin(time / 2100):.3f} 0"
        for label, time in zip(labels, elapsed, strict=True)
    ]
    assert read(prediction(*records)).seconds.tolist() == elapsed.tolist()


def test_flag_shifts_only_after_the_leap_second():
    assert read(prediction("10 0 57753 60 1 7e6 0 0")).epoch == Epoch.parse("2016-12-31T00:01:00 UTC")
    with pytest.warns(GeodynWarning, match="1 s ahead of UTC"):
        assert read(prediction("10 0 57754 60 1 7e6 0 0")).epoch == Epoch.parse("2017-01-01T00:00:59 UTC")


def test_doubts():
    with pytest.warns(GeodynWarning, match="not the centre of mass"):
        read(prediction(*TWO, reflector=1))
    with pytest.warns(GeodynWarning, match="velocities are missing"):
        assert read(prediction(*TWO[:3])).velocity is None
    with pytest.warns(GeodynWarning, match="cut short"):
        assert len(read(prediction(*TWO[::2])[:-6])) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (prediction(*TWO, frame=3), "line 2"),
        (prediction("10 0 57431 0 0 nan 0 0"), "line 5"),
        (prediction("10 0 57431 0 0 1 2"), "line 5"),
        (prediction("10 1 57431 0 0 1 2 3"), "no instantaneous positions"),
        (prediction(TWO[0], TWO[0] + "1"), "line 6: repeats"),
        (prediction(*TWO) * 2, "split it"),
        ("H1 CRD 2", "not a CPF file"),
    ],
)
def test_bad_files(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "epochs", "axis"),
    [("lageos1_cpf_180613_16401.hts", 582, 12270e3), ("lageos2_cpf_160213_5441.sgf", 288, 12163e3)],
)
def test_real_predictions_have_the_published_size(data, name, epochs, axis):
    orbit = load_orbits(data / "slr/samples" / name)[name[:7]]
    assert len(orbit) == epochs
    assert set(np.diff(orbit.seconds)) == {300}
    assert np.linalg.norm(orbit.position, axis=1).mean() == pytest.approx(axis, rel=1e-3)
