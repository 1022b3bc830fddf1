"""Limits that several packages keep. `docs/limits.md` lists these and the others."""

MOST_PIECES = 5000  # intervals of one estimated number in an arc
MOST_ARC_PARAMETERS = 20_000
