"""From a distance field to wobbly centre lines: threshold, thin to one pixel, and link the pixels."""

from __future__ import annotations

from functools import cache

import numpy as np
import shapely

from ..arrays import Bools, Floats
from ..geometry import lines_in
from ..raster import Grid

THRESHOLD = 0.55
_AROUND = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))


def centre_lines(field: Floats, pixels: Grid) -> list[shapely.LineString]:
    """Lines that run between junctions and ends."""
    field = np.pad(field, 2)
    skeleton = thin(field > THRESHOLD)
    rows, columns = np.nonzero(skeleton)
    number = np.full(skeleton.shape, -1)
    number[rows, columns] = np.arange(len(rows))

    # Each point moves to the crest of the field around it, which is finer than a pixel.
    offsets = np.array([(0, 0), *_AROUND])
    weights = np.maximum(field[rows[:, None] + offsets[:, 0], columns[:, None] + offsets[:, 1]] - 0.4, 0) ** 2
    crest = np.stack([rows, columns], axis=1) + 0.9 * weights @ offsets / weights.sum(axis=1, keepdims=True)
    points = (crest[:, ::-1] - 1.5) * pixels.cell_m + (pixels.west, pixels.south)

    links = []
    for up, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
        linked = skeleton[rows + up, columns + across]
        if up and across:  # A diagonal beside two straight links would make a triangle.
            linked &= ~skeleton[rows + up, columns] & ~skeleton[rows, columns + across]
        links.append(np.stack([np.flatnonzero(linked), number[rows + up, columns + across][linked]], axis=1))
    pairs = np.concatenate(links)
    return lines_in(shapely.line_merge(shapely.multilinestrings(points[pairs]))) if len(pairs) else []


def thin(mask: Bools) -> Bools:
    """Guo and Hall's thinning. `mask` must have an empty border."""
    mask = mask.copy()
    rows, columns = np.nonzero(mask)
    while True:
        before = len(rows)
        for removable in _removable():
            pattern = sum(mask[rows + r, columns + c].astype(np.uint8) << bit for bit, (r, c) in enumerate(_AROUND))
            gone = removable[pattern]
            mask[rows[gone], columns[gone]] = False
            rows = rows[~gone]
            columns = columns[~gone]
        if len(rows) == before:
            return mask


@cache
def _removable() -> tuple[Bools, Bools]:
    """For each of the two half-passes, whether a pixel with each pattern of neighbours may go."""
    # n[k] says, for each of the 256 patterns, whether neighbour k of _AROUND is set.
    n = (np.arange(256)[None] >> np.arange(8)[:, None]) & 1 == 1
    sides = n[0::2]
    corners = n[1::2]
    next_sides = np.roll(sides, -1, axis=0)
    one_group = (~sides & (corners | next_sides)).sum(axis=0) == 1
    pairs = np.minimum((sides | corners).sum(axis=0), (corners | next_sides).sum(axis=0))
    simple = one_group & (pairs >= 2) & (pairs <= 3)
    return simple & ~((n[4] | n[5] | ~n[7]) & n[6]), simple & ~((n[0] | n[1] | ~n[3]) & n[2])
