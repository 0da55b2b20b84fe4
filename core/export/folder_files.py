"""The files of one chunk or one prop in a folder for streaming. Any process can make them: they are only bytes."""

from __future__ import annotations

import json
from typing import NamedTuple

import numpy as np

from ..formats.targets import Target
from .arrangement import barrier_nodes, chunk_nodes, far_chunk_nodes, far_prop_nodes, prop_nodes
from .content import ChunkContent, PropModel
from .manifest import (
    FORMAT_VERSION,
    TEXTURES,
    ChunkEntry,
    ModelEntry,
    PropEntry,
    box_numbers,
    length_numbers,
    point_numbers,
    transform_numbers,
)
from .materials import PbrMaterial
from .models import model_bytes
from .nodes import Node, bounds_of, digest_of_nodes, materials_of
from .packing import Packing

CHUNKS = "chunks"
PROP_MODELS = "props"
_FAR = "_far"
_BARRIERS = "_barriers"
ENDINGS = ("", _FAR, _BARRIERS)
"""Of the names of a chunk's or a prop's models."""
as_text = json.JSONEncoder(separators=(",", ":")).encode


class Held(NamedTuple):
    """What a folder has of a chunk or a prop already."""

    digest: str
    files: frozenset[str]


class ModelFiles(NamedTuple):
    """Paths are from the folder."""

    name: str
    models: list[str]
    contents: dict[str, bytes]
    """Those of its models that the folder does not hold as they would be, and its entry in the manifest."""
    materials: list[PbrMaterial]


def model_path(subfolder: str, name: str, ending: str, target: Target) -> str:
    return f"{subfolder}/{name}{ending}{target.suffix}"


def entry_path(name: str) -> str:
    """Where its entry waits until the manifest is written."""
    return f".entries/{name}.json"


def chunk_files(content: ChunkContent, packing: Packing, held: Held | None) -> ModelFiles:
    target = packing.target
    nodes = chunk_nodes(content, target, at_origin=True)
    far = far_chunk_nodes(content, target) if target.far_files else []
    by_ending = {"": nodes, _FAR: far, _BARRIERS: barrier_nodes(content)}
    files, model = _models(content.name, CHUNKS, by_ending, packing, held)
    ends = np.reshape(point_numbers(content.corner + bounds_of(nodes), target), (2, 3))
    entry: ChunkEntry = {
        **model,
        "coord": content.coord,
        "position": point_numbers(content.corner, target),
        "bounds_min": ends.min(axis=0).tolist(),
        "bounds_max": ends.max(axis=0).tolist(),
        "data": f"data/{content.name}.json",
        "heightmap": f"terrain/{content.name}_height{target.heightmap_suffix}",
        "instances": [
            {"prop": key.name, "transforms": transform_numbers(matrices, target)}
            for key, matrices in content.props.items()
        ],
        "lamps": point_numbers(content.lamps, target),
        "weights": [],
    }
    return _with_entry(files, entry)


def prop_files(prop: PropModel, packing: Packing, held: Held | None) -> ModelFiles:
    target = packing.target
    far = far_prop_nodes(prop, target) if target.far_files else []
    files, model = _models(prop.key.name, PROP_MODELS, {"": prop_nodes(prop, target), _FAR: far}, packing, held)
    entry: PropEntry = {
        **model,
        "lod_distances": length_numbers(prop.reach_m, target),
        "colliders": box_numbers(prop.boxes, target),
    }
    return _with_entry(files, entry)


def _with_entry(files: ModelFiles, entry: ModelEntry) -> ModelFiles:
    return files._replace(contents=files.contents | {entry_path(files.name): as_text(entry).encode()})


def _models(
    name: str, subfolder: str, by_ending: dict[str, list[Node]], packing: Packing, held: Held | None
) -> tuple[ModelFiles, ModelEntry]:
    """`by_ending` has the nodes of each file. Only the first is written if it has none."""
    target = packing.target
    paths = {
        ending: model_path(subfolder, name, ending, target) for ending in by_ending if by_ending[ending] or not ending
    }
    every = [node for nodes in by_ending.values() for node in nodes]
    digest = digest_of_nodes(every, f"{FORMAT_VERSION} {target}")
    is_held = held is not None and held.digest == digest and held.files.issuperset(paths.values())
    wanted = {} if is_held else paths
    contents = {path: model_bytes(by_ending[ending], packing, f"../{TEXTURES}") for ending, path in wanted.items()}
    entry: ModelEntry = {"name": name, "file": paths[""], "hash": digest}
    if _FAR in paths:
        entry["far_file"] = paths[_FAR]
    if _BARRIERS in paths:
        entry["barriers_file"] = paths[_BARRIERS]
    return ModelFiles(name, list(paths.values()), contents, materials_of(every)), entry
