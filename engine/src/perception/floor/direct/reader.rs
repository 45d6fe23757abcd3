//! Reads the layers from the ONNX file that `training/export.py` writes. It is not for files from elsewhere.

use std::collections::BTreeMap;

use rten_onnx::onnx::{DataType, ModelProto, NodeProto, TensorProto};
use rten_simd::f16;

use super::{Convolution, Layer, Layers, Operation, Shape, winograd};

impl Layers {
    /// The network for pictures of a size; `None` if it has a layer of another kind.
    pub fn from_onnx(bytes: &[u8], (width, height): (usize, usize)) -> Option<Self> {
        let graph = ModelProto::parse_buf(bytes).ok()?.graph?;
        let mut reader = Reader {
            constants: graph.initializer.iter().filter_map(|tensor| Some((tensor.name.as_deref()?, tensor))).collect(),
            buffers: BTreeMap::from([(graph.input.first()?.name.as_deref()?, 0)]),
            scratch: Vec::new(),
            network: Self { layers: Vec::new(), shapes: vec![Shape { width, height, channels: 3 }] },
        };
        let mut nodes = graph.node.iter().filter(|node| node.op_type.as_deref() != Some("Cast")).peekable();
        for cast in graph.node.iter().filter(|node| node.op_type.as_deref() == Some("Cast")) {
            reader.constants.insert(cast.output.first()?, reader.constants.get(cast.input.first()?.as_str())?);
        }
        while let Some(node) = nodes.next() {
            let adds_input = |next: &&NodeProto| {
                let kinds = [node, next].map(|node| node.op_type.as_deref());
                let ends = node.output.first().into_iter().chain(node.input.first());
                kinds == [Some("Conv"), Some("Add")] && next.input.iter().eq(ends)
            };
            reader.read(node, nodes.next_if(adds_input))?;
        }
        Some(reader.network)
    }
}

struct Reader<'a> {
    constants: BTreeMap<&'a str, &'a TensorProto>,
    /// The buffer that holds each named value.
    buffers: BTreeMap<&'a str, usize>,
    /// Pairs of buffers for transformed features, which layers of one shape share.
    scratch: Vec<[usize; 2]>,
    network: Layers,
}

impl<'a> Reader<'a> {
    /// `residual` is a node that adds a convolution's input to its result. The weights are made to do that themselves.
    fn read(&mut self, node: &'a NodeProto, residual: Option<&'a NodeProto>) -> Option<()> {
        let (kind, input) = (node.op_type.as_deref()?, node.input.first()?.as_str());
        let (source, output) = (*self.buffers.get(input)?, residual.unwrap_or(node).output.first()?);
        if kind == "Relu" {
            let can_rectify = |last: &&mut Layer| last.target == source && last.operation.can_rectify();
            self.network.layers.last_mut().filter(can_rectify)?.least = 0.0;
            self.buffers.remove(input);
            self.buffers.insert(output, source);
            return Some(());
        }
        let (operation, new_shape) = self.operation(kind, node, source, residual.is_some())?;
        let target = match new_shape {
            Some(shape) => self.new_buffer(shape),
            // The input is overwritten, so nothing later may read it.
            None => self.buffers.remove(input)?,
        };
        self.buffers.insert(output, target);
        self.push(target, operation);
        Some(())
    }

    fn push(&mut self, target: usize, operation: Operation) {
        self.network.layers.push(Layer { target, operation, least: f32::MIN });
    }

    fn new_buffer(&mut self, shape: Shape) -> usize {
        self.network.shapes.push(shape);
        self.network.shapes.len() - 1
    }

    /// Adds the first two steps of a convolution by Winograd's method, and gives the last.
    fn by_winograd(&mut self, source: usize, shape: Shape, products: Vec<Convolution>) -> Operation {
        let known = self.scratch.iter().copied().find(|&[first, _]| self.network.shapes[first] == shape);
        let [terms, multiplied] = known.unwrap_or_else(|| [self.new_buffer(shape), self.new_buffer(shape)]);
        self.scratch.extend(known.is_none().then_some([terms, multiplied]));
        self.push(terms, Operation::Transform(source));
        self.push(multiplied, Operation::MultiplyRows(terms, products));
        Operation::Restore(multiplied)
    }

    /// With the shape of its result, unless it works in place.
    fn operation(
        &mut self,
        kind: &str,
        node: &NodeProto,
        source: usize,
        is_residual: bool,
    ) -> Option<(Operation, Option<Shape>)> {
        let shape @ Shape { width, height, channels } = self.network.shapes[source];
        let constant = |input: usize| numbers(self.constants.get(node.input.get(input)?.as_str())?);
        let setting = |name: &str| {
            let attribute = node.attribute.iter().find(|attribute| attribute.name.as_deref() == Some(name))?;
            usize::try_from(attribute.i.or(attribute.ints.first().copied())?).ok()
        };
        Some(match kind {
            "Conv" => {
                let (mut weights, biases, size) = (constant(1)?, constant(2)?, setting("kernel_shape")?);
                for channel in (0..channels).filter(|_| is_residual) {
                    *weights.get_mut(channel * (channels + 1) * size * size + size * size / 2)? += 1.0;
                }
                let convolution = Convolution::new(&weights, &biases, size, setting("strides")?)
                    .filter(|convolution| Some(convolution.padding()) == setting("pads"))?;
                let after = convolution.shape_after(shape);
                match winograd::transformed(shape).filter(|_| size == 3 && after == shape) {
                    Some(terms) => {
                        (self.by_winograd(source, terms, winograd::products(&weights, &biases)?), Some(after))
                    }
                    None => (Operation::Convolve(source, convolution), Some(after)),
                }
            }
            "Add" => match self.buffers.get(node.input.get(1)?.as_str()) {
                Some(&other) => (Operation::Add(other), None),
                None => {
                    let amounts = constant(1).filter(|amounts| amounts.len() == channels * height)?;
                    let by_row = (0..amounts.len()).map(|at| amounts[at % channels * height + at / channels]);
                    (Operation::AddToRows(by_row.collect()), None)
                }
            },
            "Sub" => (Operation::Subtract(*constant(1)?.first()?), None),
            "Sigmoid" => (Operation::Sigmoid, None),
            "Resize" if constant(2)? == [1.0, 1.0, 2.0, 2.0] => {
                (Operation::Double(source), Some(Shape { width: 2 * width, height: 2 * height, channels }))
            }
            "GlobalAveragePool" => (Operation::Average(source), Some(Shape { width: 1, height: 1, channels })),
            "DepthToSpace" => {
                let side = setting("blocksize").filter(|side| channels.is_multiple_of(side * side))?;
                (
                    Operation::Spread(source, side),
                    Some(Shape { width: side * width, height: channels / side * height, channels: 1 }),
                )
            }
            _ => return None,
        })
    }
}

fn numbers(tensor: &TensorProto) -> Option<Vec<f32>> {
    let bytes = tensor.raw_data.as_ref()?.borrow();
    let half = |bytes: &[u8; 2]| f16::from_bits(u16::from_le_bytes(*bytes)).to_f32();
    match tensor.data_type? {
        DataType::FLOAT => Some(bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()),
        DataType::FLOAT16 => Some(bytes.as_chunks().0.iter().map(half).collect()),
        _ => None,
    }
}
