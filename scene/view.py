"""Set Blender's 3D views up for something kilometres across."""

from __future__ import annotations

from collections.abc import Collection

import bpy
from mathutils import Euler, Matrix, Vector

from ..core.world.chunk import CHUNK_M, Coord

_SKY = (0.32, 0.42, 0.55)
_CLIP_START_M = 1.0
_CLIP_END_M = 20_000.0


def extent(coords: Collection[Coord]) -> tuple[float, float, float]:
    """The middle of some chunks, and their longer side, in metres."""
    columns, rows = zip(*coords, strict=True)
    west, east = min(columns), max(columns) + 1
    south, north = min(rows), max(rows) + 1
    return CHUNK_M * (west + east) / 2, CHUNK_M * (south + north) / 2, CHUNK_M * max(east - west, north - south)


def redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


def show(coords: Collection[Coord], placed: Matrix | None = None) -> None:
    """Frame some chunks of a world that is `placed` so, and let the camera see them."""
    placed = Matrix() if placed is None else placed
    widen_camera_range(placed)
    frame(coords, placed)


def widen_camera_range(placed: Matrix) -> None:
    """By default it sees only 100 m."""
    if (camera := bpy.context.scene.camera) is not None and camera.type == "CAMERA":
        camera.data.clip_end = max(camera.data.clip_end, _CLIP_END_M * placed.median_scale)


def frame(coords: Collection[Coord], placed: Matrix) -> None:
    """By default a view is dim, is clipped at 1 km and shows no textures."""
    x, y, side_m = extent(coords)
    metre = placed.median_scale
    spaces = [area.spaces.active for screen in bpy.data.screens for area in screen.areas if area.type == "VIEW_3D"]
    for space in spaces:
        space.clip_start = max(space.clip_start, _CLIP_START_M * metre)
        space.clip_end = max(space.clip_end, _CLIP_END_M * metre)
        if space.shading.type == "SOLID":
            space.shading.color_type = "TEXTURE"
            if space.shading.light == "STUDIO" and space.shading.studio_light == "Default":
                space.shading.studio_light = "paint.sl"
            if space.shading.background_type == "THEME":
                space.shading.background_type = "VIEWPORT"
                space.shading.background_color = _SKY
        space.overlay.show_floor = space.overlay.show_relationship_lines = False
        view = space.region_3d
        if view.view_perspective != "CAMERA":
            view.view_location = placed @ Vector((x, y, 20))
            view.view_distance = 1.3 * side_m * metre
            view.view_rotation = Euler((0.95, 0, 0.45)).to_quaternion()
