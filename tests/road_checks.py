"""Measures of how lanes lie on a chunk's ground mesh."""

import numpy as np
import shapely
from cityloom.core.lanes.driving import driving_lanes
from cityloom.core.meshing.materials import Material
from cityloom.core.meshing.parts import Part


def lane_points(network, coord, step_m=2.0):
    """(points, 3) down the middle of every lane, from the chunk's corner."""
    points = []
    for lane in driving_lanes(network):
        places, lifts_m = lane.line
        along_m = np.append(0, np.cumsum(np.abs(np.diff(places))))
        at_m = np.arange(0, along_m[-1], step_m)
        places = np.interp(at_m, along_m, places)
        local = places - 512 * complex(*coord)
        inside = (np.minimum(local.real, local.imag) > 0.1) & (np.maximum(local.real, local.imag) < 511.9)
        if inside.any():
            heights_m = network.surface_m(places, np.interp(at_m, along_m, lifts_m))
            points.append(np.stack([local.real, local.imag, heights_m], axis=1)[inside])
    return np.concatenate([np.zeros((0, 3)), *points])


def _heights_over(mesh, chosen, points):
    """For each pair of a point and a chosen triangle over or under it: the point's number, and how far up."""
    corners = mesh.vertices[mesh.triangles[chosen]].astype(float)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    is_lying = np.abs(normals[:, 2]) > 0.05 * np.linalg.norm(normals, axis=1)
    corners, normals = corners[is_lying], normals[is_lying]
    point, face = shapely.STRtree(shapely.polygons(corners[..., :2])).query(
        shapely.points(points[:, :2]), "dwithin", 0.02
    )
    return point, ((corners[face, 0] - points[point]) * normals[face]).sum(axis=1) / normals[face, 2]


def off_the_asphalt_m(mesh, points):
    """Up or down to the nearest asphalt or setts. Infinite where there is none."""
    point, up_m = _heights_over(mesh, np.isin(mesh.material, [Material.ASPHALT, Material.SETTS]), points)
    off_m = np.full(len(points), np.inf)
    np.minimum.at(off_m, point, np.abs(up_m))
    return off_m


def headroom_m(mesh, points):
    """Up to whatever is overhead. Infinite under the sky."""
    point, up_m = _heights_over(mesh, ~np.isin(mesh.part, (Part.PAINT, Part.WATER)), points)
    room_m = np.full(len(points), np.inf)
    np.minimum.at(room_m, point[up_m > 0.3], up_m[up_m > 0.3])
    return room_m
