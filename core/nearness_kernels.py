"""How near many places are to a few segments, by trying every pair."""

from __future__ import annotations

import math

import numpy as np

from .arrays import Complexes, Floats, Indices
from .kernels import kernel
from .plane_kernels import squared_to_wall


@kernel("f8[::1], f8[::1], c16[:], c16[:], f8")
def least_distances(x: Floats, y: Floats, starts: Complexes, ends: Complexes, most_m: float) -> Floats:
    least = np.full(len(x), most_m * most_m)
    for segment in range(len(starts)):
        x0, y0 = starts[segment].real, starts[segment].imag
        run_x, run_y = ends[segment].real - x0, ends[segment].imag - y0
        scale = 1 / max(run_x * run_x + run_y * run_y, 1e-300)
        for k in range(len(x)):
            share = ((x[k] - x0) * run_x + (y[k] - y0) * run_y) * scale
            share = 0.0 if share < 0 else 1.0 if share > 1 else share
            apart_x, apart_y = x[k] - x0 - share * run_x, y[k] - y0 - share * run_y
            squared = apart_x * apart_x + apart_y * apart_y
            least[k] = squared if squared < least[k] else least[k]
    for k in range(len(x)):
        least[k] = math.sqrt(least[k])
    return least


@kernel("f8[::1], f8[::1], c16[:], f8[:], c16[:], f8")
def nearness_means(
    x: Floats, y: Floats, sites: Complexes, shares: Floats, values: Complexes, softness_m: float
) -> Complexes:
    """At each place, the mean of the sites' values. A site's share falls with the fourth power of its distance."""
    totals = np.full(len(x), 1e-30)
    real, imag = np.zeros(len(x)), np.zeros(len(x))
    for site in range(len(sites)):
        x0, y0, share, value = sites[site].real, sites[site].imag, shares[site], values[site]
        for k in range(len(x)):
            squared = (x[k] - x0) * (x[k] - x0) + (y[k] - y0) * (y[k] - y0) + softness_m * softness_m
            weight = share / (squared * squared)
            totals[k] += weight
            real[k] += weight * value.real
            imag[k] += weight * value.imag
    means = np.empty(len(x), np.complex128)
    for k in range(len(x)):
        means[k] = complex(real[k] / totals[k], imag[k] / totals[k])
    return means


@kernel("c16[:], c16[:, ::1], f8[::1], f8")
def nearest_pieces(places: Complexes, pieces: Complexes, reach_m: Floats, within_m: float) -> tuple[Indices, Floats]:
    """Of the pieces `within_m` of each place: the nearest or -1, and the least distance beyond any one's reach."""
    nearest = np.full(len(places), -1)
    least_m = np.full(len(places), within_m)
    beyond_m = np.full(len(places), np.inf)
    for piece in range(len(pieces)):
        start, end = pieces[piece, 0], pieces[piece, 1]
        west, east = min(start.real, end.real) - within_m, max(start.real, end.real) + within_m
        south, north = min(start.imag, end.imag) - within_m, max(start.imag, end.imag) + within_m
        for k in range(len(places)):
            if west <= places[k].real <= east and south <= places[k].imag <= north:
                distance_m = math.sqrt(squared_to_wall(places[k], start, end))
                if distance_m < within_m:
                    beyond_m[k] = min(beyond_m[k], distance_m - reach_m[piece])
                if distance_m < least_m[k]:
                    nearest[k], least_m[k] = piece, distance_m
    return nearest, beyond_m
