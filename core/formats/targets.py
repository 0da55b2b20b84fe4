"""What each engine expects of an export, and which exports can be asked for.

All that differs by engine is a field of `Target`. docs/importers.md gives the source of each convention.
"""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, fields
from pathlib import Path

from ..errors import ExportArgumentError
from ..files import check_writable
from ..names import known_name
from .layout_formats import LAYOUT_FORMATS, layout_format

MODEL_SUFFIXES = (".fbx", ".glb")
USD_SUFFIXES = (".usdc", ".usda", ".usd")
MESH_SUFFIXES = (*MODEL_SUFFIXES, *USD_SUFFIXES, ".blend")
LAYOUT_SUFFIXES = tuple(each.suffix for each in LAYOUT_FORMATS)
HEIGHT_RANGE_M = (-128.0, 384.0)
"""Of 16-bit heightmaps. It is the same in every chunk, and spans the 512 m that Unreal's default scale does."""

Axes = tuple[tuple[int, int, int], ...]


@dataclass(frozen=True)
class FbxSpace:
    """The conventions inside an FBX file. `forward` is the axis that points north."""

    forward: str = "-Z"
    up: str = "Y"
    centimetres: bool = False
    roughness_property: str = "ShininessExponent"
    """FBX has no roughness, so each reader takes that map from another of Phong's properties."""


@dataclass(frozen=True)
class Target:
    """An engine's conventions."""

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
    label: str = ""
    """In the panel, as `description` is."""
    description: str = ""
    fbx: FbxSpace = FbxSpace()
    lod_group_properties: tuple[tuple[str, str], ...] = ()
    """Names and values of the custom properties that mark an empty as a group of LODs."""
    collider_name: str = ""
    """A template with `{mesh}` and `{number}`, for the buildings' convex colliders. Without one, none is exported."""
    ground_name_suffix: str = ""
    """Ends the name of the ground's finest mesh, for an engine that makes a collider of a mesh so named."""
    weight_maps_bottom_up: bool = False
    """Whether the engine reads a picture's bottom row first, so that weight maps must be flipped to match heights."""
    importer: str = ""
    """Where its script goes in a folder for streaming. It is the file of that name in `assets/importers`."""
    importer_folder: str = ""
    """The same, for a folder. A `~` at its end, which hides a folder from Unity, is not in the source's name."""
    prop_collider_name: str = ""
    """As `collider_name`, for the boxes in a prop's file. Without one, they are only in the manifest."""
    far_files: bool = False
    """Whether a folder has the LODs past `lods` in files of their own."""
    normals_green_down: bool = False
    """Whether its normal maps are as DirectX has them."""
    gpu_instancing: bool = False
    """Whether it reads glTF's EXT_mesh_gpu_instancing."""
    byte_normals: bool = False
    """Whether it reads glTF's KHR_mesh_quantization, with which a normal takes 4 bytes and not 12."""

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
        importer_folder="unity-package~",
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
        fbx=FbxSpace(forward="Y", up="Z", centimetres=True, roughness_property="SpecularFactor"),
        lod_group_properties=(("fbx_type", "LodGroup"),),
        collider_name="UCX_{mesh}_LOD0_{number:02}",
        importer="cityloom_import.py",
        importer_folder="cityloom_unreal",
        prop_collider_name="UCX_{mesh}_{number:02}",
        normals_green_down=True,
    ),
    Target(
        name="godot",
        label="Godot",
        description="GLB with collider suffixes. A folder comes with an add-on that streams it",
        suffix=".glb",
        lods=1,  # Godot makes its own on import.
        axes=_Y_UP,
        units_a_metre=1.0,
        heightmap_px=257,
        heightmap_suffix=".r16",
        collider_name="{mesh}_{number:02}-convcolonly",
        ground_name_suffix="-col",
        importer_folder="godot",
        far_files=True,
    ),
    Target(
        name="web",
        label="Web",
        description="GLB with GPU-instanced props, for three.js, Babylon.js and Blender",
        suffix=".glb",
        lods=1,
        axes=_Y_UP,
        units_a_metre=1.0,
        heightmap_px=257,
        heightmap_suffix=".png",
        far_files=True,
        gpu_instancing=True,
        byte_normals=True,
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
