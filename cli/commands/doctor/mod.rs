//! `docent doctor`: what is plugged in, whether it works, and what to do if not.

mod first_file;

use std::f64::consts::PI;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use docent_drivers::Robot;
use docent_drivers::calibration::mount_fit::Target;
use docent_drivers::calibration::nudge::{Nudge, nudge};
use docent_drivers::config::robot_file::{self, BaseDriver, RobotDescription};
use docent_drivers::hardware::{base, camera};
use docent_engine::perception::deep::DeepQuestion;
use docent_engine::perception::{
    LensSource, MountSource, Optics, RobotModel, Vision, WheelSource, upright_picture, upright_robot,
};
use docent_engine::primitives::{Picture, Senses, Twist};

use crate::project::deep_model;
use crate::session::bench;
use crate::system::disk::{Disk, Existing};
use crate::system::failure::Failure;
use crate::system::output::outln;
use crate::system::signals::Interrupt;

/// Seconds for which the camera is watched.
const WATCH: f64 = 3.0;
/// The fewest pictures a second that the guard drives on, and the most seconds between two.
const LEAST_RATE: f64 = 2.3;
const LONGEST_GAP: f64 = 0.6;
/// Enough pictures a second for full speed.
const GOOD_RATE: f64 = 7.5;
/// Self-calibration expects a stated pitch to be right to within this many degrees.
const PITCH_SLACK: f64 = 8.0;
/// A camera that seems to look this many radians upwards, where it should look down, may be upside down.
const LOOKING_UP: f64 = 0.1;
/// Without the building's lines to go by, that takes this much more of the picture to be floor when it is turned over.
const MORE_FLOOR: f64 = 0.15;
/// The most seconds that the deep model can take for a picture and still be of use.
const SLOWEST_DEEP: f64 = 1.5;

/// Lists ports and cameras; finds a robot at the ports and addresses given and writes its robot file; or checks a --robot.
#[derive(clap::Args)]
pub struct Arguments {
    /// Where the base and the camera are: a serial port, a webcam, a host's name or number, or a whole address
    #[arg(value_name = "PLACE", conflicts_with = "robot")]
    places: Vec<String>,
    /// The height of the camera's lens above the floor; it is asked for if it is not given
    #[arg(long, value_name = "METRES", requires = "places", value_parser = first_file::parse_height)]
    height: Option<f64>,
    /// The robot file to write
    #[arg(long, value_name = "FILE", requires = "places", default_value = "robot.toml")]
    out: PathBuf,
    /// Replace that file if it is there
    #[arg(long, requires = "places")]
    force: bool,
    /// A robot file to check
    #[arg(long, value_name = "FILE")]
    robot: Option<PathBuf>,
    /// Also turn a little and drive 10 cm, to check the wheels' directions and the camera's latency
    #[arg(long, requires = "robot")]
    nudge: bool,
}

/// A robot whose pictures are turned upright, given its upright model and its camera's roll.
struct Upright<'a>(&'a mut dyn Robot, &'a RobotModel, f64);

impl Robot for Upright<'_> {
    fn sense(&mut self) -> Senses {
        let mut senses = self.0.sense();
        if let Some(frame) = &mut senses.frame {
            frame.picture = upright_picture(&frame.picture, &self.1.camera.lens, self.2);
        }
        senses
    }

    fn drive(&mut self, twist: Twist) {
        self.0.drive(twist);
    }
}

#[derive(Default)]
struct Findings {
    problems: usize,
}

impl Findings {
    /// A finding, and what to do about it unless `is_well`.
    fn judge(&mut self, is_well: bool, finding: &str, advice: &str) {
        self.problems += usize::from(!is_well);
        if is_well { line("ok", finding) } else { line("PROBLEM", &format!("{finding}: {advice}")) }
    }
}

fn line(verdict: &str, text: &str) {
    outln!("{verdict:<8} {}", text.replace(char::is_control, " "));
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    if !arguments.places.is_empty() {
        first_file::write(&arguments.places, arguments.height, &arguments.out, Existing::from_force(arguments.force))?;
        return examine(&arguments.out, false);
    }
    if let Some(path) = &arguments.robot {
        return examine(path, arguments.nudge);
    }
    list("port", &base::ports(), "no serial port is plugged in; a base on the network needs none");
    list("camera", &camera::webcams(), "no webcam is plugged in; a camera on the network needs none");
    if !camera::READS_WEBCAMS {
        line("note", &camera::CameraError::NoWebcams.to_string());
    }
    line(
        "note",
        "to have a robot file written, name the base's port and the camera: docent doctor /dev/ttyUSB0 192.168.1.20",
    );
    line("note", "add --robot FILE to check a robot");
    Ok(())
}

fn examine(path: &Path, is_nudged: bool) -> Result<(), Failure> {
    let (interrupt, file, mut findings) =
        (Interrupt::listen()?, robot_file::load(&mut Disk, path)?, Findings::default());
    let is_wanted = || !interrupt.is_raised();
    match bench::open(&file, Target { diameter: 0.18, height: 0.55 }) {
        Err(reasons) => reasons.lines().for_each(|reason| findings.judge(false, "cannot start", reason)),
        Ok((mut robot, model)) => {
            line(
                "ok",
                if file.base == BaseDriver::Simulator {
                    "the robot is simulated"
                } else {
                    "the base and the camera answer"
                },
            );
            let model = upright_robot(&model, file.prior.roll);
            let mut robot = Upright(&mut *robot, &model, file.prior.roll);
            watch(&mut robot, &model, &file, &mut findings);
            let is_uncounted = file.prior.wheels == WheelSource::Uncounted;
            match (is_nudged && !is_uncounted).then(|| nudge(&mut robot, &model, &is_wanted)) {
                _ if is_uncounted => line("note", "with no encoders, the motors are measured as each run begins"),
                Some(Ok(nudge)) => judge_nudge(&nudge, &file, &mut findings),
                Some(Err(why)) => {
                    findings.judge(false, "the nudge was given up", &format!("{why}; mend that and try again"))
                }
                None => line(
                    "note",
                    "--robot FILE --nudge, with 30 cm clear ahead, checks the wheels' directions and the latency",
                ),
            }
        }
    }
    if file.deep {
        time_deep_model(&file, &mut findings);
    }
    match findings.problems {
        _ if interrupt.is_raised() => Err(Failure::Interrupted),
        0 => Ok(()),
        count => Err(Failure::Failed(format!("Problems found: {count}."))),
    }
}

fn time_deep_model(file: &RobotDescription, findings: &mut Findings) {
    match deep_model::load_if_present(file) {
        Err(why) => findings.judge(false, "cannot start", &why),
        Ok(None) => line("note", "the deep model's weights will be fetched when it is first used"),
        Ok(Some(mut model)) => {
            let (blank, began) = (Picture::from_rgb(image::RgbImage::new(640, 480)), Instant::now());
            model.answer(&DeepQuestion::about(blank.into()));
            let seconds = began.elapsed().as_secs_f64();
            let advice = "its answers will come too late to be of use, so remove `deep`";
            findings.judge(
                seconds < SLOWEST_DEEP,
                &format!("the deep model takes {seconds:.2} s for a picture"),
                advice,
            );
        }
    }
}

fn list(kind: &str, found: &[(String, String)], if_none: &str) {
    found.iter().for_each(|(path, name)| line(kind, &format!("{path} ({name})")));
    if found.is_empty() {
        line(kind, if_none);
    }
}

/// Looks at the robot's reports while it stands still.
fn watch(robot: &mut dyn Robot, model: &RobotModel, file: &RobotDescription, findings: &mut Findings) {
    let (mut vision, began, mut last_picture) = (Vision::for_robot(model), robot.sense().time, None);
    let (mut times, mut sights, mut size, mut base_trouble) = (vec![began], Vec::new(), (0, 0), None);
    for senses in std::iter::repeat_with(|| robot.sense()).take_while(|senses| senses.time < began + WATCH) {
        base_trouble = senses.base.err().or(base_trouble);
        if let Some(frame) = senses.frame {
            match vision.see(last_picture.insert(frame.picture.clone()), None) {
                Ok(sight) => sights.push(sight),
                Err(error) => return findings.judge(false, "the pictures cannot be used", &error.to_string()),
            }
            times.push(senses.time);
            size = frame.picture.size();
        }
    }
    times.push(began + WATCH);
    findings.judge(
        base_trouble.is_none(),
        "the base's reports",
        &format!("{}; check its cable and battery", base_trouble.unwrap_or_default()),
    );
    let (rate, gap) = (sights.len() as f64 / WATCH, times.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max));
    let finding = format!("{rate:.1} pictures a second at {}x{}, at most {gap:.2} s apart", size.0, size.1);
    findings.judge(
        rate >= LEAST_RATE && gap < LONGEST_GAP,
        &finding,
        "the robot would keep stopping; lower the resolution, add light, or move nearer the Wi-Fi",
    );
    if (LEAST_RATE..GOOD_RATE).contains(&rate) {
        line("note", "that is slow, so the robot will turn slowly and keep farther from things");
    }
    let Some(sight) = sights.last() else { return };
    findings.judge(
        !sight.blind,
        "the picture's exposure",
        "it is black or washed out; take off the lens cap, or change the light",
    );
    if last_picture.is_some_and(|picture| seems_upside_down(&picture, model)) {
        let roll = (file.prior.roll.to_degrees() + 180.0).rem_euclid(360.0);
        let advice = format!("turn the camera over, or write `roll = {roll:.0}` under `[camera]`");
        return findings.judge(false, "the picture seems to be upside down", &advice);
    }
    if matches!(file.prior.lens, LensSource::FieldOfView | LensSource::Unknown) {
        line("note", "the lens will be measured at each start; `docent calibrate --drive --write` keeps the result");
    } else if file.camera.unsized_field_of_view.is_none() {
        findings.judge(
            size == model.camera.lens.size,
            "the calibration's size",
            "it is for another size, which is wrong if the camera crops; calibrate at this one",
        );
    }
    let nearest = sight.rays.get(sight.rays.len() / 2).map_or(f64::INFINITY, |ray| ray.near.x - model.body.radius);
    findings.judge(
        nearest < 0.7,
        &format!("the view of the floor begins {nearest:.2} m ahead of the body"),
        "tilt the camera down, and change `pitch`",
    );
    let shows_floor = 4 * sight.rays.iter().filter(|ray| (ray.far - ray.near).norm() > 0.3).count() > sight.rays.len();
    findings.judge(
        shows_floor,
        "floor in the picture",
        "little is seen; face open floor, or give a `mask` if the robot sees itself",
    );
    let mut pitches: Vec<f64> =
        sights.iter().filter_map(|sight| Some(sight.vanishing_point?.pitch?.angle.to_degrees())).collect();
    pitches.sort_by(f64::total_cmp);
    match pitches.get(pitches.len() / 2).filter(|_| 2 * pitches.len() > sights.len()) {
        _ if file.prior.mount == MountSource::Unknown => line("note", "the pitch is not stated, and will be measured"),
        Some(seen) => {
            let stated = model.camera.mount.pitch.to_degrees();
            let finding = format!("the building's lines give a pitch of {seen:.1}, and the file {stated:.1}");
            findings.judge((seen - stated).abs() < PITCH_SLACK, &finding, "run `docent calibrate --drive --write`");
        }
        None => line("note", "no corridor is in view to check `pitch` against; point the robot along one"),
    }
}

/// Whether the building's lines and its floor make more sense with the picture turned over.
fn seems_upside_down(picture: &Arc<Picture>, robot: &RobotModel) -> bool {
    let floor_and_lines = |roll: f64| {
        let RobotModel { camera, vision, .. } = upright_robot(robot, roll);
        let picture = upright_picture(picture, &camera.lens, roll);
        let sight = Vision::new(Optics::Lens(camera.lens), vision).see(&picture, None).ok()?;
        let mean_row = sight.floor.iter().sum::<f64>() / sight.floor.len() as f64;
        Some((1.0 - mean_row / f64::from(picture.size().1), sight.vanishing_point))
    };
    let Some(((floor, point), (floor_turned, _))) = floor_and_lines(0.0).zip(floor_and_lines(PI)) else { return false };
    match point.filter(|point| point.is_sure() && robot.camera.mount.pitch > LOOKING_UP) {
        Some(point) => point.direction.y * point.direction.z.signum() > LOOKING_UP && floor_turned > floor,
        None => floor_turned > floor + MORE_FLOOR,
    }
}

fn judge_nudge(nudge: &Nudge, file: &RobotDescription, findings: &mut Findings) {
    let motions = [
        (
            "turn left",
            nudge.turned,
            1_f64.to_degrees(),
            "degrees",
            "swap the left and right motors, or turn the camera the right way up",
        ),
        ("go ahead", nudge.driven, 100.0, "cm", "reverse both motors, or turn the camera to face forwards"),
    ];
    for (asked, (counted, seen), scale, unit, if_backwards) in motions {
        let by_camera = seen.map_or("could not tell".to_owned(), |seen| format!("saw {:.0}", seen * scale));
        let finding =
            format!("asked to {asked}, the wheels counted {:.0} {unit} and the camera {by_camera}", counted * scale);
        let advice = match seen {
            Some(seen) if seen < -0.03 => Some(if_backwards),
            _ if counted < -0.03 => Some("the encoders count backwards; swap their wires"),
            _ if counted < 0.03 => Some("the wheels or their encoders do not turn; check the motors' power"),
            Some(seen) if !(0.65..1.5).contains(&(seen / counted)) => {
                Some("they differ too much; check the wheels' sizes, `track` and the lens")
            }
            _ => None,
        };
        findings.judge(advice.is_none(), &finding, advice.unwrap_or_default());
    }
    match nudge.extra_latency {
        Some(extra) => {
            let latency = (file.camera.latency + extra).max(0.0);
            line("ok", &format!("pictures are {latency:.2} s late"));
        }
        None => line("note", "the latency could not be measured; face something with upright edges"),
    }
}

#[cfg(test)]
mod tests {
    use docent_drivers::simulator::{Faults, Setup, Simulator, Start, default_robot};
    use docent_engine::primitives::geometry::pose;
    use docent_grammar::load_world;

    use super::*;
    use crate::project::built_in::{OFFICE, WithBuiltIn};

    #[test]
    fn in_a_corridor_most_inverted_cameras_are_caught_and_no_upright_one_is() {
        let (world, robot) = (load_world(&mut WithBuiltIn(&mut Disk), OFFICE.as_ref()).world.unwrap(), default_robot());
        let caught = |roll: f64| {
            let is_caught = |&seed: &u64| {
                let (setup, mut faults) =
                    (Setup { seed, start: Start::At(pose(6.0, 4.5, 0.1)), ..Setup::default() }, Faults::default());
                faults.roll = roll;
                let frame = Simulator::with_faults(&world, &robot, setup, faults).unwrap().sense().frame.unwrap();
                seems_upside_down(&frame.picture, &robot)
            };
            (1..=20).filter(is_caught).count()
        };
        let (upright, inverted) = (caught(0.0), caught(PI));
        assert!(upright == 0 && inverted >= 16, "{upright} {inverted}");
    }
}
