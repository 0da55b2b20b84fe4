"""The landuse raster that training reads: that of an imported place, with its open land filled in."""

from __future__ import annotations

import numpy as np
import shapely

from ..core.arrays import Uses
from ..core.formats.extract import Extract
from ..core.geometry import straight_pieces
from ..core.place.landuse_map import UNMAPPED, mapped_landuse
from ..core.raster import Grid, blur
from ..core.site.place import CELL_M
from ..core.world.vocabulary import LANDUSES
from .style_data import STYLE_DATA, StyleData

__all__ = ["CELL_M", "UNMAPPED", "paint_landuse"]

_STREET_PIECE_M = 32
_LEAST_FEATURES_A_CELL = 1e-4


def paint_landuse(extract: Extract, style: str) -> Uses:
    """Indices into LANDUSES on `Grid.covering(extract.bounds, CELL_M)`.

    Unlabelled ground is the style's usual open land. Ground far from anything mapped (the sea) stays UNMAPPED.
    """
    data = STYLE_DATA.get(style, StyleData(regions=()))
    grid = Grid.covering(extract.bounds, CELL_M)
    uses = mapped_landuse(extract)
    centres = shapely.get_coordinates(shapely.centroid(extract.buildings))
    features = np.concatenate([centres, straight_pieces(extract.streets, _STREET_PIECE_M)[:, 0]])
    density = blur(grid.total(features, np.ones(len(features))), data.mapped_reach_cells)
    uses[(uses == UNMAPPED) & (density > _LEAST_FEATURES_A_CELL)] = LANDUSES.index(data.open_land)
    return uses
