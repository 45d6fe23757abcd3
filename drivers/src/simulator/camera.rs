//! The simulated camera: late, a little askew, and able to fail. Seconds and radians.

use std::collections::VecDeque;
use std::f64::consts::TAU;
use std::sync::Arc;

use docent_engine::perception::{RobotModel, tags};
use docent_engine::primitives::geometry::{Pose, angle_of, least_by, position};
use docent_engine::primitives::{Camera, Frame, Picture, Twist};
use image::RgbImage;
use rand::Rng;
use rand_pcg::Pcg32;

use super::building::{Building, Door, HungRing};
use super::faults::Faults;
use super::setup::{CameraErrors, Setup};
use crate::simulator::render::{Decor, Film, Layout, Optics, Scene, Thing};

/// How often a mast sways, in hertz.
const SWAY: f64 = 1.7;
/// The speed at which it sways fully, in metres a second.
const SWAYING_SPEED: f64 = 0.5;
/// How fast the pan head turns, in radians a second: a hobby servo's pace.
const PAN_RATE: f64 = 3.0;
/// How long a driver waits for a picture before it reports trouble.
const STALL_NOTICED: f64 = 1.0;

/// Whether the camera works, and how it fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CameraState {
    /// A new picture every tick.
    Working,
    /// No pictures.
    Stalled,
    /// The last picture again and again, each time stamped as new.
    Frozen,
    /// Nothing but the sensor's noise, as with the lens covered.
    Black,
}

/// Draws the building as the robot saw it a moment ago.
pub struct SimulatedCamera {
    /// Whether it works.
    pub state: CameraState,
    /// 1 is a usual room.
    pub light: f64,
    errors: CameraErrors,
    faults: Faults,
    /// As it really is.
    camera: Camera,
    /// When the next picture is due.
    due_at: f64,
    film: Film,
    decor: Decor,
    scene_seed: u64,
    scene: Scene,
    /// Where the robot was and how it moved, oldest first, as far back as a picture can be late.
    moments: VecDeque<Moment>,
    max_pan: f64,
    wanted_pan: f64,
    last: Option<Frame>,
    random: Pcg32,
}

/// The robot at one step of the physics.
#[derive(Clone, Copy, Default)]
pub struct Moment {
    time: f64,
    /// Where it was.
    pub pose: Pose,
    motion: Twist,
    pan: f64,
}

impl SimulatedCamera {
    /// Decorates the building and mounts the camera.
    pub fn new(
        model: &RobotModel,
        setup: &Setup,
        faults: Faults,
        building: &Building,
        start: Pose,
        mut random: Pcg32,
    ) -> Self {
        let mut camera = faults.camera(&model.camera);
        camera.mount.pitch += setup.camera.pitch;
        let (decor, scene_seed) = (Decor::random(&mut random, setup.difficulty), random.random());
        Self {
            state: CameraState::Working,
            light: setup.light,
            errors: setup.camera,
            faults,
            due_at: 0.0,
            film: Film::with_optics(&camera, Optics { roll: faults.roll, ..Optics::default() }, random.random()),
            scene: scene(building, &decor, scene_seed),
            decor,
            scene_seed,
            moments: VecDeque::from([Moment { pose: start, ..Moment::default() }]),
            camera,
            max_pan: model.body.max_pan,
            wanted_pan: 0.0,
            last: None,
            random,
        }
    }

    /// Shows a change in the building's doors, with the same decor.
    pub fn rebuild(&mut self, building: &Building) {
        self.scene = scene(building, &self.decor, self.scene_seed);
    }

    /// Turns it on its mount.
    pub fn knock(&mut self, [pitch, roll, yaw]: [f64; 3]) {
        self.camera.mount.pitch += pitch;
        self.camera.mount.yaw += yaw;
        self.faults.roll += roll;
        let optics = Optics { roll: self.faults.roll, ..Optics::default() };
        self.film = Film::with_optics(&self.camera, optics, self.random.random());
    }

    /// What it draws.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// Starts the pan head turning.
    pub fn send_head_to(&mut self, angle: f64) {
        self.wanted_pan = angle.max(-self.max_pan).min(self.max_pan);
    }

    /// Notes where the robot is now.
    pub fn follow(&mut self, time: f64, pose: Pose, motion: Twist) {
        let last = self.moments.back().copied().unwrap_or_default();
        let reach = PAN_RATE * (time - last.time);
        self.moments.push_back(Moment {
            time,
            pose,
            motion,
            pan: last.pan + (self.wanted_pan - last.pan).clamp(-reach, reach),
        });
        let forgotten = time - self.errors.latency - self.faults.latency - self.errors.jitter;
        while self.moments.get(1).is_some_and(|moment| moment.time < forgotten) {
            self.moments.pop_front();
        }
    }

    /// Where the robot was and how it moved, to the nearest step of the physics.
    pub fn moment_at(&self, time: f64) -> Moment {
        least_by(&self.moments, |moment| (moment.time - time).abs()).copied().unwrap_or_default()
    }

    /// The picture that arrives at this time, if any does.
    pub fn deliver(&mut self, time: f64, things: &[Thing]) -> Option<Frame> {
        let exposed_at = time - self.errors.latency;
        if time < self.due_at - 1e-6 {
            return None;
        }
        self.due_at = (self.due_at + self.faults.frame_period).max(time);
        if self.faults.dropped > 0.0 && self.random.random_bool(self.faults.dropped) {
            return None;
        }
        let (width, height) = self.camera.lens.size;
        let picture = match (self.state, &self.last) {
            _ if exposed_at < 0.0 => return None,
            (CameraState::Stalled, _) => return None,
            (CameraState::Frozen, Some(last)) => Arc::clone(&last.picture),
            (CameraState::Black, _) => {
                let noise = |_, _| image::Rgb([self.random.random_range(0..4); 3]);
                Arc::new(Picture::from_rgb(RgbImage::from_fn(width, height, noise)))
            }
            (CameraState::Working | CameraState::Frozen, _) => {
                let really_at =
                    exposed_at - self.faults.latency + self.errors.jitter * self.random.random_range(-1.0..1.0);
                Arc::new(Picture::from_rgb(self.shoot(really_at, things)))
            }
        };
        self.last = Some(Frame { exposed_at, pan: self.moment_at(exposed_at).pan, picture });
        self.last.clone()
    }

    /// What a driver could tell of a failure. It cannot tell a frozen or black picture from a good one.
    pub fn trouble(&self, time: f64) -> Option<String> {
        let silence = time - self.errors.latency - self.last.as_ref().map_or(0.0, |last| last.exposed_at);
        (silence > STALL_NOTICED).then(|| "the simulated camera has stalled".to_owned())
    }

    fn shoot(&mut self, time: f64, things: &[Thing]) -> RgbImage {
        let Moment { pose, motion, pan, .. } = self.moment_at(time);
        let picture = self.film.shoot(&self.scene, things, pose * self.camera.mount.panned_by(pan), motion, self.light);
        let nod = self.errors.nod * (motion.speed.abs() / SWAYING_SPEED).min(1.0) * (TAU * SWAY * time).sin();
        // For a degree or so, tilting the camera is much the same as sliding its picture, and far cheaper.
        slide_up(picture, nod * self.camera.lens.focal.y * self.faults.roll.cos())
    }
}

fn scene(building: &Building, decor: &Decor, seed: u64) -> Scene {
    let mut scene = Scene::new(&layout(building), decor, seed);
    for tag in &building.tags {
        if let Some(pattern) = tags::pattern(tag.id) {
            scene.hang_picture(position(&tag.pose), tag.pose.rotation.angle(), tag.height, tag.width, pattern);
        }
    }
    scene
}

fn layout(building: &Building) -> Layout {
    let door = |door: &Door| {
        let ([a, b], right_angle) = (door.opening, TAU / 4.0);
        (nalgebra::center(&a, &b), angle_of(b - a) - right_angle, (b - a).norm())
    };
    let ring =
        |ring: &HungRing| (position(&ring.pose), ring.pose.rotation.angle(), ring.height, ring.diameter, ring.inner);
    Layout {
        walls: building.walls.segments().to_vec(),
        doorways: building.doors.iter().map(door).collect(),
        shut_doors: building.doors.iter().filter(|door| door.shut).map(door).collect(),
        rings: building.rings.iter().map(ring).collect(),
    }
}

/// Moves a picture up by a number of rows that need not be whole, repeating its edge.
fn slide_up(picture: RgbImage, rows: f64) -> RgbImage {
    if rows == 0.0 {
        return picture;
    }
    let (stride, last) = (3 * picture.width() as usize, f64::from(picture.height()) - 1.0);
    let row = |y: f64| &picture.as_raw()[y.clamp(0.0, last) as usize * stride..][..stride];
    let share = ((rows - rows.floor()) * 256.0) as u16;
    let mut slid = RgbImage::new(picture.width(), picture.height());
    for (y, levels) in slid.chunks_exact_mut(stride).enumerate() {
        let from = y as f64 + rows.floor();
        for (level, (&upper, &lower)) in levels.iter_mut().zip(row(from).iter().zip(row(from + 1.0))) {
            *level = ((u16::from(upper) * (256 - share) + u16::from(lower) * share + 128) >> 8) as u8;
        }
    }
    slid
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nod_slides_the_picture_by_part_of_a_row() {
        let ramp = RgbImage::from_fn(1, 4, |_, y| image::Rgb([y as u8 * 40; 3]));
        let slid = |rows| slide_up(ramp.clone(), rows).pixels().map(|pixel| pixel[0]).collect::<Vec<_>>();
        assert_eq!(slid(0.25), [10, 50, 90, 120]);
        assert_eq!(slid(-1.5), [0, 0, 20, 60]);
    }
}
