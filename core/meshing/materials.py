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
    FACADE_MORE = 18
    WALL_HOUSE = 19
    WALL_BLOCK = 20
    WALL_WORK = 21
    WALL_MORE = 22
    WINDOWS = 23
    GRILLES = 24
    SETTS = 25
    GRAVEL = 26
    GLASS = 27
    STAINS = 28


FACADE_ATLASES = (Material.FACADE_HOUSE, Material.FACADE_BLOCK, Material.FACADE_WORK, Material.FACADE_MORE)
"""Walls with their windows baked in."""
WALL_ATLASES = (Material.WALL_HOUSE, Material.WALL_BLOCK, Material.WALL_WORK, Material.WALL_MORE)
"""The same walls bare, and three times as sharp."""
CUT_OUT = (Material.FOLIAGE, Material.GRILLES)
"""Their colour images have holes, and their faces show from both sides."""
BLENDED = (Material.GLASS, Material.STAINS)
"""Their colour images are partly clear."""
GLOWING = (*FACADE_ATLASES, Material.FACADE_FAR, Material.WINDOWS, Material.PROPS)
"""They have an `emission` image, for the night."""


# Each divides a chunk's side, so that textures run on across borders. Atlases are mapped by their own rules.
_TILE_M = {
    "asphalt": 8,
    "paving": 8,
    "concrete": 8,
    "grass": 8,
    "crop": 32,
    "soil": 16,
    "forest_floor": 16,
    "water": 32,
}
TILE_M = tuple(float(_TILE_M.get(material.name.lower(), 4)) for material in Material)


def texture_path(material: Material, kind: str) -> Path:
    suffix = "png" if kind == "colour" and material in (*CUT_OUT, *BLENDED) else "jpg"
    return TEXTURES / f"{material.name.lower()}_{kind}.{suffix}"


def maps_of(material: Material) -> tuple[str, ...]:
    return (*MAPS, "emission") if material in GLOWING else MAPS


# A facade atlas is a stack of strips, each one storey high and BAYS wide, so that it tiles along a wall.
FACADES = (
    "red-brick", "brown-brick", "white-render", "cream-render",
    "white-siding", "blue-siding", "tan-siding", "grey-panel",
    "limestone", "ochre-stucco", "rose-stucco", "grey-stucco", "tenement", "brownstone", "white-slab", "tiled-slab",
    "blue-glass", "dark-glass", "ribbon", "stone-tower", "grey-shed", "blue-shed", "barn", "brick-hall",
    "yellow-siding", "green-siding", "rubble-stone", "pebble-dash",
    "beige-board", "dark-board", "white-tile", "brown-tile",
)  # fmt: skip
FACADES_AN_ATLAS = 8
UPPER, ENTRANCE, SHOP, BLANK = STRIPS = range(4)
BAYS = 4
STOREY_M = 3.2

WALL_STRIP_M = (8.1, 4.05)
"""The length and the height of a strip in a wall atlas. It holds 36 bricks in each of 54 courses."""
# The far atlas has a cell for each facade, FAR_SPAN bays by FAR_SPAN storeys, for walls that are a single quad.
FAR_SPAN = 8
FAR_COLUMNS = 4
FAR_ROWS = 8
