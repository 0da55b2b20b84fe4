"""Import a whole export. Its assets and actors are named after its folder, so that cities can share a project."""

from __future__ import annotations

from pathlib import Path

import unreal

from .actors import CityActors
from .assets import asset_name
from .manifest import ExportError, read_manifest
from .materials import import_materials
from .meshes import MeshImporter

CONTENT_ROOT = "/Game/Cityloom"


def import_or_explain(export: Path) -> None:
    try:
        import_city(export)
    except ExportError as problem:
        unreal.log_error(f"Cityloom: {problem}")
        unreal.EditorDialog.show_message("Cityloom", str(problem), unreal.AppMsgType.OK)


def import_city(export: Path) -> None:
    manifest = read_manifest(export)
    city = asset_name(export.name)
    root = f"{CONTENT_ROOT}/{city}"
    steps = 1 + len(manifest["props"]) + 2 * len(manifest["chunks"])
    with unreal.ScopedSlowTask(steps, f"Importing {export.name}") as progress:
        progress.make_dialog()
        progress.enter_progress_frame(1, "Importing materials")
        importer = MeshImporter(export, root, import_materials(manifest["materials"], export, root))
        props = {}
        for prop in manifest["props"]:
            progress.enter_progress_frame(1, f"Importing {prop['name']}")
            props[prop["name"]] = importer.import_prop(prop)
        chunks = []
        for chunk in manifest["chunks"]:
            progress.enter_progress_frame(1, f"Importing {chunk['name']}")
            chunks.append((chunk, importer.import_chunk(chunk, manifest)))
        actors = CityActors(city, manifest, props)
        # Only now, so that a failed import leaves the earlier actors standing.
        actors.remove_earlier()
        for chunk, meshes in chunks:
            progress.enter_progress_frame(1, f"Placing {chunk['name']}")
            actors.place_chunk(chunk, meshes)
    unreal.log(f"Cityloom placed {len(chunks)} chunks. Use File > Save All to keep the assets and the level.")
