"""The settings that, with the weights, decide every chunk of a world."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from ..errors import SettingsError
from ..names import known_name
from ..text import plain_name
from .style import Between, Style
from .styles import own_style_named, shipped_styles
from .vocabulary import LANDUSES

MAX_SEED = 2**31 - 1
TRANSPORT_SETTINGS = ("motorways", "railways", "tunnels", "dual_carriageways", "roundabouts", "one_ways")
RANGES = {
    "density": (0.25, 2.0),
    "relief": (0.0, 3.0),
    "water": (0.0, 2.0),
    "coverage": (0.25, 2.0),
    "footprint": (0.5, 3.0),
    "height": (0.25, 4.0),
    "rows": (0.0, 3.0),
    "likeness": (0.0, 1.0),
    "blend": (0.0, 1.0),
    "city_km": (0.0, 30.0),
    **dict.fromkeys(TRANSPORT_SETTINGS, (0.0, 3.0)),
}
MOST_EXAMPLES = 2
CODE_LENGTH = 14
_CODE_LIMIT = 8.0
DECODERS = ("auto", "frontage", "grid", "citygpt")
SITE_SETTINGS = ("seed", "relief", "water", "site_version", "city_km", "motorways", "railways", "tunnels")
"""These place the water, the hills, the towns and the routes, so they cannot change once a world has chunks."""
SITE_VERSION = 2
"""Of the method that places a new world's water, towns and main roads."""
FIRST_SITE_VERSION = 1
_SINCE_FIRST_SITE = ("city_km", *TRANSPORT_SETTINGS)
_LEAST_CITY_RADIUS_M = 200.0
_LONGEST_MIX = 1000
_BETWEEN_ENTRIES = re.compile(r"(?<!\d),|,(?!\d+\s*%)|;|\band\b")
"""A comma, unless it is the decimal one of `2,5%`; a semicolon; or `and`."""

Mix = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Settings:
    """Numbers lie within RANGES. Those with a default of 1 are multiples of what is usual for the style."""

    seed: int = 0
    style: str = "european"
    density: float = 1.0
    """Of streets."""
    relief: float = 1.0
    water: float = 1.0
    landuse_mix: Mix = ()
    """Shares of dry land, which sum to 1. Empty leaves the mix to the site."""
    coverage: float = 1.0
    footprint: float = 1.0
    height: float = 1.0
    rows: float = 1.0
    """How much stands behind the buildings on the street."""
    decoder: str = "auto"
    like: tuple[tuple[float, ...], ...] = ()
    """The codes of up to two example blocks."""
    likeness: float = 0.5
    """The share of built-up blocks that are given the example's code. The others follow them."""
    blend: float = 0.5
    """With two examples, how far their code lies from the first towards the second."""
    own_style: Style | None = field(default=None, repr=False)
    """If `style` is the user's own, what its file held. A world stores this, so that it opens on any machine."""
    site_version: int = SITE_VERSION
    """A world keeps the one that it was started with, so that its water, ground and main roads run on."""
    city_km: float = 0.0
    """The width of the city at the origin. 0 gives the style's usual town."""
    motorways: float = 1.0
    railways: float = 1.0
    tunnels: float = 1.0
    dual_carriageways: float = 1.0
    roundabouts: float = 1.0
    one_ways: float = 1.0

    def __post_init__(self) -> None:
        if type(self.seed) is not int or not 0 <= self.seed <= MAX_SEED:
            raise SettingsError(f"seed must be a whole number from 0 to {MAX_SEED}, not {self.seed!r}")
        if type(self.site_version) is not int or not FIRST_SITE_VERSION <= self.site_version <= SITE_VERSION:
            raise SettingsError(
                f"site_version must be from {FIRST_SITE_VERSION} to {SITE_VERSION}, not {self.site_version!r:.40}"
            )
        own = _own_style_of(self.style, self.own_style)
        checked: dict[str, object] = {
            "own_style": own,
            "style": own.name if own else known_name(self.style, shipped_styles(), "style"),
            "decoder": known_name(self.decoder, DECODERS, "decoder"),
            "landuse_mix": parse_mix(self.landuse_mix),
            "like": _checked_codes(self.like),
        }
        for name, limits in RANGES.items():
            # Blender's sliders are in single precision, and must give the same world as the same number typed.
            checked[name] = round(Between(*limits).checked(getattr(self, name), name), 4)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def definition(self) -> Style:
        """All that `style` stands for."""
        return self.own_style or shipped_styles()[self.style]

    @property
    def city_radius_m(self) -> float:
        """Of the city at the origin."""
        if self.city_km == 0:
            return self.definition.site.town_radius_m
        return max(500 * self.city_km, _LEAST_CITY_RADIUS_M)

    @property
    def is_as_first_released(self) -> bool:
        """Whether a release that knows only the first site version has settings that say the same."""
        has_defaults = all(getattr(self, name) == getattr(Settings, name) for name in _SINCE_FIRST_SITE)
        return self.site_version == FIRST_SITE_VERSION and has_defaults

    def changed(self, values: Mapping[str, Any]) -> Settings:
        """A copy with some settings replaced. Names may be in any letter case, with spaces or hyphens.

        A style of the user's own that is named again is read again, so an edit to its file is taken up.
        """
        names = [each.name for each in fields(self)]
        named = {known_name(name, names, "setting"): value for name, value in values.items()}
        if len(named) < len(values):
            raise SettingsError("a setting is given twice, in two spellings")
        if "style" in named and "own_style" not in named:
            own = own_style_named(named["style"], self.own_style)
            named |= {"own_style": own, "style": own.name if own else named["style"]}
        return replace(self, **named)

    def for_world(self, stored: Settings) -> Settings:
        """As they hold for a world that was made with `stored`: one with an older site keeps it."""
        return replace(self, site_version=min(self.site_version, stored.site_version))

    @classmethod
    def from_json(cls, values: Mapping[str, object]) -> Settings:
        """The inverse of `as_json`."""
        return cls(site_version=FIRST_SITE_VERSION).changed(values)

    def as_json(self) -> dict[str, object]:
        """What earlier releases do not know is left out where it can be, so that they can go on reading it."""
        values = asdict(self) | {"landuse_mix": dict(self.landuse_mix)}
        if self.is_as_first_released:
            values |= dict.fromkeys(("site_version", *_SINCE_FIRST_SITE))
        return {name: value for name, value in values.items() if value is not None}

    def differences(self, other: Settings) -> list[str]:
        """The names of the settings that differ. `own_style` alone does if a style's file has been edited."""
        return [each.name for each in fields(self) if getattr(self, each.name) != getattr(other, each.name)]


def _own_style_of(style: object, held: object) -> Style | None:
    """Settings that hold their style already, as a `Style` or as its table, read no file."""
    own = held if isinstance(held, Style | None) else Style.from_table(held)
    return own if own is not None and own.name == style else own_style_named(style, own)


def _checked_codes(given: Iterable[Iterable[float]]) -> tuple[tuple[float, ...], ...]:
    try:
        codes = tuple(tuple(value + 0.0 for value in code) for code in given)
        if len(codes) > MOST_EXAMPLES or any(len(code) != CODE_LENGTH for code in codes):
            raise ValueError
        if not all(abs(value) <= _CODE_LIMIT for code in codes for value in code):
            raise ValueError
    except (TypeError, ValueError, OverflowError) as error:
        raise SettingsError(
            f"like must list at most {MOST_EXAMPLES} block codes, each of {CODE_LENGTH} numbers; use --like"
        ) from error
    return codes


def parse_code(text: str) -> tuple[float, ...]:
    """A block's code, from its numbers with commas or spaces between."""
    try:
        return _checked_codes([map(float, re.findall(r"[^\s,;\[\]()]+", text[:_LONGEST_MIX]))])[0]
    except SettingsError as error:
        raise SettingsError(
            f"a block's code is {CODE_LENGTH} numbers; pick a block in the panel, or use `cityloom info --block`"
        ) from error


def code_text(code: Iterable[float]) -> str:
    return " ".join(f"{value:g}" for value in code)


def parse_mix(given: str | Mapping[str, float] | Iterable[tuple[str, float]]) -> Mix:
    """From text such as "60% forest, 40% meadow", a mapping or pairs. Shares sum to 1 or to 100."""
    shares: dict[str, float] = {}
    for name, share in _mix_pairs(given):
        if str(name).strip().lower() == "water":
            raise SettingsError("the landuse mix is of dry land; use the `water` setting for water")
        use = known_name(name, LANDUSES[:-1], "landuse")
        if use in shares or not 0 <= share <= 100:
            raise SettingsError(f"the landuse mix must give {use} one share, from 0% to 100%")
        shares[use] = share
    total = sum(shares.values())
    if shares and not (math.isclose(total, 1, abs_tol=0.011) or math.isclose(total, 100, abs_tol=1.1)):
        percent = 100 * total if total < 2 else total
        raise SettingsError(f"the landuse mix must sum to 100%, not {percent:g}%")
    # Shares that were stored are not scaled again, or they would drift.
    scale = 1 if math.isclose(total, 1, abs_tol=1e-4) else total
    return tuple((use, round(shares[use] / scale, 6)) for use in LANDUSES if shares.get(use))


def _mix_pairs(given: str | Mapping[str, float] | Iterable[tuple[str, float]]) -> list[tuple[str, float]]:
    if isinstance(given, str):
        if len(given) > _LONGEST_MIX:
            raise SettingsError(f"the landuse mix is over the limit of {_LONGEST_MIX} characters")
        entries = _BETWEEN_ENTRIES.split(plain_name(given).rstrip("."))
        return [_mix_entry(entry.strip()) for entry in entries if entry.strip()]
    pairs = given.items() if isinstance(given, Mapping) else given
    try:
        return [(use, float(share)) for use, share in pairs]
    except (TypeError, ValueError, OverflowError) as error:
        raise SettingsError('the landuse mix must read like "60% forest, 40% meadow"') from error


def _mix_entry(text: str) -> tuple[str, float]:
    number = r"(?P<share>\d+(?:[.,]\d+)?)\s*(?P<percent>%?)"
    use = r"(?P<use>[^\W\d]+)"
    match = re.fullmatch(rf"{number}\s*{use}", text) or re.fullmatch(rf"{use}\s*[:=]?\s*{number}", text)
    if match is None:
        raise SettingsError(f'cannot read {text!r} in the landuse mix; write it like "60% forest, 40% meadow"')
    share = float(match["share"].replace(",", "."))
    return match["use"], share / 100 if match["percent"] else share


def mix_text(mix: Mix) -> str:
    """The inverse of `parse_mix`."""
    return ", ".join(f"{100 * share:g}% {use}" for use, share in mix)
