"""Varies drawn pictures as cameras, light and photographers vary real ones. Sizes are shares of the picture's."""

import torch
from torch import Tensor
from torch.nn import functional

from pictures import split

# How many random numbers `varied` may use for each picture.
DRAWS = 64
# What is within this share of the picture's height above the floor stands on it.
FOOT = 1 / 6


class Draws:
    """Hands out each picture's random numbers, which lie between 0 and 1."""

    def __init__(self, numbers: Tensor) -> None:
        self.numbers, self.used = numbers[:, :, None, None], 0

    def between(self, least: float, most: float, channels: int = 1) -> Tensor:
        self.used += channels
        return least + (most - least) * self.numbers[:, self.used - channels : self.used]

    def sometimes(self, chance: float) -> Tensor:
        return self.between(0, 1) < chance


def varied(batch: Tensor, numbers: Tensor, noise: Tensor) -> tuple[Tensor, Tensor]:
    """As `split`, with each picture's colours, light, tone curve and sharpness changed.

    `numbers` has `DRAWS` random numbers for each picture, and `noise` is one picture of unit variance.
    """
    draws, (colours, labels) = Draws(numbers), split(batch)
    floor = labels[:, :1]
    colours = toned(draws, with_glare(draws, recoloured(draws, colours, floor), floor))
    padded = functional.pad(colours, (1, 1, 1, 1), mode="replicate")
    blurred = (padded[..., 1:-1, :-2] + padded[..., 1:-1, 2:] + padded[..., :-2, 1:-1] + padded[..., 2:, 1:-1]) / 4
    colours = torch.lerp(colours, blurred, draws.between(-0.7, 0.2) + draws.sometimes(0.2) * draws.between(0.3, 0.6))
    # A sensor's noise shows most in the shadows.
    grain = draws.between(0, 1) ** 4 * 0.03 * (1.2 - 0.8 * colours)
    return (colours + noise * grain).clamp(0, 1), labels


def recoloured(draws: Draws, colours: Tensor, floor: Tensor) -> Tensor:
    swapped = draws.sometimes(0.2).flatten()
    colours[swapped] = colours[swapped].flip(1)
    # A dark floor, against which dark legs and jambs hardly show; or one that only its pattern tells from the walls.
    gain = torch.where(draws.sometimes(0.1), draws.between(0.35, 0.9), 1.0)
    gain = torch.where(draws.sometimes(0.15), (camouflage(colours, floor).log() * draws.between(0.6, 1.1)).exp(), gain)
    colours = colours.addcmul(colours * (gain - 1), floor)
    return torch.lerp(colours.mean(1, keepdim=True), colours, draws.between(0.4, 1.4) * ~draws.sometimes(0.08))


def camouflage(colours: Tensor, floor: Tensor) -> Tensor:
    """For each picture, the gains that give its floor the mean colour of what stands just above that."""
    rows = int(FOOT * floor.shape[2])
    below = functional.pad(floor[:, :, rows:], (0, 0, 0, rows), mode="replicate")

    def mean(weights: Tensor) -> Tensor:
        return ((colours * weights).sum((2, 3), keepdim=True) + 0.5) / (weights.sum((2, 3), keepdim=True) + 1) + 0.01

    return (mean(below * (1 - floor)) / mean(floor)).clamp(0.25, 3.0)


def with_glare(draws: Draws, colours: Tensor, floor: Tensor) -> Tensor:
    """A streak of light or shade down the floor, as under a window, and a sheen on what stands above it."""
    across = torch.linspace(0, 1, colours.shape[3])
    down = torch.linspace(0, 1, colours.shape[2])[:, None]

    def band(along: Tensor, least: float, most: float, first: float = 0.0) -> Tensor:
        half = least * (most / least) ** draws.between(0, 1)
        return (((half - (along - draws.between(first, 1)).abs()) / half * draws.between(0.5, 1.5)) + 0.5).clamp(0, 1)

    streak = band(across, 0.015, 0.08) * band(down, 0.1, 0.6, 0.5) * draws.sometimes(0.2) * draws.between(0.3, 0.95)
    sheen = band(across, 0.03, 0.3) * band(down, 0.03, 0.4) * draws.sometimes(0.25) * draws.between(0.1, 0.5)
    light = torch.where(draws.sometimes(0.75), draws.between(0.9, 1.1, 3), 0.05)
    return torch.lerp(colours, light, torch.lerp(sheen, streak, floor))


def toned(draws: Draws, colours: Tensor) -> Tensor:
    tint = draws.between(-0.05, 0.05, 3) * (1 + 3 * draws.sometimes(0.15))
    exposure = draws.between(-0.25, 0.25) + draws.sometimes(0.25) * draws.between(0, 0.7)
    exposure = exposure - draws.sometimes(0.12) * draws.between(0, 1.3)
    # Light that falls off across the picture, as from one window.
    falloff = (draws.between(-0.7, 0.7, 12) * draws.between(0, 1) ** 3).exp().reshape(-1, 1, 3, 4)
    falloff = hat(colours.shape[2], 3) @ falloff @ hat(colours.shape[3], 4).T
    colours = (colours * (tint + exposure).exp() * falloff).clamp(min=0)
    # A shoulder, as in high-key photographs, where white walls and a white floor differ by very little.
    shoulder = draws.sometimes(0.45) * draws.between(0, 1.5)
    colours = (colours * (1 + shoulder) / (1 + colours * shoulder)).clamp(max=1)
    return torch.lerp(colours, colours * colours * (3 - 2 * colours), draws.between(-0.3, 0.9))


def hat(pixels: int, knots: int) -> Tensor:
    """The weights that interpolate evenly spaced knots."""
    return (1 - (torch.linspace(0, knots - 1, pixels)[:, None] - torch.arange(knots)).abs()).clamp(min=0)


def at_random(batch: Tensor) -> tuple[Tensor, Tensor]:
    """`varied`, with numbers from PyTorch's own generator."""
    return varied(batch, torch.rand(len(batch), DRAWS), torch.randn(3, *batch.shape[2:]))
