"""Training pictures: drawn by the simulator's renderer, then varied as cameras and photographers vary them."""

import subprocess
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from network import HEIGHT, WIDTH

REPOSITORY = Path(__file__).resolve().parent.parent
GENERATOR = ["cargo", "run", "--release", "--package", "docent-drivers", "--example", "training_pictures", "--"]
# How many random numbers `varied` uses for each picture.
DRAWS = 44
# What is within so many rows above the floor stands on it.
FOOT_ROWS = 16

# By picture, row and column: red, green, blue, and the share that is floor.
Pictures = NDArray[np.uint8]


def generate(seed: int, count: int, generator: Path | None) -> Pictures:
    command = [*([str(generator.resolve())] if generator else GENERATOR), str(seed), str(count)]
    pictures = np.empty((count, HEIGHT, WIDTH, 4), np.uint8)
    try:
        with subprocess.Popen(command, cwd=REPOSITORY, stdout=subprocess.PIPE) as process:
            for picture in pictures:
                if process.stdout is None or len(data := process.stdout.read(picture.size)) < picture.size:
                    raise SystemExit(f"the generator stopped early: {' '.join(command)}")
                picture[:] = np.frombuffer(data, np.uint8).reshape(picture.shape)
    except OSError as error:
        raise SystemExit(f"the generator cannot be run: {error}") from error
    return pictures


def split(batch: Array) -> tuple[Array, Array]:
    """Colours and floor shares, from 0 to 1."""
    return batch[..., :3] / 255, batch[..., 3] / 255


def camouflage(colours: Array, floor: Array) -> Array:
    """For each picture, the gains that give its floor the mean colour of what stands just above that."""
    below = jnp.pad(floor[:, FOOT_ROWS:], ((0, 0), (0, FOOT_ROWS), (0, 0)), mode="edge")

    def mean(weights: Array) -> Array:
        total = (colours * weights[..., None]).sum((1, 2), keepdims=True)
        return (total + 0.5) / (weights[..., None].sum((1, 2), keepdims=True) + 1) + 0.01

    return jnp.clip(mean(below * (1 - floor)) / mean(floor), 0.25, 3.0)


@jax.jit
def varied(batch: Array, draws: Array, noise: Array) -> tuple[Array, Array]:
    """As `split`, with each picture's side, colour, exposure, tone curve and sharpness changed.

    `draws` has `DRAWS` numbers from 0 to 1 for each picture, and `noise` is one picture of unit variance.
    """
    unused = list(draws.T[:, :, None, None, None])

    def between(least: float, most: float, channels: int = 1) -> Array:
        return least + (most - least) * jnp.concatenate([unused.pop() for _ in range(channels)], -1)

    def sometimes(chance: float) -> Array:
        return between(0, 1) < chance

    def towards(start: Array, end: Array, share: Array) -> Array:
        return start + (end - start) * share

    colours, floor = split(jnp.where(sometimes(0.5), batch[:, :, ::-1], batch))
    colours = jnp.where(sometimes(0.2), colours[..., ::-1], colours)
    # A dark floor, against which dark legs and jambs hardly show; or one that only its pattern tells from the walls.
    floor_gain = jnp.where(sometimes(0.1), between(0.35, 0.9), 1.0)
    floor_gain = jnp.where(sometimes(0.18), camouflage(colours, floor) ** between(0.6, 1.1), floor_gain)
    colours = towards(colours, colours * floor_gain, floor[..., None])
    grey = (colours[..., :1] + colours[..., 1:2] + colours[..., 2:]) / 3
    colours = towards(grey, colours, between(0.4, 1.4) * ~sometimes(0.08))
    tint = between(-0.05, 0.05, 3) * (1 + 3 * sometimes(0.15))
    exposure = between(-0.25, 0.25) + sometimes(0.25) * between(0, 0.7) - sometimes(0.12) * between(0, 1.3)
    # Light that falls off across the picture, as from one window.
    falloff = jnp.exp(between(-0.7, 0.7, 12) * between(0, 1) ** 3).reshape(-1, 3, 4, 1)
    falloff = jax.image.resize(falloff, (len(batch), HEIGHT, WIDTH, 1), "linear")
    colours = jnp.maximum(colours * jnp.exp(tint + exposure) * falloff, 0)
    # A shoulder, as in high-key photographs, where white walls and a white floor differ by very little.
    shoulder = sometimes(0.45) * between(0, 1.5)
    colours = jnp.minimum(colours * (1 + shoulder) / (1 + colours * shoulder), 1)
    colours = towards(colours, colours * colours * (3 - 2 * colours), between(-0.3, 0.8))

    padded = jnp.pad(colours, ((0, 0), (1, 1), (1, 1), (0, 0)), mode="edge")
    blurred = (padded[:, 1:-1, :-2] + padded[:, 1:-1, 2:] + padded[:, :-2, 1:-1] + padded[:, 2:, 1:-1]) / 4
    colours = towards(colours, blurred, between(-0.7, 0.2) + sometimes(0.2) * between(0.3, 0.6))
    return jnp.clip(colours + noise * between(0, 1) ** 4 * 0.025, 0, 1), floor
