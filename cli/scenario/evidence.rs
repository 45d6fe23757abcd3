//! The seconds before a trial went wrong, kept so that nobody has to run it again to see why.

use std::collections::VecDeque;
use std::fs::File;

use docent_drivers::recording::{Entry, Recorder, Tick};
use docent_drivers::simulator::Truth;
use docent_engine::primitives::{Lens, Senses};
use docent_engine::{Engine, Outputs};

use crate::drawing::film::{self, Film};

#[derive(Debug)]
pub struct Evidence {
    pub film: Film,
    ticks: VecDeque<Tick>,
    lens: Lens,
}

impl Evidence {
    pub fn new(lens: Lens) -> Self {
        Self { film: Film::default(), ticks: VecDeque::new(), lens }
    }

    pub fn add(&mut self, senses: Senses, outputs: &Outputs, engine: &Engine, truth: &Truth) {
        let (twist, pan, events) =
            (outputs.twist, outputs.pan, outputs.events.iter().map(ToString::to_string).collect());
        self.film.add(truth.time, twist, engine, Some(truth));
        self.ticks.push_back(Tick { senses, orders: Vec::new(), twist, pan, events });
        while self.ticks.pop_front_if(|tick| truth.time - tick.senses.time > film::SECONDS).is_some() {}
    }

    /// Writes the pictures, odometry, commands and events as an MCAP file.
    pub fn record(&self, file: File) -> Result<(), String> {
        let mut recorder = Recorder::to_file(file, self.lens.clone(), true);
        self.ticks.iter().try_for_each(|tick| recorder.add(Entry::Tick(tick.clone())))?;
        recorder.finish()
    }
}
