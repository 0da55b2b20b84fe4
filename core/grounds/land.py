"""One piece of a block's ground, as the rules that lay it out see it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np
import shapely

from ..arrays import Bools, Indices
from ..blocks.neighbourhood import Block
from ..blocks.plots import NO_STREET, RightsOfWay
from ..geometry import Geometry, polygons_in, union_of
from ..world.chunk import Access, Building, BuildingPlot, Facility
from ..world.fixed import FixedArea
from ..world.layers.declarations import ACCESS, BUILDINGS, FACILITIES, PLOTS
from ..world.layers.kinds import WholeLayer
from .shapes import Sides

GROUNDS_LAYERS: tuple[WholeLayer[Any], ...] = (BUILDINGS, PLOTS, ACCESS, FACILITIES)
"""In the order of the fields of `Grounds`."""

_STREET_SIDE_M = 20.0
"""Longer sides are cut, so that each lies along one street or along none."""


@dataclass
class Grounds:
    """What is laid out on some land."""

    buildings: list[Building] = field(default_factory=list)
    plots: list[BuildingPlot] = field(default_factory=list)
    access: list[Access] = field(default_factory=list)
    facilities: list[Facility] = field(default_factory=list)

    @classmethod
    def standing(cls, fixed: FixedArea | None, area: Geometry) -> Grounds:
        """The fixed content that touches an area."""
        if fixed is None:
            return cls()
        return cls(*(layer.touching(layer.of(fixed), area) for layer in GROUNDS_LAYERS))

    def add(self, other: Grounds) -> None:
        self.buildings += other.buildings
        self.plots += other.plots
        self.access += other.access
        self.facilities += other.facilities

    def by_layer(self) -> dict[str, list[Any]]:
        return {layer.name: features for layer, features in zip(GROUNDS_LAYERS, vars(self).values(), strict=True)}

    def within(self, area: Geometry) -> Grounds:
        """What touches an area."""
        return Grounds(*(layer.touching(self.by_layer()[layer.name], area) for layer in GROUNDS_LAYERS))

    def tagged(self, tag: str) -> Grounds:
        return Grounds(*(layer.tagged(self.by_layer()[layer.name], tag) for layer in GROUNDS_LAYERS))

    def taken(self) -> Geometry:
        """The land that its plots, ways and facilities cover."""
        strips = (way.line.buffer(way.width_m / 2, quad_segs=1) for way in self.access)
        return union_of([*PLOTS.shapes(self.plots), *FACILITIES.shapes(self.facilities), *strips])


@dataclass(frozen=True, eq=False)
class Land:
    """`ground` reaches up to the backs of the pavements, and to the edges of any service roads."""

    id: str
    block: Block
    ground: shapely.Polygon
    ways: RightsOfWay
    fixed: FixedArea | None

    @classmethod
    def pieces(cls, block: Block, ways: RightsOfWay, fixed: FixedArea | None) -> list[Land]:
        return [
            cls(f"{block.id}.g{k}", block, ground, ways, fixed) for k, ground in enumerate(ways.ground(block.polygon))
        ]

    @cached_property
    def barred(self) -> Geometry:
        """Where nothing new may lie: what is kept out, and what is closed."""
        parts = (self.block.keep_out, self.fixed and self.fixed.closed)
        return union_of(polygons_in([part & self.ground for part in parts if part and part.intersects(self.ground)]))

    @cached_property
    def standing(self) -> Grounds:
        return Grounds.standing(self.fixed, self.ground)

    @cached_property
    def open(self) -> Geometry:
        """The ground that is neither barred nor taken by what stands already."""
        taken = union_of([self.barred, self.standing.taken(), *BUILDINGS.shapes(self.standing.buildings)])
        return self.ground if taken.is_empty else union_of(polygons_in(self.ground - taken))

    def patches(self, uses: Collection[str], within: Geometry | None = None) -> list[tuple[shapely.Polygon, str]]:
        """The parts of the open ground, or of what is `within`, that have one of some landuses."""
        within = self.open if within is None else within
        areas = [area for area in self.block.landuse if area.use in uses]
        if len(self.block.landuse) == 1:
            return [(part, area.use) for area in areas for part in polygons_in(within)]
        return [(part, area.use) for area in areas for part in polygons_in(area.polygon & within)]

    @cached_property
    def sides(self) -> Sides:
        return Sides.of([self.ground.segmentize(_STREET_SIDE_M)])

    @cached_property
    def street_class(self) -> Indices:
        """For each of its sides, an index into STREET_CLASSES, or NO_STREET where there is no way in."""
        middles = (self.sides.start + self.sides.end) / 2
        inside = middles + 0.5j * self.sides.heading
        is_barred = shapely.contains_xy(self.barred, inside.real, inside.imag)
        classes, are_beside = self.ways.nearest(middles)
        return np.where(is_barred | ~are_beside, NO_STREET, classes)

    @property
    def is_street(self) -> Bools:
        return np.asarray(self.street_class != NO_STREET)

    @cached_property
    def frontage(self) -> shapely.MultiLineString:
        """The sides that lie along a street."""
        lines = self.sides.lines[self.is_street]
        return (
            cast(shapely.MultiLineString, shapely.multilinestrings(lines)) if len(lines) else shapely.MultiLineString()
        )
