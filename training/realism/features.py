"""FID and KID, on the features of DINOv2 in place of Inception's."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

import numpy as np
import torch
from PIL import Image

from ...core.arrays import Floats
from ...core.errors import WeightsError

MODEL = "facebook/dinov2-small"
SIDE_PX = 224

_IMAGENET_MEAN = (0.485, 0.456, 0.406)
_IMAGENET_SPREAD = (0.229, 0.224, 0.225)
_BATCH = 16

Encoder = Callable[[Sequence[Image.Image]], Floats]


def open_encoder() -> Encoder:
    """From the folder in CITYLOOM_DINOV2, or else Hugging Face's cache. Nothing is downloaded."""
    source = os.environ.get("CITYLOOM_DINOV2") or MODEL
    try:
        from transformers import Dinov2Model

        model = Dinov2Model.from_pretrained(source, local_files_only=True)
    except (ImportError, OSError) as error:
        raise WeightsError(f"FID and KID need the `realism` extra and {source}; run `hf download {MODEL}`") from error

    @torch.no_grad()
    def encode(pictures: Sequence[Image.Image]) -> Floats:
        pixels = (
            np.stack([np.asarray(each.convert("RGB")) for each in pictures]) / 255 - _IMAGENET_MEAN
        ) / _IMAGENET_SPREAD
        batches = torch.tensor(pixels, dtype=torch.float32).permute(0, 3, 1, 2).split(_BATCH)
        return np.concatenate([model(batch).pooler_output.double().numpy() for batch in batches])

    return encode


def kernel_distance(first: Floats, second: Floats) -> float:
    """KID: the unbiased squared maximum mean discrepancy, with the cubic kernel."""

    def kernel(a: Floats, b: Floats) -> Floats:
        return np.asarray((a @ b.T / a.shape[1] + 1) ** 3)

    def within(rows: Floats) -> float:
        pairs = kernel(rows, rows)
        return float((pairs.sum() - pairs.trace()) / (len(rows) * (len(rows) - 1)))

    return round(within(first) + within(second) - 2 * float(kernel(first, second).mean()), 3)
