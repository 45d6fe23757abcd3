//! `docent test`, and the scenarios that ship in worlds/.

use std::path::Path;

use crate::program::{Finished, Folder};

const ROOM: &str =
    "wall (0, 0) (6, 0) (6, 3) (0, 3) (0, 0)\npoint start at (1, 1.5) facing east\npoint desk at (4.5, 1.5)\n";
const OPENING: &str = "world = \"room.world\"\ngoal = \"desk\"\nstart_known = true\n";

fn test(rest: &str, arguments: &[&str]) -> (Folder, Finished) {
    let folder = Folder::with(&[("room.world", ROOM), ("errand.scenario.toml", &format!("{OPENING}{rest}"))]);
    let finished = folder.run(&[&["test"], arguments].concat());
    (folder, finished)
}

/// One seed each. A plain `docent test` is the full measure.
#[test]
fn the_built_in_scenarios_pass() {
    let finished = Folder::with(&[]).run(&["test", "--seeds", "1", "--out", "paths"]);
    finished.expect(0, &["mynorca ", "twins ", "sam_by_vision "]);
    assert!(!finished.stdout.contains("claimed to be at"), "{}", finished.stdout);
}

/// With this seed a bare corner looks like the taught goal, and the pose slides as the robot turns there.
#[test]
fn a_pose_that_slides_is_not_proved_by_it() {
    let scenario = "<built-in>/qualnav/off_the_path.scenario.toml";
    Folder::with(&[]).run(&["test", scenario, "--seed", "15", "--out", "paths"]).expect(0, &["I am lost"]);
}

#[test]
fn a_failure_has_its_reason_its_seed_and_a_picture() {
    let (folder, finished) = test("[expect]\nends_at = [1, 1]", &["--seeds", "2", "--out", "paths"]);
    finished.expect(1, &["errand, seed 2: ended 3.", "--seed 2", "0 of 2", "FAILED"]);
    assert!(image::open(folder.path("paths/errand-2.png")).unwrap().width() > 400);
}

#[test]
fn a_contact_is_named_and_the_seconds_before_it_are_kept() {
    let too_near_to_see = "thing = [{ kind = \"bag\", at = [1.25, 1.5], size = [0.05, 0.2, 0.05] }]";
    let (folder, finished) = test(too_near_to_see, &["--seeds", "1", "--first-seed", "5", "--out", "paths"]);
    finished.expect(1, &["errand, seed 5: at ", "touched a low bag at (1.2, 1.5), while the robot was driving"]);
    assert!(folder.read("paths/errand-5.txt").contains("touches a low bag"));
    assert!(image::open(folder.path("paths/errand-5-film.png")).unwrap().width() > 1000);
    folder.write("robot.toml", "[base]\ndriver = \"simulator\"\n[camera]\nheight = 0.55");
    folder.run(&["replay", "paths/errand-5.mcap", "--robot", "robot.toml"]).expect(0, &["Pictures: "]);
}

#[test]
fn each_expectation_can_fail() {
    for (rest, reason) in [
        ("seconds = 2", "still running after 2 s"),
        ("[expect]\noutcome = \"failed\"", "was done"),
        ("[expect]\nsays = [\"Hello\"]", "never said \"Hello\""),
        ("[expect]\npasses_by = [[3, 0.4]]", "never came within"),
        ("[expect]\nends_facing = 90", "degrees off"),
        ("[expect]\nnotices = [\"knocked\"]", "never noticed \"knocked\""),
        ("described = \"bare\"\n[expect]\nnever_notices = [\"Turning\"]", "noticed \"Turning\""),
        ("[expect]\nnever_enters = [[[3, 0], [4, 0], [4, 3], [3, 3]]]", "zone number 1 of `never_enters`"),
        ("[expect]\nclearance = 1.2", "drove within"),
        ("[expect]\npace = 0.6", "averaged only"),
        ("event = [{ time = 1, base = \"cut\" }]", "failed with \"base\""),
    ] {
        test(rest, &["--seeds", "1", "--out", "paths"]).1.expect(1, &[reason]);
    }
}

#[test]
fn a_scenario_states_its_seeds_and_a_known_shortfall_excuses_only_its_share() {
    let (some, none) =
        ("seeds = 3", "seeds = 2\n[expect]\nends_at = [5.5, 2.5]\npasses = 0.5\nshortfall = \"it stops short\"");
    test(some, &[]).1.expect(0, &["3 of 3"]);
    test(some, &["--seeds", "1"]).1.expect(0, &["1 of 1"]);
    test(none, &["--out", "paths"]).1.expect(1, &["0 of 2", "FAILED"]);
    test("seeds = 0", &[]).1.expect(2, &[":4", "from 1 to"]);
}

#[test]
fn claiming_to_have_arrived_in_the_wrong_place_fails_unless_that_is_admitted() {
    let folder = Folder::with(&[
        ("room.world", ROOM),
        ("behaviours/go_to.rhai", "setting goal = \"\";\nstate boasting { drive_to(goal); when clock > 1 => done; }"),
        ("errand.scenario.toml", &format!("{OPENING}[expect]\noutcome = \"any\"\npasses = 0.01")),
    ]);
    folder.run(&["test", "--seeds", "1", "--out", "paths"]).expect(1, &["claimed to be at desk, but was 3."]);
    for (admitted, status) in [("", 1), ("shortfall = \"it boasts\"", 0)] {
        let expect = format!("[expect]\npasses = 0.5\nfalse_claims = 1\n{admitted}");
        folder.write("errand.scenario.toml", format!("{OPENING}{expect}"));
        folder.run(&["test", "--seeds", "1", "--out", "paths", "--force"]).expect(status, &["claimed to be at desk"]);
    }
}

#[test]
fn a_seed_repeats_exactly_and_a_timed_edit_leaves_the_file_alone() {
    let edit = "[[event]]\ntime = 2\nedit = { file = \"room.world\", find = \"(4.5, 1.5)\", replace = \"(4, 2.2)\" }\n[expect]\nends_at = [4, 2.2]\nwithin = 0.2";
    let [(folder, first), (_, second)] = [(); 2].map(|()| test(edit, &["--seed", "3", "--out", "paths"]));
    first.expect(0, &["Reloaded"]);
    assert_eq!((first.stdout, folder.read("room.world")), (second.stdout, ROOM.to_owned()));
}

#[test]
fn a_bad_scenario_is_refused_at_its_line() {
    for (rest, phrases) in [
        ("peple = 2", &[":4", "did you mean `people`?"][..]),
        ("surfaces = \"bussy\"", &[":4", "did you mean `busy`?"]),
        ("expect = { within = nan }", &[":4", "`nan`"]),
        ("camera_errors = { dropped = 2 }", &[":4", "dropped"]),
        ("event = [{ time = 1, knock = { pitch = 90 } }]", &[":4", "knock"]),
        ("light = 0,5", &[":4", "decimal comma"]),
        ("start = [0, 1.5, 0]", &[":4", "wall"]),
        ("building = \"gone.world\"", &[":4", "no such file"]),
        ("tour = \"all\"", &[":4", "only one of"]),
        ("event = [{ time = 1, shut = \"hatch\" }]", &[":4", "hatch"]),
        (
            "event = [{ time = 1, edit = { file = \"room.world\", find = \"sofa\", replace = \"\" } }]",
            &[":4", "no `sofa`"],
        ),
    ] {
        let (folder, finished) = test(rest, &[]);
        finished.expect(2, phrases);
        folder.run(&["check", "errand.scenario.toml"]).expect(1, phrases);
    }
}

#[test]
fn the_example_in_the_manual_passes() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = std::fs::read_to_string(root.join("docs/scenarios.md")).unwrap();
    let example = page.split("```toml").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    let folder = Folder::with(&[("example.scenario.toml", example)]);
    folder.run(&["new", "."]).expect(0, &[]);
    folder.run(&["test", "example.scenario.toml", "--seeds", "1"]).expect(0, &["1 of 1"]);
}

#[test]
fn a_robot_with_a_pan_head_looks_aside_without_turning() {
    let script = "state looking {\n    let glance = look(80);\n    if sight.rings.len() > 0 && abs(odometry.heading) < 2 { say(\"Seen\"); }\n    when glance.done => done;\n}";
    let robot = "[base]\ndriver = \"simulator\"\n[camera]\nfov = 80\nheight = 0.55\npitch = 20\npan = 90\n";
    let scenario = "world = \"room.world\"\nbehaviour = \"look.rhai\"\n";
    let world = format!("{ROOM}landmark mark ring at (1.3, 3) facing south height 0.55 diameter 18cm inner 8cm");
    let folder = Folder::with(&[("room.world", &world), ("look.rhai", script), ("robot.toml", robot)]);
    for rest in ["robot = \"robot.toml\"\n[expect]\nsays", "[expect]\nnever_says"] {
        folder
            .write("look.scenario.toml", format!("{scenario}{rest} = [\"Seen\"]\nends_facing = 0\nfacing_within = 5"));
        folder.run(&["test", "--seeds", "1"]).expect(0, &["1 of 1"]);
    }
}

#[test]
fn a_goal_is_verified_by_its_landmark_and_fails_when_that_is_gone() {
    let ring = "landmark mark ring at (4.5, 3) facing south height 0.55 diameter 18cm inner 8cm\n";
    let folder =
        Folder::with(&[("room.world", &format!("{ring}{} verify mark", ROOM.trim_end())), ("bare.world", ROOM)]);
    for rest in ["", "building = \"bare.world\"\n[expect]\noutcome = \"failed\"\nreason = \"unverified\""] {
        folder.write("errand.scenario.toml", format!("{OPENING}{rest}"));
        folder.run(&["test", "--seeds", "1"]).expect(0, &["1 of 1"]);
    }
}

#[test]
fn a_mount_that_has_moved_is_reported_and_allowed_for() {
    test("pitch_error = 3", &["--seed", "1", "--out", "paths"]).1.expect(0, &["degrees lower than the robot file"]);
}

#[test]
fn a_guide_that_has_known_its_place_searches_twice_before_it_calls_for_help() {
    let world = "wall (0, 0) (7, 0) (7, 3) (4, 3) (4, 4) (0, 4) (0, 0)
        point door at (1, 1.5) facing east\npoint desk at (5.5, 1.5) pause 10\ntour round: desk, door\n";
    let building = format!("{world}wall (10, 0) (12.2, 0.4) (13, 2) (11.5, 3.1) (9.7, 1.9) (10, 0)\n");
    let scenario = r#"world = "room.world"
        building = "building.world"
        tour = "round"
        start_known = true
        seconds = 600
        event = [{ time = 22, carry = [11.3, 1.4, 0] }]
        expect = { outcome = "failed", enters = ["tour.searching_again", "tour.needing_help"] }"#;
    let folder =
        Folder::with(&[("room.world", world), ("building.world", &building), ("taken.scenario.toml", scenario)]);
    folder.run(&["test", "--seeds", "1"]).expect(0, &[]);
}
