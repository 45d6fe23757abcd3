//! The run's side of the console: it carries out what the page asks, and shows each tick.

use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use docent_drivers::simulator::Intervention;
use docent_engine::Outputs;
use docent_engine::primitives::Senses;

use super::drive::Drive;
use super::driven::Driven;
use crate::console::{Console, Narrator, Request};

/// The least time between two scenes.
const PACE: Duration = Duration::from_millis(70);

pub struct Attendant {
    pub console: Console,
    pub narrator: Narrator,
    shown_at: Option<Instant>,
    /// How many things have been dropped in the simulator.
    dropped: usize,
    /// A lesson that is being written, and then what to say of it.
    lessons: Vec<JoinHandle<String>>,
}

impl Attendant {
    pub fn new(console: Console, narrator: Narrator) -> Self {
        Self { console, narrator, shown_at: None, dropped: 0, lessons: Vec::new() }
    }
}

impl Drop for Attendant {
    fn drop(&mut self) {
        self.lessons.drain(..).for_each(|lesson| drop(lesson.join()));
    }
}

impl Drive {
    pub(crate) fn attend(&mut self) {
        let Some(attendant) = &mut self.attendant else { return };
        let written: Vec<_> = attendant.lessons.extract_if(.., |lesson| lesson.is_finished()).collect();
        let requests = attendant.console.requests();
        written.into_iter().flat_map(JoinHandle::join).for_each(|line| self.tell(&line));
        requests.into_iter().for_each(|request| self.grant(request));
    }

    fn grant(&mut self, request: Request) {
        let Some(attendant) = &mut self.attendant else { return };
        let name = |number| format!("thing {number}");
        match request {
            Request::Order(order) => self.orders.push(order),
            Request::Drive(ahead, left) => self.drive_by_hand(ahead, left),
            Request::Teach(_) if self.teacher.is_some() => {}
            Request::Teach(teacher) => {
                self.teacher = Some(*teacher);
                self.engine.begin_lesson();
                self.tell("The lesson has begun. Drive the route, or send the robot along it.");
            }
            Request::Visit(tour) => self.asked_tour = Some(tour),
            Request::Mark(name) => self.mark(name),
            Request::EndLesson => {
                if let Some((teacher, lesson)) = self.teacher.take().zip(self.end_lesson())
                    && let Some(attendant) = &mut self.attendant
                {
                    let world = self.engine.world().clone();
                    attendant
                        .lessons
                        .push(thread::spawn(move || teacher.finish(&lesson, &world).unwrap_or_else(|why| why)));
                }
            }
            Request::Drop(thing) => {
                attendant.dropped += 1;
                let name = name(attendant.dropped);
                self.intervene(Intervention::Place { name, thing });
            }
            Request::Clear => {
                for number in 1..=std::mem::take(&mut attendant.dropped) {
                    // One that there was no room for was never put down.
                    if let Driven::Simulated(simulator) = &mut self.driven {
                        drop(simulator.intervene(Intervention::Remove(name(number))));
                    }
                }
            }
            Request::Carry(pose) => self.intervene(Intervention::Carry(pose)),
        }
    }

    pub(crate) fn show(&mut self, senses: &Senses, outputs: &Outputs) {
        let Some(Attendant { console, narrator, shown_at, .. }) = &mut self.attendant else { return };
        narrator.tick(senses, outputs, &self.engine);
        if let Driven::Linked(remote) = &mut self.driven {
            remote.wants_picture |= console.wants_picture();
            remote.take_picture().into_iter().for_each(|picture| narrator.show(picture));
        }
        if shown_at.is_none_or(|at| at.elapsed() >= PACE) {
            *shown_at = Some(Instant::now());
            let mut scene = narrator.scene(&self.engine, outputs);
            scene.truth = if let Driven::Simulated(simulator) = &self.driven { Some(simulator.truth()) } else { None };
            console.show(scene);
        }
    }
}
