//! Keeps count of what the robot has begun and finished saying, so that a script can wait for it. Seconds.

use std::collections::{BTreeMap, VecDeque};

use super::Event;
use super::settings::SETTINGS;
use crate::control::{ActionId, Utterance};

#[derive(Default)]
pub(crate) struct Speech {
    begun: u64,
    finished: u64,
    has_voice: bool,
    /// The number of each unfinished utterance, and when it should end.
    due: VecDeque<(u64, f64)>,
    /// The number of the utterance that each action waits for.
    awaited: BTreeMap<ActionId, u64>,
}

impl Speech {
    pub fn is_speaking(&self) -> bool {
        self.finished < self.begun
    }

    /// Takes the voice's own count.
    pub fn set_finished(&mut self, finished: u64) {
        self.has_voice = true;
        self.finished = self.finished.max(finished.min(self.begun));
    }

    pub fn advance(&mut self, time: f64) {
        while let Some((number, _)) = self.due.pop_front_if(|(_, end)| *end <= time) {
            if !self.has_voice {
                self.finished = self.finished.max(number);
            }
        }
    }

    pub fn utter(&mut self, time: f64, utterance: Utterance, events: &mut Vec<Event>) {
        self.begun += 1;
        let start = match self.due.len() > SETTINGS.speech_backlog {
            true => self.due.pop_back().and(self.due.back()),
            false => self.due.back(),
        };
        self.due.push_back((self.begun, start.map_or(time, |&(_, end)| end) + utterance.seconds()));
        events.push(match utterance {
            Utterance::Text(text) => Event::Said(text),
            Utterance::Sound(file) => Event::Played(file),
        });
    }

    /// Cuts short whatever an action was waiting for, if that action is no longer asked for.
    pub fn keep_only(&mut self, is_asked: impl Fn(ActionId) -> bool, events: &mut Vec<Event>) {
        if self.awaited.iter().any(|(&id, &number)| !is_asked(id) && number > self.finished) {
            self.finished = self.begun;
            self.due.clear();
            events.push(Event::Hushed);
        }
        self.awaited.retain(|&id, _| is_asked(id));
    }

    /// Begins an action's utterance if it is new, and says whether it has been heard to its end.
    pub fn step(&mut self, time: f64, id: ActionId, utterance: &Utterance, events: &mut Vec<Event>) -> bool {
        if !self.awaited.contains_key(&id) {
            self.utter(time, utterance.clone(), events);
        }
        *self.awaited.entry(id).or_insert(self.begun) <= self.finished
    }
}
