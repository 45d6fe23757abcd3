//! How a real owner's robot differs from its robot file, and what befalls it on the way. Metres, radians and seconds.

use docent_engine::perception::SimpleLens;
use docent_engine::primitives::geometry::Vector;
use docent_engine::primitives::{Camera, Mount};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use super::setup::within;
use super::{Motors, Simulator, SimulatorError, TICK};

/// What is wrong with a robot's description, beyond the small errors of its [`Setup`](super::Setup). The default is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Faults {
    /// How much further down the camera points than the model says, and how much further left.
    pub pitch: f64,
    /// See `pitch`.
    pub yaw: f64,
    /// Its turn about its own axis, clockwise as seen from behind. Upside down is pi.
    pub roll: f64,
    /// How much higher it is.
    pub height: f64,
    /// The share by which its view is wider.
    pub field_of_view: f64,
    /// Its lens's distortion as in [`SimpleLens`], in place of the model's.
    pub distortion: Option<f64>,
    /// How much later its pictures come than the driver believes.
    pub latency: f64,
    /// The seconds between its pictures, if that is more than a tick.
    pub frame_period: f64,
    /// The share of its pictures that are lost on the way.
    pub dropped: f64,
    /// The share by which both wheels are too large.
    pub wheel_size: f64,
    /// With these it has no encoders, and takes each command as powers.
    pub motors: Option<Motors>,
}

/// Something that happens to the robot itself. It is not told.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mishap {
    /// The camera turns on its mount by this pitch, roll and yaw.
    Knock([f64; 3]),
    /// Someone slides the robot this far over the floor, in the world's frame, which takes a second.
    Push(Vector),
    /// The base's odometry starts again from zero.
    OdometryRestart,
}

impl Faults {
    /// Those of a camera that has been taped on, and described from its box and by eye. The seed picks them.
    pub fn taped(seed: u64) -> Self {
        let mut random = Pcg32::seed_from_u64(seed ^ 0x7a9e_d0c3);
        let mut off_by =
            |least: f64, most: f64| random.random_range(least..most) * if random.random() { 1.0 } else { -1.0 };
        Self {
            pitch: off_by(2.0, 5.0).to_radians(),
            yaw: off_by(0.0, 4.0).to_radians(),
            roll: off_by(0.0, 3.0).to_radians(),
            height: off_by(0.0, 0.02),
            field_of_view: off_by(0.03, 0.1),
            distortion: Some(0.3 + off_by(0.0, 0.25)),
            latency: 0.15 + off_by(0.0, 0.07),
            frame_period: 0.0,
            dropped: 0.03,
            wheel_size: off_by(0.0, 0.03),
            motors: None,
        }
    }

    /// The camera as it really is, but for its roll.
    pub(super) fn camera(&self, stated: &Camera) -> Camera {
        let Mount { height, forward, pitch, yaw } = stated.mount;
        // A low camera is measured better than a high one.
        let height = height + self.height.clamp(-0.2 * height, f64::INFINITY);
        let mount = Mount { height, forward, pitch: pitch + self.pitch, yaw: yaw + self.yaw };
        if self.field_of_view == 0.0 && self.distortion.is_none() {
            return Camera { lens: stated.lens.clone(), mount };
        }
        let mut lens = SimpleLens::like(&stated.lens, 0.0);
        lens.field_of_view *= 1.0 + self.field_of_view;
        lens.distortion = SimpleLens::new(lens.field_of_view).distortion.max(self.distortion.unwrap_or_default());
        Camera { lens: lens.sized(stated.lens.size), mount }
    }

    pub(super) fn check(&self) -> Result<(), SimulatorError> {
        let settings = [
            ("camera's error of pitch", self.pitch, -0.8..=0.8),
            ("camera's error of yaw", self.yaw, -0.8..=0.8),
            ("camera's roll", self.roll, -13.0..=13.0),
            ("camera's error of height", self.height, -0.5..=0.5),
            ("error of the field of view", self.field_of_view, -0.5..=1.5),
            ("lens's distortion", self.distortion.unwrap_or_default(), 0.0..=1.2),
            ("camera's extra latency", self.latency, 0.0..=1.5),
            ("time between pictures", self.frame_period, 0.0..=20.0 * TICK),
            ("share of pictures that are dropped", self.dropped, 0.0..=0.9),
            ("error of the wheels' size", self.wheel_size, -0.3..=0.3),
        ];
        settings.into_iter().try_for_each(|(what, value, allowed)| within(what, value, allowed))
    }
}

impl Simulator {
    /// Has something happen to the robot, which the next ticks show.
    pub fn suffer(&mut self, mishap: Mishap) -> Result<(), SimulatorError> {
        match mishap {
            Mishap::Knock(angles) => {
                angles.iter().try_for_each(|&angle| within("angle of a knock", angle, -0.8..=0.8))?;
                self.camera.knock(angles);
            }
            Mishap::Push(by) => {
                within("length of a push", by.norm(), 0.0..=2.0)?;
                self.base.push(by);
            }
            Mishap::OdometryRestart => self.base.restart_odometry(),
        }
        Ok(())
    }
}
