"""The command `combine`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import geodynpy
from geodynpy.cli.options import Force, Json, Output, Workers, argument, folder_for, option, overrides_of
from geodynpy.cli.terminal import session
from geodynpy.cli.text import Summary, columns, counted, geoid_lines


def combine(
    sources: Annotated[
        list[Path],
        argument("NORMALS...", "Folders that run or estimate wrote, their normals.nc, or SINEX files."),
    ],
    output: Output = None,
    weights: Annotated[
        str | None, option("W,W,...", "A factor on each source's equations, or 'estimate'. Default: 1.")
    ] = None,
    prior: Annotated[
        str | None,
        typer.Option("--prior", metavar="RULE", help="kaula, or a table as in estimate.stokes.prior."),
    ] = None,
    min_degree: Annotated[int | None, option("N", "Hold lower degrees at their a-priori values.")] = None,
    max_degree: Annotated[int | None, option("N", "Hold higher degrees at their a-priori values.")] = None,
    fix: Annotated[
        list[str] | None, option("NAME", "Hold parameters at their a-priori values; * matches any text.")
    ] = None,
    eliminate: Annotated[
        list[str] | None, option("NAME", "Let each source keep its own value of these parameters.")
    ] = None,
    apriori: Annotated[
        str | None, option("FIELD", "The a-priori field. Default: the first source's.")
    ] = None,
    truth: Annotated[str | None, option("FIELD", "The true field. Default: the folders' truth.gfc.")] = None,
    sinex: Annotated[bool, typer.Option("--sinex", help="Write the normal equations as SINEX too.")] = False,
    workers: Workers = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Stack stored normal equations, and solve."""
    with session(json) as terminal:
        folder = folder_for(output, "combine", str(sources[0]))
        result = geodynpy.combine(
            sources,
            folder,
            weights=_weights(weights),
            prior=None if prior is None else overrides_of([f"prior={prior}"])["prior"],
            min_degree=min_degree,
            max_degree=max_degree,
            fix=fix or (),
            eliminate=eliminate or (),
            apriori=apriori,
            truth=truth,
            sinex=sinex,
            force=force,
            workers=workers,
            progress=terminal.progress,
        )
        terminal.show(result.summary, _lines, folder)


def _weights(text: str | None) -> Any:
    try:
        return text and [float(word) for word in text.split(",")]
    except ValueError:
        return text  # the library knows the words


def _lines(summary: Summary) -> list[str]:
    counts = summary["parameters"]
    lines = [
        f"Combined {counted(len(summary['sources']), 'source')}: {counted(counts['common'], 'parameter')}, "
        f"{counts['fixed']:,} fixed, {counts['eliminated']:,} eliminated"
    ]
    rows = [
        [
            each.get("name", "prior"),
            f"{each['weight']:.4g}",
            f"{each['contribution']:.1%}",
            "unknown" if each["weighted_rms"] is None else f"{each['weighted_rms']:.3g}",
        ]
        for each in filter(None, [*summary["sources"], summary["prior"]])
    ]
    lines += columns([["Source", "weight", "contribution", "RMS over noise"], *rows])
    return lines + geoid_lines(summary["geoid"])
