"""What a raster's numbers mean: heights in some unit, or shades between two heights that the user gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Point
from ..errors import InputError, SettingsError
from ..formats.elevation.raster import Raster
from ..raster import blur
from .terrain_grid import HEIGHT_RANGE_M, SIDE_RANGE_M, filled

DEFAULT_SIDE_M = 2048.0
DEFAULT_HEIGHTS_M = (0.0, 100.0)
_EIGHT_BITS = 255
_TERRACE_BLUR_PIXELS = 0.8
_SAME_RANGE_SHARE = 0.25
"""Of the range that the user gives, by which a file's own may differ and still be taken for the same."""


@dataclass(frozen=True)
class TerrainOptions:
    """What the user says of a terrain. Each is None if they say nothing."""

    side_m: float | None = None
    heights_m: tuple[float, float] | None = None
    """Of black and white."""
    unit_m: float | None = None
    """Of an elevation model's heights."""
    around: Point | None = None
    """The longitude and latitude that become the origin."""
    sea_level_m: float | None = None
    """What lies below it is water."""

    def check(self) -> None:
        if self.side_m is not None and not SIDE_RANGE_M[0] <= self.side_m <= SIDE_RANGE_M[1]:
            raise SettingsError("a heightmap must be from {:g} to {:,g} m wide".format(*SIDE_RANGE_M))
        low, high = self.heights_m or DEFAULT_HEIGHTS_M
        if not HEIGHT_RANGE_M[0] <= low <= high <= HEIGHT_RANGE_M[1]:
            raise SettingsError(
                "a heightmap's heights must rise, and lie from {:,g} to {:,g} m".format(*HEIGHT_RANGE_M)
            )


@dataclass(frozen=True)
class Meaning:
    """A number over `white`, times `scale_m`, plus `zero_m`, is a height."""

    scale_m: float
    zero_m: float = 0.0
    is_measured: bool = True
    """Else the numbers are shades."""
    white: float = 1.0

    def levels(self, values: Floats) -> Floats:
        """The numbers over `white`. 256 shades would make terraces, so those are blurred. Voids stay as they are."""
        levels = values / self.white
        if self.white != _EIGHT_BITS:
            return levels
        return np.where(np.isnan(levels), np.nan, np.clip(blur(filled(levels), _TERRACE_BLUR_PIXELS), 0, 1))


def meaning_of(values: Floats, raster: Raster, options: TerrainOptions, notes: list[str]) -> Meaning:
    """`values` are those that were read of the raster, of which some are not NaN."""
    least = float(np.nanmin(values))
    most = float(np.nanmax(values))
    low_m, high_m = options.heights_m or DEFAULT_HEIGHTS_M
    unit_m = options.unit_m or _own_unit_m(raster)
    is_on_earth = HEIGHT_RANGE_M[0] <= least * unit_m and most * unit_m <= HEIGHT_RANGE_M[1]
    if raster.white and _are_shades(least, most, raster, options, is_on_earth=is_on_earth):
        if options.heights_m is None:
            notes.append(f"the terrain does not know its heights, so black is {low_m:g} m and white {high_m:g} m")
        if raster.white > HEIGHT_RANGE_M[1] >= most > least:
            notes.append(
                f"the terrain is very dark, with numbers from {least:g} to {most:g} of {raster.white:g}; "
                "if those are heights, give --terrain-unit m"
            )
        return Meaning(high_m - low_m, low_m, is_measured=False, white=raster.white)
    if is_on_earth:
        if options.heights_m is not None and not _is_same_range(least * unit_m, most * unit_m, options):
            notes.append(
                f"the terrain has its own heights, from {least * unit_m:,.0f} to {most * unit_m:,.0f} m, "
                "so those given for black and white were not used"
            )
        if options.unit_m is None and raster.height_unit_m is None and unit_m != 1:
            notes.append("the terrain's heights were read in the unit of its coordinates; see --terrain-unit")
        return Meaning(unit_m)
    if options.heights_m is None or options.unit_m is not None or least == most:
        raise InputError(
            f"{raster.source} has numbers from {least:g} to {most:g}, which are not heights on the earth; "
            "give --terrain-unit, or --terrain-heights for its lowest and highest"
        )
    notes.append(f"the terrain's numbers, from {least:g} to {most:g}, were stretched to the heights given")
    scale_m = (high_m - low_m) / (most - least)
    return Meaning(scale_m, low_m - least * scale_m, is_measured=False)


def _own_unit_m(raster: Raster) -> float:
    """A file in feet that says nothing of its heights nearly always has those in feet too."""
    system = raster.position.system if raster.position else None
    if raster.height_unit_m or system is None:
        return raster.height_unit_m or 1.0
    return system.height_unit_m or system.unit_m


def _are_shades(least: float, most: float, raster: Raster, options: TerrainOptions, *, is_on_earth: bool) -> bool:
    """Of numbers that could be either."""
    assert raster.white is not None
    if options.unit_m is not None or least < 0 or most > raster.white:
        return False
    if raster.is_picture:
        return True
    if not is_on_earth:
        return raster.position is None or options.heights_m is not None
    if raster.white > _EIGHT_BITS and least < most and _is_same_range(least, most, options):
        return False
    if raster.position is None:
        return not raster.is_signed
    return raster.white <= _EIGHT_BITS and options.heights_m is not None and not _is_same_range(least, most, options)


def _is_same_range(least_m: float, most_m: float, options: TerrainOptions) -> bool:
    if options.heights_m is None:
        return False
    low_m, high_m = options.heights_m
    return max(abs(least_m - low_m), abs(most_m - high_m)) <= _SAME_RANGE_SHARE * (high_m - low_m)
