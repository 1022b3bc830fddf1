"""What every calculator gives."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geodynpy.commands.job import stamped, summary_text
from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.formats.atomic import write_text
from geodynpy.formats.text import AnyPath
from geodynpy.workflows.folder import Claim, fingerprint, open_folder
from geodynpy.workflows.runfile import Run, parse_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SERIES_VERSION = 1
Drawing = tuple[str, "Figure", str]
"""A figure's file name without its ending, the figure, and its caption."""


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """A calculator's answer.

    `summary` holds its figures, under keys that name their units. `series` holds histories of one length,
    named likewise. `run_file` is text that `propagate` flies, if there is something to fly.
    """

    title: str
    summary: dict[str, Any]
    _rows: dict[str, str]  # the summary for people: label, and value with its unit
    run_file: str | None = None
    series: dict[str, Floats] = field(default_factory=dict)
    _draw: Callable[[], Iterable[Drawing]] = tuple
    _notes: list[str] = field(default_factory=list)
    _inputs: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        return f"<Design: {self.title}>"

    def __str__(self) -> str:
        """The figures. Above a run file they are comments, so that the whole text is a run file."""
        width = max(map(len, self._rows), default=0)
        lines = [self.title, *(f"  {label:{width}}  {value}" for label, value in self._rows.items())]
        if self.run_file is None:
            return "\n".join(lines)
        return (
            "".join(f"# {line}\n" for line in "\n".join(lines).splitlines()) + "\n" + self.run_file.rstrip()
        )

    def run(self, overrides: dict[str, Any] | None = None) -> Run:
        """The run file as `load_run` gives it, ready for `propagate`."""
        if self.run_file is None:
            raise InputError(f"{self.title}: this design has nothing to fly")
        return parse_run(self.run_file, "design", Path("run.toml"), overrides)

    def write(self, output: AnyPath, *, force: bool = False) -> None:
        """Write `summary.json` and `report.html` into a folder, and any `run.toml` and `series.csv`."""
        from geodynpy.report.design import write_design_report

        summary = stamped(self.summary, self._notes)
        texts = {"run.toml": f"{self}\n"} if self.run_file else {}
        texts |= {"series.csv": "".join(self._table())} if self.series else {}
        mark = fingerprint(f"{self.summary!r} {texts!r}")
        with open_folder(output, Claim(mark, {"design": mark}), self._inputs, force) as folder:
            folder.begin("design", ["report.html", *texts])
            for name, text in texts.items():
                write_text(folder.path / name, text)
            paths = write_design_report(
                folder.path, self.title, self._rows, self._draw(), self._notes, self.run_file
            )
            folder.describe({"summary.json": summary_text(summary)})
            folder.end("design", [*paths, *(folder.path / name for name in texts)], summary)

    def _table(self) -> Iterator[str]:
        yield ",".join([*self.series, "format_version"]) + "\n"
        for row in zip(*(values.tolist() for values in self.series.values()), strict=True):
            yield ",".join(map(repr, (*row, SERIES_VERSION))) + "\n"
