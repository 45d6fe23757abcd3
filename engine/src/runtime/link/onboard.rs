//! The stages that run on the robot when a base station drives it: perception, the costmap and the guard.

use super::{Command, Description, Packer, Report, View, Wishes};
use crate::costmap::LocalCostmap;
use crate::perception::{CalibrationPrior, Notice, Perception, PerceptionInputs, RobotModel, Targets, VisionSettings};
use crate::primitives::{Chassis, Senses, Twist};
use crate::safety::{Restraint, Safety, SafetyInputs};

/// A command lapses this many seconds after the report that it answers. With one more tick, that is under half a second.
pub const SILENCE: f64 = 0.38;
/// The least seconds between two reports, which holds when there is a new picture to tell of.
const SHORTEST_PERIOD: f64 = 0.08;
/// The seconds between reports when there is none.
const LONGEST_PERIOD: f64 = 0.15;
/// The seconds between reports while no station answers.
const UNANSWERED_PERIOD: f64 = 0.25;
/// The seconds for which pictures are still sent after the station last asked for them.
const WISH_LIFE: f64 = 3.0;

/// The robot's half of the engine. Like the whole, it has no clock or socket of its own.
pub struct OnboardEngine {
    perception: Perception,
    costmap: LocalCostmap,
    safety: Safety,
    session: u64,
    description: Description,
    packer: Packer,
    notices: Vec<Notice>,
    /// The exposure and view of the newest picture that has not been reported.
    unsent: Option<(f64, View)>,
    command: Option<Command>,
    /// With the time at which they came.
    wishes: Option<(Wishes, f64)>,
    time: f64,
    reported_at: f64,
}

impl OnboardEngine {
    /// For a robot that has been measured with care. `session` should differ at each start.
    pub fn new(robot: &RobotModel, session: u64) -> Self {
        Self::with_prior(robot, CalibrationPrior::default(), session)
    }

    /// The same, for a robot that is known only as well as `prior` says. The station is told the stated lens, and the
    /// pitch as it is measured.
    pub fn with_prior(robot: &RobotModel, prior: CalibrationPrior, session: u64) -> Self {
        let perception = Perception::new(robot, prior);
        let (camera, mask) = perception.upright_camera();
        let vision = VisionSettings { body: mask.clone(), ..robot.vision.clone() };
        Self {
            perception,
            costmap: LocalCostmap::new(robot.body.radius),
            safety: Safety::new(robot.body),
            session,
            packer: Packer::new(&RobotModel { body: robot.body, camera: camera.clone(), vision }),
            description: Description { body: robot.body, camera, mask },
            notices: Vec::new(),
            unsent: None,
            command: None,
            wishes: None,
            time: 0.0,
            reported_at: f64::NEG_INFINITY,
        }
    }

    /// The same for a robot of this build. The station plans for a round robot of the body's radius.
    pub fn with_chassis(mut self, chassis: Chassis) -> Self {
        self.perception.set_chassis(chassis);
        self.costmap.set_footprint(chassis.footprint(self.description.body.radius));
        self
    }

    /// Takes a command from the station.
    pub fn add_command(&mut self, command: Command) {
        let is_newer = self.command.is_none_or(|last| command.answers.1 >= last.answers.1);
        if command.answers.0 == self.session && command.answers.1 <= milliseconds(self.time) && is_newer {
            self.perception.look_for(Targets { tags: command.wants_tags, ..Targets::default() });
            self.command = Some(command);
        }
    }

    /// The command in force; `None` when the link is silent.
    pub fn command(&self) -> Option<Command> {
        self.command.filter(|command| self.time - command.answers.1 as f64 / 1000.0 < SILENCE)
    }

    /// Takes what the station asks for beside its command.
    pub fn add_wishes(&mut self, wishes: Wishes) {
        self.wishes = Some((wishes, self.time)).filter(|_| wishes.session == self.session).or(self.wishes);
    }

    /// Those in force. Pictures go on through a short silence, but whatever moves the robot needs a command too.
    pub fn wishes(&self) -> Wishes {
        let Some((wishes, then)) = self.wishes.filter(|(_, then)| self.time - then < WISH_LIFE) else {
            return Wishes::default();
        };
        let may_move = self.command().is_some() && self.time - then < SILENCE && !self.safety.has_fault();
        Wishes { homing: wishes.homing && may_move, cleared_dock: wishes.cleared_dock.filter(|_| may_move), ..wishes }
    }

    /// Takes in the senses, and gives a report if one is due.
    pub fn sense(&mut self, senses: Senses) -> Option<Report> {
        let inputs = PerceptionInputs {
            deep_answer: None,
            remote_sight: None,
            believed_at: None,
            needs_layout: !self.wishes().pictures,
            is_calibrating: false,
            has_begun_calibrating: false,
        };
        let percepts = self.perception.step(senses, inputs);
        self.safety.watch(&percepts);
        self.costmap.dock = self.wishes().cleared_dock.map(|dock| self.costmap.odometry * dock);
        self.costmap.step(&percepts);

        if let Some(seen) = &percepts.observation
            && let Some(picture) = &seen.picture
        {
            let sight = self.packer.pack(&seen.sight, picture.size());
            self.unsent = Some((seen.exposed_at, View { age: 0.0, pan: seen.pan, sight }));
        }
        self.time = percepts.time;
        self.notices = percepts.notices;
        let is_answered = self.command().is_some();
        let period = match (is_answered, &self.unsent) {
            (false, _) => UNANSWERED_PERIOD,
            (true, Some(_)) if self.wishes().pictures => 0.0,
            (true, Some(_)) => SHORTEST_PERIOD,
            (true, None) => LONGEST_PERIOD,
        };
        (self.time - self.reported_at >= period).then(|| {
            self.reported_at = self.time;
            Report {
                session: self.session,
                time: milliseconds(self.time),
                base: percepts.base,
                camera_trouble: percepts.camera_trouble,
                description: (!is_answered).then(|| self.description.clone()),
                view: self.unsent.take().map(|(exposed_at, view)| View { age: self.time - exposed_at, ..view }),
            }
        })
    }

    /// What the last senses showed about the camera and the wheels.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The speeds for the wheels, and why they are less than the station asked.
    pub fn act(&mut self) -> (Twist, Option<Restraint>) {
        let wanted = self.command().map_or(Twist::STOP, |command| command.twist);
        let (cleared_dock, clock) = (self.wishes().cleared_dock, self.time);
        let (twist, _) =
            self.safety.step(wanted, SafetyInputs { costmap: &self.costmap, checks_floor: false, cleared_dock, clock });
        (twist, self.safety.restraint.clone())
    }
}

fn milliseconds(time: f64) -> u64 {
    (time * 1000.0) as u64
}
