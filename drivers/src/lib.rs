//! Docent's cameras, bases and simulator: everything between the engine and a robot.

pub mod base;
pub mod calibration;
pub mod camera;
mod hardware;
pub mod link;
pub mod log;
mod network;
pub mod nudge;
pub mod recording;
pub mod render;
mod robot;
pub mod robot_file;
mod rosbridge;
pub mod simulator;
pub mod toml_file;
pub mod voice;
mod yuv;

pub use base::Brake;
pub use hardware::{Hardware, HardwareError, ScaledOdometry};
pub use robot::Robot;

/// Property tests try the same cases on every run.
#[cfg(test)]
fn seeded_cases() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, failure_persistence: None, ..Default::default() }
}

/// Waits for a condition, with a deadline that only a fault can reach.
#[cfg(test)]
#[track_caller]
fn eventually(mut condition: impl FnMut() -> bool) {
    let began = std::time::Instant::now();
    while !condition() {
        assert!(began.elapsed().as_secs() < 30, "the condition never came true");
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
}
