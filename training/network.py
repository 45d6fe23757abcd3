"""The floor network, a small U-Net (Ronneberger, Fischer and Brox, 2015), and its export to ONNX.

Nearly all of its weights are at a sixteenth of the picture's size or less, where they cost little. It takes red, green
and blue from 0 to 1, and gives the probability that each pixel is floor.
"""

from itertools import pairwise

import numpy as np
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper
from torch import Tensor, nn
from torch.nn import functional

WIDTH, HEIGHT = 128, 96
# Channels at a half, a quarter and so on down to a thirty-second of the picture's size.
CHANNELS = (16, 24, 48, 64, 96)


class Graph:
    """An ONNX graph being written. Each layer's `write` mirrors its `forward`."""

    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []

    def node(self, operator: str, *inputs: str, **attributes: int | str | list[int]) -> str:
        node = helper.make_node(operator, inputs, [f"n{len(self.nodes)}"])
        node.attribute.extend(helper.make_attribute(name, value) for name, value in attributes.items())
        self.nodes.append(node)
        return node.output[0]

    def constant(self, values: Tensor, *, half: bool = False) -> str:
        """Half precision halves the file; the arithmetic stays single."""
        name = f"c{len(self.constants)}"
        array = values.detach().contiguous().numpy().astype(np.float16 if half else np.float32)
        self.constants.append(numpy_helper.from_array(array, name))
        return self.node("Cast", name, to=TensorProto.FLOAT) if half else name

    def convolution(self, source: str, layer: nn.Conv2d, weight: Tensor, bias: Tensor) -> str:
        inputs = source, self.constant(weight, half=True), self.constant(bias)
        size = list(layer.kernel_size)
        pads = [(side - 1) // 2 for side in size] * 2
        return self.node("Conv", *inputs, kernel_shape=size, strides=list(layer.stride), pads=pads)

    def doubled(self, source: str) -> str:
        scales = self.constant(torch.tensor([1.0, 1.0, 2.0, 2.0]))
        modes = {"mode": "nearest", "coordinate_transformation_mode": "asymmetric", "nearest_mode": "floor"}
        return self.node("Resize", source, "", scales, **modes)


class Layer(nn.Module):
    """A convolution and a batch normalisation, which the export folds into it."""

    def __init__(self, inputs: int, outputs: int, size: int = 3, stride: int = 1) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(inputs, outputs, size, stride, (size - 1) // 2, bias=False)
        self.norm = nn.BatchNorm2d(outputs)

    def forward(self, source: Tensor) -> Tensor:
        return self.norm.forward(self.convolution(source))

    def write(self, graph: Graph, source: str) -> str:
        mean, variance = self.norm.get_buffer("running_mean"), self.norm.get_buffer("running_var")
        gain = self.norm.weight / (variance + self.norm.eps).sqrt()
        weight = self.convolution.weight * gain[:, None, None, None]
        return graph.convolution(source, self.convolution, weight, self.norm.bias - mean * gain)


class Down(nn.Module):
    """Halves the picture, then refines it."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.halve, self.refine = Layer(inputs, outputs, stride=2), Layer(outputs, outputs)

    def forward(self, source: Tensor) -> Tensor:
        halved = functional.relu_(self.halve(source))
        return functional.relu_(self.refine(halved) + halved)

    def write(self, graph: Graph, source: str) -> str:
        halved = graph.node("Relu", self.halve.write(graph, source))
        return graph.node("Relu", graph.node("Add", self.refine.write(graph, halved), halved))


class Up(nn.Module):
    """Doubles the picture, and merges it with the finer one from the way down."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.narrow, self.merge = Layer(inputs, outputs, size=1), Layer(outputs, outputs)

    def forward(self, coarse: Tensor, fine: Tensor) -> Tensor:
        doubled = functional.interpolate(self.narrow(coarse), scale_factor=2)
        return functional.relu_(self.merge(functional.relu_(doubled + fine)))

    def write(self, graph: Graph, coarse: str, fine: str) -> str:
        joined = graph.node("Add", graph.doubled(self.narrow.write(graph, coarse)), fine)
        return graph.node("Relu", self.merge.write(graph, graph.node("Relu", joined)))


class FloorNetwork(nn.Module):
    """Gives logits; the export adds the sigmoid."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = Layer(3, CHANNELS[0], size=4, stride=2)
        self.downs = [Down(fine, coarse) for fine, coarse in pairwise(CHANNELS)]
        self.ups = [Up(coarse, fine) for fine, coarse in pairwise(CHANNELS[1:])]
        self.stages = nn.ModuleList([*self.downs, *self.ups])
        # How high a spot is in the picture says much about it, and convolutions cannot tell.
        self.rows = nn.Parameter(torch.linspace(-0.5, 0.5, HEIGHT // 8)[:, None] * torch.randn(1, CHANNELS[2], 1, 1))
        self.overview = Layer(CHANNELS[-1], CHANNELS[-1], size=1)
        # Each of its channels is one of the sixteen pixels under a quarter-size one.
        self.head = nn.Conv2d(CHANNELS[1], 16, 1)

    def forward(self, picture: Tensor) -> Tensor:
        levels = [functional.relu_(self.stem(picture - 0.5))]
        for index, down in enumerate(self.downs):
            levels.append(down(levels[-1]) + self.rows if index == 1 else down(levels[-1]))
        features = levels.pop()
        features = features + self.overview(features.mean((2, 3), keepdim=True))
        for up in reversed(self.ups):
            features = up(features, levels.pop())
        return functional.pixel_shuffle(self.head(features).contiguous(), 4)

    def to_onnx(self) -> bytes:
        graph = Graph()
        centred = graph.node("Sub", "picture", graph.constant(torch.tensor([0.5])))
        levels = [graph.node("Relu", self.stem.write(graph, centred))]
        for index, down in enumerate(self.downs):
            level = down.write(graph, levels[-1])
            levels.append(graph.node("Add", level, graph.constant(self.rows)) if index == 1 else level)
        features = levels.pop()
        features = graph.node("Add", features, self.overview.write(graph, graph.node("GlobalAveragePool", features)))
        for up in reversed(self.ups):
            features = up.write(graph, features, levels.pop())
        logits = graph.convolution(features, self.head, self.head.weight, self.head.get_parameter("bias"))
        graph.node("DepthToSpace", graph.node("Sigmoid", logits), blocksize=4, mode="CRD")
        graph.nodes[-1].output[0] = "floor"

        picture = helper.make_tensor_value_info("picture", TensorProto.FLOAT, [1, 3, HEIGHT, WIDTH])
        floor = helper.make_tensor_value_info("floor", TensorProto.FLOAT, [1, 1, HEIGHT, WIDTH])
        whole = helper.make_graph(graph.nodes, "floor", [picture], [floor], graph.constants)
        model = helper.make_model(whole, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
        onnx.checker.check_model(model, full_check=True)
        return bytes(model.SerializeToString())
