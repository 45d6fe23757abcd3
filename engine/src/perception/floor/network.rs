//! The floor network: for each pixel of a small picture, the probability that it shows floor.
//!
//! A model is an ONNX file with one input of 1 x 3 x height x width (red, green and blue, from 0 to 1) and one output
//! of height x width probabilities, or two such planes. The second is for floor that lies under a seat or the like.
//! The built-in one is a U-Net that `training/train.py` makes from simulated pictures.

use std::cell::RefCell;
use std::fmt;
use std::sync::{Arc, OnceLock};

use image::RgbImage;
use image::imageops::{self, FilterType};
use rten::{Dimension, Model, RunOptions, ValueView};

use super::direct::{Layers, Workspace};
use super::{COLUMNS, ROWS};
use crate::perception::one_thread;

const BUILTIN: &[u8] = include_bytes!("network.onnx");
/// The longest side that a model's input may have, in pixels.
const LONGEST_SIDE: usize = 2048;

/// A loaded floor network. Clones share its weights.
#[derive(Clone)]
pub struct FloorNetwork {
    runner: Runner,
    size: (u32, u32),
}

#[derive(Clone)]
enum Runner {
    /// Quick, but only for the built-in model's kinds of layer.
    Direct(Arc<Layers>),
    General(Arc<Model>),
}

/// Why a model cannot find the floor.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum NetworkError {
    /// The file is not a model that can be loaded.
    #[error("the floor model cannot be read as ONNX: {0}")]
    Unreadable(String),
    /// It does not take a picture.
    #[error(
        "expected the floor model to have one input of 1 x 3 x height x width, with fixed sides of at most \
         {LONGEST_SIDE}, found {0}"
    )]
    Input(String),
    /// It does not give a mask.
    #[error("expected the floor model to give one number for each of its {expected} pixels, found {found}")]
    Output {
        /// The pixels of its input.
        expected: usize,
        /// The numbers that it gave.
        found: usize,
    },
    /// It gave a number that is no probability.
    #[error("expected the floor model to give probabilities from 0 to 1, found {0}: does it end in a sigmoid?")]
    NotProbability(f32),
    /// One of its operators failed.
    #[error("the floor model failed to run: {0}")]
    Failed(String),
}

impl FloorNetwork {
    /// The network that is built into Docent.
    pub fn builtin() -> Self {
        static LOADED: OnceLock<FloorNetwork> = OnceLock::new();
        let load = || match Layers::from_onnx(BUILTIN, (COLUMNS, ROWS)) {
            Some(layers) => Self { size: layers.input_size(), runner: Runner::Direct(Arc::new(layers)) },
            None => Self::load(BUILTIN.to_vec()).expect("the built-in model is tested"),
        };
        LOADED.get_or_init(load).clone()
    }

    /// Loads another model, and tries it on one picture so that a wrong one is refused before the robot moves.
    pub fn from_onnx(bytes: Vec<u8>) -> Result<Self, NetworkError> {
        let network = Self::load(bytes)?;
        network.probabilities(&RgbImage::new(network.size.0, network.size.1))?;
        Ok(network)
    }

    /// The width and height of the pictures that it reads.
    pub fn input_size(&self) -> (u32, u32) {
        self.size
    }

    /// The probability of floor at the input size, row after row. A picture of another size is stretched to fit.
    pub fn probabilities(&self, picture: &RgbImage) -> Result<Vec<f32>, NetworkError> {
        let mut floor = self.planes(picture)?;
        floor.truncate(self.size.0 as usize * self.size.1 as usize);
        Ok(floor)
    }

    /// The same, and after it the probability of floor under a seat, if the model gives that.
    pub(super) fn planes(&self, picture: &RgbImage) -> Result<Vec<f32>, NetworkError> {
        let (width, height) = self.size;
        if picture.dimensions() != self.size {
            return self.planes(&imageops::resize(picture, width, height, FilterType::Triangle));
        }
        thread_local!(static WORKSPACE: RefCell<Workspace> = RefCell::default());
        let model = match &self.runner {
            Runner::Direct(layers) => return Ok(WORKSPACE.with_borrow_mut(|workspace| layers.run(picture, workspace))),
            Runner::General(model) => model,
        };
        let expected = width as usize * height as usize;
        let mut planes = Vec::with_capacity(3 * expected);
        for channel in 0..3 {
            planes.extend(picture.as_chunks::<3>().0.iter().map(|pixel| f32::from(pixel[channel]) / 255.0));
        }
        let input = ValueView::from_shape([1, 3, height as usize, width as usize], &planes).map_err(failed)?;
        let options = RunOptions::default().with_thread_pool(Some(one_thread::pool()));
        let output = model.run_one(input.into(), Some(options)).map_err(failed)?;
        let floor = output.into_tensor::<f32>().ok_or_else(|| failed("its output is not of floats"))?.into_data();
        if floor.len() != expected && floor.len() != 2 * expected {
            return Err(NetworkError::Output { expected, found: floor.len() });
        }
        // A fast sigmoid may overshoot in its last digits.
        match floor.iter().find(|value| !(-1e-4..=1.0001).contains(*value)) {
            Some(&value) => Err(NetworkError::NotProbability(value)),
            None => Ok(floor),
        }
    }

    fn load(bytes: Vec<u8>) -> Result<Self, NetworkError> {
        let model = Model::load(bytes).map_err(|error| NetworkError::Unreadable(error.to_string()))?;
        if model.input_ids().len() != 1 {
            return Err(NetworkError::Input(format!("{} inputs", model.input_ids().len())));
        }
        let size = match model.input_shape(0).unwrap_or_default().as_slice() {
            [
                _,
                Dimension::Fixed(3),
                Dimension::Fixed(height @ 1..=LONGEST_SIDE),
                Dimension::Fixed(width @ 1..=LONGEST_SIDE),
            ] => (*width as u32, *height as u32),
            shape => return Err(NetworkError::Input(format!("{shape:?}"))),
        };
        Ok(Self { runner: Runner::General(Arc::new(model)), size })
    }
}

impl fmt::Debug for FloorNetwork {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("FloorNetwork").field("size", &self.size).finish_non_exhaustive()
    }
}

fn failed(cause: impl fmt::Display) -> NetworkError {
    NetworkError::Failed(cause.to_string())
}

#[cfg(test)]
mod tests {
    use image::Rgb;

    use super::*;

    /// A length-delimited protobuf field of under 128 bytes.
    fn field(number: u8, parts: &[&[u8]]) -> Vec<u8> {
        [&[number << 3 | 2, parts.concat().len() as u8][..], &parts.concat()].concat()
    }

    /// An ONNX model that passes an input of some shape through some operators.
    fn model(shape: &[u8], operators: &[&str]) -> Vec<u8> {
        let sides: Vec<u8> = shape.iter().flat_map(|&side| field(1, &[&[8, side]])).collect();
        let mut graph = field(11, &[&field(1, &[b"a"]), &field(2, &[&field(1, &[&[8, 1], &field(2, &[&sides])])])]);
        let channels = field(5, &[&field(1, &[b"axes"]), &[64, 1, 160, 1, 7]]);
        for (name, operator) in (b'a'..).zip(operators) {
            let axes: &[u8] = if operator.starts_with("Reduce") { &channels } else { &[] };
            let ends = [field(1, &[&[name]]), field(2, &[&[name + 1]])].concat();
            graph.extend(field(1, &[&ends, &field(4, &[operator.as_bytes()]), axes]));
        }
        graph.extend(field(12, &[&field(1, &[&[b'a' + operators.len() as u8]])]));
        [vec![8, 8], field(7, &[&graph]), field(8, &[&[16, 13]])].concat()
    }

    #[test]
    fn another_model_gets_its_own_size_in_row_order() {
        let network = FloorNetwork::from_onnx(model(&[1, 3, 2, 3], &["ReduceMax"])).unwrap();
        assert_eq!(network.input_size(), (3, 2));
        let picture = RgbImage::from_fn(3, 2, |x, y| Rgb([0, if (x, y) == (1, 0) { 255 } else { 0 }, 0]));
        assert_eq!(network.probabilities(&picture).unwrap(), [0.0, 1.0, 0.0, 0.0, 0.0, 0.0]);
    }

    #[test]
    fn the_built_in_model_is_run_directly_and_agrees_with_the_general_runtime() {
        let (direct, general) = (FloorNetwork::builtin(), FloorNetwork::from_onnx(BUILTIN.to_vec()).unwrap());
        assert!(matches!(direct.runner, Runner::Direct(_)));
        let mut doubtful = 0;
        for horizon in [20, 45, 70] {
            let picture = RgbImage::from_fn(128, 96, |x, y| {
                let grain = ((x * 7 + y * 13) % 11) as u8;
                Rgb(if y > horizon + x / 8 { [90 + grain, 70 + grain, 50] } else { [200, 200 - grain, 190] })
            });
            let [found, expected] = [&direct, &general].map(|network| network.planes(&picture).unwrap());
            assert_eq!(found.len(), expected.len());
            // Doubtful pixels show a difference best: the sigmoid flattens the rest.
            doubtful += expected.iter().filter(|floor| (0.1..0.9).contains(*floor)).count();
            assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-4));
        }
        assert!(doubtful > 20, "{doubtful}");
    }

    #[test]
    fn a_wrong_model_is_refused_with_the_cause() {
        let check = |bytes: Vec<u8>, cause: &str| {
            let message = FloorNetwork::from_onnx(bytes).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        };
        check(Vec::new(), "cannot be read as ONNX");
        check(BUILTIN[..BUILTIN.len() / 2].to_vec(), "cannot be read as ONNX");
        check(model(&[1, 4, 4, 3], &["Relu"]), "1 x 3 x height x width");
        check(model(&[1, 3, 4, 4], &["Relu"]), "each of its 16 pixels, found 48");
        check(model(&[1, 3, 4, 4], &["ReduceMax", "Exp", "Neg"]), "sigmoid");
    }

    #[test]
    fn the_built_in_model_is_small_and_reads_pictures_of_any_size() {
        assert!(BUILTIN.len() < 1_000_000);
        for (width, height) in [(0, 0), (1, 1), (128, 96), (300, 7)] {
            assert_eq!(FloorNetwork::builtin().probabilities(&RgbImage::new(width, height)).unwrap().len(), 128 * 96);
        }
    }
}
