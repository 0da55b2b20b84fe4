"""Fixed content, as a condition on new chunks: chunks of earlier revisions, locked blocks, and an imported place.

The *zone* of chunks has a rim around them, which their margins describe. Inside a zone the streets are the fixed ones.
Outside it the networks see its landuse, streets and buildings, and carry on from there.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, reduce

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..arrays import Bounds, Floats, Ints
from ..geometry import Geometry
from .blending import GRADE_BLEND_M, blend_heights, blend_level
from .chunk import (
    MARGIN_M,
    RIM_M,
    WATER_LEVEL_M,
    Area,
    Building,
    Chunk,
    Coord,
    Layered,
    Street,
    chunk_bounds,
    chunks_near,
)
from .cutting import box_of
from .layers.declarations import LAYERS
from .layers.layer import Held
from .own_styles import with_full_names
from .style import Style
from .terrain import terrain_grid
from .vocabulary import LANDUSES

_AS_ZONE = shapely.Polygon()
"""The default of a region that is the same as the zone."""


@dataclass(frozen=True, eq=False)
class FixedArea(Layered):
    """Streets are cut at the edge of `zone`. Buildings are whole, and may reach out of it."""

    zone: Geometry
    streets: tuple[Street, ...] = ()
    buildings: tuple[Building, ...] = ()
    landuse: tuple[Area, ...] = ()
    water: tuple[Area, ...] = ()
    covered: Geometry = _AS_ZONE
    """What `landuse` and `water` cover."""
    closed: Geometry = _AS_ZONE
    """Where no new building goes."""
    blocks: tuple[shapely.Polygon, ...] = ()
    """Real blocks, which stay whole where a quarter's border runs through them."""
    own_styles: tuple[Style, ...] = ()
    """Those that its features may name, under their full names."""
    other_layers: Mapping[str, tuple[object, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("covered", "closed"):
            if getattr(self, name) is _AS_ZONE or getattr(self, name) is None:
                object.__setattr__(self, name, self.zone)
        shapely.prepare([self.zone, self.covered, self.closed])

    @cached_property
    def ordinary_streets(self) -> tuple[Street, ...]:
        """Without highways, which bound no block and which no new street may join."""
        return tuple(street for street in self.streets if not street.is_highway)

    def region(self, held: Held) -> Geometry:
        """Where the layers that are `held` so are fixed."""
        return {Held.WITH_STREETS: self.zone, Held.WITH_LANDUSE: self.covered, Held.WITH_BUILDINGS: self.closed}[held]

    def uses_at(self, points: Floats, unknown: ArrayLike) -> Ints:
        """Indices into LANDUSES at points of shape (..., 2), and `unknown` where no landuse is fixed."""
        return _uses_at(self.landuse, points, unknown)

    def over(self, under: FixedArea) -> FixedArea:
        """Both as one. Where they overlap, this one counts."""
        features = {}
        for layer in LAYERS:
            if layer.held:
                left = layer.giving_way(layer.of(under), self.region(layer.held), layer.of(self))
                features[layer.name] = layer.joined([*layer.of(self), *left])
        both = FixedArea(
            self.zone | under.zone,
            covered=self.covered | under.covered,
            closed=self.closed | under.closed,
            blocks=self.blocks + under.blocks,
            own_styles=self.own_styles + under.own_styles,
        )
        return both.with_layers(features)


def gather(chunks: Iterable[Chunk], *, rim_m: float = RIM_M, near: Geometry | None = None) -> FixedArea:
    """Stored chunks as one. With `near`, only what touches that."""
    chunks = [with_full_names(chunk) for chunk in chunks]
    zone = shapely.union_all([box_of(chunk.coord) for chunk in chunks])
    # Each chunk gives its own square, and as much of its rim as no other has given.
    parts = []
    for chunk in chunks:
        rim = box_of(chunk.coord, rim_m)
        parts.append((chunk, box_of(chunk.coord) | (rim - zone)))
        zone |= rim
    features = {layer.name: layer.gathered(parts, near) for layer in LAYERS if layer.held}
    own_styles = tuple(dict.fromkeys(style for chunk in chunks for style in chunk.own_styles))
    return FixedArea(zone, own_styles=own_styles).with_layers(features)


Source = Callable[[Bounds], FixedArea | None]
"""Gives the fixed content that bears on some bounds, if there is any."""


class Fixed:
    """`read` gives the chunk at a coordinate if there is one and it is fixed. The chunks lie over any `others`."""

    def __init__(
        self,
        coords: Collection[Coord] = (),
        read: Callable[[Coord], Chunk | None] = lambda _: None,
        others: Sequence[Source] = (),
    ) -> None:
        self._coords = frozenset(coords)
        self._read = lru_cache(128)(read)
        self._others = tuple(others)
        self._gathered = lru_cache(16)(lambda coords: gather(filter(None, map(self._read, coords))))

    def over(self, source: Source) -> Fixed:
        """With one more source, under all the others."""
        return Fixed(self._coords, self._read, (*self._others, source))

    def within(self, bounds: Bounds) -> FixedArea | None:
        """All that bears on `bounds`, and more."""
        coords = tuple(chunk.coord for chunk in self._chunks(bounds, 2 * MARGIN_M))
        found = [self._gathered(coords)] if coords else []
        found += filter(None, (source(bounds) for source in self._others))
        return reduce(FixedArea.over, found) if found else None

    def uses_at(self, points: Floats, unknown: ArrayLike) -> Ints:
        """The fixed landuse at points of shape (..., 2), and `unknown` elsewhere."""
        uses = np.full(points.shape[:-1], unknown, np.int64)
        flat = points.reshape(-1, 2)
        bounds = (*flat.min(axis=0), *flat.max(axis=0))
        for area in filter(None, (source(bounds) for source in reversed(self._others))):
            uses = area.uses_at(points, uses)
        for chunk in self._chunks(bounds, RIM_M):
            west, south, east, north = chunk_bounds(chunk.coord, margin_m=RIM_M)
            inside = ((points >= (west, south)) & (points < (east, north))).all(axis=-1)
            uses[inside] = _uses_at(chunk.landuse, points[inside], uses[inside])
        return uses

    def blend_heights(
        self,
        bounds: Bounds,
        ground_m: Floats,
        grade_m: Floats,
        grade_at: Callable[[Floats], Floats],
        level_m: Floats | float = WATER_LEVEL_M,
    ) -> tuple[Floats, Floats]:
        """Heights on `terrain_grid(bounds)` that meet the stored ones. `grade_at` is the new grade anywhere."""
        stored = self._chunks(bounds, GRADE_BLEND_M + RIM_M)
        return blend_heights(terrain_grid(bounds).centres(), ground_m, grade_m, grade_at, stored, level_m)

    def blend_level(self, bounds: Bounds, level_at: Callable[[Floats], Floats]) -> Floats:
        """The water's surface on `terrain_grid(bounds)`, which meets the stored one. `level_at` is the new one."""
        return blend_level(terrain_grid(bounds).centres(), level_at, self._chunks(bounds, GRADE_BLEND_M + RIM_M))

    def _chunks(self, bounds: Bounds, reach_m: float) -> list[Chunk]:
        if not self._coords:
            return []
        near = sorted(self._coords & chunks_near(bounds, reach_m))
        return [chunk for chunk in map(self._read, near) if chunk is not None]


def _uses_at(landuse: Iterable[Area], points: Floats, unknown: ArrayLike) -> Ints:
    uses = np.full(points.shape[:-1], unknown, np.int64)
    for area in landuse:
        uses[shapely.contains_xy(area.polygon, points[..., 0], points[..., 1])] = LANDUSES.index(area.use)
    return uses
