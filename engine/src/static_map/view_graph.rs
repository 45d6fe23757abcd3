//! Qualnav's visual memory: the views of every viewpath, linked to one another, and routes over them.
//!
//! There is no map of the building here. Each view has the pose that its lesson reckoned, which is only ever used
//! between neighbours: the robot finds its pose against the views close by, and drives to the next. Metres and radians.

use std::collections::{BTreeMap, BTreeSet};

use docent_grammar::World;

use crate::primitives::geometry::{Point, Pose, least_by, position, unit};
use crate::primitives::graph_search::cheapest_path;
use crate::static_map::level_view::{Feature, LevelView};
use crate::static_map::viewframe;

/// The side of the squares by which views are looked up.
const SQUARE: f64 = 1.5;
/// Views this near are linked, on one viewpath or two. No wall fits between places where the robot has stood.
const TOUCHING: f64 = 0.42;
/// Views of two viewpaths are linked up to this many metres apart, if their landmarks agree.
const SHARING_DISTANCE: f64 = 1.2;
/// The landmarks agree if they give the same offset to within this many metres.
const SHARING_ERROR: f64 = 0.4;
/// A metre against the way that a view faces costs this many: the camera recognises nothing there.
const BACKWARDS_EFFORT: f64 = 4.0;
/// The robot may join at any view this much farther off than the nearest.
const JOINING_SLACK: f64 = 0.35;
/// A metre on the way to that view costs this many, so that the robot joins soon.
const JOINING_EFFORT: f64 = 1.2;
/// A goal this near a view is reached from it.
const GOAL_REACH: f64 = 1.5;
/// With no chain of views to a goal, a gap up to this long is crossed by reckoning.
const LONGEST_LEAP: f64 = 12.0;

/// The views of a world.
#[derive(Debug, Default)]
pub struct ViewGraph {
    pub(crate) views: Vec<View>,
    squares: BTreeMap<(i64, i64), Vec<usize>>,
    has_pictures: bool,
}

/// One view that has a place.
#[derive(Debug)]
pub struct View {
    /// Where it was seen from.
    pub pose: Pose,
    /// The index of its viewpath in the world, and its own in that.
    pub index: (usize, usize),
    pub(crate) features: Vec<Feature>,
    links: Vec<usize>,
}

/// One of Qualnav's ways to a goal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// From view to view.
    #[default]
    Viewpath,
    /// Straight to a later view, over floor that is seen to be free.
    Shortcut,
    /// Straight to the goal, whose landmarks are in sight.
    Landmarks,
    /// By reckoning, where no view shows the way.
    Heading,
}

impl Strategy {
    /// The word that scripts see.
    pub fn name(self) -> &'static str {
        match self {
            Self::Viewpath => "viewpath",
            Self::Shortcut => "shortcut",
            Self::Landmarks => "landmarks",
            Self::Heading => "heading",
        }
    }
}

impl ViewGraph {
    /// Places and links a world's views. One with no `at` is placed by its landmarks, or is left out.
    pub fn of(world: &World) -> Self {
        let mut graph = Self::default();
        let mut known: BTreeMap<&str, _> = world
            .landmarks
            .iter()
            .map(|landmark| (&*landmark.name, (landmark.at, landmark.tolerance.distance)))
            .collect();
        for (path, viewpath) in world.viewpaths.iter().enumerate() {
            for (number, (glimpses, station)) in viewpath.views.iter().zip(&viewpath.stations).enumerate() {
                let Some(pose) =
                    station.pose.or_else(|| viewframe::localise(glimpses, |name| known.get(name).copied()))
                else {
                    continue;
                };
                for glimpse in glimpses {
                    viewframe::spot_of(glimpse)
                        .into_iter()
                        .for_each(|spot| _ = known.entry(&glimpse.landmark).or_insert((pose * spot, 0.5)));
                }
                let features = station.picture.as_ref().map(|picture| LevelView::from((**picture).clone()).features());
                graph.has_pictures |= features.is_some();
                graph.add(
                    world,
                    View { pose, index: (path, number), features: features.unwrap_or_default(), links: Vec::new() },
                );
            }
        }
        graph
    }

    fn add(&mut self, world: &World, mut view: View) {
        let (at, new) = (position(&view.pose), self.views.len());
        let glimpses = |view: &View| &world.viewpaths[view.index.0].views[view.index.1];
        let is_linked = |&other: &usize| {
            let (other, apart) = (&self.views[other], view.pose.inv_mul(&self.views[other].pose).translation.vector);
            let is_seen_so = || {
                viewframe::heading(glimpses(&view).iter(), glimpses(other))
                    .is_some_and(|seen| (seen.translation.vector - apart).norm() < SHARING_ERROR)
            };
            apart.norm() < TOUCHING
                || (other.index.0 != view.index.0 && apart.norm() < SHARING_DISTANCE && is_seen_so())
        };
        // A robot that stood and turned for long leaves many views in one place, and links to the latest are enough.
        let mut links: Vec<usize> = self.near(at).take(400).filter(is_linked).collect();
        links.extend(
            new.checked_sub(1).filter(|last| self.views[*last].index.0 == view.index.0 && !links.contains(last)),
        );
        links.iter().for_each(|&other| self.views[other].links.push(new));
        view.links = links;
        self.squares.entry(square_of(at)).or_default().push(new);
        self.views.push(view);
    }

    /// Every view that has a place, in the order of their viewpaths.
    pub fn views(&self) -> &[View] {
        &self.views
    }

    /// Whether the robot can find itself by these views.
    pub fn has_pictures(&self) -> bool {
        self.has_pictures
    }

    /// The views within a square's side of a spot, and some beyond.
    pub(crate) fn near(&self, at: Point) -> impl Iterator<Item = usize> {
        let (x, y) = square_of(at);
        (-1..=1)
            .flat_map(move |across| self.squares.range((x + across, y - 1)..=(x + across, y + 1)))
            .flat_map(|(_, views)| views.iter().rev().copied())
    }

    /// The view from which a goal is reached: the nearest, or of several as near, the one that faces as the goal does.
    pub fn view_at(&self, goal: Point, facing: Option<f64>) -> Option<&View> {
        let turn = |view: &View| facing.map_or(0.0, |facing| 1.0 - (view.pose.rotation.angle() - facing).cos());
        let near = self
            .near(goal)
            .map(|index| &self.views[index])
            .filter(|view| (position(&view.pose) - goal).norm() < GOAL_REACH);
        least_by(near, |view| (position(&view.pose) - goal).norm() + 0.3 * turn(view))
    }

    /// The spots on the way from one place to another, by A* over the links. Each has the strategy that leads to it.
    pub fn route(
        &self,
        from: Point,
        goal: Point,
        is_blocked: impl Fn(Point, Point) -> bool,
    ) -> Option<Vec<(Point, Strategy)>> {
        let at = |view: usize| position(&self.views[view].pose);
        let nearest = |to: Point| {
            least_by(0..self.views.len(), |&view| (at(view) - to).norm()).map(|view| (at(view) - to).norm())
        };
        let (joining, leaving) = (nearest(from)? + JOINING_SLACK, nearest(goal)? + 0.05);
        let is_backwards =
            |start: Point, view: usize| (at(view) - start).dot(&unit(self.views[view].pose.rotation.angle())) < -0.05;
        let entries =
            (0..self.views.len()).map(|view| (view, (at(view) - from).norm())).filter(|&(_, gap)| gap <= joining);
        let starts: Vec<_> = entries.map(|(view, gap)| (view, JOINING_EFFORT * gap)).collect();
        let (mut explored, mut was_blocked) = (BTreeSet::new(), false);
        let open_links = |view: usize| {
            let links = self.views[view].links.iter().filter(|&&next| !is_blocked(at(view), at(next)));
            let effort = |next: usize| if is_backwards(at(view), next) { BACKWARDS_EFFORT } else { 1.0 };
            links.map(|&next| (next, effort(next) * (at(next) - at(view)).norm())).collect::<Vec<_>>()
        };
        let explore = |view: usize| {
            let open = open_links(view);
            explored.insert(view);
            was_blocked |= open.len() < self.views[view].links.len();
            open
        };
        let left = |view: usize| (at(view) - goal).norm();
        let (views, last_strategy) = match cheapest_path(&starts, explore, left, |view| left(view) <= leaving) {
            Some(views) => (views, Strategy::Viewpath),
            None => {
                let nearest =
                    least_by(explored, |&view| left(view)).filter(|&view| !was_blocked && left(view) < LONGEST_LEAP)?;
                (cheapest_path(&starts, open_links, |_| 0.0, |view| view == nearest)?, Strategy::Heading)
            }
        };
        let step = |index: usize| {
            let is_by_reckoning = index > 0 && is_backwards(at(views[index - 1]), views[index]);
            (at(views[index]), if is_by_reckoning { Strategy::Heading } else { Strategy::Viewpath })
        };
        Some((0..views.len()).map(step).chain([(goal, last_strategy)]).collect())
    }
}

fn square_of(at: Point) -> (i64, i64) {
    let index = |coordinate: f64| (coordinate / SQUARE).floor().clamp(-1e12, 1e12) as i64;
    (index(at.x), index(at.y))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The length of the route, and the share of its steps that are by reckoning.
    fn route(world: &str, from: [f64; 2], goal: [f64; 2]) -> Option<(f64, f64)> {
        let way = ViewGraph::of(&crate::testing::world(world)).route(from.into(), goal.into(), |_, _| false)?;
        let reckoned = way.iter().filter(|step| step.1 == Strategy::Heading).count() as f64 / way.len() as f64;
        Some((
            way.windows(2).map(|pair| (pair[1].0 - pair[0].0).norm()).sum::<f64>().round(),
            (reckoned * 2.0).round() / 2.0,
        ))
    }

    fn straight(name: &str, from: [f64; 2], facing: f64) -> String {
        let at = |step: i32| Point::from(from) + unit(facing.to_radians()) * 0.25 * f64::from(step);
        format!(
            "viewpath {name} {{\n{}}}\n",
            (0..=24)
                .map(|step| format!("view at {} facing {facing}\n", docent_grammar::printer::position(at(step))))
                .collect::<String>()
        )
    }

    #[test]
    fn a_route_chains_crossing_viewpaths_goes_back_by_reckoning_and_leaps_only_short_gaps() {
        let world = [straight("a", [0.0, 0.0], 0.0), straight("b", [3.0, -3.0], 90.0), straight("c", [90.0, 0.0], 0.0)]
            .concat();
        assert_eq!(route(&world, [0.0, 0.0], [3.0, 3.0]), Some((6.0, 0.0)));
        assert_eq!(route(&world, [6.0, 0.0], [0.0, 0.0]), Some((6.0, 1.0)));
        assert_eq!(route(&world, [0.0, 0.0], [96.0, 0.0]), None);
    }

    #[test]
    fn views_are_placed_by_their_landmarks_and_linked_through_them() {
        let world = "landmark a beacon at (4, 1)\nlandmark b beacon at (4, -1)
            viewpath one { view { a bearing 14 range 4..4.2; b bearing -14 range 4..4.2 } }
            viewpath two { view { a bearing 18.4 range 3..3.3; b bearing -18.4 range 3..3.3 } }";
        let graph = ViewGraph::of(&crate::testing::world(world));
        assert!((position(&graph.views[1].pose) - Point::new(1.0, 0.0)).norm() < 0.05);
        assert_eq!(graph.views[0].links, [1]);
    }
}
