"""Crops of real streets, cut afresh for each batch at any place, turn and mirror."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple, dataclass

import numpy as np

from ...core.arrays import Array, Bools, Complexes, Floats, Geometries, Indices, as_complex
from ...core.errors import InputError
from ...core.formats.extract import Trait
from ...core.geometry import straight_pieces
from ...core.raster import Frame, Grid
from ...core.streets.districts import Pattern, Roads
from ...core.streets.estates import dilated
from ...core.streets.representation import CELL_M, PIECE_M, Conditions, Rhythm, draw_field, street_moment
from ...core.streets.statistics import StyleStatistics
from ...core.streets.stripes import Stripes
from ...core.world.vocabulary import BUILT_USES, LANDUSES, STREET_CLASSES, TRAINED_STYLES
from ..data import Sources
from ..landuse_map import UNMAPPED
from ..places import split_places
from ..regions import Region
from .patterns import StreetFields, measure_pattern
from .rhythm import measure_character, measure_estates, measure_stripes

CROP_CELLS = 20
_DENSITY_SIGMA_M = 200
_DIRECTION_SIGMA_M = 160
_TURNED_TO_GRID = 0.6
# Many arterials are mapped as two carriageways.
_ARTERIAL_WEIGHT = 0.6
_PATTERN_SIGMA_M = 120
_PATTERNS_A_STYLE = 300
_CRESTS_FROM_CELLS = (-22, 50)
"""A crop is shown its crests beyond a line this far from its middle: mostly nowhere, or else everywhere or in part."""


@dataclass(frozen=True)
class Crop:
    style: int
    field: Floats
    """Of the minor streets."""
    conditions: Conditions


class StreetRegion:
    """One region's streets as short pieces, with its smooth fields."""

    def __init__(self, region: Region) -> None:
        extract = region.extract
        self.style = TRAINED_STYLES.index(region.style)
        self.held = region.held
        is_minor = extract.street_class == STREET_CLASSES.index("residential")
        is_motorway = extract.streets_with(Trait.MOTORWAY)
        self.minor = _south_first(extract.streets[is_minor])
        self.arterial = _south_first(extract.streets[~is_minor & ~is_motorway])
        self.barrier = _south_first(np.concatenate([extract.streets[is_motorway], extract.railways]))
        pieces = np.concatenate([self.minor, self.arterial])
        self.grid = Grid.covering(extract.bounds, 64)
        self.km_per_km2 = street_moment(pieces, self.grid, order=0, sigma_m=_DENSITY_SIGMA_M).real
        length, self.block_direction, self.grid_direction = (
            street_moment(pieces, self.grid, order=order, sigma_m=_DIRECTION_SIGMA_M) for order in (0, 2, 4)
        )
        self.block_direction /= length.real + 0.5
        self.grid_direction /= length.real + 0.5
        weights = np.repeat([1, _ARTERIAL_WEIGHT], [len(self.minor), len(self.arterial)])
        self.stripes = measure_stripes(pieces, weights, self.grid)
        self.character = measure_character(extract.streets, is_minor, self.grid)
        self.cells = Grid.covering(extract.bounds, CELL_M)
        self.estates = measure_estates(self.minor, self.cells)
        self.landuse_grid = region.grid
        self.landuse = np.where(region.landuse == UNMAPPED, LANDUSES.index("water"), region.landuse).astype(np.uint8)
        # Crops are centred on streets, which spends little of the training on empty land.
        centres = np.concatenate([self.minor[::8, 0], self.arterial[::24, 0]]).astype(float)
        training, validation = split_places(centres, extract.bounds, CROP_CELLS * CELL_M, self.held)
        self.centres = {"training": centres[training], "validation": centres[validation]}

    def main_direction(self, centre: Floats, reach_m: float) -> float:
        """The heading, modulo a right angle, that most minor street nearby keeps to."""
        pieces = _near(self.minor, centre, reach_m)
        vectors = (pieces[:, 1] - pieces[:, 0]) @ np.array([1, 1j])
        turns = np.exp(4j * np.angle(vectors))
        mean = (np.abs(vectors) * turns).sum()
        for sharpness in (3, 20, 100):
            mean = (np.abs(vectors) * turns * np.exp(sharpness * (np.cos(np.angle(turns) - np.angle(mean)) - 1))).sum()
        return float(np.angle(mean) / 4)

    def crop(self, frame: Frame, side_cells: int, has_crests: Bools | None = None) -> Crop:
        """The square about the frame's origin. By default every cell is shown its crests."""
        half_m = side_cells * CELL_M / 2
        cells = Grid(-half_m, -half_m, CELL_M, side_cells, side_cells)
        minor, arterial, barrier = (
            draw_field(frame.to_local(_near(pieces, np.array(frame.origin), 1.5 * half_m)), cells)
            for pieces in (self.minor, self.arterial, self.barrier)
        )
        world = frame.to_world(cells.centres())

        def turned(direction: Complexes, order: int) -> Complexes:
            local = self.grid.interpolate(direction, world) * np.exp(-1j * order * frame.angle_rad)
            return local.conj() if frame.mirrored else local

        dead_ends, crossroads, bends = self.character[:, *self.grid.index(world)]
        shown = np.ones(cells.shape, bool) if has_crests is None else has_crests
        conditions = Conditions(
            arterial,
            self.landuse[self.landuse_grid.index(world)],
            self.grid.interpolate(self.km_per_km2, world),
            turned(self.grid_direction, 4),
            turned(self.block_direction, 2),
            Rhythm(
                self._stripes_at(world, frame),
                self.estates[self.cells.index(world)],
                dead_ends,
                crossroads,
                bends,
                shown,
            ),
            barrier,
        )
        return Crop(self.style, minor, conditions)

    def _stripes_at(self, points: Floats, frame: Frame) -> Stripes:
        """Those of the nearest measured cell, carried on to each of the world's `points`, and turned into `frame`."""
        stripes = self.stripes.read(self.grid, as_complex(points))
        wave = stripes.wave * np.exp(-1j * frame.angle_rad)
        return Stripes(wave.conj() if frame.mirrored else wave, stripes.phase, stripes.strength)

    def samples(self) -> dict[str, Array]:
        """The fields at each training cell, for the statistics that the generator draws its conditions from."""
        centres = self.grid.centres()
        keep = ~self.held(centres)
        return {
            "use": self.landuse[self.landuse_grid.index(centres)][keep],
            "estate": self.estates[self.cells.index(centres)][keep],
            "km_per_km2": self.km_per_km2[keep],
            "grid": np.abs(self.grid_direction[keep]),
            "block": np.abs(self.block_direction[keep]),
        }

    def pattern_cells(self) -> Indices:
        """The row and column of each training cell that is built up and well inside an estate."""
        centres = self.grid.centres()
        built = self.landuse[self.landuse_grid.index(centres)] < len(BUILT_USES)
        inside = ~dilated(~self.estates, 2)[self.cells.index(centres)]
        return np.argwhere(built & inside & ~self.held(centres))

    def patterns(self, cells: Indices) -> list[Pattern]:
        """Those around `cells`, which are some of `pattern_cells`."""
        minor_km_per_km2 = street_moment(self.minor, self.grid, order=0, sigma_m=_PATTERN_SIGMA_M).real
        fields = StreetFields(
            self.grid, self.stripes, minor_km_per_km2, self.grid_direction, self.block_direction, self.character
        )
        arterials = Roads.of(self.arterial[::3])
        return [measure_pattern(fields, arterials, (row, column)) for row, column in cells.tolist()]


class StreetData:
    """Styles are drawn equally often, whatever their share of the data."""

    def __init__(self, sources: Sources) -> None:
        self._read(sources.regions())

    @classmethod
    def of(cls, regions: Iterable[Region]) -> StreetData:
        data = cls.__new__(cls)
        data._read(regions)
        return data

    def _read(self, regions: Iterable[Region]) -> None:
        self.by_style: dict[int, list[StreetRegion]] = {}
        for region in map(StreetRegion, regions):
            self.by_style.setdefault(region.style, []).append(region)

    def place(self, rng: np.random.Generator, split: str, style: int | None = None) -> tuple[StreetRegion, Floats]:
        """A region and a point on one of its streets."""
        styles = [s for s, regions in self.by_style.items() if any(len(r.centres[split]) for r in regions)]
        if not styles:
            raise InputError(f"the extracts are too small to have {split} areas; give at least 6 km by 6 km")
        regions = self.by_style[styles[rng.integers(len(styles))] if style is None else style]
        counts = np.array([len(region.centres[split]) for region in regions])
        region = regions[rng.choice(len(regions), p=counts / counts.sum())]
        return region, region.centres[split][rng.integers(len(region.centres[split]))]

    def crops(self, rng: np.random.Generator, count: int, split: str = "training") -> list[Crop]:
        crops = []
        for _ in range(count):
            region, centre = self.place(rng, split)
            # Most are turned to their main direction, as a generated quarter is.
            to_grid = rng.random() < _TURNED_TO_GRID
            angle = region.main_direction(centre, 320) if to_grid else rng.uniform(0, np.pi / 2)
            frame = Frame((centre[0], centre[1]), angle + rng.integers(4) * np.pi / 2, bool(rng.integers(2)))
            # Off the street itself, or every crop would have one through its middle.
            x, y = frame.to_world(rng.uniform(-3 * CELL_M, 3 * CELL_M, 2))
            moved = Frame((x, y), frame.angle_rad, frame.mirrored)
            training, validation = split_places(
                np.array([[x, y]]), region.grid.bounds, CROP_CELLS * CELL_M, region.held
            )
            allowed = training[0] if split == "training" else validation[0]
            crops.append(region.crop(moved if allowed else frame, CROP_CELLS, _cells_with_crests(rng)))
        return crops

    def statistics(self) -> dict[str, StyleStatistics]:
        """By the name of each style."""
        return {TRAINED_STYLES[style]: _style_statistics(regions) for style, regions in self.by_style.items()}


def _cells_with_crests(rng: np.random.Generator) -> Bools:
    """Measured crests all but give the real streets away. Without them, the network learns to lay out its own."""
    offsets = np.moveaxis(np.mgrid[:CROP_CELLS, :CROP_CELLS], 0, -1) - (CROP_CELLS - 1) / 2
    angle = rng.uniform(0, 2 * np.pi)
    return np.asarray(offsets @ (np.cos(angle), np.sin(angle)) > rng.uniform(*_CRESTS_FROM_CELLS))


def _style_statistics(regions: list[StreetRegion]) -> StyleStatistics:
    parts = [region.samples() for region in regions]
    cells = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    built = cells["use"] < len(BUILT_USES)
    by_use = [cells["km_per_km2"][cells["use"] == use] for use in range(len(LANDUSES))]
    estates_by_use = [cells["estate"][cells["use"] == use] for use in range(len(LANDUSES))]

    def quartiles(name: str) -> list[float]:
        return list(np.percentile(cells[name][built], (25, 50, 75)).round(3).tolist())

    return {
        "km_per_km2_by_use": [round(float(np.median(values)), 2) if len(values) else 0.0 for values in by_use],
        "km_per_km2": quartiles("km_per_km2"),
        "grid": quartiles("grid"),
        "block": quartiles("block"),
        "estate_share_by_use": [round(float(served.mean()), 2) if len(served) else 0.0 for served in estates_by_use],
        "patterns": _sample_patterns(regions),
    }


def _sample_patterns(regions: list[StreetRegion]) -> list[list[float]]:
    """The fields of each `Pattern`, at places spread evenly over the regions' estates."""
    rng = np.random.default_rng(0)
    candidates = [region.pattern_cells() for region in regions]
    share = min(_PATTERNS_A_STYLE / max(sum(map(len, candidates)), 1), 1)
    patterns = []
    for region, cells in zip(regions, candidates, strict=True):
        patterns += region.patterns(rng.permutation(cells)[: round(share * len(cells))])
    return [[round(float(figure), 3) for figure in astuple(pattern)] for pattern in patterns]


def _south_first(lines: Geometries) -> Floats:
    """Short straight pieces, sorted so that `_near` can bisect them."""
    pieces = straight_pieces(lines, PIECE_M).astype(np.float32)
    return np.asfortranarray(pieces[np.argsort(pieces[:, 0, 1])])


def _near(pieces: Floats, centre: Floats, reach_m: float) -> Floats:
    first, last = np.searchsorted(pieces[:, 0, 1], np.array([centre[1] - reach_m, centre[1] + reach_m], np.float32))
    band = pieces[first:last]
    return band[np.abs(band[:, 0, 0] - centre[0]) < reach_m]
