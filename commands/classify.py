"""`classify`: which shipped style an area is most like, by CityGPT's encoder."""

from __future__ import annotations

import argparse
from itertools import islice
from pathlib import Path

import numpy as np

from ..core.blocks.examples import BuiltPlot, built_plots
from ..core.errors import InputError
from ..core.footprints.sampler import style_chances
from ..core.formats.geojson import join_chunks
from ..core.inference.engine import choose_engine
from ..core.inference.weights import read_weights, weights_folder
from ..core.storage.codec import read_chunk
from ..core.world.vocabulary import TRAINED_STYLES
from .worlds import central_chunks, stored_world

_MOST_PLOTS = 400
_MOST_CHUNKS = 16


def classify(args: argparse.Namespace) -> None:
    model = choose_engine(device="cpu")(read_weights(weights_folder(args.weights), "footprints"))
    plots = _of_world(args.area) if args.area.is_dir() else _of_extract(args.area)
    if not plots:
        raise InputError(f"{args.area} has no blocks with buildings")
    chances = style_chances(model, [each.plot for each in plots], [list(each.footprints) for each in plots])
    for number in np.argsort(-chances).tolist():
        print(f"{TRAINED_STYLES[number]:12}{chances[number]:5.0%}")


def _of_world(path: Path) -> list[BuiltPlot]:
    folder = stored_world(path)
    layout = join_chunks(read_chunk(folder, coord) for coord in central_chunks(folder, _MOST_CHUNKS))
    return list(built_plots(layout, layout.blocks[:: len(layout.blocks) // _MOST_PLOTS + 1]))


def _of_extract(path: Path) -> list[BuiltPlot]:
    try:
        from ..training.blocks.real_blocks import RealBlocks
        from ..training.regions import read_region
    except ImportError as error:
        raise InputError(f"reading an OSM extract needs {error.name}: `pip install` Cityloom") from error

    # The style here only sets the width of streets.
    blocks = RealBlocks(read_region(path, "european"))
    faces = [face for tiles in blocks.tiles.values() for tile in tiles.values() for face in tile]
    found = blocks.plots(faces[:: len(faces) // _MOST_PLOTS + 1]) if faces else ()
    return list(islice((each for each in found if len(each.footprints)), _MOST_PLOTS))
