"""Meshing's searches and cuts as they were when they took and gave shapely's geometries."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import shapely

from ..core.arrays import Complexes, Geometries, Indices
from ..core.geometry import Geometry, lines_in, polygons_in
from ..core.meshing.faces import Faces, faces_between
from ..core.meshing.local import places_of, polygons_at
from ..core.meshing.search import AreaIndex
from ..core.meshing.segments import Segments
from ..core.meshing.sheet import triangulate


def covering(tree: shapely.STRtree, places: Complexes) -> tuple[Indices, Indices]:
    return AreaIndex.of(tree.geometries).covering(places)


def outlines(areas: Iterable[Geometry]) -> shapely.MultiLineString:
    rings = shapely.get_rings(np.array(polygons_in(list(areas)), object))
    return shapely.MultiLineString([shapely.get_coordinates(ring) for ring in rings])


def cut_faces(lines: Iterable[Geometry]) -> Geometries:
    faces = faces_between([Segments.along(lines_in(list(lines)))])
    triangles = polygons_at(faces.corners)
    return np.array([shapely.union_all(triangles[faces.face == face]) for face in range(len(faces))], object)


def as_faces(faces: Faces | Geometries) -> Faces:
    if isinstance(faces, Faces):
        return faces
    corners, face, _ = triangulate(faces)
    return Faces(corners, face, places_of(shapely.point_on_surface(faces)))
