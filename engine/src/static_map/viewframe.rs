//! Qualnav's viewframes (Levitt and Lawton, 1987): the landmarks round one spot, the angles between them, and a
//! coarse range for each. Metres, and radians counter-clockwise from the robot's heading.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::RangeInclusive;

use docent_grammar::model::Glimpse;

use crate::primitives::geometry::{Point, Pose, Vector, angle_of, unit, wrap};

/// Two landmarks this nearly in line, in the sine of the angle between them, do not tell a side.
const IN_LINE: f64 = 0.03;
/// What a bearing may be wrong by, in radians.
const BEARING_SLACK: f64 = 0.06;
/// Landmarks nearer together than this fix no heading.
const LEAST_BASELINE: f64 = 0.4;

/// What the robot has round it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Viewframe {
    /// The landmarks in view, and those close by that the wheels have carried since.
    pub landmarks: Vec<Seen>,
    /// The boundaries that were crossed since the last picture.
    pub crossings: Vec<Crossing>,
}

/// One landmark of a viewframe.
#[derive(Clone, Debug, PartialEq)]
pub struct Seen {
    /// Its name and bearing, and how far it may be.
    pub glimpse: Glimpse,
    /// What it is.
    pub kind: Kind,
    /// Whether the last picture showed it.
    pub is_in_view: bool,
}

/// The kinds of landmark in a viewframe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A ring, known by its ratio.
    Ring,
    /// A tag, known by its number.
    Tag,
    /// A doorway.
    Door,
    /// Any upright edge of the picture that stands on the floor.
    Edge,
}

/// A crossing of the line through two landmarks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Crossing {
    /// The landmarks' names.
    pub pair: [String; 2],
    /// Where the robot went by.
    pub way: Way,
    /// Whether one of them was out of view. With one camera that is so of every crossing between.
    pub is_inferred: bool,
}

/// Where a boundary is crossed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    /// Between the two landmarks.
    Between,
    /// Beyond the one that was on the left.
    Left,
    /// Beyond the one that was on the right.
    Right,
}

impl Kind {
    /// The word that scripts see, and the stem of such a landmark's name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ring => "ring",
            Self::Tag => "tag",
            Self::Door => "door",
            Self::Edge => "edge",
        }
    }

    /// Whether its name is the same in every run.
    pub fn is_marker(self) -> bool {
        matches!(self, Self::Ring | Self::Tag)
    }
}

impl Way {
    /// The word that scripts see.
    pub fn name(self) -> &'static str {
        match self {
            Self::Between => "between",
            Self::Left => "left",
            Self::Right => "right",
        }
    }
}

impl Viewframe {
    /// The landmark with this name.
    pub fn named(&self, name: &str) -> Option<&Glimpse> {
        self.landmarks.iter().map(|seen| &seen.glimpse).find(|glimpse| glimpse.landmark == name)
    }

    /// The orientation region: the landmarks' names counter-clockwise, from the first in the alphabet.
    /// It is the same at any heading.
    pub fn region(&self) -> Vec<&str> {
        let mut order: Vec<&Glimpse> = self.landmarks.iter().map(|seen| &seen.glimpse).collect();
        let start = order.iter().min_by_key(|glimpse| &glimpse.landmark).map_or(0.0, |first| first.bearing);
        order.sort_by(|a, b| (a.bearing - start).rem_euclid(TAU).total_cmp(&(b.bearing - start).rem_euclid(TAU)));
        order.into_iter().map(|glimpse| glimpse.landmark.as_str()).collect()
    }
}

/// Whether the robot is left of the boundary that runs from one landmark to another, given their bearings.
/// `None` when it is too nearly on it.
pub fn is_left_of(first: f64, second: f64) -> Option<bool> {
    Some((second - first).sin()).filter(|sine| sine.abs() > IN_LINE).map(|sine| sine > 0.0)
}

/// Where a boundary was just crossed, given its landmarks now and the side that the robot has left.
pub fn crossed_at(first: &Glimpse, second: &Glimpse, was_left: bool) -> Way {
    let is_first_nearer = spot_of(first).zip(spot_of(second)).is_none_or(|(a, b)| a.coords.norm() < b.coords.norm());
    // From the left of the boundary, the second landmark is seen on the left.
    match () {
        () if wrap(second.bearing - first.bearing).abs() > FRAC_PI_2 => Way::Between,
        () if is_first_nearer == was_left => Way::Right,
        () => Way::Left,
    }
}

/// The middle of where a glimpse may be, in the frame of its view.
pub fn spot_of(glimpse: &Glimpse) -> Option<Point> {
    glimpse.range.as_ref().map(|range| Point::from(unit(glimpse.bearing) * range.start().midpoint(*range.end())))
}

/// Viewframe localisation: the pose from which landmarks, whose places `place_of` gives, are seen as they are.
/// `None` if fewer than two are known, or if no pose fits their intervals, which means a wrong match.
pub fn localise<'a>(
    glimpses: impl IntoIterator<Item = &'a Glimpse>,
    place_of: impl Fn(&str) -> Option<(Point, f64)>,
) -> Option<Pose> {
    let half = |range: &RangeInclusive<f64>| (range.end() - range.start()) / 2.0;
    let pairs: Vec<(Point, Point, f64)> = (glimpses.into_iter())
        .filter_map(|glimpse| {
            let (seen, (known, slack)) = (spot_of(glimpse)?, place_of(&glimpse.landmark)?);
            Some((seen, known, slack + half(glimpse.range.as_ref()?) + BEARING_SLACK * seen.coords.norm()))
        })
        .collect();
    let total: f64 = pairs.iter().map(|pair| pair.2.powi(-2)).sum();
    let middle = |part: fn(&(Point, Point, f64)) -> Point| {
        pairs.iter().map(|pair| part(pair).coords * pair.2.powi(-2)).sum::<Vector>() / total
    };
    let (from, to) = (middle(|pair| pair.0), middle(|pair| pair.1));
    let turn = |(seen, known, slack): &(Point, Point, f64)| {
        let (a, b) = (seen.coords - from, known.coords - to);
        Vector::new(a.dot(&b), a.perp(&b)) * slack.powi(-2)
    };
    let heading = angle_of(pairs.iter().map(turn).sum());
    let pose = Pose::new(to - nalgebra::Rotation2::new(heading) * from, heading);
    let has_baseline = pairs.iter().any(|pair| (pair.1 - pairs[0].1).norm() > LEAST_BASELINE);
    (has_baseline && pairs.iter().all(|(seen, known, slack)| (pose * seen - known).norm() <= *slack)).then_some(pose)
}

/// The viewframe heading: where the goal's view was seen from, in the frame of the present one.
pub fn heading<'a>(present: impl Iterator<Item = &'a Glimpse> + Clone, goal: &[Glimpse]) -> Option<Pose> {
    localise(goal, |name| {
        let glimpse = present.clone().find(|glimpse| glimpse.landmark == name)?;
        Some((spot_of(glimpse)?, glimpse.range.as_ref().map(|range| (range.end() - range.start()) / 2.0)?))
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::primitives::geometry::{pose, position};

    fn glimpses(from: Pose, spots: &[Point]) -> Vec<Glimpse> {
        let glimpse = |(index, spot): (usize, &Point)| {
            let at = from.inverse_transform_point(spot).coords;
            Glimpse {
                landmark: index.to_string(),
                bearing: angle_of(at),
                range: Some(0.9 * at.norm()..=1.1 * at.norm()),
            }
        };
        spots.iter().enumerate().map(glimpse).collect()
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn a_boundarys_side_and_the_region_do_not_depend_on_heading(at in prop::array::uniform8(-5.0..5.0f64), headings in prop::array::uniform2(-4.0..4.0f64)) {
            let [robot, a, b, c] = [0, 2, 4, 6].map(|index| Point::new(at[index], at[index + 1]));
            let [one, other] = headings.map(|heading| {
                let landmarks = glimpses(Pose::new(robot.coords, heading), &[a, b, c]).into_iter();
                Viewframe { landmarks: landmarks.map(|glimpse| Seen { glimpse, kind: Kind::Edge, is_in_view: true }).collect(), crossings: Vec::new() }
            });
            let side = |frame: &Viewframe| is_left_of(frame.landmarks[0].glimpse.bearing, frame.landmarks[1].glimpse.bearing);
            prop_assert_eq!((side(&one), one.region()), (side(&other), other.region()));
            prop_assert!(side(&one).is_none_or(|is_left| is_left == ((b - a).perp(&(robot - a)) > 0.0)));
        }

        #[test]
        fn the_heading_leads_to_the_goal_unless_a_landmark_has_moved(at in prop::array::uniform6(-3.0..3.0f64)) {
            let (here, goal) = (pose(at[0], at[1], at[2]), pose(at[3], at[4], at[5]));
            let mut spots = [Point::new(5.0, 0.0), Point::new(4.0, 3.5), Point::new(-4.0, 1.0)];
            let remembered = glimpses(goal, &spots);
            let found = here * heading(glimpses(here, &spots).iter(), &remembered).unwrap();
            prop_assert!((position(&found) - position(&goal)).norm() < 1e-6);
            spots[2].x = -15.0;
            prop_assert_eq!(heading(glimpses(here, &spots).iter(), &remembered), None);
        }
    }

    #[test]
    fn a_crossing_is_between_or_beyond_the_landmark_that_was_on_that_side() {
        // Driving north, with the first landmark to the west.
        let spots = [Point::new(-1.0, 0.0), Point::new(1.0, 0.0)];
        for (x, way) in [(-3.0, Way::Left), (0.2, Way::Between), (3.0, Way::Right)] {
            let [before, after] = [-0.5, 0.5].map(|y| glimpses(pose(x, y, FRAC_PI_2), &spots));
            assert_eq!(
                crossed_at(&after[0], &after[1], is_left_of(before[0].bearing, before[1].bearing).unwrap()),
                way
            );
        }
    }
}
