import io
import json
import re
import shlex
import subprocess
import sys
from dataclasses import replace
from inspect import signature
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import geodynpy
from geodynpy.cli.app import app
from geodynpy.cli.terminal import session
from geodynpy.formats import load_field, write_icgem

pytestmark = pytest.mark.usefixtures("blank_reports")


def call(line, status=0):
    result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_json_is_alone_on_standard_output_and_folders_have_default_names():
    for line, folder, key in [
        ("run tiny.toml --workers 1", "tiny-run", "residuals"),
        ("simulate tiny.toml --format csv --noise-free", "tiny-simulate", "observations"),
        ("estimate tiny.toml --data tiny-simulate --workers 1", "tiny-estimate", "geoid"),
        ("propagate tiny.toml", "tiny-propagate", "satellites"),
        ("compare EGM96 tiny-run/solution.nc", "EGM96-solution-compare", "geoid"),
        ("compare tiny-run/A.sp3 tiny-propagate/A.csv", "A-A-compare", "satellites"),
    ]:
        printed = json.loads(call(f"{line} --json").stdout)
        assert printed["output"] == folder
        assert printed[key] == json.loads(Path(folder, "summary.json").read_text())[key]
        assert call(line).stdout.splitlines()[-1].split()[1].startswith(folder)
    assert re.search(r"residuals\.laser\.count +720", call("inspect tiny-run/summary.json").stdout)
    assert json.loads(call("inspect egm96 --json").stdout)["max_degree"] == 120


def test_set_takes_toml_bare_text_and_new_tables():
    call(
        "simulate tiny.toml -o out --set seed=9 --set seed=3 --set time.duration=1h "
        "--set 'time.start=2020-01-01T00:00:00 TT' --set 'truth.gravity={field=\"EGM96\"}' "
        "--set truth.biases.laser=2"
    )
    keys = geodynpy.load_run("out")._keys
    assert (keys.seed, keys.time.duration, keys.time.start.scale) == (3, 3600, "TT")
    assert (keys.truth.gravity.field, keys.truth.biases) == ("EGM96", {"laser": 2})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run dmeo", "did you mean demo?"),
        ("run missing.toml", "missing.toml: no such file"),
        ("run tiny.toml --set seed", "KEY=VALUE"),
        ("run tiny.toml --workers 0", "1 or more"),
        ("run tiny.toml --set observations.laser.noise=kbrr", "observations.laser.noise"),
        ("run tiny.toml --set 'time.start=2100-01-01 TT'", "model.earth_rotation"),
        ("run tiny.toml -o tiny.toml", "in the way"),
        ("estimate tiny.toml", "--data"),
        ("estimate tiny.toml --data .", "no laser.nc"),
        ("init -o tiny.toml", "--force"),
        ("init -o tiny.toml/new", "in the way"),
        ("run " + "x" * 300, "xxx"),
        ("rnu tiny.toml", "did you mean run?"),
        ("-o out run tiny.toml", "the command comes first"),
        ("design sun", "did you mean sun-synchronous?"),
        ("design hohmann --from-radius-km 7000", "--to-radius-km"),
        ("simulate", "init --list"),
        ("run tiny.toml out", "the output follows -o"),
        ("run tiny.toml seed=2", "--set seed=2"),
        ("run --set time.duration=4 d", '--set "time.duration=4 d"'),
        ("run tiny.toml --set seed = 2", "a --set of its own"),
        ("run tiny.toml --set observations.laser.satellites=[A,B]", "is not TOML"),
        ("run tiny.toml --workers two", "--workers"),
        ("init mine.toml", "-o mine.toml"),
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(here, line, message):
    result = call(f"{line} --json", 2)
    assert message in result.stderr and message in json.loads(result.stdout)["error"]
    assert [path.name for path in here.iterdir()] == ["tiny.toml"]


@pytest.mark.parametrize(
    ("setting", "message"),
    [("estimate.max_iterations=1", "no convergence"), ("estimate.stokes.max_degree=20", "undetermined")],
)
def test_a_failed_fit_is_status_1(setting, message):
    result = call(f"run tiny.toml --workers 1 --json --set {setting}", 1)
    assert json.loads(result.stdout)["converged"] is False and message in result.stderr


def test_init_lists_and_writes(here):
    assert re.search("(?s)demo .*\n +grace-fo .*\n +sample ", call("init --list").stdout)
    assert not (here / "run.toml").exists()
    call("init")
    assert geodynpy.load_run("run.toml").to_toml() == geodynpy.load_run("demo").to_toml()


def test_a_study_is_copied_as_a_study_and_its_folder_names_it(here):
    assert call("init budget -o mine").stdout.endswith(f"geodynpy study {Path('mine', 'study.toml')}\n")
    assert "study.toml: " in call("study mine --set realisations=-1", 2).stderr


def test_the_wrong_kind_of_file_is_named_and_like_names_are_told_apart(here):
    for folder, name in (("a", "EGM96"), ("b", "GGM05S")):
        (here / folder).mkdir()
        write_icgem(replace(load_field(name).to_degree(3), name="solution"), here / folder / "solution.gfc")
    a, b = Path("a", "solution.gfc"), Path("b", "solution.gfc")
    assert "no run file, but icgem" in call("run a/solution.gfc", 2).stderr
    assert "no normal equations, but icgem" in call("combine a/solution.gfc", 2).stderr
    assert str(a) in call("compare a b", 2).stderr
    assert f"{a} minus {b}" in call("compare a/solution.gfc b/solution.gfc").stdout


def test_help_is_whole_and_every_calculator_takes_its_function_s_arguments():
    top = typer.main.get_command(app)
    for line, group in (("help", top), ("help design", top.commands["design"])):
        listed = " ".join(call(line).stdout.split())
        for name, command in group.commands.items():
            assert f"{name} {command.help}" in listed
    for name, command in top.commands["design"].commands.items():
        options = {each.name for each in command.params if each.help} - {"output", "force", "json"}
        assert options == set(signature(getattr(geodynpy.design, name.replace("-", "_"))).parameters)


def test_a_terminal_gets_bars(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    with session(False) as terminal:
        for label in ("First", "Second"):
            for done in range(3):
                terminal.progress(label, done, 2)
    assert re.search(r"Second .*━.*2/2", screen.getvalue())
    assert "Second:" not in screen.getvalue()


def test_every_option_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "commands.md").read_text("utf-8")
    for name in typer.main.get_command(app).commands:
        assert f"`{name}" in manual
        assert [o for o in re.findall(r"--[a-z-]+", call(f"{name} --help").stdout) if o not in manual] == []


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "geodynpy", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=Path(__file__).parents[2])
    assert "estimate" in done.stdout
    assert not re.search(r"\| +(numpy|numba|scipy|matplotlib)\b", done.stderr)
