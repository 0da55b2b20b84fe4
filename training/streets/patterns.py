"""Measure the street patterns of real places, which the generator gives to its districts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Complexes, Floats
from ...core.raster import Grid
from ...core.streets.districts import Pattern, Roads
from ...core.streets.stripes import Stripes

_SAME_DIRECTION_RAD = np.radians(11)
_AREA_REACH_CELLS = 18
_AGREEING_SHARE = 0.55
_SMALLEST_AREA_KM2 = 0.08


@dataclass(frozen=True)
class StreetFields:
    """A region's smooth fields, all on `grid`."""

    grid: Grid
    stripes: Stripes
    minor_km_per_km2: Floats
    grid_direction: Complexes
    block_direction: Complexes
    character: Floats
    """As `measure_character` gives it."""


def measure_pattern(fields: StreetFields, arterials: Roads, cell: tuple[int, int]) -> Pattern:
    """The pattern around one cell of the fields' grid."""
    grid, stripes = fields.grid, fields.stripes
    place = complex(grid.west, grid.south) + complex(cell[1] + 0.5, cell[0] + 0.5) * grid.cell_m
    main_wave, cross_wave = stripes.wave[cell]
    heading = 1j * main_wave / abs(main_wave)
    road = arterials.vectors[np.abs(arterials.middles - place).argmin()] if len(arterials.middles) else heading
    dead_ends_per_km, crossroads_share, bend_rad_per_km = fields.character[:, *cell]
    return Pattern(
        main_spacing_m=2 * np.pi / abs(main_wave),
        main_strength=stripes.strength[cell][0],
        cross_spacing_m=2 * np.pi / abs(cross_wave),
        cross_strength=stripes.strength[cell][1],
        to_road_rad=abs(float(_turn_rad(road, heading))),
        area_km2=_area_km2(fields, cell),
        km_per_km2=fields.minor_km_per_km2[cell],
        grid_order=(fields.grid_direction[cell] / heading**4).real,
        block_order=(fields.block_direction[cell] / heading**2).real,
        dead_ends_per_km=dead_ends_per_km,
        crossroads_share=crossroads_share,
        bend_rad_per_km=bend_rad_per_km,
    )


def _turn_rad(start: complex, end: complex | Complexes) -> Floats:
    """The least turn from one line to another."""
    return np.angle((end * np.conj(start)) ** 2) / 2


def _area_km2(fields: StreetFields, cell: tuple[int, int]) -> float:
    """Of the disc about `cell` at whose rim the main families stop running along its own, or square to it."""
    window = tuple(slice(max(at - _AREA_REACH_CELLS, 0), at + _AREA_REACH_CELLS + 1) for at in cell)
    main_waves = fields.stripes.wave[..., 0]
    agrees = np.abs(np.angle((main_waves[window] / main_waves[cell]) ** 4)) / 4 < _SAME_DIRECTION_RAD
    rows, columns = np.indices(agrees.shape)
    rings = (
        np.rint(np.hypot(rows + window[0].start - cell[0], columns + window[1].start - cell[1])).astype(np.intp).ravel()
    )
    shares = np.bincount(rings, agrees.ravel()) / np.bincount(rings)
    radius_cells = np.argmax(np.append(shares[:_AREA_REACH_CELLS], 0) < _AGREEING_SHARE)
    return max(float(np.pi * (radius_cells * fields.grid.cell_m / 1000) ** 2), _SMALLEST_AREA_KM2)
