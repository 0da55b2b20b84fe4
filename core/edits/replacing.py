"""Put what a reroll of blocks has drawn in the place of what the stored chunks had there."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import shapely

from ..arrays import Bools
from ..geometry import Geometry
from ..grounds.land import GROUNDS_LAYERS, Grounds
from ..storage.header import Lock
from ..world.chunk import MARGIN_M, Area, Chunk
from ..world.cutting import areas_outside, areas_within, box_of
from ..world.fixed import FixedArea
from ..world.layers.declarations import PLOTS
from ..world.layers.kinds import WholeLayer, WholeRecord
from ..world.layers.layer import Layer, Record
from ..world.own_styles import renamed
from .locks import is_locked, with_whole_plots

_SLIVER_M2 = 0.5
_TOUCH_M = 0.01


@dataclass(frozen=True)
class Extent:
    """Where a reroll may change things."""

    blocks: Geometry
    rims: Geometry
    """The chunks that may change, with their rims."""
    closed: Geometry
    """Locked blocks, and all other chunks with their rims."""
    locks: Sequence[Lock]

    @cached_property
    def region(self) -> Geometry:
        return (self.blocks & self.rims) - self.closed

    def may_change(self, layer: WholeLayer[WholeRecord], features: Sequence[WholeRecord]) -> Bools:
        shapes = layer.shapes(features)
        inside = shapely.contains(self.blocks, shapely.point_on_surface(shapes)) & shapely.intersects(self.rims, shapes)
        is_closed = shapely.intersects(self.closed.buffer(-_TOUCH_M), shapes)
        return inside & ~is_closed & ~is_locked(layer, features, self.locks)

    def standing(self, layer: WholeLayer[WholeRecord], features: Sequence[WholeRecord]) -> tuple[WholeRecord, ...]:
        return tuple(compress(features, ~self.may_change(layer, features)))


def staying(extent: Extent, known: FixedArea) -> Grounds:
    """All of a plot stays if any of it must, and so do the ways that lead to it."""
    reached = {plot.id for plot in PLOTS.touching(PLOTS.of(known), extent.rims)}
    # What lies beyond the rims is not drawn anew. It goes with its plot, if that is.
    unbounded = replace(extent, rims=extent.blocks)
    held = []
    for layer in GROUNDS_LAYERS:
        features = layer.of(known)
        follows_plot = np.array([getattr(each, "plot", "") in reached for each in features], bool)
        may_change = extent.may_change(layer, features) | (follows_plot & unbounded.may_change(layer, features))
        held.append(list(compress(features, ~may_change)))
    return with_whole_plots(Grounds(*held), known)


@dataclass(frozen=True)
class Replacement:
    """The change to one layer. Whole features go by their ids, and lines and areas are cut out of `region`."""

    layer: Layer[Any]
    new: Sequence[Any]
    region: Geometry
    gone: frozenset[str] = frozenset()

    def applied(self, features: Sequence[Any]) -> tuple[Any, ...]:
        if isinstance(self.layer, WholeLayer):
            # One that has only changed keeps its place in the order, on which the order of its props depends.
            new = {feature.id: feature for feature in self.new}
            kept = [new.pop(each.id, each) for each in features if each.id in new or each.id not in self.gone]
            return (*kept, *new.values())
        return self.layer.joined_to(features, self.region, self.new)

    def in_chunk(self, chunk: Chunk, style_names: Mapping[str, str]) -> Chunk:
        """`style_names` gives the full name of each style of the user's own that the new features may have."""
        features = replace(self, new=renamed(self.new, style_names)).applied(self.layer.all_in(chunk))
        return chunk.with_layers(self.layer.cut_to(features, chunk.coord))


def replacement(layer: Layer[Record], extent: Extent, old: Sequence[Record], new: Sequence[Record]) -> Replacement:
    """`old` has all that is stored in the extent, and `new` may reach out of it."""
    if isinstance(layer, WholeLayer):
        return _whole_replacement(layer, extent, old, new)
    return Replacement(layer, layer.within(new, extent.region), extent.region)


def grounds_replacements(extent: Extent, known: FixedArea, standing: Grounds, new: Grounds) -> Iterator[Replacement]:
    for layer in GROUNDS_LAYERS:
        gone = {each.id for each in layer.of(known)} - {each.id for each in standing.by_layer()[layer.name]}
        yield Replacement(
            layer, layer.touching(new.by_layer()[layer.name], extent.rims), extent.region, frozenset(gone)
        )


def _whole_replacement(layer: WholeLayer[Any], extent: Extent, old: Sequence[Any], new: Sequence[Any]) -> Replacement:
    gone = frozenset(feature.id for feature in compress(old, extent.may_change(layer, old)))
    # A stage has the extent as a condition, but a layer's own `make` knows nothing of it.
    if layer.make is not None:
        new = list(compress(new, extent.may_change(layer, new)))
        new = layer.giving_way(new, extent.closed, extent.standing(layer, old))
    return Replacement(layer, layer.touching(new, extent.rims), extent.region, gone)


def with_landuse(chunk: Chunk, region: Geometry, uses: Sequence[Area]) -> Chunk:
    """With `uses` as its landuse inside `region`. The blocks there take the main one."""
    region &= box_of(chunk.coord, MARGIN_M)
    patches = areas_within(uses, region)
    if not patches:
        return chunk
    main_use = max(patches, key=lambda patch: patch.polygon.area).use
    blocks = tuple(
        replace(block, use=main_use) if region.contains(block.polygon.point_on_surface()) else block
        for block in chunk.blocks
    )
    rest = [patch for patch in areas_outside(chunk.landuse, region) if patch.polygon.area > _SLIVER_M2]
    return replace(chunk, blocks=blocks, landuse=(*rest, *patches))
