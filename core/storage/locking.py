"""One writer at a time for a world's folder."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from ..errors import WorldError
from .store import LOCK_NAME, WorldFolder


def settle(world: WorldFolder) -> None:
    """Finish a change that a killed run left half stored."""
    if not world.is_settled():
        with locked(world):
            pass


@contextmanager
def locked(world: WorldFolder) -> Iterator[None]:
    """The system frees the lock when its process dies, so a killed run never leaves a world locked."""
    world.make_folder()
    lock = FileLock(world.path / LOCK_NAME)
    try:
        lock.acquire(blocking=False)
    except Timeout as error:
        raise WorldError(f"another run is writing to {world.path}; wait for it to end") from error
    except OSError as error:
        raise WorldError(f"cannot write to {world.path}: {error.strerror}") from error
    try:
        world.settle()
        yield
    finally:
        lock.release()
