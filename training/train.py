"""Trains the floor network and the deep model's heads on drawn pictures. The defaults make the built-in ones."""

import argparse
from pathlib import Path

import torch
from torch import Tensor

import confidence
import dinov2
import heads
import student
import teacher
from augment import at_random
from export import to_onnx
from network import BLOCK, HEIGHT, WIDTH, Network
from pictures import generate

HELD_OUT = 480
# The deep model reads so many pictures for its floor head and for the lessons, and so many pairs of views of a place.
TAUGHT_PICTURES, PAIRS, HELD_OUT_PAIRS = 2400, 250, 100
# The floor's logits are lowered by this much in the end, since a false "free" costs more than a false "blocked".
CAUTION = 0.3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=writable, required=True, help="the ONNX file to write")
    parser.add_argument("--heads", type=writable, help="the file of the deep model's heads to write")
    parser.add_argument("--seed", type=positive, default=1)
    parser.add_argument("--pictures", type=positive, default=119_520, help="how many to draw, at 60 kB of memory each")
    parser.add_argument(
        "--steps", type=positive, default=34_000, help=f"how many batches of {student.BATCH} to learn from"
    )
    parser.add_argument("--generator", type=Path, help="a built training_pictures program, instead of `cargo run`")
    parser.add_argument("--float32", action="store_true", help="is much quicker on a processor that lacks bfloat16")
    options = parser.parse_args()

    # The order of sums, and so the result, depends on the number of threads.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    precision = torch.float32 if options.float32 else torch.bfloat16
    lessons = consult_deep_model(options, dinov2.Dinov2(precision))
    pictures = generate(options.seed, HELD_OUT + options.pictures, (WIDTH, HEIGHT), options.generator)
    torch.manual_seed(options.seed)
    network = student.train(pictures[HELD_OUT:], lessons, options.steps, precision)
    finish(network, pictures[:HELD_OUT], options.out)


def consult_deep_model(options: argparse.Namespace, model: dinov2.Dinov2) -> student.Lessons:
    """Writes the heads, if they are wanted, and gives what the built-in network is to imitate."""
    size, count = (dinov2.WIDTH, dinov2.HEIGHT), min(TAUGHT_PICTURES, options.pictures)
    pictures = generate(options.seed + 1, count, size, options.generator)
    torch.manual_seed(options.seed)
    tokens = teacher.read(model, pictures, heads.FLOOR_BLOCK)
    if options.heads:
        pairs = teacher.read(
            model, generate(options.seed + 2, 2 * PAIRS, size, options.generator, 2), heads.PLACE_BLOCK
        )
        torch.manual_seed(options.seed)
        place = heads.fit_places(pairs[: -2 * HELD_OUT_PAIRS])
        write(options.heads, heads.to_safetensors(heads.fit_floor(pictures, tokens), place))
        recall = heads.place_recall(place, pairs[-2 * HELD_OUT_PAIRS :])
        print(f"wrote {options.heads}: it knows {recall:.2f} of {HELD_OUT_PAIRS} drawn places again", flush=True)
    return teacher.lessons(pictures, tokens)


def finish(network: Network, held_out: Tensor, path: Path) -> None:
    """Makes the network cautious, writes it, and measures it on pictures that it never saw."""
    with torch.no_grad():
        network.convolutions["head"].bias[: BLOCK * BLOCK] -= CAUTION
        torch.manual_seed(0)
        colours, labels = at_random(held_out)
        said, floor = network(colours)[0][:, 0].sigmoid(), labels[:, 0]
    write(path, to_onnx(network))
    rows, true_rows = confidence.rows_of_floor(said), confidence.rows_of_floor(floor)
    overlap = ((rows.minimum(true_rows).sum(1) + 1) / (rows.maximum(true_rows).sum(1) + 1)).mean()
    print(f"wrote {path}: its overlap is {overlap:.3f} on {len(held_out)} drawn pictures that it never saw")
    print("BASE, BY_TOTAL_DOUBT and BY_WORST_DOUBT in confidence.rs should be", confidence.fit(said, floor))


def write(path: Path, contents: bytes) -> None:
    unfinished = path.with_name(f"{path.name}.part")
    unfinished.write_bytes(contents)
    unfinished.replace(path)


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def writable(text: str) -> Path:
    if not Path(text).parent.is_dir() or Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"must name a file in a folder that exists, not {text}")
    return Path(text)


if __name__ == "__main__":
    main()
