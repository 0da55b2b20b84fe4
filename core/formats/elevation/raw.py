"""Files of bare 16-bit numbers, with their first row in the north: engines' `.r16`, and SRTM's `.hgt`."""

from __future__ import annotations

import math
import re

import numpy as np

from ...errors import InputError
from ..coordinate_systems import DEGREES
from ..packed import Source
from .raster import MAX_PIXELS, Position, Raster, whole, with_voids

_TILE_NAME = re.compile(r"(?<![a-z])([ns])(\d\d)_?([ew])(\d{3})(?!\d)")
_NARROW_TILES = {3601 * 1801: (3601, 1801), 1201 * 601: (1201, 601)}
"""Beyond 50 degrees, some tiles have half as many columns."""


def read_r16(source: Source) -> Raster:
    """A square of little-endian shades."""
    content = source.read(2 * MAX_PIXELS)
    side = _side_of(content, source)
    shades = np.frombuffer(content, "<u2").reshape(side, side).astype(np.float32)
    return Raster(str(source), (side, side), whole(shades), white=2**16 - 1, is_picture=True)


def names_a_tile(source: Source) -> bool:
    return _TILE_NAME.fullmatch(source.name) is not None


def read_hgt(source: Source) -> Raster:
    """Big-endian metres over one degree, with samples on its edges. Only its name gives its south-west corner."""
    content = source.read(2 * MAX_PIXELS)
    rows, columns = _NARROW_TILES.get(len(content) // 2 * (1 - len(content) % 2)) or (_side_of(content, source),) * 2
    heights_m = with_voids(np.frombuffer(content, ">i2").reshape(rows, columns))
    match = _TILE_NAME.search(source.name) or _TILE_NAME.search(source.path.name.lower())
    if match is None or int(match[2]) > 90 or int(match[4]) > 180:
        raise InputError(f"{source} does not say where it lies; give it its first name again, such as N47E008.hgt")
    south = int(match[2]) * (1 if match[1] == "n" else -1)
    west = int(match[4]) * (1 if match[3] == "e" else -1)
    position = Position((west, south + 1), (1 / (columns - 1), 0), (0, -1 / (rows - 1)), DEGREES)
    return Raster(str(source), (rows, columns), whole(heights_m), position, height_unit_m=1.0)


def _side_of(content: bytes, source: Source) -> int:
    side = math.isqrt(len(content) // 2)
    if 2 * side**2 != len(content) or side < 2:
        raise InputError(f"{source} is truncated or is not a square of 16-bit heights")
    return side
