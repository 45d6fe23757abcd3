//! The split between a robot and its base station.

mod halves;
mod pictures;
#[cfg(feature = "link")]
mod relayed;

use crate::program::Folder;

const ROOM: &str = "wall (0, 0) (7, 0) (7, 3) (0, 3) (0, 0)
point door at (1, 1.5) facing east
point desk at (5.5, 1.5) say \"This is the desk.\"
point shelf at (3.5, 2) say \"This is the shelf.\"
tour round: desk, shelf
";

#[test]
fn beyond_loopback_a_link_needs_a_secret() {
    Folder::with(&[]).run(&["serve", "--listen", "0.0.0.0:0"]).expect(2, &["--secret-file"]);
}

#[cfg(not(feature = "link"))]
#[test]
fn a_build_without_the_feature_says_how_to_get_it() {
    Folder::with(&[]).run(&["serve", "--listen", "127.0.0.1:0"]).expect(2, &["--features link"]);
}
