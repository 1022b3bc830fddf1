"""What a refusal past each limit costs, and how time and memory grow below the limits."""

import gzip
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np

import geodynpy
from geodynpy import formats
from geodynpy.dynamics import Orbit
from geodynpy.formats import netcdf
from geodynpy.frames import Epoch
from geodynpy.gravity import GravityField
from geodynpy.measurements import Observations
from validation.common import Figure

# A command that fails to refuse must not take the machine with it.
_CAGE = """
import resource, subprocess, sys
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
resource.setrlimit(resource.RLIMIT_AS, (8 * 10**9,) * 2)
done = subprocess.run([sys.executable, "-m", "geodynpy", *sys.argv[1:]], capture_output=True, text=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(done.returncode, used.ru_utime + used.ru_stime, used.ru_maxrss, done.stderr)
"""
START = Epoch.parse("2021-07-01T00:00:00 GPS")
DAY = 17_280  # epochs, 5 s apart


def _oversized() -> Iterator[tuple[str, str, list[str], str | bytes]]:
    """What is too large, a word of its message, a command, and the content of the file `input`."""
    for name, word, command, setting in (
        ("degree 100,000", "max_degree", "estimate", "estimate.stokes.max_degree=100000"),
        ("99 years of a pair", "years", "propagate", "time={start='2021-07-01 GPS',duration='36160 d'}"),
        ("an interval of 1 µs", "epochs", "simulate", "observations.laser.interval=1e-6 s"),
        ("a step of 1 µs", "steps", "run", "model.step=1e-6 s"),
        ("parameters every 1 ms", "intervals", "run", "model.empirical={axes='along',estimate='1 ms'}"),
    ):
        yield name, word, [command, "demo", "--set", setting], ""
    crowd = "".join(f"[satellites.S{number}]\n" for number in range(5000))
    yield "5,000 satellites", "satellites", ["run", "input"], geodynpy.load_run().to_toml() + crowd
    sweep = "".join(f"key{number} = {list(range(10))}\n" for number in range(12))
    yield "10¹² variants", "variants", ["study", "input"], f'base = "demo"\n[sweep]\n{sweep}'
    yield "TOML 30,000 deep", "nested", ["run", "input"], "a." * 30_000 + "a = 1"
    field = "earth_gravity_constant 4e14\nradius 6.4e6\nmax_degree 99999\nend_of_head\ngfc 99999 0 1e-9 0\n"
    yield "a field of degree 99,999", "degree", ["inspect", "input"], field
    packed = gzip.compress(gzip.compress(b"1" * 2**24) * 2000)
    yield "gzip in gzip, of 31 GiB", "unpacks", ["inspect", "input"], packed
    yield "a line of 20 MB", "line", ["inspect", "input"], "1," * 10**7


def _refusals(folder: Path) -> Iterator[Figure]:
    memories = []
    for name, word, arguments, content in _oversized():
        (folder / "input").write_bytes(content.encode() if isinstance(content, str) else content)
        output = subprocess.check_output([sys.executable, "-c", _CAGE, *arguments], cwd=folder, text=True)
        status, seconds, memory, message = output.split(" ", 3)
        memories.append(int(memory) * (1 if sys.platform == "darwin" else 1024))
        is_refused = status == "2" and word in message
        yield Figure(f"To refuse {name}", float(seconds) if is_refused else np.inf, "s", 10)
    yield Figure("The largest peak memory of these", max(memories) / 1e9, "GB", 0.5)


def _ranges(times: int) -> Observations:
    seconds = 5.0 * np.arange(times * DAY)
    return Observations(START, seconds, 2e5 + 900 * np.sin(seconds / 900), ("range_m",))


def _orbit(times: int) -> Orbit:
    seconds = 30.0 * np.arange(times * DAY // 6)
    circle = np.column_stack([np.cos(seconds / 900), np.sin(seconds / 900), 0 * seconds])
    return Orbit("L01", START, seconds, 6.9e6 * circle, 6.9e6 / 900 * np.cross([0, 0, 1], circle), "ITRF")


def _field(times: int) -> GravityField:
    size = round(121 * times**0.5)
    cosine, sine = np.tril(np.random.default_rng(1).normal(0, 1e-9, (2, size, size)))
    cosine[0, 0], cosine[2, 0], sine[:, 0] = 1, -4.84e-4, 0
    return GravityField(cosine, sine, 3.986004415e14, 6378136.3, "zero_tide")


def _write_level1b(times: int, path: Path) -> None:
    series = _ranges(times)
    flags, fields = np.zeros(len(series), int), {"range": series.values[:, 0]}
    formats.write_level1b(formats.Level1B("KBR1B", "Y", START, series.seconds, flags, fields=fields), path)


def _write_crd(times: int, path: Path) -> None:
    lines = ["H1 CRD 2 2021 3 1 12", "H2 SITE 7001 1 1 4 ILRS", "H3 Ball 105501 1 1 0 1 1"]
    for day in np.datetime64("2010-01-01") + np.arange(200 * times):
        date = str(day).replace("-", " ")
        lines += [f"H4 1 {date} 10 0 0 {date} 10 50 0 0 0 0 0 1 0 2 0", "C0 0 532.0 a"]
        points = (f"11 {36000 + 120 * k} 0.04 a 2 120 9 30 na na na na 0 na" for k in range(20))
        lines += ["20 36000 1000.0 290.0 50 0", *points, "H8"]
    path.write_text("\n".join([*lines, "H9\n"]))


_WRITERS: dict[str, Callable[[int, Path], object]] = {
    "CSV, a day at 5 s": lambda times, path: formats.write_observations(_ranges(times), path),
    "netCDF, 10 days at 5 s": lambda times, path: netcdf.write_observations(
        _ranges(10 * times), path, name="a"
    ),
    "Level-1B, a day at 5 s": _write_level1b,
    "SP3, a day at 30 s": lambda times, path: formats.write_sp3(_orbit(times), path),
    "OEM, a day at 30 s": lambda times, path: formats.write_oem(replace(_orbit(times), frame="GCRF"), path),
    "CRD, 200 passes": _write_crd,
    "ICGEM, degree 120": lambda times, path: formats.write_icgem(_field(times), path),
    "GSM, degree 120": lambda times, path: formats.write_gsm(_field(times), path, START, START + 30 * 86400),
}


def _seconds(job: Callable[[], object]) -> float:
    began = process_time()
    job()
    return process_time() - began


def _peak(job: Callable[[], object]) -> float:
    """Of the memory that Python and numpy take."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _growth(name: str, usual: Callable[[], object], tenfold: Callable[[], object]) -> Iterator[Figure]:
    """The two jobs take turns, as a busy machine changes its speed."""
    usual()  # imports and compiles
    seconds = np.array([_seconds(job) for job in (usual, usual, tenfold, usual, usual) * 2])
    ratio = seconds[2::5].mean() / np.delete(seconds, np.s_[2::5]).mean()
    yield Figure(f"{name}, tenfold: times the time", ratio, "", 13)
    yield Figure(f"{name}, tenfold: times the memory", _peak(tenfold) / _peak(usual), "", 11)


def _fit(times: int) -> Callable[[], object]:
    keys = {f"{key}.gravity.degree": 4 for key in ("model", "truth")} | {
        "time.duration": "6 h",
        "estimate.stokes.max_degree": 4,
        "observations.laser.interval": f"{5 / times} s",
    }
    run = geodynpy.load_run("demo", keys)
    return partial(geodynpy.estimate, run, data=geodynpy.simulate(run, workers=1), workers=1)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _refusals(Path(folder))
        usual, tenfold = Path(folder, "usual"), Path(folder, "tenfold")
        for name, write in _WRITERS.items():
            write(1, usual)
            write(10, tenfold)
            yield from _growth(name, *(partial(formats.inspect_file, path) for path in (usual, tenfold)))
    yield from _growth("A fit to 4,320 range rates", _fit(1), _fit(10))
