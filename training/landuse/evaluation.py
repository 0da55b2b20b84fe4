"""The LuTF paper's two measures, on held-out windows of 32 by 32 cells with no hint, beside its Voronoi baseline.

m_c is half the L1 distance between the mix asked for and the mix made. m_w is the Fréchet distance between generated
and real windows, as encoded by a convolutional autoencoder that is trained here, from a fixed seed.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ...core.arrays import Floats, Ints
from ...core.inference.engine import choose_engine
from ...core.inference.weights import read_weights
from ...core.landuse.representation import MASK, USES, WINDOW_CELLS
from ...core.landuse.sampler import sample_window
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from .dataset import LanduseData

# A Fréchet distance in 256 dimensions is mostly sampling noise below a thousand windows or so.
_WINDOWS = 2000
_MIXES = 150
_AUTOENCODER_STEPS = 500


def evaluate(sources: Sources, output: Path) -> dict[str, object]:
    model = choose_engine(device="cpu")(read_weights(sources.weights, "landuse"))
    data = LanduseData(sources)
    rng = np.random.default_rng(0)
    real, other_real = (data.windows(rng, _WINDOWS, "validation") for _ in range(2))
    encoder = _train_encoder(data, rng)

    def encode(windows: list[Ints]) -> Floats:
        with torch.no_grad():
            return np.asarray(encoder(_one_hot(windows)), float)

    def lutf(mixes: Sequence[Floats | None], *, guided: bool = True) -> list[Ints]:
        blank = np.full((WINDOW_CELLS,) * 2, MASK)
        styles = [TRAINED_STYLES[window.style] for window in real]
        return [
            sample_window(model, blank, style, rng=rng, composition=mix, guided=guided, may_add_water=True)
            for mix, style in sources.progress(list(zip(mixes, styles, strict=False)), "sampling landuse")
        ]

    reference = encode([window.uses for window in real])

    def distance(windows: list[Ints]) -> dict[str, float]:
        return {"m_w": frechet_distance(reference, encode(windows))}

    asked = {
        "real mixes": [mix_of(window.uses) for window in real[:_MIXES]],
        "random mixes": [_random_mix(rng) for _ in range(_MIXES)],
    }
    no_mixes = [None for _ in real]
    figures: dict[str, object] = {
        "windows": _WINDOWS,
        "other real windows": distance([window.uses for window in other_real]),
        "no mix": {"voronoi": distance([voronoi(None, rng) for _ in real]), "lutf": distance(lutf(no_mixes))},
    }
    for case, mixes in asked.items():
        figures[case] = {
            "voronoi": _mix_error([voronoi(mix, rng) for mix in mixes], mixes),
            "lutf": _mix_error(lutf(mixes), mixes),
            "lutf unguided": _mix_error(lutf(mixes, guided=False), mixes),
        }
    return figures


def _mix_error(windows: list[Ints], mixes: list[Floats]) -> dict[str, float]:
    errors = [np.abs(mix_of(uses) - mix).sum() / 2 for uses, mix in zip(windows, mixes, strict=True)]
    return {"m_c_percent": round(100 * float(np.mean(errors)), 2)}


def mix_of(uses: Ints) -> Floats:
    return np.bincount(uses.ravel(), minlength=USES) / uses.size


def voronoi(mix: Floats | None, rng: np.random.Generator) -> Ints:
    """A cell at a random place for each use in the mix, or for a random few uses."""
    uses = rng.permutation(USES)[: rng.integers(1, USES + 1)] if mix is None else np.flatnonzero(mix)
    cells = np.moveaxis(np.mgrid[:WINDOW_CELLS, :WINDOW_CELLS], 0, -1)[:, :, None]
    return np.asarray(uses[np.square(cells - rng.uniform(0, WINDOW_CELLS, (len(uses), 2))).sum(axis=-1).argmin(-1)])


def frechet_distance(first: Floats, second: Floats) -> float:
    """Between normal distributions fitted to two sets of rows."""
    a, b = np.cov(first.T), np.cov(second.T)
    shared = np.sqrt(np.maximum(np.linalg.eigvals(a @ b).real, 0)).sum()
    return round(float(np.square(first.mean(axis=0) - second.mean(axis=0)).sum() + np.trace(a + b) - 2 * shared), 3)


def _random_mix(rng: np.random.Generator) -> Floats:
    mix = np.zeros(USES)
    count = rng.integers(2, 6)
    mix[rng.permutation(USES)[:count]] = rng.dirichlet(np.ones(count))
    return mix


def _one_hot(windows: list[Ints]) -> torch.Tensor:
    return functional.one_hot(torch.tensor(np.array(windows)), USES).permute(0, 3, 1, 2).float()


def _train_encoder(data: LanduseData, rng: np.random.Generator) -> nn.Module:
    """As in the paper, three convolutions to 256 numbers between 0 and 1."""
    torch.manual_seed(0)
    encoder = nn.Sequential(
        *(nn.Conv2d(USES, 24, 4, 2, 1), nn.ReLU(), nn.Conv2d(24, 32, 4, 2, 1), nn.ReLU(), nn.Conv2d(32, 16, 4, 2, 1)),
        *(nn.Sigmoid(), nn.Flatten()),
    )
    decoder = nn.Sequential(
        *(nn.Unflatten(1, (16, 4, 4)), nn.ConvTranspose2d(16, 32, 4, 2, 1), nn.ReLU()),
        *(nn.ConvTranspose2d(32, 24, 4, 2, 1), nn.ReLU(), nn.ConvTranspose2d(24, USES, 4, 2, 1)),
    )
    optimiser = torch.optim.Adam([*encoder.parameters(), *decoder.parameters()], 3e-3)
    for _ in range(_AUTOENCODER_STEPS):
        batch = _one_hot([window.uses for window in data.windows(rng, 32)])
        optimiser.zero_grad()
        functional.cross_entropy(decoder(encoder(batch)), batch.argmax(dim=1)).backward()
        optimiser.step()
    return encoder
