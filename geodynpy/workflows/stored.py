"""A run pointed at the folder that `simulate` wrote."""

from pathlib import Path
from typing import Any

from geodynpy.core.errors import InputError
from geodynpy.formats import load_field
from geodynpy.formats.level1b import contents
from geodynpy.workflows import schema
from geodynpy.workflows.keeping import check_arcs
from geodynpy.workflows.keys import within_folders
from geodynpy.workflows.manifest import stored_summary
from geodynpy.workflows.runfile import Run, with_keys

TRUTH_FILE = "truth.gfc"


def with_files(run: Run, updates: dict[str, dict[str, Any]]) -> Run:
    """The run with some keys of its observations and accelerometers replaced, by the name of their series."""
    keys = run._keys
    return with_keys(
        run,
        observations={
            name: table.model_copy(update=updates.get(name)) for name, table in keys.observations.items()
        },
        accelerometers={
            name: table.model_copy(update=updates.get(schema.readings_name(name)))
            for name, table in keys.accelerometers.items()
        },
    )


def with_folder(run: Run, folder: Path) -> Run:
    """The run with its observations, and its true field if it is there, taken from `folder`."""
    if not folder.is_dir():
        cause = "is a file, which belongs in the run file's key file" if folder.exists() else "no such folder"
        raise InputError(f"{folder}: {cause}; give a folder of Level-1B files, or one that simulate wrote")
    keys, updates = run._keys, {}
    summary = stored_summary(folder, "simulate") or {}
    check_arcs(run, summary)
    simulated = summary.get("observations", {})
    level1b = any(map(contents, within_folders([folder])))
    for name, table in keys.series.items():
        found = [
            path for end in ("nc", "csv", "csv.gz") if (path := folder.absolute() / f"{name}.{end}").is_file()
        ]
        if not found and level1b:
            updates[name] = {"file": [str(folder.absolute())]}
            continue
        if not found and (table.interval or not table.file):
            raise InputError(f"{folder} holds no {name}.nc or {name}.csv; simulate this run into it first")
        if len(found) > 1:
            raise InputError(f"{folder} holds both {found[0].name} and {found[1].name}; remove one")
        update: dict[str, Any] = {"file": [str(found[0])]} if found else {}
        # A CSV file does not name its time scale, and this run's start may be in another.
        scale = simulated.get(name, {}).get("time_scale")
        if found and not table.time_scale and scale not in (None, keys.time.start.scale):
            update["time_scale"] = scale
        updates[name] = update
    truth = keys.truth
    if (path := folder.absolute() / TRUTH_FILE).is_file():
        gravity = schema.Gravity.model_construct(field=str(path), degree=load_field(path).max_degree)
        truth = (truth or schema.Truth.model_construct(**dict(keys.model))).model_copy(
            update={"gravity": gravity}
        )
    return with_keys(with_files(run, updates), truth=truth)
