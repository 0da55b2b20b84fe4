"""A script that runs one task in a Blender of its own. See `core.jobs.blender_process` for the other side."""

import importlib
import importlib.util
import json
import os
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path


def _meshed() -> Iterator[tuple[int, int]]:
    while line := sys.stdin.buffer.readline():
        if (coord := json.loads(line)) is None:
            return
        yield coord[0], coord[1]
    raise EOFError("the program that asked for this has stopped")


def main() -> None:
    start = json.loads(sys.stdin.buffer.readline())
    # Last, since a parent that has loaded Blender's module has put a package of the same name on its path.
    sys.path += start["path"]
    spec = importlib.util.spec_from_file_location("cityloom", Path(__file__).resolve().parents[1] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["cityloom"] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    importlib.import_module("cityloom.scene.headless").serve_task(start["task"], _meshed())


if __name__ == "__main__":
    try:
        main()
    except BaseException:
        traceback.print_exc()
    sys.stderr.flush()
    # Blender's module can hang while Python shuts down.
    os._exit(0)
