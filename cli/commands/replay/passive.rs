//! Runs the engine as a passenger on another robot's drive. It sees and measures, and its commands go nowhere.

use std::path::Path;

use docent_drivers::config::robot_file::{self, RobotDescription};
use docent_drivers::hardware::ScaledOdometry;
use docent_drivers::recording::bag::TopicChoice;
use docent_engine::localisation::{Estimate, sightings};
use docent_engine::perception::{Calibration, LensSource, RobotModel, VisionError, WheelSource};
use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{BaseReading, Frame, Lens, Senses};
use docent_engine::{Engine, Localiser, Mission, Outputs, Program};
use docent_grammar::{Diagnostic, World};

use super::log::MOST_REPORTED;
use super::pairing::{Pairing, Step};
use super::source::Source;
use crate::project::{Project, Task};
use crate::system::disk::Disk;
use crate::system::failure::Failure;

/// The longest drive in seconds, which is eleven days. A longer one has its times in another unit.
const LONGEST_DRIVE: f64 = 1e6;

/// A drive to replay.
pub struct Drive<'a> {
    /// A JSON Lines log, a bag or a recording.
    pub log: &'a Path,
    pub robot: &'a Path,
    pub world: Option<&'a Path>,
    pub topics: TopicChoice,
}

/// A tick that has just been run.
pub struct Tick<'a> {
    pub step: &'a Step,
    pub senses: &'a Senses,
    pub outputs: &'a Outputs,
    pub replay: &'a PassiveReplay,
}

/// What a whole replay came to.
pub struct Summary {
    pub calibration: Calibration,
    pub seconds: f64,
    pub pictures: usize,
    /// How many lines, messages and pictures were reported and skipped.
    pub skipped: usize,
}

/// The engine, and what turns a log's steps into its senses.
pub struct PassiveReplay {
    pub engine: Engine,
    pub model: RobotModel,
    /// The engine takes no sightings by name, so a log that has them gets a belief of its own.
    localiser: Option<(Localiser, Option<Estimate>)>,
    start: f64,
    latency: f64,
    wheels: ScaledOdometry,
}

/// A source's steps. Whatever cannot be used is reported on the way.
struct Steps<'a> {
    source: Source<'a>,
    pairing: Pairing,
    skipped: usize,
}

impl Drive<'_> {
    /// What the engine is given to do, which is nothing.
    pub fn project(&self) -> Project {
        let task = Task::Mission(Mission::Behaviour("stand_by".to_owned()));
        Project { world: self.world.map(Path::to_owned), task }
    }

    /// Replays all of it, and shows each tick to `watch`.
    pub fn replay(&self, mut watch: impl FnMut(Tick<'_>) -> Result<(), Failure>) -> Result<Summary, Failure> {
        let robot = robot_file::load(&mut Disk, self.robot)?;
        // The behaviours beside the world are left out, since none of them is run.
        let ready = self.project().load_with(&mut Disk, None, &[])?;
        let world: Option<World> = self.world.map(|_| World::clone(ready.program.world()));
        let source = Source::open(self.log, &self.topics, world.as_ref())?;
        let mut steps = Steps { source, pairing: Pairing::default(), skipped: 0 };
        let (opening, size) = steps.up_to_a_picture(self)?;
        let lens = steps.source.lens.take();
        let start = opening.first().map_or(0.0, |step| step.time);
        let mut replay = PassiveReplay::new(&robot, lens, size, (ready.program, ready.mission), start);
        let (mut opening, mut seconds, mut pictures) = (opening.into_iter(), 0.0, 0);
        while let Some(step) = opening.next().or_else(|| steps.next()) {
            seconds = elapsed(start, step.time);
            self.check(&step, seconds, &replay.model.camera.lens)?;
            pictures += usize::from(step.picture.is_some());
            let (senses, outputs) = replay.tick(&step);
            watch(Tick { step: &step, senses: &senses, outputs: &outputs, replay: &replay })?;
        }
        if steps.pairing.unpaired > 0 {
            eprintln!(
                "warning: {} of the pictures were not used, having no odometry near them",
                steps.pairing.unpaired
            );
        }
        Ok(Summary { calibration: replay.engine.calibration(), seconds, pictures, skipped: steps.skipped })
    }

    /// Refuses a step that shows the whole log to be unusable.
    fn check(&self, step: &Step, seconds: f64, lens: &Lens) -> Result<(), Diagnostic> {
        if seconds > LONGEST_DRIVE {
            let message = format!("the drive lasts {seconds:.0} s or more, over the limit of {LONGEST_DRIVE:.0} s");
            return Err(self.error(message).hint("times are in seconds, and all on one clock"));
        }
        match &step.picture {
            Some((_, picture)) if !lens.suits(picture.pixels.size()) => {
                let error = VisionError::WrongShape { picture: picture.pixels.size(), lens: lens.size };
                Err(self.error(format!("picture {}: {error}", picture.number)))
            }
            _ => Ok(()),
        }
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::file_error(&self.log.display().to_string(), message)
    }
}

impl Steps<'_> {
    /// The steps up to the first with a picture, and that picture's size, which the engine needs from the start.
    fn up_to_a_picture(&mut self, drive: &Drive<'_>) -> Result<(Vec<Step>, (u32, u32)), Diagnostic> {
        let mut steps = Vec::new();
        for step in self.by_ref() {
            let size = step.picture.as_ref().map(|(_, picture)| picture.pixels.size());
            steps.push(step);
            if let Some(size) = size {
                return Ok((steps, size));
            }
        }
        Err(match (steps.len(), self.pairing.unpaired, self.skipped) {
            (0, ..) => drive.error("the log has no odometry").hint("Docent measures a camera against the wheels"),
            (_, 0, 0) => {
                drive.error("the log has no pictures").hint("for sightings alone, give --world and no --robot")
            }
            (_, 0, _) => drive.error("the log has no pictures that can be read"),
            _ => drive.error("no picture came while the odometry did").hint("both must be timed by one clock"),
        })
    }
}

impl Iterator for Steps<'_> {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        while self.pairing.ready.is_empty() {
            match self.source.readings.next() {
                Some(Ok(reading)) => self.pairing.add(reading),
                Some(Err(error)) => {
                    self.skipped += 1;
                    if self.skipped <= MOST_REPORTED {
                        eprint!("{}", error.render());
                    }
                }
                None => {
                    self.pairing.finish();
                    break;
                }
            }
        }
        self.pairing.ready.pop_front()
    }
}

impl PassiveReplay {
    fn new(
        robot: &RobotDescription,
        logged_lens: Option<Lens>,
        size: (u32, u32),
        (program, mission): (Program, Mission),
        start: f64,
    ) -> Self {
        let (mut model, mut prior) = (robot.model_for(size), robot.prior);
        // The commands of that drive were not ours, so its own odometry is all that there is to go by.
        if prior.wheels == WheelSource::Uncounted {
            prior.wheels = WheelSource::Skidding;
        }
        match logged_lens.filter(|_| !matches!(prior.lens, LensSource::Calibrated)) {
            Some(lens) if lens.suits(size) => {
                model.camera.lens = lens;
                prior.lens = LensSource::Calibrated;
            }
            Some(Lens { size: (width, height), .. }) => {
                eprintln!("warning: the bag's lens is not used: it is for {width}x{height}, another shape of picture");
            }
            None => {}
        }
        let mut engine = Engine::with_prior(&model, prior, program, mission, None).with_chassis(robot.chassis);
        engine.wait_out_faults();
        let (latency, wheels) = (robot.camera.latency, ScaledOdometry::new(robot.wheel_scale));
        Self { engine, model, localiser: None, start, latency, wheels }
    }

    /// Where the robot is believed to be: by the log's own sightings if it has any, and else by the pictures.
    pub fn estimate(&self) -> Estimate {
        self.localiser.as_ref().and_then(|&(_, estimate)| estimate).unwrap_or_else(|| self.engine.estimate())
    }

    fn tick(&mut self, step: &Step) -> (Senses, Outputs) {
        let time = elapsed(self.start, step.time);
        let frame = step.picture.as_ref().map(|(arrival, picture)| Frame {
            exposed_at: elapsed(self.start, *arrival) - self.latency,
            pan: 0.0,
            picture: picture.pixels.clone(),
        });
        let base = Ok(BaseReading { odometry: self.scaled(step.odometry), bump: None });
        let senses = Senses { time, base, frame, camera_trouble: None };
        let outputs = self.engine.tick(senses.clone());
        for &(seen_at, (landmark, bearing, range)) in &step.sightings {
            let new = || (Localiser::new(World::clone(self.engine.world())), None);
            let (localiser, _) = self.localiser.get_or_insert_with(new);
            localiser.see(elapsed(self.start, seen_at), sightings::named(landmark, bearing, range));
        }
        if let Some((localiser, estimate)) = &mut self.localiser {
            *estimate = Some(localiser.drive(time, self.engine.odometry()));
        }
        (senses, outputs)
    }

    /// The odometry with the robot file's `wheel_scale` applied to each step of it.
    fn scaled(&mut self, logged: Pose) -> Pose {
        // Degrees and quaternions differ in their last bits, and one drive must give one result in either form.
        let rounded = |value: f64| (value * 1e9).round() / 1e9;
        let logged = Pose::new(logged.translation.vector.map(rounded), rounded(logged.rotation.angle()));
        self.wheels.apply(logged)
    }
}

/// The seconds between two of a log's times, to the microsecond, since a Unix time is no more exact than that.
pub fn elapsed(from: f64, to: f64) -> f64 {
    ((to - from) * 1e6).round() / 1e6
}
