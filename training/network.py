"""The floor network, a small U-Net (Ronneberger, Fischer and Brox, 2015).

Nearly all of its weights are at a sixteenth of the picture's size or less, where they cost little. It takes red, green
and blue from 0 to 1, and gives two logits for each pixel: that it is floor, and that it is floor under a seat or the
like. Tensors are by picture, channel, row and column.
"""

from typing import Protocol, TypeVar

import torch
from torch import Tensor, nn
from torch.nn import functional

WIDTH, HEIGHT = 128, 96
# Channels at a half, a quarter and so on down to a thirty-second of the picture's size.
CHANNELS = (16, 24, 48, 64, 96)
# The last layer works at a quarter of the size, with channels for each pixel of a block this wide.
BLOCK = 4
# The level, at an eighth of the picture's size, whose features learn to imitate the deep model's.
TAUGHT_LEVEL = 2

Features = TypeVar("Features")


class Layers(Protocol[Features]):
    """What the network is built from: arithmetic when it learns, ONNX nodes when it is exported."""

    def normalised(self, name: str, source: Features, outputs: int, size: int, stride: int = 1) -> Features: ...
    def biased(self, name: str, source: Features, outputs: int) -> Features: ...
    def with_rows(self, source: Features) -> Features: ...
    def plus(self, first: Features, second: Features) -> Features: ...
    def relu(self, source: Features) -> Features: ...
    def doubled(self, source: Features) -> Features: ...
    def mean(self, source: Features) -> Features: ...


def blocks_of_logits(layers: Layers[Features], centred: Features) -> tuple[Features, Features]:
    """The logits, and the features at `TAUGHT_LEVEL`."""

    def refined(name: str, source: Features, channels: int) -> Features:
        return layers.relu(layers.plus(layers.normalised(name, source, channels, size=3), source))

    levels = [layers.relu(layers.normalised("stem", centred, CHANNELS[0], size=4, stride=2))]
    for level, channels in enumerate(CHANNELS[1:], start=1):
        halved = layers.relu(layers.normalised(f"halve{level}", levels[-1], channels, size=3, stride=2))
        features = refined(f"refine{level}", halved, channels)
        if level == 2:
            # How high a spot is in the picture says much about it, and convolutions cannot tell.
            features = layers.with_rows(features)
        levels.append(refined("deepen", features, channels) if level == 3 else features)
    merged = {4: layers.plus(levels[-1], layers.biased("overview", layers.mean(levels[-1]), CHANNELS[-1]))}
    for level in (3, 2, 1):
        coarse = layers.doubled(layers.normalised(f"narrow{level}", merged[level + 1], CHANNELS[level], size=1))
        joined = layers.relu(layers.plus(coarse, levels[level]))
        merged[level] = layers.relu(layers.normalised(f"merge{level}", joined, CHANNELS[level], size=3))
    return layers.biased("head", merged[1], 2 * BLOCK * BLOCK), merged[TAUGHT_LEVEL]


class Network(nn.Module):
    """The layers in PyTorch. Each is made when it is first asked for."""

    def __init__(self) -> None:
        super().__init__()
        self.convolutions, self.norms = nn.ModuleDict(), nn.ModuleDict()
        self.rows = nn.Parameter(torch.randn(CHANNELS[2]))
        self(torch.rand(2, 3, HEIGHT, WIDTH))

    def forward(self, colours: Tensor) -> tuple[Tensor, Tensor]:
        blocks, features = blocks_of_logits(self, (colours - 0.5).contiguous(memory_format=torch.channels_last))
        return functional.pixel_shuffle(blocks.float(), BLOCK), features

    def normalised(self, name: str, source: Tensor, outputs: int, size: int, stride: int = 1) -> Tensor:
        if name not in self.norms:
            self.convolutions[name] = nn.Conv2d(source.shape[1], outputs, size, stride, int(size > 1), bias=False)
            self.norms[name] = nn.BatchNorm2d(outputs, momentum=0.02)
        return self.norms[name](self.convolutions[name](source))

    def biased(self, name: str, source: Tensor, outputs: int) -> Tensor:
        if name not in self.convolutions:
            self.convolutions[name] = nn.Conv2d(source.shape[1], outputs, 1)
        return self.convolutions[name](source)

    def with_rows(self, source: Tensor) -> Tensor:
        return source + self.row_offsets().to(source.dtype)

    def row_offsets(self) -> Tensor:
        return torch.outer(self.rows, torch.linspace(-0.5, 0.5, HEIGHT // 8))[None, :, :, None]

    def plus(self, first: Tensor, second: Tensor) -> Tensor:
        return first + second

    def relu(self, source: Tensor) -> Tensor:
        return source.relu()

    def doubled(self, source: Tensor) -> Tensor:
        return functional.interpolate(source, scale_factor=2.0)

    def mean(self, source: Tensor) -> Tensor:
        return source.mean((2, 3), keepdim=True)
