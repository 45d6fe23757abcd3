//! `docent check`

use crate::program::Folder;

const GOOD: &str = "point lobby at (1, 1)\npoint lab at (4, 1)\nconnect lobby <-> lab\n";
const MAP: &str =
    "image: plan.pgm\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n";

#[test]
fn warnings_do_not_fail_a_check() {
    let folder = Folder::with(&[("good.world", GOOD), ("WALLED.WORLD", &format!("{GOOD}wall (2, 0) (2, 2)"))]);
    let phrases = ["good.world: ok\n", "passes through a wall at (2.00, 1.00)", "WALLED.WORLD: ok, with 1 warning"];
    folder.run(&["check", "good.world", "WALLED.WORLD"]).expect(0, &phrases);
}

#[test]
fn every_error_comes_with_its_excerpt_and_hint() {
    let folder = Folder::with(&[("site.world", &format!("{GOOD}tour t: loby\npoint desk at (1, 2) facing nort\n"))]);
    let phrases = ["site.world:4:9", "tour t: loby", "did you mean `lobby`?", "did you mean `north`?", "2 errors"];
    folder.run(&["check", "site.world"]).expect(1, &phrases);
}

#[test]
fn files_that_cannot_be_checked_do_not_stop_the_others() {
    let folder = Folder::with(&[("good.world", GOOD), ("notes.txt", "")]);
    let phrases = ["gone.world: there is no such file", "must end in one of", "it is a folder", "good.world: ok"];
    folder.run(&["check", "gone.world", "notes.txt", ".", "good.world"]).expect(2, &phrases);
    folder.run(&["check"]).expect(2, &["FILES"]);
}

#[test]
fn a_plan_is_found_from_the_file_that_names_it() {
    let world = "floorplan \"maps\\new.yaml\"\npoint a at (0.5, 0.5)\n";
    let folder = Folder::with(&[("site/a.world", world), ("site/maps/new.yaml", MAP)]);
    folder.run(&["check", "site/a.world"]).expect(1, &["new.yaml:1", "plan.pgm: there is no such file"]);
    folder.write("site/maps/plan.pgm", "P2 2 1 255\n254 0\n");
    folder.run(&["check", "site/a.world", "site/maps/new.yaml"]).expect(0, &["a.world: ok\n", "new.yaml: ok\n"]);
}

#[test]
fn what_pasting_leaves_behind_is_named_or_read_through() {
    let lens = "image_width:\u{A0}640\nimage_height: 480\ncamera_matrix: [500, 0, 320, 0, 500, 240, 0, 0, 1]\ndistortion_coefficients: [0, 0, 0, 0, 0]";
    let folder =
        Folder::with(&[("a.toml", "```toml\n[base]\n"), ("a.world", "\u{1B}[0mpoint a at (1, 1)"), ("a.yaml", lens)]);
    folder.run(&["check", "a.toml", "a.world", "a.yaml"]).expect(1, &["code fence", "colour codes", "a.yaml: ok"]);
}
