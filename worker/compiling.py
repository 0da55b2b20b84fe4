"""Have the kernels compiled and loaded before a job needs them."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

from ..core import kernels
from ..core.jobs.process import KernelCompiler

_compilers: list[KernelCompiler] = []
"""One ends if its pipe is dropped."""


class _JobWaits(Exception):
    pass


def compile_once() -> None:
    """Fill the cache, unless it is full. Of several processes that try, one does it and the others wait."""
    if kernels.is_compiled():
        return
    import filelock

    folder = kernels.compiled_folder()
    folder.mkdir(parents=True, exist_ok=True)
    with filelock.FileLock(folder / "compiler.lock"):
        if not kernels.is_compiled():
            kernels.compile_all()


def compile_beside() -> None:
    """In another process, if the cache is cold, so that a job finds its later kernels ready."""
    if not kernels.is_compiled():
        _compilers.append(KernelCompiler())


def load_while_idle(jobs: SimpleQueue[Path]) -> None:
    """From a full cache, until a job comes."""

    def give_way() -> None:
        if not jobs.empty():
            raise _JobWaits

    if kernels.is_compiled():
        with suppress(_JobWaits):
            kernels.compile_all(give_way)
