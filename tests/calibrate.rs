//! `docent calibrate` and `docent doctor`.

use std::collections::BTreeMap;
use std::path::Path;

use docent::project::Disk;
use docent_drivers::calibration::mount_fit::{Target, measure};
use docent_drivers::calibration::nudge::nudge;
use docent_drivers::config::robot_file;
use docent_drivers::simulator::{CameraErrors, Setup, Simulator, WheelErrors, default_robot};
use docent_drivers::{Robot, calibration};
use docent_engine::perception::RobotModel;
use docent_engine::primitives::{Distortion, Lens, Senses, Twist};
use docent_grammar::{Source, load_world_from};
use nalgebra::{Isometry3, Point2, Point3, Vector3};

use crate::program::Folder;

const ROBOT: &str =
    "[base]\ndriver = \"simulator\"\n\n[camera]\nfov = 80   # mine\nheight = 0.55\nPitch = 20 # roughly\n";

/// A board of 8 by 7 squares, each a unit, with its middle at a pose in the camera's frame.
fn photograph(lens: &Lens, board: Isometry3<f64>) -> image::GrayImage {
    let (eye, to_board) = (board.inverse_transform_point(&Point3::origin()), board.rotation.inverse());
    let shade = |x: f64, y: f64| {
        let ray = to_board * lens.ray(Point2::new(x, y));
        let at = eye - ray * (eye.z / ray.z) + Vector3::new(4.0, 3.5, 0.0);
        let is_dark =
            (0.0..8.0).contains(&at.x) && (0.0..7.0).contains(&at.y) && (at.x as u32 + at.y as u32).is_multiple_of(2);
        if is_dark { 30.0 } else { 220.0 }
    };
    image::GrayImage::from_fn(lens.size.0, lens.size.1, |x, y| {
        let samples =
            (0..9).map(|n| shade(f64::from(x) + f64::from(n % 3 - 1) / 3.0, f64::from(y) + f64::from(n / 3 - 1) / 3.0));
        image::Luma([(samples.sum::<f64>() / 9.0) as u8])
    })
}

#[test]
fn a_lens_is_recovered_from_pictures_of_a_board_unless_they_all_face_one_way() {
    let lens = Lens {
        distortion: Distortion::Radial([-0.2, 0.05, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]),
        ..Lens::pinhole((400, 300), 1.2)
    };
    let folder = Folder::with(&[("tilted/notes.txt", ""), ("flat/notes.txt", "")]);
    for (name, lean) in [("tilted", 0.5), ("flat", 0.0)] {
        for view in 0..6 {
            let (sin, cos) = f64::from(view).sin_cos();
            let board = Isometry3::new(
                Vector3::new(3.0 * cos, 1.5 * sin, 13.0),
                Vector3::new(lean * sin, lean * cos, 0.2 * cos),
            );
            photograph(&lens, board).save(folder.path(&format!("{name}/{view}.png"))).unwrap();
        }
    }
    folder.run(&["calibrate", "tilted", "--out", "camera.yaml"]).expect(0, &["in 6 views"]);
    let found = calibration::load(&mut Disk, &folder.path("camera.yaml")).unwrap();
    assert!(
        (found.focal.x / lens.focal.x - 1.0).abs() < 0.01 && (found.centre - lens.centre).norm() < 3.0,
        "{found:?}"
    );
    folder.run(&["calibrate", "flat"]).expect(1, &["tilt it"]);
    folder.run(&["calibrate", "tilted/0.png"]).expect(1, &["at least 4"]);
}

fn before_a_ring(model: &RobotModel, setup: Setup, half_width: f64) -> Simulator {
    let room = &format!(
        "wall (-1, -{half_width}) (2.2, -{half_width}) (2.2, {half_width}) (-1, {half_width}) (-1, -{half_width})
         point start at (0, 0) facing east
         landmark ring ring at (2.2, 0.1) facing west height 0.5 diameter 18cm inner 8cm"
    );
    let world =
        load_world_from(&mut BTreeMap::new(), Path::new("a.world"), &Source::new("a.world", room)).world.unwrap();
    Simulator::new(&world, model, setup).unwrap()
}

#[test]
fn the_mount_and_the_wheels_are_recovered_from_a_poor_guess() {
    for (seed, height, pitch, yaw, wheel) in [
        (0, 0.55, 20.0, 0.0, 0.01),
        (4, 0.5, 18.0, 5.0, 0.0),
        (1, 0.55, 20.0, 0.0, 0.01),
        (2, 0.42, 14.0, 3.0, -0.04),
        (3, 0.63, 24.0, -2.0, 0.05),
    ] {
        let mut truth = default_robot();
        let mount = &mut truth.camera.mount;
        (mount.height, mount.pitch, mount.yaw) = (height, f64::to_radians(pitch), f64::to_radians(yaw));
        let wheels = WheelErrors { left: wheel - 0.002, right: wheel + 0.002, ..WheelErrors::default() };
        let setup =
            Setup { seed, wheels, camera: CameraErrors { pitch: 0.0, ..CameraErrors::default() }, ..Setup::default() };
        let ring = Target { diameter: 0.18, height: 0.5 };
        let fit = measure(&mut before_a_ring(&truth, setup, 0.6), &default_robot(), ring, &|| true).unwrap();
        let errors = [
            fit.mount.height - height,
            fit.mount.pitch.to_degrees() - pitch,
            fit.mount.yaw.to_degrees() - yaw,
            fit.wheel_scale - 1.0 - wheel,
        ];
        println!("{errors:.4?}");
        assert!(
            errors.iter().zip([0.01, 0.3, 1.5, 0.02]).all(|(error, most)| error.abs() < most) && fit.misfit < 2.0,
            "{fit:?}"
        );
    }
}

#[test]
fn a_wide_room_gives_no_yaw_rather_than_a_wrong_one_and_backward_wheels_end_the_drive() {
    let (model, ring) = (default_robot(), Target { diameter: 0.18, height: 0.5 });
    let fit = measure(&mut before_a_ring(&model, Setup::default(), 4.0), &model, ring, &|| true).unwrap();
    assert!(fit.mount.yaw.to_degrees().abs() < 1.5, "{fit:?}");
    let mut backward = Miswired(before_a_ring(&model, Setup::default(), 1.2), -1.0, 1.0);
    assert!(measure(&mut backward, &model, ring, &|| true).unwrap_err().contains("moving away"));
}

#[test]
fn the_mount_is_written_only_when_asked_and_only_to_its_own_lines() {
    let folder = Folder::with(&[("robot.toml", ROBOT)]);
    let arguments = ["calibrate", "--mount", "--robot", "robot.toml", "--ring-height", "0.5", "--write"];
    folder.run(&arguments[..6]).expect(0, &["pitch = 20.", "Add --write"]);
    assert_eq!(folder.read("robot.toml"), ROBOT);
    folder.run(&arguments).expect(0, &[]);
    let (text, file) = (folder.read("robot.toml"), robot_file::load(&mut Disk, &folder.path("robot.toml")).unwrap());
    assert!(
        text.contains("fov = 80   # mine\n") && text.contains(" # roughly\n") && (file.wheel_scale - 1.01).abs() < 0.02,
        "{text}"
    );
    assert!(file.model.camera.mount.yaw.to_degrees().abs() < 1.5, "{text}");
    assert!((file.model.camera.mount.pitch.to_degrees() - 20.3).abs() < 0.2, "{text}");
}

/// A robot whose speed and turn are multiplied on their way to the wheels, and whose pictures are later than it says.
struct Miswired(Simulator, f64, f64);

impl Robot for Miswired {
    fn sense(&mut self) -> Senses {
        let mut senses = self.0.sense();
        senses.frame.iter_mut().for_each(|frame| frame.exposed_at += 0.2);
        senses
    }

    fn drive(&mut self, twist: Twist) {
        self.0.drive(Twist { speed: twist.speed * self.1, turn: twist.turn * self.2 });
    }
}

#[test]
fn a_nudge_sees_which_way_the_robot_really_goes_and_how_late_its_pictures_are() {
    for (speed, turn) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0)] {
        let (model, camera) = (default_robot(), CameraErrors { latency: 0.3, ..CameraErrors::default() });
        let setup = Setup { camera, difficulty: docent_drivers::simulator::Difficulty::Busy, ..Setup::default() };
        let found = nudge(&mut Miswired(before_a_ring(&model, setup, 1.2), speed, turn), &model, &|| true).unwrap();
        assert!(found.turned.1.unwrap() * turn > 0.2 && found.driven.1.unwrap() * speed > 0.05, "{found:?}");
        assert!((found.extra_latency.unwrap() - 0.2).abs() < 0.04, "{found:?}");
    }
}

#[test]
fn doctor_passes_a_sound_robot_and_says_what_to_do_about_another() {
    let folder = Folder::with(&[("robot.toml", ROBOT), ("level.toml", &ROBOT.replace("20", "-8"))]);
    folder
        .run(&["doctor", "--robot", "robot.toml", "--nudge"])
        .expect(0, &["pictures a second", "asked to turn left", "s late"]);
    folder.run(&["doctor", "--robot", "level.toml"]).expect(1, &["PROBLEM", "tilt the camera down"]);
}
