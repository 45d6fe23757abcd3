//! `docent serve`: the robot's half of a split, with its drivers, vision and guard.

use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use docent_drivers::config::robot_file;
use docent_drivers::link::{Channel, Served};
use docent_drivers::recording::FileSet;
use docent_engine::perception::LensSource;
use docent_engine::primitives::geometry::Pose;
use docent_engine::runtime::link::{Introduction, OnboardEngine};
use docent_grammar::World;

use super::run::{Linking, parse_pose};
use crate::project::built_in;
use crate::session::commentary::Commentary;
use crate::session::driven::{Driven, Stage};
use crate::session::record;
use crate::system::disk::{Copying, Disk};
use crate::system::failure::Failure;
use crate::system::signals::Interrupt;

const NO_LENS: &str = "the robot file has no `fov`, so the station must measure the lens; run it with --pictures";

/// Runs the robot's drivers, vision and guard for a base station, which runs `docent run --connect`.
#[derive(clap::Args)]
pub struct Arguments {
    /// A robot file; without one, the simulator
    #[arg(long, value_name = "FILE")]
    robot: Option<PathBuf>,
    /// The world that the simulator builds; by default, the built-in office
    #[arg(long, value_name = "WORLD")]
    building: Option<PathBuf>,
    /// Where the simulator sets the robot down
    #[arg(long, value_name = "X,Y,HEADING", value_parser = parse_pose, allow_hyphen_values = true)]
    start: Option<Pose>,
    /// Decides the simulator's floors, walls, light and noise
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    link: Linking,
}

pub fn run(Arguments { robot, link, building, start, seed }: Arguments) -> Result<(), Failure> {
    let address = link
        .address()?
        .ok_or_else(|| Failure::Usage("say where to meet the station, with --listen or --connect".to_owned()))?;
    let (interrupt, channel) = (Interrupt::listen()?, Channel::open(&address, Served::TOPICS).map_err(Failure::Usage)?);
    let mut disk = Copying { files: &mut Disk, copies: FileSet::new() };
    let file = robot.as_deref().map(|path| robot_file::load(&mut disk, path)).transpose()?;
    let (prior, chassis) = file.as_ref().map(|file| (file.prior, file.chassis)).unwrap_or_default();
    if prior.wheels == docent_engine::perception::WheelSource::Uncounted {
        return Err(Failure::Usage(
            "a base with no encoders cannot be driven over a link; use `docent run` on the robot".into(),
        ));
    }
    if file.as_ref().is_some_and(|file| file.deep) {
        tracing::warn!("the robot file asks for the deep model, which runs on the station; give that --deep");
    }
    let building = building.unwrap_or_else(|| built_in::OFFICE.into());
    let (mut driven, model) =
        Driven::open(&Stage { building: Some(&building), start, seed, docks: &[] }, file.as_ref(), &World::default())?;
    let session = SystemTime::UNIX_EPOCH.elapsed().map_or(1, |since| since.as_nanos() as u64);
    let mut introduction = Introduction::default();
    let files = record::without_secrets(disk.copies, robot.as_deref())?;
    introduction.files = files.into_iter().map(|(path, bytes)| (path.to_string_lossy().into_owned(), bytes)).collect();
    introduction.robot_file = robot.map(|path| path.to_string_lossy().into_owned());
    introduction.size = model.camera.lens.size;
    let onboard = OnboardEngine::with_prior(&model, prior, session).with_chassis(chassis);
    let mut served = Served::new(channel, onboard, introduction, model.body.max_pan);
    let (commentary, began) = (Commentary::new(true), Instant::now());
    commentary.note(&format!("Serving `{}` at {}. Ctrl-C stops.", address.name, address.endpoint));

    let (mut was_heard, mut last_stop) = (false, None);
    while !interrupt.is_raised() {
        let mut senses = driven.robot().sense();
        let time = senses.time;
        if matches!(driven, Driven::Simulated(_)) {
            thread::sleep(Duration::from_secs_f64(time).saturating_sub(began.elapsed()));
        }
        if prior.lens == LensSource::Unknown && !served.onboard.wishes().pictures {
            senses.frame = None;
            senses.camera_trouble = Some(NO_LENS.to_owned());
        }
        let (twist, restraint) = served.step(driven.robot(), senses);
        served.trouble.take().iter().for_each(|error| commentary.line(time, &error.to_string()));
        served.onboard.notices().iter().for_each(|notice| commentary.line(time, &notice.to_string()));
        if std::mem::replace(&mut was_heard, served.onboard.command().is_some()) != was_heard {
            commentary.line(
                time,
                if was_heard {
                    "The station is driving."
                } else {
                    "Stopped: the link is silent. Waiting for a station."
                },
            );
        }
        let stop = restraint.filter(|_| twist.speed == 0.0 && was_heard);
        if std::mem::replace(&mut last_stop, stop.as_ref().map(|stop| stop.name())) != last_stop {
            stop.iter().for_each(|stop| commentary.line(time, &format!("Stopped: {stop}.")));
        }
    }
    Err(Failure::Interrupted)
}
