"""Terms that the losses of both VAEs share."""

from __future__ import annotations

import torch
from torch import Tensor


def sample_latent(mean: Tensor, log_variance: Tensor) -> Tensor:
    """A draw from the posterior that gradients pass through."""
    return mean + (log_variance / 2).exp() * torch.randn_like(mean)


def divergence_from_prior(mean: Tensor, log_variance: Tensor) -> Tensor:
    """(batch, latent) to (batch,): the Kullback-Leibler divergence from a standard normal, in nats."""
    return (mean**2 + log_variance.exp() - 1 - log_variance).sum(dim=1) / 2
