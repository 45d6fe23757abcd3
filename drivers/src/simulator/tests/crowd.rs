use std::collections::BTreeSet;

use proptest::prelude::*;

use super::*;

/// Whether a body of this radius can get from the first point to all the others, by a search of its own.
fn joins_every_point(simulator: &Simulator, radius: f64) -> bool {
    let things = simulator.things();
    let cell = |at: Point| ((at.x * 20.0).round() as i32, (at.y * 20.0).round() as i32);
    let (mut waiting, mut seen) = (vec![cell(simulator.world.points[0].at)], BTreeSet::new());
    while let Some((x, y)) = waiting.pop() {
        let at = Point::new(f64::from(x), f64::from(y)) / 20.0;
        if !seen.contains(&(x, y)) && clutter::clearance(&simulator.building, &things, at, radius) >= radius {
            seen.insert((x, y));
            waiting.extend([(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]);
        }
    }
    simulator.world.points.iter().all(|point| seen.contains(&cell(point.at)))
}

proptest! {
    #![proptest_config(seeded(10))]
    #[test]
    fn clutter_closes_no_passage_and_covers_no_point(seed: u64) {
        let simulator = without_pictures(OFFICE, Setup { seed, random_things: 20, ..Setup::default() });
        prop_assert_eq!(simulator.truth().things.len(), 20);
        prop_assert!(joins_every_point(&simulator, simulator.radius + 0.18));
    }

    #[test]
    fn furniture_stands_by_walls_and_closes_no_passage(seed: u64) {
        let mut simulator = without_pictures(OFFICE, Setup { seed, ..Setup::default() });
        simulator.add_furniture(15).unwrap();
        prop_assert!(joins_every_point(&simulator, simulator.radius + 0.18));
        for piece in simulator.things().iter().filter(|piece| piece.kind != ThingKind::Box) {
            let back = piece.pose * Point::new(-piece.size[0] / 2.0, 0.0);
            prop_assert!(simulator.building.clearance(back, 1.0) < 0.03, "{piece:?}");
        }
    }

    #[test]
    fn visitors_come_close_to_a_standing_robot_and_never_touch_it(seed: u64) {
        let mut simulator = without_pictures(TWO_ROOMS, Setup { seed, ..exact(2.0, 2.0, 0.0) });
        simulator.add_visitors(5).unwrap();
        let gaps = (0..900).map(|_| (simulator.sense(), simulator.clearance(1.0)).1);
        let least = gaps.fold(1.0, f64::min);
        prop_assert!((0.1..0.35).contains(&least), "{least}");
    }

    #[test]
    fn people_get_about_and_pause_without_touching_the_robot_or_a_wall(seed: u64) {
        let setup = Setup { seed, walking_people: 5, random_things: 4, ..exact(10.0, 4.5, 0.0) };
        let mut simulator = without_pictures(OFFICE, setup);
        let (mut walked, mut pauses) = ([0.0; 5], 0);
        for _ in 0..900 {
            let before = simulator.walkers.clone();
            simulator.sense();
            for (index, walker) in simulator.walkers.iter().enumerate() {
                let at = position(&walker.pose);
                walked[index] += (at - position(&before[index].pose)).norm();
                pauses += usize::from(walker.pose == before[index].pose);
                prop_assert!((at - Point::new(10.0, 4.5)).norm() > simulator.radius + PERSON_RADIUS + 0.25);
                prop_assert!(simulator.building.clearance(at, 1.0) > PERSON_RADIUS - 1e-9);
            }
        }
        prop_assert!(walked.iter().all(|&distance| distance > 15.0), "{walked:?}");
        prop_assert!(pauses > 400, "{pauses}");
    }
}
