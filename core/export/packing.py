"""Turn the shapes of nodes into what a format holds. That is most of the work of writing, and any process can do it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from ..formats.targets import Target
from .fbx_geometry import axes_of, fbx_geometry, units_of
from .gltf_meshes import gltf_mesh
from .nodes import Node, Packed, Shape
from .usd_meshes import usd_meshes


class Packing(NamedTuple):
    suffix: str
    """Of the file, in lower case."""
    target: Target
    native: bool = False
    """Whether to deflate with libdeflate, which is quicker than zlib, but is kept out of Blender's process."""

    def pack(self, nodes: list[Node]) -> list[Node]:
        """Shapes that were shared still are."""
        pack_shape = cache(self._shape_packer())
        return [_packed(node, pack_shape) for node in nodes]

    def _shape_packer(self) -> Callable[[Shape], Packed]:
        if self.suffix == ".fbx":
            space = self.target.fbx
            return partial(fbx_geometry, axes=axes_of(space), units_a_metre=units_of(space), native=self.native)
        if self.suffix == ".glb":
            return partial(gltf_mesh, byte_normals=self.target.byte_normals)
        return usd_meshes


def _packed(node: Node, pack_shape: Callable[[Shape], Packed]) -> Node:
    children = tuple(_packed(child, pack_shape) for child in node.children)
    return replace(node, shape=None, packed=None if node.shape is None else pack_shape(node.shape), children=children)
