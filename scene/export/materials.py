"""Blender's materials as engines know them: each input of the Principled BSDF is a value or an image."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import bpy
import numpy as np
from mathutils import Euler, Matrix

from ...core.arrays import Floats
from ...core.export.materials import Blend, PbrMaterial, Rgb, Texture
from ..materials import is_own_material, shader_input, shader_of
from .images import texture_of

_PLAIN = PbrMaterial("Cityloom_plain")
_SOCKETS = {
    "colour": ("Base Color",),
    "opacity": ("Alpha",),
    "roughness": ("Roughness",),
    "metallic": ("Metallic",),
    "normal": ("Normal",),
    "emission": ("Emission Color", "Emission"),
}


class MaterialReader:
    """Reads each material and each image once."""

    def __init__(self) -> None:
        self.by_source: dict[bpy.types.Material, PbrMaterial] = {}
        self._textures: dict[bpy.types.Image, Texture] = {}

    def read(self, material: bpy.types.Material | None) -> PbrMaterial:
        if material is None:
            return _PLAIN
        if material not in self.by_source:
            self.by_source[material] = self._read(material)
        return self.by_source[material]

    def uv_mapping(self, material: bpy.types.Material | None) -> Floats | None:
        """The matrix of a Mapping node before the colour's image. Engines differ in those, so it goes into the UVs."""
        shader = shader_of(material) if material else None
        image = _image_node(shader.inputs["Base Color"]) if shader else None
        mapping = next((node for node in _upstream(image.inputs[0]) if node.type == "MAPPING"), None) if image else None
        if mapping is None:
            return None
        location, rotation, scale = (mapping.inputs[number].default_value for number in (1, 2, 3))
        matrix = Matrix.LocRotScale(location, Euler(rotation), scale)
        return np.array(matrix.inverted_safe() if mapping.vector_type == "TEXTURE" else matrix)

    def _read(self, material: bpy.types.Material) -> PbrMaterial:
        if (shader := shader_of(material)) is None:
            colour = _rgb(material.diffuse_color)
            return PbrMaterial(material.name_full, colour, 1.0, material.roughness, material.metallic)
        sockets = {kind: shader_input(shader, *names) for kind, names in _SOCKETS.items()}
        maps = {kind: self._texture(node.image) for kind in sockets if (node := _image_node(sockets[kind]))}
        strength = shader.inputs["Emission Strength"].default_value
        colour, emission = (
            (1.0,) * 3 if kind in maps else sockets[kind].default_value for kind in ("colour", "emission")
        )
        opacity, roughness, metallic = (
            1.0 if kind in maps else min(max(sockets[kind].default_value, 0.0), 1.0)
            for kind in ("opacity", "roughness", "metallic")
        )
        return PbrMaterial(
            name=material.name_full,
            colour=_rgb(colour),
            opacity=opacity,
            roughness=roughness,
            metallic=metallic,
            emission=_rgb(np.multiply(_rgb(emission), strength)),
            maps=maps,
            blend=_blend(material, opacity, has_map="opacity" in maps),
            is_two_sided=not material.use_backface_culling,
            glows_at_night="emission" in maps and is_own_material(material),
        )

    def _texture(self, image: bpy.types.Image) -> Texture:
        if image not in self._textures:
            self._textures[image] = texture_of(image)
        return self._textures[image]


def _rgb(values: Iterable[float]) -> Rgb:
    red, green, blue, *_ = map(float, values)
    return red, green, blue


def _blend(material: bpy.types.Material, opacity: float, *, has_map: bool) -> Blend:
    if has_map:
        return "blended" if material.blend_method == "BLEND" else "cut_out"
    return "blended" if opacity < 1 else "opaque"


def _image_node(socket: bpy.types.NodeSocket) -> bpy.types.Node | None:
    return next((node for node in _upstream(socket) if node.type == "TEX_IMAGE" and node.image), None)


def _upstream(socket: bpy.types.NodeSocket) -> Iterator[bpy.types.Node]:
    """The nodes that feed it, nearest first, also within groups. A bump's heights are no normal map, so not those."""
    waiting = [socket]
    seen = set()
    while waiting:
        for link in waiting.pop(0).links:
            if (node := link.from_node) in seen:
                continue
            seen.add(node)
            yield node
            inputs = [node.inputs["Normal"]] if node.type == "BUMP" else list(node.inputs)
            # A mix's factor is a mask, and not the image that is wanted.
            waiting += sorted(inputs, key=lambda each: each.name in ("Fac", "Factor"))
            if node.type == "GROUP" and node.node_tree:
                ends = [each for each in node.node_tree.nodes if each.type == "GROUP_OUTPUT"]
                identifier = link.from_socket.identifier
                waiting += [each for end in ends for each in end.inputs if each.identifier == identifier]
