"""Files that were typeset, that name unusual units, or that claim far more than they hold."""

import gzip
import io
import tarfile

import netCDF4
import numpy as np
import pytest

from geodynpy import InputError, inspect, load_field, load_run
from geodynpy.formats import packing, read_observations, read_spectrum
from geodynpy.formats.sinex_blocks import pieces
from geodynpy.formats.text import read_text
from geodynpy.frames import Epoch
from geodynpy.workflows.accelerometers import read_readings

MINUS, DASH, NO_BREAK = "\u2212", "\u2013", "\u00a0"
FIELD = "gravity_constant 4e14\nradius 6.4e6\nend_of_head\ngfc 2 0 -4.8e-4 0\ngfc 2 1 0 0\ngfc 2 2 0 0\n"
RANGING = (
    b"FILE TYPE ipKBR1BF : 7\nFILE FORMAT 0=BINARY 1=ASCII : 1\nSATELLITE NAME : GRACE A+B\n"
    b"FILENAME : KBR1B_2005-01-01_X_02.asc\nEND OF HEADER\n"
    b"157809600 2e5 0.1 0.001 0 0 0 0 0 0 0 700 700 700 700 00000000\n"
)
RUN = """
time = { start = "2021-07-01T00:00:00 GPS", duration = "1 h" }
model = { gravity = { field = "EGM96", degree = 2 }, earth_rotation = "iers" }
satellites.A = { position_m = [7e6, 0, 0], velocity_m_s = [0, 0, 7550] }
[accelerometers.A]
file = "a\u00a0b.csv"
noise = { x = { sigma = 1e-10 }, y = { sigma = 1e-12 }, z = { sigma = 1e-10 } }
"""


@pytest.fixture
def write(tmp_path):
    def write(content, name="file"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.mark.parametrize(("minus", "encoding"), [(MINUS, "utf-8"), (DASH, "cp1252")])
def test_typeset_blanks_and_signs_are_plain_ones(write, minus, encoding):
    def typeset(text):
        return write(text.replace(" -", f" {minus}").replace(" ", NO_BREAK).encode(encoding))

    assert load_field(typeset(FIELD)).cosine[2, 0] == -4.8e-4
    sinex = typeset("%=SNX 2.02\n+SOLUTION/ESTIMATE\n 1 -2.5\n-SOLUTION/ESTIMATE\n%ENDSNX\n")
    assert " 1 -2.5" in [piece.text for piece in pieces(sinex)]
    assert read_text(write(f"Graz{DASH}2 1e{minus}3".encode(encoding))) == f"Graz{DASH}2 1e-3"


@pytest.mark.parametrize("unit", ["mm/s²", "mm s-2", "mm s⁻²"])
def test_powers_in_units(write, unit):
    path = write(f"time,ax ({unit})\n2021-07-01T00:00:00,2\n")
    assert read_observations(path, ["ax_m_s2"], Epoch.parse("2021-07-01T00:00:00 GPS")).values == 2e-3


@pytest.mark.parametrize("frequency", ["f (Hz)", "Frequenz"])
@pytest.mark.parametrize("unit", ["µGal", "mE", "µrad", "ng", "microns"])
def test_a_noise_curve_in_another_unit_is_not_taken_for_si(write, frequency, unit):
    with pytest.raises(InputError, match="known"):
        read_spectrum(write(f"{frequency},ASD ({unit}/√Hz)\n0.001,2\n1,3\n"))


def test_each_accelerometer_axis_needs_digits_for_its_own_noise(write):
    def read(form, size=1e-8):
        values = size * np.random.default_rng(0).normal(size=(20, 3))
        rows = (f"2021-07-01T00:00:{k:02d}," + ",".join(map(form.format, values[k])) for k in range(20))
        write("\n".join(["time,ax_m_s2,ay_m_s2,az_m_s2", *rows, ""]), f"a{NO_BREAK}b.csv")
        return read_readings(run, "A")

    run = load_run(write(RUN, "run.toml"))
    assert len(read("{:.14f}")) == len(read("{}", size=0.0)) == 20
    for size in (1e-8, 5e-11):
        with pytest.raises(InputError, match="ay_m_s2 has too few digits: it is rounded to 1e-10"):
            read("{:.10f}", size)
    with pytest.raises(InputError, match="ax_m_s2 has too few digits: it is rounded to 1e-06"):
        read("{:f}")


def test_one_line_of_a_very_high_degree_is_refused(write):
    with pytest.raises(InputError, match="reaches degree 5540 with only 4 coefficients"):
        inspect(write(FIELD + "gfc 5540 5540 1e-12 0\n"))


def test_packed_members_share_the_limit_of_their_archive(write, monkeypatch):
    monkeypatch.setattr(packing, "_TRUSTED", 2**20)
    member, buffer = gzip.compress(RANGING + b" " * 600_000 + b"\n"), io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for day in (1, 2):
            entry = tarfile.TarInfo(f"KBR1B_2005-01-0{day}_X_02.asc.gz")
            entry.size = len(member)
            archive.addfile(entry, io.BytesIO(member))
    with pytest.raises(InputError, match="unpacks to more than 200 times"):
        inspect(write(buffer.getvalue()))


@pytest.mark.parametrize(("length", "count"), [(2**17, 1), (512, 2000)])
def test_endless_names_in_an_archive_are_damage(write, length, count):
    name, member = tarfile.TarInfo("name"), tarfile.TarInfo("KBR1B_2005-01-01_X_02.asc")
    name.type, name.size, member.size = tarfile.GNUTYPE_LONGNAME, length, len(RANGING)
    names = (name.tobuf() + member.name.encode().ljust(length, b"\0")) * count
    with pytest.raises(InputError, match="not supported"):
        inspect(write(names + member.tobuf() + RANGING.ljust(2048, b"\0")))


def test_netcdf_that_declares_more_than_it_holds_or_is_packed(write, tmp_path):
    with netCDF4.Dataset(tmp_path / "hollow.nc", "w") as dataset:
        dataset.setncatts({"geodynpy_content": "study", "format_version": 1})
        dataset.createDimension("variant", 2_000_000)
        dataset.createVariable("variant", str, ["variant"], chunksizes=[1000])
    with pytest.raises(InputError, match="its dimensions declare 128 MB"):
        inspect(tmp_path / "hollow.nc")
    with pytest.raises(InputError, match="packed netCDF"):
        inspect(write(gzip.compress((tmp_path / "hollow.nc").read_bytes())))
