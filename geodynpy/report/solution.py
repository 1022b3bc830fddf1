"""The report on a fit."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from geodynpy.core.arrays import Floats
from geodynpy.dynamics.budget import ForceSizes
from geodynpy.dynamics.orbit import Orbit
from geodynpy.estimation.solution import Residuals, Solution
from geodynpy.frames import EarthRotation
from geodynpy.gravity.geoid import GeoidErrors
from geodynpy.report.canvas import BLUE, GREY, INK, RED
from geodynpy.report.degrees import Curve, degree_figure, triangle_figure
from geodynpy.report.elements import element_blocks
from geodynpy.report.forces import add_forces
from geodynpy.report.functionals import add_functionals
from geodynpy.report.maps import grid_map
from geodynpy.report.orbits import ground_track
from geodynpy.report.page import Html, Page, element, headlines, remark, row, table, titled, warnings
from geodynpy.report.parameters import parameter_blocks
from geodynpy.report.patterns import add_patterns
from geodynpy.report.references import reference_blocks
from geodynpy.report.series import convergence_figure, residual_figure, spectrum_figure
from geodynpy.report.tracking import by_station, station_counts, tracking_block
from geodynpy.report.units import NO_VALUE, duration, extremes, number, quantity
from geodynpy.workflows.functionals import Functionals

_HEADLINED = 6  # observations whose RMS opens a report without a gravity field


def write_report(
    folder: str | Path,
    *,
    title: str,
    solution: Solution,
    geoid: GeoidErrors | None,
    rotation: EarthRotation,
    notes: Sequence[str] = (),
    run_text: str = "",
    forces: Mapping[str, ForceSizes] | None = None,
    stations: Mapping[str, Floats] | None = None,
    references: Mapping[str, Sequence[Orbit]] | None = None,
    functionals: Functionals | None = None,
) -> list[Path]:
    """Write `report.html` and `figures/*.png` into `folder`, and return their paths, the page's first.

    `notes` are shown as warnings under the headline numbers, and `run_text` as the run file. `forces`, by
    satellite, are by default the solution's. `stations` are Earth-fixed positions for the map, and
    `references`, by satellite, orbits to compare the fitted ones with. `functionals` get a section each.
    """
    page = Page(title)
    if solution.arcs:
        first, last = solution.arcs[0], solution.arcs[-1]
        span = duration(last.start - first.start + last.duration)
        page.add(
            element("p", f"{span} from {first.start}. Satellites: {', '.join(solution.orbits) or 'none'}.")
        )
    page.add(headlines(_headlines(solution, geoid)), *warnings(notes))
    if geoid is not None:
        figures = row(*geoid_maps(page, geoid), *coefficient_figures(page, geoid))
        page.section("Gravity field", constants_remark(solution, geoid), figures)
        add_patterns(page, geoid, solution.common.covariance, solution.orbits)
    if functionals:
        add_functionals(page, functionals)
    page.section("Residuals", *_statistics(solution.residuals), *_variance_factors(solution))
    for name, residuals in solution.residuals.items():
        if by_station(residuals):
            page.add(tracking_block(page, name, residuals))
        elif residuals.count:
            page.add(row(*_residual_figures(page, name, residuals, solution)))
    if solution.orbits:
        chart = ground_track(page, solution.orbits, rotation, stations, station_counts(solution.residuals))
        differences, sizes = reference_blocks(page, solution.orbits, references or {}, rotation)
        page.section("Orbits", row(chart, *differences), *sizes, *element_blocks(solution))
    page.section("Parameters", *parameter_blocks(page, solution))
    if solution.iterations:
        page.section("Convergence", row(*_convergence(page, solution)))
    add_forces(page, solution.forces if forces is None else forces)
    page.source("run", run_text)
    return page.write(folder)


def geoid_headlines(geoid: GeoidErrors) -> dict[str, str]:
    """The figures that open a report on a gravity field."""
    known = geoid.errors is not None
    figures = {
        "True geoid error": known and quantity(geoid.error_rms, "m"),
        "Formal geoid error": quantity(geoid.formal_rms, "m"),
        "Mean (error/sigma)²": known and number(geoid.mean_squared_score),
        "Degrees": f"{geoid.band.min_degree} to {geoid.band.max_degree}",
    }
    return {label: text for label, text in figures.items() if text}


def _headlines(solution: Solution, geoid: GeoidErrors | None) -> dict[str, str]:
    if geoid is not None:
        figures = geoid_headlines(geoid)
    else:
        fitted = [
            (name, residuals) for name, residuals in solution.residuals.items() if residuals.accepted.any()
        ]
        figures = {f"RMS of {name}": quantity(each.rms, each.unit) for name, each in fitted[:_HEADLINED]}
    if counts := station_counts(solution.residuals):
        figures["Stations"] = f"{len(counts):,}"
    if solution.iterations:
        figures["Weighted RMS"] = number(solution.iterations[-1].weighted_rms)
    own = sum(len(arc.estimates) for arc in solution.arcs)
    return figures | {
        "Observed epochs": f"{sum(residuals.count for residuals in solution.residuals.values()):,}",
        "Rejected": f"{sum(residuals.rejected for residuals in solution.residuals.values()):,}",
        "Parameters": f"{len(solution.common) + own:,}",
        "Arcs": f"{len(solution.arcs):,}",
        "Iterations": f"{len(solution.iterations)}",
    }


def constants_remark(solution: Solution, geoid: GeoidErrors) -> Html:
    field = solution.field
    text = (
        f"A-priori field {solution.apriori.name}; GM {number(field.gm, 12)} m³/s², radius {field.radius} m, "
        f"tide system: {field.tide_system.replace('_', ' ')}. Geoid heights are in the spherical "
        f"approximation, over degrees {geoid.band.min_degree} to {geoid.band.max_degree}."
    )
    if geoid.omitted_rms:
        text += f" In the other degrees the field is {quantity(geoid.omitted_rms, 'm')} RMS from the truth."
    return remark(text)


def geoid_maps(page: Page, geoid: GeoidErrors) -> list[Html]:
    blocks = []
    if geoid.error_map is not None:
        figure = grid_map(geoid.error_map, "True geoid error", "Estimate minus truth", "m", signed=True)
        caption = f"RMS over the sphere {quantity(geoid.error_rms, 'm')}, {extremes(geoid.error_map, 'm')}."
        blocks.append(page.figure("geoid_error", figure, caption))
    if geoid.change_map is not None:
        figure = grid_map(geoid.change_map, "Geoid change", "Estimate minus a-priori", "m", signed=True)
        caption = (
            f"The truth is not known, so this is a change and no error: {extremes(geoid.change_map, 'm')}."
        )
        blocks.append(page.figure("geoid_change", figure, caption))
    figure = grid_map(geoid.formal_map, "Formal geoid error", "Standard deviation", "m", signed=False)
    caption = (
        f"Propagated from the full covariance. RMS over the sphere {quantity(geoid.formal_rms, 'm')}, "
        f"{extremes(geoid.formal_map, 'm')}."
    )
    return [*blocks, page.figure("geoid_sigma", figure, caption)]


def coefficient_figures(page: Page, geoid: GeoidErrors) -> list[Html]:
    known = geoid.errors is not None
    curves = [
        Curve("signal", geoid.signal_by_degree, INK),
        Curve("a-priori error", geoid.apriori_error_by_degree, GREY),
        Curve("change from a-priori", None if known else geoid.change_by_degree, GREY),
        Curve("true error", geoid.error_by_degree, RED),
        Curve("formal error", geoid.formal_by_degree, BLUE, "--"),
    ]
    figure = degree_figure(geoid.degrees, curves, "Signal and errors by degree")
    caption = f"The signal is that of the {'truth' if known else 'estimate'}, with no normal field removed."
    blocks = [page.figure("degree_errors", figure, caption)]
    figure = triangle_figure(geoid.sigmas, geoid.band, "Formal errors of the coefficients", "Sigma (no unit)")
    blocks.append(page.figure("coefficient_sigmas", figure, "The coefficients are fully normalised."))
    if geoid.errors is not None:
        scores = geoid.errors / geoid.sigmas
        figure = triangle_figure(scores, geoid.band, "True over formal errors", "Error / sigma", scores=True)
        caption = (
            f"The mean square is {number(geoid.mean_squared_score)}. It is near 1 if the formal errors are "
            "realistic, and near 0 for noise-free data."
        )
        blocks.append(page.figure("coefficient_scores", figure, caption))
    return blocks


def _statistics(series: dict[str, Residuals]) -> list[Html]:
    rows = []
    for name, residuals in series.items():
        figures = [NO_VALUE] * 5
        if residuals.accepted.any():
            figures = [quantity(x, residuals.unit) for x in (residuals.mean, residuals.rms, residuals.sigma)]
            figures += [number(residuals.randomness), number(residuals.weighted_rms)]
        rows.append((name, f"{residuals.count:,}", f"{residuals.rejected:,}", *figures))
    return [
        table(
            ("Observation", "Count", "Rejected", "Mean", "RMS", "Sigma", "Randomness", "Weighted RMS"), rows
        ),
        remark(
            "The count is of epochs, the rejected included; the statistics are of the accepted. Sigma is "
            "their scatter about the mean. Randomness is 1 for white residuals and falls towards 0 for "
            "smooth ones. The weighted RMS is near 1 if the noise model fits."
        ),
    ]


def _variance_factors(solution: Solution) -> list[Html]:
    if not solution.variance_factors:
        return []
    rows = [(label, number(factor)) for label, factor in solution.variance_factors.items()]
    note = remark("The stated sigmas were multiplied by these factors, and the formal errors include them.")
    return [titled("Variance components", table(("Group", "Factor on sigma"), rows), note)]


def _residual_figures(page: Page, name: str, residuals: Residuals, solution: Solution) -> list[Html]:
    caption = "Observed minus computed, after the fit."
    spectrum = spectrum_figure(name, residuals, sorted(arc.start - residuals.epoch for arc in solution.arcs))
    if spectrum is None:
        varied = residuals.values[residuals.accepted].any() or not residuals.accepted.any()
        caption += " No spectrum: " + ("too few are evenly spaced." if varied else "they are all zero.")
    blocks = [page.figure(f"residuals_{name}", residual_figure(name, residuals), caption)]
    if spectrum is not None:
        caption = (
            "One-sided, of the accepted residuals. They fall below the model where the fit absorbs noise."
        )
        blocks.append(page.figure(f"spectrum_{name}", spectrum, caption))
    return blocks


def _convergence(page: Page, solution: Solution) -> list[Html]:
    units = {name: residuals.unit for name, residuals in solution.residuals.items()}
    rows = [
        (
            str(iteration.number),
            number(iteration.weighted_rms),
            number(iteration.step),
            f"{iteration.rejected:,}",
            *(quantity(iteration.rms.get(name), unit) for name, unit in units.items()),
        )
        for iteration in solution.iterations
    ]
    listing = table(("Iteration", "Weighted RMS", "Step / sigma", "Rejected", *units), rows)
    blocks = [titled("Iterations, with each observation's RMS", listing)]
    if solution.band is not None:  # other fits take too few steps to need a figure
        caption = (
            "The residuals once the arcs were fitted, and the step that followed, in units of formal error."
        )
        blocks.insert(0, page.figure("convergence", convergence_figure(solution.iterations), caption))
    return blocks
