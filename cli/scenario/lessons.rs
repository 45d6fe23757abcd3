//! What comes before a scenario's trial: its lessons and its earlier trips. They are driven in its building as it was
//! then, which is tidy and well lit, and on the usual wheels.

use std::collections::BTreeMap;
use std::path::Path;

use docent_drivers::Robot;
use docent_drivers::simulator::{CameraErrors, Setup, Start};
use docent_engine::primitives::geometry::{Pose, Vector};
use docent_engine::static_map::SiteMemory;
use docent_engine::{Engine, Mission, Outcome, Program};
use docent_grammar::load_world;

use super::{Scenario, rough_plan};
use crate::project::teaching::Pupil;

/// An errand in the scenario's world, whose way is remembered.
pub struct Lesson {
    pub start: Pose,
    pub mission: Mission,
}

/// The program with only the taught world, and the distance that was driven to teach it.
pub fn teach(scenario: &Scenario, seed: u64) -> Result<(Program, f64), String> {
    let (path, given, mut files, mut distance) =
        (Path::new("taught.world"), &scenario.project.program, BTreeMap::new(), 0.0);
    for errand in &scenario.lessons {
        let mut engine = scenario.robot.engine(given.clone(), errand.mission.clone(), Some(errand.start));
        engine.begin_lesson();
        distance += errand.drive(scenario, seed, &mut engine)?;
        let lesson = engine.end_lesson().unwrap_or_default();
        let pupil = Pupil::open(&mut files, path).map_err(|errors| errors[0].to_string())?;
        let written = pupil.learn(&mut files, &lesson, given.world()).map_err(|error| error.to_string())?;
        files.extend(written.files);
    }
    let loaded = load_world(&mut files, path);
    let world = loaded.world.ok_or_else(|| loaded.diagnostics[0].to_string())?;
    Ok((Program::new(world, given.behaviours().clone()), distance))
}

/// What the robot has learned of the building on the earlier trips, with a program whose plan has this scale.
pub fn remember(
    scenario: &Scenario,
    seed: u64,
    program: &Program,
    scale: Vector,
) -> Result<Option<SiteMemory>, String> {
    scenario.earlier_trips.iter().try_fold(None, |memory: Option<SiteMemory>, errand| {
        let start = Some(rough_plan::on_plan(&errand.start, scale));
        let mut engine = scenario.robot.engine(program.clone(), errand.mission.clone(), start).with_site_memory(memory);
        engine.take_views_of_places();
        errand.drive(scenario, seed, &mut engine)?;
        Ok(Some(engine.site_memory_to_keep()))
    })
}

impl Lesson {
    /// Runs an engine to the end of the errand, and gives the distance that it drove.
    fn drive(&self, scenario: &Scenario, seed: u64, engine: &mut Engine) -> Result<f64, String> {
        let setup =
            Setup { seed, start: Start::At(self.start), difficulty: scenario.setup.difficulty, ..Setup::default() };
        let setup = Setup { camera: CameraErrors { latency: scenario.setup.camera.latency, ..setup.camera }, ..setup };
        let mut simulator = scenario.robot.simulator(&scenario.building, setup).map_err(|error| error.to_string())?;
        let mut outcome = None;
        while outcome.is_none() && simulator.truth().time < scenario.seconds {
            let outputs = engine.tick(simulator.sense());
            simulator.drive(outputs.twist);
            outcome = outputs.outcome;
        }
        let is_done = outcome == Some(Outcome::Done);
        is_done.then(|| simulator.truth().distance).ok_or_else(|| format!("{} did not succeed", self.mission))
    }
}
