//! The world language, through the crate's public functions.

mod errors;
mod floor_plans;
mod places;
mod properties;
mod reading;
mod warnings;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use docent_grammar::{Diagnostic, Loaded, World, load_world};

/// Every part of the language.
const EAST_WING: &str = r#"world "East wing"
wall (0, 0) (20, 0) (20, 2)   # drawn here

landmark lab_door doorway at (4, 0) facing south width 90cm tolerance 0.3m 10deg
landmark r1 ring at (8, 4) facing 180 height 0.55 diameter 18cm inner 7.5cm
landmark post6 beacon at (0.6, -4.3)

point lobby at (1, 1) facing east
point hall at (4, 1) verify vanishing_point
point lab at (4, 4) {
    verify r1
    say "This is the café."
}
connect lobby <-> hall by corridor
connect hall -> lab by door
tour highlights: lobby, lab

zone stairs (8, 0) (10, 0) (10, 1) keep_out
viewpath east_loop {
    view { r1 bearing 12 range 2..4; lab_door bearing -40 }
    view { r1 bearing 30 range 1..2 }
}
"#;

fn files(contents: &[(&str, &[u8])]) -> BTreeMap<PathBuf, Vec<u8>> {
    contents.iter().map(|&(name, bytes)| (name.into(), bytes.to_vec())).collect()
}

fn load(bytes: impl AsRef<[u8]>) -> Loaded {
    load_world(&mut files(&[("site.world", bytes.as_ref())]), Path::new("site.world"))
}

#[track_caller]
fn clean(bytes: impl AsRef<[u8]>) -> World {
    let loaded = load(bytes);
    assert!(loaded.diagnostics.is_empty(), "{}", loaded.diagnostics.iter().map(|d| d.render()).collect::<String>());
    loaded.world.unwrap()
}

/// Asserts that these are all the diagnostics, in order: each on its line, with a phrase in its message or hint.
#[track_caller]
fn expect(found: &[Diagnostic], expected: &[(usize, &str)]) {
    let matches = |(found, &(line, phrase)): (&Diagnostic, &(usize, &str))| {
        found.line().unwrap_or(0) == line && found.to_string().contains(phrase)
    };
    let rendered: String = found.iter().take(5).map(Diagnostic::render).collect();
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(matches), "{expected:?}\n{rendered}");
}
