"""Draw a map, north up. Generated and real places go through the same code, so that they can be compared."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont

from ..arrays import Bounds, Floats
from ..geometry import Geometry
from ..world.chunk import Area, Street
from ..world.layers.declarations import LAYERS
from ..world.layers.drawing import draw_areas, draw_footprint, draw_streets
from ..world.layers.layer import Colour
from ..world.layout import Layout

_BACKGROUND = "#f6f6f6"
_USUAL_PX_PER_M = 1.5
_LARGEST_PX = 4096
_OVERSAMPLE = 2
"""Pillow does not smooth edges, so the map is drawn this much larger and then reduced."""

_SHEET_GAP_PX = 3
_CAPTION_TOP_PX = 4
_CAPTION_FONT_PX = 15
_CAPTION_HEIGHT_PX = 23


class MapPicture:
    """The `Canvas` that layers are drawn on."""

    def __init__(self, bounds: Bounds, width_px: int) -> None:
        west, south, east, north = bounds
        self._corner = np.array([west, north])
        self.px_per_m = _OVERSAMPLE * width_px / (east - west)
        size = (_OVERSAMPLE * width_px, max(round((north - south) * self.px_per_m), _OVERSAMPLE))
        self._image = Image.new("RGB", size, _BACKGROUND)
        self._pen = ImageDraw.Draw(self._image)

    def fill(self, polygon: shapely.Polygon, colour: Colour, outline: Colour | None = None) -> None:
        """A polygon with holes gets no `outline`."""
        shell, *holes = (self._pixels(ring) for ring in shapely.get_rings(polygon))
        if not holes:
            self._pen.polygon(shell.ravel().tolist(), fill=colour, outline=outline)
            return
        low = np.maximum(shell.min(axis=0), 0).astype(int)
        high = np.minimum(shell.max(axis=0) + 1, self._image.size).astype(int)
        if (high > low).all():
            mask = Image.new("1", tuple((high - low).tolist()))
            pen = ImageDraw.Draw(mask)
            pen.polygon((shell - low).ravel().tolist(), fill=1)
            for hole in holes:
                pen.polygon((hole - low).ravel().tolist(), fill=0)
            self._image.paste(colour, tuple(low.tolist()), mask)

    def stroke(self, line: shapely.LineString, colour: Colour, width_m: float, *, extra_px: int = 0) -> None:
        width_px = max(round(width_m * self.px_per_m), 1) + extra_px
        self._pen.line(self._pixels(line).ravel().tolist(), fill=colour, width=width_px, joint="curve")

    def areas(self, areas: Iterable[Area]) -> None:
        draw_areas(self, areas)

    def streets(self, streets: Sequence[Street]) -> None:
        draw_streets(self, streets)

    def buildings(self, footprints: Iterable[shapely.Polygon], heights_m: Iterable[float]) -> None:
        for footprint, height_m in zip(footprints, heights_m, strict=True):
            draw_footprint(self, footprint, height_m)

    def finish(self) -> Image.Image:
        return self._image.reduce(_OVERSAMPLE)

    def _pixels(self, line: Geometry) -> Floats:
        """Shape (points, 2)."""
        return (shapely.get_coordinates(line) - self._corner) * (self.px_per_m, -self.px_per_m)


def draw_map(layout: Layout, width_px: int | None = None, bounds: Bounds | None = None) -> Image.Image:
    """By default all of the layout, at 1.5 pixels a metre or as large as is sensible."""
    bounds = bounds or layout.bounds
    west, south, east, north = bounds
    px_per_m = min(_USUAL_PX_PER_M, _LARGEST_PX / max(east - west, north - south))
    picture = MapPicture(bounds, width_px or max(round((east - west) * px_per_m), 1))
    drawn = [(layer.on_map, layout.shown(layer)) for layer in LAYERS if layer.on_map]
    for on_map, features in sorted(drawn, key=lambda pair: pair[0].order):
        on_map.draw(picture, features)
    return picture.finish()


def contact_sheet(pictures: Sequence[tuple[str, Image.Image]], columns: int) -> Image.Image:
    """Pictures of one size, in rows, each under its caption."""
    _, first = pictures[0]
    width = first.width + 2 * _SHEET_GAP_PX
    height = _CAPTION_HEIGHT_PX + first.height + _SHEET_GAP_PX
    sheet = Image.new("RGB", (columns * width, math.ceil(len(pictures) / columns) * height), "white")
    font = ImageFont.load_default(_CAPTION_FONT_PX)
    for number, (caption, picture) in enumerate(pictures):
        row, column = divmod(number, columns)
        left = column * width + _SHEET_GAP_PX
        top = row * height
        ImageDraw.Draw(sheet).text((left, top + _CAPTION_TOP_PX), caption, fill="black", font=font)
        sheet.paste(picture, (left, top + _CAPTION_HEIGHT_PX))
    return sheet
