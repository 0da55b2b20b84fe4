"""A picture of a world in Cycles, under a sun and a sky. Only for a scene of Cityloom's own: it sets the camera."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import bpy
from mathutils import Euler, Vector

from ..core.files import staged
from .view import extent
from .world import SceneWorld
from .writing import blender_writes

_SKY = ((0.0, (0.8, 0.85, 0.9)), (0.07, (0.58, 0.72, 0.92)), (0.45, (0.25, 0.42, 0.82)))
"""Colours by the sine of the angle above the horizon."""
_WIDEST_VIEW_M = 1100.0
"""From further off, buildings are specks. The map shows a large world whole."""
_LOW_RISE_M = 70.0
_AERIAL_HEADING_RAD = math.radians(100)
_AERIAL_TILT_RAD = math.radians(52)
_SUN_FROM_ZENITH_RAD = math.radians(48)


def render(world: SceneWorld, path: Path, *, street_view: Sequence[float] | None, width_px: int, samples: int) -> None:
    """From the air, or from `street_view`: x, y, z and heading."""
    scene = world.scene
    if street_view is None:
        camera = _aerial_camera(world)
        sun = _sun(_AERIAL_HEADING_RAD, aside_rad=1.0)
        exposure = 0.35
    else:
        *position, heading = street_view
        camera = _street_camera(position, heading)
        sun = _sun(heading, aside_rad=0.5)
        exposure = 0.1
    scene.collection.objects.link(camera)
    scene.collection.objects.link(sun)
    scene.camera = camera
    scene.world = _sky()
    scene.view_settings.view_transform = "Standard"
    scene.view_settings.exposure = exposure
    _set_up_cycles(scene, width_px, samples)
    bpy.ops.render.render()
    _save_result(scene, path)


def _camera(*, lens_mm: float, tilt_rad: float, heading: float) -> bpy.types.Object:
    """Tilt is from straight down, and heading anticlockwise from east."""
    camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    camera.rotation_euler = Euler((tilt_rad, 0, heading - math.pi / 2))
    camera.data.lens = lens_mm
    camera.data.clip_end = 50_000
    return camera


def _aerial_camera(world: SceneWorld) -> bpy.types.Object:
    x, y, side_m = extent(world.chunks())
    side_m = min(side_m, _WIDEST_VIEW_M)
    looked_at = Vector((x, y - 0.1 * side_m, _ground_m(world)))
    distance_m = 0.62 * side_m + 1.2 * _tallest_m(world)
    camera = _camera(lens_mm=42, tilt_rad=_AERIAL_TILT_RAD, heading=_AERIAL_HEADING_RAD)
    camera.location = looked_at + camera.rotation_euler.to_matrix() @ Vector((0, 0, distance_m))
    camera.data.clip_start = 5
    return camera


def _street_camera(position: Sequence[float], heading: float) -> bpy.types.Object:
    camera = _camera(lens_mm=24, tilt_rad=math.pi / 2, heading=heading)
    camera.location = position
    # Shifted up rather than tilted, so that walls stay upright.
    camera.data.shift_y = 0.11
    return camera


def _sun(heading: float, *, aside_rad: float) -> bpy.types.Object:
    """Behind a camera with that heading, and somewhat to one side."""
    sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.data.energy = 4.2
    sun.data.color = (1.0, 0.94, 0.84)
    sun.data.angle = 0.02
    sun.rotation_euler = (_SUN_FROM_ZENITH_RAD, 0, heading - math.pi / 2 - aside_rad)
    return sun


def _set_up_cycles(scene: bpy.types.Scene, width_px: int, samples: int) -> None:
    scene.render.engine = "CYCLES"
    scene.render.resolution_x = width_px
    scene.render.resolution_y = width_px * 9 // 16
    scene.cycles.samples = samples
    scene.cycles.max_bounces = 3
    scene.cycles.use_denoising = bpy.app.version >= (4, 2)
    if scene.cycles.use_denoising:
        scene.cycles.denoising_prefilter = scene.cycles.denoising_quality = "FAST"


def _save_result(scene: bpy.types.Scene, path: Path) -> None:
    scene.render.image_settings.file_format = "PNG" if path.suffix.lower() == ".png" else "JPEG"
    scene.render.image_settings.color_mode = "RGB"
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


def _sky() -> bpy.types.World:
    sky = bpy.data.worlds.new("Sky")
    sky.use_nodes = True
    nodes = sky.node_tree.nodes
    direction = nodes.new("ShaderNodeTexCoord")
    axes = nodes.new("ShaderNodeSeparateXYZ")
    ramp = nodes.new("ShaderNodeValToRGB")
    background = next(node for node in nodes if node.type == "BACKGROUND")
    ramp.color_ramp.elements.new(0.5)
    for stop, (height, colour) in zip(ramp.color_ramp.elements, _SKY, strict=True):
        stop.position = height
        stop.color = (*colour, 1)
    links = sky.node_tree.links
    links.new(direction.outputs["Generated"], axes.inputs[0])
    links.new(axes.outputs["Z"], ramp.inputs[0])
    links.new(ramp.outputs[0], background.inputs["Color"])
    return sky
