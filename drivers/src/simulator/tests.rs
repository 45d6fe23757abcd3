//! The simulator as its callers see it.

mod building;
mod crowd;
mod interventions;
mod physics;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use docent_engine::primitives::geometry::pose;
use proptest::test_runner::{Config, RngSeed};

use super::*;

const OFFICE: &str = include_str!("../../../worlds/office/office.world");
/// Two rooms of 4 by 4 m, with a doorway between them in a wall that is drawn straight across it.
const TWO_ROOMS: &str = "
world \"Two rooms\"
wall (0, 0) (8, 0) (8, 4) (0, 4) (0, 0)
wall (4, 0) (4, 4)
landmark middle doorway at (4, 2) facing west width 1m
point a at (2, 2) facing east
point b at (6, 2)
connect a <-> b
";

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

fn world(text: &str) -> World {
    let mut files = BTreeMap::from([(PathBuf::from("test.world"), text.as_bytes().to_vec())]);
    let loaded = docent_grammar::load_world(&mut files, Path::new("test.world"));
    loaded.world.unwrap_or_else(|| panic!("{:?}", loaded.diagnostics))
}

/// A flawless robot at a position and a heading in degrees.
fn exact(x: f64, y: f64, heading: f64) -> Setup {
    let start = Start::At(pose(x, y, heading.to_radians()));
    Setup { start, wheels: WheelErrors::NONE, camera: CameraErrors::NONE, ..Setup::default() }
}

/// With the smallest of pictures, since drawing takes most of a tick.
fn try_simulator(world: &World, setup: Setup) -> Result<Simulator, SimulatorError> {
    let mut model = default_robot();
    model.camera.lens = model.camera.lens.scaled_to((32, 24));
    Simulator::new(world, &model, setup)
}

fn without_pictures(text: &str, setup: Setup) -> Simulator {
    let mut simulator = try_simulator(&world(text), setup).unwrap();
    simulator.intervene(Intervention::Camera(CameraState::Stalled)).unwrap();
    simulator
}

/// Drives for a time, and gives the last senses.
fn drive(simulator: &mut Simulator, speed: f64, turn: f64, seconds: f64) -> Senses {
    simulator.drive(Twist { speed, turn });
    (1..(seconds / TICK).round() as usize).for_each(|_| drop(simulator.sense()));
    simulator.sense()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "expected {expected} within {tolerance}, found {found}");
}
