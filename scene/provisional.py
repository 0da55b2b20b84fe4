"""What a change that is under way has put in a scene, or hidden there, until it is committed or given up.

All of it is listed on the scene itself. So it can be withdrawn with no other knowledge: before the file is saved, and
from any undo step or recovered file that has caught some of it.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Any, TypeVar

import bpy
import numpy as np
from mathutils import Matrix

from ..core.jobs.drafts import Draft
from ..core.world.chunk import CHUNK_M
from .chunks import SceneChunk, delete_objects
from .kit import Kit
from .meshes import CORNERS, POSITIONS, read_field, write_field
from .steps import Progress

Outcome = TypeVar("Outcome")

_LISTS = "cityloom_provisional"
"""On a scene. It has the next four."""
_HIDDEN = "hidden"
_SHOWN = "shown"
"""Objects that only show something, and are deleted with any mesh that they have."""
_CHUNKS = "chunks"
"""Collections that are deleted with all their objects."""
_KIT_KEYS = "kit keys"
"""Those that the kit had before the first of those chunks was made."""
_DELETED_A_STEP = 12
_SUNK_M = 2.0
_withdrawals = [0]


def _lists(scene: bpy.types.Scene) -> Any:
    if _LISTS not in scene:
        scene[_LISTS] = {_HIDDEN: {}, _SHOWN: {}, _CHUNKS: {}}
    return scene[_LISTS]


def _note(scene: bpy.types.Scene, name: str, block: bpy.types.ID) -> None:
    listed = _lists(scene)[name]
    listed[str(len(listed))] = block


def _listed(scene: bpy.types.Scene, name: str) -> list[Any]:
    return [block for block in _lists(scene)[name].values() if block]


def hide(scene: bpy.types.Scene, block: bpy.types.Object | bpy.types.Collection) -> None:
    if not block.hide_viewport:
        _note(scene, _HIDDEN, block)
        block.hide_viewport = True


def add_chunk(scene: bpy.types.Scene, chunk: SceneChunk) -> None:
    """One that is in no world."""
    if _KIT_KEYS not in _lists(scene):
        _lists(scene)[_KIT_KEYS] = dict.fromkeys(Kit(scene).keys(), 1)
    _note(scene, _CHUNKS, chunk.collection)


def show_chunk(scene: bpy.types.Scene, chunk: SceneChunk, placed: Matrix) -> None:
    """As an instance, so that its own objects need not be touched."""
    item = bpy.data.objects.new("Cityloom work in progress", None)
    item.instance_type = "COLLECTION"
    item.instance_collection = chunk.collection
    item.matrix_basis = placed
    _show(scene, item)


def _show(scene: bpy.types.Scene, item: bpy.types.Object) -> None:
    _note(scene, _SHOWN, item)
    item.hide_select = item.hide_render = True
    scene.collection.objects.link(item)


def clear_buildings(scene: bpy.types.Scene, chunk: SceneChunk, draft: Draft) -> Iterator[None]:
    """Show copies of a chunk's meshes in which the buildings that a draft has cleared are sunk into the ground."""
    corner = CHUNK_M * np.array(chunk.coord)
    for item in chunk.shown_buildings():
        box = np.array(item.bound_box)[:, :2] + corner
        is_triangulated = len(item.data.loops) == 3 * len(item.data.polygons)
        if not (is_triangulated and draft.may_clear(box.min(axis=0), box.max(axis=0))):
            continue
        vertices = read_field(item.data, POSITIONS)
        # By triangles, since the vertices of a party wall lie just where those of the neighbour's do.
        triangles = read_field(item.data, CORNERS).reshape(-1, 3)
        first, second, third = (vertices.take(each, axis=0)[:, :2] for each in triangles.T)
        is_gone = draft.is_cleared((first + second + third) / 3 + corner)
        if not is_gone.any():
            continue
        vertices[triangles[is_gone], 2] = chunk.lowest_m() - _SUNK_M
        copy = item.copy()
        copy.data = item.data.copy()
        write_field(copy.data, POSITIONS, vertices)
        copy.data.update()
        _show(scene, copy)
        hide(scene, item)
        yield


def end_showing(scene: bpy.types.Scene) -> None:
    """Bring back what was hidden, and take away what was shown."""
    for block in _listed(scene, _HIDDEN):
        block.hide_viewport = False
    delete_objects(_listed(scene, _SHOWN))
    _lists(scene).update({_HIDDEN: {}, _SHOWN: {}})


def leave_only(scene: bpy.types.Scene, spent: list[SceneChunk]) -> None:
    """After a commit: all that was made stays, and what it has replaced is to be deleted."""
    del scene[_LISTS]
    for chunk in spent:
        _note(scene, _CHUNKS, chunk.collection)


def delete_chunks(scene: bpy.types.Scene) -> Iterator[None]:
    """A few objects at a time."""
    for collection in _listed(scene, _CHUNKS):
        while items := collection.objects[:_DELETED_A_STEP]:
            delete_objects(items)
            yield
        bpy.data.collections.remove(collection)


def withdraw() -> None:
    """From every scene."""
    _withdrawals[0] += 1
    for scene in bpy.data.scenes:
        if _LISTS in scene:
            end_showing(scene)
            collections = _listed(scene, _CHUNKS)
            delete_objects([item for collection in collections for item in collection.objects])
            bpy.data.batch_remove(collections)
            if _KIT_KEYS in _lists(scene):
                Kit(scene).drop_all_but(set(_lists(scene)[_KIT_KEYS].keys()))
            del scene[_LISTS]


def restarting(start: Callable[[], Generator[Progress, None, Outcome]]) -> Generator[Progress, None, Outcome]:
    """Run steps that hold provisional data, and start them again whenever that has been withdrawn."""
    while True:
        withdrawals = _withdrawals[0]
        with closing(start()) as steps:
            try:
                while withdrawals == _withdrawals[0]:
                    yield next(steps)
            except StopIteration as end:
                outcome: Outcome = end.value
                return outcome


@bpy.app.handlers.persistent
def _on_file_or_undo(*_: object) -> None:
    withdraw()


def _handler_lists() -> list[list[object]]:
    handlers = bpy.app.handlers
    return [handlers.save_pre, handlers.load_post, handlers.undo_post, handlers.redo_post]


def start() -> None:
    for handlers in _handler_lists():
        handlers.append(_on_file_or_undo)


def stop() -> None:
    for handlers in _handler_lists():
        if _on_file_or_undo in handlers:
            handlers.remove(_on_file_or_undo)
