"""Trains the floor network on generated pictures and writes it as ONNX. The defaults make the built-in network."""

import argparse
import time
from pathlib import Path

import torch
from muon import Muon
from network import FloorNetwork
from pictures import generate, split, varied
from torch import Tensor
from torch.nn import functional

BATCH = 24
HELD_OUT = 480
MUON_RATE, ADAM_RATE = 0.015, 0.004
WARM_UP_STEPS = 40
# The share of the steps over which the learning rate falls to nothing.
COOL_DOWN = 0.7
# Thin legs and exact boundaries are few pixels, so pixels near an edge count this much more.
EDGE_WEIGHT = 3.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="the ONNX file to write")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--pictures", type=positive, default=12_000, help="how many to draw; each takes 48 kB of memory")
    parser.add_argument("--steps", type=positive, default=1_800, help=f"how many batches of {BATCH} to learn from")
    parser.add_argument("--generator", type=Path, help="a built training_pictures program, instead of `cargo run`")
    options = parser.parse_args()
    if not options.out.parent.is_dir() or options.out.is_dir():
        parser.error(f"--out must name a file in a folder that exists, not {options.out}")

    # The order of sums, and so the result, would depend on the number of threads.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(options.seed)
    pictures = generate(options.seed, HELD_OUT + options.pictures, options.generator)
    network = train(pictures[HELD_OUT:], pictures[:HELD_OUT], options.steps)
    unfinished = options.out.with_name(f"{options.out.name}.part")
    unfinished.write_bytes(network.to_onnx())
    unfinished.replace(options.out)


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def train(pictures: Tensor, held_out: Tensor, steps: int) -> FloorNetwork:
    network = FloorNetwork()
    for weight in network.parameters():
        weight.data = weight.data.contiguous(memory_format=torch.channels_last) if weight.dim() == 4 else weight.data
    named = dict(network.named_parameters())
    muon = Muon([named.pop(name) for name in list(named) if name.endswith("convolution.weight")])
    adam = torch.optim.Adam(named.values(), betas=(0.9, 0.98), fused=True)
    rounds = steps * BATCH // len(pictures) + 1
    order = torch.cat([torch.randperm(len(pictures)) for _ in range(rounds)])
    for step, chosen in enumerate(order.split(BATCH)[:steps], start=1):
        colours, floor = varied(pictures[chosen])
        network.zero_grad()
        torch.autograd.backward(loss(network(colours), floor))
        pace = min(step / WARM_UP_STEPS, 1.0, (steps + 1 - step) / (COOL_DOWN * steps))
        adam.param_groups[0]["lr"] = ADAM_RATE * pace
        adam.step()
        muon.step(MUON_RATE * pace)
        if step % 1000 == 0 or step == steps:
            score = overlap(network, held_out)
            print(f"step {step} of {steps}: held-out IoU {score:.3f}, {time.process_time():.0f} s", flush=True)
    return network


def loss(logits: Tensor, floor: Tensor) -> Tensor:
    """Cross-entropy for each pixel, and again for the floor that runs unbroken up from the bottom edge.

    The robot drives on the second, where one wrong pixel costs the whole column above it.
    """
    coarse = functional.avg_pool2d(floor, 4)
    near_edge = functional.interpolate(((coarse > 0.03) & (coarse < 0.97)).float(), scale_factor=4)
    pixels = functional.binary_cross_entropy_with_logits(logits, floor, 1 + EDGE_WEIGHT * near_edge)
    return pixels + 0.5 * functional.binary_cross_entropy_with_logits(unbroken(logits), unbroken(floor))


def unbroken(floor: Tensor) -> Tensor:
    """For each pixel, counted from the bottom, the least value on the way up to it."""
    return floor.flip(2).cummin(2).values


@torch.no_grad()
def overlap(network: FloorNetwork, pictures: Tensor) -> float:
    """The mean intersection over union of the unbroken floor."""
    network.eval()
    overlaps = []
    for colours, floor in map(split, pictures.split(BATCH)):
        said, true = unbroken(network(colours)) > 0, unbroken(floor) > 0.5
        overlaps.append(((said & true).sum((1, 2, 3)) + 1) / ((said | true).sum((1, 2, 3)) + 1))
    network.train()
    return float(torch.cat(overlaps).mean())


if __name__ == "__main__":
    main()
