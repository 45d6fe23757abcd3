//! `docent replay --robot`, on a simulated robot's pictures and odometry as JSON Lines and as a ROS 2 bag.

use std::collections::BTreeMap;
use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use docent_drivers::Robot;
use docent_drivers::simulator::{Setup, Simulator, default_robot};
use docent_engine::primitives::Twist;
use docent_engine::primitives::geometry::Pose;
use mcap::records::MessageHeader;
use serde_json::{Value, json};

use crate::program::{Finished, Folder};

const WORLD: &str = "wall (0, 0) (4, 0) (4, 3) (0, 3) (0, 0)\npoint start at (2, 1.5) facing east\n\
                     landmark post beacon at (3, 2.5)\n";
const ROBOT: &str = "[base]\ndriver = 'simulator'\n[camera]\nfov = 77\nheight = 0.55\npitch = 20\n";
const TICKS: usize = 45;
/// A Unix time, in milliseconds.
const START: u64 = 1_700_000_000_000;

/// A time in milliseconds, and the odometry or the JPEG that came then.
enum Sample {
    Odometry(u64, Pose),
    Picture(u64, Vec<u8>),
}

/// A drive towards a wall. Every third tick has a picture: with the odometry, or between two readings of it.
static DRIVE: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let mut files = BTreeMap::from([(PathBuf::from("site.world"), WORLD.as_bytes().to_vec())]);
    let world = docent_grammar::load_world(&mut files, Path::new("site.world")).world.unwrap();
    let mut simulator = Simulator::new(&world, &default_robot(), Setup::default()).unwrap();
    let mut samples = Vec::new();
    for tick in 0..TICKS {
        simulator.drive(Twist { speed: 0.35, turn: 0.1 });
        let senses = simulator.sense();
        let time = START + (senses.time * 1000.0) as u64;
        samples.push(Sample::Odometry(time, senses.base.unwrap().odometry));
        if let Some(frame) = senses.frame.filter(|_| tick % 3 == 0) {
            let mut jpeg = Cursor::new(Vec::new());
            frame.picture.to_rgb().write_to(&mut jpeg, image::ImageFormat::Jpeg).unwrap();
            samples.push(Sample::Picture(time + tick as u64 % 2 * 7, jpeg.into_inner()));
        }
    }
    samples
});

/// A folder with the drive as `logs/drive.jsonl`, and its pictures as `logs/frames/1.jpg` and so on.
fn logged() -> Folder {
    let (folder, mut log, mut pictures) = (Folder::with(&[("robot.toml", ROBOT), ("site.world", WORLD)]), vec![], 0);
    for sample in DRIVE.iter() {
        log.push(match sample {
            Sample::Odometry(time, pose) => {
                let (at, heading) = (pose.translation, pose.rotation.angle().to_degrees());
                json!({"t": *time as f64 / 1000.0, "odometry": {"x": at.x, "y": at.y, "heading": heading}})
            }
            Sample::Picture(time, jpeg) => {
                pictures += 1;
                folder.write(&format!("logs/frames/{pictures}.jpg"), jpeg);
                json!({"t": *time as f64 / 1000.0, "picture": format!("frames/{pictures}.jpg")})
            }
        });
    }
    folder.write("logs/drive.jsonl", log.iter().map(|line| format!("{line}\n")).collect::<String>());
    folder
}

/// The drive as a bag with zstd chunks, with each reading on all of the topics for its kind.
fn bag(odometry_topics: &[&str], camera_topics: &[&str]) -> Vec<u8> {
    let options = mcap::WriteOptions::new().compression(Some(mcap::Compression::Zstd)).chunk_size(Some(20_000));
    let mut writer = options.create(Cursor::new(Vec::new())).unwrap();
    for sample in DRIVE.iter() {
        // Each name has three letters and a zero, so that no field needs padding.
        let (time, topics, kind, fields) = match sample {
            Sample::Odometry(time, pose) => {
                let (sin, cos) = (pose.rotation.angle() / 2.0).sin_cos();
                let numbers = [pose.translation.x, pose.translation.y, 0.0, 0.0, 0.0, sin, cos].map(f64::to_le_bytes);
                let fields = [b"\x04\0\0\0bot\0", numbers.as_flattened(), &[0; 78 * 8]].concat();
                (time, odometry_topics, "nav_msgs/msg/Odometry", fields)
            }
            Sample::Picture(time, jpeg) => {
                let fields = [&b"\x04\0\0\0jpg\0"[..], &(jpeg.len() as u32).to_le_bytes(), jpeg].concat();
                (time, camera_topics, "sensor_msgs/msg/CompressedImage", fields)
            }
        };
        let stamp = [time / 1000, time % 1000 * 1_000_000].map(|part| (part as u32).to_le_bytes());
        let message = [&[0, 1, 0, 0], stamp.as_flattened(), b"\x04\0\0\0map\0", &fields].concat();
        for topic in topics {
            let schema = writer.add_schema(kind, "ros2msg", &[]).unwrap();
            let channel_id = writer.add_channel(schema, topic, "cdr", &BTreeMap::new()).unwrap();
            let log_time = time * 1_000_000;
            let header = MessageHeader { channel_id, sequence: 0, log_time, publish_time: log_time };
            writer.write_to_known_channel(&header, &message).unwrap();
        }
    }
    writer.finish().unwrap();
    writer.into_inner().into_inner()
}

fn replay(folder: &Folder, log: &str, more: &[&str]) -> Finished {
    folder.run(&[&["replay", log, "--robot", "robot.toml"], more].concat())
}

fn lines(finished: &Finished) -> Vec<Value> {
    finished.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_drive_replays_the_same_as_json_lines_and_as_a_compressed_bag() {
    let folder = logged();
    folder.write("bag/bag_0.mcap", bag(&["/wheels"], &["/eye/compressed"]));
    let from_log = replay(&folder, "logs/drive.jsonl", &["--json"]);
    from_log.expect(0, &["Replayed"]);
    let lines = lines(&from_log);
    let last = &lines[TICKS - 1];
    assert_eq!((lines.len(), &last["odometry"]), (TICKS, &json!("gripping")));
    assert!(last["t"].as_f64().unwrap() > 1.7e9 && last["free_ahead"].as_f64().unwrap() < 1.2, "{last}");
    for bag in ["bag", "bag/bag_0.mcap"] {
        let from_bag = replay(&folder, bag, &["--json"]);
        assert_eq!((&from_bag.stdout, &from_bag.stderr), (&from_log.stdout, &from_log.stderr));
    }
}

#[test]
fn the_camera_is_given_in_degrees_and_metres() {
    let last = &lines(&replay(&logged(), "logs/drive.jsonl", &["--json"]))[TICKS - 1];
    for (name, truth, tolerance) in [("pitch", 20.0, 4.0), ("fov", 77.0, 8.0), ("height", 0.55, 0.1)] {
        assert!((last["camera"][name].as_f64().unwrap() - truth).abs() < tolerance, "{last}");
    }
}

#[test]
fn each_picture_gets_an_overlay_and_no_other_file_is_replaced_unasked() {
    let folder = logged();
    folder.write("seen/000002.overlay.png", "mine");
    replay(&folder, "logs/drive.jsonl", &["--out", "seen"]).expect(2, &["000002.overlay.png exists", "--force"]);
    assert_eq!(folder.read("seen/000002.overlay.png"), "mine");
    replay(&folder, "logs/drive.jsonl", &["--out", "seen", "--force"]).expect(0, &["The overlays are in seen"]);
    let count = |name| fs::read_dir(folder.path(name)).unwrap().count();
    assert_eq!(count("seen"), count("logs/frames"));
    assert_eq!(image::open(folder.path("seen/000002.overlay.png")).unwrap().width(), 320);
}

#[test]
fn sightings_among_pictures_count_only_with_a_world() {
    let (folder, sighting) =
        (logged(), r#"{"t": 1700000000, "sighting": {"landmark": "post", "bearing": 45, "range": 1.4}}"#);
    folder.write("logs/drive.jsonl", format!("{sighting}\n{}", folder.read("logs/drive.jsonl")));
    for (flags, has_pose) in [(&["--json"][..], false), (&["--json", "--world", "site.world"], true)] {
        let finished = replay(&folder, "logs/drive.jsonl", flags);
        finished.expect(0, &[]);
        assert_eq!(lines(&finished)[TICKS - 1]["spread"].is_number(), has_pose);
    }
}

#[test]
fn a_bad_picture_is_named_and_the_rest_are_still_used() {
    let folder = logged();
    fs::remove_file(folder.path("logs/frames/2.jpg")).unwrap();
    folder.write("logs/frames/3.jpg", "not a picture");
    let line = 1 + folder.read("logs/drive.jsonl").lines().position(|line| line.contains("/2.jpg")).unwrap();
    let finished = replay(&folder, "logs/drive.jsonl", &["--json"]);
    let place = format!("drive.jsonl:{line}: ");
    finished.expect(2, &[&place, "2.jpg", "from the log's folder", "3.jpg: this is not a JPEG", "2 of the entries"]);
    assert_eq!(lines(&finished).len(), TICKS);
}

#[test]
fn a_log_that_cannot_be_replayed_says_why() {
    let folder = logged();
    let log = folder.read("logs/drive.jsonl");
    let only = |word: &str| log.split_inclusive('\n').filter(|line| line.contains(word)).collect::<String>();
    let still = |t: f64| format!("{}\n", json!({"t": t, "odometry": {"x": 0, "y": 0, "heading": 0}}));
    for (text, expected) in [
        (only("picture"), "has no odometry"),
        (only("odometry"), "has no pictures"),
        ([still(0.0), only("picture")].concat(), "one clock"),
        ([log.clone(), still(1.7e12)].concat(), "times are in seconds"),
    ] {
        folder.write("logs/bad.jsonl", text);
        replay(&folder, "logs/bad.jsonl", &[]).expect(2, &["bad.jsonl", expected]);
    }
    folder.run(&["replay", "logs/drive.jsonl"]).expect(2, &["--robot"]);
    folder.run(&["replay", "logs/drive.jsonl", "--world", "site.world"]).expect(2, &["--robot FILE"]);
    replay(&folder, "logs/drive.jsonl", &["--camera-topic", "/eye"]).expect(2, &["no topics"]);
    folder.write("robot.toml", format!("{ROBOT}resolution = [640, 360]\n"));
    replay(&folder, "logs/drive.jsonl", &[]).expect(2, &["picture 1", "320x240", "another shape"]);
}

#[test]
fn a_bag_that_cannot_be_replayed_says_why() {
    let folder = Folder::with(&[("robot.toml", ROBOT), ("empty/metadata.yaml", "")]);
    for (name, bytes, expected) in [
        ("a.mcap", bag(&[], &["/eye"]), ["no odometry", "its topics are /eye"]),
        ("b.mcap", bag(&["/odom"], &[]), ["no pictures", "its topics are /odom"]),
        ("two.mcap", bag(&["/odom"], &["/left", "/right"]), ["2 cameras: /left, /right", "--camera-topic"]),
        ("d.db3", b"SQLite format 3\0".to_vec(), ["sqlite3", "rosbags-convert"]),
        ("e.bag", b"#ROSBAG V2.0\n".to_vec(), ["ROS 1", "rosbags-convert"]),
    ] {
        folder.write(name, bytes);
        replay(&folder, name, &[]).expect(2, &expected);
    }
    replay(&folder, "empty", &[]).expect(2, &["no .mcap file"]);
    replay(&folder, "two.mcap", &["--camera-topic", "/right"]).expect(0, &["Replayed"]);
    folder.run(&["replay", "two.mcap"]).expect(2, &["--camera-topic"]);
    folder.write("sound.mcap", bag(&["/odom"], &["/eye"]));
    folder.run(&["replay", "sound.mcap"]).expect(2, &["needs --robot"]);
}

#[test]
fn a_bag_that_was_cut_short_replays_up_to_the_cut() {
    let (folder, whole) = (logged(), bag(&["/odom"], &["/eye"]));
    folder.write("cut.mcap", &whole[..whole.len() * 2 / 3]);
    let finished = replay(&folder, "cut.mcap", &["--json"]);
    finished.expect(0, &["warning: cut.mcap", "cut short"]);
    assert!((TICKS / 3..TICKS).contains(&lines(&finished).len()));
}

#[test]
fn a_recording_with_a_robot_file_is_only_watched() {
    let script = "state a { drive(0.3, 0); when seconds_in_state > 2 => done; }";
    let folder = Folder::with(&[("robot.toml", ROBOT), ("site.world", WORLD), ("main.rhai", script)]);
    let run = "run site.world --behaviour main.rhai --start=2,1.5,0 --fast --headless --record run.mcap";
    folder.run(&run.split(' ').collect::<Vec<_>>()).expect(0, &[]);
    let ticks = lines(&folder.run(&["replay", "run.mcap", "--json", "--out", "stops"]));
    let watched = lines(&replay(&folder, "run.mcap", &["--json"]));
    assert_eq!(watched.len(), ticks.len());
    assert!(watched.iter().all(|line| line["camera"]["latency"].is_number() && line["speed"].is_null()));
}
