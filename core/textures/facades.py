"""The facade atlases: for each facade an upper storey, an entrance, a shopfront and a blank wall."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ..meshing.facade_kinds import FACADE_KINDS, GLAZINGS, SHUTTER_COLOURS, Facade
from ..meshing.materials import (
    BAYS,
    BLANK,
    ENTRANCE,
    FACADE_ATLASES,
    FACADES_AN_ATLAS,
    FAR_COLUMNS,
    FAR_SPAN,
    SHOP,
    STOREY_M,
    STRIPS,
    UPPER,
    Material,
)
from ..meshing.pictures import PALETTE, SHOP_PAINTS, picture
from ..world.doors import BAY_M
from .atlases import Pictures
from .canvas import Canvas, rgb
from .walls import paint_wall

_BAY_PX = 256
_SHAPE = (_BAY_PX, BAYS * _BAY_PX)
_WINDOW_VARIANTS = (1, 4, 0, 7)
"""The variants of the windows in a strip's four bays."""


class _Bay:
    """Paints in metres: across from the middle of one bay, and up from the floor."""

    def __init__(self, canvas: Canvas, number: int, pictures: Pictures) -> None:
        self._canvas = canvas
        self._number = number
        self._pictures = pictures

    def _pixels(self, left: float, right: float, low: float, high: float) -> tuple[slice, slice]:
        first, last = (max(round((self._number + 0.5 + x / BAY_M) * _BAY_PX), 0) for x in (left, right))
        bottom, top = (max(round(z * _BAY_PX / STOREY_M), 0) for z in (low, high))
        return slice(bottom, top), slice(first, last)

    def box(self, half_width: float, low: float, high: float, colour: str, proud_px: float) -> None:
        area = self._pixels(-half_width, half_width, low, high)
        self._canvas.colour[area] = rgb(colour)
        self._canvas.relief[area] = proud_px
        self._canvas.roughness[area] = 0.8

    def shadow(self, half_width: float, low: float, high: float, strength: float) -> None:
        """Darkest at the top, as under a ledge."""
        area = self._canvas.colour[self._pixels(-half_width, half_width, low, high)]
        area *= 1 - strength * np.linspace(0, 1, len(area))[:, None, None]

    def show(self, name: str, variant: int, left: float, right: float, low: float, high: float) -> None:
        rows, columns = self._pixels(left, right, low, high)
        shown = self._pictures[int(picture(name, variant))].resized(
            rows.stop - rows.start, columns.stop - columns.start
        )
        shown.relief -= 4
        self._canvas.paste(shown, rows.start, columns.start)

    def window(self, facade: Facade, *, balcony: bool) -> None:
        width, low, high = facade.window_m
        half = width / 2
        if facade.trim:
            self.box(half + 0.12, low if facade.wall != "brick" else high, high + 0.2, facade.trim, 3)
        if width < 2.4:
            self.box(half + 0.1, low - 0.09, low, facade.trim or "#b9b6ad", 5)
            self.shadow(half + 0.1, low - 0.6, low - 0.09, 0.22)
        if facade.shutters:
            for left in (-half - 0.45, half + 0.03):
                self.show("shutter", SHUTTER_COLOURS.index(facade.shutters), left, left + 0.42, low, high)
        self.show(f"window {GLAZINGS.index(facade.glazing)}", _WINDOW_VARIANTS[self._number], -half, half, low, high)
        self.shadow(half, high - 0.25, high, 0.55)
        if balcony and rgb(facade.balcony).mean() > 0.3:
            self.box(1.4, 0.12, 1.15, facade.balcony, 8)
            self.shadow(1.4, 1.15, 3.2, 0.3)
        elif balcony:
            self.shadow(half + 0.1, low, low + 0.8, 0.5)

    def door(self, facade: Facade) -> None:
        if facade.garage:
            self.show("roller door", 0, -1.3, 1.3, 0, 2.2)
        else:
            self.box(0.66, 0, 2.72, facade.trim or facade.frame, 3)
            self.show("panelled door", len(facade.colour + facade.wall), -0.53, 0.53, 0, 2.6)

    def shop(self, trade: int) -> None:
        self.box(1.5, 0, 3.1, PALETTE[SHOP_PAINTS[trade]][0], 3)
        self.show("shop window", trade, -1.3, 1.3, 0.45, 2.45)
        if self._number % 2 == 0:
            self.show("shop door", trade, -0.55, 0.55, 0, 2.45)


def _strip(facade: Facade, strip: int, pictures: Pictures, rng: Generator) -> Canvas:
    """Painted at twice its final size, to smooth its edges."""
    canvas = paint_wall(facade, _SHAPE, (BAYS * BAY_M, STOREY_M), rng)
    trades = rng.choice(len(SHOP_PAINTS), 2, replace=False).tolist()
    for number in range(BAYS if strip != BLANK else 0):
        bay = _Bay(canvas, number, pictures)
        if facade.trim and facade.wall in ("ashlar", "render"):
            bay.box(1.5, 3.05, 3.2, facade.trim, 4)
            bay.shadow(1.5, 2.9, 3.05, 0.25)
        if strip == SHOP:
            bay.shop(trades[number // 2])
        elif strip == ENTRANCE and number == 0:
            bay.door(facade)
        else:
            suits_balcony = strip == UPPER and (facade.wall != "panel" or number in (1, 2))
            bay.window(facade, balcony=bool(facade.balcony) and suits_balcony)
    return canvas.reduced(2)


def facade_atlases(rng: Generator) -> dict[Material, Canvas]:
    pictures = Pictures()
    facades = [[_strip(facade, strip, pictures, rng) for strip in STRIPS] for facade in FACADE_KINDS]
    atlases = {}
    for material, first in zip(FACADE_ATLASES, range(0, len(facades), FACADES_AN_ATLAS), strict=True):
        rows = [[strip] for strips in facades[first : first + FACADES_AN_ATLAS] for strip in strips]
        atlases[material] = Canvas.joined(rows)
    return atlases | {Material.FACADE_FAR: _far_atlas([strips[UPPER] for strips in facades])}


def _far_atlas(upper_storeys: list[Canvas]) -> Canvas:
    """A cell for each facade, without relief."""
    cells = [Canvas.joined([[storey.reduced(4)] * (FAR_SPAN // BAYS)] * FAR_SPAN) for storey in upper_storeys]
    far = Canvas.joined([cells[row : row + FAR_COLUMNS] for row in range(0, len(cells), FAR_COLUMNS)])
    return replace(far, relief=np.zeros_like(far.relief))
