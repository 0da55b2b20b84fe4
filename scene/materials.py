"""Cityloom's materials as Blender's nodes."""

from __future__ import annotations

import bpy

from ..core.errors import CityloomError
from ..core.export.own_models import DAY_GLOW, material_name
from ..core.meshing.materials import BLENDED, CUT_OUT, Material, maps_of, texture_path
from .meshes import TINT
from .nodes import add_node, fed, math_node, mix_node

_TRANSLUCENCY = 0.3
_COLOUR_NODE = "Cityloom colour"
_TINTED_NODE = "Cityloom tinted"
_GLAZED = (Material.GLASS, Material.WINDOWS)
"""Glass reflects from both its faces."""
_DULL = (Material.GRASS, Material.CROP, Material.SOIL, Material.FOREST_FLOOR, Material.FOLIAGE, Material.STAINS)


def shader_of(material: bpy.types.Material) -> bpy.types.Node | None:
    nodes = material.node_tree.nodes if material.node_tree else ()
    return next((node for node in nodes if node.type == "BSDF_PRINCIPLED"), None)


def is_own_material(material: bpy.types.Material) -> bool:
    return bool(material.node_tree) and _COLOUR_NODE in material.node_tree.nodes


def shader_input(shader: bpy.types.Node, *names: str) -> bpy.types.NodeSocket:
    """By the name that it has in this Blender."""
    return next(shader.inputs[name] for name in names if name in shader.inputs)


def new_material(which: Material) -> bpy.types.Material:
    material = bpy.data.materials.new(material_name(which))
    material.use_nodes = True
    material.use_backface_culling = which not in CUT_OUT
    tree = material.node_tree
    shader = shader_of(material)
    assert shader is not None
    shader_input(shader, "Specular IOR Level", "Specular").default_value = (
        0.15 if which in _DULL else 1.0 if which in _GLAZED else 0.5
    )
    for row, kind in enumerate(maps_of(which)):
        texture = add_node(tree, "ShaderNodeTexImage", (-820, 320 - 300 * row))
        texture.image = _packed_image(which, kind)
        if kind == "colour":
            _wire_colour(material, texture, shader)
            if which in (*CUT_OUT, *BLENDED):
                tree.links.new(texture.outputs["Alpha"], shader.inputs["Alpha"])
                material.blend_method = "CLIP" if which in CUT_OUT else "BLEND"
        elif kind == "normal":
            normal_map = add_node(tree, "ShaderNodeNormalMap", (-280, -280))
            tree.links.new(texture.outputs["Color"], normal_map.inputs["Color"])
            tree.links.new(normal_map.outputs["Normal"], shader.inputs["Normal"])
        elif kind == "emission":
            tree.links.new(texture.outputs["Color"], shader_input(shader, "Emission Color", "Emission"))
            shader.inputs["Emission Strength"].default_value = DAY_GLOW
            # Or Cycles would take every window for a lamp.
            if hasattr(getattr(material, "cycles", None), "emission_sampling"):
                material.cycles.emission_sampling = "NONE"
        else:
            tree.links.new(texture.outputs["Color"], shader.inputs["Roughness"])
    if which == Material.FOLIAGE:
        _let_light_through(tree, shader)
    return material


def _let_light_through(tree: bpy.types.NodeTree, shader: bpy.types.Node) -> None:
    """As an engine's two-sided foliage does."""
    surface = shader.outputs[0].links[0].to_socket
    share = math_node(tree, "MULTIPLY", tree.nodes[_COLOUR_NODE].outputs["Alpha"], _TRANSLUCENCY, at=(-280, 720))
    colour = mix_node(tree, "MIX", share, (0.0, 0.0, 0.0), tree.nodes[_TINTED_NODE].outputs[0], at=(-80, 620))
    through = fed(tree, add_node(tree, "ShaderNodeBsdfTranslucent", (100, 620)), (colour,))
    both = fed(tree, add_node(tree, "ShaderNodeAddShader", (300, 520)), (shader.outputs[0], through))
    tree.links.new(both, surface)


def _wire_colour(material: bpy.types.Material, texture: bpy.types.Node, shader: bpy.types.Node) -> None:
    """Times the mesh's tint, if it has one. A missing one reads as black."""
    tree = material.node_tree
    texture.name = _COLOUR_NODE
    tint = add_node(tree, "ShaderNodeVertexColor", (-820, 560))
    tint.layer_name = TINT
    has_tint = math_node(tree, "GREATER_THAN", tint.outputs["Color"], 0.0, at=(-520, 560))
    tinted = mix_node(tree, "MULTIPLY", has_tint, texture.outputs["Color"], tint.outputs["Color"], at=(-280, 400))
    tinted.node.name = _TINTED_NODE
    tree.links.new(tinted, shader.inputs["Base Color"])
    # The solid view shows the active image.
    tree.nodes.active = texture


def _packed_image(which: Material, kind: str) -> bpy.types.Image:
    """Packed, so that a saved file does not depend on where Cityloom is installed."""
    path = texture_path(which, kind)
    if not path.is_file():
        raise CityloomError(f"the texture {path} is missing; reinstall Cityloom")
    # From its bytes, since an image that is packed from a file remembers that file's path.
    content = path.read_bytes()
    image = bpy.data.images.new(path.name, 1, 1)
    image.filepath_raw = f"//textures/{path.name}"
    image.pack(data=content, data_len=len(content))
    image.source = "FILE"
    image.colorspace_settings.is_data = kind not in ("colour", "emission")
    image.alpha_mode = "CHANNEL_PACKED"
    return image
