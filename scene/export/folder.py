"""A folder for streaming, from the chunks of a scene."""

from __future__ import annotations

from pathlib import Path

from ...core.export.folder import FolderWriter
from ...core.export.folder_files import chunk_files, prop_files
from ...core.export.packing import Packing
from ...core.files import remove_files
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
        self._packing = Packing(target.suffix, target)
        self._georeference: Georeference | None = None

    def add(self, chunk: SceneChunk) -> None:
        # Now, since a world whose chunks have all been dropped has no header.
        self._georeference = self._georeference or self._world.require_header().georeference
        written = self._reader.props()
        content = self._reader.content(chunk)
        self._writer.add(chunk_files(content, self._packing, self._writer.held(content.name)))
        for key, prop in self._reader.props().items():
            if key not in written:
                self._writer.add(prop_files(prop, self._packing, self._writer.held(key.name)))

    def finish(self, engine_data: Path) -> None:
        """Add the manifest, the importer and `engine_data`: the worker's folder of terrain maps and gameplay data."""
        self._writer.add_tree(engine_data)
        self._writer.finish(self._georeference)

    def remove_stale(self) -> None:
        remove_files(self._writer.stale())
