"""A folder for streaming: files for each chunk and each prop, a manifest, and the engine's importer."""

from __future__ import annotations

import json
import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from ..formats.targets import Target
from ..meshing.kit_slots import KIT_SLOTS, fitted_kind
from ..meshing.props import PROPS
from ..world.georeference import Georeference
from ..world.region import coord_named
from ..world.vocabulary import LANDUSES
from .folder_files import CHUNKS, ENDINGS, PROP_MODELS, Held, ModelFiles, as_text, entry_path, model_path
from .gltf import glb_textures
from .manifest import MANIFEST, TEXTURES, WeightMap, manifest_head, manifest_maps, material_entry, read_manifest
from .materials import PbrMaterial, Texture, material_for
from .models import write_files, write_textures, writing

_IMPORTERS = Path(__file__).resolve().parents[2] / "assets" / "importers"
_PROP_NAMES = {re.sub(r"\W", "_", kind) for kind in (*PROPS, *map(fitted_kind, KIT_SLOTS))}
_LOOSE_UNITY_SCRIPT = "Editor/CityloomImporter.cs"
"""Cityloom 0.1.0 wrote it. It would clash with the package."""


class FolderWriter:
    """Writes into `scratch`, which the caller then moves to `folder`.

    Call `add` for each chunk and each prop, and then `finish`. After the move, remove the `stale` files.
    """

    def __init__(self, folder: Path, scratch: Path, target: Target) -> None:
        self._folder = folder
        self._scratch = scratch
        self._target = target
        earlier = read_manifest(folder, target)
        self._earlier_hashes = {entry["name"]: entry["hash"] for entry in earlier["chunks"] + earlier["props"]}
        self._models: dict[str, list[str]] = {}
        """The files of each chunk and prop."""
        self._materials: dict[str, PbrMaterial] = {}

    def held(self, name: str) -> Held | None:
        """What the last export left of a chunk or a prop."""
        if name not in self._earlier_hashes:
            return None
        present = [file for file in self._models_named(name) if (self._folder / file).is_file()]
        return Held(self._earlier_hashes[name], frozenset(present))

    def add(self, model: ModelFiles) -> None:
        self._models[model.name] = model.models
        self._materials |= {material.name: material for material in model.materials}
        self.add_files(model.contents)

    def add_files(self, contents: dict[str, bytes]) -> None:
        """By their paths in the folder."""
        write_files(contents, self._scratch)

    def add_tree(self, source: Path, place: Path = Path()) -> None:
        """Not by `copytree`, whose error lists every file that failed and names no cause."""
        for file in source.rglob("*"):
            if file.is_file() and file.parent.name != "__pycache__":
                self._copy(file, place / file.relative_to(source))

    def finish(self, georeference: Georeference | None) -> None:
        """Add the importer, the textures and the manifest. The terrain maps must have been added."""
        if script := self._target.importer:
            self._copy(_IMPORTERS / Path(script).name, Path(script))
        if package := self._target.importer_folder:
            self.add_tree(_IMPORTERS / package.removesuffix("~"), Path(package))
        materials = [material_for(self._target, self._materials[name]) for name in sorted(self._materials)]
        write_textures({each for material in materials for each in self._maps(material)}, self._scratch / TEXTURES)
        coords = {name: coord for name in self._models if (coord := coord_named(name.removeprefix("Chunk_")))}
        head = manifest_head(self._target) | {
            "materials": [material_entry(material) for material in materials],
            "props": [self._take_entry(name) for name in sorted(self._models.keys() - coords.keys())],
        }
        if georeference is not None:
            head["georeference"] = georeference.as_json()
        with writing(self._scratch / MANIFEST):
            self._write_manifest(head, sorted(coords, key=coords.__getitem__))

    def stale(self) -> list[Path]:
        """The files of chunks and props that the last export had and this one has not."""
        found = []
        for name in self._earlier_hashes:
            found += [self._folder / file for file in self._models_named(name) - set(self._models.get(name, ()))]
            if name not in self._models:
                found += self._data_named(name)
        if self._earlier_hashes and self._target.importer_folder:
            found.append(self._folder / _LOOSE_UNITY_SCRIPT)
        return [path for path in found if path.exists()]

    def _write_manifest(self, head: dict[str, object], chunks: Iterable[str]) -> None:
        """A chunk at a time, since their instances would not all fit in memory."""
        opening, closing = as_text(head | {"chunks": []}).rsplit("[", 1)
        with (self._scratch / MANIFEST).open("w", encoding="utf-8") as file:
            file.write(opening + "[")
            for number, name in enumerate(chunks):
                entry = self._take_entry(name) | {"weights": self._weight_maps(name)}
                file.write("," * (number > 0) + as_text(entry))
            file.write(closing)

    def _take_entry(self, name: str) -> dict[str, object]:
        path = self._scratch / entry_path(name)
        entry: dict[str, object] = json.loads(path.read_bytes())
        path.unlink()
        return entry

    def _maps(self, material: PbrMaterial) -> set[Texture]:
        """Those that the manifest or a model names."""
        in_models = glb_textures(material) if self._target.suffix == ".glb" else material.maps.values()
        return {*manifest_maps(material).values(), *in_models}

    def _models_named(self, name: str) -> set[str]:
        """The name comes from a file that anyone may have edited, so only a prop's or a chunk's leads anywhere."""
        is_prop = re.sub(r"_\d+$", "", name) in _PROP_NAMES
        if not is_prop and not coord_named(name.removeprefix("Chunk_")):
            return set()
        return {model_path(PROP_MODELS if is_prop else CHUNKS, name, ending, self._target) for ending in ENDINGS}

    def _data_named(self, name: str) -> list[Path]:
        if not coord_named(name.removeprefix("Chunk_")):
            return []
        map_suffixes = (".png", self._target.heightmap_suffix)
        maps = [path for path in self._folder.glob(f"terrain/{name}_[a-z]*") if path.suffix in map_suffixes]
        return [self._folder / "data" / f"{name}.json", *maps]

    def _copy(self, source: Path, place: Path) -> None:
        (self._scratch / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, self._scratch / place)

    def _weight_maps(self, name: str) -> list[WeightMap]:
        files = {use: f"terrain/{name}_{use}.png" for use in sorted(LANDUSES)}
        return [{"use": use, "file": file} for use, file in files.items() if (self._scratch / file).is_file()]
