"""What the tuned samplers are timed against: the same weights in eager torch, sampled as the papers describe.

That is one token or one building at a time, with no cache. Both sides run on one thread, and do the same job.
"""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np
import shapely
import torch

from ..core.arrays import Ints
from ..core.blocks.frontage import BATCH, walk_frontages
from ..core.buildings.lots import Lot
from ..core.generation.pipeline import Generator
from ..core.inference.engine import Model
from ..core.inference.engine_torch import TorchModel
from ..core.inference.network import load_network
from ..core.inference.sampling import draw, probabilities
from ..core.inference.wavefront_network import causal_neighbours
from ..core.landuse.network import LanduseTransformer
from ..core.landuse.representation import MASK, USES, WINDOW_CELLS, remaining_channels, trend_channels
from ..core.landuse.sampler import TOP_K, sample_window
from ..core.streets.network import IndexModel
from ..core.streets.representation import CELL_PIXELS, Conditions, channels_for
from ..core.streets.sampler import TEMPERATURE, StreetSampler
from ..core.world.chunk import chunk_bounds
from ..core.world.settings import Settings
from ..core.world.vocabulary import TRAINED_STYLES

_STREET_WINDOW = 16


def compare(settings: Settings, side_cells: int = WINDOW_CELLS) -> dict[str, tuple[float, float]]:
    """Seconds for each job: the baseline's, and the tuned path's."""
    torch.set_num_threads(1)
    generator = Generator(settings, device="cpu")
    style = settings.style
    rng = np.random.default_rng(0)
    load = generator.networks
    box = shapely.box(*chunk_bounds((0, 0)))
    landuse, streets = (load_network(load(name).weights) for name in ("landuse", "streets"))
    blocks = TorchModel(load("blocks").weights)
    sampler = StreetSampler(load("streets"), load("street-codes"))
    hint = np.full((WINDOW_CELLS, WINDOW_CELLS), MASK)
    shape = (side_cells, side_cells)
    hint[side_cells:] = 0
    arterials = np.zeros(np.multiply(shape, CELL_PIXELS))
    town = Conditions(
        arterials, np.zeros(shape, np.uint8), np.full(shape, 15.0), np.full(shape, 0.5j), np.zeros(shape, complex)
    )
    near = [each for plan in generator.plans((0, 0)) for each in plan.neighbourhoods]
    near = [each for each in near if any(box.intersects(block.polygon) for block in each.blocks)]
    lots = [lot for each in near for lot in generator.lots_of(each).unbuilt(box)]

    def walk(model: Model, groups: list[list[Lot]], batch: int = BATCH) -> None:
        for group in filter(None, groups):
            plots = [lot.plot for lot in group]
            yards = [lot.yard() for lot in group]
            codes = np.array([lot.code for lot in group])
            walk_frontages(model, plots, yards, codes, style, seeds=[lots.index(lot) for lot in group], batch=batch)

    jobs: dict[str, tuple[Callable[[], object], Callable[[], object]]] = {
        "landuse, 1 km2": (
            lambda: landuse_by_token(landuse, hint, style, rng),
            lambda: sample_window(load("landuse"), hint, style, rng=rng),
        ),
        "streets, 1 km2": (
            lambda: streets_by_token(streets, town, style, rng),
            lambda: sampler.sample_codes(town, np.ones(shape, bool), style, rng=rng),
        ),
        "buildings, one chunk": (
            lambda: walk(blocks, [[lot] for lot in lots], batch=1),
            lambda: walk(load("blocks"), [lots]),
        ),
    }
    with torch.no_grad():
        # The tuned path's first run opens its sessions, as the baseline's networks have been loaded above.
        return {name: (_seconds(slow), min(_seconds(fast), _seconds(fast))) for name, (slow, fast) in jobs.items()}


def _seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def landuse_by_token(network: LanduseTransformer, hint: Ints, style: str, rng: np.random.Generator) -> Ints:
    """The encoders run once. For each cell, the decoder runs over every row so far."""
    uses = torch.tensor(hint)[None]
    no_trend = torch.tensor(trend_channels(None))[None]
    context, memory = network.encode(uses, no_trend, torch.zeros(1, USES), torch.tensor([TRAINED_STYLES.index(style)]))
    remaining = torch.tensor(remaining_channels(None))
    for row, column in np.argwhere(hint == MASK).tolist():
        x = network._embed(causal_neighbours(uses[:, : row + 1], MASK), context[:, : row + 1], remaining)
        logits = network.head(network.decoder(x, memory=memory)[0, row, column])
        uses[0, row, column] = int(draw(probabilities(logits.numpy(), top_k=TOP_K), rng))
    return uses[0].numpy()


def streets_by_token(network: IndexModel, conditions: Conditions, style: str, rng: np.random.Generator) -> Ints:
    """For each cell, the network runs over a window that slides with it."""
    channels = torch.tensor(channels_for(conditions, has_rhythm=network.config.rhythm))[None]
    styles = torch.tensor([TRAINED_STYLES.index(style)])
    codes = torch.zeros(channels.shape[:3], dtype=torch.int64)
    for row, column in np.ndindex(*codes.shape[1:]):
        top = max(row + 1 - _STREET_WINDOW, 0)
        left = max(min(column - _STREET_WINDOW // 2, codes.shape[2] - _STREET_WINDOW), 0)
        window = np.s_[:, top : row + 1, left : left + _STREET_WINDOW]
        logits = network(codes[window], channels[window], styles)[0, row - top, column - left]
        codes[0, row, column] = int(draw(probabilities(logits.numpy(), temperature=TEMPERATURE), rng))
    return codes[0].numpy()
