"""Real places, ready to learn from: which style each is, what is held out, and a cache of the parsed files."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.formats.osm import SUFFIXES, Extract, read_osm
from ..core.raster import Grid
from ..core.world.vocabulary import TRAINED_STYLES
from .landuse_map import CELL_M, paint_landuse
from .style_data import STYLE_DATA

REGION_STYLES = {region: style for style, data in STYLE_DATA.items() for region in data.regions}

TILE_M = 2048
_HELD_OUT_ONE_IN = 10
_GEOMETRIES = ("streets", "buildings", "areas", "railways")
_CACHED = (*_GEOMETRIES, "bounds", "street_class", "height_m", "area_use", "skipped", "street_traits")
_CACHE_VERSION = 2
"""Raised whenever an `Extract` would hold something else."""


def held_out(points: Floats, tile_m: float = TILE_M, one_in: int = _HELD_OUT_ONE_IN) -> NDArray[np.bool_]:
    """Whether points of shape (..., 2) lie in a validation area: by default one 2 km tile in ten, never adjacent.

    A training sample must have no part in one.
    """
    tile = np.floor(np.asarray(points) / tile_m).astype(np.int64)
    return (tile[..., 0] + 3 * tile[..., 1]) % one_in == 1


HeldOut = Callable[[Floats], NDArray[np.bool_]]


@dataclass(frozen=True)
class Region:
    """One extract. `landuse` indexes LANDUSES on `grid`, with gaps filled; `landuse_map.UNMAPPED` marks no data."""

    name: str
    style: str
    extract: Extract
    grid: Grid
    landuse: NDArray[np.uint8]
    held: HeldOut = held_out


def find_extracts(folder: Path) -> dict[Path, str]:
    """Each extract in `folder` with its style: that of a known region, or the name of the subfolder that holds it."""
    found = {}
    for path in sorted([*folder.glob("*"), *folder.glob("*/*")]):
        if path.name.lower().endswith(SUFFIXES):
            style = REGION_STYLES.get(_name(path)) if path.parent == folder else path.parent.name.lower()
            if style not in TRAINED_STYLES:
                raise InputError(
                    f"the style of {path} is unknown: put it in a subfolder named {', '.join(TRAINED_STYLES)}"
                )
            found[path] = style
    if not found:
        raise InputError(f"{folder} holds no OSM extracts")
    return found


def load_region(path: Path, style: str, cache: Path) -> Region:
    """Parse an extract, or read what an earlier call left in `cache`."""
    cached = cache / f"{style}-{_name(path)}-{path.stat().st_size}-{_CACHE_VERSION}.npz"
    if cached.exists():
        extract, landuse = _read_cache(cached)
        return Region(_name(path), style, extract, Grid.covering(extract.bounds, CELL_M), landuse)
    region = read_region(path, style)
    _write_cache(cached, region.extract, region.landuse)
    return region


def read_region(path: Path, style: str) -> Region:
    extract = read_osm(path)
    return Region(_name(path), style, extract, Grid.covering(extract.bounds, CELL_M), paint_landuse(extract, style))


def _name(path: Path) -> str:
    return path.name.lower().split(".")[0]


def _write_cache(path: Path, extract: Extract, landuse: NDArray[np.uint8]) -> None:
    arrays: dict[str, Any] = {f.name: getattr(extract, f.name) for f in fields(extract) if f.name in _CACHED}
    arrays["skipped"] = json.dumps(extract.skipped)
    for name in _GEOMETRIES:
        arrays[name] = np.frombuffer(shapely.GeometryCollection(list(arrays[name])).wkb, np.uint8)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial.npz")
    np.savez(partial, landuse=landuse, **arrays)
    partial.replace(path)


def _read_cache(path: Path) -> tuple[Extract, NDArray[np.uint8]]:
    with np.load(path) as stored:
        arrays: dict[str, Any] = dict(stored)
    for name in _GEOMETRIES:
        arrays[name] = shapely.get_parts(shapely.from_wkb(arrays[name].tobytes()))
    arrays["bounds"] = tuple(arrays["bounds"].tolist())
    arrays["skipped"] = json.loads(str(arrays["skipped"]))
    landuse = arrays.pop("landuse")
    return Extract(**arrays), landuse
