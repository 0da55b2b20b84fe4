"""Train the network that draws a block's template."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...core.arrays import Floats, Indices
from ...core.blocks.districts import NO_LEADER
from ...core.blocks.representation import UNKNOWN
from ...core.blocks.template import TEMPLATE, TWINS, are_alike, to_bins
from ...core.blocks.template_network import BlockTemplates, TemplateConfig
from ...core.blocks.templates import CHOICES, UNDRAWN, template_facts
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from .dataset import BlockData
from .districts import RealDistricts

_BATCH = 256
_HELD_OUT_BLOCKS = 4000
_FOLLOWING_SHARE = 0.7
_NOISE = 0.08


class TemplateTask:
    steps = 400
    learning_rate = 3e-3

    def __init__(self, sources: Sources, *, scale: float = 1.0, data: BlockData | None = None) -> None:
        self.network = BlockTemplates(TemplateConfig(width=16 * max(1, round(TemplateConfig.width * scale / 16))))
        self.notes: dict[str, object] = {}
        data = data or BlockData(sources)
        self._plots = data.plots
        self._districts = RealDistricts(data.plots)
        weights = np.sqrt(data.plots["room_m2"]) * (data.plots["template"][:, 0] != UNKNOWN)
        self._chances = data.chances(weights, held_out=False)
        self._held_out = self._batch(data.chances(weights, held_out=True), _HELD_OUT_BLOCKS, np.random.default_rng(0))
        counts = np.full((len(TRAINED_STYLES), len(TEMPLATE), CHOICES), 0.1)
        cells = (data.plots["style"][:, None], np.arange(len(TEMPLATE)), to_bins(data.plots["template"]))
        np.add.at(counts, cells, (self._chances * len(self._chances))[:, None])
        self._log_frequency = torch.tensor(np.log(counts / counts.sum(axis=2, keepdims=True)).astype(np.float32))

    def _batch(self, chances: Floats, count: int, rng: np.random.Generator) -> list[Tensor]:
        """The network's inputs. The last is also what it is to predict."""
        plots = self._plots
        chosen: Indices = rng.choice(len(chances), count, p=chances)
        leaders = self._districts.leaders(chosen, rng, share=_FOLLOWING_SHARE)
        follows = (leaders != NO_LEADER)[:, None]
        own = plots["template"][chosen]
        theirs = plots["template"][leaders]
        # Lengths that differ from the district's by no more than the maps' precision are the district's.
        is_same = follows & are_alike(own, theirs) & (np.arange(len(TEMPLATE)) < TWINS)
        leaders_named = np.where(follows, plots["named"][leaders], np.nan)
        facts = template_facts(plots["features"][chosen], plots["named"][chosen], leaders_named)
        district = np.where(follows, to_bins(theirs), UNDRAWN)
        return list(
            map(torch.tensor, (facts, plots["style"][chosen], district, to_bins(np.where(is_same, theirs, own))))
        )

    def loss(self, rng: np.random.Generator) -> Tensor:
        facts, styles, district, truth = self._batch(self._chances, _BATCH, rng)
        (logits,) = self.network.choose(facts + _NOISE * torch.randn_like(facts), styles, district, truth)
        return functional.cross_entropy(logits.flatten(0, 1).float(), truth.flatten())

    def validate(self, network: BlockTemplates) -> dict[str, float]:
        """Nats a column, against each style's frequencies."""
        held_out = [part.to(next(network.parameters()).device) for part in self._held_out]
        _, styles, _, truth = held_out
        (logits,) = network.choose(*held_out)
        baseline = -self._log_frequency.to(truth.device)[styles[:, None], torch.arange(len(TEMPLATE)), truth].mean()
        return {
            "loss": float(functional.cross_entropy(logits.flatten(0, 1), truth.flatten())),
            "baseline": float(baseline),
        }
