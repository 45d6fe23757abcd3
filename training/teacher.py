"""What the deep model makes of drawn pictures, for the heads and for the built-in network to learn from."""

import torch
from torch import Tensor
from torch.nn import functional

from augment import at_random
from dinov2 import CHANNELS, COLUMNS, ROWS, Dinov2
from network import HEIGHT, WIDTH
from student import Lessons

# The built-in network imitates only so many of the tokens' principal components.
COMPONENTS = 32


def read(model: Dinov2, pictures: Tensor, block: int) -> Tensor:
    """The tokens after a block, by picture, patch and channel. Each picture is varied first."""
    tokens = torch.empty(len(pictures), ROWS * COLUMNS, CHANNELS, dtype=torch.bfloat16)
    with torch.no_grad():
        for first in range(0, len(pictures), 2):
            tokens[first : first + 2] = model.tokens(at_random(pictures[first : first + 2])[0], (block,))[0]
    return tokens


def lessons(pictures: Tensor, tokens: Tensor) -> Lessons:
    """The same pictures and tokens, made small enough for the built-in network."""
    sample = tokens.flatten(0, 1)[::7].float()
    axes = torch.linalg.eigh(sample.T.cov()).eigenvectors[:, -COMPONENTS:]
    reduced = torch.cat([(part.float() - sample.mean(0)) @ axes for part in tokens.split(100)])
    grid = functional.adaptive_avg_pool2d(reduced.mT.unflatten(2, (ROWS, COLUMNS)), (HEIGHT // 8, WIDTH // 8))
    small = [
        functional.adaptive_avg_pool2d(part.float(), (HEIGHT, WIDTH)).round().byte() for part in pictures.split(20)
    ]
    return Lessons(torch.cat(small), grid / grid.std())
