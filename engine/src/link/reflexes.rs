//! What stays aboard: vision, and the guard with a local map of its own.

use std::sync::Arc;

use super::{Command, Description, Report, View};
use crate::geometry::Point;
use crate::guard::{Guard, Hazards, Restraint};
use crate::local::Vicinity;
use crate::perception::{CalibrationPrior, Notice, Perception};
use crate::robot::{Frame, RobotModel, Senses, Twist};
use crate::vision::packed::Packer;
use crate::vision::{Sight, Targets, VisionSettings};

/// A command lapses this many seconds after the report that it answers. With one more tick, that is under half a second.
pub const SILENCE: f64 = 0.38;
/// Seconds between reports: at least, at most, and while no station answers.
const PACE: (f64, f64, f64) = (0.08, 0.15, 0.25);

/// The robot's half of the engine. Like the whole, it has no clock or socket of its own.
pub struct Reflexes {
    session: u64,
    description: Description,
    perception: Perception,
    packer: Packer,
    guard: Guard,
    vicinity: Vicinity,
    nearby: Vec<Point>,
    /// The exposure and view of the newest picture that has not been reported.
    unsent: Option<(f64, View)>,
    command: Option<Command>,
    time: f64,
    reported_at: f64,
}

impl Reflexes {
    /// For a robot that has been measured with care. `session` should differ at each start.
    pub fn new(robot: &RobotModel, session: u64) -> Self {
        Self::with_prior(robot, CalibrationPrior::default(), session)
    }

    /// The same, for a robot that is known only as well as `prior` says. The station is told the stated lens, and the
    /// pitch as it is measured.
    pub fn with_prior(robot: &RobotModel, prior: CalibrationPrior, session: u64) -> Self {
        let perception = Perception::new(robot, prior);
        let description = Description { body: robot.body, camera: perception.camera(), mask: perception.body_mask() };
        let vision = VisionSettings { body: description.mask.clone(), ..robot.vision.clone() };
        Self {
            session,
            packer: Packer::new(&RobotModel { body: robot.body, camera: description.camera.clone(), vision }),
            description,
            perception,
            guard: Guard::new(robot.body),
            vicinity: Vicinity::new(robot.body.radius),
            nearby: Vec::new(),
            unsent: None,
            command: None,
            time: 0.0,
            reported_at: f64::NEG_INFINITY,
        }
    }

    /// Takes a command from the station.
    pub fn hear(&mut self, command: Command) {
        let is_newer = self.command.is_none_or(|last| command.answers.1 >= last.answers.1);
        if command.answers.0 == self.session && command.answers.1 <= milliseconds(self.time) && is_newer {
            self.perception.vision.look_for(Targets { tags: command.wants_tags, ..Targets::default() });
            self.command = Some(command);
        }
    }

    /// The command in force; `None` when the link is silent.
    pub fn command(&self) -> Option<Command> {
        self.command.filter(|command| self.time - command.answers.1 as f64 / 1000.0 < SILENCE)
    }

    /// Takes in the senses, and gives a report if one is due.
    pub fn sense(&mut self, senses: Senses) -> Option<Report> {
        let Senses { time, base, frame, mut camera_trouble } = senses;
        let mut sight = None;
        self.time = time;
        self.perception.notices.clear();
        let base = base.map(|reading| self.perception.add_odometry(time, reading));
        if let Ok(reading) = &base {
            self.vicinity.feel(time, reading);
            match frame.map(|frame| self.look(&frame)).transpose() {
                Ok(seen) => sight = seen,
                Err(trouble) => camera_trouble = Some(trouble),
            }
        }
        self.guard.allow_for(self.perception.limits());
        self.guard.watch(time, base.clone(), sight.as_deref(), camera_trouble.clone());

        let is_answered = self.command().is_some();
        let pace = if !is_answered {
            PACE.2
        } else if self.unsent.is_some() {
            PACE.0
        } else {
            PACE.1
        };
        (time - self.reported_at >= pace).then(|| {
            self.reported_at = time;
            Report {
                session: self.session,
                time: milliseconds(time),
                base,
                camera_trouble,
                description: (!is_answered).then(|| self.description.clone()),
                view: self.unsent.take().map(|(exposed_at, view)| View { age: time - exposed_at, ..view }),
            }
        })
    }

    /// What the last senses showed about the camera and the wheels.
    pub fn notices(&self) -> &[Notice] {
        &self.perception.notices
    }

    /// The speeds for the wheels, and why they are less than the station asked.
    pub fn act(&mut self) -> (Twist, Option<Restraint>) {
        let wanted = self.command().map_or(Twist::STOP, |command| command.twist);
        self.vicinity.list_nearby(&mut self.nearby);
        self.guard.filter(wanted, &Hazards { obstacles: &self.nearby, zone_speed: f64::INFINITY })
    }

    fn look(&mut self, frame: &Frame) -> Result<Arc<Sight>, String> {
        let seen = self.perception.step(frame, |_| None).map_err(|error| error.to_string())?;
        if !seen.sight.blind && !self.guard.has_seen(&seen.sight) {
            self.vicinity.map.see(self.time, &seen.viewpoint(), &seen.sight.rays);
        }
        let packed = self.packer.pack(&seen.sight, seen.picture.as_ref().unwrap_or(&frame.picture).size());
        self.unsent = Some((seen.exposed_at, View { age: 0.0, pan: frame.pan, sight: packed }));
        Ok(seen.sight)
    }
}

fn milliseconds(time: f64) -> u64 {
    (time * 1000.0) as u64
}
