"""Many upright rectangles at once, such as all the bays that have a window, and the faces that are built on them.

Within a frame, `u` runs to the right from its middle, `d` outwards, and `z` up from its bottom edge, all in metres.
Each may be one number, or an array with one for each frame.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, Bools, Complexes, Floats, Indices
from ...world.randomness import seed_for, uniforms
from ..materials import WALL_STRIP_M
from ..spots import Ids
from .quads import FrameColumns, Quads, cells_of

Metres = float | Floats
Span = tuple[Metres, Metres]
"""From the lower to the higher."""
Corners = Sequence[Metres]
"""A value for each of a quad's four."""
RAILING_M = 3.0
"""The length that a railing's picture shows."""
_UNDERSIDE = 0.8
_SIDES = 8


@dataclass(frozen=True, eq=False)
class Frames:
    quads: Quads
    place: Complexes
    """The middle of the bottom edge, as `z_m` is."""
    z_m: Floats
    heading: Complexes
    width_m: Floats
    height_m: Floats
    slope: Floats
    """Of the bottom edge."""
    ids: Ids
    tint: Floats
    group: Array
    slots: Array

    def __len__(self) -> int:
        return len(self.place)

    def __getitem__(self, chosen: Bools | Indices) -> Self:
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        some = copy(self)
        vars(some).update(
            (name, each.take(rows, axis=0)) for name, each in vars(self).items() if isinstance(each, np.ndarray)
        )
        return some

    @property
    def half_m(self) -> Floats:
        return self.width_m / 2

    @property
    def across(self) -> Span:
        return -self.half_m, self.half_m

    def draw(self, about: str) -> Floats:
        """From 0 to 1, and always the same for one frame."""
        return draw_for(self.ids, about)

    def place_at(self, u: Metres, d: Metres) -> Complexes:
        return np.asarray(self.place + self.heading * (u - 1j * d))

    def between(self, start: Span, end: Span) -> Self:
        """New frames from one `u` and `d` to another."""
        first, last = self.place_at(*start), self.place_at(*end)
        width_m = np.maximum(np.abs(last - first), 1e-6)
        return replace(self, place=(first + last) / 2, heading=(last - first) / width_m, width_m=width_m)

    def quad(
        self, us: Corners, ds: Corners, zs: Corners, finish: ArrayLike, shades: Corners = (1.0,) * 4, span: Metres = 1.0
    ) -> None:
        self._add((*us, *ds, *zs, *shades, finish, self.group, self.slots, span))

    def _add(self, given: Sequence[ArrayLike], strip_m: float = 0.0) -> None:
        """`given` has the rows of values that `place_quads` reads."""
        if count := len(self.place):
            values = np.empty((len(given), count))
            for number, row in enumerate(given):
                values[number] = row
            places = (np.ascontiguousarray(each, complex) for each in (self.place, self.heading))
            numbers = (np.ascontiguousarray(each, float) for each in (self.z_m, self.slope, self.tint))
            self.quads.add_on_frames(FrameColumns(*places, *numbers), values, strip_m)

    def face(
        self, u: Span, z: Span, d: Metres, finish: ArrayLike, shade: Span = (1.0, 1.0), span: Metres = 1.0
    ) -> None:
        """It looks outwards, or inwards if `u` is given from right to left. `shade` is at its bottom and its top."""
        shades = (shade[0], shade[0], shade[1], shade[1])
        self.quad((*u, *u[::-1]), (d,) * 4, (z[0], z[0], z[1], z[1]), finish, shades, span)

    def side(self, u: Metres, d: Span, z: Span, finish: ArrayLike, shade: float = 1.0, span: Metres = 1.0) -> None:
        """It looks left, or right if `d` is given from the outside in."""
        self.quad((u,) * 4, (*d, *d[::-1]), (z[0], z[0], z[1], z[1]), finish, (shade,) * 4, span)

    def level(self, u: Span, d: Span, z: Span, finish: ArrayLike, shade: float = 1.0) -> None:
        """It looks up, or down if `d` is given from the outside in. `z` is at each `d`."""
        self.quad((*u, *u[::-1]), (d[1], d[1], d[0], d[0]), (z[1], z[1], z[0], z[0]), finish, (shade,) * 4)

    def box(self, u: Span, d: Span, z: Span, finish: ArrayLike, faces: str = "front ends top bottom") -> None:
        """`faces` may also name the back."""
        if "front" in faces:
            self.face(u, z, d[1], finish)
        if "back" in faces:
            self.face(u[::-1], z, d[0], finish)
        if "ends" in faces:
            self.side(u[0], d, z, finish)
            self.side(u[1], d[::-1], z, finish)
        if "top" in faces:
            self.level(u, d, (z[1], z[1]), finish)
        if "bottom" in faces:
            self.level(u, d[::-1], (z[0], z[0]), finish, _UNDERSIDE)

    def post(self, u: Metres, d: Metres, z: Span, side_m: Metres, finish: ArrayLike, faces: str = "") -> None:
        half_m = side_m / 2
        self.box((u - half_m, u + half_m), (d - half_m, d + half_m), z, finish, f"front back ends {faces}")

    def drum(self, u: Metres, d: Metres, z: Span, radii_m: Span, finish: ArrayLike, sides: int = _SIDES) -> None:
        """The side of an upright cylinder or cone."""
        low, high = radii_m
        for a, b in pairwise(np.exp(-2j * np.pi * np.arange(sides + 1) / sides)):
            rim = (low * a, low * b, high * b, high * a)
            self.quad(
                [u + np.real(at) for at in rim], [d + np.imag(at) for at in rim], (z[0], z[0], z[1], z[1]), finish
            )

    def masonry(self, u: Span, z: Span, finish: ArrayLike, shades: Corners) -> None:
        """A piece of wall on the frame itself, cut wherever its strip of the atlas starts again."""
        _, strip_m = WALL_STRIP_M
        corners = (*u, *u[::-1], *(0.0,) * 4, z[0], z[0], z[1], z[1])
        self._add((*corners, *shades, finish, self.group, self.slots, 1.0), strip_m)

    def railing(self, u: Span, d: Metres, z: Span, finish: ArrayLike) -> None:
        self.face(u, z, d, finish, span=(u[1] - u[0]) / RAILING_M)

    def railing_end(self, u: Metres, d: Span, z: Span, finish: ArrayLike) -> None:
        self.side(u, d, z, finish, span=(d[1] - d[0]) / RAILING_M)

    def clump(self, u: Metres, d: Metres, z: Metres, size_m: Span, finish: ArrayLike) -> None:
        """Two cut-outs that cross. Their size is a width and a height."""
        half_m = 0.35 * size_m[0]
        zs = (z, z, z + size_m[1], z + size_m[1])
        for lean in (half_m, -half_m):
            self.quad(
                (u - half_m, u + half_m, u + half_m, u - half_m), (d - lean, d + lean, d + lean, d - lean), zs, finish
            )


def draw_for(ids: Ids, about: str) -> Floats:
    return uniforms(ids ^ np.uint64(seed_for(0, about)), 0, 1).ravel()


def whole(draws: Floats) -> Indices:
    """From draws to numbers that choose a picture's variant."""
    return (draws * 5040).astype(np.intp)


def frames_along(quads: Quads, start: Complexes, end: Complexes, z_m: Span, ids: Ids) -> Frames:
    """One for each stretch, which they face the right of. They have no height or tint, and go with their squares."""
    width_m = np.maximum(np.abs(end - start), 1e-6)
    middle = (start + end) / 2
    none = np.zeros(len(start))
    levels_m = ((z_m[0] + z_m[1]) / 2 + none, (z_m[1] - z_m[0]) / width_m)
    return Frames(
        quads=quads,
        place=middle,
        z_m=levels_m[0],
        heading=(end - start) / width_m,
        width_m=width_m,
        height_m=none,
        slope=levels_m[1],
        ids=ids,
        tint=np.ones((len(start), 3)),
        group=cells_of(middle),
        slots=none.astype(np.uint32),
    )
