"""Draw drafts in the 3D views. They are no part of Blender's data, so no file, export or undo step can hold them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ..core.jobs.drafts import Draft, Triangles
from ..core.world.chunk import Coord
from .view import redraw

_SHADER = "SMOOTH_COLOR"
_NEARER = 0.002
"""The share of its distance by which a decal is drawn in front of where it lies."""
_NEARER_IN_PARALLEL = 1e-4
"""The same in a view with no perspective, as a share of the view's depth."""


class _Drawn:
    """A draft's triangles go to the GPU when it is first drawn."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft

    @cached_property
    def solids(self) -> list[Any]:
        return _batches(self.draft.solids)

    @cached_property
    def decals(self) -> list[Any]:
        return _batches(self.draft.decals)


@dataclass
class _Showing:
    scene_name: str = ""
    placed: Matrix = field(default_factory=Matrix)
    """From the world's metres to the scene."""
    chunks: dict[Coord, list[_Drawn]] = field(default_factory=dict)
    handler: object = None


_showing = _Showing()


def show(draft: Draft, scene: bpy.types.Scene, placed: Matrix) -> None:
    _showing.scene_name = scene.name
    _showing.placed = placed
    earlier = [] if draft.is_whole else _showing.chunks.get(draft.coord, [])
    _showing.chunks[draft.coord] = [*earlier, _Drawn(draft)]
    if _showing.handler is None and not bpy.app.background:
        _showing.handler = bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW")
    redraw()


def shown() -> list[Draft]:
    return [each.draft for drawn in _showing.chunks.values() for each in drawn]


def drop(coord: Coord) -> None:
    if _showing.chunks.pop(coord, None):
        redraw()


def clear() -> None:
    _showing.chunks.clear()
    if _showing.handler is not None:
        bpy.types.SpaceView3D.draw_handler_remove(_showing.handler, "WINDOW")
        _showing.handler = None
        redraw()


def _batches(triangles: Triangles) -> list[Any]:
    """One, or none if there are no triangles."""
    import gpu
    from gpu_extras.batch import batch_for_shader

    if not len(triangles):
        return []
    corners = triangles.reshape(-1, 6)
    colours = np.ones((len(corners), 4), np.float32)
    colours[:, :3] = corners[:, 3:]
    columns = {"pos": np.ascontiguousarray(corners[:, :3]), "color": colours}
    return [batch_for_shader(gpu.shader.from_builtin(_SHADER), "TRIS", columns)]


def _draw() -> None:
    import gpu

    if bpy.context.scene.name != _showing.scene_name:
        return
    everything = [each for drawn in _showing.chunks.values() for each in drawn]
    shader = gpu.shader.from_builtin(_SHADER)
    shader.bind()
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.depth_mask_set(True)
    with gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():
        gpu.matrix.multiply_matrix(_showing.placed)
        for batch in (batch for each in everything for batch in each.solids):
            batch.draw(shader)
        gpu.matrix.load_projection_matrix(_nearer(gpu.matrix.get_projection_matrix()))
        for batch in (batch for each in everything for batch in each.decals):
            batch.draw(shader)
    gpu.state.depth_mask_set(False)
    gpu.state.depth_test_set("NONE")


def _nearer(projection: Matrix) -> Matrix:
    """It puts each point at the same pixel, with a little less depth."""
    has_perspective = projection[3][3] == 0
    projection[2][3] += _NEARER * projection[2][3] if has_perspective else -_NEARER_IN_PARALLEL
    return projection
