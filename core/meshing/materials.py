"""The materials of a world, and where things lie in those whose textures are atlases."""

from __future__ import annotations

from enum import IntEnum
from pathlib import Path

TEXTURES = Path(__file__).resolve().parents[2] / "assets" / "textures"
MAPS = ("colour", "roughness", "normal")


class Material(IntEnum):
    ASPHALT = 0
    PAVING = 1
    CONCRETE = 2
    GRASS = 3
    CROP = 4
    SOIL = 5
    FOREST_FLOOR = 6
    WATER = 7
    ROOF_TILE = 8
    ROOF_SLATE = 9
    FACADE_HOUSE = 10
    FACADE_BLOCK = 11
    FACADE_WORK = 12
    FACADE_FAR = 13
    PROPS = 14
    FOLIAGE = 15
    BALLAST = 16
    TACTILE = 17


# Each divides a chunk's side, so that textures run on across borders. Atlases are mapped by their own rules.
_TILE_M = {
    "asphalt": 16,
    "paving": 8,
    "concrete": 16,
    "grass": 32,
    "crop": 32,
    "soil": 32,
    "forest_floor": 16,
    "water": 32,
}
TILE_M = tuple(float(_TILE_M.get(material.name.lower(), 4)) for material in Material)


def texture_path(material: Material, kind: str) -> Path:
    return TEXTURES / f"{material.name.lower()}_{kind}.jpg"


# A facade atlas is a stack of strips, each one storey high and BAYS wide, so that it tiles along a wall.
FACADES = (
    "red-brick", "brown-brick", "white-render", "cream-render",
    "white-siding", "blue-siding", "tan-siding", "grey-panel",
    "limestone", "ochre-stucco", "rose-stucco", "grey-stucco", "tenement", "brownstone", "white-slab", "tiled-slab",
    "blue-glass", "dark-glass", "ribbon", "stone-tower", "grey-shed", "blue-shed", "barn", "brick-hall",
)  # fmt: skip
FACADES_AN_ATLAS = 8
UPPER, ENTRANCE, SHOP, BLANK = STRIPS = range(4)
BAYS = 4
STOREY_M = 3.2
# The far atlas has a cell for each facade, FAR_SPAN bays by FAR_SPAN storeys, for walls that are a single quad.
FAR_SPAN = 8
FAR_COLUMNS = 4
FAR_ROWS = 8

PALETTE = {
    "white": ("#e6e6e0", 0.7), "yellow": ("#d9a928", 0.7), "bark": ("#4d3d30", 0.95), "birch": ("#c9c6bb", 0.9),
    "iron": ("#2f3436", 0.5), "steel": ("#8d9396", 0.45), "timber": ("#8a6a48", 0.85), "lamp": ("#f4f0d8", 0.3),
    "glass": ("#1c262e", 0.08), "tyre": ("#171717", 0.9), "car-red": ("#8f1d1d", 0.42), "car-blue": ("#23406e", 0.42),
    "car-silver": ("#a9adb2", 0.42), "car-black": ("#1d1f22", 0.42), "stone": ("#8f8d86", 0.9),
    "awning": ("#2f5a44", 0.8),
}  # fmt: skip
"""The props atlas: four by four swatches, each a colour and a roughness."""
LEAVES = ("broadleaf", "light", "needle", "blossom")
"""The foliage atlas, two by two."""


def swatch_uv(name: str) -> tuple[float, float]:
    row, column = divmod(list(PALETTE).index(name), 4)
    return (column + 0.5) / 4, (row + 0.5) / 4
