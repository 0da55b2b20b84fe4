"""A working copy of what stands in one area of a stored world, to change by hand and put back."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely

from ..geometry import Geometry, end_of, union_of
from ..grounds.land import GROUNDS_LAYERS, Grounds
from ..world.chunk import MARGIN_M, Access, Building, BuildingPlot, Facility, Street
from ..world.fixed import gather
from ..world.own_styles import with_own_styles
from ..world.vocabulary import turning_radius_m
from .replacing import Replacement
from .stored import Stored

_SURROUNDINGS_M = 120.0


class Patch:
    """Each layer is a dictionary by id. It holds all that touches the `area` or its surroundings."""

    def __init__(self, stored: Stored, area: Geometry) -> None:
        self._stored = stored
        around = area.buffer(_SURROUNDINGS_M, quad_segs=1)
        self.known = gather(map(stored.chunk, stored.near(around, MARGIN_M)), rim_m=MARGIN_M, near=around)
        self.streets: Sequence[Street] = self.known.streets
        self.water = union_of(each.polygon for each in self.known.water)
        self._before = [{each.id: each for each in layer.of(self.known)} for layer in GROUNDS_LAYERS]
        self._layers: list[dict[str, Any]] = [dict(features) for features in self._before]
        self.buildings: dict[str, Building] = self._layers[0]
        self.plots: dict[str, BuildingPlot] = self._layers[1]
        self.access: dict[str, Access] = self._layers[2]
        self.facilities: dict[str, Facility] = self._layers[3]

    def grounds(self) -> Grounds:
        return Grounds(*(list(features.values()) for features in self._layers))

    def buildings_on(self, area: Geometry, *, least_m2: float = 0.02) -> list[Building]:
        """Those that overlap it."""
        shapely.prepare(area)
        near = (each for each in self.buildings.values() if area.intersects(each.footprint))
        return [each for each in near if (each.footprint & area).area > least_m2]

    def put_back(self) -> None:
        """Into the `Stored` that it came from, and into no chunk that does not hold something that has changed."""
        stored = self._stored
        for layer, before, after in zip(GROUNDS_LAYERS, self._before, self._layers, strict=True):
            gone = [each for name, each in before.items() if after.get(name) != each]
            new = [each for name, each in after.items() if before.get(name) != each]
            if not (gone or new):
                continue
            change = Replacement(layer, new, shapely.Polygon(), frozenset(each.id for each in gone))
            for coord in stored.near(shapely.GeometryCollection(list(layer.shapes([*gone, *new]))), MARGIN_M):
                old = stored.chunk(coord)
                stored.put(with_own_styles(change.in_chunk(old, {}), [*old.own_styles, *self.known.own_styles]))


def paved_by(streets: Iterable[Street], window: Geometry) -> Geometry:
    """The carriageways, pavements and turning heads that reach into a window."""
    near = [street for street in streets if not street.tunnel and window.dwithin(street.line, 2 * street.reach_m)]
    strips = [street.line.buffer(street.reach_m, quad_segs=3) for street in near]
    ends = [(end_of(street.line, end), street) for street in near for end in (0, -1)]
    _, which, arms = np.unique(
        np.reshape([end for end, _ in ends], (-1, 2)), axis=0, return_inverse=True, return_counts=True
    )
    heads = [
        shapely.Point(end).buffer(turning_radius_m(street.width_m) + street.pavement_m, quad_segs=3)
        for (end, street), count in zip(ends, arms[which.ravel()], strict=True)
        if count == 1
    ]
    return union_of([*strips, *heads]) & window
