"""The demo as a new user meets it: installed from a wheel and from git, outside the checkout, offline.

Installing needs the package index. Where `unshare` allows it (Linux), the runs have no network, and the last
ones have a read-only installation.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

from validation.common import Figure, command

_CHECKOUT = Path(__file__).resolve().parent.parent


def _quietly(*words: object) -> None:
    subprocess.run([str(word) for word in words], check=True, capture_output=True)


def _read_only(place: Path, folder: Path) -> Iterator[Figure]:
    """From a read-only view of the installation, without a home, in a folder with an awkward name."""
    script = 'mount --bind "$0" "$0" && mount -o remount,ro,bind "$0" && ! test -w "$0" && exec "$@"'
    program = ["unshare", "--map-root-user", "--net", "--mount", "sh", "-c", script, place]
    program.append(place / "bin/geodynpy")
    (work := folder / "Schwerefeld é [1] $HOME").mkdir()
    options = {"program": program, "cwd": work}
    options["env"] = {"PATH": os.environ["PATH"], "HOME": str(place / "missing"), "TMPDIR": str(folder)}
    command("init", "sample", **options)
    first, again = (command("estimate", "run.toml", "-o", name, **options) for name in ("first", "again"))
    yield Figure("Read-only, without a home: the sample's fit with compilation", first.seconds, "s", 180)
    yield Figure("The share of that time which a second fit takes", again.seconds / first.seconds, "", 0.5)


def measure() -> Iterator[Figure]:
    offline = ["unshare", "--map-root-user", "--net"] if shutil.which("unshare") else []
    if offline and subprocess.run([*offline, "true"], check=False).returncode:
        offline = []
    yield Figure("Runs cut off from the network", bool(offline), least=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _quietly(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, _CHECKOUT)
        wheel = next(folder.glob("*.whl"))
        yield Figure("Size of the wheel", wheel.stat().st_size / 1e6, "MB")
        for label, source in (("wheel", wheel), ("git URL", f"git+{_CHECKOUT.as_uri()}")):
            place = folder / label.replace(" ", "-")
            _quietly(sys.executable, "-m", "venv", place)
            _quietly(place / "bin/pip", "install", source)
            program = [*offline, place / "bin/geodynpy"]
            first = command("run", program=program, cwd=place)
            yield Figure(f"From the {label}: `geodynpy run` with compilation", first.seconds, "s", 180)
        again = command("run", "-o", "again", program=program, cwd=place)
        yield Figure("`geodynpy run` once compiled", again.seconds, "s", 75)
        yield Figure("Its mean of (error/sigma)²", again.summary["geoid"]["mean_squared_score"], "", 1.4, 0.7)
        began = perf_counter()
        _quietly(place / "bin/geodynpy", "--help")
        yield Figure("`geodynpy --help`", perf_counter() - began, "s", 0.5)
        if offline:
            yield from _read_only(place, folder)
