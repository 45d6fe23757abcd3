"""Trains the floor network on generated pictures and writes it as ONNX. The defaults make the built-in network."""

import argparse
import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from export import to_onnx
from network import BLOCK, HEIGHT, WIDTH, Statistics, Weights, first_weights, logits
from pictures import DRAWS, Pictures, generate, split, varied

BATCH = 16
HELD_OUT = 480
MUON_RATE, ADAM_RATE = 0.011, 0.004
WARM_UP_STEPS = 40
# The share of the steps over which the learning rate falls to nothing.
COOL_DOWN = 0.5
# Thin legs and exact boundaries are few pixels, so pixels near an edge count this much more.
EDGE_WEIGHT = 3.0
# Driving into something is worse than stopping for nothing, so pixels that are not floor count this much more.
OBSTACLE_WEIGHT = 0.5
# The share of the exported normalisations that each batch replaces.
STATISTICS_RATE = 0.03

# A small convolutional network learns more from each picture with Muon (Jordan and others, 2024) than with Adam.
OPTIMISER = optax.partition(
    {
        True: optax.chain(
            optax.contrib.scale_by_muon(
                beta=0.92,
                weight_dimension_numbers=lambda kernels: jax.tree.map(
                    lambda _: optax.contrib.MuonDimensionNumbers(), kernels
                ),
            ),
            optax.add_decayed_weights(0.03),
            optax.scale(-MUON_RATE),
        ),
        False: optax.adam(ADAM_RATE, b2=0.98),
    },
    lambda weights: {name: name.endswith(".kernel") for name in weights},
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="the ONNX file to write")
    parser.add_argument("--seed", type=positive, default=1)
    parser.add_argument("--pictures", type=positive, default=64_000, help="how many to draw, at 48 kB of memory each")
    parser.add_argument("--steps", type=positive, default=16_000, help=f"how many batches of {BATCH} to learn from")
    parser.add_argument("--generator", type=Path, help="a built training_pictures program, instead of `cargo run`")
    options = parser.parse_args()
    if not options.out.parent.is_dir() or options.out.is_dir():
        parser.error(f"--out must name a file in a folder that exists, not {options.out}")

    # The order of sums, and so the result, depends on the number of threads.
    os.environ["PJRT_NPROC"] = "1"
    pictures = generate(options.seed, HELD_OUT + options.pictures, options.generator)
    weights, statistics = train(pictures[HELD_OUT:], options.steps, options.seed)
    unfinished = options.out.with_name(f"{options.out.name}.part")
    unfinished.write_bytes(to_onnx(weights, statistics))
    unfinished.replace(options.out)
    scores = [overlap(weights, statistics, batch) for batch in np.split(pictures[:HELD_OUT], HELD_OUT // BATCH)]
    print(f"wrote {options.out}: IoU {np.mean(scores):.3f} on {HELD_OUT} generated pictures that it never saw")


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def train(pictures: Pictures, steps: int, seed: int) -> tuple[Weights, Statistics]:
    weights = first_weights(seed)
    state = OPTIMISER.init(weights)
    statistics: Statistics = {}
    recent = 0.0
    for step, (colours, floor) in enumerate(islice(batches(pictures, seed), steps), start=1):
        weights, state, cost, latest = learn(weights, state, colours, floor, pace(step, steps))
        statistics = blend(statistics or latest, latest)
        recent += float(cost)
        if step % 500 == 0:
            print(f"step {step} of {steps}: loss {recent / 500:.3f}", flush=True)
            recent = 0.0
    return weights, statistics


def batches(pictures: Pictures, seed: int) -> Iterator[tuple[Array, Array]]:
    """Colours and floor shares, shuffled again for each pass."""
    random = np.random.default_rng(seed)
    while True:
        order = random.permutation(max(len(pictures), BATCH)) % len(pictures)
        for chosen in order[: len(order) // BATCH * BATCH].reshape(-1, BATCH):
            noise = random.standard_normal((HEIGHT, WIDTH, 3), np.float32)
            yield varied(pictures[chosen], random.random((BATCH, DRAWS), np.float32), noise)


def pace(step: int, steps: int) -> float:
    """The share of the full learning rate."""
    return min(step / WARM_UP_STEPS, 1.0, (steps + 1 - step) / (COOL_DOWN * steps))


@jax.jit
def learn(
    weights: Weights, state: optax.OptState, colours: Array, floor: Array, share: float
) -> tuple[Weights, optax.OptState, Array, Statistics]:
    (cost, statistics), gradient = jax.value_and_grad(loss, has_aux=True)(weights, colours, floor)
    changes, state = OPTIMISER.update(gradient, state, weights)
    return {name: weight + share * changes[name] for name, weight in weights.items()}, state, cost, statistics


@jax.jit
def blend(statistics: Statistics, latest: Statistics) -> Statistics:
    return {name: old + STATISTICS_RATE * (latest[name] - old) for name, old in statistics.items()}


def loss(weights: Weights, colours: Array, floor: Array) -> tuple[Array, Statistics]:
    """Cross-entropy for each pixel, and again for the floor that runs unbroken up from the bottom edge.

    The robot drives on the second, where one wrong pixel costs the whole column above it.
    """
    said, statistics = logits(weights, colours)
    coarse = floor.reshape(-1, HEIGHT // BLOCK, BLOCK, WIDTH // BLOCK, BLOCK).mean((2, 4))
    near_edge = (abs(coarse - 0.5) < 0.47).repeat(BLOCK, 1).repeat(BLOCK, 2)
    importance = (1 + EDGE_WEIGHT * near_edge) * (1 + OBSTACLE_WEIGHT * (1 - floor))
    pixels = importance * optax.sigmoid_binary_cross_entropy(said, floor)
    return (pixels + 0.5 * optax.sigmoid_binary_cross_entropy(unbroken(said), unbroken(floor))).mean(), statistics


def unbroken(floor: Array) -> Array:
    """For each pixel, the least value on the way up to it from the bottom edge."""

    def lower(least: Array, row: Array) -> tuple[Array, Array]:
        least = jnp.where(row < least, row, least)
        return least, least

    return jax.lax.scan(lower, floor[:, -1], floor.swapaxes(0, 1), reverse=True)[1].swapaxes(0, 1)


@jax.jit
def overlap(weights: Weights, statistics: Statistics, batch: Array) -> Array:
    """The mean intersection over union of the unbroken floor."""
    colours, floor = split(batch)
    said, true = unbroken(logits(weights, colours, statistics)[0]) > 0, unbroken(floor) > 0.5
    return (((said & true).sum((1, 2)) + 1) / ((said | true).sum((1, 2)) + 1)).mean()


if __name__ == "__main__":
    main()
