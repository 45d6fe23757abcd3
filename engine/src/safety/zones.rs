//! The world's zones, which hold for every pose that the robot might have.
//!
//! Each such pose puts the keep-out zones somewhere else round the robot. Together their edges make a fence, which the
//! planner and the guard both treat as an obstacle. Metres, radians and seconds.

use docent_grammar::model::{Zone, ZoneRule};
use nalgebra::Matrix2;

use super::settings::SETTINGS;
use crate::localisation::{Certainty, Localisation};
use crate::perception::Percepts;
use crate::primitives::Grid;
use crate::primitives::geometry::{
    Point, Pose, Vector, least_by, nearest_on_segment, points_along, position, unit, wrap,
};
use crate::static_map::StaticMap;

/// The fence's posts are this far apart, and stand this far from the robot at most.
const POST_SPACING: f64 = 0.08;
const FENCE_REACH: f64 = 3.2;
/// A way out of a zone is looked for in so many directions, in steps of this length, this far.
const EXIT_DIRECTIONS: u32 = 32;
const EXIT_STEP: f64 = 0.1;
const FARTHEST_EXIT: f64 = 20.0;

/// What the zones ask of the robot in one tick.
#[derive(Default)]
pub(crate) struct Zones {
    /// Spots that the robot must keep off, in the odometry's frame.
    pub fence: Vec<Point>,
    /// The nearest spot outside the keep-out zone that the robot is in, in the odometry's frame.
    pub exit: Option<Point>,
    /// The speed that they allow; `None` if they set no limit.
    pub speed: Option<f64>,
    look: Option<Look>,
}

/// The look all round that a robot with no pose owes before it drives.
#[derive(Clone, Copy)]
struct Look {
    at: Point,
    heading: f64,
    /// The angle turned since it began, and the least and the most that that has been.
    turned: f64,
    span: (f64, f64),
    /// Whether it is complete, and the belief has searched the world for what it showed.
    is_over: bool,
}

impl Zones {
    pub fn step(&mut self, localisation: &Localisation, percepts: &Percepts, radius: f64) {
        let (static_map, odometry) = (&*localisation.static_map, percepts.odometry);
        if static_map.world.zones.is_empty() {
            *self = Self::default();
            return;
        }
        let poses = localisation.possible_poses(odometry);
        self.fence = fence(static_map, &poses, &odometry, radius);
        self.speed =
            Some(speed_limit(static_map, &poses, localisation.estimate.certainty)).filter(|speed| speed.is_finite());
        let inside = localisation.estimate.pose.filter(|pose| {
            localisation.estimate.certainty == Certainty::Localised
                && keep_outs(static_map).any(|zone| zone.contains(position(pose)))
        });
        self.exit = inside.and_then(|pose| {
            Some(odometry * pose.inverse_transform_point(&exit(static_map, position(&pose), radius)?))
        });
        self.update_look(localisation, percepts);
    }

    /// Whether the robot may not drive until it has looked round.
    pub fn needs_look(&self) -> bool {
        self.look.is_some_and(|look| !look.is_over)
    }

    /// Whether some of that look is still to be turned.
    pub fn needs_turn(&self) -> bool {
        self.look.is_some_and(|look| look.span.1 - look.span.0 < SETTINGS.look_round)
    }

    fn update_look(&mut self, localisation: &Localisation, percepts: &Percepts) {
        let (robot, heading) = (position(&percepts.odometry), percepts.odometry.rotation.angle());
        let certainty = localisation.estimate.certainty;
        if keep_outs(&localisation.static_map).next().is_none()
            || (certainty == Certainty::Localised && !percepts.is_carried())
        {
            self.look = None;
            return;
        }
        let has_none_here = self.look.is_none_or(|look| (look.at - robot).norm() > SETTINGS.look_again);
        if (certainty == Certainty::Lost && has_none_here) || percepts.is_carried() {
            self.look = Some(Look { at: robot, heading, turned: 0.0, span: (0.0, 0.0), is_over: false });
        }
        let is_turned = !self.needs_turn();
        if let Some(look) = self.look.as_mut().filter(|_| percepts.evidence().is_some()) {
            look.turned += wrap(heading - std::mem::replace(&mut look.heading, heading));
            look.span = (look.span.0.min(look.turned), look.span.1.max(look.turned));
            look.is_over |= is_turned && !localisation.belief.is_searching();
        }
    }
}

fn keep_outs(static_map: &StaticMap) -> impl Iterator<Item = &Zone> {
    static_map.world.zones.iter().filter(|zone| zone.rule == ZoneRule::KeepOut)
}

fn edges(zone: &Zone) -> impl Iterator<Item = (Point, Point)> + '_ {
    zone.outline.iter().copied().zip(zone.outline.iter().copied().cycle().skip(1))
}

/// How far a position may be out in a direction, given its covariance.
fn doubt(covariance: &Matrix2<f64>, direction: Vector) -> f64 {
    (SETTINGS.zone_sigmas * direction.dot(&(covariance * direction)).max(0.0).sqrt()).min(SETTINGS.most_zone_doubt)
}

/// The keep-out zones' edges under each pose, brought nearer by that pose's uncertainty. A zone that a pose is already
/// in sets no fence for it, since the robot must be free to leave.
fn fence(static_map: &StaticMap, poses: &[(Pose, Matrix2<f64>)], odometry: &Pose, radius: f64) -> Vec<Point> {
    let side = (2.0 * FENCE_REACH / POST_SPACING) as usize + 1;
    let mut posts: Option<Grid<Option<Point>>> = None;
    for ((pose, covariance), zone) in poses.iter().flat_map(|pose| keep_outs(static_map).map(move |zone| (pose, zone)))
    {
        let here = position(pose);
        if zone.contains(here) {
            continue;
        }
        for (a, b) in edges(zone) {
            let foot = nearest_on_segment(here, a, b);
            if (foot - here).norm() > FENCE_REACH {
                continue;
            }
            let [from, to] = [a, b].map(|end| foot + (end - foot).cap_magnitude(FENCE_REACH));
            for spot in points_along(from, to, POST_SPACING) {
                let Some(towards) = (spot - here).try_normalize(1e-6) else { continue };
                let range = (spot - here).norm();
                let nearest = range - doubt(covariance, towards) - SETTINGS.keep_out_margin;
                let post = Point::from(pose.inverse_transform_vector(&towards) * nearest.max(range.min(radius)));
                let posts = posts.get_or_insert_with(|| {
                    Grid::filled(Point::new(-FENCE_REACH, -FENCE_REACH), POST_SPACING, (side, side), None)
                });
                if let Some(kept) = posts.index(post).map(|index| &mut posts.values[index]) {
                    *kept = least_by(kept.iter().copied().chain([post]), |post| post.coords.norm_squared());
                }
            }
        }
    }
    posts.into_iter().flat_map(|posts| posts.values).flatten().map(|post| odometry * post).collect()
}

/// The least speed that a zone allows under any pose, there or just ahead. A lost robot may be in any zone.
fn speed_limit(static_map: &StaticMap, poses: &[(Pose, Matrix2<f64>)], certainty: Certainty) -> f64 {
    let limit_of = |zone: &Zone| if let ZoneRule::Speed(limit) = zone.rule { limit } else { f64::INFINITY };
    if certainty == Certainty::Lost {
        return static_map.world.zones.iter().map(limit_of).fold(f64::INFINITY, f64::min);
    }
    let spots = poses.iter().flat_map(|(pose, covariance)| {
        let heading = unit(pose.rotation.angle());
        let doubt = doubt(covariance, heading);
        [-doubt, 0.0, SETTINGS.zone_look_ahead + doubt].map(|ahead| position(pose) + heading * ahead)
    });
    spots.map(|spot| static_map.speed_limit(spot)).fold(f64::INFINITY, f64::min)
}

/// The nearest spot that is clear of every keep-out zone, and that no wall stands before.
fn exit(static_map: &StaticMap, here: Point, radius: f64) -> Option<Point> {
    let limits = static_map.limits.as_ref()?;
    let along = |direction: u32| {
        let way = unit(f64::from(direction) * std::f64::consts::TAU / f64::from(EXIT_DIRECTIONS));
        let spots = (1..=(FARTHEST_EXIT / EXIT_STEP) as u32).map(|step| here + way * (f64::from(step) * EXIT_STEP));
        let is_open = |spot: &Point| static_map.walls.as_ref().is_none_or(|walls| walls.distance(*spot) > EXIT_STEP);
        spots.take_while(is_open).find(|&spot| limits.distance(spot) > radius + SETTINGS.exit_gap)
    };
    least_by((0..EXIT_DIRECTIONS).filter_map(along), |spot| (spot - here).norm())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::geometry::pose;

    const LANDING: &str = "wall (0, 0) (16, 0) (16, 2) (0, 2) (0, 0)\nzone stairs (0, 0) (5, 0) (5, 2) (0, 2) keep_out";

    /// How far the fence is straight ahead and straight behind, under poses that are each known to `sigma`.
    fn fenced(poses: &[Pose], sigma: f64) -> [Option<f64>; 2] {
        let poses: Vec<_> = poses.iter().map(|&pose| (pose, Matrix2::identity() * sigma * sigma)).collect();
        let posts = fence(&StaticMap::new(crate::testing::world(LANDING)), &poses, &Pose::identity(), 0.17);
        [1.0, -1.0].map(|way| {
            let ranges = posts.iter().filter(|post| post.y.abs() < 0.05 && post.x * way > 0.0).map(|post| post.x.abs());
            ranges.reduce(f64::min).map(|range| (range * 20.0).round() / 20.0)
        })
    }

    #[test]
    fn every_possible_pose_sets_a_fence_and_an_uncertain_one_sets_it_nearer() {
        let (facing_it, facing_away) = (pose(6.53, 1.0, std::f64::consts::PI), pose(7.03, 1.0, 0.0));
        assert_eq!(fenced(&[facing_it], 0.0), [Some(1.5), None]);
        assert_eq!(fenced(&[facing_it], 0.25), [Some(1.0), None]);
        assert_eq!(fenced(&[pose(12.0, 1.0, 0.0), facing_it, facing_away], 0.0), [Some(1.5), Some(2.0)]);
        assert_eq!(fenced(&[pose(4.5, 1.0, 0.0)], 0.0), [None, None]);
    }

    #[test]
    fn the_way_out_of_a_zone_is_the_short_one_that_no_wall_bars() {
        let way_out = exit(&StaticMap::new(crate::testing::world(LANDING)), Point::new(3.0, 0.5), 0.17).unwrap();
        assert!((5.2..5.6).contains(&way_out.x) && (way_out.y - 0.5).abs() < 0.5, "{way_out}");
    }
}
