"""Work on Dask: local processes, or a cluster. Workers need no shared disk, and match one process."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache, partial
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CityloomError
from ..generation.recipe import Recipe, Runtime
from ..storage.header import Header
from ..world.chunk import Coord
from ..world.inputs import Inputs
from .local import LocalExecutor
from .pool import Result

if TYPE_CHECKING:
    from distributed import Client, Future, LocalCluster

_CONNECT_S = 15
_WITHOUT_WORKERS_S = 60
_POLL_S = 0.02
_ROLL_CALL_S = 0.25
_TASKS_A_THREAD = 4
"""So many are out at a time, since their results wait in the workers' memory until it is their turn."""
_LOCAL_SETTINGS = {
    # Dask would have malloc give each freed array back to the system, and the next one would fault all its pages in.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    # These wake each process up to a hundred times a second, for a dashboard that a local cluster does not have.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
}
_KEPT = "stored chunks are kept, and the same command resumes"

_kept_clusters: dict[int, LocalCluster] = {}
"""At most one, by its number of workers."""


def check_cluster_extra() -> None:
    if find_spec("distributed") is None:
        raise CityloomError('--jobs and --scheduler need Dask: run `pip install ".[cluster]"` in Cityloom\'s folder')


def generate_tiles(
    tiles: Sequence[list[Coord]],
    header: Header,
    fixed: dict[Coord, bytes],
    *,
    jobs: int,
    scheduler: str | None,
    device: str,
    weights_dir: Path | None,
) -> Iterator[tuple[Coord, bytes]]:
    """As `on_cluster`, for a world with no inputs that is joined to the `fixed` chunks."""
    recipe = Recipe(replace(header, fixed=tuple(sorted(fixed))), Inputs(), Runtime(device, weights_dir), fixed)
    return on_cluster(recipe, tiles, jobs=jobs, scheduler=scheduler)


def on_cluster(
    recipe: Recipe,
    tiles: Sequence[list[Coord]],
    *,
    jobs: int,
    scheduler: str | None,
    warn: Callable[[str], None] = lambda text: None,
    keep: bool = False,
) -> Iterator[tuple[Coord, bytes]]:
    """Each worker is offered one run of neighbouring tiles, since neighbours share the quarters that it has cached.

    With `keep`, local workers stay for the next call, and end with this process.
    """
    with _connected(jobs, scheduler, keep) as client:
        watch = _Watch(client, warn)
        workers = sorted(watch.threads)
        # As a task, not as scattered data, which would be lost with its worker.
        inputs = client.submit(replace, recipe.inputs, pure=False)
        bare = replace(recipe, inputs=Inputs(), world=None)
        futures = [
            client.submit(
                _make_tile,
                tile,
                bare.near(tile[0]),
                inputs,
                priority=-number,
                pure=False,
                workers=[workers[number * len(workers) // len(tiles)]],
                allow_other_workers=True,
            )
            for number, tile in enumerate(tiles)
        ]
        while futures:
            time.sleep(_ROLL_CALL_S)
            for future in [future for future in futures if future.done()]:
                yield from future.result()
                futures.remove(future)
            watch.check()


def map_on_cluster(
    task: Callable[..., Result],
    rows: Iterable[tuple[object, ...]],
    *,
    jobs: int,
    scheduler: str | None,
    warn: Callable[[str], None] = lambda text: None,
    keep: bool = False,
) -> Iterator[Result]:
    """The result of a module's function for each row of arguments, in order. Only a few are held at a time."""
    numbered = enumerate(rows)
    with _connected(jobs, scheduler, keep) as client:
        watch = _Watch(client, warn)
        futures: deque[Future] = deque()
        while True:
            room = _TASKS_A_THREAD * max(sum(watch.threads.values()), 1) - len(futures)
            for number, row in islice(numbered, max(room, 0)):
                # Bound to the task, since Dask would look for tasks of its own inside tuples and lists.
                futures.append(client.submit(partial(task, *row), priority=-number, pure=False))
            if not futures:
                return
            while not futures[0].done():
                time.sleep(_POLL_S)
                watch.check()
            yield futures.popleft().result()
            watch.check()


@contextmanager
def _connected(jobs: int, scheduler: str | None, keep: bool) -> Iterator[Client]:
    """A fault of the cluster in the block becomes an error that says so."""
    from distributed import Client, KilledWorker

    with ExitStack() as stack:
        try:
            place = scheduler or stack.enter_context(_local_cluster(jobs, keep))
            client = stack.enter_context(Client(place, timeout=_CONNECT_S, set_as_default=False))
            client.wait_for_workers(1, timeout=_WITHOUT_WORKERS_S)
        except (OSError, ValueError) as error:
            raise CityloomError(f"cannot use the Dask cluster at {scheduler or 'localhost'}: {error}") from error
        try:
            yield client
        except KilledWorker as error:
            raise CityloomError(f"the cluster's workers keep dying; {_KEPT}") from error
        except (OSError, CancelledError, RuntimeError) as error:
            if client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise CityloomError(f"the connection to the cluster was lost; {_KEPT}") from error


@contextmanager
def _local_cluster(jobs: int, keep: bool) -> Iterator[LocalCluster]:
    """One whose work failed or was stopped is not kept, since its workers may still be busy."""
    import dask
    from distributed import LocalCluster

    cluster = _kept_clusters.pop(jobs, None)
    while _kept_clusters:
        _kept_clusters.popitem()[1].close()
    if cluster is None:
        quiet = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": 0}
        with dask.config.set(_LOCAL_SETTINGS):
            cluster = LocalCluster(n_workers=jobs, threads_per_worker=1, **quiet)
    with ExitStack() as closing:
        closing.callback(cluster.close)
        yield cluster
        if keep:
            _kept_clusters[jobs] = cluster
            closing.pop_all()


class _Watch:
    """Warns of each worker that dies, and gives up when there have been none for long."""

    def __init__(self, client: Client, warn: Callable[[str], None]) -> None:
        self.threads: dict[str, int] = client.nthreads()
        """Of each worker."""
        self._client = client
        self._warn = warn
        self._checked_at = self._seen_at = time.monotonic()

    def check(self) -> None:
        now = time.monotonic()
        if now - self._checked_at < _ROLL_CALL_S:
            return
        self._checked_at = now
        if self._client.status != "running":
            raise ConnectionError
        living = self._client.nthreads()
        for lost in sorted(self.threads.keys() - living.keys()):
            self._warn(f"the worker at {lost} died; its chunks are being made again")
        self.threads = living
        if living:
            self._seen_at = now
        if now - self._seen_at > _WITHOUT_WORKERS_S:
            raise CityloomError(f"the cluster has had no workers for {_WITHOUT_WORKERS_S} s; {_KEPT}")


@cache
def _local(thread: int) -> LocalExecutor:
    return LocalExecutor()


def _make_tile(tile: list[Coord], recipe: Recipe, inputs: Inputs) -> list[tuple[Coord, bytes]]:
    return list(_local(threading.get_ident()).chunks(replace(recipe, inputs=inputs), [tile]))
