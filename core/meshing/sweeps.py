"""Long things of one cross-section, such as parapets, barriers and rails."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..arrays import Array, Bools, Complexes, Floats, Indices, Ints, as_complex
from .local import polygons_at
from .mesh import MeshBuilder, lifted, repeated
from .paths import mitres

Section = Sequence[tuple[float, float]]
"""Points as metres to the left and metres up, from the right side over the top to the left. It is convex."""

_STEP_M = 0.005
_SHORTEST_M = 0.03
_SAME_LEVEL_M = 1.0
_LEAST_OVERLAP_M2 = 1e-3
_SHARPEST_MITRE = np.radians(95)


@dataclass(frozen=True, eq=False)
class Runs:
    """Straight lengths, mitred where one starts at another's end. Every array is (runs, 2), for the two ends."""

    ends: Complexes
    heights_m: Floats
    lefts: Complexes
    """To a metre on the left."""
    is_free: Bools
    """Whether no other run carries on from that end."""

    @classmethod
    def joining(cls, ends: Complexes, heights_m: Floats) -> Runs:
        is_long = np.abs(ends[:, 1] - ends[:, 0]) > _SHORTEST_M
        ends = ends[is_long]
        heading = np.exp(1j * np.angle(ends[:, 1] - ends[:, 0]))
        starts, stops = position_keys(ends).T
        other = np.stack([find(starts, stops), find(stops, starts)], axis=1)
        is_free = (other < 0) | (np.abs(np.angle(heading[other] / heading[:, None])) > _SHARPEST_MITRE)
        lefts = mitres(heading[:, None], np.where(is_free, heading[:, None], heading[other]))
        return cls(ends, heights_m[is_long], lefts, is_free)

    @classmethod
    def along(cls, places: Complexes, heights_m: Floats) -> Runs:
        return cls.joining(pairs(places), pairs(heights_m))

    def __getitem__(self, chosen: Bools | Indices) -> Runs:
        return Runs(self.ends[chosen], self.heights_m[chosen], self.lefts[chosen], self.is_free[chosen])

    def apart(self, width_m: float) -> Runs:
        """Of two whose strips on the left would overlap, as they do in a sharp corner, the shorter stops short."""
        if not len(self.ends):
            return self
        strips = polygons_at(np.hstack([self.ends, (self.ends + width_m * self.lefts)[:, ::-1]]))
        strips = np.where(shapely.is_valid(strips), strips, shapely.convex_hull(strips))
        short, long = shapely.STRtree(strips).query(strips)
        rank = np.argsort(np.argsort(self.lengths_m, kind="stable"))
        levels_m = self.heights_m.mean(axis=1)
        is_rival = (rank[short] < rank[long]) & (np.abs(levels_m[short] - levels_m[long]) < _SAME_LEVEL_M)
        short, long = short[is_rival], long[is_rival]
        overlaps = shapely.intersection(strips[short], strips[long])
        is_overlap = shapely.area(overlaps) > _LEAST_OVERLAP_M2
        shares = np.tile([0.0, 1.0], (len(self.ends), 1))
        for run, overlap in zip(short[is_overlap].tolist(), overlaps[is_overlap], strict=True):
            start, end = self.ends[run]
            along = ((as_complex(shapely.get_coordinates(overlap)) - start) / (end - start)).real
            if along.mean() < 0.5:
                shares[run, 0] = max(shares[run, 0], along.max())
            else:
                shares[run, 1] = min(shares[run, 1], along.min())
        if not is_overlap.any():
            return self
        ends, heights_m = (each[:, :1] + shares * np.diff(each) for each in (self.ends, self.heights_m))
        is_left = shares[:, 0] < shares[:, 1]
        return Runs.joining(ends[is_left], heights_m[is_left])

    @property
    def middles(self) -> Complexes:
        return np.asarray(self.ends.mean(axis=1))

    @property
    def lengths_m(self) -> Floats:
        return np.abs(self.ends[:, 1] - self.ends[:, 0])

    def points(self, section: Section) -> Floats:
        """(runs, 2 ends, points of the section, 3)."""
        left_m, up_m = np.transpose(section)
        return lifted(self.ends[..., None] + self.lefts[..., None] * left_m, self.heights_m[..., None] + up_m)

    def faces(self, section: Section) -> Floats:
        """Quads (runs, sides of the section, 4, 3)."""
        start, end = self.points(section).swapaxes(0, 1)
        return np.stack([start[:, :-1], end[:, :-1], end[:, 1:], start[:, 1:]], axis=2)

    def posts(self, spacing_m: float, left_m: float) -> tuple[Complexes, Complexes, Floats]:
        """Places, headings and heights, about that far apart. They stand on a grid's lines, however short the runs."""
        steps = self.ends[:, 1] - self.ends[:, 0]
        runs_east = (np.abs(steps.real) > np.abs(steps.imag))[:, None]
        start, end = (np.where(runs_east, self.ends.real, self.ends.imag) / spacing_m - 0.37).T
        first = np.ceil(np.minimum(start, end))
        run, number = repeated((np.ceil(np.maximum(start, end)) - first).astype(int))
        share = (first[run] + number - start[run]) / (end - start)[run]
        heading = steps[run] / self.lengths_m[run]
        places = self.ends[run, 0] + share * steps[run] + 1j * heading * left_m
        return places, heading, self.heights_m[run, 0] * (1 - share) + self.heights_m[run, 1] * share


def add_sweep(
    builder: MeshBuilder, runs: Runs, section: Section, material: int, *, uv: ArrayLike | None = None, part: int
) -> None:
    """With its free ends closed. To close its underside too, repeat the section's first point."""
    builder.quads(runs.faces(section), material, uv=uv, part=part)
    start, end = runs.points(section).swapaxes(0, 1)
    caps = np.concatenate([start[runs.is_free[:, 0]], end[runs.is_free[:, 1], ::-1]])
    fan = [(0, corner, corner + 1) for corner in range(1, len(section) - 1)]
    if fan:
        builder.triangles(caps[:, fan], material, uv=uv, part=part)


def bar(right_m: float, left_m: float, bottom_m: float, top_m: float) -> Section:
    """A rectangle, closed all round."""
    return (right_m, bottom_m), (right_m, top_m), (left_m, top_m), (left_m, bottom_m), (right_m, bottom_m)


def add_posts(
    builder: MeshBuilder, plans: Complexes, bottom_m: Floats, top_m: Floats, material: int, *, uv: ArrayLike, part: int
) -> None:
    """The four sides of each, from plans (posts, 4). Their ends are hidden."""
    low = lifted(plans, bottom_m[:, None])
    high = lifted(plans, top_m[:, None])
    sides = np.stack([low, np.roll(low, -1, axis=1), np.roll(high, -1, axis=1), high], axis=2)
    builder.quads(sides, material, uv=uv, part=part)


def pairs(values: Array) -> Array:
    """Each with the next: (values - 1, 2)."""
    return np.stack([values[:-1], values[1:]], axis=1)


def position_keys(places: Complexes) -> Ints:
    """Whole numbers that are equal where places are."""
    steps = np.rint(places / _STEP_M)
    return np.asarray((steps.real.astype(np.int64) << 32) + steps.imag.astype(np.int64))


def find(wanted: Ints, among: Ints) -> Indices:
    """Where each is, or -1."""
    if not len(among):
        return np.full(wanted.shape, -1)
    order = np.argsort(among)
    match = order[np.minimum(np.searchsorted(among[order], wanted), len(order) - 1)]
    return np.where(among[match] == wanted, match, -1)
