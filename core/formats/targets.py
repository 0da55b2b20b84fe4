"""What each engine expects of an export, and which exports can be asked for.

All that differs by engine is a field of `Target`. docs/importers.md gives the source of each convention.
"""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field, fields
from pathlib import Path

from ..errors import ExportArgumentError
from ..files import check_writable
from ..names import known_name
from .layout_formats import LAYOUT_FORMATS, layout_format

MODEL_SUFFIXES = (".fbx", ".glb")
MESH_SUFFIXES = (*MODEL_SUFFIXES, ".blend")
LAYOUT_SUFFIXES = tuple(each.suffix for each in LAYOUT_FORMATS)
HEIGHT_RANGE_M = (-128.0, 384.0)
"""Of 16-bit heightmaps. It is the same in every chunk, and spans the 512 m that Unreal's default scale does."""

Axes = tuple[tuple[int, int, int], ...]


@dataclass(frozen=True)
class FbxSpace:
    """The axes and units inside an FBX file. Axes are spelt as Blender's exporter spells them."""

    forward: str = "-Z"
    up: str = "Y"
    centimetres: bool = False


@dataclass(frozen=True)
class Target:
    """An engine's conventions.

    Its `repr` goes into the hashes of a folder for streaming. The keyword fields stay out of it, so that a folder from
    an earlier release is not written, and imported, all over again.
    """

    name: str
    suffix: str
    """Of the models that it takes: one of MODEL_SUFFIXES."""
    lods: int
    """How many to export. Several become `NAME_LOD0`, `NAME_LOD1` and so on, under an empty called `NAME`."""
    axes: Axes
    """Rows: the engine's x, y and z in terms of east, north and up, once it has imported a file."""
    units_a_metre: float
    heightmap_px: int
    heightmap_suffix: str
    """`.png` gives a 16-bit picture. Any other gives bare little-endian 16-bit numbers."""
    _: KW_ONLY
    label: str = field(default="", repr=False)
    """In the panel, as `description` is."""
    description: str = field(default="", repr=False)
    fbx: FbxSpace = field(default=FbxSpace(), repr=False)
    lod_group_properties: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """Names and values of the custom properties that mark an empty as a group of LODs."""
    collider_name: str = field(default="", repr=False)
    """A template with `{mesh}` and `{number}`, for the buildings' convex colliders. Without one, none is exported."""
    ground_name_suffix: str = field(default="", repr=False)
    """Ends the name of the ground's finest mesh, for an engine that makes a collider of a mesh so named."""
    weight_maps_bottom_up: bool = field(default=False, repr=False)
    """Whether the engine reads a picture's bottom row first, so that weight maps must be flipped to match heights."""
    importer: str = field(default="", repr=False)
    """Where its script goes in a folder for streaming. It is the file of that name in `assets/importers`."""

    def __post_init__(self) -> None:
        """A variant of a declared target, made with its name and no label, keeps the conventions that it leaves out."""
        if self.label or self.name not in TARGETS:
            return
        for each in fields(self):
            if each.kw_only and getattr(self, each.name) == each.default:
                object.__setattr__(self, each.name, getattr(TARGETS[self.name], each.name))


_Y_UP = ((1, 0, 0), (0, 0, 1), (0, -1, 0))

PLAIN = Target(
    name="plain",
    label="Any tool",
    description="Metres, Y up, the finest LOD alone and no colliders",
    suffix="",
    lods=1,
    axes=_Y_UP,
    units_a_metre=1.0,
    heightmap_px=257,
    heightmap_suffix=".raw",
)
"""What is used when no target is given. It takes any kind of model, but makes no folder for streaming."""

# A .blend file stores the panel's choice by its position here, so a new target goes at the end.
_ENGINES = [
    Target(
        name="unity",
        label="Unity",
        description="FBX in metres, Y up, with _LOD0 to _LOD2",
        suffix=".fbx",
        lods=3,
        axes=((-1, 0, 0), (0, 0, 1), (0, -1, 0)),
        units_a_metre=1.0,
        heightmap_px=257,
        heightmap_suffix=".raw",
        weight_maps_bottom_up=True,
        importer="Editor/CityloomImporter.cs",
    ),
    Target(
        name="unreal",
        label="Unreal",
        description="FBX in centimetres, Z up, with LOD groups and UCX colliders",
        suffix=".fbx",
        lods=3,
        axes=((1, 0, 0), (0, -1, 0), (0, 0, 1)),
        units_a_metre=100.0,
        heightmap_px=253,
        heightmap_suffix=".png",
        fbx=FbxSpace(forward="Y", up="Z", centimetres=True),
        lod_group_properties=(("fbx_type", "LodGroup"),),
        collider_name="UCX_{mesh}_LOD0_{number:02}",
        importer="cityloom_import.py",
    ),
    Target(
        name="godot",
        label="Godot",
        description="GLB with collider suffixes",
        suffix=".glb",
        lods=1,  # Godot makes its own on import.
        axes=_Y_UP,
        units_a_metre=1.0,
        heightmap_px=257,
        heightmap_suffix=".r16",
        collider_name="{mesh}_{number:02}-convcolonly",
        ground_name_suffix="-col",
    ),
]
TARGETS = {target.name: target for target in _ENGINES}


def export_suffix(path: Path) -> str:
    """The ending that chooses an export's format, in lower case. Unlike `Path.suffix`, it may have several parts."""
    layout = layout_format(path)
    return layout.suffix if layout else path.suffix.lower()


def _names_a_format(path: Path) -> bool:
    return export_suffix(path) in MESH_SUFFIXES or layout_format(path) is not None


def is_folder(path: Path) -> bool:
    """Whether an export goes to a folder for streaming, which is asked for by a name with no suffix."""
    return not path.suffix or (path.is_dir() and not _names_a_format(path))


def check_export(path: Path, target_name: str | None) -> Target:
    """Refuse an export that cannot be made, before any work is done."""
    target = TARGETS[known_name(target_name, TARGETS, "target")] if target_name else PLAIN
    suffix = export_suffix(path)
    known = ", ".join(MESH_SUFFIXES + LAYOUT_SUFFIXES)
    if is_folder(path):
        if target is PLAIN:
            raise ExportArgumentError(
                f"{path} would be a folder for streaming, which needs a target; or end the name in one of {known}"
            )
    elif not _names_a_format(path):
        raise ExportArgumentError(
            f"cannot export {path}: its name must end in one of {known}, or have no suffix for a folder"
        )
    elif suffix in MODEL_SUFFIXES and target is not PLAIN and suffix != target.suffix:
        raise ExportArgumentError(f"the target {target.name} takes {target.suffix} files, not {path.name}")
    check_writable(path, is_folder=is_folder(path))
    return target
