//! Shows what the engine made of another robot's drive: as text, as JSON, as overlays, or in the console.

use std::io::{self, Write};
use std::net::SocketAddr;

use docent_engine::Event;
use serde::Serialize;

use super::Arguments;
use super::log::{Record, rounded};
use super::passive::{Drive, Summary, Tick};
use crate::console::{Abilities, Narrator, Reel};
use crate::session::commentary::{clock, plain};
use crate::system::disk::Existing;
use crate::system::failure::Failure;

/// One line of `--json`.
#[derive(Serialize)]
struct Line<'a> {
    #[serde(flatten)]
    pose: Record,
    free_ahead: f64,
    camera: CameraEstimate,
    odometry: &'static str,
    /// All that has happened since the line before.
    events: &'a [String],
}

/// In seconds, degrees and metres.
#[derive(Serialize)]
struct CameraEstimate {
    latency: f64,
    pitch: f64,
    roll: f64,
    yaw: f64,
    fov: f64,
    height: f64,
}

pub fn run(arguments: &Arguments, drive: &Drive<'_>) -> Result<(), Failure> {
    if let Some(address) = arguments.console {
        return scrub(drive, address);
    }
    let (mut events, mut is_unread) = (Vec::new(), false);
    let replayed = drive.replay(|tick| {
        save_overlay(arguments, &tick)?;
        events.extend(events_in(&tick));
        if !tick.step.is_logged {
            return Ok(());
        }
        let printed = if arguments.json { print_json(&tick, &events) } else { print_events(&tick, &events) };
        events.clear();
        // Whoever was reading, as `head` does, has seen enough. Overlays are still worth finishing.
        is_unread = arguments.out.is_none() && printed.as_ref().is_err_and(is_closed);
        match printed {
            Err(error) if is_unread || !is_closed(&error) => {
                Err(Failure::Usage(format!("cannot print the results: {error}")))
            }
            _ => Ok(()),
        }
    });
    if is_unread {
        return Ok(());
    }
    let summary = replayed?;
    let mut out: Box<dyn Write> = if arguments.json { Box::new(io::stderr()) } else { Box::new(io::stdout()) };
    let _ = print_summary(&mut out, &summary);
    if let Some(folder) = &arguments.out {
        let _ = writeln!(out, "The overlays are in {}.", folder.display());
    }
    match summary.skipped {
        0 => Ok(()),
        count => Err(Failure::Usage(format!("{count} of the entries in {} could not be used", drive.log.display()))),
    }
}

fn is_closed(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}

/// Keeps a scene for each picture, and then serves them until the user interrupts.
fn scrub(drive: &Drive<'_>, address: Option<SocketAddr>) -> Result<(), Failure> {
    eprintln!("Replaying it first.");
    let cannot = |error: io::Error| Failure::Failed(format!("Cannot keep the replay: {error}."));
    let (mut reel, mut narrator) = (Reel::new().map_err(cannot)?, None);
    let summary = drive.replay(|Tick { senses, outputs, replay, .. }| {
        let narrator = narrator
            .get_or_insert_with(|| Narrator::new(drive.project(), Abilities::of(&replay.model, false), &replay.engine));
        narrator.tick(senses, outputs, &replay.engine);
        match senses.frame {
            Some(_) => reel.add(&narrator.scene(&replay.engine, outputs)).map_err(cannot),
            None => Ok(()),
        }
    })?;
    let _ = print_summary(&mut io::stderr(), &summary);
    super::serve(reel, address)
}

fn save_overlay(arguments: &Arguments, tick: &Tick<'_>) -> Result<(), Failure> {
    let (Some(folder), Some((_, picture))) = (&arguments.out, &tick.step.picture) else { return Ok(()) };
    let (engine, path) = (&tick.replay.engine, folder.join(format!("{:06}.overlay.png", picture.number)));
    let upright = engine.picture().unwrap_or(&picture.pixels);
    crate::drawing::sight::save(&path, upright, engine.sight(), Existing::from_force(arguments.force))
}

/// What happened in a tick, in words. The guard's stops are left out, since it is not Docent that drives.
fn events_in(tick: &Tick<'_>) -> Vec<String> {
    let events = tick.outputs.events.iter().filter(|event| !matches!(event, Event::Stopped(_) | Event::Released));
    events.map(Event::to_string).chain(tick.replay.engine.notices().iter().map(ToString::to_string)).collect()
}

fn print_json(tick: &Tick<'_>, events: &[String]) -> io::Result<()> {
    let (engine, found) = (&tick.replay.engine, tick.replay.engine.calibration());
    let line = Line {
        pose: Record::new(tick.step.time, engine.odometry(), &tick.replay.estimate()),
        free_ahead: rounded(engine.free_ahead()),
        camera: CameraEstimate {
            latency: rounded(found.latency.value),
            pitch: rounded(found.pitch.value.to_degrees()),
            roll: rounded(found.roll.value.to_degrees()),
            yaw: rounded(found.yaw.value.to_degrees()),
            fov: rounded(found.fov.value.to_degrees()),
            height: rounded(found.height.value),
        },
        odometry: engine.traction().name(),
        events,
    };
    writeln!(io::stdout(), "{}", serde_json::to_string(&line)?)
}

fn print_events(tick: &Tick<'_>, events: &[String]) -> io::Result<()> {
    events.iter().try_for_each(|event| writeln!(io::stdout(), "{}  {}", clock(tick.senses.time), plain(event)))
}

fn print_summary(out: &mut dyn Write, Summary { calibration, seconds, pictures, .. }: &Summary) -> io::Result<()> {
    writeln!(out, "Replayed {seconds:.1} s. Pictures: {pictures}.")?;
    writeln!(out, "{}", calibration.to_string().trim_end())?;
    calibration.shortfall().map_or(Ok(()), |shortfall| writeln!(out, "{shortfall}"))
}
