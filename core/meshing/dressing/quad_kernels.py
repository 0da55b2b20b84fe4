"""The loops that place the detail's quads, and make meshes of them.

A quad is a row of `corners` (4, 3), of `tints` (4, 3) and of `labels`: its finish, group, slots and span.
"""

from __future__ import annotations

import math

from ...arrays import Array, Complexes, Floats, Ints
from ...kernels import kernel, routine

FINISH, GROUP, SLOTS, SPAN = LABELS = range(4)
_U, _D, _Z, _SHADE, _LABEL = range(0, 20, 4)
"""The first of each four rows of the values that are given for frames."""
_QUADS = "f4[:, :, ::1], u1[:, :, ::1], f8[:, ::1]"
_LEAST_AREA_M2 = 2e-5
_LOWEST_M = 1e-3
_TINY = 1e-9

TILE_M, STRIP, PICTURE_UV = range(3)
"""The columns of a finish: any tile's side, any wall's bottom in its atlas, and then eight UVs."""


@kernel(f"c16[::1], c16[::1], f8[::1], f8[::1], f8[:, ::1], f8[:, ::1], f8, {_QUADS}, i8")
def place_quads(
    place: Complexes,
    heading: Complexes,
    z_m: Floats,
    slope: Floats,
    tint: Floats,
    values: Floats,
    strip_m: float,
    corners: Floats,
    tints: Array,
    labels: Floats,
    count: int,
) -> int:
    """Write a quad for each frame from row `count` on, as far as there is room, and return the count after them.

    With a `strip_m`, each is upright, and is cut at every multiple of that height.
    """
    for frame in range(len(place)):
        low, high = values[_Z, frame], values[_Z + 3, frame]
        bottom = low
        while not strip_m or high - bottom > _LOWEST_M:
            top = high
            if strip_m:
                top = min(
                    (math.floor((z_m[frame] + bottom + 2 * _LOWEST_M) / strip_m) + 1) * strip_m - z_m[frame], high
                )
            for corner in range(4 if count < len(corners) else 0):
                u = values[_U + corner, frame]
                z = values[_Z + corner, frame]
                shade = values[_SHADE + corner, frame]
                if strip_m:
                    z = bottom if corner < 2 else top
                    below = min(corner, 3 - corner)
                    shade = values[_SHADE + below, frame]
                    shade += (z - low) / (high - low) * (values[_SHADE + 3 - below, frame] - shade)
                at = place[frame] + heading[frame] * complex(u, -values[_D + corner, frame])
                corners[count, corner, 0] = at.real
                corners[count, corner, 1] = at.imag
                corners[count, corner, 2] = z_m[frame] + z + slope[frame] * u
                for channel in range(3):
                    tints[count, corner, channel] = int(255 * min(max(tint[frame, channel] * shade, 0.0), 1.0) + 0.5)
                labels[count, corner] = values[_LABEL + corner, frame]
            count += 1
            bottom = top
            if not strip_m:
                break
    return count


Vector = tuple[float, float, float]


@routine
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@routine
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@routine
def _from_first(corners: Floats, quad: int, corner: int) -> Vector:
    return (
        1.0 * corners[quad, corner, 0] - corners[quad, 0, 0],
        1.0 * corners[quad, corner, 1] - corners[quad, 0, 1],
        1.0 * corners[quad, corner, 2] - corners[quad, 0, 2],
    )


@kernel("f4[:, :, ::1], i8[::1], i8[::1], u1[::1], f4[:, :, ::1], f8[:, ::1]")
def lay_flat(
    corners: Floats, chosen: Ints, kept: Ints, halves: Array, flat_m: Floats, size_m: Floats
) -> tuple[int, int]:
    """List those of the `chosen` that have an area, with a bit for each half that has. Returns how many of both.

    `flat_m` gets their corners in their own planes, along the first side and up, from the lowest in both.
    """
    count = triangles = 0
    for quad in chosen:
        first = _from_first(corners, quad, 1)
        diagonal = _from_first(corners, quad, 2)
        last = _from_first(corners, quad, 3)
        lower, upper = _cross(first, diagonal), _cross(diagonal, last)
        has_lower = int(_dot(lower, lower) > 4 * _LEAST_AREA_M2**2)
        has_upper = int(_dot(upper, upper) > 4 * _LEAST_AREA_M2**2)
        if not has_lower + has_upper:
            continue
        normal = (lower[0] + upper[0], lower[1] + upper[1], lower[2] + upper[2])
        up = _cross(normal, first)
        length_m = max(math.sqrt(_dot(first, first)), _TINY)
        lengths = (length_m, length_m * max(math.sqrt(_dot(normal, normal)), _TINY))
        for axis, towards in enumerate((first, up)):
            scale = 1 / lengths[axis]
            along_m = (0.0, scale * _dot(first, towards), scale * _dot(diagonal, towards), scale * _dot(last, towards))
            least_m = min(along_m)
            for corner in range(4):
                flat_m[count, corner, axis] = along_m[corner] - least_m
            size_m[count, axis] = max(along_m) - least_m
        kept[count] = quad
        halves[count] = has_lower + 2 * has_upper
        count += 1
        triangles += has_lower + has_upper
    return count, triangles


@kernel("f4[:, :, ::1], f8[:, ::1], i8[::1], f4[:, :, ::1], f8[:, ::1], f8, f8, f8, f4[:, :, ::1]")
def map_textures(
    corners: Floats,
    labels: Floats,
    kept: Ints,
    flat_m: Floats,
    finishes: Floats,
    strip_length_m: float,
    strip_height_m: float,
    strip_v: float,
    uv: Floats,
) -> None:
    """The UVs of the corners. A wall's strip has that size, and is `strip_v` high in its atlas."""
    for number, quad in enumerate(kept):
        finish = int(labels[quad, FINISH])
        tile_m = finishes[finish, TILE_M]
        x, y, z = 1.0 * corners[quad, 0, 0], 1.0 * corners[quad, 0, 1], 1.0 * corners[quad, 0, 2]
        if not tile_m and not finishes[finish, STRIP]:
            left = finishes[finish, PICTURE_UV]
            for corner in range(4):
                shown = min(labels[quad, SPAN], 1.0) if 0 < corner < 3 else 1.0
                uv[number, corner, 0] = left + shown * (finishes[finish, PICTURE_UV + 2 * corner] - left)
                uv[number, corner, 1] = finishes[finish, PICTURE_UV + 2 * corner + 1]
            continue
        # Measured from a point that is fixed to the world, so that a wall's bond runs on from one quad to the next.
        side = (corners[quad, 1, 0] - x, corners[quad, 1, 1] - y, corners[quad, 1, 2] - z)
        start_m = _dot((x, y, z), side) / max(math.sqrt(_dot(side, side)), _TINY)
        if tile_m:
            u, v = start_m / tile_m, (x + y + z) / tile_m
            v -= math.floor(v)
            u_a_metre = v_a_metre = 1 / tile_m
        else:
            tall_m = max(flat_m[number, 0, 1], flat_m[number, 1, 1], flat_m[number, 2, 1], flat_m[number, 3, 1])
            above_m = z + _LOWEST_M - strip_height_m * math.floor((z + _LOWEST_M) / strip_height_m)
            u_a_metre = 1 / strip_length_m
            v_a_metre = strip_v / max(tall_m, strip_height_m)
            u = start_m * u_a_metre
            v = finishes[finish, STRIP] + v_a_metre * min(above_m, max(strip_height_m - tall_m, 0.0))
        u -= math.floor(u)
        for corner in range(4):
            uv[number, corner, 0] = u + u_a_metre * flat_m[number, corner, 0]
            uv[number, corner, 1] = v + v_a_metre * flat_m[number, corner, 1]


@kernel(
    "u1[::1], f4[:, :, ::1], f4[:, :, ::1], f8[:, ::1], f8, i8[::1], i4[:, ::1], f4[:, :, ::1], f4[:, :, ::1]",
)
def halve(
    halves: Array,
    corner_uv: Floats,
    flat_m: Floats,
    shelf_m: Floats,
    side_m: float,
    quad_of: Ints,
    triangles: Array,
    uv: Floats,
    lightmap: Floats,
) -> None:
    """Write each half that has an area. `shelf_m` is where each quad lies in a lightmap with that side."""
    count = 0
    scale = 1 / side_m
    for quad in range(len(halves)):
        for half in range(2):
            if not halves[quad] >> half & 1:
                continue
            quad_of[count] = quad
            for number in range(3):
                corner = number + half if number else 0
                triangles[count, number] = 4 * quad + corner
                for axis in range(2):
                    uv[count, number, axis] = corner_uv[quad, corner, axis]
                    lightmap[count, number, axis] = scale * (flat_m[quad, corner, axis] + shelf_m[quad, axis])
            count += 1
