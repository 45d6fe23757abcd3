"""The floor network, a small U-Net (Ronneberger, Fischer and Brox, 2015).

Nearly all of its weights are at a sixteenth of the picture's size or less, where they cost little. It takes red, green
and blue from 0 to 1, and gives a logit of floor for each pixel. Arrays are by picture, row, column and channel.
"""

from typing import Protocol, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

WIDTH, HEIGHT = 128, 96
# Channels at a half, a quarter and so on down to a thirty-second of the picture's size.
CHANNELS = (16, 24, 48, 64, 96)
# The last layer works at a quarter of the size, with a channel for each pixel of a block this wide.
BLOCK = 4
EPSILON = 1e-5

Weights = dict[str, Array]
# For each layer, the mean and the variance of each channel.
Statistics = dict[str, Array]
Features = TypeVar("Features")


class Layers(Protocol[Features]):
    """What the network is built from: arithmetic when it learns, ONNX nodes when it is exported."""

    def normalised(self, name: str, source: Features, outputs: int, size: int, stride: int = 1) -> Features: ...
    def biased(self, name: str, source: Features, outputs: int) -> Features: ...
    def with_rows(self, source: Features) -> Features: ...
    def add(self, first: Features, second: Features) -> Features: ...
    def relu(self, source: Features) -> Features: ...
    def doubled(self, source: Features) -> Features: ...
    def mean(self, source: Features) -> Features: ...


def blocks_of_logits(layers: Layers[Features], centred: Features) -> Features:
    levels = [layers.relu(layers.normalised("stem", centred, CHANNELS[0], size=4, stride=2))]
    for level, channels in enumerate(CHANNELS[1:], start=1):
        halved = layers.relu(layers.normalised(f"halve{level}", levels[-1], channels, size=3, stride=2))
        refined = layers.relu(layers.add(layers.normalised(f"refine{level}", halved, channels, size=3), halved))
        # How high a spot is in the picture says much about it, and convolutions cannot tell.
        levels.append(layers.with_rows(refined) if level == 2 else refined)
    features = layers.add(levels[-1], layers.biased("overview", layers.mean(levels[-1]), CHANNELS[-1]))
    for level in (3, 2, 1):
        coarse = layers.doubled(layers.normalised(f"narrow{level}", features, CHANNELS[level], size=1))
        joined = layers.relu(layers.add(coarse, levels[level]))
        features = layers.relu(layers.normalised(f"merge{level}", joined, CHANNELS[level], size=3))
    return layers.biased("head", features, BLOCK * BLOCK)


def logits(weights: Weights, colours: Array, statistics: Statistics | None = None) -> tuple[Array, Statistics]:
    """Normalises by `statistics`, or else by the batch's own, and gives those that it used."""
    layers = Arithmetic(weights, statistics)
    blocks = blocks_of_logits(layers, colours - 0.5).reshape(-1, HEIGHT // BLOCK, WIDTH // BLOCK, BLOCK, BLOCK)
    return blocks.transpose(0, 1, 3, 2, 4).reshape(-1, HEIGHT, WIDTH), layers.statistics


def first_weights(seed: int) -> Weights:
    layers = Arithmetic({}, None, seed)
    jax.eval_shape(lambda colours: blocks_of_logits(layers, colours), jnp.zeros((1, HEIGHT, WIDTH, 3)))
    return layers.weights


class Arithmetic:
    """The layers in JAX. A weight that is not there yet is made at random. Kernels are kept as matrices."""

    def __init__(self, weights: Weights, statistics: Statistics | None, seed: int = 0) -> None:
        self.weights, self.statistics = dict(weights), dict(statistics or {})
        self.random = np.random.default_rng(seed)

    def weight(self, name: str, shape: tuple[int, ...], mean: float = 0.0, spread: float = 0.0) -> Array:
        if name not in self.weights:
            with jax.ensure_compile_time_eval():
                self.weights[name] = jnp.asarray(self.random.normal(mean, spread, shape).astype(np.float32))
        return self.weights[name]

    def normalised(self, name: str, source: Array, outputs: int, size: int, stride: int = 1) -> Array:
        inputs = size * size * source.shape[-1]
        kernel = self.weight(f"{name}.kernel", (inputs, outputs), spread=(3 * inputs) ** -0.5)
        if size == 1:
            summed = source @ kernel
        else:
            kernel, layout = kernel.reshape(size, size, -1, outputs), ("NHWC", "HWIO", "NHWC")
            summed = jax.lax.conv_general_dilated(source, kernel, (stride,) * 2, [(1, 1)] * 2, dimension_numbers=layout)
        own = jnp.stack([summed.mean((0, 1, 2)), summed.var((0, 1, 2))])
        mean, variance = self.statistics.setdefault(name, own)
        gain = self.weight(f"{name}.gain", (outputs,), mean=1.0) * jax.lax.rsqrt(variance + EPSILON)
        return jnp.add((summed - mean) * gain, self.weight(f"{name}.bias", (outputs,)))

    def biased(self, name: str, source: Array, outputs: int) -> Array:
        matrix = self.weight(f"{name}.matrix", (source.shape[-1], outputs), spread=0.05)
        return source @ matrix + self.weight(f"{name}.bias", (outputs,))

    def with_rows(self, source: Array) -> Array:
        heights = jnp.linspace(-0.5, 0.5, source.shape[1])[:, None, None]
        return source + heights * self.weight("rows", (source.shape[-1],), spread=1.0)

    def add(self, first: Array, second: Array) -> Array:
        return first + second

    def relu(self, source: Array) -> Array:
        return jax.nn.relu(source)

    def doubled(self, source: Array) -> Array:
        return source.repeat(2, 1).repeat(2, 2)

    def mean(self, source: Array) -> Array:
        return source.mean((1, 2), keepdims=True)
