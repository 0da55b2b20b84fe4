"""Which chunks a request means, and how many it may ask for."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Sequence
from operator import itemgetter

from ..arrays import Bounds
from ..errors import SettingsError
from .chunk import Coord, chunk_at, chunk_bounds

PREVIEW_SIDE_M = 6144.0
"""Of the square about the origin that a preview shows."""
MAX_CHUNKS = 4096
MAX_COORD = 1000
_ALONG_STEP_M = 32


def parse_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*[xX×]\s*(\d{1,9})\s*", text)
    if match is None:
        raise SettingsError(f"cannot read the size {text!r}; write it like 2x2")
    return int(match[1]), int(match[2])


def parse_coord(text: str) -> Coord:
    match = re.fullmatch(r"\s*([-+]?\d{1,9})\s*,\s*([-+]?\d{1,9})\s*", text)
    if match is None:
        raise SettingsError(f"cannot read the chunk {text!r}; write it like -3,2")
    return int(match[1]), int(match[2])


def parse_place(text: str) -> tuple[float, float]:
    number = r"\s*([-+]?\d{1,7}(?:\.\d+)?)\s*"
    if (match := re.fullmatch(f"{number},{number}", text)) is None:
        raise SettingsError(f"cannot read the place {text!r}; write it in metres, like 120,-45")
    return float(match[1]), float(match[2])


def district(width: int, height: int, origin: Coord | None = None) -> list[Coord]:
    """A rectangle of chunks from its south-west one. Without `origin` it is centred on the world's."""
    if width < 1 or height < 1:
        raise SettingsError(f"a district must be at least 1x1 chunks, not {width}x{height}")
    if width * height > MAX_CHUNKS:
        raise SettingsError(f"{width}x{height} is over the limit of {MAX_CHUNKS} chunks in one request")
    west, south = origin or (-(width // 2), -(height // 2))
    return checked([(west + i, south + j) for j in range(height) for i in range(width)])


def around(centre: Coord, reach: int) -> list[Coord]:
    """A chunk and the rings of chunks around it."""
    return district(2 * reach + 1, 2 * reach + 1, (centre[0] - reach, centre[1] - reach))


def along(lines: Iterable[Sequence[tuple[float, float]]], reach: int) -> list[Coord]:
    """The chunks that some lines, in metres, pass through, and the rings of chunks around each. In the lines' order."""
    crossed: dict[Coord, None] = {}
    for line in lines:
        extremes = [end(line, key=itemgetter(axis)) for axis in (0, 1) for end in (min, max)]
        checked([chunk_at(*point) for point in extremes])  # Before a line that runs far off is walked.
        for start, end in zip(line, [*line[1:], line[-1]], strict=True):
            steps = math.ceil(math.dist(start, end) / _ALONG_STEP_M) or 1
            for share in (step / steps for step in range(steps + 1)):
                crossed[chunk_at(*(a + share * (b - a) for a, b in zip(start, end, strict=True)))] = None
            if len(crossed) > MAX_CHUNKS:
                checked(crossed)
    return checked(dict.fromkeys(coord for centre in crossed for coord in around(centre, reach)))


def checked(coords: Collection[Coord]) -> list[Coord]:
    """Without repeats."""
    if len(coords) > MAX_CHUNKS:
        raise SettingsError(f"{len(coords)} chunks are over the limit of {MAX_CHUNKS} in one request")
    for x, y in coords:
        if max(abs(x), abs(y)) > MAX_COORD:
            raise SettingsError(f"chunk {x},{y} is past the limit of {MAX_COORD} chunks from the origin")
    return list(dict.fromkeys(coords))


def chunk_name(coord: Coord) -> str:
    """In the names of files and objects. It has no minus sign, which Unreal does not allow in an asset's name."""
    return "_".join(f"m{-value}" if value < 0 else str(value) for value in coord)


def coord_named(name: str) -> Coord | None:
    """The inverse of `chunk_name`."""
    match = re.fullmatch(r"(m?\d{1,9})_(m?\d{1,9})", name)
    return (int(match[1].replace("m", "-")), int(match[2].replace("m", "-"))) if match else None


def bounds_of(coords: Iterable[Coord]) -> Bounds:
    """Of at least one chunk."""
    west, south, east, north = zip(*map(chunk_bounds, coords), strict=True)
    return min(west), min(south), max(east), max(north)
