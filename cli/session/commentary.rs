//! What a run shows in the terminal: a line for each thing that happens, above one that is kept up to date.
//!
//! The printing is done by a thread of its own, so that a paused terminal or a full pipe never holds up a tick.

use std::io::{self, Write};
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use docent_engine::localisation::Certainty;
use docent_engine::scripting::ScriptEvent;
use docent_engine::{Engine, Event, Mission, Program, Status};
use docent_grammar::{Diagnostic, World, printer};
use indicatif::ProgressBar;

use crate::project::Ready;

/// Lines that may wait to be printed. Beyond that they are dropped.
const BACKLOG: usize = 4096;
/// The same stop is not mentioned again within this many seconds.
const REPEAT_AFTER: f64 = 5.0;

enum Output {
    Result(String),
    Problem(String),
    Status(String),
}

pub struct Commentary {
    outputs: Option<SyncSender<Output>>,
    printer: Option<JoinHandle<()>>,
    is_live: bool,
    goal: String,
    /// The mission that the run began with, until it has been started with its settings or another has.
    announced: Option<Mission>,
    /// The last stop that was mentioned, and when.
    last_stop: (&'static str, f64),
    is_held_by_fault: bool,
}

impl Commentary {
    pub fn new(headless: bool) -> Self {
        let bar = if headless { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
        let is_live = !bar.is_hidden();
        let (outputs, inbox) = mpsc::sync_channel(BACKLOG);
        let printer = thread::spawn(move || {
            for output in inbox {
                // A reader that has gone away is no reason to stop the robot.
                let _ = match output {
                    Output::Result(text) => bar.suspend(|| writeln!(io::stdout(), "{text}")),
                    Output::Problem(text) => bar.suspend(|| write!(io::stderr(), "{text}")),
                    Output::Status(text) => {
                        bar.set_message(text);
                        bar.tick();
                        Ok(())
                    }
                };
            }
            bar.finish_and_clear();
        });
        let last_stop = ("", 0.0);
        Self {
            outputs: Some(outputs),
            printer: Some(printer),
            is_live,
            goal: String::new(),
            announced: None,
            last_stop,
            is_held_by_fault: false,
        }
    }

    pub fn begin(&mut self, world: &World, mission: &Mission, is_real: bool, is_built_in: bool) {
        self.announced = Some(mission.clone());
        let place = if world.name.is_empty() { String::new() } else { format!(" in {}", plain(&world.name)) };
        let robot = if is_real { "" } else { ", in the simulator" };
        self.send(Output::Result(format!("{mission}{place}{robot}. Ctrl-C stops.")));
        self.send(Output::Result(match is_built_in {
            true => "For a copy to edit while it drives: docent new my-office\n".to_owned(),
            false if world.name.is_empty() => "Save a behaviour, and the robot follows.\n".to_owned(),
            false => "Save the world or a behaviour, and the robot follows.\n".to_owned(),
        }));
    }

    /// Reports on a save, and gives its program if it loaded.
    pub fn saved(&self, time: f64, loaded: Result<Ready, Vec<Diagnostic>>) -> Option<Program> {
        match loaded {
            Ok(ready) => {
                self.diagnostics(&ready.warnings);
                Some(ready.program)
            }
            Err(errors) => {
                self.refused(time, &errors);
                None
            }
        }
    }

    pub fn tick(&mut self, time: f64, events: &[Event], engine: &Engine) {
        engine.notices().iter().for_each(|notice| self.line(time, &notice.to_string()));
        events.iter().for_each(|event| self.event(time, event, engine));
        let trip = engine.trip();
        if trip.goal != self.goal {
            self.goal.clone_from(&trip.goal);
            self.line(time, &format!("Heading for {}, {:.1} m away.", trip.goal, trip.remaining));
        }
        if self.is_live {
            self.send(Output::Status(describe(&engine.status())));
        }
    }

    pub fn finish(&self, time: f64, mission: &Mission, took: Option<Duration>) {
        let ending = match mission {
            Mission::Goal(point) => format!("Arrived at {point}."),
            Mission::Tour(_) => "The tour is complete.".to_owned(),
            Mission::Behaviour(name) => format!("{name} is done."),
        };
        let pace = took.map(|took| format!(" That was {:.0} times real time.", time / took.as_secs_f64()));
        self.line(time, &format!("{ending}{}", pace.unwrap_or_default()));
    }

    pub fn line(&self, time: f64, text: &str) {
        self.send(Output::Result(format!("{}  {}", clock(time), plain(text))));
    }

    /// A line with no time.
    pub fn note(&self, text: &str) {
        self.send(Output::Result(plain(text)));
    }

    pub fn diagnostics(&self, diagnostics: &[Diagnostic]) {
        self.send(Output::Problem(diagnostics.iter().map(Diagnostic::render).collect()));
    }

    fn event(&mut self, time: f64, event: &Event, engine: &Engine) {
        match event {
            Event::Script(ScriptEvent::Transition { .. }) => tracing::info!("{time:.1} s: {event}"),
            Event::Script(ScriptEvent::RolledBack(error)) => {
                self.diagnostics(std::slice::from_ref(error));
                self.line(time, "The new script failed, so the one before it has taken over again.");
            }
            Event::Certainty(Certainty::Localised) => {
                self.line(time, &format!("Localised {}.", whereabouts(&engine.status())))
            }
            Event::Stopped(restraint) => {
                let asked_at = engine.status().asked_at.map(|site| format!(" The motion was asked for at {site}."));
                let text = format!("{event}{}", asked_at.unwrap_or_default());
                tracing::info!("{time:.1} s: {text}");
                if restraint.is_fault()
                    || restraint.name() != self.last_stop.0
                    || time - self.last_stop.1 > REPEAT_AFTER
                {
                    self.last_stop = (restraint.name(), time);
                    self.line(time, &text);
                }
                self.is_held_by_fault = restraint.is_fault();
            }
            Event::Started(mission) if self.announced.take().is_some_and(|first| first == *mission) && time < 1.0 => {}
            Event::Released if !std::mem::take(&mut self.is_held_by_fault) => {}
            Event::ReloadRefused(error) => self.refused(time, std::slice::from_ref(error)),
            _ => self.line(time, &event.to_string()),
        }
    }

    fn refused(&self, time: f64, errors: &[Diagnostic]) {
        self.diagnostics(errors);
        self.line(time, "That save was not taken; the robot goes on as before.");
    }

    fn send(&self, output: Output) {
        drop(self.outputs.as_ref().map(|outputs| outputs.try_send(output)));
    }
}

impl Drop for Commentary {
    fn drop(&mut self) {
        self.outputs = None;
        drop(self.printer.take().map(JoinHandle::join));
    }
}

fn describe(status: &Status) -> String {
    let states: Vec<String> =
        status.behaviours.iter().map(|active| format!("{}.{}", active.behaviour, active.state)).collect();
    let mut parts = vec![states.join(" > "), format!("{} {}", status.estimate.certainty.name(), whereabouts(status))];
    parts.extend(
        (!status.trip.goal.is_empty()).then(|| format!("{:.1} m to {}", status.trip.remaining, status.trip.goal)),
    );
    parts.extend(status.restraint.as_ref().map(ToString::to_string));
    plain(&parts.join(" | "))
}

/// Minutes and seconds.
pub fn clock(time: f64) -> String {
    format!("{:>3}:{:02}", time as u64 / 60, time as u64 % 60)
}

/// The believed pose, in words; empty if there is none.
pub fn whereabouts(status: &Status) -> String {
    status.estimate.pose.map_or_else(String::new, |pose| {
        format!(
            "at ({:.1}, {:.1}) facing {}",
            pose.translation.x,
            pose.translation.y,
            printer::number(pose.rotation.angle().to_degrees(), 0)
        )
    })
}

/// Text with nothing in it that a terminal would obey.
pub fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}
