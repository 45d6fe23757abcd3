//! Finds the camera's height, pitch and yaw, and the wheels' scale, from a short drive towards a ring, as SAM did.
//!
//! The ring stays where it is while the robot moves. So the right mount is the one under which every sighting of it,
//! carried back by the odometry, falls on one spot, at the ring's known height. Metres and radians.

use docent_engine::geometry::{Pose, angle_of};
use docent_engine::guard::{Guard, Hazards};
use docent_engine::robot::{RobotModel, Twist};
use docent_engine::vision::{Mount, Optics, Vision};
use nalgebra::{Point3, Vector3};

use super::least_squares::minimise;
use crate::Robot;

/// The robot stops this often on the way, and no nearer to the ring than the second distance.
const STRIDE: f64 = 0.15;
const NEAREST: f64 = 0.7;
const LEAST_DRIVE: f64 = 0.5;
const LONGEST_DRIVE: f64 = 2.5;
const SPEED: f64 = 0.15;
/// Seconds at each stop: for the mast and the picture to settle, and in all.
const DWELL: (f64, f64) = (0.7, 1.4);
/// A stride that takes longer than this is held up.
const PATIENCE: f64 = 5.0;
/// How well a ring's direction and range are measured, and how much uncalibrated wheels veer in a metre.
const ANGLE_SIGMA: f64 = 0.001;
const RANGE_SIGMA: f64 = 0.01;
const VEER_SIGMA: f64 = 0.03;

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
    /// The mount. Its `forward` is as it was given.
    pub mount: Mount,
    /// The distance really driven for each metre reported. A ring printed at the wrong size shows here too.
    pub wheel_scale: f64,
    /// The sightings' root mean square error, where 1 is what is expected.
    pub misfit: f64,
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
    let (mut guard, mut stops) = (Guard::new(model.body), Vec::<(Pose, Vector3<f64>)>::new());
    let (mut since, mut is_driving, mut seen) = (None, false, Vec::new());
    while is_wanted() {
        let senses = robot.sense();
        let sight = senses
            .frame
            .map(|frame| vision.see(&frame.picture, None))
            .transpose()
            .map_err(|error| error.to_string())?;
        guard.watch(senses.time, senses.base.clone(), sight.as_ref(), senses.camera_trouble);
        let wanted = if is_driving { Twist { speed: SPEED, turn: 0.0 } } else { Twist::STOP };
        let (twist, restraint) = guard.filter(wanted, &Hazards { obstacles: &[], zone_speed: f64::INFINITY });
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
            |stop: Option<&(Pose, _)>| stop.map_or(0.0, |(then, _)| then.inv_mul(&odometry).translation.vector.norm());
        if is_driving {
            (is_driving, since) = if driven(stops.last()) < STRIDE { (true, since) } else { (false, None) };
        } else if waited < DWELL.1 {
            let largest = sight
                .iter()
                .flat_map(|sight| &sight.rings)
                .max_by(|a, b| a.radius_in_pixels.total_cmp(&b.radius_in_pixels));
            seen.extend(
                largest.filter(|_| waited > DWELL.0).map(|found| found.ray * found.range_in_diameters * ring.diameter),
            );
        } else {
            let at = (!seen.is_empty()).then(|| seen.iter().sum::<Vector3<f64>>() / seen.len() as f64);
            stops.extend(at.map(|at| (odometry, at)));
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
            (is_driving, since, seen) = (true, None, Vec::new());
        }
    }
    Err("it was interrupted".to_owned())
}

/// Each stop has the odometry there, and where the ring was in the camera's frame.
fn fit(stops: &[(Pose, Vector3<f64>)], given: Mount, ring: Target) -> MountFit {
    let mount_of = |values: &[f64]| Mount { height: values[0], pitch: values[1], yaw: values[2], ..given };
    let errors = |values: &[f64]| {
        let (to_camera, &[scale, veer, x, y]) = (mount_of(values).to_robot().inverse(), &values[3..]) else {
            return Vec::new();
        };
        let each = stops.iter().flat_map(|(odometry, seen)| {
            let moved = stops[0].0.inv_mul(odometry);
            let swerve = veer * moved.translation.x;
            let at = Pose::new(
                nalgebra::Rotation2::new(swerve / 2.0) * moved.translation.vector * scale,
                moved.rotation.angle() + swerve,
            );
            let flat = at.inverse_transform_point(&nalgebra::Point2::new(x, y));
            let expected = (to_camera * Point3::new(flat.x, flat.y, ring.height)).coords;
            let off = (expected.normalize() - seen.normalize()) / ANGLE_SIGMA;
            [off.x, off.y, off.z, (expected.norm() / seen.norm() - 1.0) / RANGE_SIGMA]
        });
        each.chain([veer / VEER_SIGMA]).collect::<Vec<_>>()
    };
    let first = given.to_robot() * Point3::from(stops[0].1);
    let start = vec![
        given.height,
        given.pitch,
        given.yaw - angle_of(first.coords.xy()),
        1.0,
        0.0,
        first.coords.xy().norm(),
        0.0,
    ];
    let values = minimise(start, errors);
    let misses = errors(&values);
    let misfit = (misses.iter().map(|miss| miss * miss).sum::<f64>() / misses.len() as f64).sqrt();
    MountFit { mount: mount_of(&values), wheel_scale: values[3], misfit }
}
