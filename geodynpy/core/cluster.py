"""Tasks on a Dask cluster.

A worker takes one task at a time, and spreads it over its own threads as a local run would. All that a task
needs travels with it, and its warnings travel back.
"""

import copy
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import FunctionType
from typing import Any
from uuid import uuid4

from geodynpy import __version__
from geodynpy.core.errors import GeodynError, GeodynWarning, MachineError, noting, warn
from geodynpy.core.parallel import Progress

Task = Callable[[Any, Any, int], Any]
"""Called with what all its like share, its own item, and the number of threads that it may use."""

_CONNECTING_S = 10.0
_FETCHING_S = 30.0
_PATIENCE_S = 600.0  # for a worker to return, once all are gone
_turn = threading.Lock()  # warnings and the BLAS's threads belong to the whole process
_unpacked: dict[str, Any] = {}


class _Opaque:
    """An item that Dask is not to search for tasks of its own."""

    def __init__(self, item: Any) -> None:
        self.item = item


def _perform(task: Task, token: str, payload: bytes, own: _Opaque) -> tuple[Any, list[str]]:
    from distributed import get_worker

    with _turn, noting() as notes, warnings.catch_warnings():
        warnings.simplefilter("ignore", GeodynWarning)
        if token not in _unpacked:
            _unpacked.clear()
            _unpacked[token] = pickle.loads(payload)  # from the client, as all of Dask's tasks are
        try:
            return task(_unpacked[token], own.item, get_worker().state.nthreads), notes
        except OSError as error:
            raise GeodynError(f"on the worker {get_worker().address}: {error}; check its disk") from None


def _merged(merge: Callable[[Any, Any], Any], a: Any, b: Any) -> tuple[Any, list[str]]:
    return merge(copy.deepcopy(a[0]), b[0]), a[1] + b[1]  # Dask may need its inputs again


def _first(futures: Sequence[Any]) -> Any:
    """The first that ends, or `None` after two seconds."""
    for _ in range(200):
        if ended := next((future for future in futures if future.done()), None):
            return ended
        time.sleep(0.01)
    return None


class Cluster:
    """A connection to a scheduler."""

    def __init__(self, client: Any, progress: Progress) -> None:
        self._client, self._progress = client, progress
        self._known: set[str] = set()
        self._shared: tuple[Any, str, Any] | None = None

    def workers(self) -> dict[str, int]:
        """Each worker's address and threads. It waits for the first ones, which may stand in a queue."""
        with self._explained():
            if not (found := self._client.nthreads()):
                self._progress("Waiting for a worker", 0, 1)
                began = time.monotonic()
                while not (found := self._client.nthreads()):
                    if self._known and time.monotonic() - began > _PATIENCE_S:
                        raise GeodynError("the cluster has lost all its workers; start new ones")
                    time.sleep(0.5)
                self._progress("Waiting for a worker", 1, 1)
            if new := [worker for worker in found if worker not in self._known]:
                self._check(new)
        return dict(found)

    def _check(self, workers: list[str]) -> None:
        """A worker that cannot import a task dies without a word, so each is asked first."""

        def version() -> str:  # it travels as code, and not by its name in this package
            try:
                return f"geodynpy {__import__('geodynpy').__version__}"
            except ImportError:
                return "no geodynpy"

        probe = FunctionType(version.__code__, {})
        for worker, found in self._client.run(probe, workers=workers, on_error="ignore").items():
            if found != f"geodynpy {__version__}":
                raise MachineError(f"the worker {worker} has {found}; install geodynpy {__version__} there")
        self._known.update(workers)

    def fold(self, task: Task, shared: Any, items: dict[str, Any], merge: Callable[[Any, Any], Any]) -> Any:
        """The outcomes of `items`, by worker, merged in order. They are merged in pairs on the workers."""
        with self._explained():
            level = [self._submit(task, shared, item, worker) for worker, item in items.items()]
            while len(level) > 1:
                pairs = [level[k : k + 2] for k in range(0, len(level), 2)]
                level = [
                    self._client.submit(_merged, merge, *pair, pure=False) if pair[1:] else pair[0]
                    for pair in pairs
                ]
                del pairs  # so that Dask frees each part once it is merged
            while not _first(level):
                self.workers()
            return self._received(level[0])

    def each(self, task: Task, items: Iterator[Any], count: int) -> Iterator[Any]:
        """The outcomes of `count` items, as they come. Each item is taken only when a worker is free."""
        running: dict[Any, str] = {}
        with self._explained():
            while count:
                free = [worker for worker in self.workers() if worker not in running.values()]
                for worker, item in zip(free, items, strict=False):
                    running[self._submit(task, None, item, worker)] = worker
                if future := _first(list(running)):
                    del running[future]
                    count -= 1
                    yield self._received(future)

    def _submit(self, task: Task, shared: Any, item: Any, worker: str) -> Any:
        import cloudpickle

        if not self._shared or self._shared[0] is not shared:
            try:
                payload = cloudpickle.dumps(shared)
            except (TypeError, pickle.PicklingError) as error:
                raise MachineError(f"the problem cannot be sent to the cluster: {error}") from None
            # As a task, and not scattered, it outlives the worker that holds it.
            self._shared = shared, uuid4().hex, self._client.submit(bytes, payload, pure=False)
        arguments = task, *self._shared[1:], _Opaque(item)
        return self._client.submit(
            _perform, *arguments, workers=[worker], allow_other_workers=True, pure=False
        )

    def _received(self, future: Any) -> Any:
        patience = _FETCHING_S
        while True:
            try:
                outcome, notes = future.result(timeout=patience)
                break
            except TimeoutError:  # its worker has died just now, or the time cut a long transfer short
                self.workers()
                patience *= 4
        for note in dict.fromkeys(notes):
            warn(note)
        return outcome

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                yield
        except GeodynError:
            raise
        except KilledWorker:
            raise GeodynError(
                "the workers keep dying, most likely for lack of memory; give them more"
            ) from None
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise GeodynError("the connection to the cluster is lost; start it again") from None
            if isinstance(error, ImportError) or "deserialization" in str(error):
                raise MachineError(
                    "the cluster cannot read its tasks; start its scheduler and workers in an environment "
                    "like this one, with geodynpy"
                ) from None
            raise


@contextmanager
def connect(address: str | None, progress: Progress) -> Iterator[Cluster | None]:
    """The cluster whose scheduler has this address; `None` without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise MachineError('a scheduler needs Dask: pip install "geodynpy[cluster]"') from None
    if not address.strip():  # Dask would start a cluster of its own
        raise MachineError("the scheduler's address is empty; give one like tcp://head:8786")
    try:
        client = Client(address, timeout=_CONNECTING_S, set_as_default=False)
    except (OSError, ValueError):
        raise MachineError(
            f"no Dask scheduler answers at {address}; start one, and give its address like tcp://head:8786"
        ) from None
    with client:
        yield Cluster(client, progress)
