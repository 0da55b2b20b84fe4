"""Faults of Windows and macOS, with their behaviour simulated. Neither system is run."""

import os
import re
import stat
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from cityloom.api.world import World
from cityloom.core.errors import CityloomError, ExportError
from cityloom.core.files import check_writable, staged
from cityloom.core.jobs import native


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(native, "sys", SimpleNamespace(platform="win32", executable=sys.executable))


def test_a_folder_that_refuses_is_asked_once(tmp_path, monkeypatch):
    """On Windows `os.access` says yes all the same, and `tempfile` then tries 2**31 names."""
    attempts = []

    def refuse(path, *_, **__):
        attempts.append(path)
        raise PermissionError(13, "Access is denied")

    with monkeypatch.context() as patch, pytest.raises(ExportError, match="Access is denied"):
        for name in ("mkdir", "open"):
            patch.setattr(os, name, refuse)
        check_writable(tmp_path / "city.fbx")
    assert len(attempts) == 1


def test_files_are_staged_in_a_folder_with_the_usual_rights(tmp_path):
    """Windows gives a folder of mode 700 an owner-only ACL, which files keep when they are moved out."""
    (tmp_path / "usual").mkdir()
    with staged(tmp_path) as scratch:
        assert stat.S_IMODE(scratch.stat().st_mode) == stat.S_IMODE((tmp_path / "usual").stat().st_mode)


def test_on_windows_the_worker_never_blocks_in_a_read(windows, monkeypatch):
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    peeks = iter([0, 0, 4])

    def peek(handle):
        if (waiting := next(peeks, None)) is None:
            raise BrokenPipeError
        os.write(writing, b"job\n"[:waiting])
        return waiting, 0

    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=int))
    monkeypatch.setitem(sys.modules, "_winapi", SimpleNamespace(PeekNamedPipe=peek))
    assert [native.read_pipe(reading), native.read_pipe(reading)] == [b"job\n", b""]


def test_on_windows_the_worker_finds_blender_s_cpp_runtime(windows, tmp_path, monkeypatch):
    (tmp_path / "blender.crt").mkdir()
    native.sys.executable = str(tmp_path / "4.2" / "python" / "bin" / "python.exe")
    monkeypatch.setattr(os, "add_dll_directory", (added := []).append, raising=False)
    native.use_blender_runtime()
    assert list(map(Path, added)) == [tmp_path / "blender.crt"]


@pytest.mark.parametrize(
    ("message", "told"),
    [
        ("DLL load failed while importing onnxruntime_pybind11_state", "MSVCP140_1.dll; install the latest Microsoft"),
        (
            "libstdc++.so.6: cannot open shared object file: No such file",
            "libstdc++.so.6; on Debian or Ubuntu, `apt-get",
        ),
        ("/lib64/libm.so.6: version `GLIBC_2.27' not found (required by x.so)", "GLIBC_2.27; Cityloom needs a Linux"),
    ],
)
def test_a_missing_system_library_is_named_with_its_remedy(world, tmp_path, monkeypatch, message, told):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken" / "onnxruntime.py").write_text(f"raise ImportError({message!r})")
    monkeypatch.syspath_prepend(tmp_path / "broken")
    with pytest.raises(CityloomError, match=re.escape(told)):
        World.open(world.path).export(tmp_path / "town.geojson")
