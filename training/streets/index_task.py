"""Train the index model on the codes of a trained VQ-VAE."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...core.inference.network import load_network
from ...core.inference.weights import Weights, read_weights
from ...core.streets.network import IndexConfig, IndexModel
from ...core.streets.representation import CONDITION_CHANNELS, RHYTHM_CHANNELS
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from .codes_task import field_cells
from .dataset import CROP_CELLS, Crop, StreetData

_CUT_SHARE = 0.25
_WITHOUT_RHYTHM_SHARE = 0.06
_RHYTHM = slice(CONDITION_CHANNELS, CONDITION_CHANNELS + RHYTHM_CHANNELS)


class IndexTask:
    steps = 9300
    learning_rate = 3e-3
    fixed_shapes = True

    def __init__(
        self, sources: Sources, *, scale: float = 1.0, data: StreetData | None = None, start: Weights | None = None
    ) -> None:
        """To fine-tune, give other `data` than that of `sources`, and the weights to `start` from."""
        code_weights = read_weights(sources.weights, "street-codes")
        self._vqvae = load_network(code_weights)
        self._codes = self._vqvae.config.codes
        config = IndexConfig(self._codes, width=16 * max(1, round(IndexConfig.width * scale / 16)), rhythm=True)
        self.network = IndexModel(IndexConfig(**start.config) if start else config)
        self._data = data or StreetData(sources)
        self.notes = {"codes_checksum": code_weights.checksum, "styles": self._data.statistics()}
        self._held_out = self._data.crops(np.random.default_rng(0), 160, "validation")

        sample = self._data.crops(np.random.default_rng(1), 100 if start else 1200)
        codes, _, styles = self._tensors(sample)
        counts = torch.full((len(TRAINED_STYLES), self._codes), 0.5)
        counts.index_put_((styles[:, None, None].expand_as(codes), codes), torch.tensor(1.0), accumulate=True)
        self._log_frequency = (counts / counts.sum(dim=1, keepdim=True)).log()
        sums = torch.zeros_like(self.network.pictures).index_add_(0, codes.flatten(), field_cells(sample).flatten(0, 2))
        self.network.pictures[:] = sums / torch.bincount(codes.flatten(), minlength=len(sums)).clamp(min=1)[:, None]
        self.network.pictures[-1] = -0.25
        self.network.head.bias.data[:] = (counts.sum(dim=0) / counts.sum()).log()

    def _tensors(self, crops: list[Crop]) -> tuple[Tensor, Tensor, Tensor]:
        cells = field_cells(crops)
        with torch.no_grad():
            codes = self._vqvae.to(cells.device).encode(cells)
        conditions = torch.tensor(np.stack([crop.conditions.channels() for crop in crops]))
        return codes, conditions[..., : self.network.channels], torch.tensor([crop.style for crop in crops])

    def loss(self, rng: np.random.Generator) -> Tensor:
        codes, conditions, styles = self._tensors(self._data.crops(rng, 10))
        # A quarter is not a rectangle, so some crops lose a corner along a slanting line.
        offsets = np.moveaxis(np.mgrid[:CROP_CELLS, :CROP_CELLS], 0, -1) - (CROP_CELLS - 1) / 2
        for grid in codes:
            if rng.random() < _CUT_SHARE:
                angle = rng.uniform(0, 2 * np.pi)
                grid[torch.tensor(offsets @ (np.cos(angle), np.sin(angle)) > rng.uniform(4, 9))] = self._codes
        # Now and then the rhythm is hidden, so that the network keeps the skill of carrying streets on by itself.
        conditions[torch.tensor(rng.random(len(codes)) < _WITHOUT_RHYTHM_SHARE), ..., _RHYTHM] = 0
        logits = self.network(codes, conditions, styles)
        return functional.cross_entropy(logits.flatten(0, 2), codes.flatten(), ignore_index=self._codes)

    def validate(self, network: IndexModel) -> dict[str, float]:
        """Nats a cell, against each style's code frequencies."""
        losses = []
        baselines = []
        for start in range(0, len(self._held_out), 16):
            codes, conditions, styles = self._tensors(self._held_out[start : start + 16])
            losses.append(functional.cross_entropy(network(codes, conditions, styles).flatten(0, 2), codes.flatten()))
            baselines.append(-self._log_frequency.to(codes.device)[styles[:, None, None], codes].mean())
        return {"loss": float(torch.stack(losses).mean()), "baseline": float(torch.stack(baselines).mean())}
