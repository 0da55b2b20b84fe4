"""What an artist draws and paints on a world. Needs only the standard library, so Blender can use it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..errors import SettingsError
from ..names import known_name
from .chunk import CHUNK_M
from .region import MAX_COORD
from .vocabulary import LANDUSES, STREET_CLASSES, TRAINED_STYLES

KINDS = ("arterial", "river", "water", "landuse", "density", "height", "style", "keep-out")
LINE_KINDS = ("arterial", "river")
VALUE_NAMES = {"arterial": "class", "landuse": "use", "density": "density", "height": "height", "style": "style"}
"""What the value of each kind that has one is called, in files and in the panel."""
CHOICES = {"arterial": STREET_CLASSES[:-1], "landuse": LANDUSES[:-1], "style": TRAINED_STYLES}
VALUE_RANGES = {"density": (0.25, 2.0), "height": (3.0, 400.0)}
WIDTH_RANGE_M = (10.0, 2000.0)
RIVER_WIDTH_M, BRUSH_WIDTH_M = 40.0, 150.0
MAX_MARKS, MAX_POINTS = 2000, 100_000
MAX_LENGTH_M = 200_000

Line = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Mark:
    """An outline with any holes if it is `closed`, else one stroke of a brush `width_m` wide.

    An arterial or a river follows its line, closed or not. A density is a multiple, and a height is in metres.
    """

    kind: str
    lines: tuple[Line, ...]
    closed: bool = False
    value: Any = None
    width_m: Any = None

    def __post_init__(self) -> None:
        kind = known_name(self.kind, KINDS, "kind of mark")
        lines = tuple(_checked_line(line, kind, closed=self.closed) for line in self.lines)
        if not lines:
            raise SettingsError(f"a {kind} mark has no points")
        width_m = None
        if kind == "river" or not (self.closed or kind == "arterial"):
            usual = RIVER_WIDTH_M if kind == "river" else BRUSH_WIDTH_M
            width_m = _number(usual if self.width_m is None else self.width_m, "width", WIDTH_RANGE_M)
        for name, value in (
            ("kind", kind),
            ("lines", lines),
            ("value", _value(kind, self.value)),
            ("width_m", width_m),
        ):
            object.__setattr__(self, name, value)


Sketch = tuple[Mark, ...]
"""Later marks lie on top of earlier ones."""


def check_size(sketch: Sketch) -> None:
    if len(sketch) > MAX_MARKS or sum(len(line) for mark in sketch for line in mark.lines) > MAX_POINTS:
        raise SettingsError(f"the sketch is over the limit of {MAX_MARKS:,} marks or {MAX_POINTS:,} points")


def _value(kind: str, given: Any) -> Any:
    if kind not in VALUE_NAMES:
        return None
    if given is None and kind != "arterial":
        raise SettingsError(f"a {kind} mark needs its {VALUE_NAMES[kind]!r}")
    if kind in CHOICES:
        return known_name("secondary" if given is None else given, CHOICES[kind], VALUE_NAMES[kind])
    return _number(given, kind, VALUE_RANGES[kind])


def _number(given: Any, name: str, ends: tuple[float, float]) -> float:
    if isinstance(given, bool) or not isinstance(given, int | float) or not ends[0] <= given <= ends[1]:
        raise SettingsError(f"{name} must be a number from {ends[0]:g} to {ends[1]:g}, not {str(given)[:40]!r}")
    return round(float(given), 2)


def _checked_line(line: Line, kind: str, *, closed: bool) -> Line:
    """To the centimetre, without repeats. A ring does not repeat its first point."""
    if not all(abs(value) <= MAX_COORD * CHUNK_M for point in line for value in point):
        raise SettingsError(f"a {kind} mark is past the limit of {MAX_COORD * CHUNK_M // 1000} km from the origin")
    points = [(round(x, 2) + 0.0, round(y, 2) + 0.0) for x, y in line]
    points = [point for number, point in enumerate(points) if number == 0 or point != points[number - 1]]
    if closed and len(points) > 1 and points[0] == points[-1]:
        points.pop()
    if len(points) < (least := 3 if closed else 2 if kind in LINE_KINDS else 1):
        raise SettingsError(f"{'an outline' if closed else 'a line'} of kind {kind} needs at least {least} points")
    if sum(map(math.dist, points, points[1:])) > MAX_LENGTH_M:
        raise SettingsError(f"a {kind} mark is over the limit of {MAX_LENGTH_M // 1000} km in length")
    return tuple(points)
