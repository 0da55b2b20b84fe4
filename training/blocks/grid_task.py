"""Train GlobalMapper's grid VAE, with its shape encoder, on the real blocks that a grid suits."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...core.arrays import Floats, Indices
from ...core.blocks.canonical import Canonical
from ...core.blocks.grid import COLUMNS, EXISTS, ROWS, SHAPE, SHAPES, SLOT, grid_conditions, suits_grid, to_grid
from ...core.blocks.grid_network import GridConfig, GridVae
from ...core.errors import InputError
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from ..losses import divergence_from_prior, sample_latent
from .plot_sample import ReadPlot, sample_plots

_PLOTS_A_STYLE = 650
_BATCH = 24
# The spread that each value from SLOT on is measured against, so that all count as Laplace likelihoods.
_SPREADS = (0.25, 0.12, 0.06, 0.06, 0.08, 0.2)


class _Example(NamedTuple):
    held_out: bool
    grid: Floats
    mask: Floats
    conditions: Floats
    style: int


def _example(real: ReadPlot, *, flipped: bool) -> _Example:
    frame = Canonical(real.plot.ground, flipped=flipped)
    log_median_height, _ = real.heights
    grid = to_grid(frame, real.reading, log_median_height)
    return _Example(real.held_out, grid, frame.mask.astype(np.float32), grid_conditions(frame, real.named), real.style)


class GridTask:
    steps = 1200
    learning_rate = 2e-3

    def __init__(self, sources: Sources, *, scale: float = 1.0) -> None:
        self.network = GridVae(GridConfig(width=8 * max(1, round(GridConfig.width * scale / 8))))
        self.notes: dict[str, object] = {}
        rows = []
        for real in sample_plots(sources, _PLOTS_A_STYLE):
            if suits_grid(real.plot):
                rows += [_example(real, flipped=False), _example(real, flipped=True)]
        if len({row.held_out for row in rows}) < 2:
            raise InputError(
                "the extracts have too few compact blocks to train and validate on; give at least 6 km by 6 km"
            )
        held, *self._columns = (np.array(column) for column in zip(*rows, strict=True))
        self._training = np.flatnonzero(~held)
        self._held_out = np.flatnonzero(held)

    def _batch(self, rows: Indices) -> list[Tensor]:
        """Grids, masks, conditions and styles."""
        return [torch.tensor(column[rows]) for column in self._columns]

    def _losses(self, network: GridVae, rows: Indices) -> tuple[Tensor, Tensor, Tensor]:
        """A block's loss of reconstruction, its latent's divergence, and the loss of its mask a pixel."""
        grid, mask, conditions, style = self._batch(rows)
        context, shape = network.context(mask, conditions, style)
        mean, log_variance = network.posterior(grid, context)
        state, counts = network.plan_from(sample_latent(mean, log_variance), context)
        loss = _reconstruction(grid, counts, *network.decode(state, grid[..., EXISTS].sum(dim=2).long()))
        divergence = divergence_from_prior(mean, log_variance).mean()
        return loss, divergence, functional.binary_cross_entropy_with_logits(network.mask_head(shape), mask.flatten(1))

    def loss(self, rng: np.random.Generator) -> Tensor:
        loss, divergence, mask = self._losses(self.network, rng.choice(self._training, _BATCH))
        return loss + divergence + 10 * mask

    def validate(self, network: GridVae) -> dict[str, float]:
        """Against each style's frequencies of counts and shapes, and its median values, row by row."""
        torch.manual_seed(0)
        loss, divergence, _ = self._losses(network, self._held_out)
        grid, mask, conditions, style = self._batch(self._held_out)
        rebuilt = (network.mask_head(network.context(mask, conditions, style)[1]) > 0).float()
        overlap = (rebuilt * mask.flatten(1)).sum() / torch.maximum(rebuilt, mask.flatten(1)).sum()
        return {
            "loss": float(loss + divergence),
            "baseline": float(self._baseline(grid, style)),
            "latent": float(divergence),
            "mask_iou": float(overlap),
        }

    def _baseline(self, grid: Tensor, style: Tensor) -> Tensor:
        counts = torch.full((len(TRAINED_STYLES), ROWS, COLUMNS + 1), 0.2)
        shapes = torch.ones(len(TRAINED_STYLES), ROWS, 1, len(SHAPES))
        medians = torch.zeros(len(TRAINED_STYLES), ROWS, 1, SHAPE)
        known, _, _, styles = self._batch(self._training)
        for own, row in product(styles.unique().tolist(), range(ROWS)):
            rows = known[styles == own, row]
            nodes = rows[rows[..., EXISTS] > 0]
            counts[own, row] += rows[..., EXISTS].sum(dim=1).long().bincount(minlength=COLUMNS + 1)
            shapes[own, row] += nodes[:, SHAPE].long().bincount(minlength=len(SHAPES))
            if len(nodes):
                medians[own, row] = nodes[:, :SHAPE].nanmedian(dim=0).values.nan_to_num()
        values, logits = (each[style].expand(-1, -1, COLUMNS, -1) for each in (medians, shapes.log()))
        return _reconstruction(grid, counts[style].log(), values, logits)


def _reconstruction(grid: Tensor, counts: Tensor, values: Tensor, shapes: Tensor) -> Tensor:
    """A full row counts for less than its buildings, or crowded blocks would drown the others."""
    exists = grid[..., EXISTS]
    total = exists.sum(dim=2)
    truth = grid[..., SLOT:SHAPE]
    errors = (values[..., SLOT:] - truth.nan_to_num()).abs() * ~truth.isnan() / torch.tensor(_SPREADS)
    shape_losses = functional.cross_entropy(shapes.permute(0, 3, 1, 2), grid[..., SHAPE].long(), reduction="none")
    nodes = errors.sum(dim=3) + shape_losses
    rows = (nodes * exists).sum(dim=2) / total.clamp(min=1).sqrt()
    return (rows + functional.cross_entropy(counts.transpose(1, 2), total.long(), reduction="none")).sum(dim=1).mean()
