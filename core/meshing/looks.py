"""How each style's buildings and streets are dressed. Layout is learned; these are art direction, and chosen."""

from __future__ import annotations

import zlib
from dataclasses import dataclass

from ..world.chunk import Building
from ..world.style import Choices, Style
from .materials import FACADES, Material

_WORK_WALLS = {
    "office": ("blue-glass", "dark-glass", "ribbon", "stone-tower", "stone-tower"),
    "industrial": ("grey-shed", "grey-shed", "blue-shed", "brick-hall"),
    "farm": ("barn", "barn", "grey-shed"),
    "civic": ("brick-hall", "ribbon", "limestone"),
}
_WIDEST_PITCHED_M2 = 1400.0
_TALLEST_PITCHED_M = 32.0


@dataclass(frozen=True)
class Look:
    facade: int
    roof: str
    """flat, gabled, hipped or mansard."""
    roofing: Material
    has_shops: bool


def chance(key: str, about: str) -> float:
    """From 0 to 1, always the same for one key."""
    return (zlib.crc32(f"{about}{key}{about}".encode()) * 2654435761 % 2**32) / 2**32


def pick(choices: Choices, key: str, about: str) -> str:
    return choices[int(chance(key, about) * len(choices))]


def look_of(building: Building, style: Style, *, on_arterial: bool = False) -> Look:
    looks, use, own = style.look, building.use, building.id
    key = own.rpartition(".")[0] if chance(own, "conforms") < looks.uniformity else own
    small = building.footprint.area < 450
    if use in ("house", "outbuilding"):
        walls, roofs = looks.house_walls, looks.house_roofs
    elif use == "apartments" or (use in ("commercial", "civic") and (small or building.storeys > 3)):
        walls, roofs = looks.block_walls, looks.block_roofs
        if building.height_m > 40:
            walls = looks.tower_walls
    else:
        walls = _WORK_WALLS.get(use, ("ribbon", "grey-panel", "brick-hall", "white-slab"))
        roofs = ("gabled",) if use == "farm" else ("flat", "flat", "gabled") if use == "industrial" else ("flat",)
    roof = pick(roofs, key, "roof")
    if building.height_m > _TALLEST_PITCHED_M or (building.footprint.area > _WIDEST_PITCHED_M2 and use != "farm"):
        roof = "mansard" if roof == "mansard" and building.height_m < _TALLEST_PITCHED_M else "flat"
    if roof == "mansard" and building.storeys < 3:
        roof = "hipped"
    tiled = roof != "mansard" and use != "industrial" and chance(key, "roofing") < looks.tile_share
    shops = use in ("commercial", "office") or (use == "apartments" and chance(own, "shop") < 0.12 + 0.6 * on_arterial)
    return Look(
        FACADES.index(pick(walls, key, "walls")), roof, Material.ROOF_TILE if tiled else Material.ROOF_SLATE, shops
    )
