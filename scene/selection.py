"""`scene.cityloom_pick`: what the pick tool has selected, and the fields with which the panel changes it."""

import json
from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, IntProperty, StringProperty
from mathutils import Color

from ..core.arrays import as_complex
from ..core.meshing.looks import ROOFS
from ..core.meshing.materials import FACADES
from ..core.meshing.props import PROP_KINDS
from ..core.world.vocabulary import BUILDING_KINDS, HIGHWAY_CLASSES, STREET_CLASSES
from .picking import KINDS, Picker, Thing
from .world import SceneWorld

FIELDS = {
    "building": ("height_m", "storeys", "kind", "facade", "roof", "has_colour", "colour", "turn_deg"),
    "street": ("street_class", "width_m", "pavement_m", "lanes", "median_m", "oneway"),
    "prop": ("turn_deg",),
}
"""Those that the panel shows for each kind of thing, named as in the API."""
_USUAL = "usual"


def _items(names: Iterable[str], usual: str = "") -> list[tuple[str, str, str]]:
    named = [(name, name.replace("-", " ").capitalize(), name.replace("-", " ").capitalize()) for name in names]
    return [(_USUAL, usual, usual), *named] if usual else named


class Selection(bpy.types.PropertyGroup):
    what: EnumProperty(name="Picks", description="What a click selects", items=_items(KINDS, "Anything"))
    picked: StringProperty(name="Picked", description="The kind, id and place of each picked thing, as JSON")
    shown: StringProperty(name="Shown", description="The fields as they were filled in, as JSON")
    about: StringProperty(name="About", description="What is picked")

    height_m: FloatProperty(
        name="Height, m", description="From the ground to its top", min=2, max=700, precision=1, step=100
    )
    storeys: IntProperty(name="Storeys", description="Its height follows, unless you change that too", min=1, max=160)
    kind: EnumProperty(name="Type", description="What kind of building it is", items=_items(BUILDING_KINDS, "Unknown"))
    facade: EnumProperty(name="Facade", description="Its walls and windows", items=_items(FACADES, "The style's"))
    roof: EnumProperty(name="Roof", description="The shape of its roof", items=_items(ROOFS, "The style's"))
    has_colour: BoolProperty(name="Own colour", description="Tint its walls")
    colour: FloatVectorProperty(name="Colour", description="Of its walls", subtype="COLOR_GAMMA", min=0, max=1)
    turn_deg: FloatProperty(name="Turn, °", description="Anticlockwise, from how it stands", min=-360, max=360)
    street_class: EnumProperty(
        name="Class",
        description="Another brings its own cross-section",
        items=_items((*STREET_CLASSES, *HIGHWAY_CLASSES)),
    )
    width_m: FloatProperty(name="Width, m", description="From kerb to kerb", min=3, max=32, precision=1, step=50)
    pavement_m: FloatProperty(name="Pavement, m", description="On each side", min=0.5, max=8, precision=1, step=50)
    lanes: IntProperty(
        name="Lanes", description="In both directions together. 0 leaves that to its width", min=0, max=8
    )
    median_m: FloatProperty(name="Median, m", description="Makes it a dual carriageway", min=0, max=10, precision=1)
    oneway: BoolProperty(name="One-way", description="Traffic goes only the way that its line runs")

    def things(self) -> list[Thing]:
        """As they are now, without any that have gone."""
        picker = Picker(SceneWorld(self.id_data))
        found = (
            picker.building_named(name, (x, y)) if kind == "building" else picker.at((x, y), (kind,))
            for kind, name, x, y in json.loads(self.picked or "[]")
        )
        return [thing for thing in found if thing is not None]

    def picked_kind(self) -> str:
        """Empty if nothing is picked. All that are picked are of one kind."""
        return str(json.loads(self.picked)[0][0]) if self.picked else ""

    def select(self, things: list[Thing]) -> None:
        """The fields show the last, and only those of its kind are kept."""
        things = list({each.name: each for each in things if each.kind == things[-1].kind}.values())
        self.picked = (
            json.dumps([[each.kind, each.facts.get("id", ""), *each.place] for each in things]) if things else ""
        )
        self.about = (
            "" if not things else describe(things[0]) if len(things) == 1 else f"{len(things)} {things[0].kind}s"
        )
        for name, value in _fields_of(things[-1]).items() if things else ():
            setattr(self, name, value)
        self.shown = json.dumps(self._values())

    def changes(self) -> dict[str, Any]:
        """The fields that the artist has changed since, as arguments for the API."""
        shown = json.loads(self.shown or "{}")
        return {name: value for name, value in self._values().items() if value != shown.get(name)}

    def _values(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in FIELDS.get(self.picked_kind(), ())}
        if values.pop("has_colour", False):
            values["colour"] = "#" + bytes(round(255 * channel) for channel in self.colour).hex()
        elif "colour" in values:
            values["colour"] = ""
        return {
            name: "" if value == _USUAL else round(value, 2) if isinstance(value, float) else value
            for name, value in values.items()
        }


def _fields_of(thing: Thing) -> dict[str, Any]:
    facts = thing.facts
    if thing.kind == "street":
        return {name: facts[name] for name in FIELDS["street"]}
    if thing.kind != "building":
        return {"turn_deg": 0.0}
    return {
        "height_m": facts["height_m"],
        "storeys": facts["storeys"],
        "kind": facts["kind"] or _USUAL,
        "facade": facts["wall"] if facts["wall"] in FACADES else _USUAL,
        "roof": facts["roof"] if facts["roof"] in ROOFS else _USUAL,
        "has_colour": bool(facts["colour"]),
        "colour": Color([channel / 255 for channel in bytes.fromhex(facts["colour"][1:7] or "c0a080")]),
        "turn_deg": 0.0,
    }


def describe(thing: Thing) -> str:
    facts = thing.facts
    line = as_complex(thing.points)
    area_m2 = abs((line[:-1].conj() * line[1:]).imag.sum()) / 2
    if thing.kind == "building":
        text = f"{facts['kind'] or facts['use']}, {facts['height_m']:g} m high, {area_m2:,.0f} m²"
    elif thing.kind == "street":
        text = f"{facts['street_class']} street, {np.abs(np.diff(line)).sum():,.0f} m long"
    elif thing.kind == "prop":
        text = PROP_KINDS[facts["kind"]].label
    else:
        text = f"{thing.kind}: {facts['use']}, {area_m2:,.0f} m²"
    return str(text[0].upper() + text[1:])
