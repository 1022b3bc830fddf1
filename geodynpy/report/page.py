"""The HTML page. Text goes in as text and is escaped here; only `Html` is taken as markup."""

import re
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from geodynpy import __version__
from geodynpy.formats.atomic import atomic_path
from geodynpy.report.canvas import render
from geodynpy.report.units import NO_VALUE

MOST_DRAWN = 24  # satellites that get a figure each
_NARROW, _UNBROKEN = 46, 14  # letters: across a telephone, and in a name that is never broken


@dataclass(frozen=True)
class Html:
    """Finished markup."""

    markup: str


def element(tag: str, *content: str | Html, style: str = "", label: str = "") -> Html:
    """An element of class `style` around text and other elements. The style sheet may show its `label`."""
    inner = "".join(part.markup if isinstance(part, Html) else escape(part) for part in content)
    attributes = f' class="{style}"' * bool(style) + f' data-label="{escape(label)}"' * bool(label)
    return Html(f"<{tag}{attributes}>{inner}</{tag}>" + "\n" * (tag not in ("td", "th")))


def remark(text: str) -> Html:
    """A paragraph in small print."""
    return element("p", text, style="remark")


def headlines(figures: Mapping[str, str]) -> Html:
    """Labelled numbers, set large."""
    cards = (element("div", element("dt", label), element("dd", value)) for label, value in figures.items())
    return element("dl", *cards)


def warnings(notes: Iterable[str]) -> list[Html]:
    """Paragraphs that stand out."""
    return [element("p", note, style="note") for note in notes]


def table(header: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> Html:
    """A table whose first `text_columns` are set to the left and whose numbers are set to the right.

    On a screen too narrow for it, each row becomes a card of labelled values.
    """
    body = list(rows)
    letters = 0
    for i, heading in enumerate(header):
        widest = max((len(cells[i]) for cells in body), default=0)
        letters += 1 + max(
            [min(widest, _UNBROKEN) if i < text_columns else widest, *map(len, heading.split())]
        )
    is_wide = letters > _NARROW

    def cell(tag: str, i: int, text: str) -> Html:
        style = "" if i >= text_columns else "text long" if len(text) > _UNBROKEN else "text"
        return element(
            tag, text, style=style, label=header[i] * (is_wide and tag == "td" and text != NO_VALUE)
        )

    def line(tag: str, cells: Sequence[str]) -> Html:
        return element("tr", *(cell(tag, i, text) for i, text in enumerate(cells)))

    parts = element("thead", line("th", header)), element("tbody", *(line("td", cells) for cells in body))
    return element("div", element("table", *parts, style="wide" * is_wide), style="scroll")


def undrawn(count: int) -> list[Html]:
    """A remark, if there are more satellites than get a figure."""
    return [remark(f"The first {MOST_DRAWN} of the {count:,} satellites are drawn.")] * (count > MOST_DRAWN)


def titled(title: str, *content: Html) -> Html:
    """A block under a small heading."""
    return element("div", element("h3", title), *content)


def row(*blocks: Html) -> Html:
    """Blocks side by side where there is room."""
    return element("div", *blocks, style="row")


def flow(*blocks: Html) -> Html:
    """Blocks of their own widths, side by side where there is room."""
    return element("div", *blocks, style="flow")


def collapsible(summary: str, *content: Html) -> Html:
    """Content that is hidden until asked for."""
    return element("details", element("summary", summary), *content)


class Page:
    """A report in the making."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._body = [element("h1", title)]
        self._images: dict[str, bytes] = {}

    def add(self, *content: Html) -> None:
        """Append to the page."""
        self._body.extend(content)

    def section(self, heading: str, *content: Html) -> None:
        """Append under a new heading."""
        self.add(element("h2", heading), *content)

    def source(self, kind: str, text: str | None) -> None:
        """Append the text of the run or study file, if there is one."""
        if text:
            self.section(kind.title(), collapsible(f"The {kind} file", element("pre", text)))

    def figure(self, name: str, figure: Figure, caption: str) -> Html:
        """Draw a figure, keep it for `figures/<name>.png`, and return it for a place on the page."""
        stem = base = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:100]
        count = 1
        while stem.lower() in map(str.lower, self._images):  # some file systems ignore case
            count += 1
            stem = f"{base}_{count}"
        self._images[stem] = render(figure)
        source = "data:image/png;base64," + b64encode(self._images[stem]).decode()
        image = Html(f'<img alt="{escape(name.replace("_", " "))}" src="{source}">')
        return element("figure", image, element("figcaption", caption))

    def write(self, folder: str | Path) -> list[Path]:
        """Write the figures, then `report.html`. The page's path is the first of those returned."""
        style = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
        head = element(
            "head",
            Html(
                '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
            ),
            element("title", self._title),
            element("style", Html(style)),
        )
        body = element("body", *self._body, element("footer", f"Made by geodynpy {__version__}"))
        text = f'<!DOCTYPE html>\n<html lang="en">{head.markup}{body.markup}</html>\n'
        files = {Path(folder, "report.html"): text.encode(errors="replace")}
        files |= {Path(folder, "figures", f"{stem}.png"): image for stem, image in self._images.items()}
        for path, content in reversed(files.items()):
            with atomic_path(path) as temporary:
                temporary.write_bytes(content)
        return list(files)
