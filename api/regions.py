"""Lists of chunks, for `World.extend`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from os import PathLike

from ..core.arrays import Point
from ..core.errors import SettingsError
from ..core.formats.sketch_file import read_lines
from ..core.storage.store import WorldFolder
from ..core.world import region
from ..core.world.chunk import Coord
from ..core.world.georeference import Georeference
from .arguments import absolute, chunk_list, point_list, whole_number
from .values import FilePath

_LARGEST = 10**9


def district(width: int, height: int, origin: Coord | None = None) -> list[Coord]:
    """A rectangle of chunks from `origin`, its south-west one. Without that it is centred on the world's origin."""
    width = whole_number(width, "a district's width", 0, _LARGEST)
    height = whole_number(height, "a district's height", 0, _LARGEST)
    return region.district(width, height, None if origin is None else chunk_list([origin])[0])


def chunks_around(chunks: Iterable[Coord], reach: int = 1) -> list[Coord]:
    """These chunks, and `reach` rings of chunks around each."""
    reach = whole_number(reach, "the reach", 0, _LARGEST)
    found: dict[Coord, None] = {}
    for centre in chunk_list(chunks):
        found |= dict.fromkeys(region.around(centre, reach))
        region.checked(found)
    return list(found)


def chunks_along(
    lines: FilePath | Iterable[Sequence[Point]], reach: int = 0, georeference: Georeference | None = None
) -> list[Coord]:
    """The chunks under some lines in metres, or under those of a GeoJSON file, and `reach` rings around them.

    A file in degrees needs the world's `georeference`.
    """
    if isinstance(lines, str | PathLike):
        return chunks_around(region.along(read_lines(absolute(lines), georeference), 0), reach)
    checked = [point_list(line) for line in lines]
    if not all(checked):
        raise SettingsError("a line needs at least one point")
    return chunks_around(region.along(checked, 0), reach)


def central_chunks(folder: WorldFolder, count: int) -> list[Coord]:
    """Those of a world that are nearest to the middle of them all."""
    coords = folder.coords()
    middle = sum(complex(*coord) for coord in coords) / len(coords)
    return sorted(coords, key=lambda coord: abs(complex(*coord) - middle))[:count]
