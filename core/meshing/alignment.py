"""Which formation a place belongs to, and how far it is lifted there.

Formations pass over one another, so a place alone does not say. Most searches also take the lift that is expected.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Indices
from .formations import Formation
from .local import points_at
from .sweeps import pairs

SAME_LEVEL_M = 1.2
"""Surfaces nearer than this in height run into one another."""
_CORNERS_REACH_M = 8.0
"""How far the corner of a junction, or a turning head, may lie beyond a formation's reach."""
_SHARED_VERGE_M = 0.3


@dataclass(frozen=True, eq=False)
class Near:
    """Pairs of a place and a straight piece of a formation. `foot` is the point of the piece nearest to the place."""

    place: Indices
    formation: Indices
    foot: Complexes
    heading: Complexes
    distance_m: Floats
    lift_m: Floats

    def __getitem__(self, chosen: Bools | Indices) -> Near:
        return Near(*(column[chosen] for column in vars(self).values()))

    def least(self, score: Floats, groups: Indices | None = None) -> Near:
        """The pair that scores least for each place, or for each of the `groups`."""
        groups = self.place if groups is None else groups
        order = np.lexsort((score, groups))
        return self[order[np.diff(groups[order], prepend=-1) != 0]]


class Alignment:
    """It finds formations as far as `beyond_m` outside their reach."""

    def __init__(self, formations: Sequence[Formation], beyond_m: float = _CORNERS_REACH_M) -> None:
        self.formations = formations
        self.half_m = np.array([formation.half_m for formation in formations])
        self.reach_m = np.array([formation.reach_m for formation in formations])
        self._beyond_m = beyond_m
        paths = [formation.path for formation in formations]
        self._ends = np.concatenate([np.zeros((0, 2), complex), *(pairs(path.places) for path in paths)])
        self._lifts_m = np.concatenate([np.zeros((0, 2)), *(pairs(path.lifts_m) for path in paths)])
        self._formation = np.repeat(np.arange(len(paths)), [len(path.places) - 1 for path in paths]).astype(np.intp)
        room_m = self.reach_m[self._formation] + beyond_m
        lows, highs = (
            [extreme(axis, axis=1) + sign * room_m for axis in (self._ends.real, self._ends.imag)]
            for extreme, sign in ((np.min, -1), (np.max, 1))
        )
        self._tree = shapely.STRtree(shapely.box(*lows, *highs))

    def near(self, places: Complexes) -> Near:
        """For a flat array of places."""
        place, piece = self._tree.query(points_at(places)) if len(self._ends) else np.zeros((2, 0), np.intp)
        start, end = self._ends[piece].T
        step = np.where(end == start, 1e-9, end - start)
        share = np.clip(((places[place] - start) / step).real, 0, 1)
        foot = start + share * step
        start_m, end_m = self._lifts_m[piece].T
        lift_m = start_m + share * (end_m - start_m)
        near = Near(place, self._formation[piece], foot, step / np.abs(step), np.abs(places[place] - foot), lift_m)
        return near[self.outside_m(near) <= self._beyond_m]

    def outside_m(self, near: Near) -> Floats:
        """How far each place is beyond its formation's reach."""
        return np.asarray(near.distance_m - self.reach_m[near.formation])

    def beyond_kerb_m(self, near: Near) -> Floats:
        return np.asarray(near.distance_m - self.half_m[near.formation])

    def nearest_of_each(self, places: Complexes) -> Near:
        """One pair for each place and each formation near it."""
        near = self.near(places)
        return near.least(near.distance_m, near.place * len(self.formations) + near.formation)

    def owners(self, places: Complexes) -> tuple[Indices, Floats]:
        """The formation that each place on one sheet belongs to, or -1, and the lift there.

        A verge that two formations share at different heights goes with the higher, so that a wall holds it up.
        """
        near = self.nearest_of_each(places)
        best = near.least(self.beyond_kerb_m(near))
        formation = np.full(len(places), -1)
        lift_m = np.zeros(len(places))
        formation[best.place] = best.formation
        lift_m[best.place] = best.lift_m
        on_verge = np.isin(near.place, best.place[self.beyond_kerb_m(best) > 0])
        is_higher = near.lift_m > lift_m[near.place] + SAME_LEVEL_M / 2
        higher = near[on_verge & is_higher & (self.outside_m(near) < _SHARED_VERGE_M)]
        formation[higher.place] = higher.formation
        lift_m[higher.place] = higher.lift_m
        return formation, lift_m

    def lifts_m(self, places: Complexes, about_m: Floats) -> Floats:
        """That of the nearest formation whose lift is about as expected. The two arrays broadcast."""
        lifts_m = np.broadcast_to(about_m, places.shape).ravel().copy()
        near = self._on_level(places.ravel(), lifts_m)
        best = near.least(self.beyond_kerb_m(near))
        lifts_m[best.place] = best.lift_m
        return lifts_m.reshape(places.shape)

    def reaches(self, places: Complexes, lifts_m: Floats, by_m: float = 0.0) -> Bools:
        """Whether a formation at about that lift comes within `by_m` of each place."""
        near = self._on_level(places, lifts_m)
        return np.isin(np.arange(len(places)), near.place[self.outside_m(near) <= by_m])

    def _on_level(self, places: Complexes, lifts_m: Floats) -> Near:
        near = self.near(places)
        return near[np.abs(near.lift_m - lifts_m[near.place]) < SAME_LEVEL_M]

    def flags(self, formation: Indices, is_so: Sequence[bool]) -> Bools:
        """From a flag for each formation, those of some formations. -1 has none."""
        return np.array([*is_so, False])[formation]
