//! The folder `f9a19c0` holds a file of each kind, as that release wrote or read it. They are never edited.

use std::fs;
use std::path::Path;

use docent_engine::primitives::Twist;
use docent_engine::runtime::link::{Command, Extra, Report};

use crate::program::Folder;

fn stored() -> Folder {
    let folder = Folder::with(&[]);
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/f9a19c0")).unwrap().flatten() {
        folder.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
    }
    folder
}

#[test]
fn its_world_script_robot_file_and_scenario_run() {
    let folder = stored();
    folder.run(&["check", "site.world", "errand.rhai", "robot.toml"]).expect(0, &["errand.rhai: ok", "robot.toml: ok"]);
    folder.run(&["test", "--seeds", "1", "--out", "paths"]).expect(0, &["1 of 1"]);
}

#[test]
fn its_lesson_is_repeated() {
    let arguments = "run routes.world --building site.world --start=1,1.5,0 --goal end --fast --headless";
    stored().run(&arguments.split(' ').collect::<Vec<_>>()).expect(0, &["By viewpath", "Arrived at end"]);
}

/// That release drove off at once, where this one first turns to measure its camera, so the commands differ.
#[test]
fn its_recording_is_read_to_the_end() {
    let finished = stored().run(&["replay", "run.mcap", "--json", "--out", "stops"]);
    finished.expect(1, &["Recorded: 0.090 m/s", "Read all 3 ticks"]);
    assert_eq!(finished.stdout.lines().count(), 3);
}

#[test]
fn its_link_messages_are_understood_and_written_alike() {
    let folder = stored();
    let [report_bytes, command_bytes] =
        ["report.link", "command.link"].map(|name| fs::read(folder.path(name)).unwrap());
    let (report, command) = (Report::decode(&report_bytes).unwrap(), Command::decode(&command_bytes).unwrap());
    assert_eq!((command.answers, command.twist), ((7, report.time), Twist { speed: 0.25, turn: -0.5 }));
    assert!(report.view.is_some() && report.description.as_ref().and_then(|it| it.model()).is_some());
    assert_eq!((report.encode(), command.encode()), (report_bytes, command_bytes));
}

#[test]
fn link_messages_of_format_2_are_understood_and_written_alike() {
    let samples: [&[u8]; 4] = [
        b"\x02\0\x07\0\0\0\0\0\0\0\0\x01\0\0",
        b"\x02\x01\0\0\0\x3f\x01\0",
        b"\x02\x02\x01\x01r\x01\x01r\x02\0\0\0hi\x04\0\0\0\x03\0\0\0",
        b"\x02\x03\x07\0\0\0\0\0\0\0\x09\0\0\0\0\0\0\0\0\x03off\0\0\0\x01\0\0\x80\x3e\0\0\0\0\x02\0\0\0hi",
    ];
    let messages = samples.map(|bytes| Extra::decode(bytes).unwrap());
    let [Extra::Wishes(wishes), Extra::Battery(battery), Extra::Introduction(introduction), Extra::Feed(feed)] =
        &messages
    else {
        panic!("{messages:?}");
    };
    assert_eq!((wishes.session, wishes.pictures, battery.level, battery.is_charging), (7, true, 0.5, true));
    assert_eq!((&introduction.files["r"][..], introduction.size), (&b"hi"[..], (4, 3)));
    assert_eq!((feed.report.time, &feed.picture), (9, &Some((0.25, 0.0, b"hi".to_vec()))));
    assert_eq!(messages.map(Extra::encode), samples);
}

#[test]
fn a_site_memory_of_format_1_opens_whole() {
    let memory = docent_engine::static_map::SiteMemory::from_bytes(include_bytes!("format-1.memory")).unwrap();
    assert_eq!((memory.runs(), memory.scale(), memory.views()), (2, Some([1.0625, 0.9375]), 1));
    let differences: Vec<_> = memory.differences().map(|(kind, at)| (kind.name(), at.x, at.y)).collect();
    assert_eq!(differences, [("furniture", 3.5, 2.5), ("opening", 7.0, 1.0), ("shut", 5.0, 1.25)]);
}

#[test]
fn a_saved_state_of_format_1_is_carried_on_from() {
    let folder = stored();
    folder.write("site.state", include_bytes!("format-1.state"));
    let arguments = "run site.world --behaviour errand.rhai --resume --start=2.46,1.53,67 --fast --headless";
    folder.run(&arguments.split(' ').collect::<Vec<_>>()).expect(0, &["where the last run left off", "Trip 1 is over"]);
}
