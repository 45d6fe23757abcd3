//! `docent doctor`: what is plugged in, whether it works, and what to do if not.

use std::path::PathBuf;

use docent_drivers::calibration::mount_fit::Target;
use docent_drivers::nudge::{Nudge, nudge};
use docent_drivers::robot_file::{self, BaseChoice, RobotFile};
use docent_drivers::{Robot, base, camera};
use docent_engine::robot::RobotModel;
use docent_engine::vision::Vision;

use crate::bench;
use crate::disk::Disk;
use crate::failure::Failure;
use crate::output::outln;
use crate::signals::Interrupt;

/// Seconds for which the camera is watched.
const WATCH: f64 = 3.0;
/// Pictures a second: the fewest that the guard drives on, and enough for full speed.
const RATE: (f64, f64) = (4.0, 7.5);

/// Lists ports and cameras; with --robot, checks that robot's base, camera and calibration.
#[derive(clap::Args)]
pub struct Arguments {
    /// A robot file
    #[arg(long, value_name = "FILE")]
    robot: Option<PathBuf>,
    /// Also turn a little and drive 10 cm, to check the wheels' directions and the camera's latency
    #[arg(long, requires = "robot")]
    nudge: bool,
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
    list("port", &base::ports(), "no serial port is plugged in; a base on the network needs none");
    list("camera", &camera::webcams(), "no webcam is plugged in; a camera on the network needs none");
    if !camera::READS_WEBCAMS {
        line("note", &camera::CameraError::NoWebcams.to_string());
    }
    let Some(path) = &arguments.robot else {
        line("note", "add --robot FILE to check a robot");
        return Ok(());
    };
    let (interrupt, file, mut findings) =
        (Interrupt::listen()?, robot_file::load(&mut Disk, path)?, Findings::default());
    let is_wanted = || !interrupt.is_raised();
    match bench::open(&file, Target { diameter: 0.18, height: 0.55 }) {
        Err(reasons) => reasons.lines().for_each(|reason| findings.judge(false, "cannot start", reason)),
        Ok((mut robot, model)) => {
            line(
                "ok",
                if file.base == BaseChoice::Simulator {
                    "the robot is simulated"
                } else {
                    "the base and the camera answer"
                },
            );
            watch(&mut *robot, &model, &file, &mut findings);
            match arguments.nudge.then(|| nudge(&mut *robot, &model, &is_wanted)) {
                Some(Ok(nudge)) => judge_nudge(&nudge, &file, &mut findings),
                Some(Err(why)) => {
                    findings.judge(false, "the nudge was given up", &format!("{why}; mend that and try again"))
                }
                None => {
                    line("note", "add --nudge, with 30 cm clear ahead, to check the wheels' directions and the latency")
                }
            }
        }
    }
    match findings.problems {
        _ if interrupt.is_raised() => Err(Failure::Interrupted),
        0 => Ok(()),
        count => Err(Failure::Failed(format!("Problems found: {count}."))),
    }
}

fn list(kind: &str, found: &[(String, String)], if_none: &str) {
    found.iter().for_each(|(path, name)| line(kind, &format!("{path} ({name})")));
    if found.is_empty() {
        line(kind, if_none);
    }
}

/// Looks at the robot's reports while it stands still.
fn watch(robot: &mut dyn Robot, model: &RobotModel, file: &RobotFile, findings: &mut Findings) {
    let (mut vision, began) = (Vision::for_robot(model), robot.sense().time);
    let (mut times, mut sights, mut size, mut base_trouble) = (vec![began], Vec::new(), (0, 0), None);
    for senses in std::iter::repeat_with(|| robot.sense()).take_while(|senses| senses.time < began + WATCH) {
        base_trouble = senses.base.err().or(base_trouble);
        if let Some(frame) = senses.frame {
            match vision.see(&frame.picture, None) {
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
        rate >= RATE.0 && gap < 0.35,
        &finding,
        "the robot would keep stopping; lower the resolution, add light, or move nearer the Wi-Fi",
    );
    if (RATE.0..RATE.1).contains(&rate) {
        line("note", "that is slow; keep `max_speed` under 0.3");
    }
    let Some(sight) = sights.last() else { return };
    findings.judge(
        !sight.blind,
        "the picture's exposure",
        "it is black or washed out; take off the lens cap, or change the light",
    );
    if file.camera.unsized_field_of_view.is_some() {
        line("note", "the lens is only a field of view; `docent calibrate` measures it");
    } else {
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
        Some(seen) => {
            let stated = model.camera.mount.pitch.to_degrees();
            let finding = format!("the building's lines give a pitch of {seen:.1}, and the file {stated:.1}");
            findings.judge((seen - stated).abs() < 2.0, &finding, "run `docent calibrate --mount`");
        }
        None => line("note", "no corridor is in view to check `pitch` against; point the robot along one"),
    }
}

fn judge_nudge(nudge: &Nudge, file: &RobotFile, findings: &mut Findings) {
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
            findings.judge(
                extra.abs() < 0.06,
                &format!("pictures are {latency:.2} s late"),
                &format!("write `latency = {latency:.2}` under `[camera]`"),
            );
        }
        None => line("note", "the latency could not be measured; face something with upright edges"),
    }
}
