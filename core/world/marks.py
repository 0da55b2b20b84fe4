"""Each kind of mark that an artist can draw, declared once. Needs only the standard library, so Blender can use it.

The sketch file, the panel, the draw tool, `core.site.paint` and `core.edits.reach` all read these declarations.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..errors import SettingsError
from ..names import known_name
from .settings import code_text, mix_text, parse_code, parse_mix
from .style import Between, Style
from .styles import own_style_named, shipped_styles
from .vocabulary import BUILT_USES, LANDUSES, STREET_CLASSES

MarkValue = str | float | Style | None
"""A shipped style is given by its name, and the user's own as a whole, so that a sketch opens on any machine."""

WIDTH_RANGE_M = (10.0, 2000.0)


@dataclass(frozen=True)
class _Value:
    name: str
    """Its property in a sketch file. The panel's is `mark_` and this."""
    description: str


@dataclass(frozen=True)
class Choice(_Value):
    """Blender stores a choice by its position, so `choices` only ever grow at the end."""

    choices: tuple[str, ...]
    tooltip: str
    """With `{}` for the choice."""
    default: str | None = None
    """For a file that gives none."""

    def checked(self, given: object) -> str:
        return known_name(given, self.choices, self.name)


@dataclass(frozen=True)
class Amount(_Value):
    limits: Between
    initial: float
    """What the panel starts with."""
    is_length: bool = False

    def checked(self, given: object) -> float:
        return round(self.limits.checked(given, self.name), 2)


@dataclass(frozen=True)
class StyleChoice(_Value):
    def checked(self, given: object) -> str | Style:
        own = given if isinstance(given, Style) else own_style_named(given)
        if own is None:
            return known_name(given, shipped_styles(), self.name)
        if own.fine_tuned:
            raise SettingsError(f"the style {own.name!r} has fine-tuned networks, so only a whole world can have it")
        return own


@dataclass(frozen=True)
class Text(_Value):
    tidied: Callable[[str], str]
    """Gives it in one spelling, or raises SettingsError."""
    initial: str = ""

    def checked(self, given: object) -> str:
        return self.tidied(", ".join(map(str, given)) if isinstance(given, list | tuple) else str(given))


@dataclass(frozen=True)
class Width:
    """A width that the artist chooses, within WIDTH_RANGE_M."""

    name: str
    """Its property in the panel."""
    description: str
    usual_m: float


BRUSH = Width("brush_width", "The width of a stroke", 150.0)


@dataclass(frozen=True, kw_only=True)
class MarkKind:
    name: str
    label: str
    description: str
    colour: tuple[float, float, float]
    is_line: bool = False
    """It follows its line, closed or not. Any other fills its outline, or is a stroke of the brush."""
    value: Choice | Amount | StyleChoice | Text | None = None
    width: Width | float = BRUSH
    """Chosen by the artist, or else the metres at which it is shown in the 3D view."""
    reach_m: float = 1.0
    """How far beyond its own ground a stored world changes with it."""
    is_water: bool = False
    levels: bool | tuple[str, ...] = False
    """Whether no hill may stand on it, or the values for which none may."""
    clears_m: float | None = None
    """If it takes the place of an imported place, how far around itself."""
    steers_buildings: bool = False
    """A block that it cuts across is built once for each side."""
    changes_streets: bool = True
    format: int = 2
    """The first version of the stored format that has it."""
    is_route: bool = False
    """It has its own heights, and meets other roads only at its ends and interchanges."""

    @property
    def chosen_width(self) -> Width | None:
        return self.width if isinstance(self.width, Width) else None

    @property
    def levelling_values(self) -> tuple[str, ...]:
        """If it levels the land with some values only."""
        return () if isinstance(self.levels, bool) else self.levels

    def checked_value(self, given: object) -> MarkValue:
        if self.value is None:
            return None
        if given is None and isinstance(self.value, Choice):
            given = self.value.default
        if given is None:
            raise SettingsError(f"a {self.name} mark needs its {self.value.name!r}")
        return self.value.checked(given)

    def checked_width_m(self, given: object, *, closed: bool) -> float | None:
        """None for a mark that has no width to choose, such as an outline."""
        if self.chosen_width is None or (closed and not self.is_line):
            return None
        width_m = self.chosen_width.usual_m if given is None else given
        return round(Between(*WIDTH_RANGE_M).checked(width_m, "width"), 2)


_CLEARED_M = 32.0
_BLUE = (0.1, 0.4, 1.0)

ARTERIAL = MarkKind(
    name="arterial",
    label="Arterial",
    description="A main street, which side streets and buildings follow",
    colour=(1.0, 0.55, 0.1),
    is_line=True,
    value=Choice("class", "How wide and important the road is", STREET_CLASSES[:-1], "A {} road", "secondary"),
    width=14.0,
    reach_m=30.0,
    levels=True,
    clears_m=_CLEARED_M,
)
RIVER = MarkKind(
    name="river",
    label="River",
    description="A river, which arterials cross on bridges",
    colour=_BLUE,
    is_line=True,
    width=Width("river_width", "The river's width", 40.0),
    reach_m=60.0,
    is_water=True,
    clears_m=_CLEARED_M,
)
WATER = MarkKind(
    name="water",
    label="Water",
    description="A lake or a harbour",
    colour=_BLUE,
    reach_m=60.0,
    is_water=True,
    clears_m=_CLEARED_M,
)
LANDUSE = MarkKind(
    name="landuse",
    label="Landuse",
    description="What the land is for",
    colour=(0.2, 0.8, 0.2),
    value=Choice("use", "What the land is for", LANDUSES[:-1], "Paint {}"),
    levels=BUILT_USES,
    clears_m=0.0,
)
USE_COLOURS = {
    "residential": (0.95, 0.75, 0.4), "commercial": (1.0, 0.3, 0.3), "industrial": (0.6, 0.4, 0.8),
    "civic": (0.3, 0.75, 0.95), "park": (0.2, 0.9, 0.2), "cemetery": (0.35, 0.5, 0.5), "forest": (0.0, 0.35, 0.1),
    "meadow": (0.65, 0.95, 0.4), "farmland": (0.95, 0.9, 0.1), "scrub": (0.5, 0.45, 0.15),
}  # fmt: skip
"""Of a mark of landuse, in place of its kind's."""
DENSITY = MarkKind(
    name="density",
    label="Density",
    description="More or fewer streets and buildings",
    colour=(0.9, 0.2, 0.6),
    value=Amount(
        "density", "How much street there is and how much is built on. 1 is as elsewhere", Between(0.25, 2.0), 1.5
    ),
    steers_buildings=True,
)
HEIGHT = MarkKind(
    name="height",
    label="Height",
    description="How tall buildings are",
    colour=(0.5, 0.3, 1.0),
    value=Amount("height", "The usual height of buildings", Between(3.0, 400.0), 60.0, is_length=True),
    steers_buildings=True,
    changes_streets=False,
)
STYLE = MarkKind(
    name="style",
    label="Style",
    description="A region in another style",
    colour=(0.1, 0.8, 0.8),
    value=StyleChoice("style", "The style of the region"),
    steers_buildings=True,
)
KEEP_OUT = MarkKind(
    name="keep-out",
    label="Keep-out",
    description="Bare ground for your own level, with a road around it unless it is small",
    colour=(1.0, 0.1, 0.1),
    reach_m=40.0,
    levels=True,
    clears_m=_CLEARED_M,
)

BOULEVARD = replace(
    ARTERIAL,
    name="boulevard",
    label="Boulevard",
    description="A dual carriageway with a planted median",
    value=None,
    width=24.0,
    format=3,
    reach_m=45.0,
)
ONE_WAY = replace(
    ARTERIAL,
    name="one-way",
    label="One-way street",
    description="A street on which traffic goes only the way that you draw it",
    colour=(1.0, 0.9, 0.3),
    value=None,
    width=8.0,
    format=3,
)
ROUNDABOUT = MarkKind(
    name="roundabout",
    label="Roundabout",
    description="The greatest junction under it becomes a roundabout",
    colour=(1.0, 0.75, 0.4),
    width=Width("roundabout_width", "How far across the junction is looked for", 80.0),
    reach_m=70.0,
    format=3,
)
MOTORWAY = MarkKind(
    name="motorway",
    label="Motorway",
    description="Two carriageways that cross all else on another level, with interchanges at main roads",
    colour=(0.9, 0.25, 0.2),
    is_line=True,
    width=28.0,
    reach_m=110.0,
    clears_m=2 * _CLEARED_M,
    is_route=True,
    format=3,
)
RAILWAY = replace(
    MOTORWAY,
    name="railway",
    label="Railway",
    description="A double track, with stations in towns",
    colour=(0.3, 0.3, 0.35),
    width=10.0,
    reach_m=60.0,
)
FLYOVER = replace(
    MOTORWAY,
    name="flyover",
    label="Flyover",
    description="A road that climbs from each end, and passes over all between",
    colour=(0.95, 0.5, 0.6),
    reach_m=60.0,
    width=10.0,
)
TUNNEL = replace(
    FLYOVER,
    name="tunnel",
    label="Tunnel",
    description="A road that dives from each end, and passes under all between",
    colour=(0.45, 0.35, 0.25),
)


def _tidied_mix(text: str) -> str:
    if not (mix := parse_mix(text)):
        raise SettingsError("a mix mark needs its 'mix', such as \"60% forest, 40% meadow\"")
    return mix_text(mix)


MIX = MarkKind(
    name="mix",
    label="Landuse mix",
    description="Shares of landuse, which the network arranges",
    colour=(0.6, 0.8, 0.1),
    value=Text("mix", 'Shares of dry land, such as "60% forest, 40% meadow"', _tidied_mix, "70% residential, 30% park"),
    width=Width("region_width", "The width of a stroke", 600.0),
    levels=True,
    clears_m=0.0,
    format=3,
)
EXAMPLE = MarkKind(
    name="example",
    label="Example block",
    description="Blocks take after a picked one. Where such marks overlap, each block blends the nearest",
    colour=(0.95, 0.6, 0.8),
    value=Text(
        "code",
        "The code of a block. 'Like the block at the cursor' fills it in",
        lambda text: code_text(parse_code(text)),
    ),
    width=MIX.width,
    changes_streets=False,
    format=3,
)
SETTLEMENT = MarkKind(
    name="settlement",
    label="Streetless settlement",
    description="Houses with paths between them, and no minor streets",
    colour=(0.75, 0.5, 0.25),
    levels=True,
    clears_m=0.0,
    steers_buildings=True,
    format=3,
)

OBSTACLE = MarkKind(
    name="obstacle",
    label="Obstacle",
    description="Ground that is built around, with no road of its own",
    colour=(0.8, 0.3, 0.1),
    width=Width("obstacle_width", "The width of a stroke", 20.0),
    reach_m=20.0,
    levels=True,
    clears_m=0.0,
    format=3,
)

_DECLARED = (
    *(ARTERIAL, RIVER, WATER, LANDUSE, DENSITY, HEIGHT, STYLE, KEEP_OUT),
    *(BOULEVARD, ONE_WAY, ROUNDABOUT, MOTORWAY, RAILWAY, FLYOVER, TUNNEL),
    *(MIX, EXAMPLE, SETTLEMENT, OBSTACLE),
)
MARK_KINDS = {kind.name: kind for kind in _DECLARED}
"""Blender stores a kind by its position, so these only ever grow at the end."""


def kind_named(given: object) -> MarkKind:
    return MARK_KINDS[known_name(given, MARK_KINDS, "kind of mark")]


def plain_value(value: MarkValue) -> str | float | None:
    """With a style as its name."""
    return value.name if isinstance(value, Style) else value
