"""Observed numbers and their epochs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from geodynpy.core.arrays import Flags, Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.frames import Epoch

LARGEST_VALUE = 1e20  # in SI units; beyond it is a mark for missing data, whose powers overflow


@dataclass(frozen=True, eq=False, repr=False)
class Observations:
    """A time series in SI units: `values[i, j]` is column j at `seconds[i]` after `epoch`.

    The epochs increase strictly. Columns are named with their units, as in `("x_m", "y_m", "z_m")`.

    `tags` says more of each epoch, by name: the `station` that observed, or the weather there. Several
    stations may observe at one epoch.
    """

    epoch: Epoch
    seconds: Floats
    values: Floats
    columns: tuple[str, ...]
    tags: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __post_init__(self) -> None:
        seconds, values = np.asarray(self.seconds, dtype=float), np.asarray(self.values, dtype=float)
        if values.ndim == 1:
            values = values[:, None]
        if seconds.ndim != 1 or values.shape != (len(seconds), len(self.columns)):
            raise InputError(
                f"observations need one row an epoch and the columns {', '.join(self.columns)}: "
                f"got values of shape {values.shape} for {seconds.size} epochs"
            )
        if not (np.isfinite(seconds).all() and np.isfinite(values).all()):
            raise InputError("observations hold NaN or infinity; leave those epochs out")
        if (largest := max(values.max(initial=0), -values.min(initial=0))) > LARGEST_VALUE:
            raise InputError(f"observations hold a value of size {largest:g}; leave out its epoch")
        tags = {name: np.asarray(each) for name, each in self.tags.items()}
        if any(each.shape != seconds.shape for each in tags.values()):
            raise InputError("each tag of observations needs one value an epoch")
        repeats = seconds[1:] == seconds[:-1]
        if "station" in tags:
            stations = np.unique(tags["station"], return_inverse=True)[1]
            order = np.argsort(stations, kind="stable")
            repeats = (np.diff(seconds[order]) == 0) & (np.diff(stations[order]) == 0)
        if (seconds[1:] < seconds[:-1]).any() or repeats.any():
            raise InputError("the epochs of observations must increase; sort them and drop repeats")
        object.__setattr__(self, "seconds", seconds)
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "tags", tags)

    def __len__(self) -> int:
        return len(self.seconds)

    def __repr__(self) -> str:
        return f"<Observations of {', '.join(self.columns)}: {len(self)} epochs from {self.epoch}>"

    def window(self, start: Epoch, duration: float) -> "Observations":
        """The part from `start` up to, but without, `start + duration`, counted from `start`."""
        offset = start - self.epoch
        first, last = np.searchsorted(self.seconds, [offset, offset + duration])
        part = self.take(slice(first, last))
        return replace(part, epoch=start, seconds=part.seconds - offset)

    def take(self, rows: Flags | Integers | slice) -> "Observations":
        """Some of the epochs."""
        tags = {name: each[rows] for name, each in self.tags.items()}
        return replace(self, seconds=self.seconds[rows], values=self.values[rows], tags=tags)


def joined(epoch: Epoch, parts: Sequence[Observations]) -> Observations:
    """Series of the same columns as one, counted from `epoch`. An epoch that is there twice must agree."""
    if len(parts) == 1 and parts[0].epoch == epoch and "station" not in parts[0].tags:
        return replace(parts[0], epoch=epoch)
    seconds = np.concatenate([part.seconds + (part.epoch - epoch) for part in parts])
    values = np.concatenate([part.values for part in parts])
    blanks = {name: "" if name == "station" else np.nan for part in parts for name in part.tags}
    tags = {
        name: np.concatenate([part.tags.get(name, np.full(len(part), blank)) for part in parts])
        for name, blank in blanks.items()
    }
    stations = tags.get("station", np.full(len(seconds), ""))
    order = np.lexsort([stations, seconds])
    repeats = np.flatnonzero((np.diff(seconds[order]) == 0) & (stations[order][1:] == stations[order][:-1]))
    if (differs := (values[order[repeats]] != values[order[repeats + 1]]).any(axis=1)).any():
        row = order[repeats[differs.argmax()]]
        raise InputError(
            f"{stations[row]} {epoch + float(seconds[row])} is there twice, and differs; keep one".strip()
        )
    rows = np.delete(order, repeats + 1)
    return Observations(
        epoch, seconds[rows], values[rows], parts[0].columns, {k: v[rows] for k, v in tags.items()}
    )
