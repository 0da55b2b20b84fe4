"""A quarter's districts: areas that each keep to one street pattern, measured at some place in a real town.

1. From a cell beside a road, draw a pattern, set it square to that road, and give it as much land as it had in the real
   town. Repeat until no land is left. A wide pattern takes whole neighbourhoods, and so runs on across their arterials.
2. A regular pattern makes a *planned* district. It has two families of stripes, straight or in concentric arcs, with
   its roads on their crests, and it ends where the roads around it turn away from them.
3. Any other district has no crests. Its streets are asked to follow the *grain*: the direction of the nearest roads.

A district places no street. It is only a condition on the index model, which may follow a crest, stop, or go elsewhere.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Complexes, Floats, Indices
from ..nearness import mean_near, to_segments_m
from ..raster import smoothstep
from .estates import dilated, opened
from .representation import CELL_M
from .stripes import Stripes

_SEED_FROM_ROAD_M = 150.0
_ROAD_FIT_M = 220.0
_PLANNED_FROM_STRENGTH = 0.42
_WITH_THE_GRAIN_RAD = np.radians(14)
_FEWEST_PLANNED_CELLS = 60
_GRAIN_SOFTNESS_M = 40.0
_STRAIGHT_BEYOND_M = 2500.0
_WHOLE_NEIGHBOURHOOD_SHARE = 0.4
_NARROWEST_CELLS = 2.3
_ON_CREST_WITHIN_RAD = np.radians(9)
_ANCHOR_WIDTH_M = 12.0
_SHORTEST_ANCHOR_M = 120.0


@dataclass(frozen=True)
class Pattern:
    """The streets around one real place. The main family is the stronger, and the cross family the other."""

    main_spacing_m: float
    main_strength: float
    cross_spacing_m: float
    cross_strength: float
    to_road_rad: float
    """The angle from the nearest arterial to the main family's streets."""
    area_km2: float
    """Of the land around that keeps the same direction."""
    km_per_km2: float
    """Of minor streets."""
    grid_order: float
    block_order: float
    """This and `grid_order` are the two direction fields of `representation`, along the main family."""
    dead_ends_per_km: float
    crossroads_share: float
    bend_rad_per_km: float
    """The last three are as in a `Rhythm`."""


@dataclass(frozen=True)
class Roads:
    """Short straight pieces of the roads that are there already, as complex numbers in the quarter's frame."""

    middles: Complexes
    vectors: Complexes

    @classmethod
    def of(cls, pieces: Floats) -> Roads:
        ends = pieces @ np.array([1, 1j])
        return cls(ends.mean(axis=1), ends[:, 1] - ends[:, 0])

    def grain(self, points: Complexes) -> Complexes:
        """The mean of `exp(4i heading)` over the roads, weighted to the nearest. It is short where they disagree."""
        vectors = self.vectors[::4]
        return mean_near(points, self.middles[::4], np.abs(vectors), np.exp(4j * np.angle(vectors)), _GRAIN_SOFTNESS_M)


@dataclass(frozen=True)
class Axes:
    """Coordinates that follow a circular arc, or a straight line, through `origin`."""

    origin: complex
    heading: complex
    curvature: float = 0.0
    """In radians a metre, positive to the left."""

    def __call__(self, points: Complexes) -> Complexes:
        """Metres along the arc, plus i times metres to its left."""
        local = (points - self.origin) / self.heading
        if abs(self.curvature) < 1 / _STRAIGHT_BEYOND_M:
            return local
        from_centre = 1 + 1j * self.curvature * local
        return (np.angle(from_centre) + 1j * (1 - np.abs(from_centre))) / self.curvature

    def headings(self, points: Complexes) -> Complexes:
        """Along the first axis."""
        if abs(self.curvature) < 1 / _STRAIGHT_BEYOND_M:
            return np.full(points.shape, self.heading)
        return self.heading * np.exp(1j * np.angle(1 + 1j * self.curvature * (points - self.origin) / self.heading))


@dataclass(frozen=True)
class District:
    cells: Bools
    pattern: Pattern
    axes: Axes
    """The main family's streets run along their first axis."""
    is_planned: bool


def divide(
    points: Complexes,
    neighbourhoods: Indices,
    roads: Roads,
    grain: Complexes,
    draw_pattern: Callable[[tuple[int, int]], Pattern],
    *,
    square: bool,
    rng: np.random.Generator,
) -> list[District]:
    """Districts that cover the cells at `points` once each. `neighbourhoods` numbers the one that each cell is in.

    With `square`, as in a planned grid, all are planned, and keep to the frame that the arterials keep to.
    """
    free = np.ones(points.shape, bool)
    districts: list[District] = []
    # Districts start beside roads, as towns do.
    priority = rng.random(points.shape) + (_distance_m(points, roads.middles[::12]) < _SEED_FROM_ROAD_M)
    while (roomy := opened(free, _NARROWEST_CELLS) if districts else free).any():
        row, column = np.unravel_index(np.where(roomy, priority, -1).argmax(), points.shape)
        seed = (int(row), int(column))
        pattern = draw_pattern(seed)
        axes = _turn_to_roads(complex(points[seed]), pattern, roads, square=square, rng=rng)
        cells = free & _claim(points, seed, neighbourhoods, axes.heading, pattern.area_km2, rng)
        district = District(cells, pattern, axes, is_planned=square)
        if not square and pattern.main_strength > _PLANNED_FROM_STRENGTH:
            district = _planned_part(district, points, grain) or district
        districts.append(district)
        free &= ~district.cells
    while free.any():
        for district in districts:
            district.cells[free & dilated(district.cells, 1)] = True
            free &= ~district.cells
    return districts


def _distance_m(points: Complexes, others: Complexes) -> Floats:
    return to_segments_m(points, others, others)


def _turn_to_roads(seed: complex, pattern: Pattern, roads: Roads, *, square: bool, rng: np.random.Generator) -> Axes:
    """The main family runs along the nearest road, and round its bend, or else square to it."""
    if square or not len(roads.middles):
        return Axes(seed, 1j ** int(rng.integers(2)))
    road = _nearest_arc(seed, roads)
    return road if pattern.to_road_rad < np.pi / 4 else Axes(seed, road.heading * 1j)


def _planned_part(district: District, points: Complexes, grain: Complexes) -> District | None:
    """As much of a district as its axes suit, unless that is little."""
    askew_rad = np.abs(np.angle(grain / district.axes.headings(points) ** 4)) / 4
    cells = opened(district.cells & (askew_rad < _WITH_THE_GRAIN_RAD), _NARROWEST_CELLS)
    return replace(district, cells=cells, is_planned=True) if cells.sum() >= _FEWEST_PLANNED_CELLS else None


def _nearest_arc(point: complex, roads: Roads) -> Axes:
    """The arc that best fits the nearest road."""
    nearest = np.abs(roads.middles - point).argmin()
    origin = complex(roads.middles[nearest])
    heading = complex(np.exp(1j * np.angle(roads.vectors[nearest])))
    local = (roads.middles - origin) / heading
    same_road = (np.abs(local) < _ROAD_FIT_M) & (np.abs(local.imag) <= 2 + 0.4 * np.abs(local.real))
    same_road &= np.abs(np.sin(np.angle(roads.vectors / heading))) < 0.6
    if np.ptp(local.real[same_road]) < _ROAD_FIT_M:
        return Axes(origin, heading)
    half_curvature, slope, offset_m = np.polyfit(local.real[same_road], local.imag[same_road], 2)
    return Axes(origin + 1j * heading * offset_m, heading * np.exp(1j * np.arctan(slope)), 2 * half_curvature)


def _claim(
    points: Complexes,
    seed: tuple[int, int],
    neighbourhoods: Indices,
    heading: complex,
    area_km2: float,
    rng: np.random.Generator,
) -> Bools:
    """A rectangle about `seed` within its neighbourhood, and each neighbourhood of which that covers much."""
    local = (points - points[seed]) / heading
    stretch = np.exp(rng.normal(0, 0.2))
    inside = np.maximum(np.abs(local.real) * stretch, np.abs(local.imag) / stretch) < 500 * np.sqrt(area_km2) + CELL_M
    sizes = np.bincount(neighbourhoods.ravel())
    covered = np.bincount(neighbourhoods[inside], minlength=len(sizes)) > _WHOLE_NEIGHBOURHOOD_SHARE * sizes
    return covered[neighbourhoods] | (inside & (neighbourhoods == neighbourhoods[seed]))


def follow_grain(district: District, points: Complexes, grain: Complexes) -> Stripes:
    """An unplanned district's families at each of its cells, with the main one first. Their phase means nothing."""
    pattern = district.pattern
    own = district.axes.headings(points[district.cells])
    headings = own * np.exp(1j * np.angle(grain[district.cells] / own**4) / 4)
    wave = 2 * np.pi * headings[:, None] * np.array([1j / pattern.main_spacing_m, 1 / pattern.cross_spacing_m])
    strength = np.broadcast_to([pattern.main_strength, pattern.cross_strength], wave.shape)
    return Stripes(wave, np.zeros(wave.shape), strength)


def lay_stripes(district: District, points: Complexes, roads: Roads) -> Stripes:
    """A planned district's stripes at each of its cells, with the main family first."""
    pattern = district.pattern
    here = points[district.cells]
    beside = _distance_m(roads.middles, here[::3]) < 3 * CELL_M
    near = Roads(roads.middles[beside], roads.vectors[beside])
    families = (
        (1j, pattern.main_spacing_m, pattern.main_strength),
        (1, pattern.cross_spacing_m, pattern.cross_strength),
    )
    waves, phases, strengths = [], [], []
    for normal, spacing_m, strength in families:
        family = _Family(district.axes, normal)
        knots_m, crests = _crests_on_roads(family, near, spacing_m)
        across_m = family.across_m(here)
        crest = np.interp(across_m, knots_m, crests)
        crests_per_m = np.interp(across_m + 1, knots_m, crests) - crest
        gradient = family.gradient(here)
        crowding = np.clip(np.abs(gradient), 0.5, 2)
        waves.append(2 * np.pi * crests_per_m * crowding * np.exp(1j * np.angle(gradient)))
        phases.append(2 * np.pi * (crest % 1))
        # Spokes crowd together towards the centre of their arcs, where no street could follow them.
        strengths.append(strength * smoothstep(crowding, 2, 1.4))
    return Stripes(np.stack(waves, axis=-1), np.stack(phases, axis=-1), np.stack(strengths, axis=-1))


@dataclass(frozen=True)
class _Family:
    axes: Axes
    normal: complex
    """Across its streets, in the coordinates of `axes`."""

    def across_m(self, points: Complexes) -> Floats:
        return (self.axes(points) / self.normal).real

    def gradient(self, points: Complexes) -> Complexes:
        level_m = self.across_m(points)
        return self.across_m(points + 1) - level_m + 1j * (self.across_m(points + 1j) - level_m)


def _crests_on_roads(family: _Family, roads: Roads, spacing_m: float) -> tuple[Floats, Floats]:
    """Places across a family, and the number of the crest at each, so that the roads along it lie on crests.

    Between two such roads the spacing gives a little, to fit a whole number of blocks.
    """
    askew = np.abs(np.cos(np.angle(roads.vectors) - np.angle(family.gradient(roads.middles))))
    along = askew < np.sin(_ON_CREST_WITHIN_RAD)
    across_m = family.across_m(roads.middles[along])
    lengths_m = np.abs(roads.vectors[along])
    support_m = (np.abs(across_m[:, None] - across_m) < _ANCHOR_WIDTH_M) @ lengths_m
    anchors_m = []
    while support_m.max(initial=0) > _SHORTEST_ANCHOR_M:
        gaps_m = np.abs(across_m - across_m[support_m.argmax()])
        anchors_m.append(float(np.median(across_m[gaps_m < _ANCHOR_WIDTH_M])))
        support_m[gaps_m < 1.6 * spacing_m] = 0
    anchors_m = sorted(anchors_m) or [0.0]
    far_m = 1000 * spacing_m
    knots_m = np.array([anchors_m[0] - far_m, *anchors_m, anchors_m[-1] + far_m])
    return knots_m, np.cumsum([0, *np.rint(np.diff(knots_m) / spacing_m)])
