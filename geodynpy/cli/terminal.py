"""Progress and warnings on standard error, the result on standard output, and the exit status."""

import json
import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from typing import Any, NoReturn

import typer

from geodynpy.core.errors import ComputationError, GeodynError, GeodynWarning, InputError


class Terminal:
    """Bars on a terminal; in a log, a line when a stage ends, and now and then while it runs."""

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self._is_terminal = sys.stderr.isatty()  # asked now, as the bars put a proxy in its place
        self._bars: Any = None
        self._task: Any = None
        self._began = self._spoke = perf_counter()
        self._said: set[str] = set()

    def progress(self, label: str, done: int, total: int) -> None:
        """The library's `Progress`."""
        now, opens = perf_counter(), done == 0 or self._task is None
        if opens:
            self._began = self._spoke = now
        if self._is_terminal:
            self._bars = self._bars or _bars()
            if opens:
                self._task = self._bars.add_task(label, total=total)
            self._bars.update(self._task, completed=done)
        elif done == total or now - self._spoke > 30:
            self._spoke = now
            print(f"{label}: {done}/{total} ({now - self._began:.1f} s)", file=sys.stderr, flush=True)
        self._task = None if done == total else self._task or 0

    def warn(self, message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        """`warnings.showwarning`, with each message shown once and without its source line."""
        if str(message) not in self._said:
            self._said.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    def close(self) -> None:
        """Leave the bars as they stand."""
        if self._bars:
            self._bars.stop()
            self._bars = None

    def show(
        self,
        result: dict[str, Any],
        as_text: Callable[[dict[str, Any]], list[str]],
        folder: Path | None = None,
    ) -> None:
        """Print the result, and where its files are."""
        self.close()
        if self.as_json:
            print(json.dumps(result | ({"output": str(folder)} if folder else {}), indent=2))
            return
        print("\n".join(as_text(result)))
        if folder:
            report = folder / "report.html"
            print(f"Report: {report}" if report.is_file() else f"Files: {folder}")

    def fail(self, message: str, status: int, **facts: Any) -> NoReturn:
        """Say why, and exit."""
        self.close()
        print(f"error: {message}", file=sys.stderr)
        if self.as_json:
            print(json.dumps(facts | {"error": message}, indent=2))
        raise typer.Exit(status)


def _bars() -> Any:
    from rich import progress
    from rich.console import Console

    bars = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
    )
    bars.start()
    return bars


@contextmanager
def session(as_json: bool) -> Iterator[Terminal]:
    """A terminal for one command, which turns the library's errors into messages and exit statuses."""
    terminal = Terminal(as_json)
    for name in (
        "distributed.client",
        "distributed.comm",
        "distributed.core",
        "distributed.batched",
        "tornado",
    ):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # a lost cluster gets a message of ours
    with warnings.catch_warnings():
        warnings.simplefilter("always", GeodynWarning)
        warnings.showwarning = terminal.warn
        try:
            yield terminal
        except InputError as error:
            terminal.fail(str(error), 2)
        except ComputationError as error:
            terminal.fail(str(error), 1, converged=False)
        except GeodynError as error:
            terminal.fail(str(error), 1)
        except BrokenPipeError:
            raise  # the reader has gone, which typer takes quietly
        except OSError as error:
            terminal.fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
        except MemoryError:
            terminal.fail("out of memory; lower the degree, shorten the arcs, or use fewer workers", 1)
        except KeyboardInterrupt:
            terminal.fail("interrupted; the same command goes on from here", 130)
        finally:
            terminal.close()
