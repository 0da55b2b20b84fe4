"""Set up and run Cityloom from a checkout. Needs only Python's standard library, and makes its own `.venv`.

demo      a 2x2 district in demo/, as FBX, .blend, a map and a rendered picture
gallery   draw the README's pictures and the gallery's again
test      the tests; further arguments go to pytest
lint      ruff on all code, and mypy and import-linter on the source
zip       an extension zip for each platform, or for those named, in dist/
textures  paint assets/textures again, for all materials or those named
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("CITYLOOM_VENV") or ROOT / ".venv")
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
BLENDER_PYTHONS = ((3, 11), (3, 13))
_DEBIAN_LIBRARIES = "libx11-6 libxi6 libxxf86vm1 libxfixes3 libxrender1 libxkbcommon0 libsm6 libgl1"

# Blender 4.2 to 5.0 has Python 3.11, and later ones 3.13. Each platform lists the wheel tags that it can load.
PLATFORMS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux_2_17_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_13_0_arm64",),
}
# Never numpy: extensions share one site-packages, and it would replace Blender's own.
WHEELS = (
    "contourpy",
    "filelock",
    "onnxruntime",
    "osmium",
    "pillow",
    "pyfastnoiselite",
    "safetensors",
    "shapely",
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


def set_up(extra: str) -> None:
    """Install the checkout, editable, with an extra. Skipped when pyproject.toml is as it was last time."""
    stamp, wanted = VENV / f"cityloom-{extra}.txt", f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text(encoding='utf-8')}"
    if stamp.is_file() and stamp.read_text(encoding="utf-8") == wanted:
        return
    if not PYTHON.exists():
        run(blender_python(), "-m", "venv", VENV)
    print(f"Installing into {VENV}", flush=True)
    run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".[{extra}]")
    trial = subprocess.run([PYTHON, "-c", "import bpy"], capture_output=True, text=True)
    if trial.returncode:
        sys.exit(
            f"Blender's module does not load: {(trial.stderr.strip().splitlines() or ['it crashed'])[-1]}\n"
            f"A bare server lacks its X11 and GL libraries. On Debian or Ubuntu: apt-get install {_DEBIAN_LIBRARIES}"
        )
    stamp.write_text(wanted, encoding="utf-8")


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


def test(arguments: list[str]) -> None:
    set_up("test")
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
            for major, minor in BLENDER_PYTHONS:
                tags = [part for tag in PLATFORMS[platform] for part in ("--platform", tag)]
                wanted = ("--no-deps", "--only-binary", ":all:", "--python-version", f"{major}.{minor}", *tags, *WHEELS)
                run(
                    PYTHON,
                    "-m",
                    "pip",
                    "download",
                    "--quiet",
                    "--disable-pip-version-check",
                    "-d",
                    source / "wheels",
                    *wanted,
                )
            wheels = "".join(f'    "./wheels/{wheel.name}",\n' for wheel in sorted((source / "wheels").iterdir()))
            head, tables = (ROOT / "blender_manifest.toml").read_text(encoding="utf-8").split("\n[", 1)
            manifest = f'{head}platforms = ["{platform}"]\nwheels = [\n{wheels}]\n\n[{tables}'
            (source / "blender_manifest.toml").write_text(manifest, encoding="utf-8")
            built = ROOT / "dist" / f"cityloom-{platform}.zip"
            run(PYTHON, tool, "build", "--source-dir", source, "--output-filepath", built)
            run(PYTHON, tool, "validate", built)


def _copy_source(target: Path, names: tuple[str, ...]) -> None:
    target.mkdir()
    for name in names:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__", "*.partial"))
        else:
            shutil.copy(ROOT / name, target)


COMMANDS = {"demo": demo, "gallery": gallery, "test": test, "lint": lint, "zip": zips, "textures": textures}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in COMMANDS:
        print(f"usage: python dev.py {' | '.join(COMMANDS)}\n\n{__doc__}")
        sys.exit(0 if sys.argv[1:] in (["-h"], ["--help"]) else 2)
    COMMANDS[sys.argv[1]](sys.argv[2:])
