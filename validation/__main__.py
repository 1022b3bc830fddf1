"""`python -m validation [--write] [NAME …]` measures every figure, or those of the named checks.

With `--write`, each table also replaces the one under its heading in `docs/validation.md`.
"""

import re
import sys
import traceback
from importlib import import_module
from pathlib import Path

from validation.common import HEADER

CHECKS = (
    "precision",
    "recovery",
    "speed",
    "resolution",
    "length",
    "limits",
    "sameness",
    "partials",
    "harmonics",
    "frames",
    "noise",
    "bodies",
    "variations",
    "drag",
    "radiation",
    "mission",
    "forces",
    "stations",
    "troposphere",
    "laser",
    "grace",
    "approaches",
    "orbits",
    "prediction",
    "studies",
    "manoeuvres",
    "upkeep",
    "attitude",
    "propagators",
    "manual",
    "files",
    "install",
)
PAGE = Path(__file__).resolve().parent.parent / "docs/validation.md"


def check(name: str, write: bool) -> list[str]:
    """Print a check's figures as a Markdown table, and return what missed its target or could not run."""
    print(f"\n## {name}\n\n{HEADER}")
    figures = []
    try:
        for figure in import_module(f"validation.{name}").measure():
            print(figure.row(), flush=True)
            figures.append(figure)
    except (Exception, SystemExit) as error:  # hours of other checks may still be to come
        traceback.print_exc()
        return [f"{name}: did not finish: {error}"]
    if write:
        table = "\n".join([HEADER, *(figure.row() for figure in figures), ""])
        old = re.compile(rf"(^## {name}\n.*?)(?:^\|[^\n]*\n)+", re.M | re.S)
        PAGE.write_text(old.sub(lambda found: found[1] + table, PAGE.read_text("utf-8"), count=1), "utf-8")
    return [f"{name}: missed: {figure.name}" for figure in figures if not figure.met]


if __name__ == "__main__":
    names = [word for word in sys.argv[1:] if word != "--write"]
    if unknown := set(names) - set(CHECKS):
        sys.exit(f"No check is named {', '.join(sorted(unknown))}. The checks are {', '.join(CHECKS)}.")
    faults = [fault for name in names or CHECKS for fault in check(name, "--write" in sys.argv)]
    print("", *faults or ["Every target is met."], sep="\n")
    sys.exit(bool(faults))
