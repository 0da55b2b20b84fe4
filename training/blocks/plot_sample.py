"""Real plots held whole, with their ground and buildings, for the networks that cut their examples afresh."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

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
        blocks, rng = RealBlocks(region), rng_for(0, "plots", region.name)
        for split, tiles in blocks.tiles.items():
            wanted, groups = (
                plots_a_style / regions_of[region.style] / (10 if split == "validation" else 1),
                list(tiles.values()),
            )
            for number in rng.permutation(len(groups)).tolist():
                faces = [face for face in groups[number] if face.area < _LARGEST_M2]
                if not faces:
                    continue
                areas = np.sqrt([face.area for face in faces])
                chosen = rng.choice(len(faces), min(len(faces), _BLOCKS_A_TILE), replace=False, p=areas / areas.sum())
                for real in blocks.plots([faces[k] for k in chosen]):
                    reading = read_buildings(real.plot, real.footprints, real.heights_m)
                    if len(reading.values):
                        codes = named_code(real.plot, reading.values, reading.lap), height_code(reading.values)
                        yield ReadPlot(
                            TRAINED_STYLES.index(region.style), split == "validation", real.plot, reading, *codes
                        )
                        wanted -= 1
                if wanted <= 0:
                    break
