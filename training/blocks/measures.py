"""The measures of the GlobalMapper, COHO and CityGPT papers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.stats import wasserstein_distance

from ...core.arrays import Complexes, Floats, as_complex
from ...core.blocks.cleanup import Tally
from ...core.blocks.context import link_blocks
from ...core.blocks.plots import BARRED, GROUND_KIND, OUTSIDE, Plot
from ...core.geometry import Geometry

_HALVES_EVERY_M = 50.0
_NEIGHBOURS = 4

Layouts = Sequence[Sequence[shapely.Polygon]]
"""The footprints of each of some plots."""


class _Buildings(NamedTuple):
    places: Complexes
    areas_m2: Floats


def kept_free(plot: Plot) -> Geometry | None:
    """The parks, woods and water of a real plot, if it has any."""
    free = (GROUND_KIND[plot.uses] == BARRED) & (plot.uses != OUTSIDE)
    return shapely.union_all(plot.grid.above(free.astype(np.float32), 0.5)) if free.any() else None


def _in_own_frame(plot: Plot, footprints: Sequence[shapely.Polygon]) -> _Buildings:
    """Places and areas, with the plot's long side along x and its middle at the origin."""
    a, b, c = as_complex(shapely.get_coordinates(shapely.oriented_envelope(plot.ground)))[:3]
    long = max(b - a, c - b, key=abs)
    way = np.exp(0.5j * np.angle(long**2))
    places = as_complex(shapely.get_coordinates(shapely.centroid(footprints)))
    return _Buildings((places - (a + c) / 2) / way, shapely.area(footprints))


def _similarity(first: _Buildings, second: _Buildings) -> float:
    """LayoutSim: the mean score of the best matching, in m². A building that has no match scores 0."""
    apart_m = np.abs(first.places[:, None] - second.places)
    scores = np.minimum(first.areas_m2[:, None], second.areas_m2) * 2 ** (-apart_m / _HALVES_EVERY_M)
    return float(scores[linear_sum_assignment(scores, maximize=True)].sum() / max(*scores.shape, 1))


def likeness(plots: Sequence[Plot], made: Layouts, real: Layouts) -> float:
    """The mean LayoutSim of each plot's two layouts, as a share of the real one's with itself."""
    frames = [(_in_own_frame(plot, a), _in_own_frame(plot, b)) for plot, a, b in zip(plots, made, real, strict=True)]
    return float(np.mean([_similarity(a, b) / b.areas_m2.mean() for a, b in frames if len(b.areas_m2)] or [0]))


def context_similarity(plots: Sequence[Plot], layouts: Layouts) -> float:
    """COHO's CT: the mean LayoutSim of each block with its nearest ones.

    Each pair's is taken as a share of their mean footprint, or the few blocks with huge buildings would decide it.
    """
    frames = [_in_own_frame(*pair) for pair in zip(plots, layouts, strict=True)]
    links = link_blocks(as_complex(shapely.get_coordinates(shapely.centroid([plot.ground for plot in plots]))))[0]
    pairs = [(frames[own], frames[other]) for own, *nearest in links.tolist() for other in nearest[:_NEIGHBOURS]]
    shares = [
        _similarity(a, b) / np.concatenate([a.areas_m2, b.areas_m2]).mean()
        for a, b in pairs
        if len(a.areas_m2) and len(b.areas_m2)
    ]
    return float(np.mean(shares or [0]))


def distances(plots: Sequence[Plot], made: Layouts, real: Layouts) -> dict[str, float]:
    """Wasserstein distances between generated and real distributions."""

    def samples(layouts: Layouts) -> dict[str, ArrayLike]:
        every = shapely.simplify([footprint for each in layouts for footprint in each], 0.5)
        return {
            "edges": shapely.get_num_points(shapely.get_exterior_ring(every)) - 1,
            "area_m2": shapely.area(every),
            "count": [len(each) for each in layouts],
            "coverage": [
                shapely.area(each).sum() / plot.ground.area for plot, each in zip(plots, layouts, strict=True)
            ],
        }

    first, second = samples(made), samples(real)
    return {f"wd_{name}": round(float(wasserstein_distance(first[name], second[name])), 3) for name in first}


def before_cleanup(tally: Tally) -> dict[str, float]:
    """Of all proposals, also those that were refused and drawn again."""
    count = max(tally.proposed, 1)
    area_m2 = max(tally.proposed_m2, 1)
    shares = {
        "overlap": tally.overlap_m2 / area_m2,
        "outside": tally.outside_m2 / area_m2,
        "invalid": tally.invalid / count,
        "refused": tally.refused / count,
        "moved": tally.changed_m2 / max(tally.kept_m2, 1),
    }
    return {"proposed": tally.proposed} | {f"{name}_percent": round(100 * share, 2) for name, share in shares.items()}


def after_cleanup(plots: Sequence[Plot], made: Layouts) -> dict[str, float]:
    area_m2 = overlap_m2 = outside_m2 = 0.0
    invalid = count = 0
    for plot, footprints in zip(plots, made, strict=True):
        whole = shapely.union_all(footprints)
        own_m2 = shapely.area(footprints).sum()
        area_m2 += own_m2
        overlap_m2 += max(own_m2 - whole.area, 0)
        outside_m2 += (whole - plot.ground).area
        invalid += int((~shapely.is_valid(footprints)).sum())
        count += len(footprints)
    shares = {
        "overlap": overlap_m2 / max(area_m2, 1),
        "outside": outside_m2 / max(area_m2, 1),
        "invalid": invalid / max(count, 1),
    }
    return {f"{name}_percent": round(100 * share, 2) for name, share in shares.items()}
