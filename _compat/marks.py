"""Marks as tables by kind, as they were before each kind had a declaration."""

from ..core.world.marks import BRUSH, MARK_KINDS, RIVER, Amount, Choice, Width
from ..core.world.vocabulary import TRAINED_STYLES

_VALUES = {name: kind.value for name, kind in MARK_KINDS.items() if kind.value is not None}

KINDS = tuple(MARK_KINDS)
LINE_KINDS = tuple(name for name, kind in MARK_KINDS.items() if kind.is_line)
VALUE_NAMES = {name: value.name for name, value in _VALUES.items()}
CHOICES = {name: value.choices for name, value in _VALUES.items() if isinstance(value, Choice)}
CHOICES["style"] = TRAINED_STYLES
VALUE_RANGES = {
    name: (value.limits.low, value.limits.high) for name, value in _VALUES.items() if isinstance(value, Amount)
}
assert isinstance(RIVER.width, Width)
RIVER_WIDTH_M = RIVER.width.usual_m
BRUSH_WIDTH_M = BRUSH.usual_m
