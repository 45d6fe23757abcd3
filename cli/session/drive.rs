//! A run's loop: sense, take orders and saves, tick, drive, and tell whoever is listening.

use std::thread;
use std::time::{Duration, Instant};

use docent_drivers::hardware::voice::Voice;
use docent_drivers::recording::{Entry, FileSet, Tick};
use docent_drivers::simulator::Intervention;
use docent_engine::control::Utterance;
use docent_engine::mapping::Lesson;
use docent_engine::perception::deep::DeepAnswer;
use docent_engine::primitives::{Body, Circumstances, Senses};
use docent_engine::scripting::names;
use docent_engine::{Engine, Event, Order, Outcome, Outputs, TickInputs};
use docent_grammar::Diagnostic;

use super::attend::Attendant;
use super::deep_thread::{Crashed, DeepThread};
use super::driven::Driven;
use super::record::{Input, Recordings};
use crate::console::why;
use crate::project::Ready;
use crate::project::site_memory::Keeper;
use crate::project::state_file::Saver;
use crate::project::teaching::Teacher;
use crate::project::watcher::Watcher;
use crate::session::commentary::Commentary;
use crate::session::keys::{Key, Keys};
use crate::system::failure::Failure;
use crate::system::signals::Interrupt;
use crate::system::wall_clock;

/// The share of its top speed at which the keys drive the robot.
const BY_HAND_SPEED: f64 = 0.7;
/// The share of its top rate of turn at which they turn it.
const BY_HAND_TURN: f64 = 0.5;

/// What a save loaded as, and its files if they are being recorded.
pub type Saved = (Result<Ready, Vec<Diagnostic>>, Option<FileSet>);

/// When the run ends, once its mission has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    AtOnce,
    WhenUnwatched,
    WhenInterrupted,
}

pub struct Drive {
    pub engine: Engine,
    pub driven: Driven,
    pub body: Body,
    pub watcher: Watcher<Saved>,
    pub commentary: Commentary,
    pub voice: Option<Voice>,
    pub deep: Option<DeepThread>,
    pub recordings: Recordings,
    pub saver: Option<Saver>,
    pub teacher: Option<Teacher>,
    pub keeper: Option<Keeper>,
    pub keys: Option<Keys>,
    pub attendant: Option<Attendant>,
    pub ending: Ending,
    /// For the next tick.
    pub orders: Vec<Order>,
    pub marks: Vec<String>,
    pub asked_tour: Option<String>,
    /// What a simulator's wall clock showed at the start. A real robot goes by the computer's.
    pub simulated_clock: Option<i64>,
    /// Whether a simulator is held to real time.
    pub is_paced: bool,
    /// Whether its building is the robot's own world, and so follows each save.
    pub builds_world: bool,
    /// The voice's count, as the engine was last told it.
    pub spoken: Option<u64>,
    pub time: f64,
}

impl Drive {
    pub fn until_the_end(&mut self, interrupt: &Interrupt) -> Result<Outcome, Failure> {
        let (mut began, mut ended) = (Instant::now(), None);
        self.driven.look_for_tags_of(self.engine.world());
        loop {
            let senses = self.driven.robot().sense();
            self.time = senses.time;
            if self.is_paced || (ended.is_some() && matches!(self.driven, Driven::Simulated(_))) {
                // A fast simulator that waits for a page runs on from now, in real time.
                if Duration::from_secs_f64(self.time) > began.elapsed() + Duration::from_millis(200) {
                    began = Instant::now().checked_sub(Duration::from_secs_f64(self.time)).unwrap_or(began);
                }
                thread::sleep(Duration::from_secs_f64(self.time).saturating_sub(began.elapsed()));
            }
            if interrupt.is_raised() {
                // A service that is stopped has not failed, whatever became of its last errand.
                let is_told =
                    |outcome: &Outcome| self.ending != Ending::WhenInterrupted || matches!(outcome, Outcome::Done);
                return ended.filter(is_told).ok_or(Failure::Interrupted);
            }
            if self.read_keys() {
                let left = if self.has_errand() { Outcome::Failed("cancelled".into()) } else { Outcome::Done };
                return Ok(ended.unwrap_or(left));
            }
            self.listen_to_voice();
            self.attend();
            let reload = self.watcher.poll().and_then(|(loaded, files)| {
                let save = |files| Input::Entry(Box::new(Entry::Save(super::record::with_standard(files))));
                files.into_iter().for_each(|files| self.record(|| save(files)));
                if let Some(attendant) = &mut self.attendant {
                    attendant
                        .narrator
                        .saved(loaded.is_ok(), loaded.as_ref().map_or_else(|errors| errors, |ready| &ready.warnings));
                }
                self.commentary.saved(self.time, loaded)
            });
            let orders = std::mem::take(&mut self.orders);
            let mut inputs = TickInputs::from(senses.clone()).with_reload(reload).with_orders(orders.clone());
            inputs.marks = std::mem::take(&mut self.marks);
            if let Driven::Linked(remote) = &mut self.driven {
                inputs.remote_sight = remote.take_seen();
            }
            inputs.deep_answer = self.take_deep_answer();
            inputs.circumstances = self.circumstances();
            let outputs = self.engine.tick(inputs);
            self.driven.obey(&outputs, &self.engine);
            self.deep.iter_mut().for_each(|deep| deep.ask(self.time, &self.engine));

            self.show(&senses, &outputs);
            self.record_tick(senses, orders, &outputs);
            self.speak(&outputs.events);
            self.commentary.tick(self.time, &outputs.events, &self.engine);
            if let Some((teacher, lesson)) = self.teacher.as_mut().zip(self.engine.lesson()) {
                teacher.keep(self.time, lesson, self.engine.world());
            }
            self.keeper.iter_mut().for_each(|keeper| keeper.keep(self.time, &self.engine));
            let warning = self.saver.as_mut().and_then(|saver| saver.keep(self.time, &self.engine));
            warning.iter().for_each(|warning| self.tell(warning));
            if outputs.reloaded() {
                self.driven.look_for_tags_of(self.engine.world());
                self.deep.iter().for_each(|deep| deep.change_world(self.engine.world()));
                if self.builds_world {
                    self.intervene(Intervention::Rebuild(Box::new(self.engine.world().clone())));
                    if let Driven::Simulated(simulator) = &mut self.driven {
                        simulator.set_docks(self.engine.docks());
                    }
                }
            }
            let is_awaited = match self.ending {
                Ending::WhenUnwatched => self.attendant.as_ref().is_some_and(|it| it.console.is_watched()),
                ending => ending == Ending::WhenInterrupted,
            };
            match (&outputs.outcome, &ended) {
                (Some(outcome), _) if !is_awaited => return Ok(outcome.clone()),
                (Some(outcome), None) => {
                    self.tell(&format!("{}. The console can start another.", why::ending(outcome)))
                }
                _ => {}
            }
            ended = outputs.outcome;
        }
    }

    /// Whether the mission is to get somewhere and end, so that it is not done if it is left. Others end only that way.
    fn has_errand(&self) -> bool {
        let (behaviours, name) = (self.engine.behaviours(), self.engine.mission().behaviour_name());
        let can_end = behaviours.outline(name).is_some_and(|it| it.edges.iter().any(|edge| edge.to == "done"));
        let reached = names::reached_from(behaviours, [name]);
        can_end && name != "patrol" && ["go_to", "follow_viewpath"].iter().any(|way| reached.contains(way))
    }

    /// Says whether the user asked to end the run.
    fn read_keys(&mut self) -> bool {
        for key in self.keys.iter().flat_map(Keys::pressed).collect::<Vec<_>>() {
            match key {
                Key::Drive(ahead, left) => self.drive_by_hand(ahead.into(), left.into()),
                Key::Pause => self.orders.push(Order::Pause),
                Key::Resume => self.orders.push(Order::Resume),
                Key::Cancel => self.orders.push(Order::Cancel),
                Key::Mark(name) => self.mark(name),
                Key::Quit => return true,
            }
        }
        false
    }

    pub(crate) fn drive_by_hand(&mut self, ahead: f64, left: f64) {
        self.orders.push(Order::Drive([
            ahead * BY_HAND_SPEED * self.body.max_speed,
            left * BY_HAND_TURN * self.body.max_turn,
        ]));
    }

    pub(crate) fn mark(&mut self, name: String) {
        self.tell(&match self.teacher.as_ref().zip(self.engine.lesson()) {
            None => format!("{name} is not marked: no lesson is under way."),
            Some((_, lesson)) if lesson.is_full() => format!("{name} is not marked: the lesson is full."),
            Some((_, lesson)) if lesson.has_mark(&name) => format!("{name} is already marked, and stays where it was."),
            Some((teacher, _)) if teacher.has_point(&name) => {
                format!("Marked {name}, which will be numbered: the name is taken.")
            }
            Some(_) => format!("Marked {name}."),
        });
        self.marks.push(name);
    }

    /// Ends the lesson, with any marks that no tick has taken yet.
    pub fn end_lesson(&mut self) -> Option<Lesson> {
        let mut lesson = self.engine.end_lesson()?;
        self.marks.drain(..).for_each(|name| lesson.mark(name));
        Some(lesson)
    }

    /// A line for the terminal and the console.
    pub(crate) fn tell(&mut self, text: &str) {
        self.commentary.line(self.time, text);
        self.attendant.iter_mut().for_each(|attendant| attendant.narrator.note(text.to_owned()));
    }

    fn take_deep_answer(&mut self) -> Option<DeepAnswer> {
        let answer = self.deep.as_mut()?.take_answer(self.time).unwrap_or_else(|Crashed| {
            self.deep = None;
            self.orders.push(Order::Pause);
            self.tell("The deep model has crashed, so the robot pauses. If it is resumed, it sees without that model.");
            None
        })?;
        self.record(|| Input::DeepAnswer(answer.clone()));
        Some(answer)
    }

    fn circumstances(&mut self) -> Circumstances {
        let mut circumstances = Circumstances::default();
        circumstances.battery = self.driven.robot().battery();
        circumstances.wall_clock =
            Some(self.simulated_clock.map_or_else(wall_clock::now, |start| start + self.time as i64));
        circumstances.asked_tour = self.asked_tour.take();
        self.record(|| Input::Circumstances(circumstances.clone()));
        circumstances
    }

    fn record_tick(&mut self, senses: Senses, orders: Vec<Order>, outputs: &Outputs) {
        let (engine, is_bumped) = (&self.engine, senses.base.as_ref().is_ok_and(|base| base.bump.is_some()));
        let ended = self.recordings.add(|| {
            let notices = engine.notices().iter().map(ToString::to_string);
            let events = notices.chain(outputs.events.iter().map(Event::to_string)).collect();
            Input::Entry(Box::new(Entry::Tick(Tick { senses, orders, twist: outputs.twist, pan: outputs.pan, events })))
        });
        let failing = self.recordings.rolling.as_mut().and_then(|it| it.watch(self.time, is_bumped, outputs, engine));
        ended.iter().chain(&failing).for_each(|warning| self.tell(warning));
    }

    fn record(&mut self, input: impl FnOnce() -> Input) {
        self.recordings.add(input).iter().for_each(|warning| self.tell(warning));
    }

    fn listen_to_voice(&mut self) {
        let Some(voice) = &self.voice else { return };
        let finished = voice.finished();
        if self.spoken.replace(finished) != Some(finished) {
            self.orders.push(Order::Spoken(finished));
        }
        if let Some(trouble) = voice.take_trouble() {
            self.tell(&format!("That could not be heard: {trouble}."));
        }
    }

    fn speak(&self, events: &[Event]) {
        let Some(voice) = &self.voice else { return };
        for event in events {
            match event {
                Event::Said(text) => voice.utter(Utterance::Text(text.clone())),
                Event::Played(file) => voice.utter(Utterance::Sound(file.clone())),
                Event::Hushed => voice.hush(),
                _ => {}
            }
        }
    }

    /// Changes the simulated building, if that is what the robot is in.
    pub(crate) fn intervene(&mut self, intervention: Intervention) {
        if let Driven::Simulated(simulator) = &mut self.driven
            && let Err(error) = simulator.intervene(intervention)
        {
            self.tell(&format!("The simulated building stays as it was: {error}"));
        }
    }
}
