"""A painted picture as marks of density. It needs only numpy, so that Blender can load one.

Black is the least density, mid-grey or transparent is as elsewhere, and white is the most.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..arrays import Bools, Bounds, Floats
from ..errors import InputError
from ..world.marks import DENSITY
from ..world.sketch import Mark

SUFFIXES = (".png", ".jpg", ".jpeg")
USUAL_SIDE_M = 2048.0
LIMIT_PX = 8192
PixelReader = Callable[[Path], Floats]
"""Gives (rows, columns, RGBA) from 0 to 1, with the top row first."""
_MOST_CELLS = 96
_SMALLEST_PATCH_CELLS = 4
_DENSITY_BY_GREY = ((0.0, 0.5, 1.0), (0.25, 1.0, 2.0))
_LESS = (0.75, 0.5, 0.25)
_MORE = (1.33, 1.67, 2.0)
_Cell = tuple[int, int]
_SIDES = ((1, 0), (0, 1), (-1, 0), (0, -1))


def read_with_pillow(path: Path) -> Floats:
    from PIL import Image

    try:
        with Image.open(path) as picture:
            check_picture_size(path, *picture.size)
            is_deep = picture.mode.startswith("I")
            shallow = Image.fromarray((np.asarray(picture) // 257).astype(np.uint8)) if is_deep else picture
            shown = shallow.convert("RGBA")
            shown.thumbnail((4 * _MOST_CELLS,) * 2)
            return np.asarray(shown) / 255
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read {path} as a picture: {error}") from error


def check_picture_size(path: Path, width_px: int, height_px: int) -> None:
    if max(width_px, height_px) > LIMIT_PX:
        raise InputError(f"{path} is over the limit of {LIMIT_PX} pixels a side")


def centred(pixels: Floats) -> Bounds:
    """Where a picture lies if nothing says."""
    rows, columns, _ = pixels.shape
    half_m = USUAL_SIDE_M / 2
    return -half_m, -half_m * rows / columns, half_m, half_m * rows / columns


def density_marks(pixels: Floats, bounds: Bounds) -> list[Mark]:
    """Nested outlines, each further from 1 than the one that it lies on."""
    alpha = pixels[..., 3]
    grey = _in_cells(0.5 + alpha * (pixels[..., :3].mean(axis=-1) - 0.5))[::-1].T
    density = np.interp(grey, *_DENSITY_BY_GREY)
    west, south, east, north = bounds
    cell_m = np.array([east - west, north - south]) / grey.shape
    marks = []
    for levels in (_LESS, _MORE):
        for last, level in pairwise((1.0, *levels)):
            for patch in _patches(np.abs(density - level) < np.abs(density - last)):
                rings = (tuple(map(tuple, ((west, south) + cell_m * ring).tolist())) for ring in _rings(patch))
                marks.append(Mark(DENSITY.name, tuple(rings), closed=True, value=level))
    return marks


def _in_cells(grey: Floats) -> Floats:
    """Averaged down to at most _MOST_CELLS a side. A smaller picture's pixels are split, so that none is lost."""
    step = max(grey.shape) / _MOST_CELLS
    for axis, size in enumerate(grey.shape):
        starts = np.linspace(0, size, max(round(size / step), 1), endpoint=False).astype(int)
        counts = np.maximum(np.diff(starts, append=size), 1)
        grey = np.add.reduceat(grey, starts, axis) / np.expand_dims(counts, 1 - axis)
    return grey


def _patches(is_painted: Bools) -> Iterator[set[_Cell]]:
    left = {(x, y) for x, y in np.argwhere(is_painted).tolist()}
    while left:
        waiting = [min(left)]
        patch = set(waiting)
        while waiting:
            x, y = waiting.pop()
            found = ({(x + dx, y + dy) for dx, dy in _SIDES} & left) - patch
            patch |= found
            waiting += found
        left -= patch
        if len(patch) >= _SMALLEST_PATCH_CELLS:
            yield patch


def _rings(patch: set[_Cell]) -> Iterator[Floats]:
    """Through the middles of its cells' open sides, the outer ring first."""
    sides = {(x, y, dx, dy) for x, y in patch for dx, dy in _SIDES if (x + dx, y + dy) not in patch}
    while sides:
        side = min(sides)
        middles = []
        while side in sides:
            sides.remove(side)
            x, y, dx, dy = side
            middles.append((x + (1 + dx) / 2, y + (1 + dy) / 2))
            if (x - dy, y + dx) not in patch:
                side = (x, y, -dy, dx)
            elif (x - dy + dx, y + dx + dy) not in patch:
                side = (x - dy, y + dx, dx, dy)
            else:
                side = (x - dy + dx, y + dx + dy, dy, -dx)
        ring = np.array(middles)
        yield ring[(2 * ring != np.roll(ring, 1, axis=0) + np.roll(ring, -1, axis=0)).any(axis=1)]
