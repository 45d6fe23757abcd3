"""Writes the trained network as ONNX, with each normalisation folded into its convolution."""

import numpy as np
import onnx
from numpy.typing import ArrayLike
from onnx import TensorProto, helper, numpy_helper
from torch import Tensor

from network import BLOCK, HEIGHT, WIDTH, Network, blocks_of_logits


def to_onnx(network: Network) -> bytes:
    graph = Graph(network)
    blocks, _ = blocks_of_logits(graph, graph.node("Sub", "picture", graph.constant([0.5])))
    graph.node("DepthToSpace", graph.node("Sigmoid", blocks), blocksize=BLOCK, mode="CRD")
    graph.nodes[-1].output[0] = "floor"
    picture = helper.make_tensor_value_info("picture", TensorProto.FLOAT, [1, 3, HEIGHT, WIDTH])
    floor = helper.make_tensor_value_info("floor", TensorProto.FLOAT, [1, 2, HEIGHT, WIDTH])
    whole = helper.make_graph(graph.nodes, "floor", [picture], [floor], graph.constants)
    model = helper.make_model(whole, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    onnx.checker.check_model(model, full_check=True)
    return bytes(model.SerializeToString())


class Graph:
    """The layers as ONNX nodes, where features are the names of nodes' outputs."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []

    def node(self, operator: str, *inputs: str, **attributes: int | str | list[int]) -> str:
        node = helper.make_node(operator, inputs, [f"n{len(self.nodes)}"])
        node.attribute.extend(helper.make_attribute(name, value) for name, value in attributes.items())
        self.nodes.append(node)
        return str(node.output[0])

    def constant(self, values: ArrayLike, *, half: bool = False) -> str:
        """Half precision halves the file; the arithmetic stays single."""
        name = f"c{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(np.asarray(values, np.float16 if half else np.float32), name))
        return self.node("Cast", name, to=TensorProto.FLOAT) if half else name

    def convolution(self, source: str, kernel: Tensor, bias: Tensor, stride: int) -> str:
        size = kernel.shape[-1]
        inputs = source, self.constant(kernel.detach().numpy(), half=True), self.constant(bias.detach().numpy())
        return self.node("Conv", *inputs, kernel_shape=[size] * 2, strides=[stride] * 2, pads=[int(size > 1)] * 4)

    def normalised(self, name: str, source: str, outputs: int, size: int, stride: int = 1) -> str:
        norm = self.network.norms[name]
        gain = norm.weight / (norm.running_var + norm.eps).sqrt()
        kernel = self.network.convolutions[name].weight * gain[:, None, None, None]
        return self.convolution(source, kernel, norm.bias - norm.running_mean * gain, stride)

    def biased(self, name: str, source: str, outputs: int) -> str:
        layer = self.network.convolutions[name]
        return self.convolution(source, layer.weight, layer.bias, 1)

    def with_rows(self, source: str) -> str:
        return self.plus(source, self.constant(self.network.row_offsets().detach().numpy()))

    def plus(self, first: str, second: str) -> str:
        return self.node("Add", first, second)

    def relu(self, source: str) -> str:
        return self.node("Relu", source)

    def doubled(self, source: str) -> str:
        modes = {"mode": "nearest", "coordinate_transformation_mode": "asymmetric", "nearest_mode": "floor"}
        return self.node("Resize", source, "", self.constant([1, 1, 2, 2]), **modes)

    def mean(self, source: str) -> str:
        return self.node("GlobalAveragePool", source)
