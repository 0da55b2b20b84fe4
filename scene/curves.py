"""A curve object as lines on the ground plan. Nothing here evaluates or changes Blender's data."""

from __future__ import annotations

from typing import Any

import numpy as np
from mathutils.geometry import interpolate_bezier
from numpy.typing import NDArray

from ..core.world.sketch import Line
from .meshes import read

_STEPS = 16


def world_matrix(item: Any) -> Any:
    """Blender keeps its own up to date only for objects that show, and only after a redraw."""
    if item.constraints or item.parent_type != "OBJECT":
        return item.matrix_world
    return (
        world_matrix(item.parent) @ item.matrix_parent_inverse @ item.matrix_basis if item.parent else item.matrix_basis
    )


def lines_of(item: Any) -> list[tuple[Line, bool]]:
    """Each spline in the world's x and y, and whether it is closed."""
    matrix, lines = np.array(world_matrix(item)), []
    for spline in item.data.splines:
        points = _bezier(spline) if spline.type == "BEZIER" else read(spline.points, "co", 4).astype(float)
        points = _nurbs(spline, points) if spline.type == "NURBS" and len(points) > 2 else points[:, :3]
        if len(points):
            plan = (points @ matrix[:2, :3].T + matrix[:2, 3]).tolist()
            lines.append((tuple((x, y) for x, y in plan), spline.use_cyclic_u))
    return lines


def _bezier(spline: Any) -> NDArray[Any]:
    knots = list(spline.bezier_points)
    pairs = zip(knots, knots[1:] + knots[:1] * spline.use_cyclic_u, strict=False)
    arcs = (interpolate_bezier(a.co, a.handle_right, b.handle_left, b.co, _STEPS + 1)[1:] for a, b in pairs)
    return np.array([*(knot.co for knot in knots[:1]), *(point for arc in arcs for point in arc)]).reshape(-1, 3)


def _nurbs(spline: Any, controls: NDArray[Any]) -> NDArray[Any]:
    """By the Cox-de Boor recursion. Knots are even, but may repeat at the ends and, in Bezier mode, throughout."""
    degree = min(spline.order_u, len(controls)) - 1
    controls = np.concatenate([controls, controls[:degree]]) if spline.use_cyclic_u else controls
    repeats, is_clamped = degree if spline.use_bezier_u else 1, spline.use_endpoint_u and not spline.use_cyclic_u
    first = degree + 1 if is_clamped or (spline.use_endpoint_u and spline.use_bezier_u) else min(2, repeats)
    knots = np.ceil((np.arange(len(controls) + degree + 1) - first + 1) / repeats).clip(0)
    knots = knots.clip(0, knots[len(controls)]) if is_clamped else knots
    at = np.linspace(knots[degree], knots[len(controls)] - 1e-9, _STEPS * (len(controls) - degree) + 1)[:, None]
    basis = ((knots[:-1] <= at) & (at < knots[1:])).astype(float)
    for level in range(1, degree + 1):
        rising = (at - knots[:-level]) / np.maximum(knots[level:] - knots[:-level], 1e-12)
        basis = rising[:, :-1] * basis[:, :-1] + (1 - rising[:, 1:]) * basis[:, 1:]
    weights = basis * controls[:, 3]
    return np.asarray(weights @ controls[:, :3] / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12))


def camera_lines(camera: Any, frames: range, ahead_m: float) -> list[Line]:
    """Where a camera is and looks, and the way that it takes: by its keyframes, or on a path that it follows."""
    matrix = world_matrix(camera)
    here, forward = matrix.translation.xy, -matrix.col[2].xy
    lines: list[Line] = [((here.x, here.y), (here.x + ahead_m * forward.x, here.y + ahead_m * forward.y))]
    paths = [each.target for each in camera.constraints if each.type == "FOLLOW_PATH"] + [camera.parent]
    lines += [
        line + line[:1] * closed for path in paths if path and path.type == "CURVE" for line, closed in lines_of(path)
    ]
    curves = {curve.array_index: curve for curve in _fcurves(camera) if curve.data_path == "location"}
    if curves:
        parent = matrix @ camera.matrix_basis.inverted_safe()
        sampled = [*frames[:: len(frames) // 500 + 1], frames[-1]]
        own = [
            [curves[k].evaluate(frame) if k in curves else camera.location[k] for k in range(3)] for frame in sampled
        ]
        lines.append(tuple((x, y) for x, y in (np.c_[own, np.ones(len(own))] @ np.array(parent)[:2].T).tolist()))
    return lines


def _fcurves(item: Any) -> list[Any]:
    if (action := item.animation_data and item.animation_data.action) is None:
        return []
    if not getattr(action, "layers", None):
        return list(getattr(action, "fcurves", ()))
    bags = (strip.channelbag(item.animation_data.action_slot) for layer in action.layers for strip in layer.strips)
    return [curve for bag in bags if bag for curve in bag.fcurves]
