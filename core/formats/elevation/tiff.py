"""TIFF and GeoTIFF. Only the strips or tiles that are needed are decoded, one at a time."""

from __future__ import annotations

import io
import logging
import math
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import tifffile

from ...arrays import Array, Floats
from ...errors import InputError
from ..coordinate_systems import length_unit_m
from ..packed import Source
from . import geokeys
from .pictures import colour_raster, read_picture
from .raster import Piece, Raster, check_pixels, damage_reported, with_voids
from .sidecars import completed_position

MAX_UNPACKED_BYTES = 512 * 2**20
"""Of a gzipped or zipped TIFF, and of one strip or tile."""
MAX_DECODED_PIXELS = 20_000**2
_KIND = "a TIFF that can be read"
_GDAL_METADATA, _GDAL_NODATA = 42112, 42113
_MOST_PAGES = 32
_NUMBER_TAGS = (
    geokeys.PIXEL_SCALE, geokeys.TIE_POINTS, geokeys.TRANSFORMATION, geokeys.KEY_DIRECTORY, geokeys.KEY_DOUBLES,
)  # fmt: skip


def read_tiff(source: Source, files: ExitStack) -> Raster:
    """The file stays open in `files`, for the raster's pieces."""
    content = io.BytesIO(source.read(MAX_UNPACKED_BYTES, "; unpack it first")) if source.packing() else source.path
    with damage_reported(source, _KIND), _errors_raised():
        file = files.enter_context(tifffile.TiffFile(content))
        page = file.pages.first
        _check_segments(page, source)
        numbers = {code: np.ravel(page.tags[code].value).tolist() for code in _NUMBER_TAGS if code in page.tags}
        tags = geokeys.GeoTags(numbers, str(page.tags.valueof(geokeys.KEY_TEXT, "")), str(source))
        position = completed_position(source, tags.position())
        if page.photometric == tifffile.PHOTOMETRIC.RGB or (page.samplesperpixel >= 3 and page.bitspersample == 8):
            check_pixels(page.imagelength, page.imagewidth, source)
            return replace(colour_raster(_colours(page, source), source), position=position)
        if page.photometric != tifffile.PHOTOMETRIC.MINISBLACK and page.bitspersample <= 8:
            return replace(read_picture(source), position=position)
        return replace(_first_band(file, source, tags.height_unit_m()), position=position)


@contextmanager
def _errors_raised() -> Iterator[None]:
    """tifffile logs a tag that it cannot read, and goes on without it. That could be the file's position."""
    errors: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR or "invalid" in record.getMessage():
            errors.append(record.getMessage())
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(note)
    try:
        yield
    finally:
        logger.removeFilter(note)
    if errors:
        raise ValueError("one of its tags is damaged")


def _check_segments(page: tifffile.TiffPage, source: Source) -> None:
    if page.dtype is None or page.dtype.kind not in "buif" or page.imagedepth != 1:
        raise ValueError("its samples are not plain numbers")
    if not (page.imagelength and page.imagewidth):
        raise ValueError("it has no pixels")
    if math.prod(page.chunks) * page.dtype.itemsize > MAX_UNPACKED_BYTES:
        limit = f"{MAX_UNPACKED_BYTES // 2**20} MiB in one strip or tile"
        raise InputError(f"{source} is over the limit of {limit}; write it in tiles, or cut a part out of it")
    ends = np.array(page.dataoffsets, float) + np.array(page.databytecounts, float)
    if len(ends) < math.prod(page.chunked) or ends.max() > page.parent.filehandle.size:
        raise ValueError("it ends before its last strip or tile")


def _colours(page: tifffile.TiffPage, source: Source) -> Array:
    """Of shape (rows, columns, channels)."""
    if page.nbytes > MAX_UNPACKED_BYTES:
        raise InputError(f"{source} is over the limit of {MAX_UNPACKED_BYTES // 2**20} MiB of colours")
    return np.moveaxis(page.asarray(maxworkers=1), page.axes.index("S"), -1)


def _first_band(file: tifffile.TiffFile, source: Source, height_unit_m: float | None) -> Raster:
    page = file.pages.first
    assert page.dtype is not None
    metadata = str(page.tags.valueof(_GDAL_METADATA, "")) + (source.sidecar(".aux.xml") or "")
    scale = float(_gdal_item(metadata, "scale") or 1)
    offset = float(_gdal_item(metadata, "offset") or 0)
    nodata = str(page.tags.valueof(_GDAL_NODATA, "")).strip() or _gdal_item(metadata, "NoDataValue")
    nodata_value = float(nodata.replace(",", ".")) if nodata and "#" not in nodata else None
    band = _Band(page, _mask_of(file, source), nodata_value, scale, offset, str(source))
    # Floats run from 0 to 1, and some programs save 16 bits as signed integers of 32.
    white = {"f": 1, "i": 2**16 - 1}.get(page.dtype.kind, 2**page.bitspersample - 1)
    others = page.samplesperpixel - 1 - (band.alpha is not None)
    return Raster(
        str(source),
        (page.imagelength, page.imagewidth),
        band.pieces,
        white=white if (scale, offset) == (1, 0) and (page.dtype.kind != "i" or page.bitspersample > 16) else None,
        is_signed=page.dtype.kind == "i",
        height_unit_m=length_unit_m(_gdal_item(metadata, "unittype")) or height_unit_m,
        notes=(f"the terrain has {others + 1} bands, of which the first was read",) if others else (),
    )


def _gdal_item(metadata: str, role: str) -> str:
    """Of the first band, as GDAL writes it in a tag or in an `.aux.xml`."""
    pattern = rf'<(?:Item(?=[^<>]*sample="0")[^<>]*role="{role}"[^<>]*|{role})>([^<]*)<'
    match = re.search(pattern, metadata, re.IGNORECASE)
    return match[1].strip() if match else ""


def _mask_of(file: tifffile.TiffFile, source: Source) -> tifffile.TiffPage | None:
    """GDAL can mark voids in a picture of its own, which it cuts into the same strips or tiles."""
    first = file.pages.first
    for _, page in zip(range(_MOST_PAGES), file.pages, strict=False):
        if isinstance(page, tifffile.TiffPage) and page.is_mask and not page.is_reduced:
            _check_segments(page, source)
            if _segment_shape(page) != _segment_shape(first):
                raise ValueError("its mask is cut up differently from its heights")
            return page
    return None


def _segment_shape(page: tifffile.TiffPage) -> tuple[int, int]:
    if page.is_tiled:
        return page.tilelength, page.tilewidth
    return min(page.rowsperstrip, page.imagelength), page.imagewidth


@dataclass(frozen=True)
class _Band:
    """A page's first band. Its segments, which are strips or tiles, are numbered row by row, and band after band."""

    page: tifffile.TiffPage
    mask: tifffile.TiffPage | None
    nodata: float | None
    scale: float
    offset: float
    source: str

    @property
    def alpha(self) -> int | None:
        """The number of the band that says what is transparent."""
        kinds = (tifffile.EXTRASAMPLE.ASSOCALPHA, tifffile.EXTRASAMPLE.UNASSALPHA)
        return next((band for band, kind in enumerate(self.page.extrasamples, 1) if kind in kinds), None)

    def pieces(self, rows: range, columns: range) -> Iterator[Piece]:
        height, width = _segment_shape(self.page)
        downs = range(rows.start // height, math.ceil(rows.stop / height))
        acrosses = range(columns.start // width, math.ceil(columns.stop / width))
        if len(downs) * len(acrosses) * math.prod(self.page.chunks) > MAX_DECODED_PIXELS:
            limit = f"{MAX_DECODED_PIXELS // 10**6} million pixels to decode"
            raise InputError(f"{self.source} is over the limit of {limit}; cut a part out of it, or make it coarser")
        in_a_row = math.ceil(self.page.imagewidth / width)
        for down, across in product(downs, acrosses):
            with damage_reported(self.source, _KIND):
                values = self._values(down * in_a_row + across)
            if values is not None:
                yield Piece(down * height, across * width, values)

    def _values(self, segment: int) -> Floats | None:
        numbers = _decoded(self.page, segment, 0)
        if numbers is None:
            return None
        values = with_voids(numbers, self.nodata)
        for page, band in ((self.page, self.alpha), (self.mask, 0)):
            if page is not None and band is not None:
                opacity = _decoded(page, segment, band)
                values[... if opacity is None else opacity == 0] = np.nan
        return values * np.float32(self.scale) + np.float32(self.offset)


def _decoded(page: tifffile.TiffPage, segment: int, band: int) -> Array | None:
    """None for a segment that a sparse file leaves out."""
    if page.planarconfig == tifffile.PLANARCONFIG.SEPARATE:
        segment += band * (len(page.dataoffsets) // page.samplesperpixel)
        band = 0
    if not page.databytecounts[segment]:
        return None
    page.parent.filehandle.seek(page.dataoffsets[segment])
    content = page.parent.filehandle.read(page.databytecounts[segment])
    decoded, _, _ = page.decode(content, segment, jpegtables=page.jpegtables)
    assert decoded is not None
    numbers = decoded[0, :, :, band]
    if page.compression == tifffile.COMPRESSION.LERC and numbers.dtype.kind == "f":
        import imagecodecs

        # LERC keeps NaN in a mask, which tifffile drops.
        _, is_valid = imagecodecs.lerc_decode(content, masks=True)
        if is_valid is not None:
            return np.where(np.reshape(is_valid, (-1, *numbers.shape))[0], numbers, np.nan)
    return numbers
