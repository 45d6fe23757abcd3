//! Loads the deep model for a command, as its flags and the robot file say.

use std::path::PathBuf;

use docent_drivers::config::robot_file::RobotDescription;
use docent_drivers::weights::{Weights, WeightsError};
use docent_engine::perception::deep::DeepModel;
use indicatif::{ProgressBar, ProgressStyle};

use crate::system::failure::Failure;

/// Whether to use the deep model.
#[derive(Default, clap::Args)]
pub struct DeepChoice {
    /// Also see with a large pretrained model, which is fetched (88 MB) when it is first used
    #[arg(long)]
    deep: bool,
    /// Use that model, from this folder, and fetch nothing
    #[arg(long, value_name = "DIR")]
    deep_weights: Option<PathBuf>,
}

impl DeepChoice {
    pub fn is_asked_for(&self, robot: Option<&RobotDescription>) -> bool {
        self.deep || self.deep_weights.is_some() || robot.is_some_and(|robot| robot.deep)
    }

    pub fn load(&self, robot: Option<&RobotDescription>) -> Result<Option<DeepModel>, Failure> {
        if !self.is_asked_for(robot) {
            return Ok(None);
        }
        let weights = Weights::of_deep_model();
        let bytes = match self.deep_weights.as_ref().or(robot.and_then(|robot| robot.deep_weights.as_ref())) {
            Some(folder) => weights.read_from(folder),
            None => fetch(&weights),
        };
        build(bytes).map(Some).map_err(Failure::Usage)
    }
}

/// The model as a robot file would have it, with nothing fetched. `None` if its weights have yet to be fetched.
pub fn load_if_present(robot: &RobotDescription) -> Result<Option<DeepModel>, String> {
    let weights = Weights::of_deep_model();
    match &robot.deep_weights {
        Some(folder) => build(weights.read_from(folder)).map(Some),
        None => weights.cached().ok().map(|bytes| build(Ok(bytes))).transpose(),
    }
}

fn build(weights: Result<Vec<u8>, WeightsError>) -> Result<DeepModel, String> {
    let bytes = weights.map_err(|error| format!("the deep model has no weights: {error}\nhint: {}", error.hint()))?;
    DeepModel::from_safetensors(&bytes).map_err(|error| error.to_string())
}

fn fetch(weights: &Weights) -> Result<Vec<u8>, WeightsError> {
    let mut bar: Option<ProgressBar> = None;
    let begin = || {
        eprintln!("Fetching {} MB from {}. This is done only once.", weights.size() / 1_000_000, weights.address());
        let style = ProgressStyle::with_template("{wide_bar} {decimal_bytes} of {decimal_total_bytes}, {eta} left");
        ProgressBar::new(weights.size()).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
    };
    let fetched = weights.fetch(&mut |bytes| bar.get_or_insert_with(begin).set_position(bytes));
    bar.iter().for_each(ProgressBar::finish_and_clear);
    fetched
}
