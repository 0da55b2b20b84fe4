"""Styles as tables by name, as they were before each became a file."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ..core.world.style import Character as Character
from ..core.world.style import Choices, Style
from ..core.world.styles import shipped_styles, style_named


@dataclass(frozen=True)
class StyleLook:
    house_walls: str
    house_roofs: str
    block_walls: str
    block_roofs: str
    tile_share: float
    uniformity: float
    trees: str
    boundaries: str
    centre_line: str = "white"


def _look_of(style: Style) -> StyleLook:
    values = {name: " ".join(value) if isinstance(value, tuple) else value for name, value in vars(style.look).items()}
    values["centre_line"] = style.streets.centre_line
    return StyleLook(*(values[name] for name in StyleLook.__annotations__))  # type: ignore[arg-type]


CHARACTERS = {name: style.site for name, style in shipped_styles().items()}
LOOKS = {name: _look_of(style) for name, style in shipped_styles().items()}


def carriageway_width_m(style: str, street_class: str) -> float:
    return style_named(style).streets.section(street_class).carriageway_m


def pavement_width_m(style: str, street_class: str) -> float:
    return style_named(style).streets.section(street_class).pavement_m


def as_style(style: str | Style | None) -> Style | None:
    return style_named(style) if isinstance(style, str) else style


def as_styles(styles: Iterable[str | Style]) -> list[Style | None]:
    return [as_style(style) for style in styles]


def as_choices(choices: str | Choices) -> Choices:
    return tuple(choices.split()) if isinstance(choices, str) else choices
