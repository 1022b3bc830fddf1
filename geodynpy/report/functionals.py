"""The part of a report that `[report]` asks for: maps of functionals, and their means over regions."""

from geodynpy.gravity import Polygon
from geodynpy.gravity.functionals import QUANTITIES
from geodynpy.report.canvas import INK
from geodynpy.report.maps import cut_at_antimeridian, grid_map, project
from geodynpy.report.page import Page, remark, row, table, titled
from geodynpy.report.units import extremes, number, quantity
from geodynpy.workflows.functionals import Functionals

# The word for each map's title, the label of its scale, and the key of its RMS.
_MAPS = {
    "change": ("Change of", "Estimate minus a-priori", None),
    "error": ("True error of", "Estimate minus truth", "error_rms"),
    "sigma": ("Formal error of", "Standard deviation", "formal_rms"),
}


def add_functionals(page: Page, functionals: Functionals) -> None:
    """A section for each functional."""
    grids, width = functionals.grids, functionals.grids.attrs["gaussian_radius_m"]
    smoothing = f"smoothed by a Gaussian of {number(width / 1e3)} km" if width else "not smoothed"
    rings = [each.outline for each in functionals.regions.values() if isinstance(each, Polygon)]
    for name, summary in functionals.summary.items():
        words, unit, figures = QUANTITIES[name][0], summary["unit"], []
        for part, (title, label, rms) in _MAPS.items():
            if (key := f"{name}_{part}") not in grids:
                continue
            figure = grid_map(grids[key].values, f"{title} {words}", label, unit, signed=part != "sigma")
            for ring in rings:
                for colour, thickness in (("white", 2.6), (INK, 1.3)):
                    line = project(*cut_at_antimeridian(*ring))
                    figure.axes[0].plot(*line, color=colour, linewidth=thickness, zorder=6)
            caption = f"RMS over the sphere {quantity(summary[rms], unit)}," if rms else "It ranges"
            figures.append(page.figure(key, figure, f"{caption} {extremes(grids[key].values, unit)}."))
        degrees = f"Degrees {grids.attrs['min_degree']} to {grids.attrs['max_degree']}"
        gal = " 10 nm/s² are 1 µGal." * (name == "gravity_anomaly")
        page.section(words.capitalize(), remark(f"{degrees}, {smoothing}.{gal}"), row(*figures))
        rows = [
            (
                region,
                f"{number(mean['area_m2'] / 1e12)} million km²",
                *(quantity(mean[key], unit) for key in ("change", "sigma", "error")),
            )
            for region, mean in summary["regions"].items()
        ]
        if rows:
            listing = table(("Region", "Area", "Change from a-priori", "Sigma", "True error"), rows)
            note = remark("Sigmas are from the full covariance. Leakage across the boundary is not in them.")
            page.add(titled("Means over regions", listing, note))
