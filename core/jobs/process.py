"""A worker process, as its parent sees it. Needs only the standard library.

A worker keeps Blender's window alive and native libraries out of its process. It is a plain subprocess, because
`multiprocessing` cannot import an extension's modules in a child. It reads each job's folder from its standard input,
and ends when that closes: so it cannot outlive its parent, however that ends.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from ..errors import CityloomError


class WorkerProcess:
    """Starts with its first job, and stays warm for more. `python` is an interpreter with Cityloom's dependencies."""

    def __init__(self, python: str | None = None) -> None:
        self.python = python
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
        assert self._process is not None and self._process.stdin is not None
        # If it has died meanwhile, polling the job says why.
        with suppress(OSError):
            self._process.stdin.write(json.dumps(str(job_folder)).encode() + b"\n")

    def _start(self, with_helpers: bool) -> None:
        command = [
            self.python or sys.executable,
            "-P",
            str(Path(__file__).resolve().parents[2] / "worker" / "main.py"),
            str(self.folder),
        ]
        start = {"path": [] if self.python else [str(entry) for entry in sys.path], "helpers": with_helpers}
        try:
            (self.folder / "start.json").write_text(json.dumps(start), encoding="utf-8")
            with (self.folder / "log").open("wb") as log:
                flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
                self._process = subprocess.Popen(
                    command,
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=log,
                    stderr=log,
                    creationflags=flags,
                )
        except OSError as error:
            raise CityloomError(f"cannot start the worker with {command[0]}: {error.strerror}") from error

    def stop(self) -> None:
        """The next job starts another."""
        if (process := self._process) is not None:
            assert process.stdin is not None
            process.stdin.close()
            process.kill()
            process.wait()
            self._process = None

    def close(self) -> None:
        self.stop()
        self._scratch.cleanup()


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    try:
        return tempfile.TemporaryDirectory(prefix="cityloom-", ignore_cleanup_errors=True)
    except OSError as error:
        raise CityloomError(f"cannot make a temporary folder: {error.strerror}") from error
