"""Outlines in the 3D view, while the sidebar is open: the chunks that Extend world would add, and what is locked."""

from __future__ import annotations

from collections.abc import Collection

import bpy
from mathutils import Matrix, Vector

from ..core.storage.header import Header
from ..core.world.chunk import Coord, chunk_bounds
from ..core.world.sketch import Line

_Colour = tuple[float, float, float, float]
_Vertex = tuple[float, float, float]

_ADDED = (0.2, 1.0, 0.3, 1.0)
_STALE = (1.0, 0.3, 0.8, 1.0)
_LOCKED = (1.0, 0.85, 0.0, 1.0)
_segments: dict[_Colour, list[_Vertex]] = {}
_handlers: list[object] = []


def start() -> None:
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def stop() -> None:
    while _handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")


def show(header: Header | None, missing: Collection[Coord], level_m: float, placed: Matrix | None = None) -> None:
    placed = Matrix() if placed is None else placed
    outlines = {
        _ADDED: [(_square(coord), level_m) for coord in sorted(missing)],
        _STALE: [(_square(coord), level_m) for coord in (header.stale if header else ())],
        _LOCKED: [(lock.outline, lock.level_m) for lock in (header.locks if header else ())],
    }
    segments = {
        colour: [
            (placed @ Vector(vertex))[:] for ring, ring_level_m in rings for vertex in _sides_of(ring, ring_level_m)
        ]
        for colour, rings in outlines.items()
    }
    if segments != _segments:
        _segments.update(segments)
        _redraw_views()


def _sides_of(ring: Line, level_m: float) -> list[_Vertex]:
    """Two vertices for each side."""
    return [(x, y, level_m) for number in range(len(ring)) for x, y in (ring[number - 1], ring[number])]


def _redraw_views() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


def _square(coord: Coord) -> Line:
    west, south, east, north = chunk_bounds(coord, margin_m=-6)
    return (west, south), (east, south), (east, north), (west, north)


def _draw() -> None:
    import gpu
    from gpu_extras.batch import batch_for_shader

    space = bpy.context.space_data
    sidebar = next(region for region in bpy.context.area.regions if region.type == "UI")
    is_ours = getattr(sidebar, "active_panel_category", "Cityloom") == "Cityloom"
    if not (space.show_region_ui and is_ours and space.overlay.show_overlays):
        return
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.bind()
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", 2.5)
    for colour, points in _segments.items():
        if points:
            shader.uniform_float("color", colour)
            batch_for_shader(shader, "LINES", {"pos": points}).draw(shader)
