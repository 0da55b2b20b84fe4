"""A style: which trained style the networks draw on, and the site, street sections and look that go with it.

Only the layout is learned. All the rest is art direction, and comes from a TOML file: see docs/styles.md.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import MISSING, asdict, dataclass, fields, is_dataclass
from functools import cache
from typing import Annotated, Any, TypeVar, get_args, get_type_hints

from ..errors import SettingsError
from ..names import known_name
from ..text import plain_name, unquoted
from .facade_rules import AnyExtra, AnyOf, AnyRow, FacadeStyle
from .streetscape import Streetscape
from .style_values import Between, Choices, OneOf, Share
from .vocabulary import STREET_CLASSES, TRAINED_STYLES

PARKING_SIDES = ("none", "one-side", "both-sides")

_MOST_CHOICES = 100
_LONGEST_TEXT = 200

_Part = TypeVar("_Part")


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
    street_density: Annotated[float, Between(0.5, 1.5)] = 1.0
    footprint: Annotated[float, Between(0.5, 2)] = 1.0
    """This and the last multiply what is asked of the networks, as the settings `density` and `footprint` do."""


@dataclass(frozen=True)
class ArterialStyle:
    """As `cityloom evaluate arterials` measures them in real towns.

    A class's spacing is that of a square grid with as much road of that class or a higher one.
    """

    primary_spacing_m: Annotated[float, Between(1000, 8000)] = 1900.0
    secondary_spacing_m: Annotated[float, Between(400, 3000)] = 1000.0
    tertiary_spacing_m: Annotated[float, Between(300, 1500)] = 600.0
    order: Annotated[float, Between(0, 1)] = 0.45
    """How far they keep to one grid."""
    turning_deg_per_km: Annotated[float, Between(0, 150)] = 60.0
    avenue_chance: Annotated[float, Between(0, 1)] = 0.2
    """Of each of the two diagonal avenues that may pass the middle of a town. It is chosen, not measured."""

    @property
    def disorder(self) -> float:
        """From 0 for the most orderly of the real cities to 1 for the least."""
        return min(max((0.66 - self.order) / 0.36, 0), 1)

    @property
    def is_crooked(self) -> bool:
        """Whether its roads leave the lines of a planned grid."""
        return self.disorder > 0.2

    @property
    def straight_share(self) -> float:
        """Of its roads. The others do all the turning."""
        return min(max(1.25 - self.turning_deg_per_km / 75, 0), 1)


@dataclass(frozen=True)
class Section:
    """A street from side to side. Maps rarely record widths, so the shipped ones are chosen: narrow enough that real
    buildings seldom stand on them."""

    carriageway_m: Annotated[float, Between(3, 15)]
    """From kerb to kerb."""
    pavement_m: Annotated[float, Between(0.5, 3.5)]
    """On each side. It is kept free of buildings."""
    parking: Annotated[str, OneOf(PARKING_SIDES)] = "both-sides"
    """This and the next two are left out where the carriageway has no room for them."""
    cycle_lane_m: Annotated[float, Between(0, 2.5)] = 0.0
    median_m: Annotated[float, Between(0, 5)] = 0.0
    """A painted strip between the two directions."""
    verge_m: Annotated[float, Between(0, 2.3)] = 0.0
    """The part of the pavement, beside the kerb, that is grass."""
    speed_kmh: Annotated[float, Between(10, 130)] = 50.0
    """The limit in town."""


@dataclass(frozen=True)
class StreetStyle:
    drives_on: Annotated[str, OneOf(("right", "left"))]
    centre_line: Annotated[str, OneOf(("white", "yellow"))]
    primary: Section
    secondary: Section
    tertiary: Section
    residential: Section
    lane_m: Annotated[float, Between(2.75, 4)] = 3.25
    """The width of a driving lane that has all the room it wants."""
    signals_from: Annotated[str, OneOf((*STREET_CLASSES, "none"))] = "tertiary"
    """The least class of side road that meets an arterial at signals, in town."""
    minor_sign: Annotated[str, OneOf(("give-way", "stop"))] = "give-way"
    equal_junctions: Annotated[str, OneOf(("priority", "from-right", "all-way-stop"))] = "priority"
    """The rule where no street is greater than the others."""
    zebras: Annotated[str, OneOf(("signals", "arterials", "everywhere"))] = "signals"
    """Which junctions have marked crossings."""
    country_kmh: Annotated[float, Between(10, 130)] = 80.0
    motorway_kmh: Annotated[float, Between(40, 160)] = 110.0

    def section(self, street_class: str) -> Section:
        section: Section = getattr(self, street_class)
        return section


@dataclass(frozen=True)
class JunctionStyle:
    """How many of a town's roads are dual or one-way, and how they meet. `training.junctions` measures these."""

    dual_primary: Share = 0.5
    """Of the length of primary roads."""
    dual_secondary: Share = 0.2
    dual_tertiary: Share = 0.05
    separation_m: Annotated[float, Between(5, 32)] = 13.0
    """The median distance between the centre lines of two carriageways."""
    wide_separation_m: Annotated[float, Between(5, 32)] = 24.0
    """That which one dual road in ten exceeds."""
    major_roundabouts: Share = 0.05
    """Of the junctions of arterials."""
    side_roundabouts: Share = 0.005
    """Of the junctions of an arterial with minor streets."""
    minor_roundabouts: Share = 0.001
    """Of the junctions of minor streets."""
    major_radius_m: Annotated[float, Between(6, 35)] = 18.0
    """The median, to the ring's centre line, where arterials meet."""
    minor_radius_m: Annotated[float, Between(6, 35)] = 11.0
    one_way: Share = 0.1
    """Of the length of minor streets."""

    def dual_share(self, street_class: str) -> float:
        share: float = getattr(self, f"dual_{street_class}")
        return share


@dataclass(frozen=True)
class TransportStyle:
    """How much motorway and railway a town has. `training.transport` measures these."""

    motorway_km_per_km2: Annotated[float, Between(0, 0.6)] = 0.1
    railway_km_per_km2: Annotated[float, Between(0, 0.75)] = 0.25
    elevated_share: Share = 0.2
    """Of their length in town, what runs on viaducts. The rest is in cuttings and tunnels."""


@dataclass(frozen=True)
class GroundsStyle:
    """Rates are for each square kilometre of built-up land."""

    worship: Annotated[str, OneOf(("church", "temple"))] = "church"
    worship_per_km2: Annotated[float, Between(0, 30)] = 1.0
    petrol_stations_per_km2: Annotated[float, Between(0, 10)] = 0.7
    stadiums_per_km2: Annotated[float, Between(0, 5)] = 0.05
    drive_share: Annotated[float, Between(0, 1)] = 0.6
    """Of the houses that have room for a drive."""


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
    """Each field is a key of the file, but for `name`, which is the file's own, and `fine_tuned`."""

    name: str
    label: str
    description: str
    trained: Annotated[str, OneOf(TRAINED_STYLES)]
    site: Character
    streets: StreetStyle
    look: Appearance
    fine_tuned: str = ""
    """The name of the fine-tuned networks that it draws on, if any. They started from `trained`."""
    arterials: ArterialStyle = ArterialStyle()
    junctions: JunctionStyle = JunctionStyle()
    transport: TransportStyle = TransportStyle()
    grounds: GroundsStyle = GroundsStyle()
    facades: FacadeStyle = FacadeStyle()
    streetscape: Streetscape = Streetscape()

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
    """A style or one of its tables, as its fields declare it. `path` leads its keys in errors, such as `streets.`."""
    assert is_dataclass(kind)
    types = _declared_types(kind)
    given = with_known_keys(table, types, path.rstrip("."))
    values = {}
    for each in fields(kind):
        key = path + each.name
        declared = types[each.name]
        if each.name not in given:
            values[each.name] = getattr(defaults, each.name, each.default)
            if values[each.name] is MISSING:
                raise SettingsError(f"{key} is missing")
        elif isinstance(declared, type) and is_dataclass(declared):
            inherited = getattr(defaults, each.name, None if each.default is MISSING else each.default)
            values[each.name] = _read_part(declared, given[each.name], inherited, f"{key}.")
        elif declared == Choices:
            values[each.name] = _read_choices(given[each.name], key)
        elif get_args(declared)[:1] == (Choices,):
            values[each.name] = _read_phrases(given[each.name], get_args(declared)[-1], key)
        else:
            values[each.name] = _read_value(given[each.name], get_args(declared), key)
    return kind(**values)


@cache
def _declared_types(kind: type) -> dict[str, Any]:
    return get_type_hints(kind, include_extras=True)


def with_known_keys(table: object, keys: Collection[str], table_name: str = "") -> dict[str, object]:
    """With each key spelled as in `keys`."""
    if not isinstance(table, Mapping):
        raise SettingsError(f"{table_name or 'a style'} must be a table, with the keys {', '.join(keys)}")
    noun = f"key of [{table_name}]" if table_name else "key"
    given = {known_name(key, keys, noun): value for key, value in table.items()}
    if len(given) < len(table):
        raise SettingsError(f"a {noun} is given twice, in two spellings")
    return given


def _read_choices(given: object, key: str) -> Choices:
    return tuple(plain_name(name).replace(" ", "-") for name in _read_list(given, key))


def _read_phrases(given: object, kind: AnyOf | AnyRow | AnyExtra, key: str) -> Choices:
    phrases = () if given in ([], ()) and isinstance(kind, AnyExtra) else _read_list(given, key)
    try:
        return tuple(kind.checked(" ".join(str(_read_value(phrase, (), "each entry")).split())) for phrase in phrases)
    except SettingsError as error:
        raise SettingsError(f"{key}: {error}") from error


def _read_list(given: object, key: str) -> Choices:
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise SettingsError(f"{key} must be a list of names")
    if not 1 <= len(names) <= _MOST_CHOICES:
        raise SettingsError(f"{key} must list from 1 to {_MOST_CHOICES} names")
    return tuple(names)


def _read_value(given: object, annotation: tuple[object, ...], key: str) -> float | str:
    limit = annotation[-1] if annotation else None
    if isinstance(limit, Between):
        return limit.checked(unquoted(given), key)
    if isinstance(limit, OneOf):
        return known_name(given, limit.names, key)
    if not isinstance(given, str) or len(given) > _LONGEST_TEXT:
        raise SettingsError(f"{key} must be text of up to {_LONGEST_TEXT} characters")
    if "\N{REPLACEMENT CHARACTER}" in given:
        raise SettingsError(f"{key} has letters that cannot be read; save the file as UTF-8")
    return given
