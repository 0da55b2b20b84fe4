"""Train LuTF with the paper's three objectives: landuse, geometry and planning."""

from __future__ import annotations

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor
from torch.nn import functional

from ...core.arrays import Array, Floats, Ints
from ...core.landuse.network import LanduseTransformer, LutfConfig
from ...core.landuse.representation import MASK, USES, WATER, WINDOW_CELLS, remaining_channels, trend_channels
from ...core.raster import blur
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from .dataset import LanduseData, Window
from .masks import any_mask

_EXTRA_LOSS_WEIGHT = 0.1
_BATCH = 4
_HELD_OUT_WINDOWS = 160
_BASELINE_WINDOWS = 1500
_ROWS, _COLUMNS = np.mgrid[:WINDOW_CELLS, :WINDOW_CELLS]
_WAVE = _COLUMNS + 2 * _ROWS


def geometry_targets(uses: Ints) -> Floats:
    """For each cell, from 0 to 1: distance and direction to its patch's centroid, and share of unlike neighbours."""
    patches = np.zeros_like(uses)
    for use in np.unique(uses):
        labels, _ = ndimage.label(uses == use)
        patches = np.where(labels > 0, labels + patches.max(), patches)
    cells = np.maximum(np.bincount(patches.ravel()), 1)
    up, across = ((np.bincount(patches.ravel(), axis.ravel()) / cells)[patches] - axis for axis in (_ROWS, _COLUMNS))
    padded = np.pad(uses, 1, mode="edge")
    unlike = np.mean(
        [side != uses for side in (padded[2:, 1:-1], padded[:-2, 1:-1], padded[1:-1, 2:], padded[1:-1, :-2])], 0
    )
    distance = np.hypot(up, across) / (2**0.5 * WINDOW_CELLS)
    return np.stack([distance, np.arctan2(up, across) / (2 * np.pi) + 0.5, unlike], axis=-1)


def _example(window: Window, rng: np.random.Generator) -> dict[str, Array]:
    visible = any_mask(rng)
    if rng.random() < 0.7:  # In a generated world the site has already placed the water.
        visible = visible | (window.uses == WATER)
    by_wave = np.zeros((_WAVE.max() + 1, USES))
    np.add.at(by_wave, (_WAVE[~visible], window.uses[~visible]), 1)
    wanted = by_wave[::-1].cumsum(axis=0)[::-1]  # (waves, USES): the masked cells still to come.
    plan = wanted / np.maximum(wanted.sum(axis=1, keepdims=True), 1)
    has_composition = rng.random() < 0.45
    has_trend = rng.random() < (0.3 if has_composition else 0.8)
    # A site's trend is only roughly like a real one, so the real one is disturbed.
    trend = window.trend * np.exp(blur(rng.normal(0, 2.0, window.trend.shape), 4))
    remaining = remaining_channels(wanted)[_WAVE]
    composition = plan[0]
    if not has_composition:
        composition = np.zeros_like(composition)
        remaining = np.zeros_like(remaining)
    return {
        "uses": window.uses,
        "hint": np.where(visible, window.uses, MASK),
        "trend": trend_channels(trend if has_trend else None),
        "composition": composition.astype(np.float32),
        "remaining": remaining,
        "style": np.array(window.style),
        "geometry": geometry_targets(window.uses).astype(np.float32),
        "plan": plan[_WAVE].astype(np.float32),
    }


def _batch(windows: list[Window], rng: np.random.Generator) -> dict[str, Tensor]:
    examples = [_example(window, rng) for window in windows]
    return {name: torch.tensor(np.stack([example[name] for example in examples])) for name in examples[0]}


def _losses(network: LanduseTransformer, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
    """The landuse loss, and the sum of the others. Hinted cells are copied when sampling, so only masked ones count."""
    inputs = (batch[name] for name in ("uses", "hint", "trend", "composition", "remaining", "style"))
    masked = batch["hint"] == MASK
    logits, geometry, plan = (output[masked].float() for output in network(*inputs))
    shape = (geometry - batch["geometry"][masked]).abs().sum(dim=1).mean()
    planning = functional.kl_div(plan.log_softmax(dim=1), batch["plan"][masked], reduction="batchmean")
    return functional.cross_entropy(logits, batch["uses"][masked]), shape + planning


class LanduseTask:
    steps = 4700
    learning_rate = 3e-3
    fixed_shapes = True

    def __init__(self, sources: Sources, *, scale: float = 1.0) -> None:
        self.network = LanduseTransformer(LutfConfig(width=24 * max(1, round(LutfConfig.width * scale / 24))))
        self._data = LanduseData(sources)
        self.notes = {"town_shares": self._data.statistics()}
        self._held_out = self._data.windows(np.random.default_rng(0), _HELD_OUT_WINDOWS, "validation")
        counts = np.ones((len(TRAINED_STYLES), USES))
        for window in self._data.windows(np.random.default_rng(1), _BASELINE_WINDOWS):
            counts[window.style] += np.bincount(window.uses.ravel(), minlength=USES)
        self._log_frequency = np.log(counts / counts.sum(axis=1, keepdims=True)).astype(np.float32)

    def loss(self, rng: np.random.Generator) -> Tensor:
        landuse, others = _losses(self.network, _batch(self._data.windows(rng, _BATCH), rng))
        return landuse + _EXTRA_LOSS_WEIGHT * others

    def validate(self, network: LanduseTransformer) -> dict[str, float]:
        """Nats a masked cell, against each style's frequencies."""
        rng = np.random.default_rng(0)
        losses = []
        baselines = []
        for start in range(0, len(self._held_out), 8):
            batch = _batch(self._held_out[start : start + 8], rng)
            losses.append(float(_losses(network, batch)[0]))
            by_frequency = torch.tensor(self._log_frequency)[batch["style"][:, None, None], batch["uses"]]
            baselines.append(-float(by_frequency[batch["hint"] == MASK].mean()))
        return {"loss": float(np.mean(losses)), "baseline": float(np.mean(baselines))}
