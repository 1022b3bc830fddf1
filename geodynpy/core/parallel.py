"""Independent tasks on all cores.

The workers of one machine are threads: the compiled kernels and NumPy release the interpreter lock, matrices
are shared and not copied, and a user's own force needs no pickling.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from geodynpy.core.errors import InputError
from geodynpy.core.machine import usable_cores

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Progress = Callable[[str, int, int], None]
"""Called with a stage's label, the number of its tasks done, and their total."""


def no_progress(label: str, done: int, total: int) -> None:
    """The default `Progress`: show nothing."""


def worker_count(workers: int | None) -> int:
    """`workers`, or by default the number of cores that this process may use."""
    if workers is None:
        return usable_cores()
    if workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}")
    return workers


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which must be loaded to be found

    return ThreadpoolController()


def blas_threads(count: int) -> AbstractContextManager[object]:
    """Give the BLAS `count` threads inside a `with` block."""
    return _controller().limit(limits=count, user_api="blas")


def parallel_map(
    function: Callable[[Item], Outcome],
    items: Sequence[Item],
    workers: int,
    done: Callable[[], None] = lambda: None,
) -> list[Outcome]:
    """`function` of each item, in order, with one BLAS thread a worker. `done` is called after each."""

    def collect(outcomes: Iterable[Outcome]) -> list[Outcome]:
        collected = []
        for outcome in outcomes:
            collected.append(outcome)
            done()
        return collected

    with blas_threads(1):
        if workers == 1 or len(items) <= 1:
            return collect(map(function, items))
        pool = ThreadPoolExecutor(workers)
        try:
            return collect(pool.map(function, items))
        finally:
            pool.shutdown(cancel_futures=True)


def ticker(progress: Progress, label: str, total: int) -> Callable[[], None]:
    """Open a stage of `total` tasks, and return the function that counts one as done."""
    done = 0
    progress(label, done, total)

    def tick() -> None:
        nonlocal done
        done += 1
        progress(label, done, total)

    return tick
