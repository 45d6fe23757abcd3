//! Repeats a recording: lists each stop with its reason and picture, and finds where the commands first differ.

use std::io::{self, Cursor, Write};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use docent_drivers::recording::Tick;
use docent_engine::primitives::{Picture, Twist};
use docent_engine::{Engine, Event, Outputs, Status};
use serde_json::json;

use super::Arguments;
use super::log::Record;
use crate::console::{Reel, why};
use crate::drawing::film::{self, Film};
use crate::project;
use crate::project::replayer::{Replayer, Variation};
use crate::session::commentary::{clock, plain, whereabouts};
use crate::system::disk::{self, Existing};
use crate::system::failure::Failure;

/// Standing still for fewer seconds than this is only a change of motion, unless the guard did it.
const NOTABLE_STOP: f64 = 1.0;
const MOST_PICTURES: usize = 200;

/// A stop that may yet prove long enough to list.
struct Stop {
    time: f64,
    text: String,
    picture: Option<Arc<Picture>>,
}

struct Report<'a> {
    arguments: &'a Arguments,
    folder: Option<PathBuf>,
    stops: usize,
}

/// Serves the recording until the user interrupts.
fn scrub(mut replayer: Replayer, address: Option<SocketAddr>) -> Result<(), Failure> {
    eprintln!("Replaying it first.");
    let reel = Reel::of(&mut replayer).map_err(|error| Failure::Failed(format!("Cannot keep the replay: {error}.")))?;
    replayer.cut.iter().for_each(|why| eprintln!("It ends early: {why}."));
    super::serve(reel, address)
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let variation = Variation { world: arguments.world.clone(), behaviour: arguments.behaviour.clone() };
    let is_varied = variation.world.is_some() || variation.behaviour.is_some();
    let (mut replayer, mut report) =
        (Replayer::open(&arguments.log, variation)?, Report { arguments, folder: arguments.out.clone(), stops: 0 });
    if let Some(address) = arguments.console {
        return scrub(replayer, address);
    }
    if let Some(end) = arguments.before {
        return report.film(replayer, end);
    }
    if replayer.is_excerpt {
        return match is_varied || arguments.json {
            true => {
                Err(Failure::Usage("a part of a rolling recording takes only --before, --console and --out".to_owned()))
            }
            false => report.events(replayer),
        };
    }
    let (mut ticks, mut time, mut picture, mut stop) = (0, 0.0, None, None::<Stop>);
    let (mut is_moving, mut has_ended, mut has_differed) = (false, false, false);
    let varied = arguments.behaviour.as_deref().map(project::behaviour_name);
    let mut never_run = varied.filter(|name| replayer.engine.behaviours().has(name));
    while let Some((tick, outputs)) = replayer.next() {
        ticks += 1;
        time = tick.senses.time;
        picture = tick.senses.frame.as_ref().map(|frame| frame.picture.clone()).or(picture);
        let (status, is_same) = (replayer.engine.status(), (outputs.twist, outputs.pan) == (tick.twist, tick.pan));
        never_run.take_if(|name| status.behaviours.iter().any(|active| active.behaviour == *name));
        if arguments.json && writeln!(io::stdout(), "{}", as_json(&tick, &outputs, &status, &replayer.engine)).is_err()
        {
            return Ok(());
        }
        if !is_same && !std::mem::replace(&mut has_differed, true) {
            let difference = describe_difference(&tick, &outputs, &status);
            let text = format!("The commands first differ, in tick {ticks}. {difference}");
            report.stop(&Stop { time, text, picture: picture.clone() })?;
            if is_varied {
                break;
            }
        }
        let is_sudden = outputs.events.iter().any(|event| matches!(event, Event::Stopped(_)))
            || (outputs.outcome.is_some() && !std::mem::replace(&mut has_ended, true));
        let is_sudden = is_sudden && !has_differed;
        has_ended &= outputs.outcome.is_some();
        let has_stopped = std::mem::replace(&mut is_moving, tick.twist != Twist::STOP) && !is_moving;
        // Once the commands have differed, this engine's reasons are no longer those of the recorded one.
        let reason =
            if has_differed { Some("The recorded robot stopped.".to_owned()) } else { why_stopped(&status, &outputs) };
        if let Some(text) = reason.filter(|_| has_stopped || is_sudden) {
            stop = Some(Stop { time, text, picture: picture.clone() });
        }
        if let Some(stop) = stop.take_if(|stop| is_sudden || time - stop.time > NOTABLE_STOP) {
            report.stop(&stop)?;
        }
        stop = stop.filter(|_| !is_moving);
    }
    if let Some(cut) = &replayer.cut {
        eprintln!("warning: after {}, {cut}", clock(time).trim());
    }
    if let Some(name) = never_run.filter(|_| !has_differed) {
        eprintln!("warning: the recorded mission never ran `{name}`, so this shows nothing about it");
    }
    match (has_differed, is_varied) {
        _ if ticks == 0 => return Err(Failure::Usage("the recording ends before its first tick".to_owned())),
        (false, _) => report
            .line(&format!("The commands are identical in all {ticks} ticks ({time:.1} s). Stops: {}.", report.stops)),
        (true, true) => {}
        (true, false) => {
            report.line(&format!("Read all {ticks} ticks ({time:.1} s)."));
            return Err(Failure::Failed("The replay differs from the recording. Another version of Docent, or another kind of processor, can do that.".to_owned()));
        }
    }
    Ok(())
}

fn why_stopped(status: &Status, outputs: &Outputs) -> Option<String> {
    let why = why::held_back(status, outputs)?;
    let site = status.asked_at.as_ref().map(|site| format!(", asked for at {site}")).unwrap_or_default();
    Some(format!("{why} ({}{site}).", whereabouts(status)).replace(" ().", "."))
}

impl Report<'_> {
    fn line(&self, text: &str) {
        let _ = if self.arguments.json { writeln!(io::stderr(), "{text}") } else { writeln!(io::stdout(), "{text}") };
    }

    fn stop(&mut self, stop: &Stop) -> Result<(), Failure> {
        self.stops += 1;
        self.line(&format!("{}  {}", clock(stop.time), plain(&stop.text)));
        let Some(picture) = stop.picture.as_ref().filter(|_| self.stops <= MOST_PICTURES) else { return Ok(()) };
        let mut jpeg = Cursor::new(Vec::new());
        picture.to_rgb().write_to(&mut jpeg, image::ImageFormat::Jpeg).map_err(cannot_save)?;
        self.save(&format!("stop-{:03}.jpg", self.stops), jpeg.get_ref())
    }

    /// Lists what the recorded robot said and did, with a picture of each stop.
    fn events(&mut self, mut replayer: Replayer) -> Result<(), Failure> {
        let (mut picture, mut span) = (None, None::<[f64; 2]>);
        for (Tick { senses, events, .. }, _) in &mut replayer {
            let time = senses.time;
            span = Some([span.map_or(time, |[first, _]| first), time]);
            picture = senses.frame.map(|frame| frame.picture).or(picture);
            for text in events {
                match text.starts_with("Stopped") {
                    true => self.stop(&Stop { time, text, picture: picture.clone() })?,
                    false => self.line(&format!("{}  {}", clock(time), plain(&text))),
                }
            }
        }
        replayer.cut.iter().for_each(|cut| eprintln!("warning: {cut}"));
        let [first, last] =
            span.ok_or_else(|| Failure::Usage("the recording ends before its first tick".to_owned()))?;
        self.line(&format!(
            "This is the part of a run from {first:.1} to {last:.1} s; --before draws a film of any moment."
        ));
        Ok(())
    }

    fn film(&mut self, mut replayer: Replayer, end: f64) -> Result<(), Failure> {
        let (mut film, mut time) = (Film::default(), f64::NAN);
        while let Some((tick, _)) = replayer.next().filter(|(tick, _)| tick.senses.time <= end) {
            time = tick.senses.time;
            if end - time <= film::SECONDS {
                film.add(time, tick.twist, &replayer.engine, None);
            }
        }
        if !(0.0..film::SECONDS).contains(&(end - time)) {
            return Err(Failure::Usage(format!("the recording has nothing from the seconds before {end} s")));
        }
        self.line(&format!("{}  The seconds before:", clock(time)));
        self.save(&format!("before-{end}.png"), &film.png().map_err(cannot_save)?)
    }

    fn save(&mut self, name: &str, picture: &[u8]) -> Result<(), Failure> {
        let folder = match self.folder.take() {
            Some(folder) => folder,
            None => tempfile::Builder::new().prefix("docent-replay-").tempdir().map_err(cannot_save)?.keep(),
        };
        let path = self.folder.insert(folder).join(name);
        disk::write(&path, picture, Existing::from_force(self.arguments.force))?;
        self.line(&format!("        {}", path.display()));
        Ok(())
    }
}

fn cannot_save(error: impl std::fmt::Display) -> Failure {
    Failure::Usage(format!("cannot save the picture: {error}"))
}

fn describe_difference(tick: &Tick, outputs: &Outputs, status: &Status) -> String {
    let speeds = |twist: Twist| format!("{:.3} m/s and {:.2} degrees a second", twist.speed, twist.turn.to_degrees());
    let states: Vec<_> =
        status.behaviours.iter().map(|active| format!("{}.{}", active.behaviour, active.state)).collect();
    let site = status.asked_at.as_ref().map(|site| format!(", asked for at {site}")).unwrap_or_default();
    format!(
        "Recorded: {}. Now: {}, in {}{site}.",
        speeds(tick.twist),
        speeds(outputs.twist),
        if states.is_empty() { "no state".to_owned() } else { states.join(" > ") }
    )
}

fn as_json(tick: &Tick, outputs: &Outputs, status: &Status, engine: &Engine) -> serde_json::Value {
    let mut line = json!(Record::new(tick.senses.time, engine.odometry(), &status.estimate));
    line["speed"] = outputs.twist.speed.into();
    line["turn"] = outputs.twist.turn.to_degrees().into();
    line["why"] = why::held_back(status, outputs).into();
    let notices = engine.notices().iter().map(ToString::to_string);
    line["events"] = notices.chain(outputs.events.iter().map(Event::to_string)).collect();
    line
}
