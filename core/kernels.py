"""Inner loops, compiled by numba and kept compiled in the user's cache.

Kernels live in modules whose names end in `kernels`, and take only numbers and arrays. numba is imported when the first
is called, so Blender may import these modules, but must not call them. A kernel checks no index.
"""

from __future__ import annotations

import hashlib
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache, update_wrapper
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

from .errors import CityloomError
from .files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_CORE = Path(__file__).resolve().parent
_COMPLETE_NAME = "complete"
_KEPT_S = 90 * 24 * 3600
_OPTIONS: dict[str, object] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_FREE_ROUNDING = {"contract", "reassoc", "nsz"}


class _Kernel:
    """Stands for a function until it is first called."""

    def __init__(self, function: Callable[..., Any], arguments: str | None, *, is_exact: bool = True) -> None:
        update_wrapper(self, function)
        self._options = _OPTIONS | {"fastmath": False if is_exact else _FREE_ROUNDING}
        self._function = cast(FunctionType, function)
        self.arguments = arguments
        self._compiled: Callable[..., Any] | None = None

    def __call__(self, *values: object) -> object:
        return (self._compiled or self.compiled())(*values)

    def compiled(self) -> Callable[..., Any]:
        if self._compiled is None:
            self._compiled = _compile(self._linked(), self.arguments, self._options)
        return self._compiled

    def _linked(self) -> FunctionType:
        """A copy of the function that calls numba's own objects in place of other kernels."""
        function = self._function
        used = {name: function.__globals__.get(name) for name in function.__code__.co_names}
        linked = {name: value.compiled() for name, value in used.items() if isinstance(value, _Kernel)}
        return FunctionType(function.__code__, function.__globals__ | linked, argdefs=function.__defaults__)


def kernel(arguments: str) -> Callable[[Function], Function]:
    """For a loop that Python calls, with its arguments by position.

    `arguments` has their types as numba spells them, such as `f8[:, ::1], i8`. Arrays must be writable.
    """

    def decorate(function: Function) -> Function:
        return cast(Function, _Kernel(function, arguments))

    return decorate


def routine(function: Function) -> Function:
    """For a function that only kernels call. It is compiled into each of them."""
    return cast(Function, _Kernel(function, None))


def vector_routine(function: Function) -> Function:
    """A `routine` whose sums may be fused and reordered, so that their last bits depend on the kind of processor."""
    return cast(Function, _Kernel(function, None, is_exact=False))


@cache
def _numba() -> Any:
    try:
        return _import_numba()
    except Exception as error:  # LLVM's library, or numba beside a numpy that it does not know, can fail in any way.
        cause = str(error).partition("\n")[0]
        raise CityloomError(
            f"numba does not load beside numpy {np.__version__} ({cause}); "
            "install the newest Cityloom for this Blender or Python"
        ) from error


def _import_numba() -> ModuleType:
    """numba refuses any numpy that is newer than those it was released with, but Blender chooses the numpy.

    Kernels need little of numpy but the layout of its arrays, which holds throughout a major version. So a later minor
    version passes for the newest that numba knows, while that is imported.
    """
    try:
        return import_module("numba")
    except ImportError as error:
        known = re.search(r"NumPy ((\d+)\.\d+) or less", str(error))
        if known is None or not np.__version__.startswith(f"{known[2]}."):
            raise
    real = np.__version__
    np.__version__ = f"{known[1]}.0"
    try:
        return import_module("numba")
    finally:
        np.__version__ = real


def _compile(function: FunctionType, arguments: str | None, options: dict[str, object]) -> Callable[..., Any]:
    import filelock

    numba = _numba()
    if arguments is None:
        return numba.njit(no_cpython_wrapper=True, **options)(function)
    folder = compiled_folder()
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Another process may be compiling it, and to wait for that is quicker than to do the same.
            stack.enter_context(filelock.FileLock(folder / f"{function.__name__}.lock"))
            stack.callback(setattr, numba.config, "CACHE_DIR", numba.config.CACHE_DIR)
            numba.config.CACHE_DIR = str(folder)
            dispatcher = numba.njit(cache=True, **options)(function)
            _load_without_compiler(dispatcher)
            dispatcher.compile(f"({arguments},)")
            dispatcher.disable_compile()
            return cast(Callable[..., Any], dispatcher)
        except Exception:  # The cache is closed, full or damaged. A fault in the kernel itself is met again below.
            _forget(folder, function)
    return numba.njit(f"({arguments},)", **options)(function)


def _load_without_compiler(dispatcher: Any) -> None:
    """numba readies its whole compiler before it looks in its cache, which takes longer than to load every kernel.

    Compiled code needs only the runtime that counts references. A numba that is built otherwise is left as it is.
    """
    with suppress(AttributeError, ImportError):
        load = dispatcher._cache._load_overload
        import_module("numba.core.runtime").rtsys.initialize(dispatcher.targetctx)
        dispatcher._cache.load_overload = load


def _forget(folder: Path, function: FunctionType) -> None:
    with suppress(OSError):
        for path in folder.glob(f"*/*.{function.__name__}-*"):
            path.unlink()


@cache
def _sources() -> list[Path]:
    return sorted(_CORE.rglob("*kernels.py"))


@cache
def compiled_folder() -> Path:
    """Named for all that a kernel's code depends on, since numba itself notices changes to just one file."""
    digest = hashlib.sha256(f"{_CORE} {__name__} {sys.version} {version('numba')} {np.__version__}".encode())
    for path in _sources():
        digest.update(path.read_bytes())
    return cache_folder() / "kernels" / digest.hexdigest()[:16]


def _every_kernel() -> Iterator[_Kernel]:
    for path in _sources():
        module = import_module("." + ".".join(path.relative_to(_CORE).with_suffix("").parts), __package__)
        yield from (each for each in vars(module).values() if isinstance(each, _Kernel) and each.arguments)


def is_compiled() -> bool:
    return (compiled_folder() / _COMPLETE_NAME).exists()


def loading() -> Iterator[object]:
    """Load one a step, if the cache has them all."""
    return (each.compiled() for each in (_every_kernel() if is_compiled() else ()))


def compile_all() -> None:
    """Or load them, if they are in the cache."""
    for each in _every_kernel():
        each.compiled()
    with suppress(OSError):
        (compiled_folder() / _COMPLETE_NAME).touch()
        # Those of earlier versions. Another that is still installed only has to compile again.
        for folder in compiled_folder().parent.iterdir():
            if time.time() - folder.stat().st_mtime > _KEPT_S and folder != compiled_folder():
                shutil.rmtree(folder)
