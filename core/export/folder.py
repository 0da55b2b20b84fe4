"""A folder for streaming: files for each chunk and each prop, a manifest, and the engine's importer."""

from __future__ import annotations

import json
import re
import shutil
from pathlib import Path

import numpy as np

from ..formats.targets import Target
from ..meshing.kit_slots import KIT_SLOTS, fitted_kind
from ..meshing.props import PROPS
from ..world.georeference import Georeference
from ..world.region import coord_named
from .arrangement import barrier_nodes, chunk_nodes, far_chunk_nodes, far_prop_nodes, prop_nodes
from .content import ChunkContent, PropModel
from .manifest import (
    FORMAT_VERSION,
    MANIFEST,
    TEXTURES,
    ChunkEntry,
    ModelEntry,
    PropEntry,
    WeightMap,
    box_numbers,
    length_numbers,
    manifest_head,
    manifest_maps,
    material_entry,
    point_numbers,
    read_manifest,
    transform_numbers,
)
from .materials import PbrMaterial
from .models import material_for, write_nodes, write_textures
from .nodes import Node, bounds_of, digest_of_nodes, materials_of

_IMPORTERS = Path(__file__).resolve().parents[2] / "assets" / "importers"
_PROP_NAMES = {re.sub(r"\W", "_", kind) for kind in (*PROPS, *map(fitted_kind, KIT_SLOTS))}
_FAR = "_far"
_BARRIERS = "_barriers"
_LOOSE_UNITY_SCRIPT = "Editor/CityloomImporter.cs"
"""Cityloom 0.1.0 wrote it. It would clash with the package."""


class FolderWriter:
    """Writes into `scratch`, which the caller then moves to `folder`.

    Call `add` for each chunk, then `finish`, and after the move `remove_stale`.
    """

    def __init__(self, folder: Path, scratch: Path, target: Target) -> None:
        self._folder = folder
        self._scratch = scratch
        self._target = target
        earlier = read_manifest(folder, target)
        self._earlier_hashes = {entry["name"]: entry["hash"] for entry in earlier["chunks"] + earlier["props"]}
        self._chunks: list[ChunkEntry] = []
        self._props: dict[str, PropEntry] = {}
        self._materials: dict[str, PbrMaterial] = {}

    def add(self, content: ChunkContent) -> None:
        """Write a chunk's models, and those of its props that no earlier chunk had."""
        target = self._target
        nodes = chunk_nodes(content, target, at_origin=True)
        far = far_chunk_nodes(content, target) if target.far_files else []
        model = self._write(content.name, "chunks", {"": nodes, _FAR: far, _BARRIERS: barrier_nodes(content)})
        ends = np.reshape(point_numbers(content.corner + bounds_of(nodes), target), (2, 3))
        for prop in content.props:
            if prop.name not in self._props:
                self._add_prop(prop)
        self._chunks.append(
            {
                **model,
                "coord": content.coord,
                "position": point_numbers(content.corner, target),
                "bounds_min": ends.min(axis=0).tolist(),
                "bounds_max": ends.max(axis=0).tolist(),
                "data": f"data/{content.name}.json",
                "heightmap": f"terrain/{content.name}_height{target.heightmap_suffix}",
                "instances": [
                    {"prop": prop.name, "transforms": transform_numbers(matrices, target)}
                    for prop, matrices in content.props.items()
                ],
                "lamps": point_numbers(content.lamps, target),
                "weights": [],
            }
        )

    def finish(self, engine_data: Path, georeference: Georeference | None) -> None:
        """Add the manifest, the importer and `engine_data`: the worker's folder of terrain maps and gameplay data."""
        self._copy_tree(engine_data, Path())
        for entry in self._chunks:
            entry["weights"] = self._weight_maps(entry["name"])
        if script := self._target.importer:
            self._copy(_IMPORTERS / Path(script).name, Path(script))
        if package := self._target.importer_folder:
            self._copy_tree(_IMPORTERS / package.removesuffix("~"), Path(package))
        materials = [self._materials[name] for name in sorted(self._materials)]
        write_textures({each for material in materials for each in manifest_maps(material).values()}, self._textures)
        manifest = manifest_head(self._target) | {
            "materials": [material_entry(material) for material in materials],
            "props": [self._props[name] for name in sorted(self._props)],
            "chunks": sorted(self._chunks, key=lambda entry: entry["coord"]),
        }
        if georeference is not None:
            manifest["georeference"] = georeference.as_json()
        (self._scratch / MANIFEST).write_text(json.dumps(manifest, separators=(",", ":")), encoding="utf-8")

    def remove_stale(self) -> None:
        """Remove the files of chunks and props that the last export had and this one has not."""
        entries: list[ModelEntry] = [*self._chunks, *self._props.values()]
        models = {self._folder / file for entry in entries for file in _model_files(entry)}
        current = {entry["name"] for entry in entries}
        for name in self._earlier_hashes:
            stale = self._models_named(name) - models
            for path in stale if name in current else (*stale, *self._data_named(name)):
                path.unlink(missing_ok=True)
        if self._earlier_hashes and self._target.importer_folder:
            (self._folder / _LOOSE_UNITY_SCRIPT).unlink(missing_ok=True)

    @property
    def _textures(self) -> Path:
        return self._scratch / TEXTURES

    def _models_named(self, name: str) -> set[Path]:
        """The name comes from a file that anyone may have edited, so only a prop's or a chunk's leads anywhere."""
        is_prop = re.sub(r"_\d+$", "", name) in _PROP_NAMES
        if not is_prop and not coord_named(name.removeprefix("Chunk_")):
            return set()
        folder = self._folder / ("props" if is_prop else "chunks")
        return {folder / f"{name}{ending}{self._target.suffix}" for ending in ("", _FAR, _BARRIERS)}

    def _data_named(self, name: str) -> list[Path]:
        if not coord_named(name.removeprefix("Chunk_")):
            return []
        map_suffixes = (".png", self._target.heightmap_suffix)
        maps = [path for path in self._folder.glob(f"terrain/{name}_[a-z]*") if path.suffix in map_suffixes]
        return [self._folder / "data" / f"{name}.json", *maps]

    def _add_prop(self, prop: PropModel) -> None:
        far = far_prop_nodes(prop, self._target) if self._target.far_files else []
        self._props[prop.name] = {
            **self._write(prop.name, "props", {"": prop_nodes(prop, self._target), _FAR: far}),
            "lod_distances": length_numbers(prop.reach_m, self._target),
            "colliders": box_numbers(prop.boxes, self._target),
        }

    def _write(self, name: str, subfolder: str, by_ending: dict[str, list[Node]]) -> ModelEntry:
        """A model's files, by how their names end. They are left out if the folder has them as they would be."""
        target = self._target
        files = {ending: f"{subfolder}/{name}{ending}{target.suffix}" for ending in by_ending if by_ending[ending]}
        files[""] = f"{subfolder}/{name}{target.suffix}"
        every = [node for nodes in by_ending.values() for node in nodes]
        digest = digest_of_nodes(every, f"{FORMAT_VERSION} {target}")
        materials = [material_for(target, material) for material in materials_of(every)]
        self._materials |= {material.name: material for material in materials}
        is_complete = all((self._folder / file).is_file() for file in files.values())
        if self._earlier_hashes.get(name) != digest or not is_complete:
            for ending, file in files.items():
                write_nodes(by_ending[ending], target, self._scratch / file, self._textures)
        entry: ModelEntry = {"name": name, "file": files[""], "hash": digest}
        if _FAR in files:
            entry["far_file"] = files[_FAR]
        if _BARRIERS in files:
            entry["barriers_file"] = files[_BARRIERS]
        return entry

    def _copy_tree(self, source: Path, place: Path) -> None:
        """Not `copytree`, whose error lists every file that failed and names no cause."""
        for file in source.rglob("*"):
            if file.is_file() and file.parent.name != "__pycache__":
                self._copy(file, place / file.relative_to(source))

    def _copy(self, source: Path, place: Path) -> None:
        (self._scratch / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, self._scratch / place)

    def _weight_maps(self, name: str) -> list[WeightMap]:
        pictures = sorted((self._scratch / "terrain").glob(f"{name}_[a-z]*.png"))
        uses = [picture.stem.removeprefix(f"{name}_") for picture in pictures]
        return [{"use": use, "file": f"terrain/{name}_{use}.png"} for use in uses if use != "height"]


def _model_files(entry: ModelEntry) -> list[str]:
    return [file for file in (entry["file"], entry.get("far_file"), entry.get("barriers_file")) if file]
