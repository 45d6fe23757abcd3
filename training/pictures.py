"""Training pictures, which the simulator's renderer draws."""

import subprocess
from pathlib import Path

import torch
from torch import Tensor

REPOSITORY = Path(__file__).resolve().parent.parent
GENERATOR = ["cargo", "run", "--release", "--package", "docent-drivers", "--example", "training_pictures", "--"]


def generate(seed: int, count: int, size: tuple[int, int], generator: Path | None, views: int = 1) -> Tensor:
    """Bytes by picture, channel, row and column.

    The channels are red, green, blue, the share that is floor, and the share that is floor under a seat or the like.
    """
    program = [str(generator.resolve())] if generator else GENERATOR
    command = [*program, *map(str, (seed, count, *size, views))]
    pictures = torch.empty((count, 5, size[1], size[0]), dtype=torch.uint8)
    drawn = torch.empty((size[1], size[0], 5), dtype=torch.uint8)
    try:
        with subprocess.Popen(command, cwd=REPOSITORY, stdout=subprocess.PIPE) as process:
            for index in range(count):
                if process.stdout is None or len(data := process.stdout.read(drawn.numel())) < drawn.numel():
                    raise SystemExit(f"the generator stopped early: {' '.join(command)}")
                drawn.numpy().data.cast("B")[:] = data
                pictures[index] = drawn.permute(2, 0, 1)
    except OSError as error:
        raise SystemExit(f"the generator cannot be run: {error}") from error
    return pictures


def split(batch: Tensor) -> tuple[Tensor, Tensor]:
    """Colours and the two shares, from 0 to 1."""
    return batch[:, :3] / 255, batch[:, 3:] / 255
