"""A sketch inside a scene: each mark is a curve object, which the artist can move, edit and delete like any other."""

from __future__ import annotations

import json
from dataclasses import replace

import bpy
import numpy as np
from mathutils import Matrix

from ..core.arrays import Point, as_complex
from ..core.errors import SettingsError
from ..core.world.marks import LANDUSE, MARK_KINDS, USE_COLOURS, MarkKind, MarkValue, Width, plain_value
from ..core.world.sketch import Line, Mark, Sketch
from ..core.world.style import Style
from .city_root import hang, root_above, unhang
from .curves import lines_of
from .obstacles import obstacle_marks
from .world import SceneWorld

_MARK = "cityloom_mark"
"""A curve's custom property: its kind, value, width, order and any style of the artist's own."""
_OURS = "cityloom_drawn"
_COLLECTION = "cityloom_sketch"
_OPACITY = 0.4


def marked(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """The curves that are marks, from the lowest to the topmost. Those that hang in another city are that one's."""
    roots = (None, SceneWorld(scene).root_object)
    found = [item for item in scene.objects if item.type == "CURVE" and _MARK in item and root_above(item) in roots]
    return sorted(found, key=lambda item: (item[_MARK].get("order", 0), item.name))


def read_sketch(scene: bpy.types.Scene) -> Sketch:
    marks: list[Mark] = []
    for item in marked(scene):
        try:
            marks += _marks_of(item, SceneWorld(scene).matrix_of(item))
        except SettingsError as error:
            raise SettingsError(f"the curve {item.name!r}: {error}") from error
    return (*marks, *obstacle_marks(scene))


def _marks_of(item: bpy.types.Object, placed: Matrix) -> list[Mark]:
    """A closed spline inside the one before it is a hole in that."""
    facts = item[_MARK]
    value = _own_style_of(facts["own_style"]) if "own_style" in facts else facts.get("value")
    marks: list[Mark] = []
    for line, closed in lines_of(item, placed):
        if closed and marks and marks[-1].closed and _encloses(marks[-1].lines[0], line[0]):
            marks[-1] = replace(marks[-1], lines=(*marks[-1].lines, line))
        else:
            marks.append(Mark(facts.get("kind"), (line,), closed, value, facts.get("width")))
    return marks


def _own_style_of(text: str) -> Style:
    try:
        return Style.from_table(json.loads(text))
    except (ValueError, TypeError) as error:
        raise SettingsError("its style cannot be read; mark it again") from error


def _encloses(ring: Line, point: Point) -> bool:
    """By the winding number: the angles that the ring's sides span, seen from inside, sum to a full turn."""
    corners = as_complex(np.array(ring) - point)
    return bool(abs(np.angle(np.roll(corners, -1) * corners.conj()).sum()) > np.pi)


def set_mark(
    scene: bpy.types.Scene, item: bpy.types.Object, kind: str, value: MarkValue, width_m: float | None
) -> None:
    """Make a curve the topmost mark. The artist's own curves keep their looks."""
    order = 1 + max((other[_MARK].get("order", 0) for other in marked(scene)), default=0)
    facts = {"kind": kind, "value": plain_value(value), "width": width_m, "order": order}
    if isinstance(value, Style):
        facts["own_style"] = json.dumps(value.as_table())
    item[_MARK] = {name: fact for name, fact in facts.items() if fact is not None}
    hang(item, SceneWorld(scene).require_root_object())
    if item.get(_OURS):
        _show_as_mark(item, MARK_KINDS[kind], value, width_m)


def show_as_applied(scene: bpy.types.Scene) -> None:
    """Drawn marks become outlines, so that they do not hide what they have made."""
    for item in marked(scene):
        if item.get(_OURS):
            item.display_type = "WIRE"
            item.data.bevel_resolution = 0


def unmark(item: bpy.types.Object) -> None:
    if _MARK in item:
        del item[_MARK]
        if item.parent is not None and item.parent == root_above(item):
            unhang(item)


def describe(item: bpy.types.Object) -> str:
    """Empty for an object that is no mark."""
    facts = item.get(_MARK, {})
    return f"{facts.get('kind', '')} {facts.get('value', '')}".strip()


def add_mark(scene: bpy.types.Scene, mark: Mark, level_m: float = 0.0) -> bpy.types.Object:
    item = new_curve(scene, level_m)
    for line in mark.lines:
        add_spline(item, line, closed=mark.closed)
    set_mark(scene, item, mark.kind, mark.value, mark.width_m)
    return item


def new_curve(scene: bpy.types.Scene, level_m: float) -> bpy.types.Object:
    collection = scene.get(_COLLECTION)
    if collection is None or collection not in scene.collection.children_recursive:
        collection = scene[_COLLECTION] = bpy.data.collections.new("Cityloom sketch")
        scene.collection.children.link(collection)
    item = bpy.data.objects.new("Mark", bpy.data.curves.new("Mark", "CURVE"))
    item[_OURS] = item.show_in_front = item.hide_render = True
    item.parent = SceneWorld(scene).require_root_object()
    item.location.z = level_m
    # Flat, so that a stroke's round bevel looks like paint.
    item.scale.z = 0.01
    collection.objects.link(item)
    return item


def add_spline(item: bpy.types.Object, line: Line, *, closed: bool) -> None:
    spline = item.data.splines.new("POLY")
    spline.points.add(len(line) - 1)
    spline.points.foreach_set("co", [value for x, y in line for value in (x, y, 0.0, 1.0)])
    spline.use_cyclic_u = closed


def _show_as_mark(item: bpy.types.Object, kind: MarkKind, value: MarkValue, width_m: float | None) -> None:
    curve = item.data
    item.name = curve.name = f"{kind.label} {plain_value(value) or ''}".strip()
    curve.twist_mode = "Z_UP"
    if not kind.is_line and any(spline.use_cyclic_u for spline in curve.splines):
        curve.dimensions = "2D"
        curve.fill_mode = "FRONT"
        curve.bevel_depth = 0
    else:
        shown_m = width_m if isinstance(kind.width, Width) else kind.width
        curve.dimensions = "3D"
        curve.fill_mode = "FULL"
        curve.bevel_depth = (shown_m or 0) / 2
    item.display_type = "TEXTURED"
    name = f"Cityloom mark {value if kind is LANDUSE else kind.name}"
    material = bpy.data.materials.get(name) or bpy.data.materials.new(name)
    material.diffuse_color = item.color = (*(USE_COLOURS[str(value)] if kind is LANDUSE else kind.colour), _OPACITY)
    curve.materials.clear()
    curve.materials.append(material)
