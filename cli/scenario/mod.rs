//! Scenarios: errands in the simulator, with what the robot is not told and what is expected of it.

mod events;
mod evidence;
mod file;
mod judge;
mod lessons;
mod process;
mod report;
mod robot;
mod rough_plan;
mod staging;
mod trial;
mod zones;

use std::path::{Path, PathBuf};

use docent_drivers::simulator::Setup;
use docent_grammar::files::{Files, read_text};
use docent_grammar::{Diagnostic, World};

pub use self::report::Reporter;
pub use self::trial::Trial;
use crate::project::Ready;
use crate::project::built_in::WithBuiltIn;

/// How the name of a scenario's file ends.
pub const SUFFIX: &str = ".scenario.toml";
/// The most seeds that one is tried with.
pub const MOST_SEEDS: u64 = 10_000;
/// A scenario is a page or two.
const SIZE_LIMIT: usize = 256 * 1024;

/// A scenario that has loaded, ready to be tried with any seed.
pub struct Scenario {
    /// Its file.
    pub path: PathBuf,
    /// What is really there.
    pub building: World,
    /// Whether it runs only when it is asked for by name.
    pub is_long: bool,
    /// It is tried with the seeds from 1 to this, unless others are asked for.
    pub seeds: u64,
    project: Ready,
    settings: docent_engine::Settings,
    /// With any, the robot is told only what they teach it.
    lessons: Vec<lessons::Lesson>,
    /// What the robot learns on these, it knows at the start.
    earlier_trips: Vec<lessons::Lesson>,
    plan_scale: Option<file::PlanScale>,
    /// Where the robot is told that it starts, rightly or not.
    told_start: Option<docent_engine::primitives::geometry::Pose>,
    robot: robot::ScenarioRobot,
    setup: Setup,
    is_start_known: bool,
    seconds: f64,
    /// The seconds after midnight at which it begins.
    clock: u32,
    /// In order of time.
    happenings: Vec<(f64, events::Happening)>,
    /// The places that it must never enter, beside the world's keep-out zones.
    forbidden: Vec<docent_grammar::model::Zone>,
    expect: file::Expect,
}

impl Scenario {
    /// Loads a scenario and every file that it names, or says what is wrong with them.
    pub fn load(files: &mut dyn Files, path: &Path) -> Result<Self, Vec<Diagnostic>> {
        let files = &mut WithBuiltIn(files);
        let source = read_text(files, path, SIZE_LIMIT).map_err(|error| vec![error])?;
        staging::stage(files, path, &source, docent_drivers::config::toml_file::deserialize(&source)?)
    }

    /// Its file's name, less the suffix.
    pub fn name(&self) -> String {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        name.strip_suffix(SUFFIX).or(name.strip_suffix(".toml")).unwrap_or(&name).to_owned()
    }

    /// What its author says that Docent is known to get wrong in it.
    pub fn shortfall(&self) -> Option<&str> {
        self.expect.shortfall.as_deref()
    }

    /// The share of all the way that some trials drove while localised, in which the truth was within two spreads of
    /// the estimate; and whether that is as much as is expected. `None` if nothing is expected of it.
    pub(crate) fn honesty(&self, trials: &[Trial]) -> Option<(f64, bool)> {
        let [within, all] = [0, 1].map(|part| trials.iter().map(|trial| trial.estimates[part]).sum::<usize>() as f64);
        self.expect.within_spread.map(|least| (within / all.max(1.0), within >= least * all))
    }

    /// How many trials may claim an arrival that is not one. Without a stated shortfall, none may.
    pub fn false_claims(&self) -> usize {
        self.shortfall().map_or(0, |_| self.expect.false_claims)
    }

    /// Whether so many passes out of so many trials are enough. Fewer trials than a scenario with a known shortfall states
    /// are only a sample, and may hold as many failures as all of them could.
    pub fn is_met(&self, passes: usize, trials: usize) -> bool {
        let whole = if self.shortfall().is_some() { trials.max(self.seeds as usize) } else { trials };
        (trials - passes) as f64 <= (1.0 - self.expect.passes) * whole as f64 + 1e-9
    }
}
