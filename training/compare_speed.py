"""Times Docent's deep model beside onnxruntime, with the same weights in 8 bits, on the same picture and one core."""

import argparse
import resource
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import onnxruntime
import torch
from onnxruntime.quantization import QuantType, quantize_dynamic
from PIL import Image
from torch import Tensor, nn

from dinov2 import HEIGHT, WIDTH, Dinov2
from heads import FLOOR_BLOCK

ROUNDS, PICTURES = 5, 20


class Exported(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.model = Dinov2(torch.float32)

    def forward(self, colours: Tensor) -> Tensor:
        return self.model.tokens(colours, (FLOOR_BLOCK,))[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="a release build of docent")
    parser.add_argument("picture")
    options = parser.parse_args()
    pixels = np.array(Image.open(options.picture).convert("RGB").resize((WIDTH, HEIGHT)))
    colours = torch.from_numpy(pixels).permute(2, 0, 1)[None].contiguous() / 255
    session = quantised_session(colours)

    def docent(count: int, *flags: str) -> float:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([options.program, "see", *flags, *[options.picture] * count], check=True, stdout=subprocess.PIPE)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    ours, theirs = [], []
    for _ in range(ROUNDS):
        # Loading, and the rest of vision, are taken off. Shrinking the picture and the heads are not.
        ours.append(
            (docent(PICTURES + 1, "--deep") - docent(1, "--deep") - docent(PICTURES + 1) + docent(1)) / PICTURES
        )
        began = time.process_time()
        for _ in range(PICTURES):
            session.run(None, {"colours": colours.numpy()})
        theirs.append((time.process_time() - began) / PICTURES)
    own, other = statistics.median(ours), statistics.median(theirs)
    print(f"Docent takes {1000 * own:.0f} ms and onnxruntime {1000 * other:.0f} ms, a ratio of {own / other:.2f}")


def quantised_session(colours: Tensor) -> onnxruntime.InferenceSession:
    settings = onnxruntime.SessionOptions()
    settings.intra_op_num_threads = 1
    with tempfile.TemporaryDirectory() as folder:
        floats, quantised = Path(folder, "floats.onnx"), Path(folder, "quantised.onnx")
        torch.onnx.export(Exported(), (colours,), floats, input_names=["colours"], opset_version=20, dynamo=False)
        quantize_dynamic(floats, quantised, ["MatMul"], per_channel=True, weight_type=QuantType.QInt8)
        return onnxruntime.InferenceSession(quantised, settings)


if __name__ == "__main__":
    main()
