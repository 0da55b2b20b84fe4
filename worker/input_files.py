"""Make a world's brief from a user's files.

Each part is left out to keep the world's, None to have none, or one of these:
- `{"stored": path}`: any part, as a world stores it.
- sketch and style: `{"path": path}`.
- terrain: `{"path": path, "side_m": width, "heights_m": [black, white]}`.
- place: `{"path": path, "keep": one of KEEPS}`.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core.formats.sketch_file import encode_sketch, read_sketch
from ..core.formats.trained_style import read_style
from ..core.place.importing import import_place
from ..core.place.terrain_file import read_terrain
from ..core.storage.store import WorldFolder
from ..core.world.inputs import Inputs
from ..core.world.style import Style


def inputs_of(world: WorldFolder, sources: dict[str, Any], style: Style) -> tuple[Inputs, dict[str, int]]:
    """Also returns the counts of an import. `style` is the world's."""
    parts, counts = dict[str, bytes](), dict[str, int]()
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
    header = world.header()
    kept = world.inputs(replace(header, inputs=tuple(pair for pair in header.inputs if pair[0] not in parts)))
    return replace(kept, **parts), counts
