"""Several chunks as one, for maps, exports and measures."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import shapely

from ..arrays import Bounds
from .chunk import Area, Building, Chunk, Coord, Layered, Street
from .cutting import box_of
from .georeference import Georeference
from .layers.declarations import LAYERS
from .layers.kinds import WholeLayer
from .layers.layer import Layer, Record


@dataclass(frozen=True)
class Layout(Layered):
    """Lines and areas are joined again across borders. Each whole feature is paired with the chunk that owns it."""

    bounds: Bounds
    streets: tuple[Street, ...] = ()
    buildings: tuple[tuple[Building, Coord], ...] = ()
    blocks: tuple[Area, ...] = ()
    landuse: tuple[Area, ...] = ()
    water: tuple[Area, ...] = ()
    other_layers: Mapping[str, tuple[object, ...]] = field(default_factory=dict, hash=False)
    georeference: Georeference | None = None
    """Of the world, if it has one and the layout is for an export."""
    keeps_left: bool = False
    """The side that traffic keeps to in most of its chunks."""
    chunks: tuple[Chunk, ...] = field(default=(), compare=False, repr=False)
    """Those that it was joined from, if it is for an export."""

    def with_owners(self, layer: Layer[Record]) -> list[tuple[Record, Coord | None]]:
        """A layer's features, each with the chunk that owns it if it is whole."""
        if isinstance(layer, WholeLayer):
            return list(self.layer(layer.name))
        return [(feature, None) for feature in self.layer(layer.name)]

    def features(self, layer: Layer[Record]) -> list[Record]:
        return [feature for feature, _ in self.with_owners(layer)]

    def shown(self, layer: Layer[Record]) -> list[Record]:
        """A layer's features as maps and GeoJSON show them."""
        features = self.features(layer)
        return list(layer.as_shown(features, self)) if layer.as_shown else features


def join_chunks(chunks: Iterable[Chunk]) -> Layout:
    """Without their margins."""
    boxes = []
    sides: Counter[str] = Counter()
    pieces: dict[str, list[object]] = defaultdict(list)
    for chunk in chunks:
        box = box_of(chunk.coord)
        boxes.append(box)
        sides[chunk.style_of().streets.drives_on] += 1
        for layer in LAYERS:
            if isinstance(layer, WholeLayer):
                pieces[layer.name] += [(feature, chunk.coord) for feature in layer.of(chunk)]
            else:
                pieces[layer.name] += layer.within(layer.of(chunk), box)
    west, south, east, north = shapely.total_bounds(boxes).tolist()
    borders = shapely.STRtree(shapely.boundary(boxes))
    united = {layer.name: layer.united(pieces[layer.name], borders) for layer in LAYERS}
    return Layout((west, south, east, north), keeps_left=sides["left"] > sides["right"]).with_layers(united)
