"""Which network lays out which plot."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from ..arrays import Floats
from ..blocks.cleanup import Placed, Yard
from ..blocks.code import COVERAGE, coverage_of
from ..blocks.frontage import BATCH, walk_frontages
from ..blocks.grid import decode_grid, suits_grid
from ..blocks.plots import Plot
from ..footprints.sampler import complete_plot
from ..geometry import Geometry, polygons_in
from ..inference.engine import Model

_INSIDE_FROM_M = 42.0
_SMALLEST_INSIDE_M2 = 2500.0
_LEAST_BUILT_UP_M2 = 12_000.0


class Decoders:
    """`tick` is called often while they work."""

    def __init__(self, load: Callable[[str], Model], vae: Model, tick: Callable[[], None] = lambda: None) -> None:
        self._tick = tick
        self._vae = vae
        self._grid = load("block-grid")
        self._citygpt = load("footprints")

    def decode(
        self,
        plots: Sequence[Plot],
        yards: Sequence[Yard],
        codes: Floats,
        style: str,
        *,
        seeds: Sequence[int],
        decoder: str,
        fill_inside: bool = True,
        batch: int = BATCH,
    ) -> list[list[Placed]]:
        """What is built on each plot. `decoder` is as in `Settings`.

        The frontage decoder takes every plot that no other is asked to. CityGPT then fills the inside of large ones.
        """
        rngs = [np.random.default_rng(seed) for seed in seeds]
        if decoder == "citygpt":
            return [
                complete_plot(self._citygpt, plot, yard, code, style, rng=rng)
                for plot, yard, code, rng in zip(plots, yards, codes, rngs, strict=True)
            ]
        on_grid = [
            decoder == "grid" and suits_grid(plot) and not yard.footprints
            for plot, yard in zip(plots, yards, strict=True)
        ]
        walked = [k for k in range(len(plots)) if not on_grid[k]]
        placed: dict[int, list[Placed]] = {}
        if walked:
            frontages = walk_frontages(
                self._vae,
                [plots[k] for k in walked],
                [yards[k] for k in walked],
                codes[walked],
                style,
                seeds=[seeds[k] for k in walked],
                batch=batch,
                tick=self._tick,
            )
            placed = dict(zip(walked, frontages, strict=True))
        for k, plot in enumerate(plots):
            self._tick()
            if on_grid[k]:
                placed[k] = decode_grid(self._grid, plot, yards[k], codes[k], style, rng=rngs[k])
            elif fill_inside and (inside := _bare_inside(plot, yards[k], codes[k])) is not None:
                placed[k] += complete_plot(self._citygpt, plot, yards[k], codes[k], style, rng=rngs[k], within=inside)
        return [placed[k] for k in range(len(plots))]


def _bare_inside(plot: Plot, yard: Yard, code: Floats) -> Geometry | None:
    """The land that is far from both the streets and the buildings, if there is much and the code asks for more."""
    if shapely.area(yard.footprints).sum() > coverage_of(code[COVERAGE]) * plot.room_m2:
        return None
    if plot.room_m2 < _LEAST_BUILT_UP_M2:
        return None
    inside = plot.ground.buffer(-_INSIDE_FROM_M, quad_segs=2)
    if inside.area < _SMALLEST_INSIDE_M2:
        return None
    near = [footprint for footprint in yard.footprints if footprint.dwithin(inside, _INSIDE_FROM_M / 2)]
    taken = shapely.union_all(shapely.buffer(shapely.convex_hull(near), _INSIDE_FROM_M / 2, quad_segs=1))
    parts = [part for part in polygons_in(inside - taken) if part.area > _SMALLEST_INSIDE_M2]
    return shapely.MultiPolygon(parts) if parts else None
