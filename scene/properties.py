"""`scene.cityloom`: what the panel shows and scripts set.

Blender stores a choice by its position, so these lists only ever grow at the end.
Lengths are plain numbers of metres, since Blender would multiply its own by the scene's unit scale.
"""

import json
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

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

from ..core.errors import CityloomError, SettingsError
from ..core.formats.targets import PLAIN, TARGETS
from ..core.formats.trained_style import choose_style
from ..core.meshing.kit_slots import KIT_SLOTS
from ..core.meshing.props import PROP_KINDS
from ..core.names import find_name
from ..core.world.marks import (
    BRUSH,
    MARK_KINDS,
    WIDTH_RANGE_M,
    Amount,
    Choice,
    MarkKind,
    MarkValue,
    StyleChoice,
    Text,
    Width,
)
from ..core.world.settings import MAX_SEED, RANGES, Settings, mix_text
from ..core.world.style import Style
from ..core.world.styles import find_style_file, own_style_named, shipped_styles, user_styles
from ..core.world.vocabulary import TRAINED_STYLES
from .kit import MATERIALS

_Items = list[tuple[str, str, str]]
"""The name, label and tooltip of each choice."""

_DECODER_ITEMS = (
    ("auto", "Best for the style", "The decoder that comes closest to real blocks of this style"),
    ("frontage", "Along the frontage", "Walk round each block, placing buildings along its streets"),
    ("grid", "Grid", "GlobalMapper's rows of buildings, in the blocks that suit them"),
    ("citygpt", "Free polygons", "CityGPT places every building, with any outline"),
)
TARGET_ITEMS = tuple((target.name, target.label, target.description) for target in (PLAIN, *TARGETS.values()))


def _style_items() -> list[tuple[str, str, str, int]]:
    return [(name, style.label, style.description, _style_number(name)) for name, style in shipped_styles().items()]


def _style_number(name: str) -> int:
    """What a .blend stores. It depends on the name alone, so a new shipped style moves no other."""
    if name in TRAINED_STYLES:
        return TRAINED_STYLES.index(name)
    # Blender passes these through single-precision floats, which are exact up to 2**24.
    return 2**23 + zlib.crc32(name.encode()) % 2**23


def _named(names: Iterable[str], tooltip: str) -> _Items:
    spaced = {name: name.replace("_", " ") for name in names}
    return [(name, words.capitalize(), tooltip.format(words)) for name, words in spaced.items()]


def _multiple(name: str, label: str, description: str) -> object:
    low, high = RANGES[name]
    return FloatProperty(
        name=label, description=f"{description}. 1 is usual for the style", default=1, min=low, max=high
    )


def _width_property(width: Width) -> object:
    low, high = WIDTH_RANGE_M
    return FloatProperty(name="Width, m", description=width.description, default=width.usual_m, min=low, max=high)


def _value_property(value: Choice | Amount | StyleChoice | Text) -> object:
    shown = {"name": value.name.capitalize(), "description": value.description}
    if isinstance(value, Amount):
        shown["name"] += ", m" * value.is_length
        return FloatProperty(**shown, default=value.initial, min=value.limits.low, max=value.limits.high)
    if isinstance(value, Text):
        return StringProperty(**shown, default=value.initial)
    if isinstance(value, Choice):
        return EnumProperty(**shown, items=_named(value.choices, value.tooltip))
    return EnumProperty(**shown, items=_style_items())


def _mark_properties() -> dict[str, object]:
    """One for the value of each kind of mark, and one for each width."""
    kinds = MARK_KINDS.values()
    values = {f"mark_{kind.value.name}": _value_property(kind.value) for kind in kinds if kind.value}
    widths = {kind.chosen_width.name: _width_property(kind.chosen_width) for kind in kinds if kind.chosen_width}
    return values | widths


def _search_own_styles(chosen: "CityloomSettings", context: bpy.types.Context, text: str) -> list[str]:
    return list(user_styles())


def _on_own_style(chosen: "CityloomSettings", context: bpy.types.Context) -> None:
    # A file that cannot be read is reported when a button uses it.
    with suppress(CityloomError):
        chosen.keep_style(chosen.as_settings().own_style)


class CityloomSettings(bpy.types.PropertyGroup):
    style: EnumProperty(
        name="Style", description="The real cities to take after", items=_style_items(), default="european"
    )
    own_style: StringProperty(
        name="Your style",
        description="A style of your own, from a TOML file or fine-tuned, in place of the one above. Empty for none",
        search=_search_own_styles,
        update=_on_own_style,
    )
    kept_style: StringProperty(
        name="Kept style",
        description="The definition of your style as JSON, for a computer on which it is not installed",
        options={"HIDDEN"},
    )
    seed: IntProperty(name="Seed", description="Each number gives another world", min=0, max=MAX_SEED)
    size: IntVectorProperty(
        name="Chunks",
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
    city_km: FloatProperty(
        name="City width, km",
        description="Of the city at the origin, from a village to a metropolis. 0 gives the style's usual town",
        min=0,
        max=RANGES["city_km"][1],
        precision=1,
        step=50,
    )
    motorways: _multiple("motorways", "Motorways", "How much motorway there is")
    railways: _multiple("railways", "Railways", "How much railway there is")
    tunnels: _multiple("tunnels", "Tunnels", "How readily motorways and railways go underground")
    dual_carriageways: _multiple("dual_carriageways", "Dual carriageways", "How many arterials have a median")
    roundabouts: _multiple("roundabouts", "Roundabouts", "How many junctions are roundabouts")
    one_ways: _multiple("one_ways", "One-way streets", "How many streets are one-way")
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
        description="Make new chunks with the settings above, joined to the old. Seed, land and city width must stay",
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
        name="Full within, m",
        description="From the view, the camera or the 3D cursor. Chunks unload at four times this distance",
        default=1600,
        min=400,
        soft_max=6000,
        precision=0,
    )
    mark_kind: EnumProperty(
        name="Mark",
        description="What to draw or paint",
        items=[(kind.name, kind.label, kind.description) for kind in MARK_KINDS.values()],
    )
    mark_own_style: StringProperty(
        name="Your style",
        description="A style of your own to paint, in place of the one above. Empty for none",
        search=_search_own_styles,
    )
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
        name="With", description="Your collection. Each instance shows one of its models", type=bpy.types.Collection
    )
    material: EnumProperty(
        name="Material", description="The material to swap", items=_named(MATERIALS, "Everything of {}")
    )
    own_material: PointerProperty(name="With", description="Your material", type=bpy.types.Material)
    slot: EnumProperty(
        name="Part",
        description="The module or the type of building to replace",
        items=[(slot, slot.replace("-", " ").capitalize(), f"Every {slot.replace('-', ' ')}") for slot in KIT_SLOTS],
    )
    own_models: PointerProperty(
        name="With", description="Your collection of models, whose fronts look towards -Y", type=bpy.types.Collection
    )

    def as_settings(self) -> Settings:
        """A style of the artist's own comes from its file, or else from the definition that this scene keeps."""
        values = {field.name: getattr(self, field.name) for field in fields(Settings) if field.name != "site_version"}
        settings = Settings().changed(values | {"like": self.examples(), "own_style": None})
        if (path := self.own_style_file()) is not None:
            return choose_style(path, settings)[0]
        kept = self._kept_style()
        if kept is not None and find_name(self.own_style, [kept.name]):
            return replace(settings, style=kept.name, own_style=kept)
        return settings

    def own_style_file(self) -> Path | None:
        return find_style_file(bpy.path.abspath(self.own_style)) if self.own_style else None

    def keep_style(self, style: Style | None) -> None:
        self.kept_style = "" if style is None else json.dumps(style.as_table())

    def _kept_style(self) -> Style | None:
        try:
            return Style.from_table(json.loads(self.kept_style)) if self.kept_style else None
        except ValueError as error:
            raise SettingsError("the style that this scene keeps cannot be read; add its file again") from error

    def mark(self) -> tuple[str, MarkValue, float]:
        """The kind, value and width of the marks that are drawn now."""
        kind = MARK_KINDS[self.mark_kind]
        return kind.name, self._mark_value(kind), getattr(self, (kind.chosen_width or BRUSH).name)

    def _mark_value(self, kind: MarkKind) -> MarkValue:
        if kind.value is None:
            return None
        if isinstance(kind.value, StyleChoice) and self.mark_own_style:
            own = own_style_named(bpy.path.abspath(self.mark_own_style), self._kept_style())
            return kind.value.checked(own or self.mark_own_style)
        return kind.value.checked(getattr(self, f"mark_{kind.value.name}"))

    def examples(self) -> list[list[float]]:
        try:
            return json.loads(self.like or "[]")
        except ValueError as error:
            raise SettingsError("the picked blocks cannot be read; press Forget, and pick them again") from error

    def show(self, settings: Settings) -> None:
        own = settings.own_style
        # Fine-tuned networks that define no style are no part of the settings, and so stay chosen.
        if own is not None or self.kept_style:
            self.keep_style(own)
            self.own_style = "" if own is None else own.name
        values = vars(settings) | {
            "style": settings.style if own is None else own.trained,
            "landuse_mix": mix_text(settings.landuse_mix),
            "like": json.dumps(settings.like) if settings.like else "",
        }
        values.pop("own_style", None)
        values.pop("site_version", None)
        for name, value in values.items():
            setattr(self, name, value)


CityloomSettings.__annotations__ |= _mark_properties()
