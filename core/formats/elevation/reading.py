"""Tell a heightmap's format by its content. Only files of bare numbers, which have no header, go by their names."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from ...errors import InputError
from ...text import decoded
from ..packed import Source, sources_in
from .ascii_grid import is_ascii_grid, read_ascii_grid
from .pictures import read_picture
from .raster import Raster
from .raw import names_a_tile, read_hgt, read_r16

MAX_TILES = 64
MAX_PIXELS_OF_TILES = 20_000**2
_TIFF = re.compile(rb"II[*+]\0|MM\0[*+]")
_PICTURE = re.compile(rb"\x89PNG|\xff\xd8\xff[\xc0-\xfe]|RIFF....WEBP|BM....\0\0\0\0", re.DOTALL)
_NOT_HEIGHTS = re.compile(r".*([_-](num|msk|stk|wbm|edm|flm|hem|hillshade|browse|thumb|preview)\.\w+|\.(ovr|msk))")
"""What comes in a zip with an elevation model: its masks, its counts of scenes, and its previews."""


def read_rasters(path: Path, files: ExitStack) -> list[Raster]:
    """One, or the tiles of a zip. They can be read for as long as `files` is open."""
    sources = sources_in(path)
    if len(sources) > 1:
        sources = [source for source in sources if not _NOT_HEIGHTS.fullmatch(source.name)]
    readers = {source: reader for source in sources if (reader := _reader_of(source, files))}
    if not readers:
        raise InputError(
            f"cannot read the terrain {path}: it is not a TIFF, PNG, JPEG, WebP, ASCII grid or OBJ, "
            "and the name of a file of bare heights must end in .hgt, .r16 or .raw"
        )
    # Beside an elevation model, a picture is its preview.
    readers = {source: reader for source, reader in readers.items() if reader is not read_picture} or readers
    if len(readers) > MAX_TILES:
        raise InputError(f"{path} is over the limit of {MAX_TILES} tiles; unpack those that you need")
    rasters: list[Raster] = []
    for source, reader in readers.items():
        rasters.append(reader(source))
        if len(rasters) > 1 and sum(each.shape[0] * each.shape[1] for each in rasters) > MAX_PIXELS_OF_TILES:
            limit = f"{MAX_PIXELS_OF_TILES // 10**6} million pixels in a zip"
            raise InputError(f"{path} is over the limit of {limit}; unpack the tiles that you need")
    return rasters


def _reader_of(source: Source, files: ExitStack) -> Callable[[Source], Raster] | None:
    head = source.head()
    if _TIFF.match(head):
        # Only now, since tifffile takes a while to load.
        from .tiff import read_tiff

        return partial(read_tiff, files=files)
    if _PICTURE.match(head):
        return read_picture
    if is_ascii_grid(decoded(head)):
        return read_ascii_grid
    if source.name.endswith(".hgt") or names_a_tile(source):
        return read_hgt
    return read_r16 if source.name.endswith((".r16", ".raw")) else None
