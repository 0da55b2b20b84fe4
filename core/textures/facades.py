"""The facade atlases: for each facade an upper storey, an entrance, a shopfront and a blank wall."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.random import Generator

from ..arrays import Floats
from ..meshing.materials import (
    BAYS,
    BLANK,
    ENTRANCE,
    FACADES,
    FACADES_AN_ATLAS,
    FAR_COLUMNS,
    FAR_ROWS,
    FAR_SPAN,
    SHOP,
    STOREY_M,
    STRIPS,
    UPPER,
    Material,
)
from ..world.doors import BAY_M
from .canvas import Canvas, courses, grain, mottle, rgb

_BAY_PX = 256
_SHAPE = (_BAY_PX, BAYS * _BAY_PX)
_SIGNS = ("#7a2222", "#1f3d33", "#20334f", "#2a2a2a", "#b8902e", "#d8d2c0")
_DOORS = ("#5a1f1c", "#1d3049", "#22392c", "#3d2b1e")
_WARES = ("#6d6353", "#5d4a45", "#4c5a5c")
_GLASS_ROUGHNESS = 0.07


@dataclass(frozen=True)
class _Cladding:
    """`rows` and `columns` of units cover one strip."""

    rows: int
    columns: int
    variety: float
    """How much the units differ in shade."""
    joint_shade: float
    bond: float = 0.0
    bed_joint_px: float = 1.6
    upright_joint_px: float = 1.6
    roughness: float = 0.85


_CLADDINGS = {
    "render": _Cladding(1, 1, variety=0.0, joint_shade=0.0, upright_joint_px=0),
    "brick": _Cladding(32, 44, variety=0.075, joint_shade=0.22, bond=0.5),
    "siding": _Cladding(16, 1, variety=0.008, joint_shade=-0.25, upright_joint_px=0),
    "panel": _Cladding(1, 4, variety=0.015, joint_shade=-0.2),
    "ashlar": _Cladding(8, 12, variety=0.022, joint_shade=-0.13, bond=0.5),
    "tile": _Cladding(32, 64, variety=0.03, joint_shade=-0.06),
    "ribs": _Cladding(1, 40, variety=0.012, joint_shade=-0.2, bed_joint_px=0, upright_joint_px=5.6, roughness=0.55),
}


@dataclass(frozen=True)
class Facade:
    wall: str
    """The name of its cladding."""
    colour: str
    window_m: tuple[float, float, float]
    """Width, sill and head."""
    frame: str = "#e4e2dc"
    panes: tuple[int, int] = (2, 1)
    trim: str = ""
    """The colour of sills, lintels and the band between storeys."""
    shutters: str = ""
    balcony: str = ""
    """The colour of a railing, or of a solid front if it is light."""
    glass: str = "#2b3842"
    garage: bool = False


_HOUSE = (1.25, 0.95, 2.5)
_TALL = (1.2, 0.55, 2.65)
_SHOPFRONT = Facade("", "", (0, 0, 0), frame="#26282a", glass="#3a4347")
_FACADES = {
    "red-brick": Facade("brick", "#8f4d39", _HOUSE, panes=(2, 2), trim="#c9c0ae"),
    "brown-brick": Facade("brick", "#8c7253", (1.1, 0.9, 2.55), panes=(2, 2), trim="#d2cbbb"),
    "white-render": Facade("render", "#dcd8cd", _HOUSE, shutters="#41594a"),
    "cream-render": Facade("render", "#d2c19c", _HOUSE, shutters="#6b4a33", panes=(2, 3)),
    "white-siding": Facade("siding", "#dddcd6", (1.05, 0.9, 2.5), panes=(2, 2), shutters="#252d38"),
    "blue-siding": Facade("siding", "#73889a", (1.15, 0.9, 2.5), panes=(2, 2), trim="#e6e4de"),
    "tan-siding": Facade("siding", "#b3a482", (1.5, 1.0, 2.45), trim="#e6e4de"),
    "grey-panel": Facade("panel", "#a9a8a3", (1.6, 1.0, 2.4), frame="#45474a"),
    "limestone": Facade("ashlar", "#cfc3a8", _TALL, panes=(2, 3), trim="#ddd3bb", balcony="#1e2022"),
    "ochre-stucco": Facade("render", "#cfb077", (1.2, 0.85, 2.6), panes=(2, 2), trim="#e6dfcc"),
    "rose-stucco": Facade("render", "#c49f8c", (1.2, 0.85, 2.6), panes=(2, 2), trim="#e6dfd2"),
    "grey-stucco": Facade("ashlar", "#bcbcb4", _TALL, panes=(2, 2), trim="#dad9d2"),
    "tenement": Facade("brick", "#86503d", (1.15, 0.85, 2.6), frame="#2c2c2a", panes=(1, 2), trim="#b9ae98"),
    "brownstone": Facade("ashlar", "#755444", (1.1, 0.7, 2.65), frame="#24211f", panes=(1, 2), trim="#654637"),
    "white-slab": Facade("panel", "#d3d2cb", (2.0, 0.95, 2.5), panes=(3, 1), balcony="#b99a6b"),
    "tiled-slab": Facade("tile", "#b7a691", (2.2, 0.6, 2.5), frame="#8d9092", balcony="#d7d4cc"),
    "blue-glass": Facade("panel", "#3f5a6c", (2.94, 0.75, 3.15), frame="#8e989f", glass="#4f7590"),
    "dark-glass": Facade("panel", "#25292c", (2.7, 0.6, 3.1), frame="#1a1c1e", glass="#35474f"),
    "ribbon": Facade("panel", "#c4c1b8", (3.0, 1.05, 2.65), frame="#55595c", panes=(3, 1), glass="#34495a"),
    "stone-tower": Facade("ashlar", "#b5ab97", (1.9, 0.8, 2.75), frame="#34383a", glass="#33434f"),
    "grey-shed": Facade("ribs", "#a4a8aa", (2.2, 2.35, 2.7), frame="#6d7275", panes=(4, 1), garage=True),
    "blue-shed": Facade("ribs", "#566f86", (2.2, 2.35, 2.7), frame="#c4c8ca", panes=(4, 1), garage=True),
    "barn": Facade("ribs", "#6c4733", (0.6, 1.7, 2.05), frame="#c9c3b4", garage=True),
    "brick-hall": Facade("brick", "#96604a", (1.9, 0.8, 2.6), frame="#3a403d", panes=(4, 4), trim="#aaa290"),
}


def _wall(facade: Facade, rng: Generator) -> Canvas:
    shade = mottle(_SHAPE, {2: 0.012, 60: 0.012}, rng) + 0.008 * grain(_SHAPE, (200, 8), rng)
    cladding = _CLADDINGS[facade.wall]
    up, along, unit = courses(_SHAPE, cladding.rows, cladding.columns, rng, bond=cladding.bond)
    height_px, width_px = _SHAPE
    in_bed_joint = up * height_px / cladding.rows < cladding.bed_joint_px
    in_upright_joint = along * width_px / cladding.columns < cladding.upright_joint_px
    joint = in_bed_joint | in_upright_joint
    shade = shade + np.where(joint, cladding.joint_shade, cladding.variety * unit)
    joint_depth_px = 1.2 if cladding.joint_shade else 0.0
    return Canvas.shaded(facade.colour, shade, cladding.roughness, relief=-joint_depth_px * joint)


class _Bay:
    """Paints in metres: across from the middle of one bay, and up from the floor."""

    def __init__(self, canvas: Canvas, number: int, rng: Generator) -> None:
        self._canvas = canvas
        self._middle_px = (number + 0.5) * _BAY_PX
        self._rng = rng

    def _pixels(self, left: float, right: float, low: float, high: float) -> tuple[slice, slice]:
        first, last = (max(round(self._middle_px + x * _BAY_PX / BAY_M), 0) for x in (left, right))
        bottom, top = (max(round(z * _BAY_PX / STOREY_M), 0) for z in (low, high))
        return slice(bottom, top), slice(first, last)

    def box(
        self, left: float, right: float, low: float, high: float, colour: str, proud: float, roughness: float = 0.6
    ) -> None:
        """`proud` is how far it stands out from the wall, in pixels."""
        area = self._pixels(left, right, low, high)
        self._canvas.colour[area] = rgb(colour)
        self._canvas.relief[area] = proud
        self._canvas.roughness[area] = roughness

    def shadow(self, left: float, right: float, low: float, high: float, strength: float) -> None:
        """Darkest at the top, as under a ledge."""
        area = self._canvas.colour[self._pixels(left, right, low, high)]
        area *= 1 - strength * np.linspace(0, 1, len(area))[:, None, None]

    def glazing(
        self, width: float, low: float, high: float, facade: Facade, panes: tuple[int, int], *, blinds: bool = True
    ) -> None:
        half = width / 2
        self.box(-half, half, low, high, facade.frame, -3)
        in_frame = (0.06 - half, half - 0.06, low + 0.06, high - 0.06)
        self.box(*in_frame, facade.glass, -5, _GLASS_ROUGHNESS)
        glass = self._canvas.colour[self._pixels(*in_frame)]
        glass *= self._rng.uniform(0.75, 1.15) * np.linspace(0.8, 1.45, len(glass))[:, None, None]
        if blinds and self._rng.random() < 0.6:
            self._draw_blind_or_curtain(glass)
        panes_across, panes_up = panes
        for x in np.linspace(-half, half, panes_across + 1)[1:-1]:
            self.box(x - 0.025, x + 0.025, low, high, facade.frame, -3)
        for z in np.linspace(low, high, panes_up + 1)[1:-1]:
            self.box(-half, half, z - 0.02, z + 0.02, facade.frame, -3)
        self.shadow(-half, half, high - 0.2, high, 0.55)

    def _draw_blind_or_curtain(self, glass: Floats) -> None:
        rows, columns, _ = glass.shape
        is_blind = self._rng.random() < 0.5
        drawn = glass[int(self._rng.uniform(0.4, 0.8) * rows) :] if is_blind else glass[:, : columns // 4]
        drawn += 0.4 * (rgb("#c9c2b0") - drawn)

    def window(self, facade: Facade, *, balcony: bool) -> None:
        width, low, high = facade.window_m
        half = width / 2
        if facade.trim:
            self.box(-half - 0.12, half + 0.12, high, high + 0.2, facade.trim, 3, 0.8)
            if facade.wall != "brick":
                self.box(-half - 0.1, half + 0.1, low, high, facade.trim, 2, 0.8)
        if width < 2.4:
            self.box(-half - 0.1, half + 0.1, low - 0.09, low, facade.trim or "#b9b6ad", 5, 0.8)
            self.shadow(-half - 0.1, half + 0.1, low - 0.3, low - 0.09, 0.28)
        if facade.shutters:
            self._shutters(facade)
        self.glazing(width, low, high, facade, facade.panes)
        if balcony:
            self._balcony(facade)

    def _shutters(self, facade: Facade) -> None:
        width, low, high = facade.window_m
        for side in (-1, 1):
            left, right = sorted((side * (width / 2 + 0.03), side * (width / 2 + 0.45)))
            for z in np.arange(low, high - 0.05, 0.1):
                self.box(left, right, z, z + 0.1, facade.shutters, 3)
                self.shadow(left + 0.05, right - 0.05, z, z + 0.1, 0.35)

    def _balcony(self, facade: Facade) -> None:
        is_solid = rgb(facade.balcony).mean() > 0.4
        if is_solid:
            self.box(-1.4, 1.4, 0.12, 1.15, facade.balcony, 8, 0.8)
            self.shadow(-1.4, 1.4, 1.15, 3.2, 0.3)
            return
        width, sill, _ = facade.window_m
        half = width / 2
        for x in np.arange(-half - 0.1, half + 0.11, 0.11):
            self.box(x - 0.012, x + 0.012, sill, sill + 0.75, facade.balcony, 4)
        self.box(-half - 0.12, half + 0.12, sill + 0.73, sill + 0.78, facade.balcony, 5)

    def door(self, facade: Facade) -> None:
        if facade.garage:
            for z in np.arange(0, 2.2, 0.14):
                self.box(-1.3, 1.3, z, z + 0.14, facade.frame, -4)
                self.shadow(-1.3, 1.3, z, z + 0.14, 0.25)
            return
        self.box(-0.68, 0.68, 0, 2.72, facade.trim or facade.frame, 3, 0.8)
        self.box(-0.53, 0.53, 0.03, 2.2, str(self._rng.choice(_DOORS)), -4, 0.4)
        for left, (low, high) in product((-0.42, 0.07), ((0.25, 0.95), (1.15, 2.0))):
            self.shadow(left, left + 0.35, low, high, 0.35)
        self.box(0.43, 0.49, 1.02, 1.1, "#c2a556", 0, 0.3)
        self.glazing(1.06, 2.24, 2.6, facade, (3, 1), blinds=False)

    def shop(self, sign: str, *, has_door: bool) -> None:
        self.box(-1.38, 1.38, 0, 2.5, sign, 1)
        self.box(-1.5, 1.5, 2.5, 3.0, sign, 5, 0.5)
        if has_door:
            self.glazing(2.56, 0.05, 2.42, _SHOPFRONT, (3, 1), blinds=False)
            self._lettering(sign)
        else:
            self.glazing(2.56, 0.45, 2.42, _SHOPFRONT, (2, 1), blinds=False)
            self._wares()

    def _wares(self) -> None:
        for x in self._rng.uniform(-1.1, 0.8, 5):
            top = self._rng.uniform(0.8, 1.5)
            self.box(x, x + 0.28, 0.55, top, str(self._rng.choice(_WARES)), -5, _GLASS_ROUGHNESS)

    def _lettering(self, sign: str) -> None:
        """Marks of about the size of letters. They spell nothing, so that a game need not translate or clear them."""
        ink = "#262626" if rgb(sign).mean() > 0.5 else "#e8e2cc"
        for x in np.arange(-0.9, 0.9, 0.2)[self._rng.random(9) < 0.85]:
            self.box(x, x + 0.13, 2.65, 2.81 + 0.06 * int(self._rng.integers(2)), ink, 6)


def _strip(facade: Facade, strip: int, rng: Generator) -> Canvas:
    """Painted at twice its final size, to smooth its edges."""
    canvas = _wall(facade, rng)
    signs = rng.choice(_SIGNS, 2, replace=False).tolist()
    if strip == BLANK:
        return canvas.reduced(2)
    for number in range(BAYS):
        bay = _Bay(canvas, number, rng)
        if facade.trim and facade.wall in ("ashlar", "render"):
            bay.box(-1.5, 1.5, 3.05, 3.2, facade.trim, 4, 0.8)
            bay.shadow(-1.5, 1.5, 2.9, 3.05, 0.25)
        if strip == SHOP:
            bay.shop(signs[number // 2], has_door=number % 2 == 0)
        elif strip == ENTRANCE and number == 0:
            bay.door(facade)
        else:
            suits_balcony = strip == UPPER and (facade.wall != "panel" or number in (1, 2))
            bay.window(facade, balcony=bool(facade.balcony) and suits_balcony)
    return canvas.reduced(2)


def facade_atlases(rng: Generator) -> dict[Material, Canvas]:
    facades = [[_strip(_FACADES[name], strip, rng) for strip in STRIPS] for name in FACADES]
    atlases = {}
    for number, first in enumerate(range(0, len(FACADES), FACADES_AN_ATLAS)):
        rows = [[strip] for strips in facades[first : first + FACADES_AN_ATLAS] for strip in strips]
        atlases[Material(Material.FACADE_HOUSE + number)] = Canvas.joined(rows)
    return atlases | {Material.FACADE_FAR: _far_atlas([strips[UPPER] for strips in facades])}


def _far_atlas(upper_storeys: list[Canvas]) -> Canvas:
    """A cell for each facade, without relief. Spare cells repeat the first."""
    cells = [Canvas.joined([[storey.reduced(4)] * (FAR_SPAN // BAYS)] * FAR_SPAN) for storey in upper_storeys]
    cells += cells[: FAR_COLUMNS * FAR_ROWS - len(cells)]
    far = Canvas.joined([cells[row : row + FAR_COLUMNS] for row in range(0, len(cells), FAR_COLUMNS)])
    return Canvas(far.colour, far.roughness, np.zeros_like(far.relief))
