"""How far off each LOD is meant to be drawn, and how many triangles that puts in view. Exports carry the distances.

Blender's own process imports this, so it needs only numpy.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

import numpy as np

from ..arrays import Ints, as_complex
from ..world.chunk import CHUNK_M
from .mesh import DETAIL, LODS, ChunkMeshes, Mesh
from .props import PROP_KINDS, prop_mesh, variants_at

DETAIL_M = 110.0
"""From the nearest point of a detail mesh's bounds."""
CHUNK_LODS_M = (130.0, 380.0, np.inf)
"""How far each LOD reaches, from the nearest point of the chunk."""
_TREE_LODS_M = (50.0, 140.0, 1500.0)
_LARGE_LODS_M = (35.0, 100.0, 320.0)
_SMALL_LODS_M = (25.0, 70.0, 160.0)
_TALL_FROM_M = 2.5


@cache
def prop_lods_m(kind: str) -> tuple[float, float, float]:
    """How far each of its LODs reaches. Beyond the last it is not drawn."""
    size_m = np.ptp(prop_mesh(kind, LODS - 1).vertices, axis=0).max()
    if size_m < _TALL_FROM_M or 0 < PROP_KINDS[kind].crown_m < 1.3 and size_m < 2 * _TALL_FROM_M:
        return _SMALL_LODS_M
    return _TREE_LODS_M if PROP_KINDS[kind].crown_m else _LARGE_LODS_M


@cache
def _triangles_of(kind: str) -> Ints:
    """(variants, LODs and one more for none)."""
    variants = range(PROP_KINDS[kind].variants)
    return np.array(
        [[*(len(prop_mesh(kind, lod, variant).triangles) for lod in range(LODS)), 0] for variant in variants]
    )


def _distance_m(place: complex, low: complex, high: complex) -> float:
    return abs(place - complex(np.clip(place.real, low.real, high.real), np.clip(place.imag, low.imag, high.imag)))


def distance_to_m(mesh: Mesh, place: complex) -> float:
    """In plan, to its bounds."""
    return _distance_m(place, complex(*mesh.vertices[:, :2].min(axis=0)), complex(*mesh.vertices[:, :2].max(axis=0)))


def triangles_in_view(chunks: Iterable[ChunkMeshes], viewer: complex, within_m: float = 1000.0) -> dict[str, int]:
    """All round the viewer, with nothing hidden. A chunk that comes within reach counts whole."""
    counts = dict.fromkeys(("chunks", "detail", "props"), 0)
    for chunk in chunks:
        place = viewer - CHUNK_M * complex(*chunk.coord)
        distance_m = _distance_m(place, 0j, CHUNK_M * (1 + 1j))
        if distance_m > within_m:
            continue
        lod = np.searchsorted(CHUNK_LODS_M, distance_m)
        for name, mesh in chunk.meshes.items():
            if name.endswith(f"_lod{lod}"):
                counts["chunks"] += len(mesh.triangles)
            elif name.startswith(DETAIL) and distance_to_m(mesh, place) < DETAIL_M:
                counts["detail"] += len(mesh.triangles)
        for kind, rows in chunk.instances.items():
            apart_m = np.abs(as_complex(rows) - place)
            variants = variants_at(rows) % PROP_KINDS[kind].variants
            counts["props"] += int(
                _triangles_of(kind)[variants, np.searchsorted(prop_lods_m(kind), apart_m)][apart_m < within_m].sum()
            )
    return counts
