"""Read a world's inputs from the user's files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..core.formats.sketch_file import encode_sketch, read_sketch
from ..core.formats.trained_style import read_style
from ..core.jobs.messages import InputSource
from ..core.place.importing import import_place
from ..core.place.terrain_file import read_terrain
from ..core.storage.store import WorldFolder
from ..core.world.inputs import Inputs
from ..core.world.style import Style


def inputs_of(
    world: WorldFolder, sources: Mapping[str, InputSource | None], style: Style
) -> tuple[Inputs, dict[str, int]]:
    """The world's inputs, with those in `sources` replaced. Also returns the counts of an import."""
    parts: dict[str, bytes] = {}
    counts: dict[str, int] = {}
    for name, source in sources.items():
        if source is None:
            parts[name] = b""
        elif "stored" in source:
            parts[name] = Path(source["stored"]).read_bytes()
        elif name == "sketch":
            parts[name] = encode_sketch(read_sketch(Path(source["path"])))
        elif name == "style":
            parts[name] = read_style(Path(source["path"]))
        elif name == "terrain":
            parts[name] = read_terrain(Path(source["path"]), source["side_m"], source["heights_m"]).as_bytes()
        else:
            place, counts = import_place(Path(source["path"]), source["keep"], style)
            parts[name] = place.as_bytes()
    if not world.exists():
        return Inputs(**parts), counts
    # Those that are replaced are not read, so that a damaged one can be given again.
    header = world.header()
    kept = tuple((name, digest) for name, digest in header.inputs if name not in parts)
    return replace(world.inputs(replace(header, inputs=kept)), **parts), counts
