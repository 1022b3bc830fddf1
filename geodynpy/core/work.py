"""Many like tasks: spread over threads or a cluster, counted, and kept as they end.

They go in rounds, in which each worker takes a few items. A checkpoint may follow each round.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from geodynpy.core.checkpoint import Checkpoint, Ledger
from geodynpy.core.cluster import Cluster
from geodynpy.core.machine import release_memory
from geodynpy.core.parallel import Progress, no_progress, parallel_map

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
_FEWEST = 4  # items that a worker takes at a time


def _each(function: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any], threads: int) -> list[Any]:
    return parallel_map(partial(function, shared), items, threads)


@dataclass(frozen=True)
class Work:
    """Where tasks run: on `threads` of this process, or on a `cluster`."""

    threads: int = 1
    progress: Progress = no_progress
    cluster: Cluster | None = None
    checkpoint: Checkpoint = field(default_factory=Checkpoint)

    def within(self, name: str) -> "Work":
        """The same for a part of the computation, whose checkpoint is its own."""
        return replace(self, checkpoint=self.checkpoint.within(name))

    def once(self, name: str, compute: Callable[["Work"], Outcome]) -> Outcome:
        """A part of the computation, of which only the outcome is kept once it is there."""
        return self.checkpoint.once(name, lambda own: compute(replace(self, checkpoint=own)))

    def fold(
        self,
        name: str,
        label: str,
        task: Callable[[Shared, Sequence[Item], int], Outcome],
        shared: Shared,
        items: Sequence[Item],
        merge: Callable[[Outcome, Outcome], Outcome],
    ) -> Outcome:
        """`task(shared, some items, threads)` for all items, merged in order, and kept under `name`.

        `merge` may change its first argument. Only the total so far is kept, with the count of its items.
        """
        total: Any
        done, total = self.checkpoint.load(name) or (0, None)
        self._open(label, done, len(items))
        while done < len(items):
            count, part = self._round(task, shared, items[done:], merge)
            done, total = done + count, merge(total, part) if done else part
            del part
            (self.checkpoint.save if done == len(items) else self.checkpoint.offer)(name, (done, total))
            self.progress(label, done, len(items))
        return total  # type: ignore[no-any-return]

    def map(
        self,
        name: str,
        label: str,
        function: Callable[[Shared, Item], Any],
        shared: Shared,
        items: Sequence[Item],
        then: Callable[[Any], Any] = lambda outcome: outcome,
    ) -> list[Any]:
        """`function(shared, item)` for each item, and `then` of that in this process, kept under `name`."""
        ledger = Ledger[Any](self.checkpoint.within(name), len(items))
        self._open(label, len(ledger.entries), len(items))
        while len(ledger.entries) < len(items):
            _, outcomes = self._round(
                partial(_each, function), shared, items[len(ledger.entries) :], operator.add
            )
            ledger.extend(parallel_map(then, outcomes, self.threads))
            release_memory()
            self.progress(label, len(ledger.entries), len(items))
        return ledger.entries

    def _open(self, label: str, done: int, total: int) -> None:
        release_memory()
        self.progress(label, 0, total)
        if done:
            self.progress(label, done, total)

    def _round(self, task: Any, shared: Any, items: Sequence[Any], merge: Any) -> tuple[int, Any]:
        """How many of the items were taken, and their outcome."""
        if not self.cluster:
            taken = items[: max(_FEWEST, 2 * self.threads)]
            return len(taken), task(shared, taken, self.threads)
        workers, shares, count = self.cluster.workers(), {}, 0
        fair = len(items) / sum(workers.values())
        for worker, threads in workers.items():
            if taken := items[count : count + min(max(_FEWEST, 2 * threads), -int(-fair * threads // 1))]:
                shares[worker], count = taken, count + len(taken)
        return count, self.cluster.fold(task, shared, shares, merge)
