"""A folder for streaming, from the chunks of a scene."""

from __future__ import annotations

from pathlib import Path

from ...core.export.folder import FolderWriter
from ...core.formats.targets import Target
from ...core.world.georeference import Georeference
from ..world import SceneChunk, SceneWorld
from .reading import SceneReader


class FolderExport:
    """Writes into `scratch`, which the caller then moves to `folder`.

    Call `add` for each chunk, which may then be unloaded, then `finish`, and after the move `remove_stale`.
    """

    def __init__(self, world: SceneWorld, folder: Path, scratch: Path, target: Target) -> None:
        self._world = world
        self._reader = SceneReader(world)
        self._writer = FolderWriter(folder, scratch, target)
        self._georeference: Georeference | None = None

    def add(self, chunk: SceneChunk) -> None:
        # Now, since a world whose chunks have all been dropped has no header.
        self._georeference = self._georeference or self._world.require_header().georeference
        self._writer.add(self._reader.content(chunk))

    def finish(self, engine_data: Path) -> None:
        """Add the manifest, the importer and `engine_data`: the worker's folder of terrain maps and gameplay data."""
        self._writer.finish(engine_data, self._georeference)

    def remove_stale(self) -> None:
        self._writer.remove_stale()
