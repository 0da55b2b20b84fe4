"""Real and generated places in one form, and square windows on them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from PIL import Image

from ...core.arrays import Floats, Geometries
from ...core.formats.map_picture import MapPicture
from ...core.raster import Bounds, Frame


class PlainMap:
    """Centre lines and footprints alone, which is all that the real data has."""

    def __init__(self, streets: Geometries, buildings: Geometries, bounds: Bounds) -> None:
        self.streets = shapely.STRtree(streets)
        self.buildings = shapely.STRtree(buildings[shapely.is_valid(buildings)])
        self.bounds = bounds

    def windows(self, count: int, side_m: float, rng: np.random.Generator) -> list[Window]:
        """Each is turned at random, about a building, and lies wholly on the map."""
        middles = shapely.get_coordinates(shapely.centroid(self.buildings.geometries))
        inner = shapely.box(*self.bounds).buffer(-side_m / 2**0.5)
        middles = middles[shapely.contains_xy(inner, *middles.T)]
        chosen: Floats = rng.choice(middles, count) if len(middles) else middles
        return [self._window(Frame((x, y), rng.uniform(0, 2 * np.pi)), side_m) for x, y in chosen.tolist()]

    def _window(self, frame: Frame, side_m: float) -> Window:
        half_m = side_m / 2
        square = shapely.transform(shapely.box(-half_m, -half_m, half_m, half_m), frame.to_world)
        streets, buildings = (
            tree.geometries[tree.query(square, "intersects")] for tree in (self.streets, self.buildings)
        )
        return Window(shapely.transform(streets, frame.to_local), shapely.transform(buildings, frame.to_local), side_m)


@dataclass(frozen=True, eq=False)
class Window:
    """In its own frame, whose origin is its middle."""

    streets: Geometries
    buildings: Geometries
    side_m: float

    @property
    def bounds(self) -> Bounds:
        return -self.side_m / 2, -self.side_m / 2, self.side_m / 2, self.side_m / 2

    def picture(self, side_px: int) -> Image.Image:
        canvas = MapPicture(self.bounds, side_px)
        for street in self.streets:
            canvas.stroke(street, "#909090", 5)
        for footprint in self.buildings:
            canvas.fill(footprint, "#202020")
        return canvas.finish()
