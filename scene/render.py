"""A picture of a world in Cycles, by day or by night. Only for a scene of Cityloom's own: it sets the camera."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import bpy
import numpy as np
from mathutils import Euler, Vector

from ..core.files import staged
from ..core.meshing.distances import DETAIL_M
from ..core.meshing.mesh import DETAIL
from .instances import corner_of, lamps_of, scattered_in
from .pictures import read_pixels
from .sheen import add_sheen
from .sky import Sun, light_scene
from .view import extent
from .world import SceneWorld
from .writing import blender_writes

_WIDEST_VIEW_M = 1100.0
"""From further off, buildings are specks. The map shows a large world whole."""
_CLOSE_VIEW_M = 400.0
_LOW_RISE_M = 70.0
_AERIAL_HEADING_RAD = math.radians(100)
_AERIAL_TILT_RAD = math.radians(52)
_USUAL_SUN_RAD = math.radians(33)
_MIDDLE_GREY = 0.21
_ADAPTATION = 0.8
_LAMPS_WITHIN_M = 350.0


def render(
    world: SceneWorld,
    path: Path,
    *,
    street_view: Sequence[float] | None,
    width_px: int,
    samples: int,
    hour: float | None = None,
    at: Sequence[float] | None = None,
) -> None:
    """From `street_view`, which is x, y, z and heading, or else from the air, looking at `at` or the middle.

    With no `hour`, the sun stands behind the camera and somewhat to one side.
    """
    scene = world.scene
    if street_view is None:
        camera = _aerial_camera(world, at)
        sun = Sun(_USUAL_SUN_RAD, _AERIAL_HEADING_RAD + math.pi - 1.0)
    else:
        *position, heading = street_view
        camera = _street_camera(position, heading)
        sun = Sun(_USUAL_SUN_RAD, heading + math.pi - 0.9)
        _hide_far_detail(world, camera.location)
    scene.collection.objects.link(camera)
    scene.camera = camera
    sun = sun if hour is None else Sun.at(hour)
    add_sheen(sun.daylight)
    light_scene(scene, sun, _lamps(world, camera.location if street_view else None), from_the_air=street_view is None)
    _set_up_cycles(scene, width_px, samples)
    bpy.ops.render.render()
    _expose(scene, sun, path.name)
    _save_result(scene, path)


def _hide_far_detail(world: SceneWorld, eye: Vector) -> None:
    """As an engine would."""
    for chunk in world.chunks().values():
        local = corner_of(chunk).inverted() @ eye
        for role, item in chunk.own().items():
            corners = np.array(item.bound_box)[:, :2]
            nearest = np.clip(local.xy, corners.min(axis=0), corners.max(axis=0))
            item.hide_render |= role.startswith(DETAIL) and math.dist(nearest, local.xy) > DETAIL_M


def _lamps(world: SceneWorld, near: Vector | None) -> Iterator[Vector]:
    for chunk in world.chunks().values():
        positions = (corner_of(chunk) @ Vector(lamp) for lamp in lamps_of(scattered_in(chunk)))
        yield from (each for each in positions if near is None or (each - near).length < _LAMPS_WITHIN_M)


def _expose(scene: bpy.types.Scene, sun: Sun, name: str) -> None:
    """Through a filmic view, and opened up part of the way for a dark picture, as an eye or a game's camera would."""
    view = scene.view_settings
    view.view_transform = "Raw"
    scene.render.image_settings.file_format = "PNG"
    scene.render.image_settings.color_depth = "16"
    with tempfile.TemporaryDirectory() as scratch:
        linear = Path(scratch) / "linear.png"
        with blender_writes(linear, name):
            bpy.data.images["Render Result"].save_render(str(linear))
        luminance = read_pixels(linear)[..., :3].mean(axis=2)
    stops = math.log2(_MIDDLE_GREY) - float(np.log2(luminance + 1e-3).mean())
    view.view_transform = "Filmic"
    view.look = "High Contrast"
    view.exposure = min(_ADAPTATION * stops, 2.4 if sun.elevation_rad > 0 else 1.4)


def _camera(*, lens_mm: float, tilt_rad: float, heading: float) -> bpy.types.Object:
    """Tilt is from straight down, and heading anticlockwise from east."""
    camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    camera.rotation_euler = Euler((tilt_rad, 0, heading - math.pi / 2))
    camera.data.lens = lens_mm
    camera.data.clip_end = 50_000
    return camera


def _aerial_camera(world: SceneWorld, at: Sequence[float] | None) -> bpy.types.Object:
    x, y, side_m = extent(world.chunks())
    if at is not None:
        (x, y), side_m = at, _CLOSE_VIEW_M
    side_m = min(side_m, _WIDEST_VIEW_M)
    looked_at = Vector((x, y - 0.1 * side_m, _ground_m(world)))
    distance_m = 0.62 * side_m + 1.2 * _tallest_m(world)
    camera = _camera(lens_mm=42, tilt_rad=_AERIAL_TILT_RAD, heading=_AERIAL_HEADING_RAD)
    camera.location = looked_at + camera.rotation_euler.to_matrix() @ Vector((0, 0, distance_m))
    camera.data.clip_start = 5
    return camera


def _street_camera(position: Sequence[float], heading: float) -> bpy.types.Object:
    camera = _camera(lens_mm=26, tilt_rad=math.pi / 2, heading=heading)
    camera.location = position
    # Shifted up rather than tilted, so that walls stay upright.
    camera.data.shift_y = 0.1
    return camera


def _set_up_cycles(scene: bpy.types.Scene, width_px: int, samples: int) -> None:
    scene.render.engine = "CYCLES"
    scene.render.resolution_x = width_px
    scene.render.resolution_y = width_px * 9 // 16
    scene.cycles.samples = samples
    scene.cycles.max_bounces = 3
    scene.cycles.transparent_max_bounces = 24
    # Or rays through a second pane are dropped at random.
    scene.cycles.min_transparent_bounces = 6
    scene.cycles.caustics_reflective = scene.cycles.caustics_refractive = False
    scene.cycles.filter_width = 1.2
    scene.cycles.use_denoising = bpy.app.version >= (4, 2)
    if scene.cycles.use_denoising:
        scene.cycles.denoising_prefilter = "NONE"
        scene.cycles.denoising_quality = "BALANCED"


def _save_result(scene: bpy.types.Scene, path: Path) -> None:
    scene.render.image_settings.file_format = "PNG" if path.suffix.lower() == ".png" else "JPEG"
    scene.render.image_settings.color_mode = "RGB"
    scene.render.image_settings.color_depth = "8"
    with staged(path.parent) as scratch, blender_writes(scratch / path.name, path.name):
        bpy.data.images["Render Result"].save_render(str(scratch / path.name))


def _corner_heights_m(world: SceneWorld, role: str) -> list[float]:
    """Of the bounding box of each chunk's object with that role."""
    items = (chunk.own().get(role) for chunk in world.chunks().values())
    return [z for item in items if item is not None for _, _, z in item.bound_box]


def _tallest_m(world: SceneWorld) -> float:
    """How far towers rise above an ordinary town, so that the camera can keep clear of them."""
    top_m = max(_corner_heights_m(world, "buildings_lod0"), default=0.0)
    return max(top_m - _ground_m(world) - _LOW_RISE_M, 0.0)


def _ground_m(world: SceneWorld) -> float:
    heights_m = _corner_heights_m(world, "ground_lod0")
    return sum(heights_m) / len(heights_m)
