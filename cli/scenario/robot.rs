//! A scenario's robot: what it is really like, and what the engine is told about it.

use docent_drivers::simulator::{BatterySetup, Faults, Motors, Setup, Simulator, SimulatorError};
use docent_engine::perception::{CalibrationPrior, LensSource, MountSource, RobotModel, SimpleLens, WheelSource};
use docent_engine::primitives::Chassis;
use docent_engine::primitives::geometry::Pose;
use docent_engine::{Engine, Mission, Program};
use docent_grammar::World;
use docent_grammar::model::Dock;

use super::file::{CameraErrors, Described};

/// What a robot file that states no `fov` and no `pitch` starts from, in degrees.
const USUAL_FIELD_OF_VIEW: f64 = 75.0;
const USUAL_PITCH: f64 = 20.0;
/// With those left out, they are wrong by this many times as much as a taped camera's.
const BARE_ERRORS: f64 = 2.0;

pub struct ScenarioRobot {
    pub model: RobotModel,
    pub prior: CalibrationPrior,
    pub chassis: Chassis,
    /// How much furniture and how many visitors its building gets.
    pub company: (usize, usize),
    /// The docks that stand in that building.
    pub docks: Vec<Dock>,
    pub battery: Option<BatterySetup>,
    pub described: Described,
    pub errors: CameraErrors,
}

impl ScenarioRobot {
    pub fn simulator(&self, building: &World, setup: Setup) -> Result<Simulator, SimulatorError> {
        let faults = self.faults(setup.seed);
        let mut simulator = Simulator::with_faults(building, &self.model, setup, faults)?.with_chassis(self.chassis);
        simulator.add_furniture(self.company.0)?;
        simulator.set_docks(&self.docks);
        self.battery.into_iter().try_for_each(|battery| simulator.set_battery(battery))?;
        simulator.add_visitors(self.company.1)?;
        Ok(simulator)
    }

    pub fn engine(&self, program: Program, mission: Mission, start: Option<Pose>) -> Engine {
        let (mut model, mut prior) = (self.model.clone(), self.prior);
        let lens = &mut model.camera.lens;
        match self.described {
            Described::Exact => {}
            Described::Taped => {
                *lens = SimpleLens::new(SimpleLens::like(lens, 0.0).field_of_view).sized(lens.size);
                prior.lens = LensSource::FieldOfView;
                prior.mount = MountSource::Stated;
            }
            Described::Bare => {
                *lens = SimpleLens::new(USUAL_FIELD_OF_VIEW.to_radians()).sized(lens.size);
                model.camera.mount.pitch = USUAL_PITCH.to_radians();
                prior.lens = LensSource::Unknown;
                prior.mount = MountSource::Unknown;
            }
        }
        Engine::with_prior(&model, prior, program, mission, start).with_chassis(self.chassis)
    }

    /// The faults that the seed picks, but for those that the scenario sets.
    fn faults(&self, seed: u64) -> Faults {
        let mut faults = if self.described == Described::Exact { Faults::default() } else { Faults::taped(seed) };
        if self.described == Described::Bare {
            faults.pitch *= BARE_ERRORS;
            faults.field_of_view *= BARE_ERRORS;
        }
        let CameraErrors { pitch, roll, yaw, height, fov, distortion, latency, frame_rate, dropped } = self.errors;
        faults.pitch = pitch.map_or(faults.pitch, f64::to_radians);
        faults.roll = self.prior.roll + roll.map_or(faults.roll, f64::to_radians);
        faults.yaw = yaw.map_or(faults.yaw, f64::to_radians);
        faults.height = height.unwrap_or(faults.height);
        faults.field_of_view = fov.unwrap_or(faults.field_of_view);
        faults.distortion = distortion.or(faults.distortion);
        faults.latency = latency.unwrap_or(faults.latency);
        faults.frame_period = frame_rate.map_or(faults.frame_period, f64::recip);
        faults.motors = (self.prior.wheels == WheelSource::Uncounted).then(|| Motors::cheap(seed));
        faults.dropped = dropped.unwrap_or(faults.dropped);
        faults
    }
}
