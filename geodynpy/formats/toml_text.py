"""TOML as Windows, word processors and people save it."""

import re
import tomllib
from itertools import accumulate
from typing import Any

from geodynpy.core.errors import InputError, warn
from geodynpy.formats.text import quote, without_typography

MOST_NESTING = 32
_DOUBLE, _SINGLE = "“”„‟«»″", "‘’‚‛′"
_PIECE = re.compile(
    r"(?P<kept>#.*|\"\"\"[\s\S]*?\"\"\"|'''[\s\S]*?''')"
    r'|"(?P<basic>(?:[^"\\\n]|\\.)*+)"'
    r"|'(?P<literal>[^'\n]*+)'"
    rf'|["{_DOUBLE}](?P<double>[^"{_DOUBLE}\n]*+)["{_DOUBLE}]'
    rf"|['{_SINGLE}](?P<single>[^'{_SINGLE}\n]*+)['{_SINGLE}]"
    rf"|(?P<bare>[^#\"'{_DOUBLE}{_SINGLE}]+)"
)
_BOOLEAN = re.compile(r"(?<=[=\[,])[ \t]*(true|false)(?=[ \t]*(?:[,}\]]|$))", re.I | re.M)
# After "=" no list is open, so the comma separates nothing. Before three digits it may group thousands.
_DECIMAL_COMMA = re.compile(
    r"(=[ \t]*[-+]?(?![1-9]\d{0,2},\d{3}(?![\de]))\d+),(?=\d+(?:e[-+]?\d+)?[ \t]*(?:\}|,[ \t]+[a-z]|$))",
    re.I | re.M,
)
_UNICODE = re.compile(r"\\u[0-9a-fA-F]{4}")
_NO_WINDOWS_PATH = re.compile(r'^/|[<>|"]|\$\\')
_PAIRS = re.compile(r"\[\s*-?\d+,\d+(?:,\s+-?\d+,\d+)+\s*\]")
_MENDS = {
    r"^\s*(;|//|%|!)": "begin a comment with #",
    r"^[^=\[]*:": "write key = value, with an equals sign",
    r"=[^\"']*(\d,\d|\d;|\d \d{3}\b)": "write a decimal point, no grouping, and commas in lists",
    r"=.*(?<![\w.\"'])\.\d|=.*\d\.(?![\w\"'])": "write a digit on both sides of a decimal point",
    r'^[^"]*("[^"]*"[^"]*)*"[^"]*$': "close the quotes",
    r"=\s*$": "give the key a value, or remove it",
    r"=\s*\{[^}]*$": "keep a table in { } on one line, and close it",
    r"=\s*[^\s\"'\[{]": "put a text, a path or a duration in quotes, and write a number plainly, as in 1e-8",
    r"^[^=\[]*$": "write key = value, or begin a comment with #",
}


def parse_toml(text: str) -> dict[str, Any]:
    """The tables of a file. Curly quotes, Windows paths and plain decimal commas are read as meant."""
    plain = _PIECE.sub(_plain, text)
    if _depth(plain) > MOST_NESTING:
        raise InputError(f"its tables or lists are nested more than {MOST_NESTING} deep; check the file")
    try:
        return tomllib.loads(plain)
    except ValueError as error:
        raise InputError(_complaint(str(error), plain)) from None


def _depth(text: str) -> int:
    """The most open brackets, plus the most dots in a key. tomllib's time grows faster than these."""
    bare = _PIECE.sub(lambda piece: piece["bare"] or "x", text)
    brackets = accumulate(1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", bare))
    return max(brackets, default=0) + max(key.count(".") for key in re.split(r"[][{}=,;\n]", bare))


def _plain(piece: re.Match[str]) -> str:
    kind = piece.lastgroup or ""
    content = piece[kind]
    if kind == "bare":
        if pairs := _PAIRS.search(content):
            warn(f"each comma in {quote(pairs[0])} separates two numbers; for decimals, write points")
        content = _BOOLEAN.sub(lambda word: word[0].lower(), without_typography(content))
        return _DECIMAL_COMMA.sub(r"\1.", content)
    is_windows = "\\" in _UNICODE.sub("", content) and not _NO_WINDOWS_PATH.search(content)
    if is_windows and kind != "kept":  # in "data\new" no line end is meant; and Windows takes slashes too
        content = re.sub(r"(?<=.)\\+", "/", re.sub(r"^\\{2,}", "//", content)).replace("\\", "/")
    elif kind in ("kept", "basic", "literal"):
        return piece[0]
    return '"' + content.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _complaint(finding: str, text: str) -> str:
    lines = text.rstrip().split("\n")
    cause, _, place = finding.partition(" (at ")
    if not place:
        return f"not valid TOML: {cause:.60}"
    number = min(int(found[0]), len(lines)) if (found := re.search(r"\d+", place)) else len(lines)
    line = lines[number - 1][:500]
    code = _PIECE.sub(lambda piece: "" if piece[0][0] == "#" else piece[0], line)
    mend = next((mend for mark, mend in _MENDS.items() if re.search(mark, code)), "mend it or the line above")
    if cause.startswith("Cannot"):
        mend = "give each key and each table only once"
    elif not found:
        mend = "close what is open; the file may be cut short"
    return f"line {number}: {quote(line)} is not valid TOML ({cause[0].lower()}{cause[1:80]}); {mend}"
