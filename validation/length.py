"""How time and memory grow with a run's length."""

from collections.abc import Iterator

from validation.common import Figure, cases_folder
from validation.speed import settings, simulated


def measure() -> Iterator[Figure]:
    fits = []
    for days in (30, 300):
        with simulated(cases_folder() / "speed/run.toml", *settings(days, 30)) as estimate:
            fits.append(estimate())
    month, long = fits
    yield Figure("30 days: time", month.seconds, "s")
    yield Figure("30 days: peak memory", month.memory / 1e9, "GB")
    yield Figure("300 days: times the time", long.seconds / month.seconds, "", 11)
    yield Figure("300 days: times the peak memory", long.memory / month.memory, "", 1.5)
    yield Figure(
        "300 days: mean of (error/sigma)²", long.summary["geoid"]["mean_squared_score"], "", 1.4, 0.7
    )
