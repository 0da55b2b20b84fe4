"""The export formats that are made from the stored layout alone, and so need no Blender.

Blender reads this table to check a file's name, and only the worker may load shapely and Pillow. So each encoder
imports what it needs when it runs.
"""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..world.layout import Layout


@dataclass(frozen=True)
class LayoutFormat:
    suffix: str
    """In lower case. It may have several parts, as `.net.xml` does."""
    encode: Callable[[Layout], bytes]


def _encode_geojson(layout: Layout) -> bytes:
    from .geojson import geojson_text

    return geojson_text(layout).encode()


def _encode_geojson_in_degrees(layout: Layout) -> bytes:
    from .geojson import geojson_text

    return geojson_text(layout, in_degrees=True).encode()


def _encode_map(layout: Layout) -> bytes:
    from .map_picture import draw_map

    content = io.BytesIO()
    draw_map(layout).save(content, "PNG")
    return content.getvalue()


def _encode_opendrive(layout: Layout) -> bytes:
    from ..lanes.network import joined_network
    from .opendrive.document import opendrive

    return opendrive(joined_network(layout.chunks), layout.bounds, layout.georeference)


def _encode_sumo(layout: Layout) -> bytes:
    from ..lanes.network import joined_network
    from .sumo import sumo_network

    return sumo_network(joined_network(layout.chunks), layout.bounds, layout.georeference)


GEOJSON = LayoutFormat(".geojson", _encode_geojson)
GEOJSON_IN_DEGREES = LayoutFormat(".geojson", _encode_geojson_in_degrees)
LAYOUT_FORMATS = [
    GEOJSON,
    LayoutFormat(".png", _encode_map),
    LayoutFormat(".xodr", _encode_opendrive),
    LayoutFormat(".net.xml", _encode_sumo),
]


def layout_format(path: Path) -> LayoutFormat | None:
    """The format that a file's name asks for, or None if it is not one of these."""
    ending = "".join(path.suffixes).lower()
    matching = [each for each in LAYOUT_FORMATS if ending.endswith(each.suffix)]
    return max(matching, key=lambda each: len(each.suffix), default=None)
