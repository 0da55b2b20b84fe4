"""What each engine expects of an export. docs/importers.md gives the source of each convention."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ..errors import ExportError
from ..files import check_writable
from ..names import known_name

MESH_SUFFIXES = (".fbx", ".glb", ".blend")
LAYOUT_SUFFIXES = (".geojson", ".png")
HEIGHT_RANGE_M = (-128.0, 384.0)
"""Of 16-bit heightmaps. It is the same in every chunk, and spans the 512 m that Unreal's default scale does."""

Axes = tuple[tuple[int, int, int], ...]


@dataclass(frozen=True)
class Target:
    name: str
    suffix: str
    lods: int
    axes: Axes
    """Rows: the engine's x, y and z in terms of east, north and up, once it has imported a file."""
    units_a_metre: float
    heightmap_px: int
    heightmap_suffix: str


_Y_UP = ((1, 0, 0), (0, 0, 1), (0, -1, 0))
TARGETS = {
    "unity": Target("unity", ".fbx", 3, ((-1, 0, 0), (0, 0, 1), (0, -1, 0)), 1.0, 257, ".raw"),
    "unreal": Target("unreal", ".fbx", 3, ((1, 0, 0), (0, -1, 0), (0, 0, 1)), 100.0, 253, ".png"),
    # Godot makes its own LODs on import.
    "godot": Target("godot", ".glb", 1, _Y_UP, 1.0, 257, ".r16"),
}
PLAIN = Target("plain", "", 1, _Y_UP, 1.0, 257, ".raw")
"""For other tools: metres, Y up, the finest LOD alone and no colliders."""


def is_folder(path: Path) -> bool:
    """Whether an export goes to a folder for streaming, which is asked for by a name with no suffix."""
    return not path.suffix or (path.is_dir() and path.suffix.lower() not in MESH_SUFFIXES + LAYOUT_SUFFIXES)


def check_export(path: Path, target_name: str | None) -> Target:
    """Refuse an export that cannot be made, before any work is done."""
    target = TARGETS[known_name(target_name, TARGETS, "target")] if target_name else PLAIN
    suffix, known = path.suffix.lower(), ", ".join(MESH_SUFFIXES + LAYOUT_SUFFIXES)
    if is_folder(path):
        if target is PLAIN:
            raise ExportError(
                f"{path} would be a folder for streaming, which needs a target; or end the name in one of {known}"
            )
    elif suffix not in MESH_SUFFIXES + LAYOUT_SUFFIXES:
        raise ExportError(f"cannot export {path}: its name must end in one of {known}, or have no suffix for a folder")
    elif suffix in (".fbx", ".glb") and target is not PLAIN and suffix != target.suffix:
        raise ExportError(f"the target {target.name} takes {target.suffix} files, not {path.name}")
    check_writable(path, is_folder=is_folder(path))
    return target
