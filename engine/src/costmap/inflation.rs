//! The map as the planner and the guard take it. Each obstacle is brought nearer by the uncertainty of its range, and is
//! given a back where the camera has not seen what lies behind it. The odometry's frame, in metres.

use super::legs::Legs;
use super::occupancy::{Occupancy, OccupancyMap};
use super::people::{PeopleTracker, Person};
use super::proximity::{self, Proximity};
use super::settings::{PEOPLE, SETTINGS};
use crate::primitives::geometry::{Point, Vector};
use crate::primitives::{Grid, Reused};

/// Spots of a back are this far apart.
const BACK_SPACING: f64 = 0.15;
/// One spot where something may be hidden is kept in each cell of this side.
const HIDDEN_CELL: f64 = 0.1;

#[derive(Clone, Debug)]
pub(crate) struct Inflated {
    /// The distance to all that stands still. People who are walking are left out, since the planner predicts them.
    pub proximity: Proximity,
    /// The distance to where something may well be, although nothing has been seen there.
    pub to_hidden: Reused<Grid<f32>>,
    /// All that stands still, and where walking people were last seen.
    pub(super) obstacles: Vec<Point>,
}

impl Inflated {
    pub(super) fn of(
        map: &OccupancyMap,
        robot: Point,
        tracker: &PeopleTracker,
        people: &[Person],
        legs: &Legs,
    ) -> Self {
        let (mut standing, mut walking) = (Vec::new(), Vec::new());
        let mut doubtful = [&map.blank_patches[..], &map.disputed].concat();
        let mut hidden = Hidden { spots: Vec::new(), taken: map.coarse(HIDDEN_CELL, false) };
        // People are wider than their feet, and shift them. The room that they get never reaches into the robot's own.
        let with_elbow_room = |spot: Point| {
            let spare = (robot - spot).norm() - map.footprint.reach() - PEOPLE.least_courtesy;
            spot + (robot - spot).cap_magnitude(PEOPLE.elbow_room.min(spare).max(0.0))
        };
        for mark in &map.marks {
            let grown = mark.at - mark.doubt.cap_magnitude(SETTINGS.most_growth);
            let may_be_alive = mark.is_alive || (mark.is_newcomer && tracker.has_company());
            // Someone who was last seen some way off has probably gone. The robot may go and look.
            if mark.is_alive && tracker.is_stale(mark.seen_at) && (mark.at - robot).norm() > PEOPLE.close_by {
                doubtful.push(grown);
                walking.push(grown);
                continue;
            }
            let grown = if may_be_alive { with_elbow_room(grown) } else { grown };
            if mark.owner.is_some_and(|owner| tracker.is_walking(owner, robot)) {
                walking.push(grown);
                continue;
            }
            standing.push(grown);
            // Floor that was seen there earlier may have been a part of the thing, mistaken.
            let is_unseen = |spot: &Point| !map.is_free_since(*spot, mark.seen_at + SETTINGS.second_look);
            hidden.add(behind(mark.at, mark.doubt).take_while(is_unseen));
        }
        // Floor that is seen under a seat is no room to drive.
        for overhang in &map.overhangs {
            standing.push(overhang.at);
            hidden.add(behind(overhang.at, overhang.at - overhang.seen_from));
        }
        standing.extend(map.hazards.spots());
        standing.extend(
            people
                .iter()
                .filter(|it| it.is_in_view && !it.is_walking())
                .flat_map(|it| it.outline(0.0))
                .map(with_elbow_room),
        );
        let (mut benches, other_spans) = legs.spans(map);
        doubtful.append(&mut benches);
        hidden.add(map.hazards.surroundings().chain(other_spans));
        // What the camera has missed so near the robot, it will not show before the robot gets there.
        let near = hidden.taken.indices_near(robot, SETTINGS.too_near_to_see).map(|index| hidden.taken.centre(index));
        let unseen: Vec<Point> = near.filter(|&spot| map.at(spot) == Occupancy::Unknown).collect();
        hidden.add(unseen.into_iter());

        let (mut proximity, to_hidden) =
            (Proximity::around(map, &standing), proximity::distances(&map.occupancy, &hidden.spots));
        proximity.squeeze_at(&doubtful, map.footprint.half_width() + SETTINGS.over_a_suspect);
        standing.append(&mut walking);
        Self { proximity, to_hidden, obstacles: standing }
    }
}

/// Spots, thinned so that a wall's many backs cost little.
struct Hidden {
    spots: Vec<Point>,
    taken: Grid<bool>,
}

impl Hidden {
    fn add(&mut self, spots: impl Iterator<Item = Point>) {
        let Self { spots: kept, taken } = self;
        kept.extend(
            spots.filter(|&spot| taken.index(spot).is_some_and(|at| !std::mem::replace(&mut taken.values[at], true))),
        );
    }
}

/// The spots behind one that was seen in a direction.
fn behind(front: Point, direction: Vector) -> impl Iterator<Item = Point> {
    let steps = 1..=(SETTINGS.back_depth / BACK_SPACING).round() as u32;
    let away = direction.try_normalize(1e-6);
    steps.filter_map(move |step| Some(front + away? * (f64::from(step) * BACK_SPACING)))
}
