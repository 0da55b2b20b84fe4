"""Pictures: grey ones of 8 or 16 bits, and those whose colours spell heights, as Terrain-RGB and Terrarium do."""

from __future__ import annotations

import io
import math
import re
from dataclasses import replace

import numpy as np
from PIL import Image

from ...arrays import Array, Floats
from ...errors import InputError
from ..coordinate_systems import system_named
from ..packed import Source
from .raster import LIMIT_BYTES, MAX_PIXELS, Position, Raster, check_pixels, damage_reported, whole
from .sidecars import completed_position

_FORMATS = ("PNG", "JPEG", "WEBP", "BMP", "TIFF")
_PNG_DEPTH_AT, _PNG_COLOUR_TYPE_AT = 24, 25
_ENCODINGS = {"Terrain-RGB": (0.1, -10_000.0), "Terrarium": (1 / 256, -32_768.0)}
"""The metres in one step of the 24-bit number that red, green and blue make, and the height of zero."""
_ENCODED_RANGE_M = {"Terrain-RGB": (-3400.0, 9000.0), "Terrarium": (-11_000.0, 9000.0)}
_GREATEST_TINT = 0.06
"""How far the channels of a grey picture may differ, as a share of white."""
_GREATEST_STEP_M = 200.0
_LUMA = (0.299, 0.587, 0.114)
_WEB_MERCATOR_SIDE_M = 2 * math.pi * 6_378_137
_TILE_NAME = re.compile(r"(?:^|\D)(\d{1,2})([-_/])(\d{1,7})\2(\d{1,7})(?:@\dx)?\.\w+$")
_TILE_PIXELS = {256: 0, 512: 0, 1024: 0, 258: 1, 514: 1, 260: 2, 516: 2}
"""The sides that web map tiles have, each with the border that it shares with its neighbours."""


def read_picture(source: Source) -> Raster:
    content = source.read(LIMIT_BYTES)
    with damage_reported(source, "a picture"):
        try:
            picture = Image.open(io.BytesIO(content), formats=_FORMATS)
        except Image.DecompressionBombError:
            check_pixels(MAX_PIXELS, 2, source)
            raise
        check_pixels(picture.height, picture.width, source)
        raster = colour_raster(_channels(picture, content), source)
        return replace(raster, position=completed_position(source, None))


def _channels(picture: Image.Image, content: bytes) -> Array:
    """Grey, grey and alpha, RGB or RGBA, of shape (rows, columns, channels)."""
    if picture.format == "PNG" and content[_PNG_DEPTH_AT] == 16 and content[_PNG_COLOUR_TYPE_AT]:
        # Pillow would drop the lower 8 bits.
        import imagecodecs

        picture.verify()
        return np.asarray(imagecodecs.png_decode(content))
    if picture.mode.startswith("I"):
        grey = np.asarray(picture).astype(np.uint16)
        clear = picture.info.get("transparency")
        return grey[..., None] if clear is None else np.dstack([grey, (grey != clear).astype(np.uint16)])
    is_grey = picture.mode in ("1", "L") and "transparency" not in picture.info
    return np.atleast_3d(np.asarray(picture.convert("L" if is_grey else "RGBA")))


def colour_raster(channels: Array, source: Source) -> Raster:
    """`channels` are as `_channels` gives them. What is wholly transparent is void, unless all of it is."""
    has_alpha = channels.shape[2] in (2, 4)
    is_shown = channels[..., -1] > 0 if has_alpha and channels[..., -1].any() else np.ones(channels.shape[:2], bool)
    colours = channels[..., : 1 if channels.shape[2] < 3 else 3]
    white = float(np.iinfo(colours.dtype).max) if colours.dtype.kind in "ui" else 1.0
    raster = Raster(str(source), (channels.shape[0], channels.shape[1]), whole(np.zeros((0, 0))))
    is_grey = bool(((colours == colours[..., :1]).all(axis=2) | ~is_shown).all())
    if not is_grey and (decoded := _decoded(colours, is_shown)):
        encoding, heights_m = decoded
        note = f"the terrain's colours were read as {encoding}"
        return replace(raster, pieces=whole(heights_m), height_unit_m=1.0, notes=(note,))
    shades = colours[..., 0].astype(np.float32) if is_grey else _nearly_grey(colours, is_shown, white, source)
    shades[~is_shown] = np.nan
    return replace(raster, pieces=whole(shades), white=white, is_picture=colours.dtype == np.uint8)


def _decoded(colours: Array, is_shown: Array) -> tuple[str, Floats] | None:
    """The encoding that gives heights that the earth has, and that run smoothly on where red goes up by one."""
    if colours.dtype != np.uint8:
        return None
    red, green, blue = (colours[..., channel].astype(np.float32) for channel in range(3))
    number = (red * 256 + green) * 256 + blue
    # Both write black where they have no data.
    number[~is_shown | (number == 0)] = np.nan
    if np.isnan(number).all():
        return None
    for encoding, (step_m, zero_m) in _ENCODINGS.items():
        heights_m = ((number.astype(float) * step_m) + zero_m).astype(np.float32)
        low_m, high_m = _ENCODED_RANGE_M[encoding]
        if not low_m <= np.nanmin(heights_m) <= np.nanmax(heights_m) <= high_m:
            continue
        steps_m = np.concatenate(
            [np.abs(np.diff(heights_m, axis=axis))[np.diff(red, axis=axis) != 0] for axis in (0, 1)]
        )
        steps_m = steps_m[np.isfinite(steps_m)]
        if not len(steps_m) or np.median(steps_m) < _GREATEST_STEP_M:
            return encoding, heights_m
    return None


def _nearly_grey(colours: Array, is_shown: Array, white: float, source: Source) -> Floats:
    """The shades of a picture that is tinted, or that uses only one of its channels."""
    shown = colours[is_shown]
    used = np.flatnonzero(shown.max(axis=0))
    if len(used) == 1:
        return colours[..., used[0]].astype(np.float32)
    tints = shown.max(axis=1).astype(np.float32) - shown.min(axis=1)
    if np.quantile(tints, 0.99) > _GREATEST_TINT * white:
        raise InputError(
            f"{source} is not grey, and its colours are not Terrain-RGB or Terrarium; save its heights in grey"
        )
    return np.asarray(colours @ np.array(_LUMA, np.float32), np.float32)


def tile_position(source: Source, shape: tuple[int, int]) -> Position | None:
    """Of a web map tile that is named by its zoom, column and row, as `14/8580/5738.png` or `14-8580-5738.png`."""
    match = _TILE_NAME.search(source.member or source.path.as_posix())
    if match is None or shape[0] != shape[1] or shape[0] not in _TILE_PIXELS:
        return None
    zoom, column, row = int(match[1]), int(match[3]), int(match[4])
    if not (8 <= zoom <= 20 and max(column, row) < 2**zoom):
        return None
    border = _TILE_PIXELS[shape[0]]
    tile_m = _WEB_MERCATOR_SIDE_M / 2**zoom
    pixel_m = tile_m / (shape[0] - 2 * border)
    west = column * tile_m - _WEB_MERCATOR_SIDE_M / 2 - border * pixel_m
    north = _WEB_MERCATOR_SIDE_M / 2 - row * tile_m + border * pixel_m
    position = Position.from_corner((west, north), (pixel_m, 0), (0, -pixel_m))
    return replace(position, system=system_named("EPSG:3857", str(source)))
