//! What the program around the engine does in a trial: it keeps a wall clock and a saved state, and can be killed.

use docent_drivers::Robot;
use docent_drivers::simulator::{Mishap, Simulator, SimulatorError};
use docent_engine::primitives::{Circumstances, Senses, Twist};
use docent_engine::{Checkpoint, Engine};

use crate::project::state_file::SHORTEST_PERIOD;
use crate::system::wall_clock::at_time_of_day;

/// Seconds from a kill until the program runs again, as under the systemd unit.
const RESTART_TAKES: f64 = 5.0;
/// Every trial is on this day, which is a Wednesday.
const MIDNIGHT: i64 = 20_453 * 86_400;

pub struct Process {
    pub asked_tour: Option<String>,
    /// The simulator's time when the program was last started, and the wall clock when that showed zero.
    began_at: f64,
    clock: i64,
    /// As a run would have it in its file, and when it was saved.
    saved: (String, f64),
}

impl Process {
    pub fn new(time_of_day: u32) -> Self {
        let (clock, saved) = (at_time_of_day(MIDNIGHT, time_of_day), (String::new(), 0.0));
        Self { asked_tour: None, began_at: 0.0, clock, saved }
    }

    pub fn set_clock(&mut self, time: f64, time_of_day: u32) {
        self.clock = at_time_of_day(self.clock + time as i64, time_of_day) - time as i64;
    }

    /// The next senses on the program's own clock, and the circumstances then.
    pub fn sense(&mut self, simulator: &mut Simulator) -> (Senses, Circumstances) {
        let (mut senses, mut circumstances) = (simulator.sense(), Circumstances::default());
        circumstances.battery = simulator.battery();
        circumstances.wall_clock = Some(self.clock + senses.time as i64);
        circumstances.asked_tour = self.asked_tour.take();
        senses.time -= self.began_at;
        senses.frame.iter_mut().for_each(|frame| frame.exposed_at -= self.began_at);
        (senses, circumstances)
    }

    /// Saves the state as often as a run does.
    pub fn save(&mut self, time: f64, engine: &Engine) {
        if let Some(checkpoint) = (time - self.saved.1 >= SHORTEST_PERIOD).then(|| engine.checkpoint()).flatten() {
            self.saved = (serde_json::to_string(&checkpoint).unwrap_or_default(), time);
        }
    }

    /// Leaves the robot to its watchdog for a while, and gives the state from which the next engine carries on.
    pub fn restart(&mut self, simulator: &mut Simulator) -> Result<Option<Checkpoint>, SimulatorError> {
        let until = simulator.truth().time + RESTART_TAKES;
        simulator.drive(Twist::STOP);
        while self.began_at < until {
            self.began_at = simulator.sense().time;
        }
        simulator.suffer(Mishap::OdometryRestart)?;
        Ok(serde_json::from_str(&self.saved.0).ok())
    }
}
