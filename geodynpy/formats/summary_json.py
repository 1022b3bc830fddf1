"""The `summary.json` of an output folder, as far as recognising it goes."""

import json
import re
from typing import Any

from geodynpy.core.errors import InputError, about
from geodynpy.formats.text import AnyPath, line_error
from geodynpy.formats.versions import check_version

FORMAT_VERSION = 1
_OPENING = re.compile(r'\s*\{\s*"format_version"\s*:\s*(\d+)\s*,\s*"geodynpy"\s*:')


def matches(text: str) -> bool:
    """Whether this begins as our summaries do."""
    return bool(_OPENING.match(text))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """All that it holds."""
    with about(path):
        check_version(opening[1] if (opening := _OPENING.match(text)) else None, FORMAT_VERSION)
    try:
        summary = json.loads(text)
        json.dumps(summary, allow_nan=False)  # refuses NaN and infinity
        return summary
    except json.JSONDecodeError as error:
        raise line_error(path, error.lineno, "the summary is damaged; repeat its command") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: the summary is damaged; repeat its command") from None
