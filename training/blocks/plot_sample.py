"""Real plots held whole, with their ground and buildings, for the networks that cut their examples afresh."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ...core.arrays import Floats
from ...core.blocks.code import height_code, named_code
from ...core.blocks.plots import Plot
from ...core.blocks.reading import Reading, read_buildings
from ...core.world.randomness import rng_for
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from ..regions import find_extracts
from .real_blocks import RealBlocks

_BLOCKS_A_TILE = 14
_LARGEST_M2 = 4e5


@dataclass(frozen=True, eq=False)
class ReadPlot:
    style: int
    held_out: bool
    plot: Plot
    reading: Reading
    named: Floats
    heights: Floats


def sample_plots(sources: Sources, plots_a_style: int) -> Iterator[ReadPlot]:
    """Plots that have buildings, from all over each region. A tenth as many again are held out."""
    extracts = find_extracts(sources.extracts)
    regions_of = Counter(extracts.values())
    for region in sources.regions():
        blocks = RealBlocks(region)
        rng = rng_for(0, "plots", region.name)
        for split, tiles in blocks.tiles.items():
            held_out = split == "validation"
            wanted = plots_a_style / regions_of[region.style] / (10 if held_out else 1)
            groups = list(tiles.values())
            for number in rng.permutation(len(groups)).tolist():
                read = list(_read_some(blocks, groups[number], rng, held_out=held_out))
                yield from read
                wanted -= len(read)
                if wanted <= 0:
                    break


def _read_some(
    blocks: RealBlocks, tile: list[shapely.Polygon], rng: np.random.Generator, *, held_out: bool
) -> Iterator[ReadPlot]:
    """The built plots of a few of a tile's blocks. Larger blocks are the likelier."""
    faces = [face for face in tile if face.area < _LARGEST_M2]
    if not faces:
        return
    sides_m = np.sqrt([face.area for face in faces])
    chosen = rng.choice(len(faces), min(len(faces), _BLOCKS_A_TILE), replace=False, p=sides_m / sides_m.sum())
    style = TRAINED_STYLES.index(blocks.region.style)
    for real in blocks.plots([faces[k] for k in chosen]):
        reading = read_buildings(real.plot, real.footprints, real.heights_m)
        if len(reading.values):
            named = named_code(real.plot, reading.values, reading.lap)
            yield ReadPlot(style, held_out, real.plot, reading, named, height_code(reading.values))
