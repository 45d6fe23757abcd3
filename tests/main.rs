//! End-to-end tests: the `docent` program as its users run it.

#[cfg(unix)]
mod bases;
mod behaviours;
mod calibrate;
mod check;
mod console;
mod deep;
mod doors;
mod draw;
mod edited_errands;
mod floor;
mod import;
mod layout;
mod learning;
mod link;
mod lsp;
mod manual;
mod markers;
mod museum_day;
mod obstacles;
mod program;
mod recording;
mod reference;
mod released;
mod reload;
mod replay;
mod restart;
mod rings;
mod run;
mod running;
mod scenarios;
mod see;
mod self_calibration;
mod site_memory;
mod trip;

/// Property tests try the same cases on every run.
fn seeded_cases() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, failure_persistence: None, ..Default::default() }
}
