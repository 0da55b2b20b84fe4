"""The three kinds of layer: lines, areas, and things that are kept whole."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Protocol, TypeVar

import numpy as np
import shapely

from ...arrays import Geometries
from ...geometry import Geometry, mitred
from ..chunk import CHUNK_M, MARGIN_M, Chunk, Coord
from ..cutting import (
    AreaRecord,
    LineRecord,
    areas_outside,
    areas_within,
    box_of,
    changed,
    clip_lines,
    cut_streets,
    join_streets,
    unite_areas,
)
from .layer import Layer

_SHARED_WALL_M = 0.1
"""Polygons that overlap by no more than this only touch."""


class HasId(Protocol):
    @property
    def id(self) -> str: ...


WholeRecord = TypeVar("WholeRecord", bound=HasId)


@dataclass(frozen=True, eq=False, kw_only=True)
class LineLayer(Layer[LineRecord]):
    """Its record has a `line`. Lines are cut at a border, and like pieces that meet are joined again."""

    geometry: str = "line"

    def within(self, features: Sequence[LineRecord], region: Geometry) -> list[LineRecord]:
        return cut_streets(features, region)

    def giving_way(
        self, features: Sequence[LineRecord], region: Geometry, kept: Sequence[LineRecord]
    ) -> list[LineRecord]:
        return cut_streets(features, region, keep_inside=False)

    def joined(self, features: Iterable[LineRecord]) -> tuple[LineRecord, ...]:
        return join_streets(features)

    def cut_to(self, features: Sequence[LineRecord], coord: Coord) -> dict[str, tuple[LineRecord, ...]]:
        return {self.name: tuple(clip_lines(features, box_of(coord, MARGIN_M)))}


@dataclass(frozen=True, eq=False, kw_only=True)
class AreaLayer(Layer[AreaRecord]):
    """Its record has a `polygon`. Areas are cut at a border, and like pieces are united again across chunks."""

    geometry: str = "polygon"

    def within(self, features: Sequence[AreaRecord], region: Geometry) -> list[AreaRecord]:
        return areas_within(features, region)

    def giving_way(
        self, features: Sequence[AreaRecord], region: Geometry, kept: Sequence[AreaRecord]
    ) -> list[AreaRecord]:
        return areas_outside(features, region)

    def cut_to(self, features: Sequence[AreaRecord], coord: Coord) -> dict[str, tuple[AreaRecord, ...]]:
        return {self.name: tuple(areas_within(features, box_of(coord, MARGIN_M)))}

    def united(self, pieces: Sequence[AreaRecord], borders: shapely.STRtree) -> tuple[AreaRecord, ...]:
        return unite_areas(pieces, borders)


@dataclass(frozen=True, eq=False, kw_only=True)
class WholeLayer(Layer[WholeRecord]):
    """Its record has an `id` and any geometry. A feature is never cut, and belongs to the chunk with its centroid."""

    neighbours_name: str = ""
    """Under which a chunk holds those of other chunks that reach into it or its margin. By default NAME_neighbours."""
    keeps_clear: bool = False
    """Whether its stage has the fixed content as a condition, so that what it makes never has to give way."""

    @property
    def stored_names(self) -> tuple[str, str]:
        return self.name, self.neighbours_name or f"{self.name}_neighbours"

    def tagged(self, features: Iterable[WholeRecord], tag: str) -> list[WholeRecord]:
        def with_tag(feature: WholeRecord) -> WholeRecord:
            ids = {name: value + tag for name in ("id", "plot") if (value := getattr(feature, name, ""))}
            return changed(feature, **ids)

        return [with_tag(feature) if tag else feature for feature in features]

    def within(self, features: Sequence[WholeRecord], region: Geometry) -> list[WholeRecord]:
        return list(compress(features, shapely.intersects(region, shapely.point_on_surface(self.shapes(features)))))

    def giving_way(
        self, features: Sequence[WholeRecord], region: Geometry, kept: Sequence[WholeRecord]
    ) -> list[WholeRecord]:
        cores = _without_walls(self.shapes(features))
        is_taken = shapely.intersects(region, cores)
        overlapping, _ = shapely.STRtree(self.shapes(kept)).query(cores, predicate="intersects")
        is_taken[overlapping] = True
        return list(compress(features, ~is_taken))

    def joined_to(
        self, features: Sequence[WholeRecord], region: Geometry, kept: Sequence[WholeRecord]
    ) -> tuple[WholeRecord, ...]:
        if self.keeps_clear:
            return (*features, *kept)
        return super().joined_to(features, region, kept)

    def cut_to(self, features: Sequence[WholeRecord], coord: Coord) -> dict[str, tuple[WholeRecord, ...]]:
        features = self.touching(features, box_of(coord, MARGIN_M))
        centroids = shapely.get_coordinates(shapely.centroid(self.shapes(features)))
        is_own = (centroids // CHUNK_M == coord).all(axis=-1)
        own, neighbours = self.stored_names
        return {own: tuple(compress(features, is_own)), neighbours: tuple(compress(features, ~is_own))}

    def gathered(self, parts: Sequence[tuple[Chunk, Geometry]], near: Geometry | None) -> tuple[WholeRecord, ...]:
        _, neighbours = self.stored_names
        by_id: dict[str, WholeRecord] = {}
        for chunk, region in parts:
            reaching = self.touching(chunk.layer(neighbours), region)
            by_id |= {feature.id: feature for feature in self.touching([*reaching, *self.of(chunk)], near)}
        return tuple(by_id.values())


def _without_walls(shapes: Geometries) -> Geometries:
    """Polygons are shrunk a little. Points and lines stay as they are."""
    return np.where(shapely.get_dimensions(shapes) == 2, mitred(shapes, -_SHARED_WALL_M), shapes)
