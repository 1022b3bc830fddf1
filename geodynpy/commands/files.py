"""The commands that work on single files."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from geodynpy.commands.job import stamped, summary_text
from geodynpy.core.errors import InputError, noting, warn
from geodynpy.core.resources import bundled, user_path
from geodynpy.dynamics import Orbit
from geodynpy.formats import BUNDLED_FIELDS, inspect_file, load_field, load_orbits, netcdf
from geodynpy.formats.atomic import check_writable, write_text
from geodynpy.formats.fields import locate_field
from geodynpy.formats.text import AnyPath, read_text
from geodynpy.frames import Epoch
from geodynpy.gravity import GravityField
from geodynpy.gravity.differences import FieldDifference, compare_fields
from geodynpy.workflows.comparison import OrbitDifference, compare_orbits
from geodynpy.workflows.folder import Claim, fingerprint, open_folder
from geodynpy.workflows.runfile import campaign_path
from geodynpy.workflows.study_file import studies

Comparable = GravityField | Orbit | dict[str, Orbit] | AnyPath
_COMPARABLE = ("solution.gfc", "truth.gfc", "prediction.gfc", "orbits.nc", "truth_orbits.nc")


def inspect(path: AnyPath) -> dict[str, Any]:
    """Recognise a file by its content, and return its `format` and a summary. A bundled name will do."""
    file = user_path(path)
    return inspect_file(locate_field(file) if str(path).upper() in BUNDLED_FIELDS else file)


def init(campaign: str = "demo", output: AnyPath = ".", *, force: bool = False) -> Path:
    """Write a campaign's or a study's file, with any data that it reads beside it, and return its path.

    `output` is a file ending in `.toml`, or else a folder for `run.toml` or `study.toml`.
    """
    if campaign.endswith(".toml"):
        raise InputError(f"{campaign} is no campaign; to name the new file, write -o {campaign}")
    is_study = campaign in studies()
    source = bundled("observations", "studies", f"{campaign}.toml") if is_study else campaign_path(campaign)
    target = user_path(output)
    if target.suffix != ".toml":
        target = target / ("study.toml" if is_study else "run.toml")
    copies = {
        target.parent / path.relative_to(source.parent): path
        for path in sorted(source.with_suffix("").glob("*"))
    }
    copies[target] = source
    for path, original in copies.items():
        check_writable(path.parent)
        if (
            path.exists()
            and not force
            and not (path.is_file() and path.read_bytes() == original.read_bytes())
        ):
            raise InputError(f"{path} exists; choose another name with -o, or add --force to write over it")
    for path, original in copies.items():
        write_text(path, read_text(original))
    return target


def compare(
    a: Comparable,
    b: Comparable,
    output: AnyPath | None = None,
    *,
    min_degree: int = 2,
    max_degree: int | None = None,
    epoch: Epoch | str | None = None,
    force: bool = False,
) -> FieldDifference | OrbitDifference:
    """`a` minus `b`: two gravity fields or two orbits, as objects, files or bundled names.

    Fields are compared from `min_degree` to `max_degree`, in the GM, radius and tide system of `a`, and at
    `epoch` if they vary with time. With `output`, a summary and a report go into that folder.
    """
    sources = [user_path(side) for side in (a, b) if not isinstance(side, GravityField | Orbit | dict)]
    when = Epoch.parse(epoch, "UTC") if isinstance(epoch, str) else epoch
    with noting() as notes:
        first, second = _load(a, when), _load(b, when)
        difference: FieldDifference | OrbitDifference
        if isinstance(first, GravityField) and isinstance(second, GravityField):
            if first.name == second.name and len(sources) == 2:
                first, second = replace(first, name=str(sources[0])), replace(second, name=str(sources[1]))
            difference = compare_fields(first, second, min_degree=min_degree, max_degree=max_degree)
            if first.tide_system == second.tide_system == "unknown" and min_degree <= 2:
                warn(f"neither {first.name} nor {second.name} states its tide system; C20 may be off by 4e-9")
        elif isinstance(first, dict) and isinstance(second, dict):
            if (min_degree, max_degree, epoch) != (2, None, None):
                raise InputError("degrees and an epoch are for gravity fields; leave them out for orbits")
            difference = compare_orbits(first, second)
        else:
            raise InputError(f"of {a} and {b}, one is a gravity field and one an orbit; give two of a kind")
    if output is not None:
        from geodynpy.report.comparisons import write_field_comparison, write_orbit_comparison

        summary = stamped(difference.summary, notes)
        mark = fingerprint(repr(difference.summary))
        with open_folder(output, Claim(mark, {"compare": mark}), sources, force) as folder:
            folder.begin("compare", ["report.html", *["geoid.nc"] * isinstance(difference, FieldDifference)])
            if isinstance(difference, FieldDifference):
                netcdf.write_geoid(difference, folder.path / "geoid.nc")
                paths = [folder.path / "geoid.nc", *write_field_comparison(folder.path, difference)]
            else:
                names = [path.name for path in sources]
                names = names if len(set(names)) == 2 else [*map(str, sources)]
                title = " minus ".join(names) if len(names) == 2 else "Orbit differences"
                paths = write_orbit_comparison(folder.path, title, difference.satellites)
            folder.describe({"summary.json": summary_text(summary)})
            folder.end("compare", paths, summary)
    return difference


def _load(side: Comparable, epoch: Epoch | None) -> GravityField | dict[str, Orbit]:
    if isinstance(side, GravityField | dict):
        return side
    if isinstance(side, Orbit):
        return {side.name: side}
    path = user_path(side)
    if not path.is_file():
        results = [str(path / name) for name in _COMPARABLE if (path / name).is_file()]
        if results and str(side).upper() not in BUNDLED_FIELDS:
            raise InputError(f"{path} is a folder; name a file in it: {', '.join(results)}")
        return load_field(str(path), epoch=epoch)
    description = inspect_file(path)
    if "c20" in description:
        return load_field(path, epoch=epoch)
    if "satellites" in description and "epochs" in description:
        return load_orbits(path)
    kind = description.get("content", description["format"])
    raise InputError(f"{path} holds neither a gravity field nor an orbit, but {kind}")
