"""What each of the FACADES is made of. Its baked wall and its modelled one both come from this, so they match."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from .materials import FACADES

CLADDING_M = 0.18
"""How far a modelled facade stands before the shell. A gable stands out as far, so as to be flush with it."""
EAVES_M = 0.48
"""From the shell."""


class Glazing(NamedTuple):
    """A family of windows."""

    frame: str
    panes: tuple[int, int]
    """Across and up."""
    glass: str = "#2b3842"


@dataclass(frozen=True)
class Facade:
    wall: str
    """The name of its cladding."""
    colour: str
    window_m: tuple[float, float, float]
    """Width, sill and head, in a bay of BAY_M by STOREY_M."""
    frame: str = "#e4e2dc"
    panes: tuple[int, int] = (2, 1)
    trim: str = ""
    """The colour of sills, lintels and the band between storeys."""
    shutters: str = ""
    balcony: str = ""
    """The colour of a baked railing, or of a solid front if it is light."""
    glass: str = "#2b3842"
    garage: bool = False
    trim_wall: str = "white-render"
    """The facade whose wall its modelled sills and cornices are made of."""

    @property
    def glazing(self) -> Glazing:
        return Glazing(self.frame, self.panes, self.glass)


_SASH = Glazing("#e4e2dc", (2, 2))
_SMALL_PANED = Glazing("#e4e2dc", (3, 4))
_CASEMENT = Glazing("#e4e2dc", (2, 1))
_FRENCH = Glazing("#dcd9d0", (2, 3))
_DARK_SASH = Glazing("#2a2a28", (1, 2))
_SLIDING = Glazing("#8d9092", (2, 1))
_BRONZE = Glazing("#3a3532", (2, 1))
_TRIPLE = Glazing("#e4e2dc", (3, 1))
_BLUE_CURTAIN = Glazing("#8e989f", (2, 1), "#4f7590")
_DARK_CURTAIN = Glazing("#24282a", (2, 1), "#3b525e")
_STEEL = Glazing("#4a504d", (4, 4))

_HOUSE = (1.3, 0.95, 2.7)
_TALL = (1.2, 0.55, 2.7)
_NARROW = (1.1, 0.85, 2.7)
_WIDE = (1.7, 1.05, 2.55)
_HIGH = (2.2, 2.2, 2.7)
SHUTTER_COLOURS = ("#41594a", "#252d38", "#4a2f28", "#b9bcb8")
_WHITE = "#e6e4de"
_STONE = "#c9c0ae"


def _facade(
    wall: str,
    colour: str,
    window_m: tuple[float, float, float],
    glazing: Glazing,
    trim: str = "",
    trim_wall: str = "white-render",
    *,
    shutters: str = "",
    balcony: str = "",
) -> Facade:
    frame, panes, glass = glazing
    return Facade(
        wall, colour, window_m, frame, panes, trim, shutters, balcony, glass, wall in ("ribs", "boards"), trim_wall
    )


_BY_NAME = {
    "red-brick": _facade("brick", "#8a503e", _HOUSE, _SASH, _STONE, "limestone"),
    "brown-brick": _facade("brick", "#94795a", _NARROW, _SMALL_PANED, _WHITE),
    "white-render": _facade("render", "#d3cfc4", _HOUSE, _CASEMENT),
    "cream-render": _facade("render", "#d6c7a6", _HOUSE, _FRENCH, shutters="#41594a"),
    "white-siding": _facade("siding", "#d5d4cd", _NARROW, _SMALL_PANED, _WHITE, shutters="#252d38"),
    "blue-siding": _facade("siding", "#73889a", _NARROW, _SASH, _WHITE),
    "tan-siding": _facade("siding", "#b3a482", _HOUSE, _SASH, _WHITE, shutters="#4a2f28"),
    "grey-panel": _facade("panel", "#aeada8", _WIDE, _BRONZE, "", "grey-panel"),
    "limestone": _facade("ashlar", "#d3c8af", _TALL, _FRENCH, "#d3c8af", "limestone", balcony="#1e2022"),
    "ochre-stucco": _facade("render", "#d0b27c", _TALL, _SASH, _WHITE),
    "rose-stucco": _facade("render", "#c9a592", _TALL, _FRENCH, _WHITE),
    "grey-stucco": _facade("ashlar", "#bfbeb5", _TALL, _SASH, _WHITE),
    "tenement": _facade("brick", "#77493b", _NARROW, _DARK_SASH, _STONE, "limestone"),
    "brownstone": _facade("ashlar", "#7d5a49", (1.1, 0.7, 2.7), _DARK_SASH, "#7d5a49", "brownstone"),
    "white-slab": _facade("panel", "#c2bfb4", (2.0, 0.95, 2.55), _TRIPLE, "", "grey-panel", balcony="#b99a6b"),
    "tiled-slab": _facade("tile", "#b9a994", (1.9, 0.95, 2.55), _SLIDING, balcony="#d7d4cc"),
    "blue-glass": _facade("panel", "#3f5a6c", (2.8, 0.75, 3.05), _BLUE_CURTAIN, "", "grey-panel"),
    "dark-glass": _facade("panel", "#2b2f32", (2.7, 0.6, 3.05), _DARK_CURTAIN, "", "grey-panel"),
    "ribbon": _facade("panel", "#c4c1b8", (2.75, 1.05, 2.65), _DARK_CURTAIN, "", "grey-panel"),
    "stone-tower": _facade("ashlar", "#b5ab97", (1.9, 0.8, 2.75), _BRONZE, "", "stone-tower"),
    "grey-shed": _facade("ribs", "#a4a8aa", _HIGH, _SLIDING, "", "grey-panel"),
    "blue-shed": _facade("ribs", "#566f86", _HIGH, _SLIDING, "", "grey-panel"),
    "barn": _facade("boards", "#6c4f3b", (0.7, 1.6, 2.1), _SASH, "", "barn"),
    "brick-hall": _facade("brick", "#96604a", (1.9, 0.8, 2.6), _STEEL, _STONE, "limestone"),
    "yellow-siding": _facade("siding", "#d8c78e", _NARROW, _SASH, _WHITE),
    "green-siding": _facade("siding", "#86977f", _NARROW, _SASH, _WHITE),
    "rubble-stone": _facade("rubble", "#a2967e", (1.1, 1.0, 2.55), _FRENCH, "#b5ab97", "stone-tower"),
    "pebble-dash": _facade("roughcast", "#b5ab99", (1.7, 1.0, 2.65), _TRIPLE),
    "beige-board": _facade("board", "#cfc6b4", _WIDE, _BRONZE, "", "beige-board"),
    "dark-board": _facade("board", "#7d756e", (1.5, 1.15, 2.5), _SLIDING),
    "white-tile": _facade("tile", "#cbc9c1", _WIDE, _SLIDING, balcony="#d7d4cc"),
    "brown-tile": _facade("tile", "#8a6a58", _WIDE, _BRONZE, "", "brown-tile", balcony="#8a6a58"),
}
FACADE_KINDS = tuple(_BY_NAME[name] for name in FACADES)
GLAZINGS = tuple(dict.fromkeys(facade.glazing for facade in FACADE_KINDS))
