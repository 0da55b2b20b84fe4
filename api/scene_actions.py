"""The same actions as a `World`'s, on the world in a Blender scene. Each gives a `Change`, which an operator runs."""

from __future__ import annotations

from collections.abc import Mapping

import bpy

from ..core.jobs.messages import BuildingChange
from ..core.world.chunk import Coord
from ..core.world.inputs import digest_of
from ..core.world.settings import Settings
from ..scene.changes import Change, SceneInput
from ..scene.world import SceneWorld
from .actions import Action, Actions
from .values import FilePath


class SceneActions(Actions[Change]):
    """`inputs` are those that the scene holds itself, such as its sketch. They go with each change, and prevail."""

    def __init__(self, scene: bpy.types.Scene, inputs: Mapping[str, SceneInput] | None = None) -> None:
        self._world = SceneWorld(scene)
        self._inputs = dict(inputs or {})

    @property
    def settings(self) -> Settings:
        return self._world.require_header().settings

    def _perform(self, action: Action) -> Change:
        self._world.require_header()
        return Change(action.generate, action.settings, action.edits, {**action.inputs, **self._inputs})

    def _model_change(self, given: FilePath | None) -> BuildingChange:
        """It may also be the name of an object or a collection."""
        if isinstance(given, str) and (given in bpy.data.objects or given in bpy.data.collections):
            return {"model": given}
        return super()._model_change(given)

    def has_other_settings(self, settings: Settings) -> bool:
        """Whether these, with the style in `inputs`, describe another world than the scene's, if it has one."""
        header = self._world.header()
        return header is None or header.settings != settings.for_world(header.settings) or self._differs("style")

    def generate(self, chunks: list[Coord], settings: Settings) -> Change:
        """Bring the world in line with the settings and `inputs`. With other settings, only what is locked stays."""
        header = self._world.header()
        if header is None or (self.has_other_settings(settings) and not header.holds):
            return Change(chunks, settings, inputs=self._inputs, replace=True)
        if self.has_other_settings(settings):
            return Change(chunks, settings, [{"do": "regenerate", "settings": True}], self._inputs)
        if header.stale or any(map(self._differs, self._inputs)):
            return Change(chunks, settings, [{"do": "update"}], self._inputs)
        return Change(chunks, settings, inputs=self._inputs)

    def _differs(self, name: str) -> bool:
        """One that is still to be read from a file is taken to differ."""
        given = self._inputs.get(name, b"")
        stored = dict(self._world.require_header().inputs).get(name)
        return not isinstance(given, bytes) or stored != (digest_of(given) if given else None)
