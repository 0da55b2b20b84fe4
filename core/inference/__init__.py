"""Weights, the two engines that run a network, and sampling from its logits."""
