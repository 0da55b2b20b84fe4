"""A worker process, as its parent sees it. Needs only the standard library.

A worker keeps Blender's window alive and native libraries out of its process. It is a plain subprocess, because
`multiprocessing` cannot import an extension's modules in a child. It reads each job's folder from its standard input,
and ends when that closes: so it cannot outlive its parent, however that ends.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from ..errors import CityloomError

_SCRIPT = Path(__file__).resolve().parents[2] / "worker" / "main.py"
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_LOW_PRIORITY = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
"""On Windows. Elsewhere a process lowers its own."""
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(128 * 2**20)}
"""Else glibc gives each large array back to the system, and the next one faults all its pages in again."""


class WorkerProcess:
    """Starts with its first job, and stays warm for more. `python` is an interpreter with Cityloom's dependencies.

    With `has_low_priority`, it and its helpers leave a core to a window whenever that wants one.
    """

    def __init__(self, python: str | None = None, *, has_low_priority: bool = False) -> None:
        self.python = python
        self._has_low_priority = has_low_priority
        self._scratch = scratch_folder()
        self.folder = Path(self._scratch.name)
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def status(self) -> int | None:
        """None while it runs."""
        return self._process.poll() if self._process else 0

    def log(self) -> str:
        return (self.folder / "log").read_text(encoding="utf-8", errors="replace").strip()

    def submit(self, job_folder: Path, *, with_helpers: bool) -> None:
        if self.status() is not None:
            self.stop()
            self._start(with_helpers)
        self._send(str(job_folder))

    def discard(self, job_folder: Path) -> None:
        """Have it delete a folder, which can take long enough to stall a window. If it cannot, the folder stays."""
        if self.status() is None:
            with suppress(OSError):
                spent = job_folder.rename(self.folder / job_folder.name)
                self._send({"delete": str(spent)})

    def _send(self, order: str | dict[str, str]) -> None:
        assert self._process is not None and self._process.stdin is not None
        # If it has died meanwhile, polling a job says why.
        with suppress(OSError):
            self._process.stdin.write(json.dumps(order).encode() + b"\n")

    def warm_up(self) -> None:
        """Start it ahead of its first job. One that has died stays so, until a job can say why."""
        if self._process is None:
            self._start(with_helpers=True, is_early=True)

    def _start(self, with_helpers: bool, *, is_early: bool = False) -> None:
        command = [self.python or sys.executable, "-P", str(_SCRIPT), str(self.folder)]
        start = {
            "path": _search_path(self.python),
            "helpers": with_helpers,
            "early": is_early,
            "low_priority": self._has_low_priority,
        }
        try:
            (self.folder / "start.json").write_text(json.dumps(start), encoding="utf-8")
            with (self.folder / "log").open("wb") as log:
                self._process = subprocess.Popen(
                    command,
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=log,
                    stderr=log,
                    env=_KEEP_FREED_MEMORY | os.environ,
                    creationflags=_NO_WINDOW | (_LOW_PRIORITY if self._has_low_priority else 0),
                )
        except OSError as error:
            raise CityloomError(f"cannot start the worker with {command[0]}: {error.strerror}") from error

    def stop(self) -> None:
        """The next job starts another."""
        if self._process is not None:
            _end(self._process)
            self._process = None

    def close(self) -> None:
        self.stop()
        self._scratch.cleanup()


class KernelCompiler:
    """A process of low priority that fills the cache of compiled kernels. It ends at once if that is full.

    It only saves time, so if it cannot start, nothing is said. Like a worker, it cannot outlive its parent.
    """

    def __init__(self, python: str | None = None) -> None:
        self.python = python
        self._process: subprocess.Popen[bytes] | None = None
        with suppress(OSError):
            self._process = subprocess.Popen(
                [python or sys.executable, "-P", str(_SCRIPT), "--compile", *_search_path(python)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                creationflags=_NO_WINDOW | _LOW_PRIORITY,
            )

    def poll(self) -> bool:
        """Whether it is still at work."""
        if self._process is not None and self._process.poll() is not None:
            self.stop()
        return self._process is not None

    def stop(self) -> None:
        """The kernels that it has compiled stay in the cache."""
        if self._process is not None:
            _end(self._process)
            self._process = None


def _search_path(python: str | None) -> list[str]:
    """Another Python has its own."""
    return [] if python else [str(entry) for entry in sys.path]


def _end(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin is not None
    process.stdin.close()
    process.kill()
    process.wait()


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    try:
        return tempfile.TemporaryDirectory(prefix="cityloom-", ignore_cleanup_errors=True)
    except OSError as error:
        raise CityloomError(f"cannot make a temporary folder: {error.strerror}") from error
