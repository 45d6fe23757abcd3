//! Moves a robot a little, and compares what its wheels report with what its camera sees. Metres, radians and seconds.

use docent_engine::perception::{RobotModel, Sight};
use docent_engine::primitives::geometry::{Pose, least_by, pose};
use docent_engine::primitives::{Camera, Twist};
use docent_engine::safety::{Guard, GuardInputs};
use image::GrayImage;
use nalgebra::{Point2, Point3};

use crate::Robot;

/// Each speed, and until when: a turn to the left, a rest, the turn back, a rest, a few centimetres ahead, a rest.
const PLAN: [(f64, f64, f64); 7] = [
    (0.0, 0.0, 0.6),
    (0.0, 0.4, 1.4),
    (0.0, 0.0, 2.6),
    (0.0, -0.4, 3.4),
    (0.0, 0.0, 4.6),
    (0.12, 0.0, 5.4),
    (0.0, 0.0, 6.6),
];
const WIDTH: u32 = 160;
/// The far part of a picture, taken to be this far off, shows a turn.
const FAR: f64 = 3.0;

/// What a nudge showed. Each pair is by the wheels, and by the camera if it saw enough to tell.
#[derive(Clone, Copy, Debug)]
pub struct Nudge {
    /// The turn made when asked to turn left.
    pub turned: (f64, Option<f64>),
    /// The distance driven when asked to go ahead.
    pub driven: (f64, Option<f64>),
    /// How much later pictures come than the robot file's `latency` says.
    pub extra_latency: Option<f64>,
}

/// Turns a fifth of a radian and back, and drives a tenth of a metre.
pub fn nudge(robot: &mut dyn Robot, model: &RobotModel, is_wanted: &dyn Fn() -> bool) -> Result<Nudge, String> {
    let (mut guard, mut began) = (Guard::new(model.body), None);
    let (mut wheels, mut pictures) = (Vec::<(f64, Pose)>::new(), Vec::<(f64, GrayImage)>::new());
    let (width, height) = model.camera.lens.size;
    let camera = Camera { lens: model.camera.lens.scaled_to((WIDTH, (WIDTH * height / width).max(1))), ..model.camera };
    loop {
        let senses = robot.sense();
        let began = *began.get_or_insert(senses.time);
        let Some(&(speed, turn, _)) = PLAN.iter().find(|step| senses.time - began < step.2).filter(|_| is_wanted())
        else {
            break;
        };
        let sight = senses.frame.as_ref().map(|_| Sight { fingerprint: pictures.len() as u64, ..Sight::default() });
        guard.watch(senses.time, senses.base.clone(), sight.as_ref(), senses.camera_trouble);
        let (twist, restraint) =
            guard.filter(Twist { speed, turn }, &GuardInputs { obstacles: &[], zone_speed: f64::INFINITY });
        robot.drive(twist);
        if let Some(why) = restraint.filter(|_| senses.time - began > PLAN[0].2) {
            return Err(why.to_string());
        }
        wheels.extend(senses.base.map(|reading| (senses.time - began, reading.odometry)));
        pictures.extend(senses.frame.map(|frame| {
            (frame.exposed_at - began, image::imageops::grayscale(&frame.picture.resized(camera.lens.size)))
        }));
    }
    robot.drive(Twist::STOP);
    let (true, false, false) = (is_wanted(), wheels.is_empty(), pictures.is_empty()) else {
        return Err("it was interrupted".to_owned());
    };

    let wheels_at = |time: f64| {
        let after = wheels.partition_point(|(then, _)| *then < time).min(wheels.len() - 1);
        let ((start, from), (end, to)) = (wheels[after.saturating_sub(1)], wheels[after]);
        from.lerp_slerp(&to, ((time - start) / (end - start).max(1e-6)).clamp(0.0, 1.0))
    };
    let picture_at = |time: f64| &pictures[pictures.partition_point(|(then, _)| *then < time).saturating_sub(1)].1;
    let turn_to = |after: &GrayImage| {
        seen_motion(&camera, [picture_at(PLAN[0].2), after], 0.5, |turn| pose(0.0, 0.0, turn), true)
    };
    let ahead = seen_motion(
        &camera,
        [picture_at(PLAN[4].2), picture_at(PLAN[6].2)],
        0.2,
        |metres| pose(metres, 0.0, 0.0),
        false,
    );
    let moved = |from: usize, to: usize| wheels_at(PLAN[from].2).inv_mul(&wheels_at(PLAN[to].2));
    let turned = (moved(0, 2).rotation.angle(), turn_to(picture_at(PLAN[2].2)));

    // The delay is that by which the turn, as seen, follows the turn as counted. Their sizes are made equal first.
    let seen: Vec<_> = pictures
        .iter()
        .filter(|(time, _)| *time < PLAN[4].2)
        .filter_map(|(time, picture)| Some((*time, turn_to(picture)?)))
        .collect();
    let extra_latency = turned.1.filter(|seen| seen.abs().min(turned.0.abs()) > 0.1).and_then(|whole| {
        let share = |time: f64| wheels_at(PLAN[0].2).rotation.angle_to(&wheels_at(time).rotation) / turned.0;
        least_by((-60..=100).map(|step| f64::from(step) / 100.0), |lag| {
            seen.iter().map(|(time, turn)| (turn / whole - share(time - lag)).abs()).sum()
        })
    });
    Ok(Nudge { turned, driven: (moved(4, 6).translation.x, ahead), extra_latency })
}

/// The amount of some motion, up to `most` either way, that best carries one picture onto another.
/// It goes by the top of the picture if `is_far`, and else by the floor.
fn seen_motion(
    camera: &Camera,
    [before, after]: [&GrayImage; 2],
    most: f64,
    motion: impl Fn(f64) -> Pose,
    is_far: bool,
) -> Option<f64> {
    let (rows, to_robot) =
        (if is_far { 0..before.height() / 2 } else { before.height() / 4..before.height() }, camera.mount.to_robot());
    let slope = |picture: &GrayImage, x: u32, y: u32| {
        let level = |x, y| picture.get_pixel_checked(x, y).map(|pixel| f64::from(pixel.0[0]));
        Some(if is_far {
            level(x.checked_add(1)?, y)? - level(x.checked_sub(1)?, y)?
        } else {
            level(x, y.checked_add(1)?)? - level(x, y.checked_sub(1)?)?
        })
    };
    let spots = rows.step_by(2).flat_map(|y| (0..WIDTH).step_by(2).map(move |x| (x, y))).filter_map(|(x, y)| {
        let pixel = Point2::new(x.into(), y.into());
        let spot = if is_far {
            to_robot * Point3::from(camera.lens.ray(pixel) * FAR)
        } else {
            camera.ground_at(pixel)?.coords.push(0.0).into()
        };
        Some((spot, slope(before, x, y)?))
    });
    let (spots, to_camera): (Vec<_>, _) = (spots.collect(), to_robot.inverse());
    let likeness = |amount: f64| {
        let (undo, mut sums) = (motion(amount).inverse(), [0.0, 1e-9, 1e-9]);
        for (spot, was) in &spots {
            let pixel = camera.lens.project((to_camera * Point3::from((undo * spot.xy()).coords.push(spot.z))).coords);
            if let Some(now) = pixel
                .filter(|at| at.x >= 0.0 && at.y >= 0.0)
                .and_then(|at| slope(after, at.x.round() as u32, at.y.round() as u32))
            {
                sums = [sums[0] + was * now, sums[1] + was * was, sums[2] + now * now];
            }
        }
        sums[0] / (sums[1] * sums[2]).sqrt()
    };
    let best = least_by((-60..=60).map(|step| most * f64::from(step) / 60.0), |&amount| -likeness(amount))?;
    (likeness(best) > 0.3 && (best.abs() < most / 10.0 || likeness(best) > likeness(-best) + 0.1)).then_some(best)
}
