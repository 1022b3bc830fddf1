"""Summaries as lines for people."""

from collections.abc import Iterator
from typing import Any

Summary = dict[str, Any]


def with_unit(value: float, unit: str) -> str:
    from geodynpy.report.units import quantity

    return quantity(value, unit)


def columns(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def fit(summary: Summary) -> list[str]:
    """The result of `run` or `estimate`."""
    common = summary["parameters"]["common"]
    lines = [
        f"Converged in {counted(summary['iterations'], 'iteration')}: {counted(summary['arcs'], 'arc')}, "
        + f"{counted(common, 'common parameter')}, " * bool(common)
        + f"{summary['seconds']['total']:.0f} s"
    ]
    rows = [
        [
            name,
            f"{r['count']:,}",
            f"{r['rejected']:,}",
            with_unit(r["rms"], r["unit"]),
            f"{r['weighted_rms']:.3g}",
        ]
        for name, r in summary["residuals"].items()
    ]
    lines += columns([["Residuals", "epochs", "rejected", "RMS", "RMS over noise"], *rows])
    return lines + geoid_lines(summary["geoid"]) + _keeping(summary)


def geoid_lines(geoid: Summary) -> list[str]:
    """The errors of a gravity field, if one was estimated."""
    if geoid["formal_rms_m"] is None:
        return []
    line = f"Geoid error, degrees {geoid['min_degree']} to {geoid['max_degree']}: "
    line += f"formal {with_unit(geoid['formal_rms_m'], 'm')}"
    if geoid["error_rms_m"] is not None:
        line += f", true {with_unit(geoid['error_rms_m'], 'm')}"
    if geoid.get("mean_squared_score") is not None:
        line += f"; mean of (error/sigma)² {geoid['mean_squared_score']:.3g}"
    return [line]


def cost(summary: Summary) -> list[str]:
    """The result of `--dry-run`."""
    units = (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
    unit, size = next((each for each in units if summary["seconds"] >= 2 * each[1]), units[-1])
    rows = [
        ["Arcs", f"{summary['arcs']:,}"],
        *(
            [f"{kind.title()} parameters", f"{n:,}"]
            for kind in ("common", "arc")
            if (n := summary[f"{kind}_parameters"])
        ),
        *([f"Observations of {name}", f"{count:,}"] for name, count in summary["observations"].items()),
        ["Memory, about", f"{summary['memory_bytes'] / 1e9:,.1f} GB"],
        [
            f"Time with {counted(summary['workers'], 'worker')} here, roughly",
            f"{summary['seconds'] / size:,.0f} {unit}",
        ],
    ]
    return columns(rows)


def _keeping(summary: Summary) -> list[str]:
    """What the burns of a flight cost."""
    rows = [
        [
            f"{name}, {purpose}",
            str(sum((burn["satellite"], burn["purpose"]) == (name, purpose) for burn in group["burns"])),
            with_unit(total, "m/s"),
            {True: "held", False: "left", None: "unknown"}[group[purpose]["held"]],
        ]
        for group in summary.get("keeping", {}).values()
        for purpose in group
        if purpose != "burns"
        for name, total in group[purpose]["delta_v_m_s"].items()
    ]
    return columns([["Keeping", "burns", "delta-v", "band"], *rows]) if rows else []


def simulation(summary: Summary) -> list[str]:
    """The result of `simulate`."""
    noise = "no noise" if summary["noise_free"] else f"seed {summary['seed']}"
    rows = [[name, f"{each['count']:,}"] for name, each in summary["observations"].items()]
    return columns([[f"Simulated, {noise}", "epochs"], *rows]) + _keeping(summary)


def propagation(summary: Summary) -> list[str]:
    """The result of `propagate`."""
    rows = [
        [
            name,
            f"{end['step_s']:g}" if end["step_s"] else summary["method"],
            *(f"{x:.3f}" for x in end["position_m"]),
            *(f"{v:.6f}" for v in end["velocity_m_s"]),
        ]
        for name, end in summary["satellites"].items()
        if "reentry" not in end
    ]
    step = "step s" if summary["method"] == "cowell" else "method"
    header = ["", step, "x m", "y m", "z m", "vx m/s", "vy m/s", "vz m/s"]
    lines = [f"GCRF states at {summary['end']}", *columns([header, *rows])] if rows else []
    lines += [
        f"{name} came down at {down['time']}, after {abs(down['elapsed_s']):,.0f} s: "
        f"latitude {down['latitude_deg']:.2f}°, longitude {down['longitude_deg']:.2f}°, "
        f"height {down['height_m'] / 1e3:g} km, {down['speed_m_s']:,.0f} m/s"
        for name, end in summary["satellites"].items()
        if (down := end.get("reentry"))
    ]
    return lines + _keeping(summary)


def study(summary: Summary) -> list[str]:
    """The result of `study`."""
    keys = {"formal": "formal_rms_m", "true": "error_rms_m", "scatter": "scatter_rms_m"}
    keys = {
        title: key for title, key in keys.items() if any(each[key] for each in summary["variants"].values())
    }
    if not keys:
        return [f"{counted(len(summary['variants']), 'variant')} drawn"]
    rows = [["Geoid error", "degree", *keys, ""]]
    for name, each in summary["variants"].items():
        sizes = ["" if each[key] is None else with_unit(each[key], "m") for key in keys.values()]
        rows.append(
            [
                name,
                f"{each['max_degree']:.0f}" if each["max_degree"] else "",
                *sizes,
                "failed" if each["failure"] else "",
            ]
        )
        for source, size in each.get("budget_rms_m", {}).items():
            rows += [[f"  {source}", "", "", with_unit(size, "m"), *[""] * (len(keys) - 1)]] if size else []
    return [line.rstrip() for line in columns(rows)]


def prediction(summary: Summary) -> list[str]:
    """The result of `predict`."""
    return [f"Predicted geoid error: {with_unit(summary['geoid']['formal_rms_m'], 'm')} RMS"]


def comparison(summary: Summary) -> list[str]:
    """The result of `compare`."""
    if "geoid" in summary:
        rms, low, high = (with_unit(summary["geoid"][key], "m") for key in ("rms_m", "min_m", "max_m"))
        return [
            f"{summary['a']} minus {summary['b']}, "
            f"degrees {summary['min_degree']} to {summary['max_degree']}",
            f"Geoid difference: {rms} RMS, from {low} to {high}",
        ]
    keys = ("radial_rms_m", "along_rms_m", "cross_rms_m", "rms_m", "max_m")
    rows = [
        [name, f"{each['epochs']:,}", *(with_unit(each[key], "m") for key in keys)]
        for name, each in summary["satellites"].items()
    ]
    return columns([["RMS difference", "epochs", "radial", "along", "cross", "3D", "largest"], *rows])


def campaigns(summary: Summary) -> list[str]:
    """The result of `init`."""
    width = max(map(len, summary["campaigns"] | summary["studies"]))
    lines = [
        "Built-in campaigns:",
        *(f"  {name:{width}}  {line}" for name, line in summary["campaigns"].items()),
        "Built-in studies:",
        *(f"  {name:{width}}  {line}" for name, line in summary["studies"].items()),
    ]
    if summary["file"]:
        lines += ["", f"Wrote {summary['file']}. Edit it, and then: {summary['next']}"]
    return lines


def _flat(summary: Summary, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in summary.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif value not in (None, []):
            yield prefix + key, ", ".join(map(str, value)) if isinstance(value, list) else value


def description(summary: Summary) -> list[str]:
    """The result of `inspect`."""
    rows = dict(_flat(summary))
    width = max(map(len, rows))
    return [f"{key:{width}}  {value}" for key, value in rows.items()]
