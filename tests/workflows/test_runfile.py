import re
from datetime import datetime

import numpy as np
import pytest

import geodynpy
from geodynpy import InputError, load_run
from geodynpy.workflows import memory
from tests.commands.tiny import TEXT, load

FAULTS = [
    ("model.gravty", 1, "model.gravty: unknown key; did you mean gravity?"),
    ("duration", "1 d", "did you mean time.duration?"),
    ("satellites.A.position", [1, 2, 3], "did you mean position_m?"),
    ("observations.laser.sigma", 1, "observations.NAME.noise.sigma"),
    ("time.duration", 5, "time.duration: 5 is no duration"),
    ("time.duration", "0 s", "more than zero"),
    ("time.start", datetime(2020, 1, 2), '"2020-01-02T00:00:00 GPS"'),
    ("time.start", None, "time.start: this key is needed"),
    ("seed", "1", "seed: must be a whole number"),
    ("observations.laser.noise", 1e-6, "a model's name or a table"),
    ("observations.laser.noise.sigma", 1e300, "from 1e-40 to 1e40"),
    ("observations.laser.noise.white_asd", 1.0, "only one of sigma and white_asd"),
    ("observations.laser.bias", True, '"arc", "pass", "run"'),
    ("observations.laser.satellites", ["A", "C"], "no satellite 'C'"),
    ("observations.laser.satellites.1", "C", "give the whole list"),
    ("observations.laser.ways", 1, "set light_time = true"),
    ("observations.laser.file", "$NOT_SET_ANYWHERE/a.csv", "NOT_SET_ANYWHERE is not set"),
    ("satellites.A.id", "L01", "add orbit"),
    ("satellites.a", {}, "differ only in case"),
    ("truth.biases.lazer", 1.0, "truth.biases.lazer"),
    ("estimate.stokes.prior", {"sigma": 1.0, "min_degree": 9}, "prior.min_degree is above"),
    ("format_version", 2, "upgrade"),
]


@pytest.mark.parametrize(("key", "value", "message"), FAULTS)
def test_a_fault_names_its_key_and_mend(key, value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_run("tiny.toml", {key: value})


def test_bad_toml_names_its_line(here):
    (here / "bad.toml").write_text("seed = 1\n[time\n")
    with pytest.raises(InputError, match=r"bad\.toml.*line 2"):
        load_run("bad.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_run_file_saved_on_windows(here, encoding):
    (here / "windows.toml").write_text(TEXT, encoding=encoding, newline="\r\n")
    assert load_run("windows.toml").to_toml() == load().to_toml()


def test_the_truth_inherits_from_the_model():
    truth = load(truth__gravity={"degree": 3}, model__earth_rotation={"angle_deg": 5})._keys.truth
    assert (truth.gravity.field, truth.gravity.degree, truth.earth_rotation.angle_deg) == ("EGM2008", 3, 5)


def test_an_override_reaches_into_a_shorthand():
    keys = load(
        observations__laser__bias="pass",
        observations__laser__bias__sigma=np.float64(2),
        estimate__stokes__prior="kaula",
        estimate__stokes__prior__towards="zero",
    )._keys
    assert (keys.observations["laser"].bias.per, keys.observations["laser"].bias.sigma) == ("pass", 2)
    assert (keys.estimate.stokes.prior.kaula, keys.estimate.stokes.prior.towards) == (1e-5, "zero")


def test_paths_start_at_the_run_file_and_expand(here, monkeypatch):
    folder = here / "my [data]"
    folder.mkdir()
    paths = [folder / "a1.csv", folder / "a2.csv", here / "b.csv", here / "c.csv"]
    for path in paths:
        path.touch()
    for name in ("HOME", "USERPROFILE", "PLACE"):
        monkeypatch.setenv(name, str(here))
    files = 'file = ["a*.csv", "~/b.csv", "$PLACE/c.csv"]'
    (folder / "run.toml").write_text(TEXT.replace('interval = "30 s"', files))
    assert load_run(folder)._inputs() == paths
    assert load_run(folder, {"observations.laser.file": "b.csv"})._inputs() == [here / "b.csv"]


def test_a_campaigns_file_never_stands_in_for_the_users(here):
    run = load_run("sample", {"observations.laser.file": "sample/laser.csv"})
    assert run._keys.observations["laser"].file == [str(here / "sample" / "laser.csv")]


def test_a_run_too_large_for_the_memory_is_refused_at_once(here, monkeypatch):
    monkeypatch.setattr(memory, "usable_bytes", lambda: 8e9)
    for command in (geodynpy.run, geodynpy.estimate):
        with pytest.raises(InputError, match=r"max_degree.*1,001,997 coeff.*17,06\d\.\d GB.*has 8\.0 GB"):
            command(load(estimate__stokes__max_degree=1000), "out")
    with pytest.raises(InputError, match=r"laser\.interval.* GB"):
        geodynpy.simulate(load(observations__laser__interval="0.11 ms"))
    with pytest.raises(InputError, match=r"propagate\.interval.* GB"):
        geodynpy.propagate(load(propagate__interval="0.2 ms"))
    assert not (here / "out").exists()
    assert memory.fitting_workers(load(estimate__stokes__max_degree=120), ("simulate", "estimate"), 2) == 2
