"""A folder for streaming: a file for each chunk and each prop, and a manifest. docs/exports.md describes it."""

from __future__ import annotations

import json
import re
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypedDict

import numpy as np
from mathutils import Matrix

from ...core.arrays import Floats
from ...core.errors import ExportError
from ...core.formats.targets import HEIGHT_RANGE_M, Target
from ...core.meshing.distances import CHUNK_LODS_M, DETAIL_M, prop_lods_m
from ...core.meshing.kit_slots import KIT_SLOTS, MODULE_SLOTS
from ...core.meshing.props import PROPS
from ...core.world.chunk import CHUNK_M, Coord
from ...core.world.georeference import Georeference
from ...core.world.region import coord_named
from ..instances import lamps_of, variants_of
from ..kit import fitted_kind
from ..meshes import POSITIONS, read_field
from ..world import SceneChunk, SceneWorld
from .digest import stage_digest
from .staging import Stage, by_model, corner_of, export_name, model_name
from .writers import image_file, images_of, write_model

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
_PROP_NAMES = {model_name(kind, 0) for kind in (*PROPS, *map(fitted_kind, KIT_SLOTS))}
_IMPORTERS = Path(__file__).resolve().parents[2] / "assets" / "importers"


class ModelEntry(TypedDict):
    name: str
    file: str
    hash: str


class _Instances(TypedDict):
    prop: str
    transforms: list[float]
    """Ten numbers an instance: position, quaternion and scale."""


class _WeightMap(TypedDict):
    use: str
    file: str


class _ChunkEntry(ModelEntry):
    coord: Coord
    position: list[float]
    bounds_min: list[float]
    bounds_max: list[float]
    data: str
    heightmap: str
    instances: list[_Instances]
    weights: list[_WeightMap]
    lamps: list[float]
    """Three numbers a lamp."""


class _PropEntry(ModelEntry):
    lod_distances: list[float]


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
        manifest = json.loads(path.read_bytes())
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


class FolderExport:
    """Writes into `scratch`, which the caller then moves to `folder`.

    Call `add` for each chunk, which may then be unloaded, then `finish`, and after the move `remove_stale`.
    """

    def __init__(self, world: SceneWorld, folder: Path, scratch: Path, target: Target) -> None:
        self._world = world
        self._folder = folder
        self._scratch = scratch
        self._target = target
        earlier = read_manifest(folder, target)
        self._earlier_hashes = {entry["name"]: entry["hash"] for entry in earlier["chunks"] + earlier["props"]}
        self._chunks: list[_ChunkEntry] = []
        self._props: dict[str, _PropEntry] = {}
        self._axes = Matrix(target.axes).to_4x4()
        self._georeference: Georeference | None = None

    def add(self, chunk: SceneChunk) -> None:
        """Write a chunk's model, and those of its props that no earlier chunk had."""
        # Now, since a world whose chunks have all been dropped has no header.
        self._georeference = self._georeference or self._world.require_header().georeference
        name = export_name(chunk)
        instances = variants_of(chunk)
        models = by_model(instances, self._world.kit)
        corner = np.array(corner_of(chunk).translation, float)
        with Stage(self._world, self._target) as stage:
            stage.add_chunk(chunk, at_origin=True)
            model = self._write_if_changed(stage, name, "chunks")
            box_corners = np.array([self._point(corner + end) for end in _bounds(stage)])
        for kind, variant in models:
            if model_name(kind, variant) not in self._props:
                self._add_prop(kind, variant)
        self._chunks.append(
            {
                **model,
                "coord": chunk.coord,
                "position": self._point(corner),
                "bounds_min": box_corners.min(axis=0).tolist(),
                "bounds_max": box_corners.max(axis=0).tolist(),
                "data": f"data/{name}.json",
                "heightmap": f"terrain/{name}_height{self._target.heightmap_suffix}",
                "instances": [
                    {"prop": model_name(*each), "transforms": self._transforms(matrices)}
                    for each, matrices in models.items()
                    if model_name(*each) in self._props
                ],
                "lamps": [number for position in lamps_of(instances) for number in self._point(position)],
                "weights": [],
            }
        )

    def finish(self, engine_data: Path) -> None:
        """Add the manifest, the importer and `engine_data`: the worker's folder of terrain maps and gameplay data."""
        # Not `copytree`, whose error lists every file that failed and names no cause.
        for file in engine_data.rglob("*"):
            if file.is_file():
                self._copy(file, file.relative_to(engine_data))
        for entry in self._chunks:
            entry["weights"] = self._weight_maps(entry["name"])
        if self._target.importer:
            place = Path(self._target.importer)
            self._copy(_IMPORTERS / place.name, place)
        self._write_manifest()

    def remove_stale(self) -> None:
        """Remove the files of chunks and props that the last export had and this one has not."""
        current = {entry["name"] for entry in self._chunks} | self._props.keys()
        for name in self._earlier_hashes.keys() - current:
            for path in self._files_of(name):
                path.unlink(missing_ok=True)

    def _files_of(self, name: str) -> list[Path]:
        """The name comes from a file that anyone may have edited, so only a prop's or a chunk's leads anywhere."""
        model = name + self._target.suffix
        if re.sub(r"_\d+$", "", name) in _PROP_NAMES:
            return [self._folder / "props" / model]
        if not coord_named(name.removeprefix("Chunk_")):
            return []
        map_suffixes = (".png", self._target.heightmap_suffix)
        maps = [path for path in self._folder.glob(f"terrain/{name}_[a-z]*") if path.suffix in map_suffixes]
        return [self._folder / "chunks" / model, self._folder / "data" / f"{name}.json", *maps]

    def _add_prop(self, kind: str, variant: int) -> None:
        name = model_name(kind, variant)
        with Stage(self._world, self._target) as stage:
            if len(stage.prop_mesh(kind, variant).polygons):
                stage.add_prop(kind, variant)
                is_module = kind in map(fitted_kind, MODULE_SLOTS)
                reach_m = prop_lods_m(kind) if kind in PROPS else (DETAIL_M,) * is_module
                self._props[name] = {
                    **self._write_if_changed(stage, name, "props"),
                    "lod_distances": self._lengths(reach_m),
                }

    def _lengths(self, lengths_m: Iterable[float]) -> list[float]:
        return [length_m * self._target.units_a_metre for length_m in lengths_m]

    def _write_if_changed(self, stage: Stage, name: str, subfolder: str) -> ModelEntry:
        file = f"{subfolder}/{name}{self._target.suffix}"
        digest = stage_digest(stage, FORMAT_VERSION)
        textures = [f"textures/{image_file(image)[0]}" for image in images_of(stage.collection.objects)]
        is_complete = all((self._folder / each).is_file() for each in (file, *textures))
        if self._earlier_hashes.get(name) != digest or not is_complete:
            write_model(stage, self._scratch / file, self._scratch / "textures")
        return {"name": name, "file": file, "hash": digest}

    def _copy(self, source: Path, place: Path) -> None:
        (self._scratch / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, self._scratch / place)

    def _weight_maps(self, name: str) -> list[_WeightMap]:
        pictures = sorted((self._scratch / "terrain").glob(f"{name}_[a-z]*.png"))
        uses = [picture.stem.removeprefix(f"{name}_") for picture in pictures]
        return [{"use": use, "file": f"terrain/{name}_{use}.png"} for use in uses if use != "height"]

    def _write_manifest(self) -> None:
        target = self._target
        one_unit_m = 1 / target.units_a_metre
        manifest = {
            "cityloom": "export",
            "format": FORMAT_VERSION,
            "target": target.name,
            "chunk_size": CHUNK_M * target.units_a_metre,
            "east": self._point((one_unit_m, 0, 0)),
            "north": self._point((0, one_unit_m, 0)),
            "lod_distances": self._lengths(CHUNK_LODS_M[:-1]),
            "detail_distance": DETAIL_M * target.units_a_metre,
            "heightmap_size": target.heightmap_px,
            "height_range": [end * target.units_a_metre for end in HEIGHT_RANGE_M],
            "props": [self._props[kind] for kind in sorted(self._props)],
            "chunks": sorted(self._chunks, key=lambda entry: entry["coord"]),
        }
        if self._georeference is not None:
            manifest["georeference"] = self._georeference.as_json()
        (self._scratch / MANIFEST).write_text(json.dumps(manifest, separators=(",", ":")), encoding="utf-8")

    def _point(self, point_m: Sequence[float] | Floats) -> list[float]:
        """In the engine's axes and units."""
        return _rounded(np.array(self._target.axes) @ np.array(point_m) * self._target.units_a_metre, 3)

    def _transforms(self, matrices: list[Matrix]) -> list[float]:
        numbers = []
        for matrix in matrices:
            _, turn, scale = (self._axes @ matrix @ self._axes.transposed()).decompose()
            numbers += self._point(matrix.translation)
            numbers += _rounded((turn.x, turn.y, turn.z, turn.w, *scale), 5)
        return numbers


def _rounded(values: Iterable[float], digits: int) -> list[float]:
    """Adding 0.0 turns -0.0 into 0.0."""
    return [round(value, digits) + 0.0 for value in values]


def _bounds(stage: Stage) -> tuple[Floats, Floats]:
    """The lowest and the highest corner of the box around what an engine draws."""
    points = []
    for item in stage.collection.objects:
        if item.data and len(item.data.vertices) and item not in stage.colliders:
            matrix = np.array((item.parent or item).matrix_basis)
            points.append(read_field(item.data, POSITIONS) @ matrix[:3, :3].T + matrix[:3, 3])
    every = np.concatenate(points) if points else np.zeros((1, 3))
    return every.min(axis=0), every.max(axis=0)
