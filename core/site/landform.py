"""What the endless natural land must tell, whichever site version makes it."""

from __future__ import annotations

from enum import IntEnum
from typing import Protocol

from ..arrays import Floats, Indices
from ..world.settings import Settings

CLEARANCE_M = 3.0
"""The least height of the grade above the water beside it."""
NO_WATER_M = 1e4
"""The distance to water that does not exist."""


class WaterKind(IntEnum):
    SEA = 0
    LAKE = 1
    RIVER = 2


class Landform(Protocol):
    """`Land` describes each method."""

    def shore_m(self, points: Floats) -> Floats: ...

    def water_kind(self, points: Floats) -> Indices: ...

    def level_m(self, points: Floats) -> Floats: ...

    def grade_m(self, points: Floats) -> Floats: ...

    def hilliness(self, points: Floats) -> Floats: ...

    def habitability(self, points: Floats) -> Floats: ...


def relief_of(settings: Settings) -> float:
    """The setting, times what is usual for the style."""
    return settings.relief * settings.definition.site.relief
