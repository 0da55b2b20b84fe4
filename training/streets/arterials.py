"""The spacing and shape of arterials in real towns, from which the styles take their figures, beside generated ones."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from ...core.arrays import Bools, Bounds, Complexes, Floats, Geometries, Indices, as_complex, as_points
from ...core.formats.extract import Extract
from ...core.formats.osm_tags import Trait
from ...core.raster import Grid, blur
from ...core.site.site import Site
from ...core.world.settings import Settings
from ...core.world.vocabulary import STREET_CLASSES
from ..data import Sources

_PIECE_M = 25.0
_CELL_M = 200.0
_TOWN_FROM_KM_PER_KM2 = 7.0
"""Of all streets. Denser land counts as town."""
_COUNTRY_BELOW_KM_PER_KM2 = 3.5
_TWIN_WITHIN_M = 45.0
_ORDER_WINDOW_M = 2000.0
_BEND_TOLERANCE_M = 4.0
_SHORTEST_BENDING_M = 300.0
_ARTERIAL_CLASSES = STREET_CLASSES[:-1]
_GENERATED_CITY_KM = 12
_GENERATED_HALF_SIDE_M = 4000


@dataclass(frozen=True)
class Arterials:
    """Centre lines, as parallel arrays. `ranks` index STREET_CLASSES."""

    lines: Geometries
    ranks: Indices
    is_oneway: Bools


def evaluate(sources: Sources, output: Path) -> dict[str, object]:
    """For each style, the mean over its regions, and one generated city."""
    real: dict[str, list[dict[str, float]]] = defaultdict(list)
    for region in sources.regions():
        real[region.style].append(measure_extract(region.extract))
    return {
        style: {
            "real": {name: round(float(np.nanmean([each[name] for each in rows])), 2) for name in rows[0]},
            "generated": measure_site(Site(Settings(style=style, city_km=_GENERATED_CITY_KM))),
        }
        for style, rows in real.items()
    }


def measure_extract(extract: Extract) -> dict[str, float]:
    """Motorways, slip roads and roundabouts do not count."""
    grid = Grid.covering(extract.bounds, _CELL_M)
    middles, vectors, _ = _pieces(extract.streets)
    km_per_km2 = blur(grid.total(as_points(middles), np.abs(vectors)), 1.0) * 1000 / _CELL_M**2
    is_arterial = extract.street_class < len(_ARTERIAL_CLASSES)
    is_arterial &= ~extract.streets_with(Trait.MOTORWAY | Trait.LINK | Trait.ROUNDABOUT)
    arterials = Arterials(
        extract.streets[is_arterial],
        extract.street_class[is_arterial].astype(np.intp),
        extract.streets_with(Trait.ONEWAY)[is_arterial],
    )
    return measure(arterials, grid, km_per_km2 > _TOWN_FROM_KM_PER_KM2) | {
        "country_spacing_m": measure(arterials, grid, km_per_km2 < _COUNTRY_BELOW_KM_PER_KM2)["tertiary_spacing_m"]
    }


def measure_site(site: Site) -> dict[str, float]:
    half_m = _GENERATED_HALF_SIDE_M
    bounds: Bounds = (-half_m, -half_m, half_m, half_m)
    quarters = [site.quarter(key) for key in site.main_roads.quarters_touching(bounds)]
    main_roads = {id(road): road for quarter in quarters for road in quarter.main_roads}.values()
    rows = [(line, road.street_class) for road in main_roads for line in road.paved_lines()]
    rows += [arterial for quarter in quarters for arterial in quarter.arterials]
    lines = np.array([line for line, _ in rows], object)
    ranks = np.array([STREET_CLASSES.index(street_class) for _, street_class in rows])
    grid = Grid.covering(bounds, _CELL_M)
    is_town = (site.towns.urban(grid.centres()) > 0.3) & (site.land.shore_m(grid.centres()) > 0)
    figures = measure(Arterials(lines, ranks, np.zeros(len(rows), bool)), grid, is_town)
    return {name: round(value, 2) for name, value in figures.items()}


def measure(arterials: Arterials, grid: Grid, counted: Bools) -> dict[str, float]:
    """Within the `counted` cells of `grid`.

    A class's spacing is that of a square grid with as much road of that class or a higher one. `order` is 1 where all
    arterials in 2 km keep to one grid, and near 0 where they run every way.
    """
    middles, vectors, owners = _pieces(arterials.lines)
    lengths_m = np.abs(vectors) * np.where(_has_twin(middles, vectors, arterials.is_oneway[owners]), 0.5, 1)
    points = as_points(middles)
    lengths_m *= counted[grid.index(points)] & shapely.contains_xy(shapely.box(*grid.bounds), *points.T)
    area_m2 = counted.sum() * grid.cell_m**2
    figures = {
        f"{name}_spacing_m": 2 * area_m2 / max(lengths_m[arterials.ranks[owners] <= rank].sum(), 1)
        for rank, name in enumerate(_ARTERIAL_CLASSES)
    }
    windows = Grid.covering(grid.bounds, _ORDER_WINDOW_M)
    moment = lengths_m * np.exp(4j * np.angle(vectors))
    aligned_m = np.hypot(windows.total(points, moment.real), windows.total(points, moment.imag)).sum()
    figures["order"] = aligned_m / max(lengths_m.sum(), 1)
    figures["turning_deg_per_km"] = _turning_deg_per_km(arterials.lines[np.unique(owners[lengths_m > 0])])
    return {name: float(value) for name, value in figures.items()}


def _pieces(lines: Geometries) -> tuple[Complexes, Complexes, Indices]:
    """The middle, the vector and the line of each short straight piece."""
    points, owners = shapely.get_coordinates(shapely.segmentize(lines, _PIECE_M), return_index=True)
    places = as_complex(points)
    is_piece = owners[1:] == owners[:-1]
    return ((places[1:] + places[:-1]) / 2)[is_piece], np.diff(places)[is_piece], owners[1:][is_piece]


def _has_twin(middles: Complexes, vectors: Complexes, is_oneway: Bools) -> Bools:
    """Whether each piece is one carriageway of two."""
    oneway = np.flatnonzero(is_oneway)
    points = shapely.points(as_points(middles[oneway]))
    own, other = oneway[shapely.STRtree(np.asarray(points)).query(points, predicate="dwithin", distance=_TWIN_WITHIN_M)]
    is_opposed = np.abs(np.angle(vectors[own] * vectors[other].conj())) > np.radians(155)
    return np.isin(np.arange(len(middles)), own[is_opposed])


def _turning_deg_per_km(lines: Geometries) -> float:
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    merged = shapely.simplify(merged[shapely.length(merged) > _SHORTEST_BENDING_M], _BEND_TOLERANCE_M)
    _, vectors, owners = _pieces(merged)
    turns: Floats = np.abs(np.angle(vectors[1:] * vectors[:-1].conj()))[owners[1:] == owners[:-1]]
    return float(1000 * np.degrees(turns.sum()) / max(np.abs(vectors).sum(), 1))
