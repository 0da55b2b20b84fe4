"""What a building draws from its rules: its entrance, its rows of modules, its top, its extras and its tint."""

from __future__ import annotations

from dataclasses import dataclass

from ..world.chunk import Building
from ..world.facade_rules import FacadeRules, parse_extra
from ..world.style import Style
from .facade_kinds import FACADE_KINDS
from .looks import Look, chance, conforming_key, is_dwelling, pick

# Workplaces and landmarks are built alike in every style. They are known by their type, or else by their use.
_OFFICE = FacadeRules(("lobby",), extras=())
_WORKS = FacadeRules(
    ("roller-door",),
    ("(window roller-door blank window)",),
    extras=("downpipes", "meters", "graffiti 0.8", "adverts", "posters"),
)
_BARN = FacadeRules(("barn-door",), ("blank window blank",), ("blank",), ("blank window blank",), extras=())
_CIVIC = FacadeRules(("colonnade",), tops=("cornice",), extras=("string-courses", "pediments", "downpipes"))
_SHED = FacadeRules(("roller-door",), ("blank",), ("blank",), ("blank",), extras=())
_OWN_RULES = {
    "church": FacadeRules(("carriage-door",), ("lancet",), ("lancet",), ("lancet",), ("cornice",), ()),
    "temple": FacadeRules(("barn-door",), ("paper-screen",), ("paper-screen",), ("paper-screen",), extras=()),
    "town-hall": _CIVIC,
    "station": _CIVIC,
    "mall": FacadeRules(("lobby",), upper=("blank",), sides=("blank",), extras=("awnings 0.4",)),
    "shed": FacadeRules(("plain",), ("blank",), ("blank",), ("blank small-window",), extras=()),
    "outbuilding": _SHED,
    "industrial": _WORKS,
    "farm": _BARN,
}
_DARKEST = 0.72
_PAINTED = ("render", "siding")
_DARKEST_PAINT = 0.2
_DARKEST_STAIN = 0.6
"""Of brick, stone or glass. Both are mild, since windows and trim take a wall's tint too."""
_GAMMA = 2.2
_HUE = 0.07
_PAINTED_HUE = 0.15


@dataclass(frozen=True)
class Dress:
    entrance: str = "plain"
    ground: str = "window"
    upper: str = "window"
    sides: str = "window"
    top: str = "plain"
    extras: frozenset[str] = frozenset()
    language: str = "english"
    tint: tuple[float, float, float] = (1.0, 1.0, 1.0)


def dress_of(building: Building, style: Style, look: Look) -> Dress:
    rules = _rules_for(building, style)
    key = conforming_key(building, style)
    extras = map(parse_extra, rules.extras)
    return Dress(
        entrance=pick(rules.entrances, key, "entrance"),
        ground=pick(rules.ground, key, "rows"),
        upper=pick(rules.upper, key, "rows"),
        sides=pick(rules.sides, key, "sides"),
        top=pick(rules.tops, key, "top"),
        extras=frozenset(name for name, share in extras if chance(building.id, name) < share),
        language=style.streetscape.language,
        tint=_tint_of(building, look),
    )


def _rules_for(building: Building, style: Style) -> FacadeRules:
    if own := _OWN_RULES.get(building.kind) or _OWN_RULES.get(building.use):
        return own
    if building.use == "house":
        return style.facades.house
    return style.facades.block if is_dwelling(building) else _OFFICE


def _tint_of(building: Building, look: Look) -> tuple[float, float, float]:
    """Lighter or darker, and warmer or cooler. Paint varies more than brick."""
    if building.colour:
        facade = FACADE_KINDS[look.facade]
        return _tint_towards(
            building.colour, facade.colour, _DARKEST_PAINT if facade.wall in _PAINTED else _DARKEST_STAIN
        )
    level = _DARKEST + (1 - _DARKEST) * chance(building.id, "tint") ** 0.6
    hue = _PAINTED_HUE if FACADE_KINDS[look.facade].wall in _PAINTED else _HUE
    warmth = hue * (1.6 * chance(building.id, "warmth") - 0.6)
    return level * min(1 + warmth, 1), level * (1 - 0.4 * abs(warmth)), level * min(1 - warmth, 1)


def _tint_towards(wanted: str, own: str, darkest: float) -> tuple[float, float, float]:
    """A tint can only darken, so a colour that is too light keeps its hue."""
    ratios = [
        ((a + 1) / (b + 1)) ** _GAMMA for a, b in zip(bytes.fromhex(wanted[1:7]), bytes.fromhex(own[1:]), strict=True)
    ]
    red, green, blue = (darkest + (1 - darkest) * ratio / max(*ratios, 1) for ratio in ratios)
    return red, green, blue
