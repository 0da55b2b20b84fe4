"""Landuse without limit, the same in any order.

Windows overlap on a fixed pattern, and each takes its overlap with earlier ones as its hint. Near the origin, where
worlds begin, those are the windows nearer to it, so a first district needs none further out. Beyond that there are four
phases, which keep each chain short: isolated windows, the gaps across, the gaps down, and the gaps left at the corners.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import product

import numpy as np
import shapely

from ..arrays import Array, Bounds, Floats, Ints, Uses
from ..cache import Cache
from ..geometry import Geometry
from ..inference.engine import Model
from ..raster import Grid, window_of
from ..site.site import Site
from ..world.fixed import Fixed
from ..world.randomness import rng_for
from ..world.settings import Mix
from ..world.vocabulary import LANDUSES
from .representation import CELL_M, MASK, WATER, WINDOW_CELLS
from .sampler import sample_window
from .trend import SiteTrend

_OVERLAP = 5
_STRIDE = WINDOW_CELLS - _OVERLAP
_OUTWARD_WINDOWS = 4
"""Each way from the origin. It is even, so that the last of them are like isolated ones to those beyond."""
_TEMPERATURE = 1.0
_RURAL_BELOW = 0.2

Window = tuple[int, int]


class LanduseStage:
    """`tick` is called before each window is sampled."""

    def __init__(self, model: Model, site: Site, fixed: Fixed, tick: Callable[[], None] = lambda: None) -> None:
        self._model = model
        self._site = site
        self._fixed = fixed
        self._tick = tick
        self._trend = SiteTrend(site, model.weights.notes["town_shares"])
        self._composition = _shares(site.settings.landuse_mix) if site.settings.landuse_mix else None
        self.windows: Cache[Window, Uses] = Cache(4096)

    def cells(self, bounds: Bounds | Geometry) -> tuple[Grid, Uses]:
        """Indices into LANDUSES, on the grid of cells that covers `bounds`.

        For a shape, the windows that it does not touch are not sampled, and their cells get its commonest use.
        """
        grid = _grid_over(bounds)
        west, south = round(grid.west / CELL_M), round(grid.south / CELL_M)
        across, up = _owners_of(grid)
        uses = np.full(grid.shape, MASK, np.uint8)
        for i, j in _touched(bounds):
            rows, columns = np.flatnonzero(up == j), np.flatnonzero(across == i)
            inside = np.ix_(rows + south - _first_cell(j), columns + west - _first_cell(i))
            uses[np.ix_(rows, columns)] = self.window((i, j))[inside]
        uses[uses == MASK] = np.bincount(uses[uses != MASK], minlength=1).argmax()
        return grid, uses

    def missing(self, areas: Iterable[Bounds | Geometry]) -> list[list[Window]]:
        """The windows that `cells` would have to sample for some areas. Each list needs only those before it."""
        depths: dict[Window, int] = {}

        def depth_of(window: Window) -> int:
            if window not in self.windows and window not in depths:
                depths[window] = 1 + max(map(depth_of, _earlier(window)), default=-1)
            return depths.get(window, -1)

        deepest = max((depth_of(window) for area in areas for window in _touched(area)), default=-1)
        return [sorted(window for window in depths if depths[window] == depth) for depth in range(deepest + 1)]

    def at_hand_for(self, windows: Iterable[Window]) -> dict[Window, Uses]:
        """Those sampled already that some take their hints from."""
        return {other: self.window(other) for each in windows for other in _earlier(each) if other in self.windows}

    def window(self, window: Window) -> Uses:
        return self.windows.get(window, lambda: self.sample(window, self.earlier(window)))

    def earlier(self, window: Window) -> dict[Window, Uses]:
        """The windows that one takes its hint from."""
        return {other: self.window(other) for other in _earlier(window)}

    def sample(self, window: Window, earlier: dict[Window, Uses]) -> Uses:
        i, j = window
        grid = _grid_of(window)
        hint = self._hint(grid, self._fixed)
        across, up = _owners_of(grid)
        for (other_i, other_j), uses in earlier.items():
            rows, columns = np.flatnonzero(up == other_j), np.flatnonzero(across == other_i)
            theirs = np.ix_(rows + (j - other_j) * _STRIDE, columns + (i - other_i) * _STRIDE)
            hint[np.ix_(rows, columns)] = uses[theirs]
        return self._complete(hint, grid, rng_for(self._site.draw_seed, "landuse", i, j))

    def redrawn(self, area: Geometry, stored: Fixed, rng: np.random.Generator) -> tuple[Grid, Uses]:
        """One window about an area, with new uses in it and the `stored` ones around it."""
        west, south = (np.round(np.array(area.centroid.coords[0]) / CELL_M) - WINDOW_CELLS // 2).tolist()
        grid = Grid(west * CELL_M, south * CELL_M, CELL_M, WINDOW_CELLS, WINDOW_CELLS)
        inside = shapely.dwithin(area, shapely.points(grid.centres()), CELL_M / 2)
        return grid, self._complete(np.where(inside, self._hint(grid, Fixed()), self._hint(grid, stored)), grid, rng)

    def _hint(self, grid: Grid, fixed: Fixed) -> Ints:
        site = self._site
        points = grid.centres()
        given: Array = np.full(grid.shape, MASK, np.int64)
        if site.outskirts is not None:
            given = site.outskirts.uses_at(points, given)
        given = site.paint.uses(points, given)
        return np.where(site.land.shore_m(points) < 0, WATER, fixed.uses_at(points, given)).astype(np.int64)

    def _complete(self, hint: Ints, grid: Grid, rng: np.random.Generator) -> Uses:
        if not (hint == MASK).any():
            return hint.astype(np.uint8)
        self._tick()
        points = grid.centres()
        fields = self._site.fields(points)
        is_town = fields[0].mean() > _RURAL_BELOW
        commonest = self._site.paint.palette[np.bincount(self._site.paint.styles(points).ravel()).argmax()]
        style = commonest.trained if is_town else commonest.site.trained_country
        trend = self._trend(points, fields) if self._composition is None else None
        # Each window is sampled from a corner of its own, so that no lean of the shapes runs across the world.
        turns = int(rng.integers(4))

        def completed(given: Ints, composition: Floats | None, trend: Floats | None) -> Ints:
            turned = None if trend is None else np.rot90(trend, turns)
            uses = sample_window(
                self._model,
                np.rot90(given, turns),
                style,
                rng=rng,
                composition=composition,
                trend=turned,
                temperature=_TEMPERATURE,
            )
            return np.rot90(uses, -turns)

        uses = completed(hint, self._composition, trend)
        # A painted mix is drawn again within its own region, with all around it as the hint.
        painted = np.where(hint == MASK, self._site.paint.mix_numbers(points), -1)
        for number in np.unique(painted[painted >= 0]).tolist():
            uses = completed(np.where(painted == number, MASK, uses), _shares(self._site.paint.mixes[number][1]), None)
        return uses.astype(np.uint8)


def _shares(mix: Mix) -> Floats:
    return np.array([dict(mix).get(use, 0.0) for use in LANDUSES])


def _grid_of(window: Window) -> Grid:
    return Grid(_first_cell(window[0]) * CELL_M, _first_cell(window[1]) * CELL_M, CELL_M, WINDOW_CELLS, WINDOW_CELLS)


def _owners_of(grid: Grid) -> tuple[Ints, Ints]:
    """Of a grid's columns, and of its rows."""
    west, south = round(grid.west / CELL_M), round(grid.south / CELL_M)
    return _owners(west + np.arange(grid.columns)), _owners(south + np.arange(grid.rows))


def _grid_over(area: Bounds | Geometry) -> Grid:
    return Grid.covering(area.bounds if isinstance(area, Geometry) else area, CELL_M)


def _touched(area: Bounds | Geometry) -> list[Window]:
    """The windows that own its cells."""
    grid = _grid_over(area)
    across, up = _owners_of(grid)
    windows = list(product(np.unique(across).tolist(), np.unique(up).tolist()))
    if not isinstance(area, Geometry):
        return windows
    owned = (grid.cropped(window_of(np.outer(up == j, across == i))) for i, j in windows)
    return [window for window, cells in zip(windows, owned, strict=True) if area.intersects(shapely.box(*cells.bounds))]


def _earlier(window: Window) -> list[Window]:
    across, up = (np.unique(owners).tolist() for owners in _owners_of(_grid_of(window)))
    return [other for other in product(across, up) if other != window]


def _first_cell(window: int) -> int:
    return window * _STRIDE - WINDOW_CELLS // 2


def _owners(cells: Ints) -> Ints:
    """Along one axis, the window that samples each cell.

    Near the origin that is the nearest to it. Further out even windows own all of theirs, and odd ones the gap between.
    """
    above = np.maximum(cells - _first_cell(0) - _OVERLAP, 0) // _STRIDE
    below = np.minimum(cells - _first_cell(0), 0) // _STRIDE
    pair, offset = np.divmod(cells - _first_cell(0), 2 * _STRIDE)
    return np.where(np.abs(above + below) <= _OUTWARD_WINDOWS, above + below, 2 * pair + (offset >= WINDOW_CELLS))
