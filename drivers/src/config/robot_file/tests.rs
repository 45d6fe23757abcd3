use std::collections::BTreeMap;
use std::path::PathBuf;

use docent_engine::perception::LensSource;
use docent_engine::primitives::{Distortion, Lens};
use proptest::prelude::*;

use super::*;

const ROBOT: &str = r#"[base]
driver = "create"
port = "none"
radius = 0.2

[camera]
source = "."
fov = 90
height = 0.55
pitch = 20
"#;

fn load_text(text: &str) -> Result<RobotDescription, Vec<Diagnostic>> {
    let lens = "image_width: 320\nimage_height: 240\nK: [300, 0, 160, 0, 300, 120, 0, 0, 1]\nD: []";
    let files = [("site/robot.toml", text), ("site/lens.yaml", lens)];
    let mut files = BTreeMap::from(files.map(|(path, text)| (PathBuf::from(path), text.as_bytes().to_vec())));
    load(&mut files, Path::new("site/robot.toml"))
}

#[track_caller]
fn check(edits: &[(&str, &str)], expected: &[(usize, &str)]) {
    let text = edits.iter().fold(ROBOT.to_owned(), |text, (from, to)| text.replace(from, to));
    let errors = load_text(&text).unwrap_err();
    let shown: Vec<_> = errors.iter().map(ToString::to_string).collect();
    assert_eq!(errors.len(), expected.len(), "{shown:#?}");
    for (error, (line, words)) in errors.iter().zip(expected) {
        assert!(error.line() == Some(*line) && error.to_string().contains(words), "{shown:#?}");
    }
}

#[test]
fn reads_settings_in_peoples_units_and_fills_in_defaults() {
    let robot = load_text(ROBOT).unwrap();
    assert_eq!(robot.base, BaseDriver::Create { port: "none".into() });
    assert_eq!(robot.model.body, Body { radius: 0.2, max_speed: 0.5, max_turn: 90f64.to_radians(), max_pan: 0.0 });
    assert_eq!(robot.model.camera.mount, Mount { height: 0.55, pitch: 20f64.to_radians(), ..Mount::default() });
    assert_eq!((robot.camera.source.as_deref(), robot.camera.latency), (Some("."), 0.1));
}

#[test]
fn only_a_bare_field_of_view_takes_the_pictures_shape() {
    let lens = |text: &str| load_text(&ROBOT.replace("fov = 90", text)).unwrap().model_for((1280, 720)).camera.lens;
    assert_eq!(lens("fov = 90"), Lens::pinhole((1280, 720), 90f64.to_radians()));
    assert_eq!(lens("fov = 90\nresolution = [800, 600]").size, (800, 600));
    assert_eq!(lens("calibration = \"lens.yaml\"").size, (320, 240));
}

#[test]
fn what_is_left_out_is_left_to_self_calibration() {
    let sources = |from: &str, to: &str| {
        let prior = load_text(&ROBOT.replace(from, to)).unwrap().prior;
        (prior.lens, prior.mount)
    };
    assert_eq!(sources("fov = 90", ""), (LensSource::Unknown, MountSource::Stated));
    assert_eq!(sources("pitch = 20", ""), (LensSource::FieldOfView, MountSource::Unknown));
    assert_eq!(sources("fov = 90", "fov = 90\ndistortion = 0.3").0, LensSource::Measured(0.3));
    assert_eq!(sources("fov = 90", "calibration = 'lens.yaml'").0, LensSource::Calibrated);
    let fisheye = load_text(&ROBOT.replace("fov = 90", "fov = 180\nroll = 180")).unwrap();
    assert_eq!(fisheye.model.camera.lens.distortion, Distortion::Fisheye([0.0; 4]));
    assert_eq!(fisheye.prior.roll, std::f64::consts::PI);
}

#[test]
fn the_simulator_needs_no_port_or_source_and_letter_case_is_free() {
    let robot = load_text("[Base]\nDriver = \"Simulator\"\n[camera]\nFOV = 70\nheight = 1\npitch = 10").unwrap();
    assert_eq!((robot.base, robot.camera.source), (BaseDriver::Simulator, None));
}

#[test]
fn each_mistake_is_one_error_that_names_its_cause() {
    check(&[("height", "hieght")], &[(9, "did you mean `height`")]);
    check(&[("[camera]", "[camra]")], &[(6, "did you mean `camera`")]);
    check(&[("create", "craete")], &[(2, "did you mean `create`")]);
    check(&[("radius = 0.2", "yaw = 3")], &[(4, "move it under `[camera]`")]);
    check(&[("0.55", "55")], &[(9, "in metres")]);
    check(&[("0.55", "nan")], &[(9, "found NaN")]);
    check(&[("0.55", "\"0.55\"")], &[(9, "a number of metres")]);
    check(&[("0.55", "0,55")], &[(9, "decimal comma (write `height = 0.55`)")]);
    check(&[("0.55", ".55")], &[(9, "write `height = 0.55`")]);
    check(&[("0.55", "55cm")], &[(9, "no unit")]);
    check(&[("\"none\"", "“none”")], &[(3, "curly quotes")]);
    check(&[("\"none\"", "/dev/ttyUSB0")], &[(3, "write `port = \"/dev/ttyUSB0\"`")]);
    check(&[("port = \"none\"", "")], &[(1, "needs `port`")]);
    check(&[("fov = 90", "fov = 180\ndistortion = 0")], &[(9, "only a fisheye")]);
    check(&[("fov = 90", "fov = 90\nFov = 80")], &[(8, "given twice")]);
    check(&[("fov = 90", "fov = 90\nresolution = [640, 0]")], &[(9, "width and height")]);
    check(&[("fov = 90", "calibration = \"gone.yaml\"")], &[(8, "gone.yaml: there is no such file")]);
    check(&[("fov = 90", "fov = 90\ncalibration = \"lens.yaml\"")], &[(8, "remove `fov`")]);
}

#[test]
fn all_mistakes_come_in_one_pass() {
    let edits = [("0.2", "0,2"), ("fov", "fow"), ("= 20", "= 200")];
    check(&edits, &[(4, "decimal comma"), (8, "did you mean `fov`"), (10, "from -30 to 80")]);
}

proptest! {
    #![proptest_config(crate::seeded_cases())]

    #[test]
    fn a_damaged_file_loads_or_says_why(at in 0..ROBOT.len(), cut in 0..12usize, junk in "[\\[\\]{}=\"',.\n#a1é“ -]{0,6}") {
        let text = format!("{}{junk}{}", &ROBOT[..at], &ROBOT[(at + cut).min(ROBOT.len())..]);
        if let Err(errors) = load_text(&text) {
            prop_assert!(!errors.is_empty());
            prop_assert!(errors.iter().all(|error| error.render().contains("robot.toml")));
        }
    }
}

#[test]
fn a_rectangle_turns_in_the_circle_of_its_farthest_corner() {
    let text = ROBOT.replace("radius = 0.2", "length = 0.5\nwidth = 0.6\nfront = 0.1\nheight = 0.9\nkeep = \"Left\"");
    let RobotDescription { chassis, model, .. } = load_text(&text).unwrap();
    assert_eq!((chassis.height, chassis.keeps_left, model.body.radius), (Some(0.9), true, 0.5));
    check(&[("radius", "length")], &[(1, "width")]);
    check(&[("radius = 0.2", "radius = 0.2\nlength = 0.4\nwidth = 0.3")], &[(4, "either round or a rectangle")]);
    check(&[("radius = 0.2", "front = 0.5\nlength = 0.4\nwidth = 0.3")], &[(4, "axle")]);
    check(&[("radius = 0.2", "height = 0.1")], &[(4, "lower than its camera")]);
    check(&[("radius = 0.2", "keep = \"calm\"")], &[(4, "\"left\" or \"right\"")]);
}
