"""Outlines in the 3D view while the sidebar is open, with their legend."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import pairwise

import bpy
from mathutils import Matrix

from ..core.storage.header import Header
from ..core.world.chunk import Coord, chunk_bounds
from ..core.world.sketch import Line
from .picking import Thing
from .view import redraw

_Colour = tuple[float, float, float, float]
_Vertex = tuple[float, float, float]

_ADDED = (0.2, 1.0, 0.3, 1.0)
_STALE = (1.0, 0.3, 0.8, 1.0)
_LOCKED = (1.0, 0.85, 0.0, 1.0)
_PICKED = (1.0, 0.45, 0.05, 1.0)
_POINTED = (0.2, 0.85, 1.0, 1.0)
_LEGEND = {_ADDED: "Extend world adds this", _STALE: "Waits for Apply sketch", _LOCKED: "Locked", _PICKED: "Picked"}
_LINE_PX = 18
_placed = [Matrix()]
"""From the world's metres, which the segments are in, to the scene."""
_segments: dict[_Colour, list[_Vertex]] = {}
_handlers: list[object] = []


def start() -> None:
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw_legend, (), "WINDOW", "POST_PIXEL"))


def stop() -> None:
    while _handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")


def show(header: Header | None, missing: Collection[Coord], level_m: float, placed: Matrix | None = None) -> None:
    if placed is not None and placed != _placed[0]:
        _placed[0] = placed
        redraw()
    outlines = {
        _ADDED: [(_square(coord), level_m) for coord in sorted(missing)],
        _STALE: [(_square(coord), level_m) for coord in (header.stale if header else ())],
        _LOCKED: [(lock.outline, lock.level_m) for lock in (header.locks if header else ())],
    }
    for colour, rings in outlines.items():
        _set(colour, [vertex for ring, ring_level_m in rings for vertex in _sides_of(ring, ring_level_m)])


def show_picked(things: Iterable[Thing]) -> None:
    _set(_PICKED, [vertex for thing in things for vertex in _edges_of(thing)])


def show_pointed(things: Iterable[Thing]) -> None:
    """What is under the mouse, or what a drag would give."""
    _set(_POINTED, [vertex for thing in things for vertex in _edges_of(thing)])


def _set(colour: _Colour, vertices: list[_Vertex]) -> None:
    if vertices != _segments.get(colour, []):
        _segments[colour] = vertices
        redraw()


def _edges_of(thing: Thing) -> list[_Vertex]:
    """Two vertices for each. A building has its top and its upright edges too."""
    foot = [(x, y, z) for x, y, z in thing.points.tolist()]
    edges = list(pairwise(foot))
    if thing.kind == "building":
        top = [(x, y, foot[0][2] + thing.facts["height_m"]) for x, y, _ in foot]
        edges += [*pairwise(top), *zip(foot, top, strict=True)]
    return [vertex for edge in edges for vertex in edge]


def _sides_of(ring: Line, level_m: float) -> list[_Vertex]:
    """Two vertices for each side."""
    return [(x, y, level_m) for number in range(len(ring)) for x, y in (ring[number - 1], ring[number])]


def _square(coord: Coord) -> Line:
    west, south, east, north = chunk_bounds(coord, margin_m=-6)
    return (west, south), (east, south), (east, north), (west, north)


def _is_shown() -> bool:
    space = bpy.context.space_data
    sidebar = next(region for region in bpy.context.area.regions if region.type == "UI")
    is_ours = getattr(sidebar, "active_panel_category", "Cityloom") == "Cityloom"
    return bool(space.show_region_ui and is_ours and space.overlay.show_overlays)


def _draw() -> None:
    import gpu
    from gpu_extras.batch import batch_for_shader

    if not _is_shown():
        return
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.bind()
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", 2.5)
    with gpu.matrix.push_pop():
        gpu.matrix.multiply_matrix(_placed[0])
        for colour, points in _segments.items():
            if points:
                shader.uniform_float("color", colour)
                batch_for_shader(shader, "LINES", {"pos": points}).draw(shader)


def _draw_legend() -> None:
    import blf

    scale = bpy.context.preferences.system.ui_scale
    shown = [colour for colour in _LEGEND if _segments.get(colour)] if _is_shown() else []
    blf.size(0, 12 * scale)
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 5, 0, 0, 0, 1)
    for number, colour in enumerate(shown, 1):
        blf.color(0, *colour)
        blf.position(0, 64 * scale, number * _LINE_PX * scale, 0)
        blf.draw(0, f"— {_LEGEND[colour]}")
    blf.disable(0, blf.SHADOW)
