"""Which network lays out which plot."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from ..arrays import Floats
from ..blocks.cleanup import Placed, Yard
from ..blocks.code import coverage_of
from ..blocks.frontage import BATCH, walk_frontages
from ..blocks.grid import decode_grid, suits_grid
from ..blocks.plots import Plot
from ..footprints.sampler import complete_plot
from ..geometry import Geometry, polygons_in
from ..inference.engine import Model

GRID_STYLES: tuple[str, ...] = ()
"""Those for which the grid decoder is the better one. With the shipped weights there are none: see docs/figures.md."""
_INSIDE_FROM_M = 42.0
_SMALLEST_INSIDE_M2 = 2500.0
_LEAST_BUILT_UP_M2 = 12_000.0


class Decoders:
    def __init__(self, load: Callable[[str], Model], vae: Model) -> None:
        self._vae, self._grid, self._citygpt = vae, load("block-grid"), load("footprints")

    def decode(
        self, plots: Sequence[Plot], yards: Sequence[Yard], codes: Floats, style: str, *, seeds: Sequence[int],
        decoder: str, fill_inside: bool = True, batch: int = BATCH,
    ) -> list[list[Placed]]:  # fmt: skip
        """The frontage decoder takes the plots that the grid does not suit, and CityGPT the inside of large ones."""
        rngs = [np.random.default_rng(seed) for seed in seeds]
        if decoder == "citygpt":
            return [
                complete_plot(self._citygpt, plot, yard, code, style, rng=rng)
                for plot, yard, code, rng in zip(plots, yards, codes, rngs, strict=True)
            ]
        on_grid = decoder == "grid" or (decoder == "auto" and style in GRID_STYLES)
        walked = [k for k, plot in enumerate(plots) if not (on_grid and suits_grid(plot) and not yards[k].footprints)]
        placed: dict[int, list[Placed]] = {}
        if walked:
            chosen = ([plots[k] for k in walked], [yards[k] for k in walked], codes[walked])
            placed |= zip(
                walked,
                walk_frontages(self._vae, *chosen, style, seeds=[seeds[k] for k in walked], batch=batch),
                strict=True,
            )
        for k, plot in enumerate(plots):
            if k not in placed:
                placed[k] = decode_grid(self._grid, plot, yards[k], codes[k], style, rng=rngs[k])
            elif fill_inside and (inside := _bare_inside(plot, yards[k], codes[k])) is not None:
                placed[k] += complete_plot(self._citygpt, plot, yards[k], codes[k], style, rng=rngs[k], within=inside)
        return [placed[k] for k in range(len(plots))]


def _bare_inside(plot: Plot, yard: Yard, code: Floats) -> Geometry | None:
    """The land that is far from both the streets and the buildings, if there is much and the code asks for more."""
    if shapely.area(yard.footprints).sum() > coverage_of(code[0]) * plot.room_m2:
        return None
    if (
        plot.room_m2 < _LEAST_BUILT_UP_M2
        or (inside := plot.ground.buffer(-_INSIDE_FROM_M, quad_segs=2)).area < _SMALLEST_INSIDE_M2
    ):
        return None
    near = [footprint for footprint in yard.footprints if footprint.dwithin(inside, _INSIDE_FROM_M / 2)]
    taken = shapely.union_all(shapely.buffer(shapely.convex_hull(near), _INSIDE_FROM_M / 2, quad_segs=1))
    parts = [part for part in polygons_in(inside - taken) if part.area > _SMALLEST_INSIDE_M2]
    return shapely.MultiPolygon(parts) if parts else None
