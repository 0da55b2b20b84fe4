"""Train the block VAE. A batch encodes whole blocks, and decodes a few steps of each."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...core.arrays import Floats, Indices
from ...core.blocks.network import BlockConfig, BlockVae
from ...core.blocks.representation import ANGLE, ATTACHED, GAP, NO_TOKEN, TOKENS, UNKNOWN, special
from ...core.inference.weights import Weights
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from ..losses import divergence_from_prior, sample_latent
from .dataset import BlockData

_BLOCKS = 40
_STEPS_A_BLOCK = 16
# The code must survive COHO's quantising and mistakes, and the decoder must not use it to recall training blocks.
_NAMED_NOISE = 0.06
_WITHOUT_TEMPLATE_SHARE = 0.08
_KL_WEIGHT = 0.3
_HELD_OUT_BLOCKS = 1200
_BASELINE_BLOCKS = 8000


class BlockTask:
    steps = 7900
    learning_rate = 2.5e-3

    def __init__(
        self, sources: Sources, *, scale: float = 1.0, data: BlockData | None = None, start: Weights | None = None
    ) -> None:
        """To fine-tune, give other `data` than that of `sources`, and the weights to `start` from."""
        config = BlockConfig(width=16 * max(2, round(BlockConfig.width * scale / 16)), templates=True)
        self.network = BlockVae(BlockConfig(**start.config) if start else config)
        self._data = data = data or BlockData(sources)
        self.notes = {"intensity_ranks": data.intensity_ranks}
        # Long rings are mostly fields, so they count for less than their steps.
        weights = np.minimum(data.plots["steps"], 12 * np.sqrt(data.plots["steps"])).astype(float)
        self._cumulative = np.cumsum(data.chances(weights, held_out=False))
        rng = np.random.default_rng(0)
        self._held_out = self._batch(np.cumsum(data.chances(weights, held_out=True)), _HELD_OUT_BLOCKS, rng)

        plots, rows = self._batch(self._cumulative, _BASELINE_BLOCKS, rng)
        tokens = data.steps["tokens"][rows]
        styles = data.plots["style"][plots].repeat(_STEPS_A_BLOCK)
        self._log_frequency = []
        for token, column in enumerate(tokens.T):
            counts = np.full((len(TRAINED_STYLES), special(token) + 1), 0.5)
            np.add.at(counts, (styles[column != NO_TOKEN], column[column != NO_TOKEN]), 1)
            self._log_frequency.append(np.log(counts / counts.sum(axis=1, keepdims=True)))

    def _batch(self, cumulative: Floats, count: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
        """Some plots, drawn by their `cumulative` chances, and the rows of steps that are spread along each."""
        plots = np.searchsorted(cumulative, rng.random(count) * cumulative[-1])
        spread = (np.arange(_STEPS_A_BLOCK) + rng.random((count, _STEPS_A_BLOCK))) / _STEPS_A_BLOCK
        rows = self._data.first_step[plots, None] + (spread * self._data.plots["steps"][plots, None]).astype(np.intp)
        return plots, rows.ravel()

    def _losses(self, network: BlockVae, plots: Indices, rows: Indices) -> tuple[Tensor, Tensor]:
        """Nats a step: of each token, and of the learned code."""
        data = self._data
        mean, log_variance = network.posterior(*(torch.tensor(part) for part in data.graph(plots)))
        named = torch.tensor(data.plots["named"][plots])
        noisy_named = named + _NAMED_NOISE * torch.randn_like(named)
        code = torch.cat([noisy_named, sample_latent(mean, log_variance)], dim=1)
        divergence = divergence_from_prior(mean, log_variance)
        divergence = (divergence / torch.tensor(data.plots["steps"][plots]).clamp(min=_STEPS_A_BLOCK)).mean()

        steps = {name: torch.tensor(column[rows]) for name, column in data.steps.items()}
        if network.config.templates:
            # Now and then the template is hidden, so that a code alone can still be decoded.
            is_hidden = torch.rand(len(plots), 1) < _WITHOUT_TEMPLATE_SHARE * network.training
            code = torch.cat([code, torch.tensor(data.plots["template"][plots]).masked_fill(is_hidden, UNKNOWN)], dim=1)
            is_hidden = is_hidden.repeat_interleave(_STEPS_A_BLOCK, 0) & (torch.arange(len(TOKENS)) != ANGLE)
            anchors = steps["anchors"].masked_fill(is_hidden[..., None], UNKNOWN)
            steps["marks"] = torch.cat([steps["marks"], anchors], dim=2)
        tokens = steps["tokens"].long()
        far_view, close_view = steps["views"].long().unbind(dim=1)
        far_surroundings, close_surroundings = steps["surroundings"].float().unbind(dim=1)
        values, last, marks = (steps[name].float() for name in ("values", "last", "marks"))
        style = torch.tensor(data.plots["style"][plots]).repeat_interleave(_STEPS_A_BLOCK, 0)
        code = code.repeat_interleave(_STEPS_A_BLOCK, 0)
        logits, state = network.gap(style, code, last, far_view, far_surroundings, marks[:, GAP])
        losses = [functional.cross_entropy(logits.float(), tokens[:, GAP], reduction="sum")]

        builds = tokens[:, GAP] != special(GAP)
        state, tokens, values, marks = (each[builds] for each in (state, tokens, values, marks))
        for token in range(ATTACHED, len(TOKENS)):
            drawn = torch.stack([values[:, token - 1], (tokens[:, token - 1] == special(token - 1)).float()], dim=1)
            if token == ATTACHED:
                logits, state = network.attached(state, drawn, close_view[builds], close_surroundings[builds])
            else:
                logits, state = network.follow(token, state, drawn, marks[:, token])
            losses.append(
                functional.cross_entropy(logits.float(), tokens[:, token], ignore_index=NO_TOKEN, reduction="sum")
            )
        return torch.stack(losses) / len(rows), divergence

    def loss(self, rng: np.random.Generator) -> Tensor:
        tokens, divergence = self._losses(self.network, *self._batch(self._cumulative, _BLOCKS, rng))
        return tokens.sum() + _KL_WEIGHT * divergence

    def validate(self, network: BlockVae) -> dict[str, float]:
        """Nats a step, against each style's token frequencies."""
        plots, rows = self._held_out
        torch.manual_seed(0)
        losses, divergence = self._losses(network, plots, rows)
        tokens = self._data.steps["tokens"][rows]
        styles = self._data.plots["style"][plots].repeat(_STEPS_A_BLOCK)
        baseline = sum(
            -table[styles, column][column != NO_TOKEN].sum()
            for table, column in zip(self._log_frequency, tokens.T, strict=True)
        )
        measures = {
            "loss": float(losses.sum() + divergence),
            "baseline": baseline / len(rows),
            "code": float(divergence),
        }
        return measures | dict(zip(TOKENS, losses.tolist(), strict=True))
