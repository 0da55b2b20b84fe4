"""A grid of numbers from a file, with whatever the file knows of their meaning and of where they lie."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Point
from ...errors import CityloomError, InputError
from ..coordinate_systems import CoordinateSystem

LIMIT_BYTES = 256 * 2**20
MAX_PIXELS = 8193**2
"""Of a file that is read whole."""
_USUAL_VOIDS = (-9999, -32767, -32768, -99999, -999999)
"""Files often mark voids with one of these, or with a huge number, and do not say so."""
_HUGE = 1e9


class Piece(NamedTuple):
    """Part of a raster, with NaN for its voids."""

    top: int
    left: int
    values: Floats


@dataclass(frozen=True)
class Position:
    """The centre of the first cell, and the steps to the next column and the next row, in the file's coordinates."""

    first: Point
    column_step: Point
    row_step: Point
    system: CoordinateSystem | None = None

    def __post_init__(self) -> None:
        numbers = np.array([self.first, self.column_step, self.row_step], float)
        if not (np.abs(numbers).max() < _HUGE and abs(np.linalg.det(numbers[1:])) > 1e-20):
            raise ValueError("its cells have no size, or its position is not a number")

    @classmethod
    def from_corner(cls, corner: Point, column_step: Point, row_step: Point) -> Position:
        x, y = np.array(corner) + (np.array(column_step) + row_step) / 2
        return cls((float(x), float(y)), column_step, row_step)

    def points_of(self, cells: Floats) -> Floats:
        """From columns and rows, of shape (..., 2)."""
        return cells @ np.array([self.column_step, self.row_step]) + self.first

    def cells_of(self, points: Floats) -> Floats:
        return (points - self.first) @ np.linalg.inv([self.column_step, self.row_step])


@dataclass(frozen=True)
class Raster:
    """`source` names it in messages."""

    source: str
    shape: tuple[int, int]
    pieces: Callable[[range, range], Iterator[Piece]]
    """Those that touch some rows and columns. A large file is never in memory as a whole."""
    position: Position | None = None
    white: float | None = None
    """The number that is white, if its numbers may be shades and not heights."""
    is_picture: bool = False
    """Its numbers are shades for certain."""
    is_signed: bool = False
    """Its numbers are signed integers, which are heights if they can be."""
    height_unit_m: float | None = None
    notes: tuple[str, ...] = ()

    def with_void(self, number: float) -> Raster:
        """The same, but void wherever it has that number."""

        def pieces(rows: range, columns: range) -> Iterator[Piece]:
            for top, left, values in self.pieces(rows, columns):
                yield Piece(top, left, np.where(values == number, np.float32("nan"), values))

        return replace(self, pieces=pieces)

    def range_in(self, rows: range, columns: range) -> tuple[float, float]:
        """The least and the greatest number of the pieces there, or NaN if all are void."""
        least = most = math.nan
        for piece in self.pieces(rows, columns):
            least = float(np.fmin.reduce(piece.values, axis=None, initial=least))
            most = float(np.fmax.reduce(piece.values, axis=None, initial=most))
        return least, most

    def read(self, rows: range, columns: range, step: int = 1) -> tuple[Floats, int]:
        """The mean of each `step` by `step` cells, or NaN where all are void. Also returns the count of void cells."""
        shape = (math.ceil(len(rows) / step), math.ceil(len(columns) / step))
        total = np.zeros(shape, np.float32)
        count = np.zeros(shape, np.float32)
        known_cells = 0
        for top, left, values in self.pieces(rows, columns):
            part = values[
                max(rows.start - top, 0) : rows.stop - top, max(columns.start - left, 0) : columns.stop - left
            ]
            if not part.size:
                continue
            known = np.isfinite(part)
            known_cells += int(np.count_nonzero(known))
            offsets = (max(top - rows.start, 0), max(left - columns.start, 0))
            _add_blocks(total, np.where(known, part, 0), offsets, step)
            _add_blocks(count, known, offsets, step)
        with np.errstate(invalid="ignore"):
            return total / count, len(rows) * len(columns) - known_cells


def _add_blocks(sums: Floats, values: Array, offsets: tuple[int, int], step: int) -> None:
    """`offsets` are those of the first of `values` from the corner of `sums`, in fine cells."""
    for axis, offset in enumerate(offsets if step > 1 else ()):
        starts = np.maximum(np.arange(-(offset % step), values.shape[axis], step), 0)
        values = np.add.reduceat(values, starts, axis=axis, dtype=np.float32)
    top, left = (offset // step for offset in offsets)
    sums[top : top + values.shape[0], left : left + values.shape[1]] += values


def whole(values: Floats) -> Callable[[range, range], Iterator[Piece]]:
    """The pieces of a raster that is in memory."""
    return lambda rows, columns: iter([Piece(0, 0, values)])


def with_voids(numbers: Array, nodata: float | None = None) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        values = numbers.astype(np.float32)
        is_void = ~(np.abs(values) < _HUGE) | np.isin(values, _USUAL_VOIDS)
        if nodata is not None:
            is_void |= values == np.float32(nodata)
    values[is_void] = np.nan
    return values


def check_pixels(rows: int, columns: int, source: object) -> None:
    if rows * columns > MAX_PIXELS:
        raise InputError(f"{source} is over the limit of {math.isqrt(MAX_PIXELS)} pixels each way")


@contextmanager
def damage_reported(source: object, kind: str) -> Iterator[None]:
    """Decoders raise errors of every class on damaged data, and do not list them."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except CityloomError:
        raise
    except Exception as error:
        raise InputError(f"{source} is truncated or is not {kind}: {str(error)[:120]}") from error
