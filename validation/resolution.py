"""The benchmark month at degrees 96 and 120."""

from collections.abc import Iterator

from validation.common import Figure, cases_folder
from validation.speed import dsyrk_seconds, settings, simulated


def measure() -> Iterator[Figure]:
    for degree, gigabytes in ((96, 6), (120, 12)):
        with simulated(cases_folder() / "speed/run.toml", *settings(30, degree)) as estimate:
            cost = estimate("--dry-run").summary
            before, fit = dsyrk_seconds(cost["common_parameters"], 15), estimate()
        bare, name = (before + dsyrk_seconds(cost["common_parameters"], 15)) / 2, f"Degree {degree}"
        yield Figure(f"{name}: `estimate`, from start to exit", fit.seconds, "s")
        yield Figure(f"{name}: over the bare dsyrk", fit.seconds / bare, "", 0.8)
        yield Figure(f"{name}: peak memory", fit.memory / 1e9, "GB", gigabytes)
        yield Figure(
            f"{name}: mean of (error/sigma)²", fit.summary["geoid"]["mean_squared_score"], "", 1.4, 0.7
        )
        yield Figure(f"{name}: `--dry-run` over the true time", cost["seconds"] / fit.seconds, "", 2, 0.5)
        yield Figure(f"{name}: and over the true memory", cost["memory_bytes"] / fit.memory, "", 1.5, 0.9)
