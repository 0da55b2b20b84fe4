"""A style: which trained style the networks draw on, and the site, street sections and look that go with it.

Only the layout is learned. All the rest is art direction, and comes from a TOML file: see docs/styles.md.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import MISSING, asdict, dataclass, fields, is_dataclass
from typing import Annotated, TypeVar, get_args, get_type_hints

from ..errors import SettingsError
from ..names import known_name
from ..text import plain_name, unquoted
from .vocabulary import TRAINED_STYLES

Choices = tuple[str, ...]
"""Names to draw from. One that is listed twice is twice as likely."""

_MOST_CHOICES = 100
_LONGEST_TEXT = 200

_Part = TypeVar("_Part")


@dataclass(frozen=True)
class Between:
    low: float
    high: float


@dataclass(frozen=True)
class OneOf:
    names: tuple[str, ...]


@dataclass(frozen=True)
class Character:
    """What a style's site is like."""

    wander: Annotated[float, Between(0, 1)]
    """How far arterials stray in town: 0 keeps them straight and square, 1 lets them wind like country roads."""
    neighbourhood_km2: Annotated[float, Between(0.2, 4)]
    """In town, land between arterials is divided until it is smaller than this."""
    relief: Annotated[float, Between(0, 2)]
    town_radius_m: Annotated[float, Between(1000, 3000)] = 2300.0
    town_share: Annotated[float, Between(0.2, 1)] = 1.0
    """How solidly the town at the origin is built up, away from its middle."""
    trained_country: Annotated[str, OneOf(TRAINED_STYLES)] = "countryside"
    """The trained style that gives the landuse between towns."""


@dataclass(frozen=True)
class Section:
    """A street from side to side. Maps rarely record widths, so the shipped ones are chosen: narrow enough that real
    buildings seldom stand on them."""

    carriageway_m: Annotated[float, Between(3, 15)]
    """From kerb to kerb."""
    pavement_m: Annotated[float, Between(0.5, 3.5)]
    """On each side. It is kept free of buildings."""


@dataclass(frozen=True)
class StreetStyle:
    drives_on: Annotated[str, OneOf(("right", "left"))]
    centre_line: Annotated[str, OneOf(("white", "yellow"))]
    primary: Section
    secondary: Section
    tertiary: Section
    residential: Section

    def section(self, street_class: str) -> Section:
        section: Section = getattr(self, street_class)
        return section


@dataclass(frozen=True)
class Appearance:
    """How buildings and gardens are dressed. `core.meshing.looks` knows which names there are."""

    house_walls: Choices
    house_roofs: Choices
    block_walls: Choices
    block_roofs: Choices
    tower_walls: Choices
    tile_share: Annotated[float, Between(0, 1)]
    """Of pitched roofs. The rest are slate."""
    uniformity: Annotated[float, Between(0, 1)]
    """The chance that a building looks like the others on its block."""
    trees: Choices
    boundaries: Choices
    """What fronts a garden."""


@dataclass(frozen=True)
class Style:
    name: str
    label: str
    description: str
    trained: Annotated[str, OneOf(TRAINED_STYLES)]
    site: Character
    streets: StreetStyle
    look: Appearance
    fine_tuned: str = ""
    """The name of the fine-tuned networks that it draws on, if any. They started from `trained`."""

    @property
    def trained_index(self) -> int:
        """As the networks know it."""
        return TRAINED_STYLES.index(self.trained)

    def as_table(self) -> dict[str, object]:
        return asdict(self)

    @classmethod
    def from_table(cls, table: object, defaults: Style | None = None) -> Style:
        """From TOML or JSON values, with keys in any letter case. What they leave out comes from `defaults`."""
        return _read_part(cls, table, defaults, "")


def _read_part(kind: type[_Part], table: object, defaults: _Part | None, path: str) -> _Part:
    assert is_dataclass(kind)
    if not isinstance(table, Mapping):
        raise SettingsError(f"{path.rstrip('.') or 'a style'} must be a table")
    types = get_type_hints(kind, include_extras=True)
    noun = f"key of [{path.rstrip('.')}]" if path else "key"
    given = {known_name(key, types, noun): value for key, value in table.items()}
    if len(given) < len(table):
        raise SettingsError(f"a {noun} is given twice, in two spellings")
    values = {}
    for each in fields(kind):
        default = getattr(defaults, each.name, each.default)
        if each.name not in given:
            if default is MISSING:
                raise SettingsError(f"{path}{each.name} is missing")
            values[each.name] = default
        elif is_dataclass(types[each.name]):
            values[each.name] = _read_part(
                types[each.name], given[each.name], getattr(defaults, each.name, None), f"{path}{each.name}."
            )
        elif types[each.name] == Choices:
            values[each.name] = _read_choices(given[each.name], path + each.name)
        else:
            values[each.name] = _read_value(given[each.name], get_args(types[each.name]), path + each.name)
    return kind(**values)


def _read_choices(given: object, key: str) -> Choices:
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise SettingsError(f"{key} must be a list of names")
    if not 1 <= len(names) <= _MOST_CHOICES:
        raise SettingsError(f"{key} must list from 1 to {_MOST_CHOICES} names")
    return tuple(plain_name(name).replace(" ", "-") for name in names)


def _read_value(given: object, annotation: tuple[object, ...], key: str) -> float | str:
    limit = annotation[-1] if annotation else None
    if isinstance(limit, Between):
        low, high = limit.low, limit.high
        number = unquoted(given)
        if isinstance(number, bool) or not isinstance(number, int | float) or not low <= number <= high:
            raise SettingsError(f"{key} must be a number from {low:g} to {high:g}, not {str(given)[:40]!r}")
        return float(number)
    if isinstance(limit, OneOf):
        return known_name(given, limit.names, key)
    if not isinstance(given, str) or len(given) > _LONGEST_TEXT:
        raise SettingsError(f"{key} must be text of up to {_LONGEST_TEXT} characters")
    return given
