"""Fits the deep model's two heads, each one linear layer on its tokens. `engine/src/perception/deep/heads.rs` uses them."""

import torch
from safetensors.torch import save
from torch import Tensor
from torch.nn import functional

from dinov2 import CHANNELS, COLUMNS, ROWS

# The blocks whose tokens each head reads.
FLOOR_BLOCK, PLACE_BLOCK = 12, 6
# The floor's head gives a square of logits with this side for each patch.
SIDE = 4
STEPS, BATCH, RATE = 1500, 16, 0.01
# Small weights keep to what drawn floors share with real ones.
WEIGHT_DECAY = 0.003
PLACE_COLUMNS, PLACE_ROWS, PLACE_CHANNELS = 12, 6, 128

# A matrix and a bias.
Head = tuple[Tensor, Tensor]


def fit_floor(pictures: Tensor, tokens: Tensor) -> Head:
    """By logistic regression."""
    shares = [
        functional.adaptive_avg_pool2d(part[:, 3:4] / 255, (ROWS * SIDE, COLUMNS * SIDE))
        for part in pictures.split(100)
    ]
    floor = functional.pixel_unshuffle(torch.cat(shares), SIDE).flatten(2).mT
    matrix, bias = torch.zeros(CHANNELS, SIDE * SIDE, requires_grad=True), torch.zeros(SIDE * SIDE, requires_grad=True)
    adam = torch.optim.Adam([matrix, bias])
    for step in range(STEPS):
        chosen = torch.randint(len(pictures), (BATCH,))
        error = functional.binary_cross_entropy_with_logits(tokens[chosen].float() @ matrix + bias, floor[chosen])
        adam.zero_grad()
        (error + WEIGHT_DECAY * matrix.square().sum()).backward()
        adam.param_groups[0]["lr"] = RATE * min(1, 2 * (1 - step / STEPS))
        adam.step()
    return matrix.detach(), bias.detach()


def fit_places(tokens: Tensor) -> Head:
    """The principal components of the cells."""
    cells = pooled(tokens).flatten(0, 2)
    axes = torch.linalg.eigh(cells.T.cov()).eigenvectors[:, -PLACE_CHANNELS:]
    return axes, -cells.mean(0) @ axes


def place_recall(head: Head, tokens: Tensor) -> float:
    """Of pairs of views, the share whose second is most like its own first. Unlike the engine, it slides no columns."""
    views = functional.normalize((pooled(tokens) @ head[0] + head[1]).flatten(2), dim=2).flatten(1)
    return ((views[1::2] @ views[::2].T).argmax(1) == torch.arange(len(views) // 2)).float().mean().item()


def pooled(tokens: Tensor) -> Tensor:
    """By picture, column, row and channel."""
    grid = tokens.float().mT.unflatten(2, (ROWS, COLUMNS))
    return functional.adaptive_avg_pool2d(grid, (PLACE_ROWS, PLACE_COLUMNS)).permute(0, 3, 2, 1)


def to_safetensors(floor: Head, place: Head) -> bytes:
    heads = {"floor.matrix": floor[0], "floor.bias": floor[1], "place.matrix": place[0], "place.bias": place[1]}
    return bytes(save({name: values.contiguous() for name, values in heads.items()}))
