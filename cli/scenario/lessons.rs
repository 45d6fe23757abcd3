//! Teaches a scenario's lessons, in its building as it was before the trial: tidy, well lit, and on the usual wheels.

use std::collections::BTreeMap;
use std::path::Path;

use docent_drivers::Robot;
use docent_drivers::simulator::{CameraErrors, Setup, Start};
use docent_engine::primitives::geometry::Pose;
use docent_engine::{Mission, Outcome, Program};
use docent_grammar::load_world;

use super::Scenario;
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
    for Lesson { start, mission } in &scenario.lessons {
        let setup = Setup { seed, start: Start::At(*start), difficulty: scenario.setup.difficulty, ..Setup::default() };
        let setup = Setup { camera: CameraErrors { latency: scenario.setup.camera.latency, ..setup.camera }, ..setup };
        let mut simulator = scenario.robot.simulator(&scenario.building, setup).map_err(|error| error.to_string())?;
        let mut engine = scenario.robot.engine(given.clone(), mission.clone(), Some(*start));
        engine.begin_lesson();
        let mut outcome = None;
        while outcome.is_none() && simulator.truth().time < scenario.seconds {
            let outputs = engine.tick(simulator.sense());
            simulator.drive(outputs.twist);
            outcome = outputs.outcome;
        }
        let lesson = engine
            .end_lesson()
            .filter(|_| outcome == Some(Outcome::Done))
            .ok_or_else(|| format!("{mission} did not succeed"))?;
        let pupil = Pupil::open(&mut files, path).map_err(|errors| errors[0].to_string())?;
        let written = pupil.learn(&mut files, &lesson, given.world()).map_err(|error| error.to_string())?;
        files.extend(written.files);
        distance += simulator.truth().distance;
    }
    let loaded = load_world(&mut files, path);
    let world = loaded.world.ok_or_else(|| loaded.diagnostics[0].to_string())?;
    Ok((Program::new(world, given.behaviours().clone()), distance))
}
