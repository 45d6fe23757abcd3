//! What the engine's unit tests share.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use docent_grammar::World;
use proptest::test_runner::{Config, RngSeed};

/// Settings for a property test that tries the same cases in every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// The world that these statements describe.
pub fn world(statements: &str) -> World {
    let text = format!("world \"Test\"\n{statements}\n");
    let mut files = BTreeMap::from([(PathBuf::from("test.world"), text.into_bytes())]);
    let loaded = docent_grammar::load_world(&mut files, Path::new("test.world"));
    loaded
        .world
        .unwrap_or_else(|| panic!("{:#?}", loaded.diagnostics.iter().map(ToString::to_string).collect::<Vec<_>>()))
}
