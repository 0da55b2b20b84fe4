"""Train COHO's masked autoencoder on the codes that a trained block VAE gives to real blocks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...core.arrays import Bools, Floats, Indices, Ints
from ...core.blocks.code import CODE, GREATEST_HEIGHT, HEIGHTS, LAYOUT
from ...core.blocks.context import LEVELS, MASKED, link_blocks, neighbour_heights, quantise
from ...core.blocks.context_network import BlockContext, ContextConfig
from ...core.blocks.districts import NO_LEADER
from ...core.blocks.network import BlockVae
from ...core.errors import InputError
from ...core.inference.network import load_network
from ...core.inference.weights import Weights, read_weights
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from .dataset import BlockData
from .districts import RealDistricts

_COMMUNITIES = 16
_COMMUNITY_BLOCKS = 24
_FOLLOWING_SHARE = 0.7
_FEATURE_NOISE = 0.12
_HELD_OUT_COMMUNITIES = 300
_BASELINE_COMMUNITIES = 2000


class _Batch(NamedTuple):
    """Communities as one graph, with a row for each block."""

    plots: Indices
    links: Ints
    distance: Floats
    masked: Bools
    leaders: Indices


class ContextTask:
    steps = 1400
    learning_rate = 3e-3

    def __init__(
        self, sources: Sources, *, scale: float = 1.0, data: BlockData | None = None, start: Weights | None = None
    ) -> None:
        """To fine-tune, give other `data` than that of `sources`, and weights to `start` from, whose levels stay."""
        config = ContextConfig(width=16 * max(1, round(ContextConfig.width * scale / 16)), districts=True)
        self.network = BlockContext(ContextConfig(**start.config) if start else config)
        self._data = data = data or BlockData(sources)
        vae = read_weights(sources.weights, "blocks")
        codes = self._codes(load_network(vae))
        # Levels are of equal share, as in the paper, but weighted by area: most plots by count are small and empty.
        weights = np.sqrt(data.plots["room_m2"])
        self._chances = data.chances(weights, held_out=False)
        sample = codes[np.random.default_rng(0).choice(len(codes), 200_000, p=self._chances)]
        edges, values = (np.array(start.notes["edges"]), np.array(start.notes["values"])) if start else _levels(sample)
        self._levels = quantise(codes, edges)
        self.notes = {"blocks_checksum": vae.checksum, "edges": edges.tolist(), "values": values.tolist()}
        self._districts = RealDistricts(data.plots)
        earlier_m2 = start.notes.get("district_m2", {}) if start else {}
        self.notes["district_m2"] = earlier_m2 | self._districts.sizes_m2()
        self._members = {c: np.flatnonzero(data.plots["community"] == c) for c in np.unique(data.plots["community"])}
        self._held_out = self._batch(
            data.chances(weights, held_out=True), _HELD_OUT_COMMUNITIES, np.random.default_rng(0)
        )

        counts = np.full((len(TRAINED_STYLES), CODE, LEVELS + 1), 0.5)
        plots = self._batch(self._chances, _BASELINE_COMMUNITIES, np.random.default_rng(1)).plots
        np.add.at(counts, (data.plots["style"][plots, None], np.arange(CODE), self._levels[plots]), 1)
        self._log_frequency = np.log(counts / counts[..., :LEVELS].sum(axis=2, keepdims=True))

    def _codes(self, vae: BlockVae) -> Floats:
        plots = self._data.plots
        with torch.no_grad():
            learned = [
                vae.posterior(*(torch.tensor(part) for part in self._data.graph(chosen)))[0].numpy()
                for chosen in np.array_split(np.arange(len(plots["style"])), len(plots["style"]) // 500 + 1)
            ]
        return np.concatenate([plots["named"], np.concatenate(learned), plots["heights"]], axis=1)

    def _batch(self, chances: Floats, count: int, rng: np.random.Generator) -> _Batch:
        """Communities about random blocks, each with a share of its codes masked."""
        facts = self._data.plots
        parts = []
        total = 0
        for middle in rng.choice(len(chances), count, p=chances):
            members = self._members[facts["community"][middle]]
            distance_m = np.abs(facts["centre"][members] - facts["centre"][middle])
            members = members[np.argsort(distance_m)[:_COMMUNITY_BLOCKS]]
            links, distance = link_blocks(facts["centre"][members])
            masked = rng.random(len(members)) < min(rng.uniform(0.15, 1.15), 1)
            masked[0] = True
            leaders = self._districts.leaders(members, rng, share=_FOLLOWING_SHARE)
            parts.append((members, links + total, distance, masked, leaders))
            total += len(members)
        return _Batch(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def _losses(self, network: BlockContext, batch: _Batch, noise: float) -> tuple[Tensor, Tensor]:
        """Nats a dimension, of the serial head and of the parallel one."""
        plots, links, distance, masked, leaders = batch
        shown = np.where(masked[:, None], MASKED, self._levels[plots])
        features = torch.tensor(self._data.plots["features"][plots])
        others = (self._data.plots["style"][plots], shown[:, :LAYOUT], links, distance)
        state, parallel = network(features + noise * torch.randn_like(features), *map(torch.tensor, others))
        truth = torch.tensor(self._levels[plots][masked])
        heights = neighbour_heights(shown, links)[masked]
        theirs = np.where(leaders[:, None] == NO_LEADER, MASKED, self._levels[leaders])[masked]
        district = torch.tensor(theirs) if network.config.districts else None
        (serial,) = network.choose(state[masked], torch.tensor(heights), truth, torch.arange(CODE), district)
        return (
            functional.cross_entropy(serial.flatten(0, 1).float(), truth.flatten(), ignore_index=MASKED),
            functional.cross_entropy(parallel[masked].flatten(0, 1).float(), truth[:, :LAYOUT].flatten()),
        )

    def loss(self, rng: np.random.Generator) -> Tensor:
        serial, parallel = self._losses(self.network, self._batch(self._chances, _COMMUNITIES, rng), _FEATURE_NOISE)
        return serial + 0.5 * parallel

    def validate(self, network: BlockContext) -> dict[str, float]:
        """Against each style's frequencies of levels."""
        serial, parallel = self._losses(network, self._held_out, 0)
        plots = self._held_out.plots[self._held_out.masked]
        by_frequency = self._log_frequency[self._data.plots["style"][plots, None], np.arange(CODE), self._levels[plots]]
        baseline = -by_frequency[self._levels[plots] != MASKED].mean()
        return {"loss": float(serial), "baseline": float(baseline), "parallel": float(parallel)}


def _levels(sample: Floats) -> tuple[Floats, Floats]:
    """Edges (CODE, LEVELS - 1) and the value of each level (CODE, LEVELS).

    The top levels of height are narrower, since towers are too rare to get one of their own otherwise.
    """
    shares = np.tile(np.linspace(0, 1, 2 * LEVELS + 1), (CODE, 1))
    shares[HEIGHTS] = 1 - (1 - shares[HEIGHTS]) ** 2
    known = [column[~np.isnan(column)] for column in sample.T]
    if not len(known[GREATEST_HEIGHT]):
        raise InputError("no block in the extracts has mapped heights, so none can be learned")
    quantiles = np.array([np.quantile(column, row) for column, row in zip(known, shares, strict=True)], float).round(4)
    return quantiles[:, 2:-1:2] + 1e-3, quantiles[:, 1::2]
