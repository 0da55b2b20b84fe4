"""Frames on the walls of buildings: whole walls, or single bays of one storey. They know their buildings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, Bools, Floats, Ints
from ...world.doors import BAY_M
from ...world.facade_rules import EXTRAS
from ..facade_kinds import CLADDING_M, FACADE_KINDS, GLAZINGS
from ..kit_slots import Fittings, slot_bits
from ..materials import FACADES, STOREY_M
from ..mesh import lifted
from ..pictures import picture
from ..spots import Ids
from .frames import Frames, Metres, Span, draw_for, whole
from .quads import wall_finish

RECESS_M = 0.03 - CLADDING_M
"""The `d` of glass and doors, just before the baked wall."""
_TRIM = wall_finish([FACADES.index(facade.trim_wall) for facade in FACADE_KINDS])
_WINDOW_M = np.array([facade.window_m for facade in FACADE_KINDS])
FIRST_WINDOW = np.array([picture(f"window {GLAZINGS.index(facade.glazing)}") for facade in FACADE_KINDS])
_GRIME = 0.62
_IN_REVEAL = 0.8
_NEAR_STOREYS = 3
"""Higher up, faces that cannot be seen from the street are left out."""


@dataclass(frozen=True, eq=False)
class Bays(Frames):
    fittings: Fittings
    owner: Ints
    """The number of its design."""
    owner_ids: Ids
    facade: Ints
    extras: Ints
    """A bit for each of the EXTRAS that its building has."""
    is_house: Bools
    language: Ints
    storey: Ints
    storeys: Ints
    """How many are modelled."""
    foot_m: Floats
    """The `z` of the ground before it."""
    room_m: Floats
    """How far out something may stand on the ground, and `overhang_m` how far above that."""
    overhang_m: Floats
    is_on_way: Bools
    """Whether a drive or a path runs before it."""
    mitres: Floats
    """(frames, 2): how much longer it grows at each end for each metre outwards, round a corner."""
    is_open: Bools
    """(frames, 2): whether nothing like it carries on from each end."""

    @property
    def wall(self) -> Ints:
        return wall_finish(self.facade)

    @property
    def trim(self) -> Ints:
        return _TRIM[self.facade]

    @property
    def is_near(self) -> Bools:
        return self.storey < _NEAR_STOREYS

    @property
    def glass(self) -> Ints:
        """A window of its facade's family, with a room of its own."""
        return FIRST_WINDOW[self.facade] + picture("window 0", whole(self.draw("room"))) - picture("window 0")

    def usual_opening(self) -> tuple[Span, Span]:
        """The `u` and `z` of the window that is baked behind it."""
        width_m, sill_m, head_m = _WINDOW_M[self.facade].T
        half_m = width_m / BAY_M * self.half_m
        return (-half_m, half_m), (sill_m / STOREY_M * self.height_m, head_m / STOREY_M * self.height_m)

    def has(self, extra: str) -> Bools:
        return self.extras >> EXTRAS.index(extra) & 1 == 1

    def owner_draw(self, about: str) -> Floats:
        """As `draw`, but the same for a whole building."""
        return draw_for(self.owner_ids, about)

    def in_slot(self, slot: str) -> Self:
        """What is built on these gives way to the artist's models for that slot."""
        return replace(self, slots=self.slots | slot_bits([slot]))

    def offer(self, slot: str, u: Span, z: Span, d: float, others: Array | None = None) -> Self:
        """As `in_slot`, and notes the rectangle that such a model would fill."""
        points = lifted(self.place_at((u[0] + u[1]) / 2, d), self.z_m + z[0])
        size_m = (u[1] - u[0], 0.0, z[1] - z[0])
        self.fittings.add(slot, points, self.heading, size_m, self.slots if others is None else others, self.group)
        return self.in_slot(slot)

    def ends_at(self, d: Metres) -> Span:
        left, right = self.mitres.T * (CLADDING_M + d)
        return -self.half_m - left, self.half_m + right

    def bare_wall(self, z: Span | None = None) -> None:
        low, high = z or (self._bottom_m(), self.height_m)
        self._piece(self.ends_at(0.0), (low, high))

    def wall_round(self, u: Span, z: Span, *, recess_m: float = RECESS_M) -> None:
        """The wall of a bay with an opening in it, and the opening's sides and head."""
        left, right = self.ends_at(0.0)
        bottom_m = self._bottom_m()
        self._piece((left, u[0]), (bottom_m, self.height_m))
        self._piece((np.maximum(*u), right), (bottom_m, self.height_m))
        self._piece(u, (z[1], self.height_m))
        self._piece(u, (bottom_m, z[0]))
        self.side(u[0], (0.0, recess_m), z, self.wall, _IN_REVEAL)
        self.side(u[1], (recess_m, 0.0), z, self.wall, _IN_REVEAL)
        self.level(u, (0.0, recess_m), (z[1], z[1]), self.wall, _IN_REVEAL)

    def wall_beside(self, u: Span, top_m: Floats) -> None:
        """The wall of a bay with a gap from the ground up, and the cladding's thickness at the gap's sides."""
        left, right = self.ends_at(0.0)
        z = (self._bottom_m(), self.height_m)
        self._piece((left, u[0]), z)
        self._piece((u[1], right), z)
        self._piece(u, (top_m, self.height_m))
        for at, d in ((u[0], (0.0, -CLADDING_M)), (u[1], (-CLADDING_M, 0.0))):
            has_side = np.abs(at) < self.half_m - 0.01
            self.side(at, d, (z[0], np.where(has_side, top_m, z[0])), self.wall, _IN_REVEAL)

    def stain(self, name: str, u: Span, z: Span, d: Metres = 0.008) -> None:
        replace(self, tint=np.ones_like(self.tint)).face(u, z, d, picture(name, whole(self.draw(name))))

    def _bottom_m(self) -> Floats:
        return np.where(self.storey == 0, np.minimum(self.foot_m, 0) - 0.5, 0.0)

    def _piece(self, u: Span, z: Span) -> None:
        """Grimy towards the ground, and a little weathered towards the top."""
        bottom_m = self._bottom_m()
        at_bottom = np.where(self.storey == 0, _GRIME, 1.0)
        at_top = np.where(self.storey == self.storeys - 1, 0.88, 1.0)
        low, high = (
            at_bottom + (at_top - at_bottom) * np.minimum((each - bottom_m) / (self.height_m - bottom_m), 1)
            for each in z
        )
        self.masonry(u, z, self.wall, (low, low, high, high))

    def moulding(self, profile: Sequence[Span], finish: ArrayLike) -> None:
        """Swept along the whole frame, from pairs of `d` and `z` that run upwards round its outside."""
        finishes = np.broadcast_to(finish, len(self))
        for (d0, z0), (d1, z1) in pairwise(profile):
            (left0, right0), (left1, right1) = self.ends_at(d0), self.ends_at(d1)
            self.quad((left0, right0, right1, left1), (d0, d0, d1, d1), (z0, z0, z1, z1), finish)
            for end, us in enumerate(((left0, left0, left1, left1), (right0, right0, right1, right1))):
                out0, out1 = np.maximum(d0, 0), np.maximum(d1, 0)
                ds = (out0, 0.0, 0.0, out1) if end else (0.0, out0, out1, 0.0)
                own = self.is_open[:, end] & (self.mitres[:, end] == 0) & (out0 + out1 > 0) & (z1 > z0)
                if own.any():
                    picked = (
                        [np.broadcast_to(value, len(self))[own] for value in each]
                        for each in (us, ds, (z0, z0, z1, z1))
                    )
                    self[own].quad(*picked, finishes[own])  # type: ignore[call-arg, arg-type]
