"""A sketch inside a scene: each mark is a curve object, which the artist can move, edit and delete like any other."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ..core.errors import SettingsError
from ..core.world.sketch import LINE_KINDS, Line, Mark, Sketch
from .curves import lines_of

_MARK, _OURS, _COLLECTION = "cityloom_mark", "cityloom_drawn", "cityloom_sketch"
_ARTERIAL_WIDTH_M = 14.0
_COLOURS = {
    "arterial": (1.0, 0.55, 0.1), "river": (0.1, 0.4, 1.0), "water": (0.1, 0.4, 1.0), "landuse": (0.2, 0.8, 0.2),
    "density": (0.9, 0.2, 0.6), "height": (0.5, 0.3, 1.0), "style": (0.1, 0.8, 0.8), "keep-out": (1.0, 0.1, 0.1),
}  # fmt: skip


def marked(scene: Any) -> list[Any]:
    """The curves that are marks, from the lowest to the topmost."""
    found = [item for item in scene.objects if item.type == "CURVE" and _MARK in item]
    return sorted(found, key=lambda item: (item[_MARK].get("order", 0), item.name))


def read_sketch(scene: Any) -> Sketch:
    marks: list[Mark] = []
    for item in marked(scene):
        try:
            marks += _marks_of(item)
        except SettingsError as error:
            raise SettingsError(f"the curve {item.name!r}: {error}") from error
    return tuple(marks)


def _marks_of(item: Any) -> list[Mark]:
    """A closed spline inside the one before it is a hole in that."""
    facts, marks = item[_MARK], list[Mark]()
    for line, closed in lines_of(item):
        if closed and marks and marks[-1].closed and _encloses(marks[-1].lines[0], line[0]):
            marks[-1] = replace(marks[-1], lines=(*marks[-1].lines, line))
        else:
            marks.append(Mark(facts.get("kind"), (line,), closed, facts.get("value"), facts.get("width")))
    return marks


def _encloses(ring: Line, point: tuple[float, float]) -> bool:
    corners = (np.array(ring) - point) @ np.array([1, 1j])
    return bool(abs(np.angle(np.roll(corners, -1) * corners.conj()).sum()) > np.pi)


def set_mark(scene: Any, item: Any, kind: str, value: Any, width_m: float | None) -> None:
    """Make a curve the topmost mark. The artist's own curves keep their looks."""
    order = 1 + max((other[_MARK].get("order", 0) for other in marked(scene)), default=0)
    facts = {"kind": kind, "value": value, "width": width_m, "order": order}
    item[_MARK] = {name: fact for name, fact in facts.items() if fact is not None}
    if item.get(_OURS):
        _dress(item, kind, value, width_m)


def unmark(item: Any) -> None:
    if _MARK in item:
        del item[_MARK]


def describe(item: Any) -> str:
    """Empty for an object that is no mark."""
    return " ".join(str(item[_MARK].get(name, "")) for name in ("kind", "value")).strip() if _MARK in item else ""


def add_mark(scene: Any, mark: Mark, level_m: float = 0.0) -> Any:
    item = new_curve(scene, level_m)
    for line in mark.lines:
        add_spline(item, line, closed=mark.closed)
    set_mark(scene, item, mark.kind, mark.value, mark.width_m)
    return item


def new_curve(scene: Any, level_m: float) -> Any:
    collection = scene.get(_COLLECTION)
    if collection is None or collection not in scene.collection.children_recursive:
        collection = scene[_COLLECTION] = bpy.data.collections.new("Cityloom sketch")
        scene.collection.children.link(collection)
    item = bpy.data.objects.new("Mark", bpy.data.curves.new("Mark", "CURVE"))
    item[_OURS] = item.show_in_front = item.hide_render = True
    # Flat, so that a stroke's round bevel looks like paint.
    item.location.z, item.scale.z = level_m, 0.01
    collection.objects.link(item)
    return item


def add_spline(item: Any, line: Line, *, closed: bool) -> None:
    spline = item.data.splines.new("POLY")
    spline.points.add(len(line) - 1)
    spline.points.foreach_set("co", [value for x, y in line for value in (x, y, 0.0, 1.0)])
    spline.use_cyclic_u = closed


def _dress(item: Any, kind: str, value: Any, width_m: float | None) -> None:
    data = item.data
    item.name = data.name = f"{kind.capitalize()} {value or ''}".strip()
    is_area = kind not in LINE_KINDS and any(spline.use_cyclic_u for spline in data.splines)
    data.dimensions, data.twist_mode = "2D" if is_area else "3D", "Z_UP"
    data.fill_mode = "FRONT" if is_area else "FULL"
    data.bevel_depth = 0 if is_area else (_ARTERIAL_WIDTH_M if kind == "arterial" else width_m or 0) / 2
    material = bpy.data.materials.get(name := f"Cityloom mark {kind}") or bpy.data.materials.new(name)
    material.diffuse_color = item.color = (*_COLOURS[kind], 0.4)
    data.materials.clear()
    data.materials.append(material)
