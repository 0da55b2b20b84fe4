"""Textures, and an instance of the master material for each of the export's materials."""

from __future__ import annotations

from pathlib import Path

import unreal

from .assets import asset_name, create_asset, find_asset, import_file, set_properties
from .manifest import MAPS, Material, maps_of
from .master import master_material

_EDITING = unreal.MaterialEditingLibrary
_BLEND_MODES = {
    "opaque": unreal.BlendMode.BLEND_OPAQUE,
    "cut_out": unreal.BlendMode.BLEND_MASKED,
    "blended": unreal.BlendMode.BLEND_TRANSLUCENT,
}
_COMPRESSIONS = {
    "roughness_map": unreal.TextureCompressionSettings.TC_MASKS,
    "metallic_map": unreal.TextureCompressionSettings.TC_MASKS,
    "normal_map": unreal.TextureCompressionSettings.TC_NORMALMAP,
}
"""For the maps that are not colours."""
_BLANKS = Path(__file__).with_name("blanks")


def import_materials(entries: list[Material], export: Path, root: str) -> dict[str, unreal.MaterialInstanceConstant]:
    """By their names in the manifest."""
    files = {name: _BLANKS / ("flat.png" if name == "normal_map" else "white.png") for name in MAPS}
    blanks = {name: _import_texture(file, name, root) for name, file in files.items()}
    master = master_material(f"{root}/Materials", blanks)
    instances = {}
    for entry in entries:
        textures = {name: _import_texture(export / file, name, root) for name, file in maps_of(entry).items()}
        instances[entry["name"]] = _instance(entry, master, blanks | textures, f"{root}/Materials")
    return instances


def _import_texture(file: Path, use: str, root: str) -> unreal.Texture2D:
    """An image that has two uses becomes two textures, since each use has its own compression."""
    name = asset_name(file.stem if use.removesuffix("_map") in file.stem else f"{file.stem}_{use}")
    (texture,) = import_file(file, f"{root}/Textures", unreal.Texture2D, destination_name=f"T_{name}")
    set_properties(
        texture,
        srgb=use not in _COMPRESSIONS,
        compression_settings=_COMPRESSIONS.get(use, unreal.TextureCompressionSettings.TC_DEFAULT),
        # The export has turned its normal maps the way that Unreal wants them.
        flip_green_channel=False,
    )
    return texture


def _instance(
    entry: Material, master: unreal.Material, textures: dict[str, unreal.Texture2D], folder: str
) -> unreal.MaterialInstanceConstant:
    name = f"MI_{asset_name(entry['name'])}"
    instance = find_asset(folder, name)
    if instance is None:
        factory = unreal.MaterialInstanceConstantFactoryNew()
        instance = create_asset(folder, name, unreal.MaterialInstanceConstant, factory)
        _EDITING.set_material_instance_parent(instance, master)
    for key, texture in textures.items():
        _EDITING.set_material_instance_texture_parameter_value(instance, key, texture)
    *colour, opacity = entry["colour"]
    for key, rgb in {"colour": colour, "emission": [0.0] * 3 if entry["night"] else entry["emission"]}.items():
        _EDITING.set_material_instance_vector_parameter_value(instance, key, unreal.LinearColor(*rgb, 1.0))
    scalars = {
        "opacity": opacity,
        "roughness": entry["roughness"],
        "metallic": entry["metallic"],
        "night": entry["night"],
    }
    for key, number in scalars.items():
        _EDITING.set_material_instance_scalar_parameter_value(instance, key, float(number))
    overrides = instance.get_editor_property("base_property_overrides")
    set_properties(
        overrides,
        override_blend_mode=True,
        blend_mode=_BLEND_MODES[entry["blend"]],
        override_two_sided=True,
        two_sided=entry["two_sided"],
    )
    set_properties(instance, base_property_overrides=overrides)
    _EDITING.update_material_instance(instance)
    return instance
