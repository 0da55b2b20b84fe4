"""The pictures in the atlases, such as a window, a sign or a spray of leaves: what there are, and where each lies.

A picture has one or more variants. Each variant has a number, by which the arrays here are indexed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..world.streetscape import LANGUAGES
from .facade_kinds import GLAZINGS
from .materials import Material

PALETTE = {
    "white": ("#d9d8d1", 0.6), "yellow": ("#d2a32a", 0.7), "bark": ("#4d3d30", 0.95), "birch": ("#c9c6bb", 0.9),
    "iron": ("#232628", 0.5), "steel": ("#8d9396", 0.4), "timber": ("#8a6a48", 0.85), "lamp": ("#e8e4d0", 0.3),
    "glass": ("#1b252c", 0.03), "tyre": ("#161616", 0.85), "stone": ("#8f8d86", 0.9), "awning": ("#2f5a44", 0.7),
    "car-red": ("#7d1518", 0.16), "car-blue": ("#1f3a66", 0.16), "car-silver": ("#a2a7ac", 0.18),
    "car-black": ("#131417", 0.14), "car-white": ("#cfd0ce", 0.16), "car-grey": ("#53585d", 0.16),
    "car-green": ("#263f34", 0.16), "car-yellow": ("#e0a512", 0.18), "car-cream": ("#cbbf9f", 0.18),
    "red": ("#a82420", 0.5), "blue": ("#24508f", 0.5), "green": ("#244a30", 0.55), "orange": ("#c4662a", 0.6),
    "charcoal": ("#3a3d40", 0.65), "brown": ("#4a382c", 0.7), "cream": ("#d5cdb8", 0.6), "teal": ("#4b8482", 0.6),
    "terracotta": ("#a35a3a", 0.9), "zinc": ("#747b80", 0.5), "old-timber": ("#5c4f43", 0.9),
    "concrete": ("#a09d95", 0.9), "straw": ("#b49a55", 0.95), "vermilion": ("#b53a1c", 0.6),
    "headlamp": ("#c5ccd0", 0.1), "red-light": ("#e02a18", 0.3),
    "amber-light": ("#4d3510", 0.2), "green-light": ("#103a2c", 0.2),
    "navy": ("#1c2a44", 0.5), "wine": ("#5c1a1e", 0.5),
}  # fmt: skip
"""Swatches of plain colour, each with its roughness."""
SHOP_PAINTS = ("wine", "green", "navy", "iron", "cream", "red", "teal", "brown")
"""A shop's paint, sign, awning and wares all go by its place in this."""
LEAVES = ("broadleaf", "light", "needle", "blossom", "lobed", "fan", "olive", "frond")
BILLBOARDS = ("oak", "birch", "blossom", "pine", "plane", "ginkgo", "olive", "cypress", "palm")
"""The trees that end as pictures of themselves."""
ROAD_SIGNS = ("stop", "give way", "halt", "no entry", "one way", "no parking", "bus stop", "speed limit")
NOTICES = {
    "street": ("Tadwick St", "#1f5a3a"),
    "station": ("STATION", "#1c2a44"),
    "fuel": ("OCTANEX", "#a82420"),
    "kiosk": ("KIOSK", "#24508f"),
    "taxi": ("TAXI", "#232628"),
}
"""The words and the colour of each."""


class Picture(NamedTuple):
    width_px: int
    height_px: int
    variants: int = 1


ATLAS_PX = {
    Material.WINDOWS: (2048, 4096),
    Material.PROPS: (2048, 2048),
    Material.GRILLES: (2048, 2048),
    Material.STAINS: (1024, 1024),
    Material.FOLIAGE: (2048, 2048),
}
# Each atlas is filled shelf by shelf, so its pictures are listed from the tallest down.
PICTURES = {
    Material.WINDOWS: {
        **{f"window {number}": Picture(200, 256, 10) for number in range(len(GLAZINGS))},
        "panelled door": Picture(128, 256, 8),
        "plain door": Picture(128, 256, 4),
        "lobby door": Picture(256, 256, 2),
        "carriage door": Picture(256, 256, 4),
        "garage door": Picture(256, 256, 4),
        "roller door": Picture(256, 256, 2),
        "barn door": Picture(256, 256, 2),
        "clock": Picture(256, 256),
        "lancet": Picture(128, 256, 2),
        "glass blocks": Picture(128, 256),
        "shutter": Picture(64, 256, 4),
        "shop door": Picture(128, 256, 2),
        "paper screen": Picture(256, 256),
    },
    Material.PROPS: {
        "shop window": Picture(400, 256, 8),
        "vending machine": Picture(128, 256, 3),
        "poster": Picture(128, 256, 3),
        "vertical sign": Picture(64, 256, 16),
        "air conditioner": Picture(128, 128),
        "wheel": Picture(128, 128, 2),
        "meter box": Picture(128, 128),
        "tree pit": Picture(128, 128),
        "manhole": Picture(128, 128),
        "drain": Picture(128, 128),
        "road sign": Picture(128, 128, 8),
        "hanging sign": Picture(128, 128, 8),
        "fence boards": Picture(256, 128, 2),
        "concrete blocks": Picture(256, 128),
        "kerbstone": Picture(512, 64, 2),
        "awning cloth": Picture(256, 64, 8),
        "road paint": Picture(512, 64, 2),
        "notice": Picture(256, 64, len(NOTICES)),
        **{f"fascia {language}": Picture(384, 64, 16) for language in LANGUAGES},
        "plate": Picture(128, 32, 32),
        **dict.fromkeys(PALETTE, Picture(32, 32)),
    },
    Material.GRILLES: {
        "chain link": Picture(512, 256),
        "aerial": Picture(256, 256),
        "ladder": Picture(128, 256),
        "grating": Picture(128, 256),
        "car face": Picture(512, 224, 5),
        "car back": Picture(512, 224, 5),
        "graffiti": Picture(512, 224, 3),
        "livery": Picture(512, 224, 3),
        "advert": Picture(512, 224, 3),
        "scrollwork": Picture(512, 128),
        "bars": Picture(512, 128),
        "spears": Picture(512, 128),
        "pickets": Picture(512, 128),
        "balusters": Picture(512, 128),
        "slats": Picture(512, 128),
        "laundry": Picture(512, 128, 2),
        "rails": Picture(512, 128),
        "bicycle": Picture(256, 128, 2),
        "long grass": Picture(1024, 96),
    },
    Material.STAINS: {
        "cracks": Picture(512, 384, 2),
        "streaks": Picture(256, 256, 4),
        "blot": Picture(256, 256, 2),
        "litter": Picture(256, 256, 2),
        "splashes": Picture(512, 128, 2),
    },
    Material.FOLIAGE: {
        **{f"{kind} leaves": Picture(512, 512) for kind in LEAVES},
        "hedge": Picture(512, 512),
        "trunk": Picture(128, 512, 4),
        "stalks": Picture(512, 512),
        **{f"{tree} billboard": Picture(256, 256) for tree in BILLBOARDS},
        "tuft": Picture(256, 256, 3),
        "flowers": Picture(256, 256, 4),
    },
}
_EDGE_PX = 1.5
"""So much of a picture's rim is left unused, so that its neighbours do not bleed in."""


class Cell(NamedTuple):
    """One variant's place, in pixels from its atlas's lower left corner."""

    material: Material
    name: str
    variant: int
    left: int
    bottom: int
    picture: Picture


def _shelved(material: Material) -> list[Cell]:
    width_px, height_px = ATLAS_PX[material]
    cells = []
    left = bottom = top = 0
    for name, picture in PICTURES[material].items():
        for variant in range(picture.variants):
            if left + picture.width_px > width_px:
                left = 0
                bottom = top
            cells.append(Cell(material, name, variant, left, bottom, picture))
            left += picture.width_px
            top = max(top, bottom + picture.height_px)
    assert top <= height_px, f"the atlas of {material.name} is full"
    return cells


def _corners_uv(cell: Cell) -> Floats:
    """A swatch is sampled at its middle alone, which stays pure at any distance."""
    size_px = np.array(cell.picture[:2])
    inset_px = size_px / 2 if cell.name in PALETTE else _EDGE_PX
    low = np.array([cell.left, cell.bottom]) + inset_px
    high = low + size_px - 2 * inset_px
    return np.array([low, (high[0], low[1]), high, (low[0], high[1])]) / ATLAS_PX[cell.material]


CELLS = tuple(cell for material in PICTURES for cell in _shelved(material))
CELL_UV = np.array([_corners_uv(cell) for cell in CELLS])
"""(cells, 4, 2), anticlockwise from the lower left."""
CELL_MATERIAL = np.array([cell.material for cell in CELLS], np.uint8)
_FIRST = {cell.name: number for number, cell in enumerate(CELLS) if cell.variant == 0}


def picture(name: str, variant: ArrayLike = 0) -> Ints:
    """The number of a variant, or of each of an array of them. They wrap round, so any whole number will do."""
    first = _FIRST[name]
    return np.asarray(first + np.asarray(variant, np.int64) % CELLS[first].picture.variants)


def notice(name: str) -> Ints:
    return picture("notice", list(NOTICES).index(name))


def swatch_uv(name: str) -> tuple[float, float]:
    u, v = CELL_UV[_FIRST[name], 0]
    return float(u), float(v)
