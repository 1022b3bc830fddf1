"""The code blocks of the README and the manual: how they are found, checked and run.

Every block is run by `tests/test_manual.py`, unless it is named here as slow or as one that cannot run.
"""

import doctest
import re
import shlex
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import typer
from typer.testing import CliRunner

import geodynpy
from geodynpy.cli.app import app
from geodynpy.cli.options import overrides_of
from geodynpy.formats import load_spacecraft
from geodynpy.workflows.study_file import load_study

ROOT = Path(__file__).resolve().parent.parent
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]

# By a text that the block holds: those that `python -m validation manual` runs, being slow or on real data.
SLOW = (
    "geodynpy run goce",
    "--dry-run",
    "geodynpy combine",
    "geodynpy run demo --set time.duration",
    "geodynpy estimate lageos1.toml",
    "geodynpy design repeat",
    "geodynpy predict",
    "--format l1b",
    "geodynpy study",
    "read_level1b(",
)
# The same for those that neither runs, with the reason. Their geodynpy commands are still checked.
NOT_RUN = {
    "pip install . &&": "it installs; the check `install` does the same",
    "python -m pytest": "it is the tests",
    "python -m validation": "it is this validation",
    "dask scheduler --host": "it installs, and leaves servers running; the check `sameness` has a cluster",
    "#SBATCH": "it needs SLURM",
    "--data archives": "it needs a real month of Level-1B and AOD1B files",
}
_CORNERS = ("0 0 0", "1000 0 0", "0 1000 0", "0 0 1000")
_FACES = ((1, 3, 2), (1, 2, 4), (1, 4, 3), (2, 3, 4))


class Block(NamedTuple):
    page: str
    language: str
    text: str

    @property
    def runner(self) -> str | None:
        """What runs it: "tests", "validation" or nothing."""
        if any(mark in self.text for mark in NOT_RUN):
            return None
        return "validation" if any(mark in self.text for mark in SLOW) else "tests"

    def lines(self) -> Iterator[list[str]]:
        """The words of each line of a shell block."""
        for line in self.text.replace("\\\n", "").splitlines():
            if words := shlex.split(line, comments=True):
                yield words


def blocks(page: str) -> list[Block]:
    """A page's fenced blocks, but for formulas and samples of data: `text`, or unmarked and unlike code."""
    found = re.findall(r"^( *)```(.*)\n((?s:.*?))^ *```", (ROOT / page).read_text("utf-8"), re.M)
    return [
        Block(page, language, re.sub(f"(?m)^{indent}", "", text))
        for indent, language, text in found
        if language != "text" and (language or re.search(r"^(geodynpy|import|from) |^\S+ = ", text, re.M))
    ]


def write_meshes() -> None:
    """A tetrahedron, as the `bus.obj` and `bus.stl` that examples name."""
    lines = [*(f"v {corner}" for corner in _CORNERS), *("f {} {} {}".format(*face) for face in _FACES)]
    Path("bus.obj").write_text("\n".join(lines) + "\n")
    loops = ("".join(f"vertex {_CORNERS[k - 1]}\n" for k in face) for face in _FACES)
    facets = "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    Path("bus.stl").write_text(f"solid bus\n{facets}endsolid bus\n")


def check_command(words: list[str]) -> None:
    """Raise unless the options exist, and any `--set` suits the campaign that it changes."""
    command, words = typer.main.get_command(app), words[1 : words.index(">") if ">" in words else None]
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    given = command.make_context("geodynpy", words).params
    if given.get("source") in geodynpy.campaigns():
        geodynpy.load_run(given["source"], overrides_of(given.get("settings")))


def _command(words: list[str]) -> None:
    if words[0] != "geodynpy":
        raise ValueError(f"{words[0]} is no geodynpy command; name its block in NOT_RUN, with the reason")
    end = words.index(">") if ">" in words else len(words)
    arguments = [
        str(each) for word in words[1:end] for each in ("*" in word and sorted(Path().glob(word))) or [word]
    ]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    if result.exit_code:
        raise RuntimeError(f"{shlex.join(words)} failed:\n{result.output}")
    for target in words[end + 1 :]:
        Path(target).write_text(result.stdout, "utf-8")


def _toml(text: str) -> None:
    """Load a whole file as what it is. A part of a run file takes the rest from the demo."""
    raw, path = tomllib.loads(text), Path("example.toml")
    path.write_text(text, "utf-8")
    if "spacecraft_version" in raw:
        load_spacecraft(path)
    elif "base" in raw:
        for variant in load_study(path).variants:
            if isinstance(variant.run, Exception):
                raise variant.run
    elif {"time", "model"} <= raw.keys():
        geodynpy.load_run(path)
    else:
        named = [name for table in raw.get("observations", {}).values() for name in table["satellites"]]
        keys: dict[str, Any] = {f"satellites.{name}": {} for name in named}
        for name, table in raw.items():
            keys |= {f"{name}.{k}": v for k, v in table.items()} if isinstance(table, dict) else {name: table}
        geodynpy.load_run("demo", keys)


def run(block: Block, names: dict[str, Any]) -> None:
    """Run a block in the working directory, with the `names` that its page has defined so far."""
    if block.language == "python":
        exec(compile(block.text, block.page, "exec"), names)
    elif block.language == "pycon":
        session = doctest.DocTestParser().get_doctest(block.text, names, block.page, block.page, 0)
        doctest.DebugRunner(verbose=False).run(session)
    elif block.language == "sh":
        for words in block.lines():
            _command(words)
    elif block.language == "toml":
        _toml(block.text)
    else:
        raise ValueError(f"{block.page}: mark each block as python, pycon, sh, toml or text")
