"""Write the exports that need no Blender."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..core.errors import WorldError
from ..core.files import staged
from ..core.formats.layout_formats import GEOJSON, GEOJSON_IN_DEGREES, layout_format
from ..core.storage.codec import read_chunk
from ..core.storage.store import WorldFolder
from ..core.world.layout import join_chunks


def write_layout_files(world: WorldFolder, paths: list[Path], *, in_degrees: bool = False) -> None:
    """`in_degrees` is for GeoJSON."""
    if not (coords := world.coords()):
        raise WorldError("the world has no chunks yet")
    chunks = tuple(read_chunk(world, coord) for coord in coords)
    layout = replace(join_chunks(chunks), georeference=world.header().georeference, chunks=chunks)
    for path in paths:
        chosen = layout_format(path) or GEOJSON
        content = (GEOJSON_IN_DEGREES if in_degrees and chosen is GEOJSON else chosen).encode(layout)
        with staged(path.parent) as stage:
            (stage / path.name).write_bytes(content)
