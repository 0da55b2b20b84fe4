"""The sun, a physical sky with clouds, haze, and the lights of the night. Only for a scene of Cityloom's own."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import bpy
from mathutils import Vector

from .materials import DAY_GLOW, shader_of
from .nodes import add_node, fed, math_node, mix_node

_LATITUDE_RAD = math.radians(45)
_DECLINATION_RAD = math.radians(12)
"""Of a day in late spring."""
_SKY_STRENGTH = 0.13
_FILL = 1.65
"""The sky lights the scene this much more than it looks, which stands in for the bounces that are not traced."""
_SUN_STRENGTH = 5.0
_NIGHT_SKY = (0.008, 0.014, 0.034)
_CLOUD = (1.5, 1.38, 1.24)
_HAZE = (0.62, 0.72, 0.86)
_FAR_LAND = (0.3, 0.39, 0.42)
_HAZE_M = 2800.0
_AERIAL_HAZE_M = 30_000.0
"""Haze lies low, and a view from the air crosses little of it."""
_NIGHT_GLOW = 1.1
_LAMP_W = 420.0
_LAMP_COLOUR = (1.0, 0.78, 0.52)


class Sun(NamedTuple):
    elevation_rad: float
    bearing_rad: float
    """Towards it, anticlockwise from east."""

    @classmethod
    def at(cls, hour: float) -> Sun:
        """By solar time."""
        turn = math.radians(15 * (hour - 12))
        towards_equator = math.cos(_DECLINATION_RAD) * math.cos(turn)
        up = math.sin(_LATITUDE_RAD) * math.sin(_DECLINATION_RAD) + math.cos(_LATITUDE_RAD) * towards_equator
        north = math.cos(_LATITUDE_RAD) * math.sin(_DECLINATION_RAD) - math.sin(_LATITUDE_RAD) * towards_equator
        return cls(math.asin(up), math.atan2(north, -math.cos(_DECLINATION_RAD) * math.sin(turn)))

    @property
    def daylight(self) -> float:
        """From 0 at night to 1 once the sun is well up."""
        return min(max((math.degrees(self.elevation_rad) + 5) / 30, 0), 1) ** 1.5

    @property
    def is_down(self) -> bool:
        """Whether lamps are lit."""
        return self.elevation_rad < math.radians(3)


def light_scene(scene: bpy.types.Scene, sun: Sun, lamps: Iterable[Vector], *, from_the_air: bool = False) -> None:
    scene.world = _sky(sun)
    if sun.elevation_rad > 0:
        scene.collection.objects.link(_sun_lamp(sun))
    if sun.is_down:
        bulb = bpy.data.lights.new("Lamp", "SPOT")
        bulb.energy = _LAMP_W
        bulb.color = _LAMP_COLOUR
        bulb.spot_size = math.radians(170)
        bulb.spot_blend = 0.4
        for position in lamps:
            lamp = bpy.data.objects.new("Lamp", bulb)
            lamp.location = position - Vector((0, 0, 0.35))
            scene.collection.objects.link(lamp)
    haze = [night + sun.daylight * day for night, day in zip(_NIGHT_SKY, _HAZE, strict=True)]
    for material in bpy.data.materials:
        if shader := shader_of(material):
            if sun.is_down and math.isclose(shader.inputs["Emission Strength"].default_value, DAY_GLOW, rel_tol=1e-3):
                shader.inputs["Emission Strength"].default_value = _NIGHT_GLOW
            _add_haze(material, shader, haze, _AERIAL_HAZE_M if from_the_air else _HAZE_M)


def _sun_lamp(sun: Sun) -> bpy.types.Object:
    """Dimmer and redder through more air."""
    air = 1 / max(math.sin(sun.elevation_rad), 0.05)
    lamp = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    lamp.data.energy = _SUN_STRENGTH
    lamp.data.color = [math.exp(-extinction * air) for extinction in (0.01, 0.12, 0.29)]
    lamp.data.angle = 0.015
    lamp.rotation_euler = (math.pi / 2 - sun.elevation_rad, 0, sun.bearing_rad + math.pi / 2)
    return lamp


def _sky(sun: Sun) -> bpy.types.World:
    world = bpy.data.worlds.new("Sky")
    world.use_nodes = True
    tree = world.node_tree
    air = add_node(tree, "ShaderNodeTexSky", (0, 0))
    models = air.bl_rna.properties["sky_type"].enum_items
    air.sky_type = "NISHITA" if "NISHITA" in models else "SINGLE_SCATTERING"
    air.sun_disc = False
    air.sun_elevation = sun.elevation_rad
    air.sun_rotation = math.pi / 2 - sun.bearing_rad
    air.ozone_density = 2.0
    clear = mix_node(tree, "MULTIPLY", 1.0, air.outputs[0], (_SKY_STRENGTH,) * 3)

    direction = add_node(tree, "ShaderNodeTexCoord", (0, 0)).outputs["Generated"]
    axes = add_node(tree, "ShaderNodeSeparateXYZ", (0, 0))
    tree.links.new(direction, axes.inputs[0])
    height = math_node(tree, "MAXIMUM", axes.outputs["Z"], 0.0)
    cover = math_node(tree, "MULTIPLY", _clouds(tree, direction, height), 0.85)
    cloudy = mix_node(tree, "MIX", cover, clear, [sun.daylight * each for each in _CLOUD])
    hazy = mix_node(
        tree, "MIX", math_node(tree, "POWER", 1e-5, height), cloudy, [sun.daylight * each for each in _HAZE]
    )
    hills = mix_node(tree, "MIX", _skyline(tree, direction, height), hazy, [sun.daylight * each for each in _FAR_LAND])
    background = next(node for node in tree.nodes if node.type == "BACKGROUND")
    tree.links.new(mix_node(tree, "ADD", 1.0, hills, _NIGHT_SKY), background.inputs["Color"])
    lights_a_wall = add_node(tree, "ShaderNodeLightPath", (0, 0)).outputs["Is Diffuse Ray"]
    tree.links.new(math_node(tree, "MULTIPLY_ADD", lights_a_wall, _FILL - 1, 1.0), background.inputs["Strength"])
    world.cycles.sampling_method = "MANUAL"
    world.cycles.sample_map_resolution = 128
    return world


def _clouds(
    tree: bpy.types.NodeTree, direction: bpy.types.NodeSocket, height: bpy.types.NodeSocket
) -> bpy.types.NodeSocket:
    """Noise on a level sheet overhead."""
    on_sheet = add_node(tree, "ShaderNodeVectorMath", (0, 0))
    on_sheet.operation = "DIVIDE"
    noise = add_node(tree, "ShaderNodeTexNoise", (0, 0))
    tree.links.new(fed(tree, on_sheet, (direction, math_node(tree, "ADD", height, 0.18))), noise.inputs["Vector"])
    noise.inputs["Scale"].default_value = 1.3
    noise.inputs["Detail"].default_value = 5.0
    noise.inputs["Roughness"].default_value = 0.58
    return fed(tree, add_node(tree, "ShaderNodeMapRange", (0, 0)), (noise.outputs[0], 0.5, 0.66))


def _skyline(
    tree: bpy.types.NodeTree, direction: bpy.types.NodeSocket, height: bpy.types.NodeSocket
) -> bpy.types.NodeSocket:
    """1 below a line of far hills, which closes the view beyond the last chunk."""
    noise = add_node(tree, "ShaderNodeTexNoise", (0, 0))
    tree.links.new(direction, noise.inputs["Vector"])
    noise.inputs["Scale"].default_value = 3.5
    noise.inputs["Detail"].default_value = 5.0
    return math_node(tree, "LESS_THAN", height, math_node(tree, "MULTIPLY_ADD", noise.outputs[0], 0.09, -0.018))


def _add_haze(material: bpy.types.Material, shader: bpy.types.Node, colour: list[float], depth_m: float) -> None:
    """What the camera sees fades with distance. That is far quicker than a volume."""
    tree = material.node_tree
    surface = tree.get_output_node("ALL").inputs["Surface"]
    distance_m = add_node(tree, "ShaderNodeCameraData", (0, 0)).outputs["View Distance"]
    share = math_node(tree, "SUBTRACT", 1.0, math_node(tree, "POWER", math.exp(-1 / depth_m), distance_m))
    share = math_node(tree, "MULTIPLY", share, add_node(tree, "ShaderNodeLightPath", (0, 0)).outputs["Is Camera Ray"])
    if shader.inputs["Alpha"].is_linked:
        share = math_node(tree, "MULTIPLY", share, shader.inputs["Alpha"].links[0].from_socket)
    glow = fed(tree, add_node(tree, "ShaderNodeEmission", (0, 0)), (colour,))
    tree.links.new(
        fed(tree, add_node(tree, "ShaderNodeMixShader", (0, 0)), (share, surface.links[0].from_socket, glow)), surface
    )
    if hasattr(material.cycles, "emission_sampling"):
        material.cycles.emission_sampling = "NONE"
