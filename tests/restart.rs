//! A run that is killed carries on, and leaves a rolling recording of what went before.

use std::fs;

use crate::program::Folder;
use crate::running::{Running, eventually};

const ROOM: &str = "wall (0, 0) (7, 0) (7, 3) (4, 3) (4, 4) (0, 4) (0, 0)
point door at (1, 1.5) facing east
point desk at (5.5, 1.5) say \"This is the desk.\"
point shelf at (2, 3) say \"This is the shelf.\"
tour round: desk, shelf
";

const COUNTER: &str = "remember counts = #{ laps: [0], far: 1.0 / 0.0 };
state counting in order {
    counts.laps[0] += 1;
    for step in 1..=3 {
        say(`Lap ${counts.laps[0]}, step ${step}, ${counts.far}`);
        wait(3);
    }
}";

fn start(folder: &Folder, line: &str) -> Running {
    Running::start(folder.command(&line.split(' ').collect::<Vec<_>>()))
}

fn is_saved_with(folder: &Folder, phrase: &str) -> bool {
    fs::read_to_string(folder.path("room.state")).is_ok_and(|state| state.contains(phrase))
}

#[test]
fn a_script_that_is_killed_goes_on_from_its_step_with_what_it_remembered() {
    let folder = Folder::with(&[("room.world", ROOM), ("counter.rhai", COUNTER)]);
    let line = "run room.world --behaviour counter.rhai --headless --resume";
    let mut first = start(&folder, line);
    first.after("Lap 1, step 2");
    eventually("that step is saved", || is_saved_with(&folder, r#"["step",{"whole":2}"#));
    drop(first);

    let again: Vec<_> = line.split(' ').chain(["--fast", "--record", "again.mcap"]).collect();
    let second = folder.run(&again);
    second.expect(0, &["from where the last run left off", "Lap 1, step 3, inf"]);
    assert!(!second.stdout.contains("step 1") && !second.stdout.contains("Lap 2"), "{}", second.stdout);
    folder.run(&["replay", "again.mcap"]).expect(0, &["identical"]);
    // That mission has ended, so the next run begins it again.
    folder.run(&again[..again.len() - 2]).expect(0, &["Lap 1, step 1"]);
}

#[test]
fn a_half_written_state_is_set_aside_and_a_later_format_is_left_alone() {
    let folder = Folder::with(&[("room.world", ROOM), ("counter.rhai", COUNTER)]);
    let run = || folder.run(&["run", "room.world", "--behaviour", "counter.rhai", "--headless", "--resume", "--fast"]);
    run().expect(0, &[]);
    let whole = folder.read("room.state");
    for (number, damaged) in (1..).zip([&whole[..whole.len() / 2], "", "\0\0\0\0"]) {
        folder.write("room.state", damaged);
        run().expect(0, &["warning", "cut short or damaged", "Lap 1, step 1"]);
        assert_eq!(folder.read(&format!("room.state.damaged-{number}")), damaged);
    }
    folder.write("room.state", r#"{"format": 2}"#);
    run().expect(2, &["format 2", "upgrade"]);
    assert_eq!(folder.read("room.state"), r#"{"format": 2}"#);
}

#[test]
fn a_disk_that_fails_is_warned_of_and_the_robot_goes_on() {
    let folder = Folder::with(&[("room.world", ROOM), ("counter.rhai", COUNTER)]);
    let mut run = start(&folder, "run room.world --behaviour counter.rhai --headless --resume");
    // Nothing can be renamed over a folder.
    eventually("the file is replaced", || {
        fs::remove_file(folder.path("room.state")).and_then(|()| fs::create_dir(folder.path("room.state"))).is_ok()
    });
    run.after("The robot goes on, but may not after a restart.");
    assert_eq!(run.status(), Some(0));
}

#[test]
fn the_rolling_recording_keeps_a_call_for_help_within_its_size_and_nothing_of_a_quiet_run() {
    let script = "setting calls = true;
        state waiting in order { wait(25); if calls { say(\"I need help.\"); } wait(45); }";
    let folder = Folder::with(&[("room.world", ROOM), ("idle.rhai", script), ("box/mine.mcap", "mine")]);
    let run = |calls: &str| {
        let line = format!(
            "run room.world --behaviour idle.rhai --headless --fast --black-box box --black-box-size 80 --set calls={calls}"
        );
        folder.run(&line.split(' ').collect::<Vec<_>>()).expect(0, &[]);
        let mut files: Vec<_> = fs::read_dir(folder.path("box")).unwrap().map(|entry| entry.unwrap().path()).collect();
        files.sort();
        assert_eq!(files.pop(), Some(folder.path("box/mine.mcap")));
        files
    };
    assert_eq!(run("false").len(), 0);
    let kept = run("true");
    assert!(
        (1..=3).contains(&kept.len()) && kept.iter().all(|path| path.to_str().unwrap().ends_with("-help.mcap")),
        "{kept:?}"
    );
    assert!(kept.iter().map(|path| path.metadata().unwrap().len()).sum::<u64>() < 80_000_000);
    folder.run(&["replay", kept[kept.len() - 1].to_str().unwrap()]).expect(0, &["I need help.", "part of a run"]);
}

#[test]
fn the_battery_and_the_wall_clock_are_recorded_so_that_a_replay_is_exact() {
    let script = "state waiting { when wall_clock.hour >= 9.0 && battery.level < 0.9999 => turning; }
        state turning in order { turn(30); say(`It is ${wall_clock.hour < 9.1}`); }";
    let world = format!("{ROOM}dock charger at (0.15, 1.5) facing east");
    let folder = Folder::with(&[("room.world", &world), ("timed.rhai", script)]);
    let line = "run room.world --behaviour timed.rhai --headless --fast --clock 8:58:45 --record run.mcap";
    folder.run(&line.split(' ').collect::<Vec<_>>()).expect(0, &["It is true"]);
    folder.run(&["replay", "run.mcap"]).expect(0, &["identical"]);
}

#[test]
fn a_simulated_robot_stands_where_the_last_run_left_it() {
    let folder = Folder::with(&[("room.world", ROOM)]);
    let run = |line: &str| folder.run(&line.split(' ').collect::<Vec<_>>());
    run("run room.world --goal desk --headless --fast --resume").expect(0, &[]);
    let second = run("run room.world --goal shelf --headless --fast --resume");
    second.expect(0, &["Localised at (5."]);
    assert!(!second.stdout.contains("Lost") && second.stdout.matches("Localised").count() == 1, "{}", second.stdout);
}

#[test]
#[cfg(unix)]
fn an_interrupted_run_keeps_its_last_minutes_and_warns_if_the_next_asks_for_another_mission() {
    let folder = Folder::with(&[("room.world", ROOM), ("counter.rhai", COUNTER)]);
    let mut run = start(&folder, "run room.world --behaviour counter.rhai --headless --resume --black-box box");
    run.after("Lap 1, step 2");
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", run.child.id())]).status().unwrap();
    run.status();
    let names: Vec<_> = fs::read_dir(folder.path("box")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    assert!(names.len() == 1 && names[0].to_string_lossy().ends_with("-stop.mcap"), "{names:?}");
    let other = ["run", "room.world", "--goal", "desk", "--headless", "--fast", "--resume"];
    folder.run(&other).expect(0, &["the saved mission is not carried on"]);
}
