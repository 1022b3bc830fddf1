"""The HW95 catalogue's fixed columns."""

import numpy as np
import pytest

from geodynpy import InputError
from geodynpy.formats import hw95


def wave(number, body, degree, multiples, frequency, amplitudes):
    integers = "".join(f"{k:3d}" for k in (*multiples, *[0] * (11 - len(multiples))))
    sizes = "".join(f"{x}.".rjust(width) for x, width in zip(amplitudes, (12, 12, 10, 10), strict=True))
    return f"{number:6d} {body}{degree:2d}{integers}{frequency:12.8f}{sizes}\n"


TEXT = (
    f"File: a sample\nC{'*' * 100}\n"
    + wave(1, "MO", 2, [0], 0.0, [-5000000000, 0, -2000000, 0])
    + wave(2, "VE", 2, [0, 0, -13, 0, 0, 0, 0, 8], 0.00016393, [-5, 40, 0, 0])
    + wave(3, "FM", 3, [1], 14.49205212, [700, 0, 0, 0])
    + wave(4, "SU", 2, [2, 2, -2], 30.0, [5700000000, 10, 20, 30])
    + "999999\n"
)


def test_numbers_that_touch_are_told_apart(tmp_path):
    (path := tmp_path / "waves.dat").write_text(TEXT)
    catalogue = hw95.read_catalogue(path)
    assert catalogue.degrees.tolist() == [2, 2, 1, 2]
    assert catalogue.multiples[1].tolist() == [0, 0, -13, 0, 0, 0, 0, 8, 0, 0, 0]
    assert catalogue.amplitudes[[0, 3]] == pytest.approx(
        np.array([[-0.5, 0, -2e-4, 0], [0.57, 1e-9, 2e-9, 3e-9]])
    )
    assert hw95.matches(TEXT)
    assert not hw95.matches("C" + "*" * 60 + "\n      PROGRAM TIDE\n")
    assert hw95.describe(TEXT, path) == {"waves": 4, "max_degree": 2, "bodies": ["moon", "venus", "sun"]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("999999\n", "", "cut short"),
        (" VE", " XX", "line 4: the body 'XX'"),
        ("-13", "-12", "line 4: the frequency does not fit"),
        (" SU 2", " SU 1", "line 6: the degree"),
        ("700.", " nan", "line 5: .* is no wave"),
        ("     4 SU", "     3 SU", "line 6: wave 3 comes after wave 3"),
        ("  0-13", "-13", "line 4: .* is no wave"),
        ("C***", "", "is no HW95 catalogue"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, old, new, message):
    (path := tmp_path / "waves.dat").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=message):
        hw95.read_catalogue(path)


def test_the_authors_file(data):
    assert len(hw95.read_catalogue(data / "tides/hw95s.dat.gz").bodies) == 12935
