"""What training measures on each style's real towns, and stores with the index model's weights."""

from __future__ import annotations

from typing import TypedDict


class StyleStatistics(TypedDict):
    km_per_km2_by_use: list[float]
    """The median density of streets, for each of LANDUSES."""
    km_per_km2: list[float]
    """This and the next two are quartiles over built-up land."""
    grid: list[float]
    """The length of `Conditions.grid_direction`."""
    block: list[float]
    """The length of `Conditions.block_direction`."""
    estate_share_by_use: list[float]
    """How much of each of LANDUSES lies in estates. Weights without a rhythm lack this and the next."""
    patterns: list[list[float]]
    """The fields of a `Pattern`, for each of some places in built-up estates."""
