"""A picture of a region before anything is generated: its land, water, towns and main roads. It needs no network."""

from __future__ import annotations

import numpy as np
import shapely
from PIL import Image, ImageColor, ImageDraw

from ..arrays import Floats
from ..raster import Grid, smoothstep
from ..world.layers.drawing import LANDUSE_COLOURS
from ..world.region import PREVIEW_SIDE_M
from ..world.settings import Settings
from .site import Site

_PIXELS = 512
_SHORE_CELLS = 128
_TOWN_CELLS = 56
_COLOURS = {"hill": "#9cb884", "town": "#dcd2c6", "centre": "#c49c8c", "road": "#b8641c"}
_ROAD_PX = {"primary": 3, "secondary": 2}


def draw_region(settings: Settings) -> Image.Image:
    """It is centred on the origin, with north up."""
    site = Site(settings)
    coarse = _grid(_TOWN_CELLS).centres()
    urban, central = site.towns.fields(coarse)
    shore_m = _enlarged(np.clip(site.land.shore_m(_grid(_SHORE_CELLS).centres()), -200, 200))
    pixels = np.broadcast_to(ImageColor.getrgb(LANDUSE_COLOURS["meadow"]), (_PIXELS, _PIXELS, 3)).astype(float)
    layers = (
        (_COLOURS["hill"], _enlarged(site.land.raised(coarse) * smoothstep(urban, 0.45, 0.0))),
        (_COLOURS["town"], smoothstep(_enlarged(urban), 0.3, 0.5)),
        (_COLOURS["centre"], smoothstep(_enlarged(central * urban), 0.45, 1.0)),
        (LANDUSE_COLOURS["water"], smoothstep(shore_m, 6.0, -6.0)),
    )
    for colour, share in layers:
        pixels += (np.array(ImageColor.getrgb(colour)) - pixels) * np.clip(share, 0, 1)[..., None]
    picture = Image.fromarray(pixels[::-1].round().astype(np.uint8))
    _draw_main_roads(ImageDraw.Draw(picture), site)
    return picture


def _grid(cells: int) -> Grid:
    return Grid(-PREVIEW_SIDE_M / 2, -PREVIEW_SIDE_M / 2, PREVIEW_SIDE_M / cells, cells, cells)


def _enlarged(values: Floats) -> Floats:
    return np.asarray(Image.fromarray(values.astype(np.float32)).resize((_PIXELS, _PIXELS), Image.Resampling.BICUBIC))


def _draw_main_roads(pen: ImageDraw.ImageDraw, site: Site) -> None:
    keys = site.main_roads.quarters_touching(_grid(1).bounds)
    for road in (road for key in keys for road in site.main_roads.around(key)):
        for line in road.paved_lines():
            pixels = (shapely.get_coordinates(line) * (1, -1) / PREVIEW_SIDE_M + 0.5) * _PIXELS
            pen.line(pixels.ravel().tolist(), _COLOURS["road"], _ROAD_PX.get(road.street_class, 1), joint="curve")
