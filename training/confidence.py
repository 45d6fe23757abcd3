"""Fits the numbers of `engine/src/perception/floor/confidence.rs`, which says how far a column's floor can be trusted."""

import torch
from torch import Tensor
from torch.nn import functional

from network import HEIGHT

# A column is right if the floor ends no more than this many rows short of where it says.
TOLERANCE = 3
LEAST_DOUBT = 0.005


def rows_of_floor(floor: Tensor) -> Tensor:
    """For each column of probabilities, how many rows of floor run unbroken up from the bottom edge."""
    return (floor.flip(1) >= 0.5).cumprod(1).sum(1)


def fit(said: Tensor, floor: Tensor) -> list[float]:
    """The base and the two weights, from probabilities and true shares that are by picture, row and column."""
    claimed = rows_of_floor(said) - TOLERANCE
    doubts = (1 - said.flip(1)) * (torch.arange(HEIGHT)[:, None] < claimed[:, None])
    logarithms = [(doubt + LEAST_DOUBT).log() for doubt in (doubts.sum(1), doubts.amax(1))]
    features = torch.stack([torch.ones_like(logarithms[0]), *logarithms], 2)[claimed > 0]
    is_right = (rows_of_floor(floor) >= claimed)[claimed > 0].float()
    weights = torch.zeros(3, requires_grad=True)
    optimiser = torch.optim.LBFGS([weights], max_iter=100, line_search_fn="strong_wolfe")

    def error() -> Tensor:
        optimiser.zero_grad()
        loss = functional.binary_cross_entropy_with_logits(features @ weights, is_right)
        loss.backward()
        return loss

    optimiser.step(error)
    return [round(weight, 2) for weight in weights.tolist()]
