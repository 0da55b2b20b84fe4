"""The manifest of a folder for streaming, in the engine's own axes and units. docs/exports.md describes it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NotRequired, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import ExportError
from ..formats.targets import HEIGHT_RANGE_M, Target
from ..meshing.distances import CHUNK_LODS_M, DETAIL_M
from ..world.chunk import CHUNK_M, Coord
from .materials import PbrMaterial, Texture, colour_with_opacity
from .transforms import decomposed

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
TEXTURES = "textures"


class ModelEntry(TypedDict):
    name: str
    file: str
    hash: str
    far_file: NotRequired[str]
    barriers_file: NotRequired[str]


class Instances(TypedDict):
    prop: str
    transforms: list[float]
    """Ten numbers an instance: position, quaternion and scale."""


class WeightMap(TypedDict):
    use: str
    file: str


class ChunkEntry(ModelEntry):
    coord: Coord
    position: list[float]
    bounds_min: list[float]
    bounds_max: list[float]
    data: str
    heightmap: str
    instances: list[Instances]
    weights: list[WeightMap]
    lamps: list[float]
    """Three numbers a lamp."""


class PropEntry(ModelEntry):
    lod_distances: list[float]
    colliders: list[float]
    """Six numbers a box: its middle and its size."""


class EarlierManifest(TypedDict):
    """What an export needs from the manifest of the one before."""

    chunks: list[ModelEntry]
    props: list[ModelEntry]


def read_manifest(folder: Path, target: Target) -> EarlierManifest:
    """That of an earlier export to the same folder, if it may be replaced."""
    path = folder / MANIFEST
    if not path.exists():
        return {"chunks": [], "props": []}
    try:
        manifest = json.loads(path.read_text(encoding="utf-8-sig"), object_hook=_without_numbers)
        if manifest["cityloom"] != "export" or manifest["format"] > FORMAT_VERSION:
            raise ValueError
        if not all(isinstance(row["name"], str) and "hash" in row for row in manifest["chunks"] + manifest["props"]):
            raise ValueError
        was_for = manifest["target"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise ExportError(f"{path} is not a manifest that this Cityloom wrote; choose another folder") from error
    if was_for != target.name:
        raise ExportError(f"{folder} holds an export for {was_for}; choose another folder for {target.name}")
    return manifest


def _without_numbers(entry: dict[str, object]) -> dict[str, object]:
    """A big world has millions of them, which the next export does not need."""
    return {key: value for key, value in entry.items() if key not in ("transforms", "lamps")}


def manifest_head(target: Target) -> dict[str, object]:
    """All that is the same in every export for a target."""
    return {
        "cityloom": "export",
        "format": FORMAT_VERSION,
        "target": target.name,
        "chunk_size": CHUNK_M * target.units_a_metre,
        "east": point_numbers((1 / target.units_a_metre, 0, 0), target),
        "north": point_numbers((0, 1 / target.units_a_metre, 0), target),
        "lod_distances": length_numbers(CHUNK_LODS_M[:-1], target),
        "detail_distance": DETAIL_M * target.units_a_metre,
        "heightmap_size": target.heightmap_px,
        "height_range": length_numbers(HEIGHT_RANGE_M, target),
    }


def manifest_maps(material: PbrMaterial) -> dict[str, Texture]:
    """The opacity is the colour's alpha channel."""
    maps = {**material.maps, "colour": colour_with_opacity(material), "opacity": None}
    return {kind: texture for kind, texture in maps.items() if texture is not None}


def material_entry(material: PbrMaterial) -> dict[str, object]:
    return {
        "name": material.name,
        "blend": material.blend,
        "two_sided": material.is_two_sided,
        "night": material.glows_at_night,
        "colour": _rounded((*material.colour, material.opacity), 5),
        "roughness": round(material.roughness, 5),
        "metallic": round(material.metallic, 5),
        "emission": _rounded(material.emission, 5),
        **{f"{kind}_map": f"{TEXTURES}/{texture.name}" for kind, texture in manifest_maps(material).items()},
    }


def length_numbers(lengths_m: ArrayLike, target: Target) -> list[float]:
    return _rounded(np.multiply(lengths_m, target.units_a_metre), 3)


def point_numbers(points_m: ArrayLike, target: Target) -> list[float]:
    """Three for each point."""
    return length_numbers(np.asarray(points_m) @ np.transpose(target.axes), target)


def box_numbers(boxes: Floats, target: Target) -> list[float]:
    """From lowest and highest corners (count, 2, 3)."""
    ends = boxes @ np.transpose(target.axes)
    return length_numbers(np.stack([ends.mean(axis=1), np.ptp(ends, axis=1)], axis=1), target)


def transform_numbers(matrices: Floats, target: Target) -> list[float]:
    placed = decomposed(matrices, target.axes, target.units_a_metre)
    return _rounded(np.hstack([placed.positions.round(3), placed.quaternions(), placed.scales]), 5)


def _rounded(values: ArrayLike, digits: int) -> list[float]:
    """Adding 0.0 turns -0.0 into 0.0."""
    return list((np.round(np.asarray(values, float), digits) + 0.0).ravel().tolist())
