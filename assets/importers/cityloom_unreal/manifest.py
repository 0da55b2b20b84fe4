"""An export's manifest, which is already in Unreal's axes and units."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TypedDict, cast

TARGET = "unreal"
NEWEST_FORMAT = 1
NUMBERS_PER_INSTANCE = 10
MAPS = ("colour_map", "roughness_map", "metallic_map", "normal_map", "emission_map")


class Material(TypedDict):
    """It also has the path of each of the MAPS that it uses."""

    name: str
    blend: str
    two_sided: bool
    night: bool
    colour: list[float]
    roughness: float
    metallic: float
    emission: list[float]


class Model(TypedDict):
    name: str
    file: str
    hash: str


class Prop(Model):
    lod_distances: list[float]
    colliders: list[float]


class Instances(TypedDict):
    prop: str
    transforms: list[float]
    """For each instance, its position, quaternion and scale."""


class Chunk(Model):
    position: list[float]
    instances: list[Instances]


class Manifest(TypedDict):
    materials: list[Material]
    props: list[Prop]
    chunks: list[Chunk]
    lod_distances: list[float]
    detail_distance: float


class ExportError(Exception):
    """The export cannot be placed, for a reason worded for the user."""


def maps_of(material: Material) -> dict[str, str]:
    return {key: str(file) for key, file in material.items() if key in MAPS}


def files_of(model: Model) -> list[str]:
    return [str(file) for key, file in model.items() if key in ("file", "barriers_file")]


def read_manifest(folder: Path) -> Manifest:
    path = folder / "manifest.json"
    try:
        manifest = json.loads(path.read_bytes())
    except (OSError, ValueError) as problem:
        raise ExportError(f"Cannot read {path}: {problem}") from problem
    if not isinstance(manifest, dict) or manifest.get("cityloom") != "export":
        raise ExportError(f"{path} is not a Cityloom export manifest.")
    if manifest["format"] > NEWEST_FORMAT:
        raise ExportError(
            f"This export has format {manifest['format']}, but this importer reads up to format {NEWEST_FORMAT}. "
            "Use the importer that came with the export."
        )
    if manifest["target"] != TARGET:
        raise ExportError(f"This export is for '{manifest['target']}'. Export again with Unreal as the target.")
    if "materials" not in manifest:
        raise ExportError("This export is older than the importer. Export it again.")
    _check_contents(cast("Manifest", manifest), folder)
    return cast("Manifest", manifest)


def _check_contents(manifest: Manifest, folder: Path) -> None:
    files = [file for model in (*manifest["props"], *manifest["chunks"]) for file in files_of(model)]
    files += [file for material in manifest["materials"] for file in maps_of(material).values()]
    for file in files:
        if not (folder / file).is_file():
            raise ExportError(f"{file} is missing from {folder}.")
    prop_names = {prop["name"] for prop in manifest["props"]}
    for chunk in manifest["chunks"]:
        for instances in chunk["instances"]:
            if instances["prop"] not in prop_names:
                raise ExportError(f"{chunk['name']} uses the unlisted prop '{instances['prop']}'.")
            if len(instances["transforms"]) % NUMBERS_PER_INSTANCE:
                raise ExportError(f"{chunk['name']} has an incomplete transform for '{instances['prop']}'.")
