"""Muon: momentum, made orthogonal by a Newton-Schulz iteration (Jordan and others, 2024).

Torch's own always iterates in bfloat16, which on a processor without it takes longer than the rest of a step.
This one does so only where the hardware has it.
"""

from __future__ import annotations

import torch
from torch import Tensor

_MOMENTUM = 0.95
_QUINTIC = (3.4445, -4.7750, 2.0315)
_ITERATIONS = 5


def has_bfloat16(device: str) -> bool:
    return device == "cuda" or (device == "cpu" and torch.cpu._is_avx512_bf16_supported())


class Muon(torch.optim.Optimizer):
    """For matrices only. Steps are scaled to the size of AdamW's, so that both can share one learning rate."""

    def __init__(self, matrices: list[Tensor], *, weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: None = None) -> None:
        for group in self.param_groups:
            for matrix in (each for each in group["params"] if each.grad is not None):
                momentum = self.state[matrix].setdefault("momentum_buffer", torch.zeros_like(matrix))
                momentum.lerp_(matrix.grad, 1 - _MOMENTUM)
                direction = _orthogonal(matrix.grad.lerp(momentum, _MOMENTUM))
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.add_(direction, alpha=-0.2 * group["lr"] * max(matrix.shape) ** 0.5)


def _orthogonal(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    a, b, c = _QUINTIC
    precision = torch.bfloat16 if has_bfloat16(matrix.device.type) else matrix.dtype
    x = (matrix / matrix.norm().clamp(min=1e-7)).to(precision)
    for _ in range(_ITERATIONS):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x
