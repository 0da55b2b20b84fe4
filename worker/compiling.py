"""Have the kernels compiled before a job needs them."""

from __future__ import annotations

from ..core import kernels
from ..core.jobs.process import KernelCompiler

_compilers: list[KernelCompiler] = []
"""One ends if its pipe is dropped."""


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
