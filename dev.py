"""Set up and run Cityloom from a checkout. Needs only Python's standard library, and makes its own `.venv`.

demo      a 2x2 district in demo/, as FBX, .blend, a map and a rendered picture
gallery   draw the README's pictures and the gallery's again
thumbnails  draw the panel's pictures of styles and presets again
test      the tests; further arguments go to pytest
install   only install what the tests need, as the other commands do first
lint      ruff on all code, and mypy and import-linter on the source
zip       an extension zip for each platform, or for those named, in dist/
blenders  install the zip in Blender 4.2.0, 4.3.0, 4.5 and the newest, or those named, and generate and export in each
textures  paint assets/textures again, for all materials or those named
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("CITYLOOM_VENV") or ROOT / ".venv")
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
BLENDER_PYTHONS = ((3, 11), (3, 13))
_QUIET = ("--quiet", "--disable-pip-version-check")
_DEBIAN_LIBRARIES = "libx11-6 libxi6 libxxf86vm1 libxfixes3 libxrender1 libxkbcommon0 libsm6 libgl1"


class Platform(NamedTuple):
    name: str
    """As Blender's manifest has it."""
    wheel_tags: tuple[str, ...]
    has_webgpu: bool = True
    only_for_old: tuple[str, ...] = ()
    """The packages that have no wheel there for the newer Python."""
    is_large: bool = False
    """Whether its wheels as they come would take the zip over its limit."""


# Blender 4.2 to 5.0 has Python 3.11, and later ones 3.13. The WebGPU provider needs macOS 14.
PLATFORMS = {
    "linux-x64": Platform(
        "linux-x64",
        ("manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux_2_17_x86_64", "manylinux2014_x86_64"),
        is_large=True,
    ),
    "windows-x64": Platform("windows-x64", ("win_amd64",)),
    "macos-arm64": Platform("macos-arm64", ("macosx_14_0_arm64",)),
    "macos13-arm64": Platform("macos-arm64", ("macosx_13_0_arm64",), has_webgpu=False, only_for_old=("pyproj",)),
}
ZIP_LIMIT_MB = 200
BPY_VERSIONS = ("4.2.0", "4.3.0", "4.5.18", "newest")
# Never numpy: extensions share one site-packages, and it would replace Blender's own.
WHEELS = (
    "contourpy",
    "certifi",
    "filelock",
    "imagecodecs",
    "llvmlite",
    "numba",
    "onnxruntime",
    "osmium",
    "pillow",
    "pyfastnoiselite",
    "pyproj",
    "safetensors",
    "shapely",
    "tifffile",
    "tqdm",
    "colorama",
)
SHIPPED = ("_compat", "api", "assets", "commands", "core", "operators", "panels", "scene", "training", "worker",
           "__init__.py", "batch.py", "cli.py", "registration.py", "LICENSE", "CREDITS.md")  # fmt: skip


def run(*command: Any, cwd: Path | str = ROOT) -> None:
    if status := subprocess.run([str(part) for part in command], cwd=cwd).returncode:
        sys.exit(status)


def blender_python() -> str:
    """Blender's module is built only for the Python that Blender itself has."""
    if sys.version_info[:2] in BLENDER_PYTHONS:
        return sys.executable
    found = (shutil.which(f"python{major}.{minor}") for major, minor in BLENDER_PYTHONS)
    return next(filter(None, found), None) or sys.exit("Blender's module needs Python 3.11 or 3.13: run this with one")


def install(extras: list[str]) -> None:
    """Editable. Skipped when pyproject.toml is as it was last time. The `test` extra holds the others."""
    (extra,) = extras or ["test"]
    wanted = f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text(encoding='utf-8')}"
    stamp = VENV / f"cityloom-{extra}.txt"
    if any(
        each.is_file() and each.read_text(encoding="utf-8") == wanted for each in (stamp, VENV / "cityloom-test.txt")
    ):
        return
    if not PYTHON.exists():
        run(blender_python(), "-m", "venv", VENV)
    print(f"Installing into {VENV}", flush=True)
    # The pip that comes with Python 3.11 backtracks for many minutes on extras that name other extras.
    run(PYTHON, "-m", "pip", "install", *_QUIET, "pip>=25")
    run(PYTHON, "-m", "pip", "install", *_QUIET, "--editable", f".[{extra}]")
    stamp.write_text(wanted, encoding="utf-8")


def set_up(extra: str) -> None:
    """Install the checkout with an extra, and check that Blender's module loads."""
    install([extra])
    trial = subprocess.run([PYTHON, "-c", "import bpy"], capture_output=True, text=True)
    if trial.returncode:
        sys.exit(
            f"Blender's module does not load: {(trial.stderr.strip().splitlines() or ['it crashed'])[-1]}\n"
            f"A bare server lacks its X11 and GL libraries. On Debian or Ubuntu: apt-get install {_DEBIAN_LIBRARIES}"
        )


def demo(arguments: list[str]) -> None:
    set_up("blender")
    folder, cityloom = ROOT / "demo", (PYTHON, "-P", "-m", "cityloom")
    shutil.rmtree(folder / "world", ignore_errors=True)
    exports = [part for name in ("district.fbx", "district.blend", "map.png") for part in ("--export", folder / name)]
    run(*cityloom, "generate", folder / "world", "--chunks", "2x2", *exports, *arguments)
    run(*cityloom, "render", folder / "world", folder / "picture.png")


def gallery(arguments: list[str]) -> None:
    set_up("blender")
    pictures, cityloom = ROOT / "docs" / "pictures", (PYTHON, "-P", "-m", "cityloom")
    with tempfile.TemporaryDirectory() as scratch:
        for style in sorted(path.stem for path in (ROOT / "assets" / "styles").glob("*.toml")):
            world = Path(scratch) / style
            run(*cityloom, "generate", world, "--chunks", "2x2", "--style", style)
            views = {f"{style}-{view}": ["--view", view] for view in ("aerial", "street")}
            if style == "tokyo":
                views["night"] = ["--view", "street", "--time", "21:30"]
            for name, options in views.items():
                run(*cityloom, "render", world, pictures / f"{name}.jpg", "--width", 960, "--samples", 6, *options)


def thumbnails(arguments: list[str]) -> None:
    """A style's is cut from its picture in the gallery."""
    set_up("blender")
    cityloom = (PYTHON, "-P", "-m", "cityloom")
    pictures = {path.stem.removesuffix("-aerial"): path for path in (ROOT / "docs" / "pictures").glob("*-aerial.jpg")}
    cut = (
        "import sys; from PIL import Image, ImageOps as o; o.fit(Image.open(sys.argv[1]), (192, 192)).save(sys.argv[2])"
    )
    with tempfile.TemporaryDirectory() as scratch:
        for preset in sorted(path.stem for path in (ROOT / "assets" / "presets").glob("*.toml")):
            world, pictures[preset] = Path(scratch) / preset, Path(scratch) / f"{preset}.png"
            run(*cityloom, "generate", world, "--chunks", "1x1", "--preset", preset)
            run(*cityloom, "render", world, pictures[preset], "--width", 480, "--samples", 4, "--at", "256,256")
        for name, picture in pictures.items():
            run(PYTHON, "-c", cut, picture, ROOT / "assets" / "thumbnails" / f"{name}.jpg")


def test(arguments: list[str]) -> None:
    set_up("test")
    run(PYTHON, "-P", "-c", "from cityloom.core.kernels import compile_all; compile_all()")
    run(PYTHON, "-P", "-m", "pytest", "-n", "2", "--dist", "loadfile", *arguments, cwd=ROOT / "tests")


def lint(arguments: list[str]) -> None:
    set_up("test")
    run(PYTHON, "-m", "ruff", "check", ".")
    run(PYTHON, "-m", "ruff", "format", "--check", ".")
    # These take a package's name from its folder, and a checkout may be called anything.
    with tempfile.TemporaryDirectory() as scratch:
        _copy_source(Path(scratch) / "cityloom", (*SHIPPED, "__main__.py", "dev.py"))
        options = ("--config-file", ROOT / "pyproject.toml", "--cache-dir", ROOT / ".mypy_cache")
        run(PYTHON, "-m", "mypy", *options, "cityloom", cwd=scratch)
        run(PYTHON.with_name("lint-imports"), ROOT / "pyproject.toml", "--no-cache", cwd=scratch)


def textures(arguments: list[str]) -> None:
    set_up("blender")
    run(PYTHON, "-P", "-m", "cityloom.core.textures", *arguments)


def zips(platforms: list[str]) -> None:
    if unknown := [name for name in platforms if name not in PLATFORMS]:
        sys.exit(f"unknown platform {unknown[0]!r}; choose from {', '.join(PLATFORMS)}")
    set_up("blender")
    tool = next(VENV.rglob("bl_pkg/cli/blender_ext.py"))
    (ROOT / "dist").mkdir(exist_ok=True)
    for platform in platforms or PLATFORMS:
        with tempfile.TemporaryDirectory() as scratch:
            source = Path(scratch) / "cityloom"
            _copy_source(source, SHIPPED)
            _download_wheels(PLATFORMS[platform], source / "wheels")
            if PLATFORMS[platform].is_large:
                _shrink_wheels(source / "wheels")
            wheels = "".join(f'    "./wheels/{wheel.name}",\n' for wheel in sorted((source / "wheels").iterdir()))
            head, tables = (ROOT / "blender_manifest.toml").read_text(encoding="utf-8").split("\n[", 1)
            manifest = f'{head}platforms = ["{PLATFORMS[platform].name}"]\nwheels = [\n{wheels}]\n\n[{tables}'
            (source / "blender_manifest.toml").write_text(manifest, encoding="utf-8")
            built = ROOT / "dist" / f"cityloom-{platform}.zip"
            run(PYTHON, tool, "build", "--source-dir", source, "--output-filepath", built)
            run(PYTHON, tool, "validate", built)
            if (size_mb := built.stat().st_size / 1e6) > ZIP_LIMIT_MB:
                sys.exit(f"{built.name} has {size_mb:.0f} MB, which is over the limit of {ZIP_LIMIT_MB}")


def _download_wheels(platform: Platform, folder: Path) -> None:
    """For both Pythons, renamed so that every Blender picks its own. Its installer goes by the names alone."""
    tags = [part for tag in platform.wheel_tags for part in ("--platform", tag)]
    download = (PYTHON, "-m", "pip", "download", *_QUIET, "--no-deps", "--only-binary", ":all:", *tags, "-d", folder)
    old, new = (f"{major}.{minor}" for major, minor in BLENDER_PYTHONS)
    run(*download, "--python-version", old, *WHEELS, *["onnxruntime-ep-webgpu"] * platform.has_webgpu)
    # llvmlite loads LLVM through ctypes, so one copy of its 60 MB serves every Python.
    llvmlite = next(folder.glob("llvmlite-*"))
    name, version, _, _, system = llvmlite.name.split("-")
    llvmlite.rename(folder / f"{name}-{version}-py3-none-{system}")
    for_old = set(folder.iterdir())
    versions = {name: version for name, version, *_ in (wheel.name.split("-") for wheel in for_old)}
    pins = [f"{name}=={versions[name]}" for name in versions.keys() - {"llvmlite", *platform.only_for_old}]
    run(*download, "--python-version", new, *pins)
    for wheel in list(folder.iterdir()):
        name, version, python, abi, system = wheel.name.split("-")
        if wheel not in for_old:
            # Blender 4.2.0 ignores Python tags, and of one version takes the last name. A build number sorts first.
            wheel.rename(folder / f"{name}-{version}-1-{python}-{abi}-{system}")
        elif abi == "abi3":
            # Blender 4.3.0 does not know that these suit every later Python.
            pythons = ".".join(f"cp{major}{minor}" for major, minor in BLENDER_PYTHONS)
            wheel.rename(folder / f"{name}-{version}-{pythons}-{abi}-{system}")


def _shrink_wheels(folder: Path) -> None:
    """Pack LLVM with LZMA, and leave out onnxruntime's library for C programs, which Python never loads."""
    for wheel in [*folder.glob("llvmlite-*"), *folder.glob("onnxruntime-*")]:
        packing = zipfile.ZIP_LZMA if wheel.name.startswith("llvmlite") else zipfile.ZIP_DEFLATED
        smaller = wheel.with_suffix(".partial")
        with zipfile.ZipFile(wheel) as source, zipfile.ZipFile(smaller, "w") as target:
            for member in source.infolist():
                if "/libonnxruntime.so" not in member.filename:
                    target.writestr(member, source.read(member), packing)
        smaller.replace(wheel)


def blenders(versions: list[str]) -> None:
    """Each in a fresh environment with nothing but Blender's module."""
    platform = {"linux": "linux-x64", "win32": "windows-x64", "darwin": "macos-arm64"}[sys.platform]
    zips([platform])
    for version in versions or BPY_VERSIONS:
        is_new = version == "newest" or [int(part) for part in version.split(".")[:2]] >= [5, 1]
        with tempfile.TemporaryDirectory() as scratch:
            python = Path(scratch) / PYTHON.relative_to(VENV)
            run(_python_of(BLENDER_PYTHONS[is_new]), "-m", "venv", "--without-pip", scratch)
            wanted = ["bpy" if version == "newest" else f"bpy=={version}", "numpy" if is_new else "numpy<2"]
            run(PYTHON, "-m", "pip", "--python", python, "install", *_QUIET, "--no-compile", *wanted)
            run(python, "-I", ROOT / "tests" / "zip_script.py", ROOT / "dist" / f"cityloom-{platform}.zip", scratch)


def _python_of(version: tuple[int, int]) -> str:
    """On the path, or among pyenv's."""
    name = "{}.{}".format(*version)
    if sys.version_info[:2] == version:
        return sys.executable
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv").glob(f"versions/{name}.*/bin/python")
    return str(next(pyenv, None) or shutil.which(f"python{name}") or sys.exit(f"that Blender needs Python {name}"))


def _copy_source(target: Path, names: tuple[str, ...]) -> None:
    target.mkdir()
    for name in names:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__", "*.partial"))
        else:
            shutil.copy(ROOT / name, target)


COMMANDS = {
    "demo": demo,
    "gallery": gallery,
    "thumbnails": thumbnails,
    "test": test,
    "lint": lint,
    "install": install,
    "zip": zips,
    "blenders": blenders,
    "textures": textures,
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in COMMANDS:
        print(f"usage: python dev.py {' | '.join(COMMANDS)}\n\n{__doc__}")
        sys.exit(0 if sys.argv[1:] in (["-h"], ["--help"]) else 2)
    COMMANDS[sys.argv[1]](sys.argv[2:])
