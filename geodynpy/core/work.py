"""Many like tasks: spread over threads or a cluster, counted, and kept as they end.

They go in rounds, in which each worker takes a few items. A checkpoint may follow each round.
"""

import operator
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from itertools import islice
from typing import Any, TypeVar

from geodynpy.core.checkpoint import Checkpoint, Ledger
from geodynpy.core.cluster import Cluster
from geodynpy.core.machine import release_memory
from geodynpy.core.parallel import Progress, no_progress, parallel_map, streamed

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
        together: bool = False,
    ) -> Outcome:
        """`task(shared, some items, threads)` for all items, merged in order, and kept under `name`.

        `merge` may change its first argument. Only the total so far is kept, with the count of its items.
        A task that needs all threads `together`, for one large outcome, is never given single items.
        """
        total: Any
        done, total = self.checkpoint.load(name) or (0, None)
        self._open(label, done, len(items))
        with closing(self._rounds(task, shared, items[done:], merge, together)) as rounds:
            for count, part in rounds:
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
        left = items[len(ledger.entries) :]
        with closing(self._rounds(partial(_each, function), shared, left, operator.add, False)) as rounds:
            for _, outcomes in rounds:
                ledger.extend(map(then, outcomes))
                release_memory()
                self.progress(label, len(ledger.entries), len(items))
        return ledger.entries

    def _open(self, label: str, done: int, total: int) -> None:
        release_memory()
        self.progress(label, 0, total)
        if done:
            self.progress(label, done, total)

    def _rounds(
        self, task: Any, shared: Any, items: Sequence[Any], merge: Any, together: bool
    ) -> Generator[tuple[int, Any], None, None]:
        """How many items each round took, and their outcome."""
        size = max(_FEWEST, 2 * self.threads)
        if self.cluster:
            while items:
                shares = self._shares(self.cluster.workers(), items)
                items = items[(count := sum(map(len, shares.values()))) :]
                yield count, self.cluster.fold(task, shared, shares, merge)
        elif together:
            for first in range(0, len(items), size):
                yield min(size, len(items) - first), task(shared, items[first : first + size], self.threads)
        else:  # no thread waits for the end of a round
            with closing(streamed(lambda item: task(shared, [item], 1), items, self.threads)) as outcomes:
                for first in range(0, len(items), size):
                    yield min(size, len(items) - first), reduce(merge, islice(outcomes, size))

    @staticmethod
    def _shares(workers: dict[str, int], items: Sequence[Any]) -> dict[str, Sequence[Any]]:
        """The first of the items, divided among workers with so many threads."""
        shares, count = {}, 0
        fair = len(items) / sum(workers.values())
        for worker, threads in workers.items():
            if taken := items[count : count + min(max(_FEWEST, 2 * threads), -int(-fair * threads // 1))]:
                shares[worker], count = taken, count + len(taken)
        return shares
