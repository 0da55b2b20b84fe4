"""Train the street VQ-VAE."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor

from ...core.streets.representation import to_cells
from ...core.streets.vqvae import StreetVqvae, VqvaeConfig
from ..data import Sources
from .dataset import Crop, StreetData

_COMMITMENT = 0.01


def field_cells(crops: list[Crop]) -> Tensor:
    """(crops, rows, columns, pixels)."""
    return torch.tensor(np.stack([to_cells(crop.field) for crop in crops]))


class CodesTask:
    steps = 1500
    fixed_shapes = True
    learning_rate = 3e-3

    def __init__(self, sources: Sources, *, scale: float = 1.0) -> None:
        self.network = StreetVqvae(VqvaeConfig(width=max(16, round(VqvaeConfig.width * scale))))
        self.notes: dict[str, object] = {}
        self._data = StreetData(sources)
        self._held_out = self._data.crops(np.random.default_rng(0), 64, "validation")

    def loss(self, rng: np.random.Generator) -> Tensor:
        cells = field_cells(self._data.crops(rng, 12))
        drawn, commitment = self.network(cells)
        return 10 * ((drawn.float() - cells).square().mean() + _COMMITMENT * commitment)

    def validate(self, network: StreetVqvae) -> dict[str, float]:
        """Root mean square error of the field, against that of its mean; and overlap of the street masks."""
        cells = field_cells(self._held_out)
        codes = network.encode(cells)
        (drawn,) = network.decode(codes)
        real = cells > 0.5
        found = drawn > 0.5
        return {
            "loss": float((drawn - cells).square().mean().sqrt()),
            "baseline": float(cells.std()),
            "iou": float((real & found).sum() / (real | found).sum()),
            "codes_used": len(codes.unique()),
        }
