"""Unions of many small polygons, made cluster by cluster. That is quicker, and an edit redoes only its own clusters."""

from __future__ import annotations

from itertools import pairwise
from typing import cast

import numpy as np
import shapely

from ..arrays import Geometries, Indices
from ..geometry import Geometry, mitred, polygons_by_source
from .memory import ChunkMemory

_SHRUNK_MITRE_LIMIT = 2


def merged(polygons: Geometries, memory: ChunkMemory, topic: str, *, shrunk_m: float = 0.0) -> Geometry:
    """Their union, shrunk by so much with sharp corners."""
    if not len(polygons):
        return shapely.Polygon()
    cluster = _clusters(polygons)
    order = np.argsort(cluster, kind="stable")
    ends = [0, *(np.flatnonzero(np.diff(cluster[order])) + 1).tolist(), len(order)]
    members = [order[start:end] for start, end in pairwise(ends)]
    contents = shapely.to_wkb(polygons)

    def unite(missing: list[int]) -> list[Geometry]:
        clusters = (polygons[members[number]] for number in missing)
        unions = np.fromiter((each[0] if len(each) == 1 else shapely.union_all(each) for each in clusters), object)
        return list(mitred(unions, -shrunk_m, limit=_SHRUNK_MITRE_LIMIT) if shrunk_m else unions)

    parts, _ = polygons_by_source(memory.recall_each(topic, [b"".join(contents[each]) for each in members], unite))
    return cast(Geometry, shapely.multipolygons(parts)) if len(parts) else shapely.Polygon()


def _clusters(polygons: Geometries) -> Indices:
    """For each, the lowest number among those that it touches, directly or through others."""
    first, second = shapely.STRtree(polygons).query(polygons, predicate="intersects")
    cluster = np.arange(len(polygons))
    while (cluster[first] != cluster[second]).any():
        np.minimum.at(cluster, cluster[first], cluster[second])
        cluster = cluster[cluster]
    return cluster
