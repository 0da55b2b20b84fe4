"""Reflections of the sky in glass and car paint, as a game's probe gives them. Only for a scene of Cityloom's own.

Traced ones are too noisy at a few samples: the denoiser takes them for detail, and leaves them speckled.
"""

from __future__ import annotations

import bpy

from ..core.meshing.materials import Material
from .materials import material_name, shader_of
from .nodes import add_node, fed, math_node, mix_node

_SKY = (0.55, 0.68, 0.9)
_ZENITH = (0.1, 0.17, 0.34)
_GLASS_TINT = (0.42, 0.48, 0.5)
_GLOSSY_BELOW = 0.22
_LEAST_TRACED_ROUGHNESS = 0.3


def add_sheen(daylight: float) -> None:
    glass, props = (bpy.data.materials.get(material_name(which)) for which in (Material.GLASS, Material.PROPS))
    if glass:
        clear = fed(glass.node_tree, add_node(glass.node_tree, "ShaderNodeBsdfTransparent", (0, 0)), (_GLASS_TINT,))
        _reflect(glass, clear, 1.3 * daylight)
    if props and (shader := shader_of(props)):
        tree = props.node_tree
        roughness = shader.inputs["Roughness"].links[0].from_socket
        tree.links.new(math_node(tree, "MAXIMUM", roughness, _LEAST_TRACED_ROUGHNESS), shader.inputs["Roughness"])
        is_glossy = math_node(tree, "LESS_THAN", roughness, _GLOSSY_BELOW)
        _reflect(props, shader.outputs[0], math_node(tree, "MULTIPLY", is_glossy, 0.5 * daylight))


def _reflect(material: bpy.types.Material, base: bpy.types.NodeSocket, strength: bpy.types.NodeSocket | float) -> None:
    """The sky shows wherever the mirrored view rises over the roofs."""
    tree = material.node_tree
    mirrored = add_node(tree, "ShaderNodeSeparateXYZ", (0, 0))
    tree.links.new(add_node(tree, "ShaderNodeTexCoord", (0, 0)).outputs["Reflection"], mirrored.inputs[0])
    sees_sky = fed(tree, add_node(tree, "ShaderNodeMapRange", (0, 0)), (mirrored.outputs["Z"], 0.28, 0.4, 0.1, 1.0))
    facing = add_node(tree, "ShaderNodeLayerWeight", (0, 0)).outputs["Facing"]
    fresnel = math_node(tree, "MULTIPLY_ADD", math_node(tree, "POWER", facing, 4.0), 0.55, 0.045)
    seen = math_node(tree, "MULTIPLY", strength, add_node(tree, "ShaderNodeLightPath", (0, 0)).outputs["Is Camera Ray"])
    outside = math_node(tree, "SUBTRACT", 1.0, add_node(tree, "ShaderNodeNewGeometry", (0, 0)).outputs["Backfacing"])
    level = math_node(tree, "MULTIPLY", math_node(tree, "MULTIPLY", seen, outside), fresnel)
    # A clear sky is darker overhead than near the horizon.
    height = fed(tree, add_node(tree, "ShaderNodeMapRange", (0, 0)), (mirrored.outputs["Z"], 0.4, 0.8, 0.0, 1.0))
    colour = mix_node(tree, "MIX", sees_sky, (0.0, 0.0, 0.0), mix_node(tree, "MIX", height, _SKY, _ZENITH))
    glow = fed(tree, add_node(tree, "ShaderNodeEmission", (0, 0)), (colour, level))
    both = fed(tree, add_node(tree, "ShaderNodeAddShader", (0, 0)), (base, glow))
    tree.links.new(both, tree.get_output_node("ALL").inputs["Surface"])
