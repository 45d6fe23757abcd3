//! The learner, fed with ideal scans from a pose that is known.

use super::*;
use crate::perception::FloorRay;
use crate::primitives::Mount;
use crate::primitives::geometry::{pose, unit};
use crate::static_map::Difference;
use crate::testing::world;

const PLAN: &str = "wall (0, 0) (8, 0) (8, 3) (0, 3) (0, 0)\nwall (5, 0) (5, 1.5)";

/// Drives slowly east through what is really there, and then stays away for a minute.
fn visit(learner: &mut SiteLearner, number: u32, building: &str, people: &[Point]) {
    let [walls, real] = [PLAN, building].map(|text| DistanceField::of(&world(text), &[]).unwrap());
    for step in 0..12 {
        let from = pose(1.8 + 0.2 * f64::from(step), 1.0, 0.0);
        let ray = |column: i32| {
            let way = unit(f64::from(24 - column) / 34.0);
            let range = real.first_wall(position(&from), from * Point::from(way * 9.0)).unwrap() - position(&from);
            let far = (way * (range.norm() + 0.02)).into();
            FloorRay { near: (way * 0.3).into(), far, hit: true, moving: false, sigma: 0.02 * range.norm_squared() }
        };
        let scan = Scan::new(&(0..48).map(ray).collect::<Vec<_>>(), &Mount { height: 0.55, ..Mount::default() });
        let people = people.iter().map(|at| from.inverse_transform_point(at)).collect();
        let time = f64::from(100 * number + step);
        learner.add_scan(&Placed { time, scan, pose: from, scale: Vector::repeat(1.0), walls: &walls, people });
    }
    learner.conclude(f64::from(100 * number + 72));
}

fn spots(learner: &SiteLearner, kind: Difference) -> Vec<Point> {
    learner.memory.differences().filter(|(found, _)| *found == kind).map(|(_, at)| at).collect()
}

#[test]
fn a_cupboard_is_relied_on_after_two_visits_and_unlearned_when_it_has_gone() {
    let (mut learner, furnished) = (SiteLearner::default(), format!("{PLAN}\nwall (4.5, 0.6) (4.5, 1.4)"));
    let normal =
        |learner: &SiteLearner| learner.memory.furniture.relied_on_near(Point::new(4.5, 1.0)).map(|it| it.normal);
    visit(&mut learner, 0, &furnished, &[]);
    let found = spots(&learner, Difference::Furniture);
    assert!(found.len() >= 3 && found.iter().all(|at| (at.x - 4.5).abs() < 0.1), "{found:?}");
    assert_eq!(normal(&learner), None);
    visit(&mut learner, 1, &furnished, &[]);
    assert!(normal(&learner).unwrap().x < -0.9);
    visit(&mut learner, 2, PLAN, &[]);
    assert_eq!(spots(&learner, Difference::Furniture), []);
}

#[test]
fn a_person_is_not_furniture() {
    let mut learner = SiteLearner::default();
    visit(&mut learner, 0, &format!("{PLAN}\nwall (4.5, 0.85) (4.5, 1.15)"), &[Point::new(4.55, 1.0)]);
    assert_eq!(learner.memory.differences().count(), 0);
}

#[test]
fn a_wall_that_floor_is_seen_through_is_marked_until_it_is_seen_to_stand() {
    let mut learner = SiteLearner::default();
    visit(&mut learner, 0, PLAN.lines().next().unwrap(), &[]);
    let found = spots(&learner, Difference::Opening);
    assert!(found.len() >= 4 && found.iter().all(|at| (at.x - 5.0).abs() < 0.1), "{found:?}");
    visit(&mut learner, 1, PLAN, &[]);
    assert!(spots(&learner, Difference::Opening).len() <= 1);
}

#[test]
fn a_shut_way_is_avoided_by_the_next_few_runs_and_then_tried_again() {
    let mut learner = SiteLearner::default();
    learner.add_shut_way(Point::new(5.0, 2.2));
    let avoided = [(); 5].map(|()| {
        let count = learner.ways_shut_earlier().count();
        learner.begin(learner.to_keep());
        count
    });
    assert_eq!(avoided, [0, 1, 1, 1, 0]);
}
