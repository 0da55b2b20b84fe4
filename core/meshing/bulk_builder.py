"""A `MeshBuilder` for a chunk's large meshes. Props keep to the plain one, since Blender's own process builds them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Indices, Ints
from . import bulk_kernels
from .lightmap import chart_axes, packed
from .mesh import LEAST_AREA_M2, WELD_M, Mesh, MeshBuilder


class BulkBuilder(MeshBuilder):
    def build(self) -> Mesh:
        """The same mesh, but for the order of its vertices."""
        if self.is_empty:
            return super().build()
        loose = self._loose()
        count = len(loose.corners)
        table = np.full(1 << (4 * count).bit_length(), -1, np.int32)
        vertices = np.empty((3 * count, 4), np.int32)
        triangles = np.empty((count, 3), np.int32)
        kept = np.empty(count, np.int64)
        part = loose.part.astype(np.int64)
        corners = np.ascontiguousarray(loose.corners)
        distinct, count = bulk_kernels.weld(corners, part, WELD_M, LEAST_AREA_M2, table, vertices, triangles, kept)
        if not count:
            return MeshBuilder().build()
        kept = kept[:count]
        return Mesh(
            vertices=(vertices[:distinct, :3] * WELD_M).astype(np.float32),
            triangles=triangles[:count],
            material=loose.material[kept],
            smooth=loose.smooth[kept],
            part=part[kept].astype(np.int32),
            uv=loose.uv.astype(np.float32).take(kept, axis=0),
            lightmap=_lightmap(corners, kept, loose.chart[kept]),
        )


def _lightmap(corners: Floats, kept: Indices, chart: Ints) -> NDArray[np.float32]:
    is_used = np.bincount(chart) > 0
    own = (np.cumsum(is_used) - 1)[chart]
    first = np.empty(is_used.sum(), np.intp)
    first[own[::-1]] = kept[::-1]
    axes = np.ascontiguousarray(chart_axes(corners.take(first, axis=0), np.flatnonzero(is_used)))
    flat_m = np.empty((len(kept), 3, 2))
    low = np.full((len(first), 2), np.inf)
    high = -low
    bulk_kernels.flatten_charts(corners, kept, own, axes, flat_m, low, high)
    return packed(flat_m, own, low, high)
