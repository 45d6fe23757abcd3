"""Muon (Jordan and others, 2024), with which a small convolutional network learns more from each picture than with Adam.

It steps along each kernel's momentum, with all of that matrix's singular values brought near to 1.
"""

import torch
from torch import Tensor

MOMENTUM = 0.92
WEIGHT_DECAY = 0.02
# The authors' polynomial, whose rounds pull every singular value towards 1.
POLYNOMIAL, ROUNDS = (3.4445, -4.7750, 2.0315), 5


class Muon:
    def __init__(self, kernels: list[Tensor]) -> None:
        self.kernels, self.momenta = kernels, [torch.zeros_like(kernel) for kernel in kernels]

    def step(self, rate: float) -> None:
        with torch.no_grad():
            for kernel, momentum in zip(self.kernels, self.momenta, strict=True):
                momentum.lerp_(kernel.grad, 1 - MOMENTUM)
                direction = orthogonalised(kernel.grad.lerp(momentum, MOMENTUM).flatten(1))
                kernel.mul_(1 - rate * WEIGHT_DECAY).sub_(direction.reshape(kernel.shape), alpha=rate)
                kernel.grad = None


def orthogonalised(matrix: Tensor) -> Tensor:
    linear, cubic, quintic = POLYNOMIAL
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(ROUNDS):
        square = matrix @ matrix.T
        matrix = torch.addmm(
            matrix, torch.addmm(square, square, square, beta=cubic, alpha=quintic), matrix, beta=linear
        )
    return matrix
