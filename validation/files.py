"""`inspect` on every real file: it reads each that holds data, or says that its format is not supported."""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator

from geodynpy import InputError
from geodynpy.formats import inspect_file
from validation.common import Figure, data_folder


def measure() -> Iterator[Figure]:
    outcomes: Counter[str] = Counter()
    for path in sorted(path for path in data_folder().glob("*/**/*") if path.is_file()):
        try:
            with warnings.catch_warnings(action="ignore"):
                inspect_file(path)
        except InputError as error:
            # ICGEM's grids are answers to compare with, and no input.
            is_expected = path.suffix == ".gdf" and "not supported" in str(error)
            outcomes["unsupported" if is_expected else "refused"] += 1
            if not is_expected:
                print(error, file=sys.stderr)
        else:
            outcomes["read"] += 1
    yield Figure("Real files that `inspect` reads", outcomes["read"], least=1)
    yield Figure("ICGEM grids, whose format it says is not supported", outcomes["unsupported"])
    yield Figure("Other files that it refuses", outcomes["refused"], most=0)
