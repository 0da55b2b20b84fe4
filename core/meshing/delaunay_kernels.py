"""A constrained Delaunay triangulation of points in whole numbers, by flipping edges (Lawson, 1977; Sloan, 1993).

`sides` has three rows for each triangle, anticlockwise, and a spare last row that stands for no side, -1.
`leaving` has a side that starts at each vertex. The last four vertices are the corners of a square round the others.
"""

from __future__ import annotations

from ..arrays import Ints
from ..kernels import kernel, routine

_START, _TWIN, _IS_FIXED, _IS_STACKED = range(4)
SIDE_COLUMNS = 4
_HALF_BITS = 16
_LOW_HALF = (1 << _HALF_BITS) - 1


@routine
def _next(side: int) -> int:
    return side - 2 if side % 3 == 2 else side + 1


@routine
def _turn(vertices: Ints, a: int, b: int, c: int) -> int:
    """Positive if they run anticlockwise."""
    x, y = vertices[a, 0], vertices[a, 1]
    return int((vertices[b, 0] - x) * (vertices[c, 1] - y) - (vertices[b, 1] - y) * (vertices[c, 0] - x))


@routine
def _is_in_circle(vertices: Ints, a: int, b: int, c: int, d: int) -> bool:
    """Whether `d` is within the circle through the others. On it, the diagonal with the lowest vertex prevails."""
    # The determinant may need more than 64 bits, so it is summed in two halves.
    high = low = 0
    for _ in range(3):
        squared = (vertices[a, 0] - vertices[d, 0]) ** 2 + (vertices[a, 1] - vertices[d, 1]) ** 2
        turn = _turn(vertices, d, b, c)
        high += squared * (turn >> _HALF_BITS)
        low += squared * (turn & _LOW_HALF)
        a, b, c = b, c, a
    determinant = float(high) * (_LOW_HALF + 1) + float(low)
    return determinant > 0 or (determinant == 0 and min(c, d) < min(a, b))


@routine
def _pair(sides: Ints, side: int, twin: int) -> None:
    sides[side, _TWIN] = twin
    sides[twin, _TWIN] = side


@routine
def _flip(sides: Ints, leaving: Ints, side: int) -> None:
    """`side` and its twin become outer sides of the same quad, and those before them its other diagonal."""
    twin = sides[side, _TWIN]
    before = _next(_next(side))
    twin_before = _next(_next(twin))
    for own, replaced in ((side, twin_before), (twin, before)):
        sides[own, _START] = sides[replaced, _START]
        sides[own, _IS_FIXED] = sides[replaced, _IS_FIXED]
        sides[replaced, _IS_FIXED] = 0
        _pair(sides, own, sides[replaced, _TWIN])
        leaving[sides[own, _START]] = own
        leaving[sides[_next(own), _START]] = _next(own)
    _pair(sides, before, twin_before)


@routine
def _restore(vertices: Ints, sides: Ints, leaving: Ints, stack: Ints, count: int) -> None:
    """Flip the first `count` sides of the stack, and those round them, until none has a vertex in its circle."""
    for entry in range(count):
        sides[stack[entry], _IS_STACKED] = 1
    while count:
        count -= 1
        side = stack[count]
        sides[side, _IS_STACKED] = 0
        twin = sides[side, _TWIN]
        if twin < 0 or sides[side, _IS_FIXED]:
            continue
        apex, opposite = sides[_next(_next(side)), _START], sides[_next(_next(twin)), _START]
        if _is_in_circle(vertices, sides[side, _START], sides[twin, _START], apex, opposite):
            _flip(sides, leaving, side)
            for outer in (side, _next(side), twin, _next(twin)):
                if not sides[outer, _IS_STACKED]:
                    sides[outer, _IS_STACKED] = 1
                    stack[count] = outer
                    count += 1


@routine
def _split(vertices: Ints, sides: Ints, leaving: Ints, stack: Ints, vertex: int, near: int, free: int) -> int:
    """Walk from the side `near` to the vertex's triangle, and cut that in three. New sides are numbered from `free`.

    Returns how many sides it has stacked.
    """
    side = near
    passed = 0
    while passed < 3:
        if _turn(vertices, sides[side, _START], sides[_next(side), _START], vertex) < 0:
            side = sides[side, _TWIN]
            passed = 0
        side = _next(side)
        passed += 1
    second = _next(side)
    third = _next(second)
    for new, old in ((free, second), (free + 3, third)):
        sides[new, _START] = sides[old, _START]
        sides[new + 1, _START] = sides[_next(old), _START]
        sides[new + 2, _START] = vertex
        leaving[sides[new, _START]] = new
        _pair(sides, new, sides[old, _TWIN])
    sides[third, _START] = vertex
    leaving[vertex] = third
    _pair(sides, second, free + 2)
    _pair(sides, free + 1, free + 5)
    _pair(sides, free + 4, third)
    stack[0], stack[1], stack[2] = side, free, free + 3
    return 3


@routine
def _side_between(sides: Ints, leaving: Ints, a: int, b: int) -> int:
    """Either way round, or -1. It is sought round the lower vertex, since the square's corners have no full fan."""
    side = first = leaving[min(a, b)]
    while sides[_next(side), _START] != max(a, b):
        side = sides[_next(_next(side)), _TWIN]
        if side == first or side < 0:
            return -1
    return int(side)


@routine
def _open_way(vertices: Ints, sides: Ints, leaving: Ints, queue: Ints, a: int, b: int) -> bool:
    """Flip the edges that cross from one vertex to another until none does. False if a vertex is in the way."""
    side = leaving[a]
    while not (
        _turn(vertices, a, sides[_next(side), _START], b) > 0 > _turn(vertices, a, sides[_next(_next(side)), _START], b)
    ):
        side = sides[_next(_next(side)), _TWIN]
        if side == leaving[a]:
            return False
    side = _next(side)
    head = tail = 0
    while True:
        twin = sides[side, _TWIN]
        queue[tail] = sides[side, _START] * len(vertices) + sides[twin, _START]
        tail += 1
        beyond = sides[_next(_next(twin)), _START]
        if beyond == b:
            break
        if _turn(vertices, a, b, beyond) == 0:
            return False
        side = _next(twin) if _turn(vertices, a, b, beyond) > 0 else _next(_next(twin))
    while head < tail:
        start, end = divmod(queue[head % len(queue)], len(vertices))
        head += 1
        side = _side_between(sides, leaving, start, end)
        apex, opposite = sides[_next(_next(side)), _START], sides[_next(_next(sides[side, _TWIN])), _START]
        if float(_turn(vertices, apex, opposite, start)) * _turn(vertices, apex, opposite, end) < 0:
            _flip(sides, leaving, side)
            start, end = apex, opposite
        if float(_turn(vertices, a, b, start)) * _turn(vertices, a, b, end) < 0:
            queue[tail % len(queue)] = start * len(vertices) + end
            tail += 1
    return True


@kernel("i8[:, ::1], i8[::1], i8[:, ::1], i8[:, ::1], i8[::1], i8[::1]")
def triangulate(vertices: Ints, order: Ints, pieces: Ints, sides: Ints, leaving: Ints, stack: Ints) -> bool:
    """Insert the vertices in `order`, and then the `pieces` as fixed edges. Returns whether those all fit."""
    count = len(order)
    for side, corner in enumerate((0, 1, 2, 0, 2, 3)):
        sides[side, _START] = count + corner
        sides[side, _TWIN] = 5 - side if 2 <= side <= 3 else -1
    for number in range(count):
        stacked = _split(vertices, sides, leaving, stack, order[number], 6 * number, 6 * number + 6)
        _restore(vertices, sides, leaving, stack, stacked)
    for piece in range(len(pieces)):
        a, b = pieces[piece, 0], pieces[piece, 1]
        if _side_between(sides, leaving, a, b) < 0 and not _open_way(vertices, sides, leaving, stack, a, b):
            return False
        side = _side_between(sides, leaving, a, b)
        sides[side, _IS_FIXED] = sides[sides[side, _TWIN], _IS_FIXED] = 1
    for side in range(len(sides) - 1):
        stack[side] = side
    _restore(vertices, sides, leaving, stack, len(sides) - 1)
    return True


@kernel("i8[:, ::1], i8, i8[::1], i8[:, ::1], i8[::1]")
def number_faces(sides: Ints, points: int, stack: Ints, triangles: Ints, face: Ints) -> None:
    """Each triangle from its lowest vertex, and its face. Those outside the points are given none."""
    faces = 0
    for seed in range(len(face)):
        a, b, c = sides[3 * seed, _START], sides[3 * seed + 1, _START], sides[3 * seed + 2, _START]
        while a > min(b, c):
            a, b, c = b, c, a
        triangles[seed, 0], triangles[seed, 1], triangles[seed, 2] = a, b, c
        if face[seed] >= 0 or max(b, c) >= points:
            continue
        face[seed] = faces
        stack[0] = seed
        count = 1
        while count:
            count -= 1
            triangle = stack[count]
            for side in range(3 * triangle, 3 * triangle + 3):
                across = sides[side, _TWIN] // 3
                if not sides[side, _IS_FIXED] and face[across] < 0:
                    face[across] = faces
                    stack[count] = across
                    count += 1
        faces += 1
