"""How much motorway and railway real cities have. Its output is the `[transport]` table of each style's file.

    python -m cityloom.training.transport EXTRACTS CACHE

A route is counted once, however many carriageways or tracks it has. Tunnels are left out, as an `Extract` has none.
"""

from __future__ import annotations

import argparse
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import shapely

from ..core.arrays import Floats, Geometries
from ..core.formats.extract import Extract
from ..core.formats.osm_tags import Trait
from ..core.geometry import straight_pieces
from ..core.raster import Grid, blur
from .data import Sources

_WINDOW_M = 1024
_BUILT_UP_FROM_BUILDINGS = 100
"""In a window, as for the measures of form."""
_PIECE_M = 40.0
_ONE_ROUTE_WITHIN_M = 45.0
_ACROSS_COSINE = 0.8
_TOWN_CELL_M = 256
_TOWN_SIGMA_M = 700
_TOWN_COVERAGE = 0.04
"""The share of the land that buildings cover about the middle of a town, when blurred so."""


def route_pieces(lines: Geometries) -> tuple[Floats, Floats]:
    """The middles of short pieces of the lines, and their lengths shared among all that run side by side there."""
    pieces = straight_pieces(lines, _PIECE_M)
    steps = pieces[:, 1] - pieces[:, 0]
    lengths_m = np.hypot(*steps.T)
    pieces, steps, lengths_m = pieces[lengths_m > 0], steps[lengths_m > 0], lengths_m[lengths_m > 0]
    middles = pieces.mean(axis=1)
    if not len(pieces):
        return middles, lengths_m
    ways = steps / lengths_m[:, None]
    across = _ONE_ROUTE_WITHIN_M * ways[:, ::-1] * (-1, 1)
    probes = shapely.linestrings(np.stack([middles - across, middles + across], axis=1))
    probe, met = shapely.STRtree(np.asarray(shapely.linestrings(pieces))).query(probes, "intersects")
    is_beside = np.abs((ways[probe] * ways[met]).sum(axis=1)) > _ACROSS_COSINE
    return middles, lengths_m / np.maximum(np.bincount(probe[is_beside], minlength=len(pieces)), 1)


def town_centres(extract: Extract) -> Floats:
    """The peaks of building cover."""
    grid = Grid.covering(extract.bounds, _TOWN_CELL_M)
    middles = shapely.get_coordinates(shapely.centroid(extract.buildings))
    cover = blur(grid.total(middles, shapely.area(extract.buildings)) / _TOWN_CELL_M**2, _TOWN_SIGMA_M / _TOWN_CELL_M)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(cover, 3, constant_values=1), (7, 7))
    return grid.centres()[(cover == around.max(axis=(2, 3))) & (cover > _TOWN_COVERAGE)]


def tally(extract: Extract, *, built_up_only: bool) -> Counter[str]:
    """Sums, which add up over regions."""
    grid = Grid.covering(extract.bounds, _WINDOW_M)
    middles = shapely.get_coordinates(shapely.centroid(extract.buildings))
    counted = np.asarray(shapely.contains_xy(shapely.box(*extract.bounds).buffer(-_WINDOW_M / 2), *grid.centres().T)).T
    if built_up_only:
        counted &= grid.total(middles, np.ones(len(middles))) >= _BUILT_UP_FROM_BUILDINGS
    is_motorway = extract.streets_with(Trait.MOTORWAY) & ~extract.streets_with(Trait.LINK)
    is_bridge = extract.streets_with(Trait.BRIDGE)
    centres = town_centres(extract)
    sums = {"km2": counted.sum() * _WINDOW_M**2 / 1e6, "centres": len(centres)}
    for name, lines in (("motorway", extract.streets[is_motorway]), ("railway", extract.railways)):
        places, lengths_m = route_pieces(lines)
        sums[f"{name}_km"] = grid.total(places, lengths_m)[counted].sum() / 1000
        off_m = np.abs(places[:, None] - centres).max(axis=-1).min(axis=0, initial=np.inf)
        sums[f"{name}_in_1km"] = (off_m < _WINDOW_M / 2).sum()
        sums[f"{name}_in_2km"] = (off_m < _WINDOW_M).sum()
    sums["carriageway_m"] = shapely.length(extract.streets[is_motorway]).sum()
    sums["elevated_m"] = shapely.length(extract.streets[is_motorway & is_bridge]).sum()
    return Counter(sums)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("extracts", type=Path)
    parser.add_argument("cache", type=Path)
    arguments = parser.parse_args()
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for region in Sources(arguments.extracts, arguments.cache, Path()).regions():
        totals[region.style].update(tally(region.extract, built_up_only=region.style != "countryside"))
    for style, sums in totals.items():
        print(f"# {style}: {sums['km2']:.0f} km2, {sums['centres']} town centres")
        print(f"motorway_km_per_km2 = {sums['motorway_km'] / sums['km2']:.2f}")
        print(f"railway_km_per_km2 = {sums['railway_km'] / sums['km2']:.2f}")
        print(f"elevated_share = {sums['elevated_m'] / max(sums['carriageway_m'], 1):.2f}")
        for name in ("motorway", "railway"):
            near, far = (sums[f"{name}_in_{size}"] / max(sums["centres"], 1) for size in ("1km", "2km"))
            print(f"# {name} in the square of 1 km about a centre: {near:.0%}, and in that of 2 km: {far:.0%}")


if __name__ == "__main__":
    main()
