"""Export or render in a Blender of its own, so that a program's open file is left alone.

The other side is `scene/main.py`. It reads its task from its standard input, and then each chunk as it is meshed, and
writes nothing unless that list is closed by `null`. So it cannot outlive its parent, or export half a world.
"""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO

from ..errors import CityloomError, ExportError
from ..world.chunk import Coord
from .job import error_of

OUTCOME_NAME = "outcome.json"
_SCRIPT = Path(__file__).resolve().parents[2] / "scene" / "main.py"
_LOG_NAME = "blender.log"
_CLEANS_UP_WITHIN_S = 30


@dataclass(frozen=True)
class Picture:
    path: str
    street_view: list[float] | None
    """x, y, z and heading, or None for a view from the air."""
    width_px: int
    samples: int
    hour: float | None = None
    at: list[float] | None = None


@dataclass(frozen=True)
class BlenderTask:
    """Paths are absolute. The meshes are in `job_folder`."""

    world: str
    job_folder: str
    models: list[str] = field(default_factory=list)
    target: str | None = None
    massing: bool = False
    picture: Picture | None = None


def run_in_new_blender(task: BlenderTask, meshed: Iterable[Coord]) -> None:
    folder = Path(task.job_folder)
    process = _start(folder / _LOG_NAME)
    assert process.stdin is not None
    try:
        _send(process.stdin, {"path": [str(entry) for entry in sys.path], "task": asdict(task)})
        for coord in meshed:
            if process.poll() is not None:
                break
            _send(process.stdin, coord)
        _send(process.stdin, None)
        process.wait()
    finally:
        _stop(process)
    _raise_any_error(folder, process.returncode)


def _start(log_path: Path) -> subprocess.Popen[bytes]:
    # Blender's module has no executable, and an executable's Python has no Blender.
    executable = sys.modules["bpy"].app.binary_path if "bpy" in sys.modules else ""
    if executable:
        command = [executable, "--background", "--factory-startup", "--python", str(_SCRIPT)]
    else:
        command = [sys.executable, "-P", str(_SCRIPT)]
    flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    try:
        with log_path.open("wb") as log:
            return subprocess.Popen(
                command, bufsize=0, stdin=subprocess.PIPE, stdout=log, stderr=log, creationflags=flags
            )
    except OSError as error:
        raise CityloomError(f"cannot start Blender with {command[0]}: {error.strerror}") from error


def _send(pipe: IO[bytes], message: object) -> None:
    """If it has died, its outcome or its log says why."""
    with suppress(OSError):
        pipe.write(json.dumps(message).encode() + b"\n")


def _stop(process: subprocess.Popen[bytes]) -> None:
    """At the end of its input it removes its partial files, and ends."""
    assert process.stdin is not None
    process.stdin.close()
    try:
        process.wait(_CLEANS_UP_WITHIN_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def _raise_any_error(folder: Path, status: int) -> None:
    try:
        outcome = json.loads((folder / OUTCOME_NAME).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        log = (folder / _LOG_NAME).read_text(encoding="utf-8", errors="replace").strip()
        cause = log.splitlines()[-1] if log and status >= 0 else f"status {status}"
        error = ExportError(f"Blender stopped ({cause})")
        error.add_note(log)
        raise error from None
    if "error" in outcome:
        raise error_of(outcome)
