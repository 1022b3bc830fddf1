"""What a computation keeps of its results, so that it can go on after it was stopped."""

from collections.abc import Callable, Iterable
from time import perf_counter
from typing import Any, Generic, TypeVar

Kept = TypeVar("Kept")
_LEAST_GAIN = 20.0  # the time of the work that a checkpoint keeps, over that of writing the last one


class Checkpoint:
    """Values by name. This one keeps nothing, as suits a computation without a folder."""

    def __init__(self) -> None:
        self._next = 0.0

    def load(self, name: str) -> Any:
        """The value last saved under a name, or `None`."""
        return None

    def save(self, name: str, value: Any) -> None:
        """Keep a value whole, or else leave the earlier one."""

    def drop(self, name: str) -> None:
        """Forget a value, and all that is `within` its name."""

    def within(self, name: str) -> "Checkpoint":
        """The checkpoint of a part of the computation."""
        return Checkpoint()

    def offer(self, name: str, value: Any) -> bool:
        """`save`, unless that would take too large a share of the time. Returns whether it did."""
        if (began := perf_counter()) < self._next:
            return False
        self.save(name, value)
        self._next = began + _LEAST_GAIN * (perf_counter() - began)
        return True

    def once(self, name: str, compute: Callable[["Checkpoint"], Kept]) -> Kept:
        """The value of a name. If there is none yet it is computed, with a checkpoint of its own."""
        if (value := self.load(name)) is None:
            self.save(name, value := compute(self.within(name)))
        self.within(name).drop("")
        return value  # type: ignore[no-any-return]


class Ledger(Generic[Kept]):
    """A list that only grows, of which each entry is saved once."""

    def __init__(self, checkpoint: Checkpoint, total: int) -> None:
        self._checkpoint, self._total, self.entries = checkpoint, total, list[Kept]()
        while more := checkpoint.load(str(len(self.entries))):
            self.entries += more
        self._saved = len(self.entries)

    def extend(self, entries: Iterable[Kept]) -> None:
        """Add entries. The last of the `total` are always saved."""
        self.entries += entries
        name, unsaved = str(self._saved), self.entries[self._saved :]
        if len(self.entries) == self._total:
            self._checkpoint.save(name, unsaved)
        elif self._checkpoint.offer(name, unsaved):
            self._saved = len(self.entries)
