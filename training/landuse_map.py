"""The landuse raster that training reads. Importing a place uses the same, so it is made in `core`."""

from ..core.place.landuse_map import CELL_M, UNMAPPED, paint_landuse

__all__ = ["CELL_M", "UNMAPPED", "paint_landuse"]
