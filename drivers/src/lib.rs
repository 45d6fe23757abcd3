//! Docent's cameras, bases and simulator: everything between the engine and a robot.

pub mod calibration;
pub mod render;
mod robot;
pub mod robot_file;
pub mod simulator;

pub use robot::Robot;

/// Property tests try the same cases on every run.
#[cfg(test)]
fn seeded_cases() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, failure_persistence: None, ..Default::default() }
}
