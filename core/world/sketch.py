"""What an artist draws and paints on a world. Needs only the standard library, so Blender can use it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..errors import SettingsError
from .chunk import CHUNK_M
from .marks import MARK_KINDS, MarkKind, MarkValue, kind_named
from .region import MAX_COORD

MAX_MARKS = 2000
MAX_POINTS = 100_000
MAX_LENGTH_M = 200_000

Line = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Mark:
    """An outline with any holes if it is `closed`, else one stroke of a brush `width_m` wide.

    `kind` is a name in MARK_KINDS. A kind that is a line follows its line, closed or not.
    """

    kind: str
    lines: tuple[Line, ...]
    closed: bool = False
    value: MarkValue = None
    width_m: float | None = None

    def __post_init__(self) -> None:
        kind = kind_named(self.kind)
        if not self.lines:
            raise SettingsError(f"a {kind.name} mark has no points")
        checked = {
            "kind": kind.name,
            "lines": tuple(_checked_line(line, kind, closed=self.closed) for line in self.lines),
            "width_m": kind.checked_width_m(self.width_m, closed=self.closed),
            "value": kind.checked_value(self.value),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def declaration(self) -> MarkKind:
        return MARK_KINDS[self.kind]


Sketch = tuple[Mark, ...]
"""Later marks lie on top of earlier ones."""


def check_size(sketch: Sketch) -> None:
    if len(sketch) > MAX_MARKS or sum(len(line) for mark in sketch for line in mark.lines) > MAX_POINTS:
        raise SettingsError(f"the sketch is over the limit of {MAX_MARKS:,} marks or {MAX_POINTS:,} points")


def _checked_line(line: Line, kind: MarkKind, *, closed: bool) -> Line:
    """To the centimetre, without repeats. A ring does not repeat its first point."""
    furthest_m = MAX_COORD * CHUNK_M
    if not all(abs(value) <= furthest_m for point in line for value in point):
        raise SettingsError(f"a {kind.name} mark is past the limit of {furthest_m // 1000} km from the origin")
    # Adding 0.0 turns -0.0 into 0.0, so that equal marks are stored as equal bytes.
    points = [(round(x, 2) + 0.0, round(y, 2) + 0.0) for x, y in line]
    points = [point for number, point in enumerate(points) if number == 0 or point != points[number - 1]]
    if closed and len(points) > 1 and points[0] == points[-1]:
        points.pop()
    if closed and len(points) < 3:
        raise SettingsError(f"an outline of kind {kind.name} needs at least 3 points")
    least = 2 if kind.is_line else 1
    if len(points) < least:
        raise SettingsError(f"a line of kind {kind.name} needs at least {least} points")
    if sum(map(math.dist, points, points[1:])) > MAX_LENGTH_M:
        raise SettingsError(f"a {kind.name} mark is over the limit of {MAX_LENGTH_M // 1000} km in length")
    return tuple(points)
