"""Muon (Jordan and others, 2024): momentum, with each layer's step made nearly orthogonal.

A small convolutional network learns more from each picture this way than with Adam, and pictures are what costs.
"""

import torch
from torch import Tensor

MOMENTUM = 0.92
WEIGHT_DECAY = 0.03
# The method's published Newton-Schulz coefficients, which drive every singular value to about 1 in five rounds.
QUINTIC = (3.4445, -4.7750, 2.0315)


class Muon:
    def __init__(self, weights: list[Tensor]) -> None:
        self.weights = weights
        self.velocities = [torch.zeros_like(weight) for weight in weights]

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for weight, velocity in zip(self.weights, self.velocities, strict=True):
            if weight.grad is not None:
                velocity.lerp_(weight.grad, 1 - MOMENTUM)
                direction = orthogonalised(weight.grad.lerp(velocity, MOMENTUM).flatten(1))
                weight.mul_(1 - rate * WEIGHT_DECAY).sub_(direction.view(weight.shape), alpha=rate)


def orthogonalised(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T.contiguous()
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = QUINTIC[0] * matrix + (QUINTIC[1] * gram + QUINTIC[2] * gram @ gram) @ matrix
    return matrix
