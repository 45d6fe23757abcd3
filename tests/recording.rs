//! `run --record` and `replay`.

use std::fs;

use crate::program::Folder;

const WORLD: &str =
    "wall (0, 0) (4, 0) (4, 3) (0, 3) (0, 0)\npoint start at (1, 1.5) facing east\npoint desk at (2.5, 1.5)\n";
const SCRIPT: &str =
    "state a { when go_to(\"desk\").done => b; }\nstate b { drive(0.4, 0); when seconds_in_state > 7 => done; }";
const RUN: [&str; 9] = [
    "run",
    "site.world",
    "--behaviour",
    "main.rhai",
    "--start=1,1.5,0",
    "--fast",
    "--headless",
    "--record",
    "run.mcap",
];

fn recorded() -> Folder {
    let folder = Folder::with(&[("site.world", WORLD), ("main.rhai", SCRIPT)]);
    folder.run(&RUN).expect(0, &[]);
    folder
}

#[test]
fn a_recording_repeats_without_its_files_and_lists_its_stops() {
    let folder = recorded();
    folder.run(&RUN).expect(2, &["run.mcap exists", "--force"]);
    ["site.world", "main.rhai"].iter().for_each(|name| fs::remove_file(folder.path(name)).unwrap());
    let phrases = [
        "identical",
        "The guard has stopped it: something is",
        "asked for at main.rhai:2",
        "stop-001.jpg",
        "The mission is done",
    ];
    folder.run(&["replay", "run.mcap", "--out", "stops"]).expect(0, &phrases);
    assert_eq!(image::open(folder.path("stops/stop-001.jpg")).unwrap().width(), 320);
    let lines = folder.run(&["replay", "run.mcap", "--json", "--out", "again"]).stdout;
    let last: serde_json::Value = serde_json::from_str(lines.lines().last().unwrap()).unwrap();
    assert!((last["x"].as_f64().unwrap() - 3.75).abs() < 0.15, "{last}");
}

#[test]
fn another_script_or_world_shows_where_the_commands_would_first_differ() {
    let folder = recorded();
    folder.write("main.rhai", SCRIPT.replace("0.4", "0.2"));
    folder.write("site.world", WORLD.replace("2.5, 1.5", "2.5, 2.2"));
    for (flag, file, state) in [
        ("--behaviour", "main.rhai", "in main.b, asked for at main.rhai:2"),
        ("--world", "site.world", "go_to.travelling"),
    ] {
        folder
            .run(&["replay", "run.mcap", flag, file, "--out", "stops", "--force"])
            .expect(0, &["first differ", state]);
    }
}

#[test]
fn a_recording_that_was_cut_short_opens() {
    let folder = recorded();
    let whole = fs::read(folder.path("run.mcap")).unwrap();
    folder.write("cut.mcap", [&whole[..whole.len() * 3 / 4], &[0; 4096]].concat());
    folder.run(&["replay", "cut.mcap", "--out", "stops"]).expect(0, &["cut short", "identical"]);
    folder.write("stub.mcap", &whole[..20]);
    folder.run(&["replay", "stub.mcap"]).expect(2, &["cut short"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_ends_the_recording_and_not_the_run() {
    let folder = Folder::with(&[("site.world", WORLD), ("main.rhai", SCRIPT)]);
    folder
        .run(&[&RUN[..8], &["/dev/full", "--force"]].concat())
        .expect(0, &["The recording has ended: No space", "main is done"]);
}

#[test]
fn a_run_that_was_also_a_lesson_repeats() {
    let folder = Folder::with(&[("site.world", &format!("{WORLD}\npoint onward at (3, 2)"))]);
    let run = "run site.world --goal onward --start=1,1.5,0 --fast --headless --record run.mcap --teach taught.world";
    folder.run(&run.split(' ').collect::<Vec<_>>()).expect(0, &["Taught"]);
    folder.run(&["replay", "run.mcap", "--out", "stops"]).expect(0, &["identical"]);
}

#[test]
fn another_mission_is_not_undone_by_recorded_settings_and_no_comment_is_recorded() {
    let robot = "[base]\ndriver = 'simulator'\n[camera]\n# source = 'http://me:hunter2@camera'\nfov = 80\nheight = 0.5\npitch = 20.5";
    let script = "setting speed = -0.1; state a { drive(speed, 0); when seconds_in_state > 1 => done; }";
    let other = "state a { drive(0, 30); }";
    let folder =
        Folder::with(&[("site.world", WORLD), ("main.rhai", script), ("other.rhai", other), ("robot.toml", robot)]);
    folder.run(&[&RUN[..], &["--set", "speed=brisk"]].concat()).expect(2, &["expected a number"]);
    folder.run(&[&RUN[..], &["--set", "speed=0.2", "--robot", "robot.toml"]].concat()).expect(0, &[]);
    assert!(!fs::read(folder.path("run.mcap")).unwrap().windows(7).any(|bytes| bytes == b"hunter2"));
    let replay = ["replay", "run.mcap", "--out", "stops", "--force", "--behaviour"];
    folder.run(&[&replay[..], &["other.rhai"]].concat()).expect(0, &["first differ"]);
    folder.write("wander.rhai", other);
    folder.run(&[&replay[..], &["wander.rhai"]].concat()).expect(0, &["identical", "never ran `wander`"]);
}
