//! Finds the camera's height, pitch and yaw, and the wheels' scale, from a short drive towards a ring, as SAM did.
//!
//! The ring stays where it is while the robot moves. So the right mount is the one under which every sighting of it,
//! carried back by the odometry, falls on one spot, at the ring's known height.
//! A camera turned aside looks much like wheels that veer, so the yaw also needs the room's vanishing point, which shows
//! how the robot really turned. Metres and radians.

use docent_engine::perception::vanishing_point::VanishingPoint;
use docent_engine::perception::{Optics, RobotModel, Vision};
use docent_engine::primitives::geometry::{Pose, wrap};
use docent_engine::primitives::{Mount, Twist};
use docent_engine::safety::{Guard, GuardInputs};
use nalgebra::{Point2, Point3, Rotation2, Vector3};

use super::least_squares::minimise;
use crate::Robot;

/// The robot stops this often on the way, and no nearer to the ring than the second distance.
const STRIDE: f64 = 0.15;
const NEAREST: f64 = 0.7;
const LEAST_DRIVE: f64 = 0.5;
const LONGEST_DRIVE: f64 = 2.5;
const SPEED: f64 = 0.15;
/// Seconds at each stop for the mast and the picture to settle.
const SETTLING: f64 = 0.7;
/// Seconds at each stop in all.
const DWELL: f64 = 1.4;
/// A stride that takes longer than this is held up.
const PATIENCE: f64 = 5.0;
/// How well a ring's direction and range are measured, and how much uncalibrated wheels veer in a metre.
const ANGLE_SIGMA: f64 = 0.001;
const RANGE_SIGMA: f64 = 0.01;
const VEER_SIGMA: f64 = 0.03;
/// How much the heading wanders in a stride, and the least doubt of a vanishing point.
const WANDER_SIGMA: f64 = 0.004;
const AXIS_SIGMA: f64 = 0.002;
/// The yaw is found only if this share of the stops show a vanishing point.
const AXIS_SHARE: f64 = 0.6;

/// The ring that the robot faces.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// Its outer diameter.
    pub diameter: f64,
    /// Of its centre above the floor.
    pub height: f64,
}

/// What a drive showed.
#[derive(Clone, Copy, Debug)]
pub struct MountFit {
    /// The mount. Its `forward` is as it was given, and so is its `yaw` if that could not be found.
    pub mount: Mount,
    /// The distance really driven for each metre reported. A ring printed at the wrong size shows here too.
    pub wheel_scale: f64,
    /// The sightings' root mean square error, where 1 is what is expected.
    pub misfit: f64,
}

/// What was seen at one stop, in the camera's frame.
struct Stop {
    odometry: Pose,
    ring: Vector3<f64>,
    axes: Vec<VanishingPoint>,
}

/// Drives towards the ring in short steps, and fits the mount. The floor before the robot must be clear: until the
/// mount is known the guard has no ranges, and minds only the bumper and the health of the base and camera.
pub fn measure(
    robot: &mut dyn Robot,
    model: &RobotModel,
    ring: Target,
    is_wanted: &dyn Fn() -> bool,
) -> Result<MountFit, String> {
    let mut vision = Vision::new(Optics::Lens(model.camera.lens.clone()), model.vision.clone());
    let (mut guard, mut stops) = (Guard::new(model.body), Vec::<Stop>::new());
    let (mut since, mut is_driving, mut seen, mut axes) = (None, false, Vec::new(), Vec::new());
    while is_wanted() {
        let senses = robot.sense();
        let sight = senses
            .frame
            .map(|frame| vision.see(&frame.picture, None))
            .transpose()
            .map_err(|error| error.to_string())?;
        guard.watch(senses.time, senses.base.clone(), sight.as_ref(), senses.camera_trouble);
        let wanted = if is_driving { Twist { speed: SPEED, turn: 0.0 } } else { Twist::STOP };
        let (twist, restraint) = guard.filter(wanted, &GuardInputs { obstacles: &[], zone_speed: f64::INFINITY });
        robot.drive(twist);
        let (waited, odometry) =
            (senses.time - *since.get_or_insert(senses.time), senses.base.map(|reading| reading.odometry));
        if waited > PATIENCE {
            return Err(
                restraint.map_or("the wheels do not turn".to_owned(), |why| format!("the robot cannot go on: {why}"))
            );
        }
        let (Ok(odometry), None) = (odometry, restraint) else { continue };
        let driven =
            |stop: Option<&Stop>| stop.map_or(0.0, |stop| stop.odometry.inv_mul(&odometry).translation.vector.norm());
        if is_driving {
            (is_driving, since) = if driven(stops.last()) < STRIDE { (true, since) } else { (false, None) };
        } else if waited < DWELL {
            let largest = sight
                .iter()
                .flat_map(|sight| &sight.rings)
                .max_by(|a, b| a.radius_in_pixels.total_cmp(&b.radius_in_pixels));
            seen.extend(
                largest.filter(|_| waited > SETTLING).map(|found| found.ray * found.range_in_diameters * ring.diameter),
            );
            axes.extend(sight.and_then(|sight| sight.vanishing_point).filter(|it| it.is_sure() && waited > SETTLING));
        } else {
            let at = (!seen.is_empty()).then(|| seen.iter().sum::<Vector3<f64>>() / seen.len() as f64);
            stops.extend(at.map(|ring| Stop { odometry, ring, axes: std::mem::take(&mut axes) }));
            if at.zip(stops.first()).is_some_and(|(at, first)| at.norm() > first.ring.norm() + STRIDE) {
                return Err(
                    "the robot is moving away from the ring; `docent doctor --nudge` checks its wheels".to_owned()
                );
            }
            if at.is_none_or(|at| at.norm() < NEAREST + model.body.radius + STRIDE)
                || driven(stops.first()) > LONGEST_DRIVE
            {
                return match stops.is_empty() || driven(stops.first()) < LEAST_DRIVE {
                    true => {
                        Err("the ring was not in view for long enough; stand the robot about 2 m from it, facing it"
                            .to_owned())
                    }
                    false => Ok(fit(&stops, model.camera.mount, ring)),
                };
            }
            is_driving = true;
            since = None;
            seen = Vec::new();
        }
    }
    Err("it was interrupted".to_owned())
}

fn fit(stops: &[Stop], given: Mount, ring: Target) -> MountFit {
    let with_axes = stops.iter().filter(|stop| !stop.axes.is_empty()).count();
    let finds_yaw = with_axes as f64 >= AXIS_SHARE * stops.len() as f64;
    let mount_of = |values: &[f64]| Mount {
        height: values[0],
        pitch: values[1],
        yaw: if finds_yaw { values[2] } else { given.yaw },
        ..given
    };
    let errors = |values: &[f64]| {
        let (mount, &[scale, veer, x, y, axis, ref wanders @ ..]) = (mount_of(values), &values[3..]) else {
            return Vec::new();
        };
        let (to_camera, mut errors) = (mount.to_robot().inverse(), vec![veer / VEER_SIGMA]);
        let (mut at, mut last) = (Pose::identity(), stops[0].odometry);
        for (stop, wander) in stops.iter().zip(wanders) {
            let moved = std::mem::replace(&mut last, stop.odometry).inv_mul(&stop.odometry);
            let swerve = veer * moved.translation.x + wander;
            at *= Pose::new(
                Rotation2::new(swerve / 2.0) * moved.translation.vector * scale,
                moved.rotation.angle() + swerve,
            );
            let flat = at.inverse_transform_point(&Point2::new(x, y));
            let expected = (to_camera * Point3::new(flat.x, flat.y, ring.height)).coords;
            let off = (expected.normalize() - stop.ring.normalize()) / ANGLE_SIGMA;
            errors.extend([
                off.x,
                off.y,
                off.z,
                (expected.norm() / stop.ring.norm() - 1.0) / RANGE_SIGMA,
                wander / WANDER_SIGMA,
            ]);
            errors.extend(stop.axes.iter().filter(|_| finds_yaw).map(|point| {
                let miss = off_square(at.rotation.angle() + point.bearing(&mount) - axis) / point.sigma.max(AXIS_SIGMA);
                // A stop's pictures share their errors, and now and then the wrong lines are chosen.
                miss / (stop.axes.len() as f64 * (1.0 + miss * miss / 9.0)).sqrt()
            }));
        }
        errors
    };
    let first = given.to_robot() * Point3::from(stops[0].ring);
    let mut axes: Vec<f64> =
        stops.iter().flat_map(|stop| &stop.axes).map(|it| off_square(it.bearing(&given))).collect();
    axes.sort_by(f64::total_cmp);
    let axis = axes.get(axes.len() / 2).copied().unwrap_or_default();
    let mut start = vec![given.height, given.pitch, given.yaw, 1.0, 0.0, first.x, first.y, axis];
    start.extend(stops.iter().map(|_| 0.0));
    let values = minimise(start, errors);
    let misses = errors(&values);
    let misfit = (misses.iter().map(|miss| miss * miss).sum::<f64>() / (4 * stops.len()) as f64).sqrt();
    MountFit { mount: mount_of(&values), wheel_scale: values[3], misfit }
}

/// An angle's distance from the nearest right angle, since any of a room's four directions may be the one seen.
fn off_square(angle: f64) -> f64 {
    wrap(4.0 * angle) / 4.0
}
