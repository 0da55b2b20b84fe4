"""Draw a real place as a generated one is drawn."""

from __future__ import annotations

import numpy as np
import shapely

from ..core.arrays import Bounds
from ..core.formats.map_picture import MapPicture
from ..core.raster import Grid, blur
from ..core.world.chunk import Area, Street
from ..core.world.styles import style_named
from ..core.world.vocabulary import LANDUSES, STREET_CLASSES
from .landuse_map import UNMAPPED
from .regions import Region


def real_map(region: Region, bounds: Bounds, width_px: int) -> MapPicture:
    """Landuse as the networks learn it, and streets. The caller may add buildings."""
    picture = MapPicture(bounds, width_px)
    extract = region.extract
    grid = Grid.covering(shapely.box(*bounds).buffer(64).bounds, region.grid.cell_m)
    uses = region.landuse[region.grid.index(grid.centres())]
    uses = np.where(uses == UNMAPPED, LANDUSES.index("water"), uses)
    picture.areas([Area(shapely.box(*bounds), LANDUSES[np.bincount(uses.ravel()).argmax()])])
    for use in np.unique(uses).tolist():
        share = blur((uses == use).astype(np.float32), 0.8)
        picture.areas(Area(polygon, LANDUSES[use]) for polygon in grid.above(share, 0.42))
    near = shapely.intersects(shapely.box(*bounds), extract.streets)
    names = [STREET_CLASSES[number] for number in extract.street_class[near]]
    sections = style_named(region.style).streets
    pairs = zip(extract.streets[near], names, strict=True)
    picture.streets([Street(line, name, sections.section(name).carriageway_m, 0) for line, name in pairs])
    return picture
