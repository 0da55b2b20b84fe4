"""Generate on Dask: local processes, or a cluster. Workers need no shared disk, and match one process."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CityloomError
from ..generation.recipe import Recipe, Runtime
from ..storage.header import Header
from ..world.chunk import Coord
from ..world.inputs import Inputs
from .local import LocalExecutor

if TYPE_CHECKING:
    from distributed import Client, Future

_CONNECT_S = 15
_WITHOUT_WORKERS_S = 60
_POLL_S = 0.25
_KEPT = "stored chunks are kept, and the same command resumes"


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
) -> Iterator[tuple[Coord, bytes]]:
    """Each worker is offered one run of neighbouring tiles, since neighbours share the quarters that it has cached."""
    from distributed import Client, KilledWorker, LocalCluster

    with ExitStack() as stack:
        try:
            quiet = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": 0}
            place = scheduler or stack.enter_context(LocalCluster(n_workers=jobs, threads_per_worker=1, **quiet))
            client = stack.enter_context(Client(place, timeout=_CONNECT_S, set_as_default=False))
            client.wait_for_workers(1, timeout=_WITHOUT_WORKERS_S)
        except (OSError, ValueError) as error:
            raise CityloomError(f"cannot use the Dask cluster at {scheduler or 'localhost'}: {error}") from error
        workers = sorted(client.nthreads())
        # As a task, not as scattered data, which would be lost with its worker.
        inputs = client.submit(replace, recipe.inputs, pure=False)
        bare = replace(recipe, inputs=Inputs())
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
        try:
            yield from _results(client, futures, set(workers), warn)
        except KilledWorker as error:
            raise CityloomError(f"the cluster's workers keep dying; {_KEPT}") from error
        except (OSError, CancelledError, RuntimeError) as error:
            if client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise CityloomError(f"the connection to the cluster was lost; {_KEPT}") from error


def _results(
    client: Client, futures: list[Future], workers: set[str], warn: Callable[[str], None]
) -> Iterator[tuple[Coord, bytes]]:
    seen_at = time.monotonic()
    while futures:
        time.sleep(_POLL_S)
        for future in [future for future in futures if future.done()]:
            yield from future.result()
            futures.remove(future)
        if client.status != "running":
            raise ConnectionError
        living = set(client.nthreads())
        for lost in sorted(workers - living):
            warn(f"the worker at {lost} died; its chunks are being made again")
        workers = living
        if living:
            seen_at = time.monotonic()
        if time.monotonic() - seen_at > _WITHOUT_WORKERS_S:
            raise CityloomError(f"the cluster has had no workers for {_WITHOUT_WORKERS_S} s; {_KEPT}")


@cache
def _local(thread: int) -> LocalExecutor:
    return LocalExecutor()


def _make_tile(tile: list[Coord], recipe: Recipe, inputs: Inputs) -> list[tuple[Coord, bytes]]:
    return list(_local(threading.get_ident()).chunks(replace(recipe, inputs=inputs), [tile]))
