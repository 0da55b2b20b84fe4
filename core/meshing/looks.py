"""How a building is dressed: its walls, its roof and its shops, drawn from its style's look by its id.

Blender's own process imports this, so it needs only numpy.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial, wraps
from typing import TypeVar

from ..errors import SettingsError
from ..names import known_name
from ..world.chunk import Building
from ..world.streetscape import Streetscape
from ..world.style import Appearance, Choices, Style
from .materials import FACADES, Material
from .props import Role, props_for

ROOFS = ("flat", "gabled", "hipped", "mansard")
NO_BOUNDARY = "none"
"""In any list of props, too."""
BUILT_BOUNDARIES = ("low-wall", "block-wall", "stone-wall", "railing", "panel-fence", "chain-link", "rail-fence")
"""Those that are part of a chunk's detail. The others are props."""
_BOUNDARIES = (*props_for(Role.BOUNDARY), *BUILT_BOUNDARIES, NO_BOUNDARY)
_FURNITURE = (*props_for(Role.FURNITURE), NO_BOUNDARY)
_STREETSCAPE_NAMES = {
    "lights": (tuple(props_for(Role.LIGHT)), "light"),
    "main_lights": (tuple(props_for(Role.LIGHT)), "light"),
    "poles": (tuple(props_for(Role.POLE)), "pole"),
    "signals": (tuple(props_for(Role.SIGNAL)), "signal"),
    "stop_signs": (tuple(props_for(Role.STOP_SIGN)), "stop sign"),
    "vehicles": (tuple(props_for(Role.CAR)), "vehicle"),
    **dict.fromkeys(("kerbside", "by_houses", "by_shops", "by_blocks", "at_gates"), (_FURNITURE, "furniture")),
    **dict.fromkeys(("back_boundaries", "block_boundaries", "roadsides"), (_BOUNDARIES, "boundary")),
}

# Workplaces look the same in every style.
_WORK_WALLS = {
    "office": ("blue-glass", "dark-glass", "ribbon", "stone-tower", "stone-tower"),
    "industrial": ("grey-shed", "grey-shed", "blue-shed", "brick-hall"),
    "farm": ("barn", "barn", "barn", "rubble-stone", "grey-shed"),
    "civic": ("brick-hall", "ribbon", "limestone"),
}
_OTHER_WORK_WALLS = ("ribbon", "grey-panel", "brick-hall", "white-slab")
_WORK_ROOFS = {"farm": ("gabled",), "industrial": ("flat", "flat", "gabled")}
_OTHER_WORK_ROOFS = ("flat",)
# Walls and roofs.
_LANDMARK_LOOKS = {
    "church": (("brick-hall", "rubble-stone", "rubble-stone"), ("gabled",)),
    "temple": (("white-render",), ("hipped",)),
    "town-hall": (("limestone",), ("hipped",)),
    "station": (("brick-hall", "limestone"), ("hipped",)),
    "stadium": (("grey-shed",), ("flat",)),
    "petrol-station": (("grey-panel",), ("flat",)),
}

# Shops and civic buildings that are smaller than this, or have more storeys, look like the apartments beside them.
_HALL_FROM_M2 = 450.0
_MOST_HALL_STOREYS = 3
_TOWER_ABOVE_M = 40.0
_WIDEST_PITCHED_M2 = 1400.0
_TALLEST_PITCHED_M = 32.0
_FEWEST_MANSARD_STOREYS = 3
_SHOP_CHANCE = 0.12
_ARTERIAL_SHOP_CHANCE = 0.72
_MOST_CACHED_STYLES = 64

Part = TypeVar("Part")


@dataclass(frozen=True)
class Look:
    facade: int
    """An index into FACADES."""
    roof: str
    """One of ROOFS, or `spire`."""
    roofing: Material
    has_shops: bool


def chance(key: str, about: str) -> float:
    """From 0 to 1, always the same for one key."""
    # Knuth's multiplicative hash spreads the checksums of keys that are nearly alike.
    return (zlib.crc32(f"{about}{key}{about}".encode()) * 2654435761 % 2**32) / 2**32


def pick(choices: Choices, key: str, about: str) -> str:
    return choices[int(chance(key, about) * len(choices))]


def check_look(style: Style) -> None:
    """Raise SettingsError if the style names a wall, roof, prop or boundary that does not exist."""
    known_look(style)
    known_streetscape(style)


def _known(style: Style, table: str, key: str, names: Collection[str], noun: str) -> Choices:
    try:
        return tuple(known_name(given, names, noun) for given in getattr(getattr(style, table), key))
    except SettingsError as error:
        raise SettingsError(f"style {style.name!r}, {table}.{key}: {error}") from error


def _for_each_object(work_out: Callable[[Style], Part]) -> Callable[[Style], Part]:
    """A cache that goes by identity, since a style is slow to hash and every building asks."""
    known: dict[int, tuple[Style, Part]] = {}

    @wraps(work_out)
    def cached(style: Style) -> Part:
        if (entry := known.get(id(style))) is None:
            if len(known) >= _MOST_CACHED_STYLES:
                known.clear()
            # It holds the style, so that no other gets its id.
            entry = known[id(style)] = style, work_out(style)
        return entry[1]

    return cached


@_for_each_object
def known_look(style: Style) -> Appearance:
    """The style's look, with each name spelled as it is declared."""
    known = partial(_known, style, "look")
    return replace(
        style.look,
        house_walls=known("house_walls", FACADES, "wall"),
        house_roofs=known("house_roofs", ROOFS, "roof"),
        block_walls=known("block_walls", FACADES, "wall"),
        block_roofs=known("block_roofs", ROOFS, "roof"),
        tower_walls=known("tower_walls", FACADES, "wall"),
        trees=known("trees", props_for(Role.TREE), "tree"),
        boundaries=known("boundaries", _BOUNDARIES, "boundary"),
    )


@_for_each_object
def known_streetscape(style: Style) -> Streetscape:
    """As `known_look`."""
    lists = {key: _known(style, "streetscape", key, *known) for key, known in _STREETSCAPE_NAMES.items()}
    return replace(style.streetscape, **lists)  # type: ignore[arg-type]


def conforming_key(building: Building, style: Style) -> str:
    """Buildings that conform draw from their district's id, or their block's, and so come out alike."""
    group = building.district or building.id.rpartition(".")[0]
    return group if chance(building.id, "conforms") < style.look.uniformity else building.id


def has_pumps(building: Building) -> bool:
    return building.kind == "canopy" and building.use == "commercial"


def is_dwelling(building: Building) -> bool:
    """Whether it looks like a block of apartments."""
    if building.use not in ("commercial", "civic"):
        return building.use == "apartments"
    return building.storeys > _MOST_HALL_STOREYS or building.footprint.area < _HALL_FROM_M2


def look_of(building: Building, style: Style, *, on_arterial: bool = False) -> Look:
    look = known_look(style)
    key = conforming_key(building, style)
    walls, roofs = _choices_for(building, look)
    roof = building.roof or _roof_that_fits(building, pick(roofs, key, "roof"))
    if roof == "mansard" and building.storeys < 2:
        roof = "hipped"
    is_tiled = roof != "mansard" and building.use != "industrial" and chance(key, "roofing") < look.tile_share
    if building.roofing:
        is_tiled = building.roofing == "tile"
    return Look(
        facade=_facade_from(walls, building, key),
        roof=roof,
        roofing=Material.ROOF_TILE if is_tiled else Material.ROOF_SLATE,
        has_shops=_has_shops(building, on_arterial),
    )


def facade_of(building: Building, style: Style) -> int:
    """That of its look."""
    walls, _ = _choices_for(building, known_look(style))
    return _facade_from(walls, building, conforming_key(building, style))


def _facade_from(walls: Choices, building: Building, key: str) -> int:
    return FACADES.index(building.wall if building.wall in FACADES else pick(walls, key, "walls"))


def _choices_for(building: Building, look: Appearance) -> tuple[Choices, Choices]:
    """The walls and the roofs that its kind of building may have."""
    if building.kind in _LANDMARK_LOOKS:
        return _LANDMARK_LOOKS[building.kind]
    use = building.use
    if use in ("house", "outbuilding"):
        return look.house_walls, look.house_roofs
    if is_dwelling(building):
        walls = look.tower_walls if building.height_m > _TOWER_ABOVE_M else look.block_walls
        return walls, look.block_roofs
    return _WORK_WALLS.get(use, _OTHER_WORK_WALLS), _WORK_ROOFS.get(use, _OTHER_WORK_ROOFS)


def _roof_that_fits(building: Building, roof: str) -> str:
    if building.kind in _LANDMARK_LOOKS:
        return roof
    if building.height_m > _TALLEST_PITCHED_M:
        return "flat"
    is_wide = building.footprint.area > _WIDEST_PITCHED_M2 and building.use != "farm"
    if is_wide and not (roof == "mansard" and building.height_m < _TALLEST_PITCHED_M):
        return "flat"
    if roof == "mansard" and building.storeys < _FEWEST_MANSARD_STOREYS:
        return "hipped"
    return roof


def _has_shops(building: Building, on_arterial: bool) -> bool:
    if building.kind == "shop":
        return True
    if building.use == "apartments":
        return chance(building.id, "shop") < (_ARTERIAL_SHOP_CHANCE if on_arterial else _SHOP_CHANCE)
    return building.use in ("commercial", "office")
