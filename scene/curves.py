"""A curve object as lines on the ground plan. Nothing here evaluates or changes Blender's data."""

from __future__ import annotations

from itertools import pairwise

import bpy
import numpy as np
from mathutils import Matrix
from mathutils.geometry import interpolate_bezier

from ..core.arrays import Floats
from ..core.world.sketch import Line
from .meshes import read

_STEPS = 16
"""Points on each span of a smooth curve."""
_MOST_FRAMES = 500


def world_matrix(item: bpy.types.Object) -> Matrix:
    """Blender keeps its own up to date only for objects that show, and only after a redraw."""
    if item.constraints or item.parent_type != "OBJECT":
        return item.matrix_world
    if item.parent is None:
        return item.matrix_basis
    return world_matrix(item.parent) @ item.matrix_parent_inverse @ item.matrix_basis


def lines_of(item: bpy.types.Object, placed: Matrix | None = None) -> list[tuple[Line, bool]]:
    """Each spline in plan, and whether it is closed. By default the curve is `placed` as it is in the scene."""
    matrix = np.array(world_matrix(item) if placed is None else placed)
    lines = []
    for spline in item.data.splines:
        points = _points_of(spline)
        if len(points):
            lines.append((_as_line(points @ matrix[:2, :3].T + matrix[:2, 3]), spline.use_cyclic_u))
    return lines


def _as_line(points: Floats) -> Line:
    return tuple((x, y) for x, y in points.tolist())


def _points_of(spline: bpy.types.Spline) -> Floats:
    """Shape (points, 3), in the curve's own space."""
    if spline.type == "BEZIER":
        return _bezier(spline)
    controls = read(spline.points, "co", 4).astype(float)  # x, y, z and weight
    return _nurbs(spline, controls) if spline.type == "NURBS" and len(controls) > 2 else controls[:, :3]


def _bezier(spline: bpy.types.Spline) -> Floats:
    knots = list(spline.bezier_points)
    if spline.use_cyclic_u:
        knots += knots[:1]
    points = [knot.co for knot in knots[:1]]
    for start, end in pairwise(knots):
        points += interpolate_bezier(start.co, start.handle_right, end.handle_left, end.co, _STEPS + 1)[1:]
    return np.array(points).reshape(-1, 3)


def _nurbs(spline: bpy.types.Spline, controls: Floats) -> Floats:
    """By the Cox-de Boor recursion."""
    degree = min(spline.order_u, len(controls)) - 1
    if spline.use_cyclic_u:
        controls = np.concatenate([controls, controls[:degree]])
    knots = _knots(spline, len(controls), degree)
    at = np.linspace(knots[degree], knots[len(controls)] - 1e-9, _STEPS * (len(controls) - degree) + 1)[:, None]
    basis = ((knots[:-1] <= at) & (at < knots[1:])).astype(float)  # (points, knot spans)
    for level in range(1, degree + 1):
        rising = (at - knots[:-level]) / np.maximum(knots[level:] - knots[:-level], 1e-12)
        basis = rising[:, :-1] * basis[:, :-1] + (1 - rising[:, 1:]) * basis[:, 1:]
    weights = basis * controls[:, 3]
    return np.asarray(weights @ controls[:, :3] / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12))


def _knots(spline: bpy.types.Spline, control_count: int, degree: int) -> Floats:
    """They are even, but may repeat at the ends and, in Bezier mode, throughout."""
    repeats = degree if spline.use_bezier_u else 1
    is_clamped = spline.use_endpoint_u and not spline.use_cyclic_u
    starts_clamped = is_clamped or (spline.use_endpoint_u and spline.use_bezier_u)
    first_repeats = degree + 1 if starts_clamped else min(2, repeats)
    knots = np.ceil((np.arange(control_count + degree + 1) - first_repeats + 1) / repeats).clip(0)
    return knots.clip(0, knots[control_count]) if is_clamped else knots


def camera_lines(camera: bpy.types.Object, frames: range, ahead_m: float, to_city: Matrix | None = None) -> list[Line]:
    """Where a camera is and looks, and the way that it takes: by its keyframes, or on a path that it follows."""
    to_city = Matrix() if to_city is None else to_city
    matrix = to_city @ world_matrix(camera)
    here = matrix.translation.xy
    forward = -matrix.col[2].xyz.normalized().xy
    sight: Line = ((here.x, here.y), (here.x + ahead_m * forward.x, here.y + ahead_m * forward.y))
    return [sight, *_followed_paths(camera, to_city), *_keyframed_paths(camera, frames, to_city)]


def _followed_paths(camera: bpy.types.Object, to_city: Matrix) -> list[Line]:
    targets = [each.target for each in camera.constraints if each.type == "FOLLOW_PATH"]
    paths = [path for path in (*targets, camera.parent) if path and path.type == "CURVE"]
    splines = [spline for path in paths for spline in lines_of(path, to_city @ world_matrix(path))]
    return [(*line, line[0]) if closed else line for line, closed in splines]


def _keyframed_paths(camera: bpy.types.Object, frames: range, to_city: Matrix) -> list[Line]:
    """One, or none if its location is not animated."""
    by_axis = {curve.array_index: curve for curve in _fcurves(camera) if curve.data_path == "location"}
    if not by_axis:
        return []
    sampled = [*frames[:: len(frames) // _MOST_FRAMES + 1], frames[-1]]
    locations = np.tile([*camera.location, 1.0], (len(sampled), 1))  # (frames, 4), homogeneous
    for axis, curve in by_axis.items():
        locations[:, axis] = [curve.evaluate(frame) for frame in sampled]
    to_world = np.array(to_city @ world_matrix(camera) @ camera.matrix_basis.inverted_safe())
    return [_as_line(locations @ to_world[:2].T)]


def _fcurves(item: bpy.types.Object) -> list[bpy.types.FCurve]:
    """Blender 4.4 moved an action's curves into layers."""
    action = item.animation_data and item.animation_data.action
    if action is None:
        return []
    if not getattr(action, "layers", None):
        return list(getattr(action, "fcurves", ()))
    bags = (strip.channelbag(item.animation_data.action_slot) for layer in action.layers for strip in layer.strips)
    return [curve for bag in bags if bag for curve in bag.fcurves]
