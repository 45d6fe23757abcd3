//! Docent's cameras, bases and simulator: everything between the engine and a robot.
//!
//! Start at [`Robot`], which a real robot, the simulator and a linked robot all implement.

pub mod calibration;
mod compat;
pub mod config;
pub mod hardware;
pub mod link;
pub mod recording;
mod robot;
pub mod simulator;
pub mod weights;

#[doc(hidden)]
#[allow(deprecated)]
pub use compat::*;
pub use config::HardwareError;
pub use hardware::Hardware;
pub use hardware::base::Brake;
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
