"""The sheet of generated and real buildings on the same streets. What it shows is chosen by the real place alone."""

from __future__ import annotations

import numpy as np
import shapely
from PIL import Image

from ...core.arrays import Floats, Indices, as_complex
from ...core.blocks.cleanup import Placed
from ...core.formats.map_picture import contact_sheet
from ...core.world.vocabulary import LANDUSES, TRAINED_STYLES
from ..real_maps import real_map
from ..regions import Region
from ..style_data import STYLE_DATA, Highlight
from .real_blocks import RealPlot

_SIDE_PX = 620
_SIDE_M = 560
_SUBJECTS = (*TRAINED_STYLES, "industry", "farms")
_MOST_TRIED = 300


class Sheet:
    def __init__(self) -> None:
        self._shown: dict[str, tuple[float, list[tuple[str, Image.Image]]]] = {}
        """For each subject, its best score so far, and its two pictures with their captions."""

    def offer(self, region: Region, reals: list[RealPlot], placed: list[Placed]) -> None:
        """Keep the view of this community for each subject that it shows more of than those before."""
        places = shapely.get_coordinates(shapely.centroid(np.concatenate([real.footprints for real in reals])))
        middles = places[:: len(places) // _MOST_TRIED + 1]
        in_view = np.abs(as_complex(middles)[:, None] - as_complex(places)) < _SIDE_M / 2
        for subject, interest in _interests(region, reals, places).items():
            scores = in_view @ interest
            if scores.max(initial=0) > self._shown.get(subject, (0,))[0]:
                x, y = middles[scores.argmax()]
                bounds = (x - _SIDE_M / 2, y - _SIDE_M / 2, x + _SIDE_M / 2, y + _SIDE_M / 2)
                made, real = (real_map(region, bounds, _SIDE_PX) for _ in range(2))
                made.buildings([each.footprint for each in placed], [each.height_m for each in placed])
                for each in reals:
                    real.buildings(each.footprints, each.heights_m)
                pair = [(f"{subject}, generated", made.finish()), (f"{subject}, real: {region.name}", real.finish())]
                self._shown[subject] = scores.max(), pair

    def picture(self) -> Image.Image:
        return contact_sheet([each for name in _SUBJECTS if name in self._shown for each in self._shown[name][1]], 4)


def _interests(region: Region, reals: list[RealPlot], places: Floats) -> dict[str, Floats]:
    """How much each real building counts towards each subject."""
    areas_m2 = shapely.area(np.concatenate([real.footprints for real in reals]))
    uses = np.array([*LANDUSES, ""])[np.minimum(region.landuse[region.grid.index(places)], len(LANDUSES))]
    data = STYLE_DATA[region.style]
    interest = np.ones(len(places))
    if data.highlight is Highlight.BUILT_VOLUME:
        interest = areas_m2 * np.nan_to_num(np.concatenate([real.heights_m for real in reals]), nan=9.0)
    elif data.highlight is Highlight.DEAD_ENDS:
        # A dead end makes its plot's ring longer than the ring's hull.
        winding = [real.plot.length_m / real.plot.ground.convex_hull.length - 1 for real in reals]
        interest = np.repeat(winding, [len(real.footprints) for real in reals])
    found = {region.style: interest, "industry": areas_m2 * (uses == "industrial")}
    if data.shows_farms:
        hamlet = _hamlets(places)
        sizes = np.bincount(hamlet)[hamlet]
        found["farms"] = (sizes < 12) / sizes
    return found


def _hamlets(places: Floats) -> Indices:
    """For each building, the number of the cluster that it stands in."""
    points = shapely.points(places)
    clusters = shapely.get_parts(shapely.union_all(shapely.buffer(points, 45, quad_segs=2)))
    return np.asarray(shapely.STRtree(clusters).nearest(points))
