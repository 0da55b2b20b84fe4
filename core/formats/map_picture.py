"""Draw a map, north up. Generated and real places go through the same code, so that they can be compared."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont

from ..arrays import Bounds
from ..world.chunk import Area, Street
from .geojson import Layout

LANDUSE_COLOURS = {
    "residential": "#e9e4dc", "commercial": "#efd6cf", "industrial": "#ddd5e0", "civic": "#f1ead0",
    "park": "#c4e2b4", "cemetery": "#b4d0b4", "forest": "#9cc694", "meadow": "#d6e8bc",
    "farmland": "#efecc8", "scrub": "#cfdcb4", "water": "#a4cce4",
}  # fmt: skip
_STREET_COLOURS = {"residential": "#ffffff", "tertiary": "#fffbe0", "secondary": "#fbe9a8", "primary": "#f7c987"}
_CASING, _BRIDGE_CASING, _UNMADE = "#a49e96", "#4a4642", "#f6f6f6"
_LOW, _TALL = np.array([158, 136, 124]), np.array([56, 54, 82])
_LARGEST_PX = 4096
_OVERSAMPLE = 2


class MapPicture:
    def __init__(self, bounds: Bounds, width_px: int) -> None:
        self._corner = np.array([bounds[0], bounds[3]])
        self._scale = _OVERSAMPLE * width_px / (bounds[2] - bounds[0])
        size = (_OVERSAMPLE * width_px, max(round((bounds[3] - bounds[1]) * self._scale), _OVERSAMPLE))
        self._image = Image.new("RGB", size, _UNMADE)
        self._pen = ImageDraw.Draw(self._image)

    def _pixels(self, line: Any) -> list[float]:
        return list(((shapely.get_coordinates(line) - self._corner) * (self._scale, -self._scale)).ravel().tolist())

    def _fill(self, polygon: shapely.Polygon, colour: Any, outline: Any = None) -> None:
        shell, *holes = (self._pixels(ring) for ring in shapely.get_rings(polygon))
        if not holes:
            self._pen.polygon(shell, fill=colour, outline=outline)
            return
        low, high = np.reshape(shell, (-1, 2)).min(axis=0), np.reshape(shell, (-1, 2)).max(axis=0)
        low, high = np.maximum(low, 0).astype(int), np.minimum(high + 1, self._image.size).astype(int)
        if (high > low).all():
            mask = Image.new("1", tuple((high - low).tolist()))
            for number, ring in enumerate([shell, *holes]):
                ImageDraw.Draw(mask).polygon((np.reshape(ring, (-1, 2)) - low).ravel().tolist(), fill=int(number == 0))
            self._image.paste(colour, tuple(low.tolist()), mask)

    def areas(self, areas: Iterable[Area]) -> None:
        for area in areas:
            self._fill(area.polygon, LANDUSE_COLOURS[area.use])

    def streets(self, streets: Sequence[Street]) -> None:
        ranked = sorted(streets, key=lambda street: list(_STREET_COLOURS).index(street.street_class))
        for is_casing in (True, False):
            for street in ranked:
                casing = _BRIDGE_CASING if street.bridge else _CASING
                width_px = max(round(street.width_m * self._scale), 1) + 2 * is_casing
                colour = casing if is_casing else _STREET_COLOURS[street.street_class]
                self._pen.line(self._pixels(street.line), fill=colour, width=width_px, joint="curve")

    def buildings(self, footprints: Iterable[shapely.Polygon], heights_m: Iterable[float]) -> None:
        """The taller, the darker."""
        for footprint, height_m in zip(footprints, heights_m, strict=True):
            share = min(max(np.log(height_m / 7) / np.log(12), 0), 1) if height_m > 0 else 0.1
            colour = _LOW + share * (_TALL - _LOW)
            edge = tuple((0.7 * colour).astype(int).tolist()) if self._scale > 1.2 else None
            self._fill(footprint, tuple(colour.astype(int).tolist()), edge)

    def finish(self) -> Image.Image:
        return self._image.reduce(_OVERSAMPLE)


def draw_map(layout: Layout, width_px: int | None = None, bounds: Bounds | None = None) -> Image.Image:
    """By default all of the layout, at 1.5 pixels a metre or as large as is sensible."""
    west, south, east, north = bounds = bounds or layout.bounds
    scale = min(1.5, _LARGEST_PX / max(east - west, north - south))
    picture = MapPicture(bounds, width_px or max(round((east - west) * scale), 1))
    picture.areas(layout.landuse + layout.water)
    picture.streets(layout.streets)
    picture.buildings((b.footprint for b, _ in layout.buildings), (b.height_m for b, _ in layout.buildings))
    return picture.finish()


def contact_sheet(pictures: Sequence[tuple[str, Image.Image]], columns: int) -> Image.Image:
    """Pictures of one size, in rows, each under its caption."""
    width, height = pictures[0][1].width + 6, pictures[0][1].height + 26
    sheet = Image.new("RGB", (columns * width, -(-len(pictures) // columns) * height), "white")
    for number, (caption, picture) in enumerate(pictures):
        left, top = number % columns * width + 3, number // columns * height
        ImageDraw.Draw(sheet).text((left, top + 4), caption, fill="black", font=ImageFont.load_default(15))
        sheet.paste(picture, (left, top + 23))
    return sheet
