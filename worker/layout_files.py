"""Write the exports that need no Blender."""

from __future__ import annotations

from pathlib import Path

from ..core.errors import WorldError
from ..core.files import staged
from ..core.formats.layout_formats import GEOJSON, layout_format
from ..core.storage.codec import read_chunk
from ..core.storage.store import WorldFolder
from ..core.world.layout import join_chunks


def write_layout_files(world: WorldFolder, paths: list[Path]) -> None:
    if not (coords := world.coords()):
        raise WorldError("the world has no chunks yet")
    layout = join_chunks(read_chunk(world, coord) for coord in coords)
    for path in paths:
        content = (layout_format(path) or GEOJSON).encode(layout)
        with staged(path.parent) as stage:
            (stage / path.name).write_bytes(content)
