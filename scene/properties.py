"""`scene.cityloom`: what the panel shows and scripts set.

Blender stores a choice by its position, so these lists only ever grow at the end.
"""

import json
from dataclasses import fields
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)  # fmt: skip

from ..core.errors import SettingsError
from ..core.formats.targets import PLAIN, TARGETS
from ..core.formats.trained_style import installed_styles
from ..core.meshing.props import PROP_KINDS
from ..core.world.settings import MAX_SEED, RANGES, Settings, mix_text
from ..core.world.sketch import BRUSH_WIDTH_M, CHOICES, RIVER_WIDTH_M, VALUE_NAMES, VALUE_RANGES, WIDTH_RANGE_M
from .kit import MATERIALS

_STYLE_ITEMS = (
    ("new-york", "New York", "Long blocks on a strict grid, row houses and a skyline"),
    ("us-grid", "US grid", "Close-set houses on a grid, as in Queens and San Francisco"),
    ("us-suburb", "US suburb", "Detached houses on winding streets and cul-de-sacs"),
    ("european", "European", "Perimeter blocks with courtyards, as in Berlin, Paris and Vienna"),
    ("british", "British", "Terraces and semi-detached houses, as in Dublin and Nottingham"),
    ("tokyo", "Tokyo", "Small buildings packed along narrow lanes"),
    ("modernist", "Modernist", "Slabs and towers in open ground, as in Singapore and Warsaw"),
    ("countryside", "Countryside", "Villages among fields and woods"),
)
_DECODER_ITEMS = (
    ("auto", "Best for the style", "The decoder that comes closest to real blocks of this style"),
    ("frontage", "Along the frontage", "Walk round each block, placing buildings along its streets"),
    ("grid", "Grid", "GlobalMapper's rows of buildings, in the blocks that suit them"),
    ("citygpt", "Free polygons", "CityGPT places every building, with any outline"),
)
_MARK_ITEMS = (
    ("arterial", "Arterial", "A main street, which side streets and buildings follow"),
    ("river", "River", "A river, which arterials cross on bridges"),
    ("water", "Water", "A lake or a harbour"),
    ("landuse", "Landuse", "What the land is for"),
    ("density", "Density", "More or fewer streets and buildings"),
    ("height", "Height", "How tall buildings are"),
    ("style", "Style", "A region in another style"),
    ("keep-out", "Keep-out", "Bare ground for your own level, with a road around it"),
)
TARGET_ITEMS = tuple((target.name, target.label, target.description) for target in (PLAIN, *TARGETS.values()))


def _multiple(name: str, label: str, description: str) -> Any:
    low, high = RANGES[name]
    return FloatProperty(
        name=label, description=f"{description}. 1 is usual for the style", default=1, min=low, max=high
    )


def _width(description: str, default: float) -> Any:
    low, high = WIDTH_RANGE_M
    return FloatProperty(name="Width", description=description, default=default, min=low, max=high, unit="LENGTH")


def _named(names: tuple[str, ...], about: str) -> list[tuple[str, str, str]]:
    return [(name, name.replace("_", " ").capitalize(), about.format(name.replace("_", " "))) for name in names]


class CityloomSettings(bpy.types.PropertyGroup):
    style: EnumProperty(
        name="Style", description="The real cities to take after", items=_STYLE_ITEMS, default="european"
    )
    own_style: StringProperty(
        name="Your style",
        description="A style that was trained on your own extract, in place of the one above. Empty for none",
        search=lambda self, context, text: list(installed_styles()),
    )
    seed: IntProperty(name="Seed", description="Each number gives another world", min=0, max=MAX_SEED)
    size: IntVectorProperty(
        name="Size",
        description="Chunks of 512 m, west to east and south to north",
        size=2,
        default=(2, 2),
        min=1,
        max=64,
        soft_max=8,
    )
    density: _multiple("density", "Street density", "How much street there is")
    relief: _multiple("relief", "Relief", "How hilly the land is")
    water: _multiple("water", "Water", "How much sea, lake and river there is")
    landuse_mix: StringProperty(
        name="Landuse",
        description='Shares of dry land, such as "60% forest, 40% meadow". Empty gives towns and country',
    )
    coverage: _multiple("coverage", "Coverage", "How much of each block is built on")
    footprint: _multiple("footprint", "Footprint", "How large buildings are in plan")
    height: _multiple("height", "Height", "How tall buildings are")
    rows: _multiple("rows", "Rows", "How much stands behind the buildings on the street")
    decoder: EnumProperty(name="Network", description="Which network lays out the buildings", items=_DECODER_ITEMS)
    like: StringProperty(name="Examples", description="The codes of the picked blocks, as JSON")
    likeness: FloatProperty(
        name="Likeness",
        description="The share of blocks that are given the example. The others follow their neighbours",
        default=0.5,
        min=0,
        max=1,
        subtype="FACTOR",
    )
    blend: FloatProperty(
        name="Blend", description="From the first example to the second", default=0.5, min=0, max=1, subtype="FACTOR"
    )
    detail: EnumProperty(
        name="Detail",
        description="How new chunks' buildings are meshed",
        items=(("full", "Full", "Facades, roofs and fittings"), ("massing", "Massing", "Plain extrusions")),
    )
    extend_around: EnumProperty(
        name="Around",
        description="Where to extend the world",
        items=(
            ("CURSOR", "3D cursor", "The chunk under the 3D cursor"),
            ("OBJECT", "Selected", "The chunk under the selected object"),
            ("CURVE", "Curve", "The chunks that the selected curve passes through"),
            ("CAMERA", "Camera", "The chunks under and ahead of the scene's camera, and along its animation"),
        ),
    )
    reach: IntProperty(
        name="Reach", description="Rings of chunks around that chunk", default=1, min=0, max=31, soft_max=3
    )
    extend_with_settings: BoolProperty(
        name="Use the panel's settings",
        description="Make new chunks with the settings above, joined to the old ones. Seed, relief and water must stay",
    )
    follow: BoolProperty(name="Keep following", description="Extend the world by itself whenever that place moves on")
    prepare: BoolProperty(
        name="Prepare neighbours",
        description="After new chunks, use one core to make those next to them, so that extending is quick",
        default=True,
    )
    reroll_with_settings: BoolProperty(
        name="Use the panel's settings", description="Reroll with the style and settings above, not the world's own"
    )
    by_distance: BoolProperty(
        name="Detail by distance",
        description="Show distant chunks at a lower LOD, and unload the furthest. Exports always have every chunk",
        default=True,
    )
    full_detail: FloatProperty(
        name="Full within",
        description="From the view, the camera or the 3D cursor. Chunks unload at four times this distance",
        default=1600,
        min=400,
        soft_max=6000,
        unit="LENGTH",
    )
    mark_kind: EnumProperty(name="Mark", description="What to draw or paint", items=_MARK_ITEMS)
    mark_class: EnumProperty(
        name="Class", description="How wide and important the road is", items=_named(CHOICES["arterial"], "A {} road")
    )
    mark_use: EnumProperty(name="Use", description="What the land is for", items=_named(CHOICES["landuse"], "Paint {}"))
    mark_density: FloatProperty(
        name="Density",
        description="How much street there is and how much is built on. 1 is as elsewhere",
        default=1.5,
        min=VALUE_RANGES["density"][0],
        max=VALUE_RANGES["density"][1],
    )
    mark_height: FloatProperty(
        name="Height",
        description="The usual height of buildings",
        default=60,
        min=VALUE_RANGES["height"][0],
        max=VALUE_RANGES["height"][1],
        unit="LENGTH",
    )
    mark_style: EnumProperty(name="Style", description="The style of the region", items=_STYLE_ITEMS)
    river_width: _width("The river's width", RIVER_WIDTH_M)
    brush_width: _width("The width of a stroke", BRUSH_WIDTH_M)
    mark_outline: BoolProperty(name="Outline", description="Draw round an area, instead of painting it with the brush")
    target: EnumProperty(name="Target", description="The engine whose conventions to follow", items=TARGET_ITEMS)
    streaming: BoolProperty(
        name="Folder for streaming", description="A file for each chunk, with a manifest, heightmaps and an importer"
    )
    prop: EnumProperty(
        name="Prop",
        description="The prop to swap",
        items=[(prop.name, prop.label, f"Every {prop.label.lower()}") for prop in PROP_KINDS.values()],
    )
    own_prop: PointerProperty(
        name="With", description="Your collection, standing on its origin", type=bpy.types.Collection
    )
    material: EnumProperty(
        name="Material", description="The material to swap", items=_named(MATERIALS, "Everything of {}")
    )
    own_material: PointerProperty(name="With", description="Your material", type=bpy.types.Material)

    def as_settings(self) -> Settings:
        values = {field.name: getattr(self, field.name) for field in fields(Settings)}
        return Settings(**values | {"like": self.examples(), "own_style": None})

    def mark(self) -> tuple[str, Any, float]:
        """The kind, value and width of the marks that are drawn now."""
        kind = self.mark_kind
        value = getattr(self, f"mark_{VALUE_NAMES[kind]}") if kind in VALUE_NAMES else None
        width_m = self.river_width if kind == "river" else self.brush_width
        return kind, round(value, 2) if isinstance(value, float) else value, width_m

    def examples(self) -> Any:
        try:
            return json.loads(self.like or "[]")
        except ValueError as error:
            raise SettingsError("the picked blocks cannot be read; press Forget, and pick them again") from error

    def show(self, settings: Settings) -> None:
        texts = {
            "landuse_mix": mix_text(settings.landuse_mix),
            "like": json.dumps(settings.like) if settings.like else "",
        }
        for name, value in (settings.as_json() | texts).items():
            setattr(self, name, value)
