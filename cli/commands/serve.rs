//! `docent serve`: the robot's half of a split, with its drivers, vision and guard.

use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use docent_drivers::config::robot_file;
use docent_drivers::link::{Channel, Topic};
use docent_engine::perception::LensSource;
use docent_engine::primitives::Picture;
use docent_engine::primitives::geometry::Pose;
use docent_engine::runtime::link::{BadMessage, Command, OnboardEngine};
use docent_grammar::World;
use image::codecs::jpeg::JpegEncoder;

use super::run::{Linking, parse_pose};
use crate::project::built_in;
use crate::session::commentary::Commentary;
use crate::session::driven::{Driven, Stage};
use crate::system::disk::Disk;
use crate::system::failure::Failure;
use crate::system::signals::Interrupt;

/// The pixels across a picture for the console. With the next two, that is under 2 kB a second.
const PICTURE_WIDTH: u32 = 128;
/// Its JPEG quality.
const PICTURE_QUALITY: u8 = 45;
/// The least seconds between two of them.
const PICTURE_PERIOD: f64 = 1.0;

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
    let (interrupt, channel) =
        (Interrupt::listen()?, Channel::open(&address, &[Topic::Command]).map_err(Failure::Usage)?);
    let file = robot.map(|path| robot_file::load(&mut Disk, &path)).transpose()?;
    let (prior, chassis) = file.as_ref().map(|file| (file.prior, file.chassis)).unwrap_or_default();
    if prior.lens == LensSource::Unknown {
        let hint = "`docent calibrate --drive --robot FILE --write` measures it and writes it there";
        return Err(Failure::Usage(format!(
            "a station must be told the lens, and the robot file has no `fov`; {hint}"
        )));
    }
    if prior.wheels == docent_engine::perception::WheelSource::Uncounted {
        return Err(Failure::Usage(
            "a base with no encoders cannot be driven over a link; use `docent run` on the robot".into(),
        ));
    }
    if file.as_ref().is_some_and(|file| file.deep) {
        tracing::warn!("the robot file asks for the deep model, which is not used over a link");
    }
    let building = building.unwrap_or_else(|| built_in::OFFICE.into());
    let (mut driven, model) =
        Driven::open(&Stage { building: Some(&building), start, seed }, file.as_ref(), &World::default())?;
    let session = SystemTime::UNIX_EPOCH.elapsed().map_or(1, |since| since.as_nanos() as u64);
    let (mut onboard, commentary, began) = (
        OnboardEngine::with_prior(&model, prior, session).with_chassis(chassis),
        Commentary::new(true),
        Instant::now(),
    );
    commentary.note(&format!("Serving `{}` at {}. Ctrl-C stops.", address.name, address.endpoint));

    let (mut was_heard, mut last_stop, mut pictured_at, mut has_warned) = (false, None, f64::NEG_INFINITY, false);
    while !interrupt.is_raised() {
        let senses = driven.robot().sense();
        let (time, frame) = (senses.time, senses.frame.clone());
        if matches!(driven, Driven::Simulated(_)) {
            thread::sleep(Duration::from_secs_f64(time).saturating_sub(began.elapsed()));
        }
        for (_, bytes) in channel.inbox.try_iter().take(64) {
            match Command::decode(&bytes) {
                Ok(command) => onboard.add_command(command),
                Err(error @ BadMessage::Version(_)) if !std::mem::replace(&mut has_warned, true) => {
                    commentary.line(time, &error.to_string())
                }
                Err(_) => {}
            }
        }
        onboard.sense(senses).into_iter().for_each(|report| channel.send(Topic::Report, report.encode()));
        onboard.notices().iter().for_each(|notice| commentary.line(time, &notice.to_string()));
        let ((twist, restraint), command) = (onboard.act(), onboard.command());
        driven.robot().drive(twist);
        let most_pan = model.body.max_pan;
        command.iter().for_each(|command| driven.robot().pan(command.pan.clamp(-most_pan, most_pan)));

        if let Some(frame) =
            frame.filter(|_| command.is_some_and(|it| it.wants_picture) && time - pictured_at > PICTURE_PERIOD)
        {
            pictured_at = time;
            channel.send(Topic::Picture, thumbnail(&frame.picture));
        }
        if std::mem::replace(&mut was_heard, command.is_some()) != was_heard {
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

fn thumbnail(picture: &Picture) -> Vec<u8> {
    let ((width, height), mut bytes) = (picture.size(), Vec::new());
    let small = picture.resized((PICTURE_WIDTH, (PICTURE_WIDTH * height / width).max(1)));
    // Writing to memory cannot fail, and the station passes over a picture that it cannot read.
    drop(small.write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, PICTURE_QUALITY)));
    bytes
}
