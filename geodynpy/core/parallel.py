"""Independent tasks on all cores.

The workers of one machine are threads: the compiled kernels and NumPy release the interpreter lock, matrices
are shared and not copied, and a user's own force needs no pickling.
"""

import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, nullcontext
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from geodynpy.core.errors import InputError
from geodynpy.core.machine import usable_cores

_WORKER = "geodynpy-worker"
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
    """Give the BLAS `count` threads inside a `with` block. On a worker's thread it keeps its one."""
    if threading.current_thread().name.startswith(_WORKER):
        return nullcontext()
    return _controller().limit(limits=count, user_api="blas")


def streamed(
    function: Callable[[Item], Outcome], items: Sequence[Item], workers: int
) -> Generator[Outcome, None, None]:
    """`function` of each item, in order, with one BLAS thread a worker. Close it to stop the workers."""
    with blas_threads(1):
        if workers == 1 or len(items) <= 1:
            yield from map(function, items)
            return
        pool, ahead = ThreadPoolExecutor(workers, _WORKER), deque[Future[Outcome]]()
        try:
            for item in items:
                ahead.append(pool.submit(function, item))
                if len(ahead) > 2 * workers:
                    yield ahead.popleft().result()
            while ahead:
                yield ahead.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def parallel_map(
    function: Callable[[Item], Outcome],
    items: Sequence[Item],
    workers: int,
    done: Callable[[], None] = lambda: None,
) -> list[Outcome]:
    """All of `streamed`. `done` is called after each."""
    collected = []
    with closing(streamed(function, items, workers)) as outcomes:
        for outcome in outcomes:
            collected.append(outcome)
            done()
    return collected


def ticker(progress: Progress, label: str, total: int) -> Callable[[], None]:
    """Open a stage of `total` tasks, and return the function that counts one as done."""
    done = 0
    progress(label, done, total)

    def tick() -> None:
        nonlocal done
        done += 1
        progress(label, done, total)

    return tick
