"""Windows of real landuse, cut afresh for each batch at any place, turn and mirror."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from ...core.landuse.representation import CELL_M, GROUP_MEMBERS, TREND_GROUPS, TREND_SIGMA_M, USES, WATER, WINDOW_CELLS
from ...core.raster import Frame, Grid, blur
from ...core.world.vocabulary import BUILT_USES, TRAINED_STYLES
from ..data import Sources
from ..landuse_map import UNMAPPED
from ..places import split_places
from ..regions import Region
from ..style_data import STYLE_DATA

_SIDE_M = WINDOW_CELLS * CELL_M
_CELL_CENTRES = Grid(-_SIDE_M / 2, -_SIDE_M / 2, CELL_M, WINDOW_CELLS, WINDOW_CELLS).centres()
_COARSE = 4
_MOST_WATER = 0.6
_TOWN_FROM_BUILT_SHARE = 0.35


@dataclass(frozen=True)
class Window:
    style: int
    uses: Ints
    trend: Floats


class LanduseRegion:
    """One region's uses and trend, and the places where each split's windows may be centred."""

    def __init__(self, region: Region) -> None:
        self.style = TRAINED_STYLES.index(region.style)
        self.grid = region.grid
        uses = np.where(region.landuse == UNMAPPED, WATER, region.landuse)
        # The commonest use around each point: specks smaller than a cell would only be noise at the cell's centre.
        votes = np.stack([blur((uses == use).astype(np.float32), 1.3) for use in range(USES)], axis=-1)
        self.uses = votes.argmax(axis=-1).astype(np.uint8)
        coarse = np.eye(USES, dtype=np.float32)[self.uses[_COARSE // 2 :: _COARSE, _COARSE // 2 :: _COARSE]]
        self.trend_grid = Grid(self.grid.west, self.grid.south, self.grid.cell_m * _COARSE, *coarse.shape[:2])
        shares = blur(coarse, TREND_SIGMA_M / self.trend_grid.cell_m)
        self.trend = shares @ GROUP_MEMBERS / (1.001 - shares[..., WATER:])
        points = self.trend_grid.centres()
        self.training_shares = shares[~region.held(points)]
        centres = points[shares[..., WATER] < _MOST_WATER]
        training, validation = split_places(centres, region.extract.bounds, _SIDE_M, region.held)
        self.centres = {"training": centres[training], "validation": centres[validation]}

    def window(self, frame: Frame) -> Window:
        world = frame.to_world(_CELL_CENTRES)
        trend = self.trend_grid.interpolate(self.trend, world)
        return Window(self.style, self.uses[self.grid.index(world)].astype(np.int64), trend)


class LanduseData:
    """Styles are drawn by their `landuse_weight`, whatever their share of the data."""

    def __init__(self, sources: Sources) -> None:
        self.regions = [LanduseRegion(region) for region in sources.regions()]

    def windows(self, rng: np.random.Generator, count: int, split: str = "training") -> list[Window]:
        """As in the paper, a window of a single use is left out."""
        sizes = np.array([len(region.centres[split]) for region in self.regions], float)
        if not sizes.any():
            raise InputError(f"the extracts are too small to have {split} areas; give at least 6 km by 6 km")
        styles = np.array([region.style for region in self.regions])
        weights = np.array([STYLE_DATA[TRAINED_STYLES[style]].landuse_weight for style in styles])
        chances = sizes / np.maximum(np.bincount(styles, sizes), 1)[styles] * weights
        windows: list[Window] = []
        for _ in range(100 * count):
            region = self.regions[rng.choice(len(sizes), p=chances / chances.sum())]
            x, y = region.centres[split][rng.integers(len(region.centres[split]))]
            window = region.window(Frame((x, y), rng.uniform(0, 2 * np.pi), bool(rng.integers(2))))
            if window.uses.min() < window.uses.max():
                windows.append(window)
            if len(windows) == count:
                return windows
        raise InputError("the extracts have too little mapped landuse to learn from")

    def statistics(self) -> dict[str, list[float]]:
        """For each style, the share of each use in the dry land of its towns."""
        found = {}
        for style in {region.style for region in self.regions}:
            shares = np.concatenate([region.training_shares for region in self.regions if region.style == style])
            built_share = shares @ GROUP_MEMBERS[:, TREND_GROUPS.index(BUILT_USES)]
            town = shares[built_share > _TOWN_FROM_BUILT_SHARE].sum(axis=0)[:WATER]
            found[TRAINED_STYLES[style]] = (town / max(town.sum(), 1)).astype(float).round(4).tolist()
        return found
