"""What a worker needs of the system in order to load native libraries. Needs only the standard library."""

from __future__ import annotations

import ctypes
import os
import re
import sys
import time
from importlib import import_module
from pathlib import Path

_CPP_RUNTIME = ("MSVCP140.dll", "MSVCP140_1.dll")
"""onnxruntime needs them on Windows, and brings neither."""
_LINUX_PACKAGES = {"libstdc++": "libstdc++6", "libgcc_s": "libgcc-s1", "libexpat": "libexpat1", "libz": "zlib1g"}
_PEEK_S = 0.02
_READ_BYTES = 4096


def use_blender_runtime() -> None:
    """On Windows, Blender has the C++ runtime in a folder that its Python does not search when it runs alone."""
    if sys.platform == "win32":
        for folder in Path(sys.executable).parents:
            if (folder / "blender.crt").is_dir():
                os.add_dll_directory(str(folder / "blender.crt"))


def explain_import_error(error: ImportError) -> str:
    """What is missing, and how to get it."""
    text = str(error)
    if "DLL load failed" in text:
        missing = [name for name in _CPP_RUNTIME if not _can_load(name)]
        cause = f"Windows lacks {' and '.join(missing)}" if missing else text
        return f"{cause}; install the latest Microsoft Visual C++ Redistributable (x64)"
    if found := re.search(r"((lib[\w+-]+)\.so[\d.]*): cannot open shared object", text):
        package = _LINUX_PACKAGES.get(found[2])
        remedy = f"on Debian or Ubuntu, `apt-get install {package}`" if package else "install the package that has it"
        return f"the system lacks {found[1]}; {remedy}"
    if found := re.search(r"version `(GLIBC\w*_[\d.]+)' not found", text):
        return f"the system's C or C++ library lacks {found[1]}; Cityloom needs a Linux with glibc 2.28 or later"
    return f"{sys.executable} lacks {error.name}; install Cityloom's extension zip, or `pip install` Cityloom"


def _can_load(name: str) -> bool:
    try:
        ctypes.CDLL(name)
    except OSError:
        return False
    return True


def read_pipe(descriptor: int) -> bytes:
    """Wait for more bytes. There are none once the other end has closed.

    On Windows it waits by peeking, since a library such as torch cannot load while a thread is blocked in a read.
    """
    if sys.platform == "win32":
        handle = import_module("msvcrt").get_osfhandle(descriptor)
        try:
            while not import_module("_winapi").PeekNamedPipe(handle)[0]:
                time.sleep(_PEEK_S)
        except OSError:
            return b""
    return os.read(descriptor, _READ_BYTES)
