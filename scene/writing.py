"""Let Blender write a file, so that a failure is one clear line and never a damaged file.

On a full disk Blender prints its own errors and tracebacks, and it can report success for a file that it cut short.
"""

from __future__ import annotations

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from ..core.errors import ExportError

_ENDINGS = {
    ".png": b"IEND\xaeB`\x82",
    ".jpg": b"\xff\xd9",
    ".jpeg": b"\xff\xd9",
    ".blend": b"\xb1\xea\x92\x8f",  # Of the seek table that closes a compressed one.
}
"""The last bytes of a whole file, for the formats that Blender's C code writes."""
_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_STDOUT, _STDERR = 1, 2


@contextmanager
def blender_writes(file: Path, shown_as: Path | str) -> Iterator[None]:
    """Around a call that has Blender write `file`, a scratch file that the user knows as `shown_as`."""
    warnings = io.StringIO()
    try:
        with _muted(_STDOUT), _muted(_STDERR), redirect_stdout(io.StringIO()), redirect_stderr(warnings):
            yield
    except RuntimeError as error:
        raise ExportError(f"cannot write {shown_as}: {_cause(str(error))}") from error
    if not _is_whole(file):
        raise ExportError(f"cannot write {shown_as}: Blender could write only part of it; is the disk full?")
    print(warnings.getvalue(), end="", file=sys.stderr)


@contextmanager
def _muted(descriptor: int) -> Iterator[None]:
    """Blender's C code and its image libraries print straight to the descriptor, past `sys.stdout` and `sys.stderr`."""
    with ExitStack() as restore:
        # A Blender that was started without a console has no such descriptor.
        with suppress(OSError):
            original = os.dup(descriptor)
            restore.callback(os.close, original)
            restore.callback(os.dup2, original, descriptor)
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), descriptor)
        yield


def _cause(report: str) -> str:
    """The line of Blender's report that says what went wrong. The report may hold a whole traceback."""
    for number in _DISK_ERRORS:
        if os.strerror(number) in report:
            return os.strerror(number)
    lines = [line for line in report.splitlines() if line.strip() and not line.startswith("Location:")]
    return lines[-1].removeprefix("Error: ") if lines else "Blender gave no reason"


def _is_whole(file: Path) -> bool:
    if not file.is_file():
        return False
    ending = _ENDINGS.get(file.suffix.lower(), b"")
    with file.open("rb") as opened:
        opened.seek(max(file.stat().st_size - len(ending), 0))
        return opened.read() == ending
