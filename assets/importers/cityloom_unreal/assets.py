"""Make, find and import the assets of one city."""

from __future__ import annotations

import re
import zlib
from pathlib import Path

import unreal

from .manifest import ExportError


def asset_name(text: str) -> str:
    """Texts that differ only in what must be replaced still get different names."""
    safe = re.sub(r"[^A-Za-z0-9_]+", "_", text)
    return safe if safe == text else f"{safe}_{zlib.crc32(text.encode()):08x}"


def find_asset(folder: str, name: str) -> unreal.Object | None:
    path = f"{folder}/{name}"
    return unreal.load_asset(path) if unreal.EditorAssetLibrary.does_asset_exist(path) else None


def create_asset(folder: str, name: str, asset_class: type, factory: unreal.Factory) -> unreal.Object:
    asset = unreal.AssetToolsHelpers.get_asset_tools().create_asset(name, folder, asset_class, factory)
    if asset is None:
        raise ExportError(f"Unreal could not create {folder}/{name}. The Output Log has the details.")
    return asset


def import_file(file: Path, folder: str, asset_class: type, **settings: object) -> list[unreal.Object]:
    """The assets of that class that came of it. `settings` are further properties of the task."""
    task = unreal.AssetImportTask()
    usual = {"filename": str(file), "destination_path": folder, "automated": True, "replace_existing": True}
    set_properties(task, **usual, **settings)
    unreal.AssetToolsHelpers.get_asset_tools().import_asset_tasks([task])
    paths = sorted(set(task.get_editor_property("imported_object_paths")))
    assets = [asset for asset in map(unreal.load_asset, paths) if isinstance(asset, asset_class)]
    if not assets:
        raise ExportError(f"Unreal imported nothing from {file}. The Output Log has the details.")
    return assets


def set_properties(target: unreal.Object | unreal.StructBase, **values: object) -> None:
    for name, value in values.items():
        target.set_editor_property(name, value)
