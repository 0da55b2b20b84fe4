"""Which trained style an area is most like, by CityGPT's encoder."""

from __future__ import annotations

from itertools import islice
from pathlib import Path

import numpy as np

from ..core.blocks.examples import BuiltPlot, built_plots
from ..core.errors import InputError, WorldError
from ..core.footprints.sampler import style_chances
from ..core.inference.engine import choose_engine
from ..core.inference.weights import read_weights, weights_folder
from ..core.storage.codec import read_chunk
from ..core.storage.store import WorldFolder
from ..core.world.layout import join_chunks
from ..core.world.settings import Settings
from ..core.world.vocabulary import TRAINED_STYLES
from .arguments import absolute
from .regions import central_chunks
from .values import FilePath

_MOST_PLOTS = 400
_MOST_CHUNKS = 16


def classify(area: FilePath, *, weights: FilePath | None = None) -> dict[str, float]:
    """The chance of each trained style, the likeliest first. `area` is a world's folder or an OSM extract."""
    path = absolute(area)
    folder = weights_folder(None if weights is None else absolute(weights))
    model = choose_engine(device="cpu")(read_weights(folder, "footprints"))
    plots = _plots_of_world(path) if path.is_dir() else _plots_of_extract(path)
    if not plots:
        raise InputError(f"{area} has no blocks with buildings")
    chances = style_chances(model, [each.plot for each in plots], [list(each.footprints) for each in plots])
    return {TRAINED_STYLES[number]: float(chances[number]) for number in np.argsort(-chances).tolist()}


def _plots_of_world(path: Path) -> list[BuiltPlot]:
    folder = WorldFolder(path)
    folder.header()
    if not folder.coords():
        raise WorldError(f"the world {path} has no chunks yet")
    layout = join_chunks(read_chunk(folder, coord) for coord in central_chunks(folder, _MOST_CHUNKS))
    stride = len(layout.blocks) // _MOST_PLOTS + 1
    return list(built_plots(layout, layout.blocks[::stride]))


def _plots_of_extract(path: Path) -> list[BuiltPlot]:
    try:
        from ..training.blocks.real_blocks import RealBlocks
        from ..training.regions import read_region
    except ImportError as error:
        raise InputError(f"reading an OSM extract needs {error.name}: `pip install` Cityloom") from error

    # The style here only sets the width of streets.
    blocks = RealBlocks(read_region(path, Settings().style))
    faces = [face for tiles in blocks.tiles.values() for tile in tiles.values() for face in tile]
    found = blocks.plots(faces[:: len(faces) // _MOST_PLOTS + 1]) if faces else ()
    return list(islice((each for each in found if len(each.footprints)), _MOST_PLOTS))
