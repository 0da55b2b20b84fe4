"""The street VQ-VAE: each cell of the distance field becomes one code, and a grid of codes becomes a field again.

The encoder sees one cell, so a code means the same anywhere. The decoder sees five by five, and smooths the joins.
"""

from __future__ import annotations

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from ..inference.network import GraphInput, Network
from .representation import CELL_PIXELS, EMPTY_CODE

_PIXELS = CELL_PIXELS**2
_EMPTY_BELOW = 0.2
_CODEBOOK_RATE = 0.02
_UNUSED_BELOW = 0.08


@dataclass(frozen=True)
class VqvaeConfig:
    codes: int = 1024
    latent: int = 16
    width: int = 96


class StreetVqvae(Network):
    name = "street-codes"
    Config = VqvaeConfig
    codebook: Tensor
    usage: Tensor

    def __init__(self, config: VqvaeConfig) -> None:
        super().__init__(config)
        width = config.width
        self.encoder = nn.Sequential(nn.Linear(_PIXELS, 2 * width), nn.ReLU(), nn.Linear(2 * width, config.latent))
        self.shortcut = nn.Linear(_PIXELS, config.latent)
        self.expand = nn.Sequential(nn.Linear(config.latent, width), nn.ReLU(), nn.Linear(width, width))
        self.join = nn.Sequential(
            nn.Conv2d(width, width, 3, padding=1), nn.ReLU(), nn.Conv2d(width, width, 3, padding=1)
        )
        self.paint = nn.Sequential(nn.ReLU(), nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, _PIXELS))
        self.register_buffer("codebook", torch.zeros(config.codes, config.latent))
        self.register_buffer("usage", torch.zeros(config.codes))

    def _quantise(self, cells: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Codes of all cells, which cells hold street, and those cells' latent vectors."""
        with torch.autocast(cells.device.type, enabled=False):
            street = cells.amax(dim=-1) >= _EMPTY_BELOW
            latent = self.encoder(cells[street]) + self.shortcut(cells[street])
            codes = torch.full_like(street, EMPTY_CODE, dtype=torch.int64)
            codes[street] = torch.cdist(latent.detach(), self.codebook[1:]).argmin(dim=1) + 1
        return codes, street, latent

    def encode(self, cells: Tensor) -> Tensor:
        """(..., pixels) to (...)."""
        return self._quantise(cells)[0]

    def _render(self, latent: Tensor) -> Tensor:
        x = self.expand(latent)  # (batch, rows, columns, width)
        return self.paint(x + self.join(x.permute(0, 3, 1, 2)).permute(0, 2, 3, 1))

    def decode(self, codes: Tensor) -> tuple[Tensor]:
        """(batch, rows, columns) to (batch, rows, columns, pixels)."""
        return (self._render(self.codebook[codes]).clamp(0, 1),)

    def forward(self, cells: Tensor) -> tuple[Tensor, Tensor]:
        """The reconstruction and the commitment loss. In training this also moves the codebook."""
        codes, street, latent = self._quantise(cells)
        quantised = self.codebook[codes]
        commitment = functional.mse_loss(latent, quantised[street])
        quantised[street] += latent - latent.detach()
        if self.training:
            self._move_codebook(codes[street], latent.detach())
        return self._render(quantised), commitment

    def _move_codebook(self, codes: Tensor, latent: Tensor) -> None:
        """Each code follows the mean of its cells. One that falls out of use restarts at a badly matched cell."""
        error = (latent - self.codebook[codes]).square().sum(dim=1)
        counts = torch.bincount(codes, minlength=len(self.usage)).float()
        sums = torch.zeros_like(self.codebook).index_add_(0, codes, latent)
        self.usage.lerp_(counts, _CODEBOOK_RATE)
        pull = _CODEBOOK_RATE * (sums - counts[:, None] * self.codebook)
        self.codebook += pull / self.usage.clamp(min=1e-3)[:, None]
        unused = torch.nonzero(self.usage[1:] < _UNUSED_BELOW)[:, 0] + 1
        if len(unused):
            self.codebook[unused] = latent[torch.multinomial(error + 1e-9, len(unused), replacement=True)]
            self.usage[unused] = 4 * _UNUSED_BELOW

    def graphs(self) -> dict[str, tuple[GraphInput, ...]]:
        return {"decode": (GraphInput(torch.zeros(1, 5, 6, dtype=torch.int64), (0, 1, 2)),)}
