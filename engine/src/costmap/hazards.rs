//! What the robot has felt and could not see: bumps, and edges that the floor drops from. No picture clears them.
//!
//! Odometry drifts, so each is also pinned to the world while the robot knows where it is. Metres, radians and seconds.

use crate::primitives::Footprint;
use crate::primitives::geometry::{Point, Pose, Vector, position, unit};

/// A bumper tells the side and little more, so a bump is marked at these angles from its bearing, this far outside the rim.
const BUMP_SPREAD: [f64; 4] = [-0.45, -0.15, 0.15, 0.45];
const OUTSIDE_THE_RIM: f64 = 0.02;
/// A drop is marked across the robot's way, at so many spots to each side, this far apart.
const DROP_SPOTS: i32 = 6;
const DROP_SPACING: f64 = 0.1;
/// Within this distance the odometry has a hazard's place better than the belief has.
const BY_ODOMETRY: f64 = 3.0;
/// A bump within this distance of a dock is forgotten after so long. There is no way round it, and the robot could never
/// charge again, even once the thing had gone.
const BEFORE_A_DOCK: f64 = 1.6;
const KEPT_BEFORE_A_DOCK: f64 = 60.0;
/// The most that are kept. A robot that has touched so many things has worse troubles than forgetting the first.
const MOST_HAZARDS: usize = 256;

#[derive(Clone, Debug)]
struct Hazard {
    /// The robot's pose when it met the hazard: in the odometry's frame, unless the robot has been carried since.
    odometry: Option<Pose>,
    in_world: Option<Pose>,
    /// Its spots, from that pose.
    spots: Vec<Point>,
    /// When it was touched; `None` for a drop.
    bumped_at: Option<f64>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Hazards(Vec<Hazard>);

/// Where something that presses the bumper at a bearing may be, in the robot's frame.
pub(super) fn touched_spots(footprint: &Footprint, bearing: f64) -> [Point; 4] {
    BUMP_SPREAD.map(|spread| footprint.rim(unit(bearing + spread)) + unit(bearing + spread) * OUTSIDE_THE_RIM)
}

impl Hazards {
    pub fn add_bump(&mut self, time: f64, odometry: &Pose, footprint: &Footprint, bearing: f64) {
        self.add(odometry, touched_spots(footprint, bearing).to_vec(), Some(time));
    }

    /// Adds an edge just ahead of the robot.
    pub fn add_drop(&mut self, odometry: &Pose, footprint: &Footprint) {
        let ahead = footprint.rim(Vector::x()).x + OUTSIDE_THE_RIM;
        self.add(
            odometry,
            (-DROP_SPOTS..=DROP_SPOTS).map(|at| Point::new(ahead, f64::from(at) * DROP_SPACING)).collect(),
            None,
        );
    }

    /// Every spot, in the odometry's frame.
    pub fn spots(&self) -> impl Iterator<Item = Point> + '_ {
        self.placed().flat_map(|(odometry, spots)| spots.iter().map(move |spot| odometry * spot))
    }

    /// Where the unseen rest of each thing may be: to both sides of what was touched, and behind it.
    pub fn surroundings(&self) -> impl Iterator<Item = Point> + '_ {
        self.placed().flat_map(|(odometry, spots)| {
            let middle = Point::from(spots.iter().map(|spot| spot.coords).sum::<Vector>() / spots.len() as f64);
            let away = middle.coords.try_normalize(1e-6).unwrap_or_else(Vector::x);
            let offsets = (-5..=5).flat_map(|aside| [0.0, 0.2].map(|back| (f64::from(aside) * 0.1, back)));
            offsets.map(move |(aside, back)| odometry * (middle + Vector::new(-away.y, away.x) * aside + away * back))
        })
    }

    /// Removes the spots that the robot proves to be free by standing on them.
    pub fn remove(&mut self, is_under_the_robot: impl Fn(Point) -> bool) {
        self.0.retain_mut(|Hazard { odometry, spots, .. }| {
            spots.retain(|spot| !odometry.is_some_and(|odometry| is_under_the_robot(odometry * spot)));
            !spots.is_empty()
        });
    }

    /// Forgets the old bumps before a dock.
    pub fn forget_bumps(&mut self, dock: Point, time: f64) {
        self.0.retain(|hazard| {
            let is_old = hazard.bumped_at.is_some_and(|then| time - then > KEPT_BEFORE_A_DOCK);
            !(is_old && hazard.odometry.is_some_and(|robot| (position(&robot) - dock).norm() < BEFORE_A_DOCK))
        });
    }

    /// Pins new hazards to the world, and puts distant ones where the world has them. `to_world` takes the odometry's
    /// frame to the world's.
    pub fn anchor(&mut self, robot: Point, to_world: Pose) {
        for hazard in &mut self.0 {
            let is_near = hazard.odometry.is_some_and(|odometry| (position(&odometry) - robot).norm() < BY_ODOMETRY);
            match hazard.in_world {
                None => hazard.in_world = hazard.odometry.map(|odometry| to_world * odometry),
                Some(in_world) if !is_near => hazard.odometry = Some(to_world.inv_mul(&in_world)),
                Some(_) => {}
            }
        }
    }

    /// Takes hazards beyond `reach` off the local map. Those that are pinned to the world return with the robot's pose.
    pub fn set_adrift(&mut self, robot: Point, reach: f64) {
        self.0.retain_mut(|hazard| {
            hazard.odometry = hazard.odometry.filter(|odometry| (position(odometry) - robot).norm() < reach);
            hazard.odometry.or(hazard.in_world).is_some()
        });
    }

    fn add(&mut self, odometry: &Pose, spots: Vec<Point>, bumped_at: Option<f64>) {
        self.0.push(Hazard { odometry: Some(*odometry), in_world: None, spots, bumped_at });
        self.0.drain(..self.0.len().saturating_sub(MOST_HAZARDS));
    }

    fn placed(&self) -> impl Iterator<Item = (Pose, &[Point])> {
        self.0.iter().filter_map(|hazard| Some((hazard.odometry?, &hazard.spots[..])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::geometry::pose;

    #[test]
    fn only_an_old_bump_before_a_dock_is_forgotten() {
        let (mut hazards, footprint) = (Hazards::default(), Footprint::round(0.17));
        hazards.add_bump(0.0, &pose(0.6, 0.0, 0.0), &footprint, 0.0);
        hazards.add_bump(50.0, &pose(0.7, 0.0, 0.0), &footprint, 0.0);
        hazards.add_bump(0.0, &pose(3.0, 0.0, 0.0), &footprint, 0.0);
        hazards.add_drop(&pose(0.8, 0.0, 0.0), &footprint);
        hazards.forget_bumps(Point::origin(), 70.0);
        assert_eq!(hazards.placed().map(|(robot, _)| robot.translation.x).collect::<Vec<_>>(), [0.7, 3.0, 0.8]);
    }
}
