//! `docent check`

use crate::program::Folder;

const GOOD: &str = "point lobby at (1, 1)\npoint lab at (4, 1); wall (0, 0) (5, 0)\nconnect lobby <-> lab\n";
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

#[test]
fn what_would_go_wrong_in_a_run_is_warned_of() {
    let rooms = "wall (0, 0) (8, 0) (8, 4) (0, 4) (0, 0)\nwall (4, 0) (4, 4)\npoint a at (1, 2)\npoint b at (7, 2)\n";
    let door = |rest: &str| format!("{rooms}landmark d doorway at {rest}\n");
    let open = door("(4, 2) facing west");
    let ring = "ring at (8, 2) height 0.5 diameter 10cm inner 4cm facing";
    for (world, finding) in [
        (open.clone(), "site.world: ok\n"),
        (door("(4, 2) facing west width 0.3"), "too narrow for a robot of 0.34 m"),
        (door("(4, 2) facing west width 0.3"), "`b` is unreachable from `a`"),
        (door("(4, 2) facing north"), "it must face out of its wall"),
        (door("(4.4, 2) facing west"), "write `at (4, 2)`"),
        (format!("{open}landmark r {ring} east"), "write `facing west`"),
        (format!("{open}landmark r {ring} west\npoint c at (2, 2) verify r"), "can be seen from 3.5 m at most"),
        ("point a at (1, 2)".to_owned(), "write `floorplan none`"),
        ("floorplan none\npoint a at (1, 2)".to_owned(), "site.world: ok\n"),
    ] {
        Folder::with(&[("site.world", &world)]).run(&["check", "site.world"]).expect(0, &[finding]);
    }
    for (line, hint) in [("door d at (4, 2)", "doorway"), ("point c at (2, 2) wait 5", "pause")] {
        Folder::with(&[("site.world", &format!("{rooms}{line}"))]).run(&["check", "site.world"]).expect(1, &[hint]);
    }
}
