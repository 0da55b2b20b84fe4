"""Measure the rhythm of a real map: its families of parallel streets, and where its estates end."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from ...core.arrays import Bools, Complexes, Floats, Geometries, as_complex, as_points
from ...core.raster import Grid, blur
from ...core.streets.estates import closed, opened
from ...core.streets.stripes import Stripes

_SPACINGS_M = np.geomspace(36, 280, 21)
_DIRECTIONS = 36
_ALIGNED_WITHIN_RAD = np.radians(14)
_WINDOW_IN_SPACINGS = 1.3
_WINDOW_LIMITS_M = (70, 260)
# Two streets, or a void, are a passable stripe of some wide spacing, so narrow spacings are preferred a little.
_NARROW_PREFERENCE = 0.25
_FAMILIES_APART_RAD = np.radians(50)
_WIDEST_BLOCK_CELLS = 3.2
_LONE_LANE_CELLS = 1.5
_CHARACTER_SIGMA_M = 150
_CORNER_RAD = np.radians(50)


def measure_stripes(pieces: Floats, weights: Floats, grid: Grid) -> Stripes:
    """The two strongest families at each cell, by a Fourier transform of the streets in a Gaussian window.

    `pieces` is (count, 2 ends, 2), and `weights` says how much each counts.
    """
    vectors = (pieces[:, 1] - pieces[:, 0]) @ np.array([1, 1j])
    middles = pieces.mean(axis=1)
    angles = np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS
    responses, spacings_m = [], []
    for angle in angles:
        askew = np.abs(np.angle(-np.exp(2j * (np.angle(vectors) - angle)))) / 2
        along = askew < _ALIGNED_WITHIN_RAD
        lengths_m = (np.abs(vectors) * weights)[along] * (1 - (askew[along] / _ALIGNED_WITHIN_RAD) ** 4)
        response, spacing_m = _best_spacing(middles[along], lengths_m, angle, grid)
        responses.append(response)
        spacings_m.append(spacing_m)
    response, spacing_m = np.stack(responses, axis=-1), np.stack(spacings_m, axis=-1)

    score = np.abs(response) * spacing_m**-_NARROW_PREFERENCE
    first = score.argmax(axis=-1)
    apart = np.abs(np.sin(angles - angles[first, None])) > np.sin(_FAMILIES_APART_RAD)
    chosen = np.stack([first, np.where(apart, score, -1).argmax(axis=-1)], axis=-1)
    response = np.take_along_axis(response, chosen, axis=-1)
    wave = 2 * np.pi / np.take_along_axis(spacing_m, chosen, axis=-1) * np.exp(1j * angles[chosen])
    centres = grid.centres() @ np.array([1, 1j])
    phase = (np.angle(response) + (wave.conj() * centres[..., None]).real) % (2 * np.pi)
    return Stripes(wave, phase, np.minimum(np.abs(response), 1))


def _best_spacing(
    middles: Floats, lengths_m: Floats, angle_rad: float, grid: Grid
) -> tuple[NDArray[np.complex64], NDArray[np.float32]]:
    """For waves that run towards `angle_rad`: each cell's best response, and the spacing that gives it."""
    across_m = middles @ np.array([np.cos(angle_rad), np.sin(angle_rad)])
    cell = np.ravel_multi_index(grid.index(middles), grid.shape)
    best = np.zeros((2, *grid.shape), np.float32)
    best_score = np.zeros(grid.shape, np.float32)
    best_spacing_m = np.full(grid.shape, _SPACINGS_M[-1], np.float32)
    for spacing_m in _SPACINGS_M.tolist():
        phase = (-2 * np.pi / spacing_m * across_m).astype(np.float32)
        sums = [np.bincount(cell, lengths_m * part(phase), best_score.size) for part in (np.cos, np.sin)]
        density = np.array(sums, np.float32).reshape(best.shape) * np.float32(spacing_m / grid.cell_m**2)
        sigma_cells = float(np.clip(_WINDOW_IN_SPACINGS * spacing_m, *_WINDOW_LIMITS_M)) / grid.cell_m
        response = _window(grid.rows, sigma_cells) @ density @ _window(grid.columns, sigma_cells)
        score = np.square(response).sum(axis=0) * spacing_m ** (-2 * _NARROW_PREFERENCE)
        better = score > best_score
        np.copyto(best, response, where=better)
        np.copyto(best_score, score, where=better)
        best_spacing_m[better] = spacing_m
    return best[0] + np.complex64(1j) * best[1], best_spacing_m


@lru_cache(2 * len(_SPACINGS_M))
def _window(cells: int, sigma_cells: float) -> NDArray[np.float32]:
    """A Gaussian blur along one axis, as a matrix, which is many times quicker than `blur` for so many maps."""
    sigmas = np.subtract.outer(np.arange(cells), np.arange(cells)) / sigma_cells
    weights = np.exp(-0.5 * np.minimum(sigmas**2, 16)) * (np.abs(sigmas) < 4)
    return (weights / (sigma_cells * np.sqrt(2 * np.pi))).astype(np.float32)


def measure_estates(minor: Floats, grid: Grid) -> Bools:
    """The cells that minor streets serve closely. A lone lane across open land makes no estate."""
    has_street = grid.total(minor.mean(axis=1), np.ones(len(minor))) > 0
    return opened(closed(has_street, _WIDEST_BLOCK_CELLS), _LONE_LANE_CELLS)


def measure_character(streets: Geometries, is_minor: Bools, grid: Grid) -> Floats:
    """The minor streets' dead ends a kilometre, share of crossroads and bend a kilometre: (3, rows, columns)."""
    coordinates, owner = shapely.get_coordinates(streets, return_index=True)
    points = as_complex(coordinates)
    starts = np.flatnonzero((owner[:-1] == owner[1:]) & (points[:-1] != points[1:]))
    steps = points[starts + 1] - points[starts]
    minor = is_minor[owner[starts]]
    nodes, node = np.unique(np.concatenate([points[starts], points[starts + 1]]), return_inverse=True)
    degree = np.bincount(node)
    on_minor = np.bincount(node, np.tile(minor, 2)) > 0
    leaving = np.zeros(len(nodes), complex)
    np.add.at(leaving, node, np.concatenate([steps, -steps]) / np.tile(np.abs(steps), 2))
    turn_rad = 2 * np.arcsin(np.minimum(np.abs(leaving) / 2, 1))

    def around(places: Complexes, amounts: Floats | Bools) -> Floats:
        """The sum within about `_CHARACTER_SIGMA_M`."""
        sigma_cells = _CHARACTER_SIGMA_M / grid.cell_m
        return blur(grid.total(as_points(places), amounts.astype(float)), sigma_cells) * 2 * np.pi * sigma_cells**2

    # A little is added to each divisor, so that open land has figures too.
    length_km = around(points[starts] + steps / 2, np.abs(steps) * minor) / 1000 + 0.2
    dead_ends = around(nodes, on_minor & (degree == 1))
    crossroads = around(nodes, on_minor & (degree > 3))
    junctions = around(nodes, on_minor & (degree > 2)) + 1
    bend_rad = around(nodes, turn_rad * (on_minor & (degree == 2) & (turn_rad < _CORNER_RAD)))
    return np.maximum([dead_ends / length_km, crossroads / junctions, bend_rad / length_km], 0)
