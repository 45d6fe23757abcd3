"""Trains the built-in floor network, on drawn pictures' true floor and on what the deep model makes of some of them."""

from collections.abc import Iterator
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from augment import at_random
from muon import Muon
from network import BLOCK, CHANNELS, TAUGHT_LEVEL, Network

# So many pictures of each batch are ones that the deep model has described.
BATCH, TAUGHT = 32, 4
MUON_RATE, ADAM_RATE = 0.011, 0.004
WARM_UP_STEPS = 60
# The share of the steps over which the learning rate falls to nothing.
COOL_DOWN = 0.6
# Thin legs and exact boundaries are few pixels, so pixels near an edge count this much more.
EDGE_WEIGHT = 3.0
# Driving into something is worse than stopping for nothing, so pixels that are not floor count this much more.
OBSTACLE_WEIGHT = 0.5
# How much the unbroken floor, the covered floor and the imitation of the deep model count beside each pixel's own floor.
UNBROKEN_WEIGHT, COVERED_WEIGHT, IMITATION_WEIGHT = 0.7, 1.5, 0.1


@dataclass
class Lessons:
    """Pictures at the network's size, and the deep model's tokens for them at `TAUGHT_LEVEL`, with unit variance."""

    pictures: Tensor
    tokens: Tensor


def train(pictures: Tensor, lessons: Lessons, steps: int, precision: torch.dtype) -> Network:
    network = Network().to(memory_format=torch.channels_last)
    imitator = nn.Sequential(
        nn.Conv2d(CHANNELS[TAUGHT_LEVEL], 96, 1), nn.ReLU(), nn.Conv2d(96, lessons.tokens.shape[1], 1)
    )
    muon = Muon([network.convolutions[name].weight for name in network.norms])
    rest = [weight for weight in network.parameters() if all(weight is not kernel for kernel in muon.kernels)]
    adam = torch.optim.Adam([*rest, *imitator.parameters()], betas=(0.9, 0.98), fused=True)

    def cost(colours: Tensor, labels: Tensor, tokens: Tensor) -> Tensor:
        with torch.autocast("cpu", precision, enabled=precision != torch.float32):
            said, features = network(colours)
            imitated = imitator(features[:TAUGHT])
        covered = functional.binary_cross_entropy_with_logits(said[:, 1:], labels[:, 1:])
        imitation = functional.mse_loss(imitated.float(), tokens)
        return floor_loss(said[:, :1], labels[:, :1]) + COVERED_WEIGHT * covered + IMITATION_WEIGHT * imitation

    recent = 0.0
    for step, (batch, tokens) in zip(range(1, steps + 1), batches(pictures, lessons), strict=False):
        loss = cost(*at_random(batch), tokens)
        loss.backward()
        share = min(step / WARM_UP_STEPS, 1.0, (steps + 1 - step) / (COOL_DOWN * steps))
        muon.step(share * MUON_RATE)
        adam.param_groups[0]["lr"] = share * ADAM_RATE
        adam.step()
        adam.zero_grad()
        recent += loss.item()
        if step % 1000 == 0:
            print(f"step {step} of {steps}: loss {recent / 1000:.3f}", flush=True)
            recent = 0.0
    return network.eval()


def batches(pictures: Tensor, lessons: Lessons) -> Iterator[tuple[Tensor, Tensor]]:
    """Pictures, the taught ones first, and those ones' tokens. Half of the batches are mirrored."""
    for taught, plain in zip(
        shuffled(len(lessons.pictures), TAUGHT), shuffled(len(pictures), BATCH - TAUGHT), strict=True
    ):
        batch, tokens = torch.cat([lessons.pictures[taught], pictures[plain]]), lessons.tokens[taught]
        yield (batch.flip(3), tokens.flip(3)) if torch.rand(()) < 0.5 else (batch, tokens)


def shuffled(count: int, size: int) -> Iterator[Tensor]:
    while True:
        order = torch.randperm(max(count, size)) % count
        yield from order[: len(order) // size * size].reshape(-1, size)


def floor_loss(said: Tensor, floor: Tensor) -> Tensor:
    """Cross-entropy for each pixel, and again for the floor that runs unbroken up from the bottom edge.

    The robot drives on the second, where one wrong pixel costs the whole column above it.
    """
    is_edge = (functional.avg_pool2d(floor, BLOCK) - 0.5).abs() < 0.47
    near_edge = functional.interpolate(is_edge.float(), scale_factor=BLOCK)
    importance = (1 + EDGE_WEIGHT * near_edge) * (1 + OBSTACLE_WEIGHT * (1 - floor))
    pixels = functional.binary_cross_entropy_with_logits(said, floor, importance)
    return pixels + UNBROKEN_WEIGHT * functional.binary_cross_entropy_with_logits(unbroken(said), unbroken(floor))


def unbroken(floor: Tensor) -> Tensor:
    """For each pixel, the least value on the way up to it from the bottom edge. The bottom row comes first."""
    return floor.flip(2).cummin(2).values
