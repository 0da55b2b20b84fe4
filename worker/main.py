"""The worker's entry point, run as a script: `python -P main.py FOLDER`. See `core.jobs.process` for the other side.

With `--compile` and a search path in place of the folder, it only compiles the kernels.
It loads the tree that it lies in as `cityloom`, whatever that folder or the parent's package is called.
"""

import gc
import importlib
import importlib.util
import json
import os
import queue
import shutil
import sys
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType

_NICENESS = 10


def _load_package() -> None:
    spec = importlib.util.spec_from_file_location("cityloom", Path(__file__).resolve().parents[1] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["cityloom"] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    _native().use_blender_runtime()
    # Geometry makes many small objects and few cycles, so Python's usual pace of collecting only costs time.
    gc.set_threshold(50_000, 20, 20)


def _native() -> ModuleType:
    return importlib.import_module("cityloom.core.jobs.native")


def _read_jobs(jobs: "queue.SimpleQueue[Path]") -> None:
    """The parent holds the other end of standard input, so that ends when the parent closes it or dies."""
    text = b""
    while more := _native().read_pipe(sys.stdin.fileno()):
        *lines, text = (text + more).split(b"\n")
        for order in map(json.loads, lines):
            if isinstance(order, str):
                jobs.put(Path(order))
            else:
                threading.Thread(
                    target=partial(shutil.rmtree, order["delete"], ignore_errors=True), daemon=True
                ).start()
    os._exit(0)


def _train_style(arguments: dict[str, str], report: Callable[[float, str], None]) -> str:
    options = {"base" if name == "from" else name: value for name, value in arguments.items()}
    return str(importlib.import_module("cityloom.api.training").train_style(**options, progress=report).path)


def _use_one_thread() -> None:
    """The arrays are small, and a pool of threads in each process would only fight over the cores."""
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))


def _lower_priority() -> None:
    """Before any thread or helper starts, so that those inherit it. On Windows the parent has done it."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)


def compile_kernels(search_path: list[str]) -> None:
    sys.path[:0] = search_path
    _lower_priority()
    _use_one_thread()
    _load_package()
    threading.Thread(target=_read_jobs, args=(queue.SimpleQueue[Path](),), daemon=True).start()
    importlib.import_module("cityloom.worker.compiling").compile_once()


def main() -> None:
    folder = Path(sys.argv[1])
    start = json.loads((folder / "start.json").read_text(encoding="utf-8"))
    sys.path[:0] = start["path"]
    if start["low_priority"]:
        _lower_priority()
    _use_one_thread()
    _load_package()
    # Before the slow imports, so that the pool's processes do theirs meanwhile.
    pools = importlib.import_module("cityloom.core.execution.pool")
    pool = pools.ProcessPool(pools.usual_helpers() if start["helpers"] else 0, is_early=start["early"])
    try:
        worker = importlib.import_module("cityloom.worker.requests")
        importlib.import_module("onnxruntime")
    except ImportError as error:
        sys.exit(_native().explain_import_error(error))
    jobs = queue.SimpleQueue[Path]()
    threading.Thread(target=_read_jobs, args=(jobs,), daemon=True).start()
    if pools.usual_helpers():
        importlib.import_module("cityloom.worker.compiling").compile_beside()
    local = worker.LocalExecutor(pool, folder)
    if start["early"]:
        worker.load_until(local, lambda: not jobs.empty())
    worker.serve_all(jobs, local, _train_style)


if __name__ == "__main__" and sys.argv[1] == "--compile":
    compile_kernels(sys.argv[2:])
elif __name__ == "__main__":
    main()
elif __name__ == "__mp_main__":
    _load_package()
