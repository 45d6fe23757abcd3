//! The world that a robot is given when its owner's plan is not to scale.

use std::sync::Arc;

use docent_engine::Program;
use docent_engine::primitives::Grid;
use docent_engine::primitives::geometry::{Point, Pose, Vector};
use docent_grammar::segments::box_around;
use docent_grammar::{FloorPlan, World};
use rand::{Rng, SeedableRng};

use super::file::PlanScale;

/// A rough plan is too large or too small by a share in this range, and by up to this much more along each axis.
const ROUGH: std::ops::Range<f64> = 0.03..0.07;
const ALONG_AN_AXIS: f64 = 0.015;

/// The plan's metres for each real one, along x and y.
pub fn scale(typed: Option<PlanScale>, seed: u64) -> Vector {
    let mut random = rand_pcg::Pcg32::seed_from_u64(seed);
    match typed {
        None => Vector::repeat(1.0),
        Some(PlanScale::Stated(scale)) => scale.into(),
        Some(PlanScale::Rough(_)) => {
            let whole = 1.0 + random.random_range(ROUGH) * if random.random() { 1.0 } else { -1.0 };
            Vector::from_fn(|_, _| whole + random.random_range(-ALONG_AN_AXIS..ALONG_AN_AXIS))
        }
    }
}

/// A real pose as the plan has it.
pub fn on_plan(pose: &Pose, scale: Vector) -> Pose {
    Pose::from_parts(pose.translation.vector.component_mul(&scale).into(), pose.rotation)
}

/// A program whose world has every place scaled.
pub fn stretched(program: &Program, scale: Vector) -> Program {
    if scale == Vector::repeat(1.0) {
        return program.clone();
    }
    let mut world = program.world().clone();
    let World { walls, zones, points, landmarks, floor_plan, .. } = &mut world;
    (walls.iter_mut().chain(zones.iter_mut().map(|zone| &mut zone.outline)).flatten())
        .chain(points.iter_mut().map(|point| &mut point.at))
        .chain(landmarks.iter_mut().map(|landmark| &mut landmark.at))
        .for_each(|at| at.coords.component_mul_assign(&scale));
    *floor_plan = floor_plan.as_deref().map(|plan| Arc::new(stretched_plan(plan, scale)));
    program.with_world(world)
}

/// Its cells are no larger than before, so that no thin wall falls between two.
fn stretched_plan(plan: &FloorPlan, scale: Vector) -> FloorPlan {
    let [low, high] =
        box_around(plan.corners().map(|at| Point::from(at.coords.component_mul(&scale)))).unwrap_or_default();
    let resolution = plan.resolution * scale.min();
    let [width, height]: [usize; 2] = (high - low).map(|span| (span / resolution).ceil() as usize).into();
    let cells =
        Grid::sampled(low, resolution, (width, height), |at| plan.cell_at(at.coords.component_div(&scale).into()));
    FloorPlan { origin: Pose::new(low.coords, 0.0), resolution, width, height, cells: cells.values }
}
