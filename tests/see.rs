//! `docent see`, on pictures drawn here.

use std::fs;
use std::process::{Command, Stdio};

use image::{Rgb, RgbImage};
use serde_json::Value;

use crate::program::{Folder, if_installed};

/// The hall is drawn in flat colours, which suit the lowest-edge rule and are unlike anything that the network knows.
const ROBOT: &str = r#"
[base]
driver = "create"
port = "none"
radius = 0.17
max_speed = 0.5

[camera]
source = "http://127.0.0.1:8080/stream"
fov = 90
resolution = [640, 480]
height = 0.5
pitch = 0

[vision]
floor = "lowest_edge"
"#;

/// A folder with `robot.toml` and `hall.jpg`: a wall 2 m from the lens, with a 0.3 m ring straight ahead.
fn hall() -> Folder {
    let folder = Folder::with(&[("robot.toml", ROBOT)]);
    let picture = RgbImage::from_fn(640, 480, |x, y| match (f64::from(x) - 319.5).hypot(f64::from(y) - 239.5) {
        12.0..24.0 => Rgb([25; 3]),
        _ if y < 300 => Rgb([220, 215, 205]),
        _ if y < 320 => Rgb([45, 40, 35]),
        _ => Rgb([95, 105, 130]),
    });
    picture.save(folder.path("hall.jpg")).unwrap();
    folder
}

#[test]
fn json_gives_the_floor_and_a_ring_with_its_range() {
    let finished = hall().run(&["see", "hall.jpg", "--robot", "robot.toml", "--ring-diameter", "0.3", "--json"]);
    finished
        .expect(0, &[r#""image":"hall.jpg","width":640,"height":480"#, r#""place":null"#, r#""vanishing_point":null"#]);
    let seen: Value = serde_json::from_str(&finished.stdout).unwrap();
    let cases = [
        ("/floor/64", 319.5, 1.0),
        ("/signals/centre", 2.0, 0.06),
        ("/rings/0/x", 319.5, 0.3),
        ("/rings/0/ratio", 0.5, 0.015),
        ("/rings/0/range", 2.0, 0.03),
    ];
    for (field, truth, tolerance) in cases {
        assert!((seen.pointer(field).unwrap().as_f64().unwrap() - truth).abs() < tolerance, "{field}: {seen}");
    }
}

#[test]
fn bad_files_are_named_and_the_rest_are_still_read() {
    let folder = hall();
    let whole = fs::read(folder.path("hall.jpg")).unwrap();
    folder.write("cut.jpg", &whole[..whole.len() * 2 / 3]);
    RgbImage::new(64, 36).save(folder.path("wide.png")).unwrap();
    let finished = folder.run(&["see", "cut.jpg", "lost.jpg", "wide.png", "hall.jpg", "--robot", "robot.toml"]);
    finished.expect(2, &["cut.jpg", "truncated", "no such file", "64x36", "hall.jpg: 640x480", "ring 0.50", "3 of 4"]);
    folder.write("any-shape.toml", ROBOT.replace("resolution = [640, 480]", ""));
    folder.run(&["see", "wide.png", "hall.jpg", "--robot", "any-shape.toml"]).expect(0, &["64x36", "ring 0.50"]);
    folder.run(&["see", "hall.jpg", "--ring-diameter", "18"]).expect(2, &["metres"]);
}

#[test]
fn overlays_can_be_drawn_again_but_replace_nothing_else() {
    let folder = hall();
    let bytes = |name: &str| fs::read(folder.path(name)).unwrap();
    folder.write("other/hall.jpg", bytes("hall.jpg"));
    for _ in 0..2 {
        folder.run(&["see", "hall.jpg", "other/hall.jpg", "--robot", "robot.toml", "--out", "."]).expect(0, &[]);
    }
    let overlay = image::open(folder.path("hall.overlay.png")).unwrap().into_rgb8();
    assert!(overlay[(320, 420)][1] > 125, "the floor is tinted green");
    assert!(folder.path("hall-2.overlay.png").exists() && !folder.path("hall-3.overlay.png").exists());

    folder.write("hall.overlay.png", bytes("hall.jpg"));
    folder.run(&["see", "hall.jpg", "--out", "."]).expect(2, &["--force"]);
    folder.run(&["see", "hall.jpg", "hall.overlay.png", "--out", ".", "--force"]).expect(0, &[]);
    assert_eq!(bytes("hall.overlay.png"), bytes("hall.jpg"));
    folder.run(&["see", "hall.jpg", "--out", ".", "--force"]).expect(0, &[]);
    assert_ne!(bytes("hall.overlay.png"), bytes("hall.jpg"));
}

#[test]
fn tags_and_places_are_looked_for_when_asked() {
    let folder = hall();
    let cells = docent_engine::perception::tags::pattern(7).unwrap();
    let cell = |x: u32, y: u32| cells.get_pixel_checked(x.wrapping_sub(270) / 10, y.wrapping_sub(190) / 10);
    let picture = RgbImage::from_fn(640, 480, |x, y| Rgb([cell(x, y).map_or(150, |cell| cell[0].clamp(30, 220)); 3]));
    picture.save(folder.path("tag.png")).unwrap();
    folder.run(&["see", "tag.png", "--json"]).expect(0, &[r#""tags":[]"#]);
    let finished =
        folder.run(&["see", "tag.png", "hall.jpg", "--robot", "robot.toml", "--tag-size", "0.2", "--places", "."]);
    finished.expect(0, &["tag 7 at (", "0.80 m away", "hall (1.00)", "most like tag"]);

    folder.write("empty/notes.txt", "");
    folder.run(&["see", "hall.jpg", "--places", "empty"]).expect(2, &["no JPEG"]);
    folder.write("empty/bad.JPG", "");
    folder.run(&["see", "hall.jpg", "--places", "empty"]).expect(2, &["bad.JPG", "0 bytes"]);
}

#[test]
fn a_video_is_read_ten_times_a_second_and_a_damaged_one_is_named() {
    let folder = hall();
    let words = "-v error -loop 1 -i hall.jpg -t 0.5 -r 30 -c:v mpeg4 -q:v 2 -movflags faststart file:-walk:1.mp4";
    let made =
        Command::new("ffmpeg").args(words.split(' ')).current_dir(folder.path(".")).stdin(Stdio::null()).status();
    let Some(status) = if_installed("ffmpeg", made) else { return };
    assert!(status.success());
    let finished = folder.run(&["see", "--robot", "robot.toml", "--out", "seen", "--", "-walk:1.mp4"]);
    finished.expect(0, &["at 0.0 s: 640x480", "at 0.4 s", "ring 0.5"]);
    assert_eq!(finished.stdout.lines().count(), 5);
    assert!(folder.path("seen/-walk:1-00004.overlay.png").exists());

    folder.write("seen/-walk:1-00005.overlay.png", "");
    folder.run(&["see", "--out", "seen", "--", "-walk:1.mp4"]).expect(0, &["left from a longer video"]);

    folder.write("cut.MOV", &fs::read(folder.path("-walk:1.mp4")).unwrap()[..300]);
    folder.run(&["see", "cut.MOV", "hall.jpg"]).expect(2, &["cut.MOV", "the video ", "hall.jpg: 640x480"]);
    let without = folder.command(&["see", "cut.MOV"]).env("PATH", folder.path("seen")).output().unwrap();
    assert!(String::from_utf8_lossy(&without.stderr).contains("needs the program ffmpeg"));
}
