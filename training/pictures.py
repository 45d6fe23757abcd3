"""Training pictures: drawn by the simulator's renderer, then varied as cameras and photographers vary them."""

import subprocess
from pathlib import Path

import torch
from network import HEIGHT, WIDTH
from torch import Tensor
from torch.nn import functional

REPOSITORY = Path(__file__).resolve().parent.parent
GENERATOR = ["cargo", "run", "--release", "--package", "docent-drivers", "--example", "training_pictures", "--"]


def generate(seed: int, count: int, generator: Path | None) -> Tensor:
    """Bytes by picture, row and column: red, green, blue, and the share that is floor."""
    command = [*([str(generator.resolve())] if generator else GENERATOR), str(seed), str(count)]
    pictures = torch.empty((count, HEIGHT, WIDTH, 4), dtype=torch.uint8)
    with subprocess.Popen(command, cwd=REPOSITORY, stdout=subprocess.PIPE) as process:
        for picture in pictures.numpy():
            if process.stdout is None or len(data := process.stdout.read(picture.size)) < picture.size:
                raise SystemExit(f"the generator stopped early: {' '.join(command)}")
            picture.data.cast("B")[:] = data
    return pictures


def split(batch: Tensor) -> tuple[Tensor, Tensor]:
    """Colours and floor shares from 0 to 1, channels first."""
    planes = batch.permute(0, 3, 1, 2).contiguous().float().div_(255)
    return planes[:, :3], planes[:, 3:]


def varied(batch: Tensor) -> tuple[Tensor, Tensor]:
    """As `split`, with each picture's side, colour, exposure, tone curve and sharpness changed at random."""
    count = len(batch)

    def between(least: float, most: float, channels: int = 1) -> Tensor:
        return torch.empty(count, channels, 1, 1).uniform_(least, most)

    def sometimes(chance: float) -> Tensor:
        return (between(0, 1) < chance).float()

    batch[::2] = batch[::2].view(torch.int32).flip(2).view(torch.uint8)
    colours, floor = split(batch)
    colours[::5] = colours[::5].flip(1)
    grey = colours.mean(1, keepdim=True)
    colours = torch.lerp(grey, colours, between(0.4, 1.4) * (1 - sometimes(0.08)))
    tint = between(-0.05, 0.05, 3) * (1 + 3 * sometimes(0.15))
    exposure = between(-0.25, 0.25) + sometimes(0.2) * between(0, 0.5) - sometimes(0.1) * between(0, 0.9)
    colours *= (tint + exposure).exp()
    # A shoulder, as in high-key photographs, where white walls and a white floor differ by very little.
    shoulder = sometimes(0.45) * between(0, 1.5)
    colours = (colours * (1 + shoulder)).div_(colours.clamp_(min=0).mul_(shoulder).add_(1)).clamp_(0, 1)
    colours = torch.lerp(colours, colours * colours * (3 - 2 * colours), between(-0.3, 0.8))

    blurred = functional.pad(colours, (1, 1, 1, 1), mode="replicate")
    blurred = blurred[:, :, 1:-1, :-2] + blurred[:, :, 1:-1, 2:] + blurred[:, :, :-2, 1:-1] + blurred[:, :, 2:, 1:-1]
    colours = torch.lerp(colours, blurred.div_(4), between(-0.7, 0.2) + sometimes(0.2) * between(0.3, 0.6))
    colours += torch.randn(1, 3, HEIGHT, WIDTH) * (between(0, 1) ** 4 * 0.025)
    return colours.clamp_(0, 1).contiguous(memory_format=torch.channels_last), floor
