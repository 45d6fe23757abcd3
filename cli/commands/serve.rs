//! `docent serve`: the robot's half of a split, with its drivers, vision and guard.

use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use docent_drivers::link::{Channel, Topic};
use docent_drivers::robot_file;
use docent_engine::geometry::Pose;
use docent_engine::link::{BadMessage, Command, Reflexes};
use docent_engine::perception::LensSource;
use docent_engine::vision::Picture;
use docent_grammar::World;
use image::codecs::jpeg::JpegEncoder;

use super::run::{Driven, Linking, Stage, parse_pose};
use crate::built_in;
use crate::commentary::Commentary;
use crate::disk::Disk;
use crate::failure::Failure;
use crate::signals::Interrupt;

/// A picture's width, its JPEG quality and the least seconds between two: under 2 kB a second.
const PICTURES: (u32, u8, f64) = (128, 45, 1.0);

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
    let file = robot.map(|path| robot_file::describe(&mut Disk, &path)).transpose()?;
    let prior = file.as_ref().map(|file| file.prior).unwrap_or_default();
    if prior.lens == LensSource::Unknown {
        let hint = "`docent calibrate --drive --robot FILE --write` measures it and writes it there";
        return Err(Failure::Usage(format!(
            "a station must be told the lens, and the robot file has no `fov`; {hint}"
        )));
    }
    let building = building.unwrap_or_else(|| built_in::OFFICE.into());
    let (mut driven, model) =
        Driven::open(&Stage { building: Some(&building), start, seed }, file.as_ref(), &World::default())?;
    let session = SystemTime::UNIX_EPOCH.elapsed().map_or(1, |since| since.as_nanos() as u64);
    let (mut reflexes, commentary, began) =
        (Reflexes::with_prior(&model, prior, session), Commentary::new(true), Instant::now());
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
                Ok(command) => reflexes.hear(command),
                Err(error @ BadMessage::Version(_)) if !std::mem::replace(&mut has_warned, true) => {
                    commentary.line(time, &error.to_string())
                }
                Err(_) => {}
            }
        }
        reflexes.sense(senses).into_iter().for_each(|report| channel.send(Topic::Report, report.encode()));
        reflexes.notices().iter().for_each(|notice| commentary.line(time, &notice.to_string()));
        let ((twist, restraint), command) = (reflexes.act(), reflexes.command());
        driven.robot().drive(twist);
        let most_pan = model.body.max_pan;
        command.iter().for_each(|command| driven.robot().pan(command.pan.clamp(-most_pan, most_pan)));

        if let Some(frame) =
            frame.filter(|_| command.is_some_and(|it| it.wants_picture) && time - pictured_at > PICTURES.2)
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
    let small = picture.resized((PICTURES.0, (PICTURES.0 * height / width).max(1)));
    // Writing to memory cannot fail, and the station passes over a picture that it cannot read.
    drop(small.write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, PICTURES.1)));
    bytes
}
