"""Train the block VAE. A batch encodes whole blocks, and decodes a few steps of each."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from ...core.blocks.network import BlockConfig, BlockVae
from ...core.blocks.representation import ATTACHED, GAP, SETBACK, TOKENS, special
from ...core.inference.weights import Weights
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from .dataset import BlockData

_BLOCKS, _STEPS_A_BLOCK = 40, 16
# The code must survive COHO's quantising and mistakes, and the decoder must not use it to recall training blocks.
_NAMED_NOISE = 0.06
_KL_WEIGHT = 0.3


class BlockTask:
    steps = 8000
    learning_rate = 2.5e-3

    def __init__(
        self, sources: Sources, *, scale: float = 1.0, data: BlockData | None = None, start: Weights | None = None
    ) -> None:
        """To fine-tune, give other `data` than that of `sources`, and the weights to `start` from."""
        config = BlockConfig(width=16 * max(2, round(BlockConfig.width * scale / 16)))
        self.network = BlockVae(BlockConfig(**start.config) if start else config)
        self._data = data = data or BlockData(sources)
        self.notes = {"intensity_ranks": data.intensity_ranks}
        # Long rings are mostly fields, so they count for less than their steps.
        weights = np.minimum(data.plots["steps"], 12 * np.sqrt(data.plots["steps"])).astype(float)
        self._cumulative = np.cumsum(data.chances(weights, held_out=False))
        rng = np.random.default_rng(0)
        self._held_out = self._batch(np.cumsum(data.chances(weights, held_out=True)), 1200, rng)

        plots, rows = self._batch(self._cumulative, 8000, rng)
        tokens, styles = data.steps["tokens"][rows], data.plots["style"][plots].repeat(_STEPS_A_BLOCK)
        self._log_frequency = []
        for token, column in enumerate(tokens.T):
            counts = np.full((len(TRAINED_STYLES), special(token) + 1), 0.5)
            np.add.at(counts, (styles[column >= 0], column[column >= 0]), 1)
            self._log_frequency.append(np.log(counts / counts.sum(axis=1, keepdims=True)))

    def _batch(
        self, cumulative: NDArray[Any], count: int, rng: np.random.Generator
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        plots = np.searchsorted(cumulative, rng.random(count) * cumulative[-1])
        spread = (np.arange(_STEPS_A_BLOCK) + rng.random((count, _STEPS_A_BLOCK))) / _STEPS_A_BLOCK
        rows = self._data.first_step[plots, None] + (spread * self._data.plots["steps"][plots, None]).astype(np.intp)
        return plots, rows.ravel()

    def _losses(self, network: BlockVae, plots: NDArray[Any], rows: NDArray[Any]) -> tuple[Tensor, Tensor]:
        """Nats a step: of each token, and of the learned code."""
        data = self._data
        mean, log_variance = network.posterior(*(torch.tensor(part) for part in data.graph(plots)))
        named = torch.tensor(data.plots["named"][plots])
        code = torch.cat(
            [named + _NAMED_NOISE * torch.randn_like(named), mean + (log_variance / 2).exp() * torch.randn_like(mean)],
            1,
        )
        divergence = (mean**2 + log_variance.exp() - 1 - log_variance).sum(dim=1) / 2
        divergence = (divergence / torch.tensor(data.plots["steps"][plots]).clamp(min=_STEPS_A_BLOCK)).mean()

        tokens, views = (torch.tensor(data.steps[name][rows]).long() for name in ("tokens", "views"))
        values, last, around, marks = (
            torch.tensor(data.steps[name][rows]).float() for name in ("values", "last", "surroundings", "marks")
        )
        style, code = (x.repeat_interleave(_STEPS_A_BLOCK, 0) for x in (torch.tensor(data.plots["style"][plots]), code))
        logits, state = network.gap(style, code, last, views[:, 0], around[:, 0], marks[:, GAP])
        losses = [functional.cross_entropy(logits.float(), tokens[:, GAP], reduction="sum")]

        builds = tokens[:, GAP] != special(GAP)
        state, tokens, values, marks = state[builds], tokens[builds], values[builds], marks[builds]
        for token in range(ATTACHED, len(TOKENS)):
            drawn = torch.stack([values[:, token - 1], (tokens[:, token - 1] == special(token - 1)).float()], dim=1)
            if token < SETBACK:
                logits, state = network.attached(state, drawn, views[builds, 1], around[builds, 1])
            else:
                logits, state = network.follow(token, state, drawn, marks[:, token])
            losses.append(functional.cross_entropy(logits.float(), tokens[:, token], ignore_index=-1, reduction="sum"))
        return torch.stack(losses) / len(rows), divergence

    def loss(self, rng: np.random.Generator) -> Tensor:
        tokens, divergence = self._losses(self.network, *self._batch(self._cumulative, _BLOCKS, rng))
        return tokens.sum() + _KL_WEIGHT * divergence

    def validate(self, network: BlockVae) -> dict[str, float]:
        """Nats a step, against each style's token frequencies."""
        plots, rows = self._held_out
        torch.manual_seed(0)
        losses, divergence = self._losses(network, plots, rows)
        tokens, styles = self._data.steps["tokens"][rows], self._data.plots["style"][plots].repeat(_STEPS_A_BLOCK)
        baseline = sum(
            -table[styles, column][column >= 0].sum()
            for table, column in zip(self._log_frequency, tokens.T, strict=True)
        )
        measures = {
            "loss": float(losses.sum() + divergence),
            "baseline": baseline / len(rows),
            "code": float(divergence),
        }
        return measures | dict(zip(TOKENS, losses.tolist(), strict=True))
