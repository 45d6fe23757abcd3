//! A world, with the tables that localisation and routing read. They are built off the control path.

mod distance_field;
pub(crate) mod level_view;
pub(crate) mod racks;
pub(crate) mod regions;
pub(crate) mod scan_costs;
pub(crate) mod site_memory;
pub(crate) mod view_graph;
pub mod viewframe;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use docent_grammar::World;
use docent_grammar::model::{self, Connection, Dock, Landmark, LandmarkKind, Zone, ZoneRule};

pub use self::distance_field::DistanceField;
use self::racks::Racks;
use self::regions::RegionGraph;
use self::scan_costs::ScanCosts;
pub use self::site_memory::{Difference, SiteMemory, SiteMemoryError};
pub use self::view_graph::{Strategy, ViewGraph};
use crate::primitives::Grid;
use crate::primitives::geometry::{Point, angle_of, least_by, nearest_on_segment, square_axis, unit, wrap};

/// The cells of a route over the floor plan. The local planner does the fine work.
const ROUTE_CELL: f64 = 0.1;
/// Landmarks this near tell which way the building's walls run here.
const AXIS_REACH: f64 = 10.0;
/// Directions that agree less than this (a spread of about 4 degrees) give no axis.
const AXIS_AGREEMENT: f64 = 0.96;
/// Beyond this, only a very large ring is sure to be read.
const RING_REACH: f64 = 3.5;

/// A world made ready for driving in.
#[derive(Debug)]
pub struct StaticMap {
    /// The world as its file has it.
    pub world: World,
    /// The distance to its walls, if it has any.
    pub walls: Option<Arc<DistanceField>>,
    /// The distance to its walls and keep-out zones, if it has any.
    pub limits: Option<Arc<DistanceField>>,
    /// Its viewpaths, linked.
    pub memory: ViewGraph,
    /// The most room that each coarse cell offers within `limits`.
    pub(crate) room: Option<Grid<f32>>,
    pub(crate) regions: Option<RegionGraph>,
    pub(crate) scan_costs: Option<ScanCosts>,
    pub(crate) racks: Option<Racks>,
    /// For each point, the connections that lead to it, as (connection, the point that it comes from).
    pub(crate) arrivals: Vec<Vec<(usize, usize)>>,
    /// For each connection, whether it runs through a keep-out zone.
    pub(crate) kept_out: Vec<bool>,
    /// The seconds for which a tour stays at each point that has a `pause`.
    pub(crate) pauses: BTreeMap<String, f64>,
    pub(crate) docks: Vec<Dock>,
    point_names: BTreeMap<String, usize>,
    /// The indices of its rings, from west to east.
    rings: Vec<usize>,
    main_axis: Option<f64>,
}

impl StaticMap {
    /// Builds the tables, in time and memory that grow in step with the site.
    pub fn new(world: World) -> Self {
        let walls = DistanceField::of(&world, &[]).map(Arc::new);
        let keep_out: Vec<_> = world.zones.iter().filter(|zone| zone.rule == ZoneRule::KeepOut).collect();
        let limits =
            if keep_out.is_empty() { walls.clone() } else { DistanceField::of(&world, &keep_out).map(Arc::new) };
        let room = limits.as_ref().map(|limits| {
            let corners = [0.5, 1.5, 2.5, 3.5].map(|quarters| unit(quarters * TAU / 4.0) * ROUTE_CELL * 0.35);
            let best_of_four = |centre: Point| {
                corners.iter().map(|corner| limits.rough_distance(centre + corner)).fold(f64::MIN, f64::max) as f32
            };
            limits.resample(ROUTE_CELL, best_of_four)
        });
        let regions = room.as_ref().map(RegionGraph::of);
        let mut arrivals = vec![Vec::new(); world.points.len()];
        for (index, connection) in world.connections.iter().enumerate() {
            arrivals[connection.to].push((index, connection.from));
            if connection.both_ways {
                arrivals[connection.from].push((index, connection.to));
            }
        }
        let point_names = world.points.iter().enumerate().map(|(index, point)| (point.name.clone(), index)).collect();
        let scan_costs = walls.as_deref().map(ScanCosts::of);
        let racks = walls.as_deref().and_then(|walls| Racks::of(walls, world.points.iter().map(|point| point.at)));
        let main_axis = main_axis(&world);
        let is_ring = |&index: &usize| matches!(world.landmarks[index].kind, LandmarkKind::Ring { .. });
        let mut rings: Vec<usize> = (0..world.landmarks.len()).filter(is_ring).collect();
        rings.sort_by(|&a, &b| world.landmarks[a].at.x.total_cmp(&world.landmarks[b].at.x));
        let mut static_map = Self {
            rings,
            memory: ViewGraph::of(&world),
            main_axis,
            world,
            walls,
            limits,
            room,
            regions,
            scan_costs,
            racks,
            arrivals,
            kept_out: Vec::new(),
            pauses: BTreeMap::new(),
            docks: Vec::new(),
            point_names,
        };
        let points = &static_map.world.points;
        let crosses = |link: &Connection| static_map.crosses_keep_out(points[link.from].at, points[link.to].at);
        static_map.kept_out = static_map.world.connections.iter().map(crosses).collect();
        static_map
    }

    /// Whether the straight line between two spots enters a keep-out zone.
    pub fn crosses_keep_out(&self, a: Point, b: Point) -> bool {
        let side = |p: Point, q: Point, r: Point| (q - p).perp(&(r - p)) > 0.0;
        let cuts = |(&p, &q): (&Point, &Point)| side(a, b, p) != side(a, b, q) && side(p, q, a) != side(p, q, b);
        let mut zones = self.world.zones.iter().filter(|zone| zone.rule == ZoneRule::KeepOut);
        zones.any(|zone| zone.contains(b) || zone.outline.iter().zip(zone.outline.iter().cycle().skip(1)).any(cuts))
    }

    /// Whether the robot finds itself here by remembered pictures, for want of walls.
    pub fn goes_by_memory(&self) -> bool {
        self.walls.is_none() && self.memory.has_pictures()
    }

    /// Whether the way to a point is over viewpaths: no walls or connections lead there, and a view is near it.
    pub fn is_remembered(&self, point: usize) -> bool {
        self.walls.is_none()
            && self.arrivals[point].is_empty()
            && self.memory.view_at(self.world.points[point].at, None).is_some()
    }

    /// The index of the point with this name.
    pub fn point_named(&self, name: &str) -> Option<usize> {
        self.point_names.get(name).copied()
    }

    /// The point with this name, or else the spot that it spells out, such as `(4, 2.5)`.
    pub(crate) fn destination(&self, name: &str) -> Option<Cow<'_, model::Point>> {
        let named = self.point_named(name).map(|index| Cow::Borrowed(&self.world.points[index]));
        named.or_else(|| model::Point::spelled_out(name).map(Cow::Owned))
    }

    /// Whether the world has any rings.
    pub(crate) fn has_rings(&self) -> bool {
        !self.rings.is_empty()
    }

    /// The rings that are near enough to a spot to be read from there.
    pub(crate) fn rings_near(&self, spot: Point) -> impl Iterator<Item = &Landmark> {
        let first = self.rings.partition_point(|&index| self.world.landmarks[index].at.x < spot.x - RING_REACH);
        let rings = self.rings[first..].iter().map(|&index| &self.world.landmarks[index]);
        rings
            .take_while(move |ring| ring.at.x < spot.x + RING_REACH)
            .filter(move |ring| (ring.at - spot).norm() < RING_REACH)
    }

    /// The speed that zones allow at a point; infinite outside them.
    pub fn speed_limit(&self, at: Point) -> f64 {
        let limit = |zone: &Zone| match zone.rule {
            ZoneRule::Speed(limit) if zone.contains(at) => limit,
            _ => f64::INFINITY,
        };
        self.world.zones.iter().map(limit).fold(f64::INFINITY, f64::min)
    }

    /// The direction that walls run in around a point, quarter turns aside, where the world makes that plain:
    /// by its walls; else by the way that landmarks face, nearby or all over; else by the nearest connection.
    pub fn axis_near(&self, at: Point) -> Option<f64> {
        let agreed = |found: Option<(f64, f64)>| {
            found.filter(|&(_, agreement)| agreement > AXIS_AGREEMENT).map(|(axis, _)| axis)
        };
        if let Some(walls) = &self.walls {
            let spots = (0..8).map(|eighth| at + unit(f64::from(eighth) * TAU / 8.0) * 0.5);
            return agreed(square_axis(spots.filter_map(|spot| walls.away(spot)).map(|away| (angle_of(away), 1.0))));
        }
        let facings = self.world.landmarks.iter().filter_map(|landmark| {
            let distance = (landmark.at - at).norm();
            wall_facing(landmark).filter(|_| distance < AXIS_REACH).map(|facing| (facing, 1.0 / (1.0 + distance)))
        });
        agreed(square_axis(facings)).or(self.main_axis).or_else(|| self.corridor_near(at))
    }

    /// The direction of the nearest connection, if it is close by and long enough to be a corridor.
    fn corridor_near(&self, at: Point) -> Option<f64> {
        let ends =
            self.world.connections.iter().map(|link| (self.world.points[link.from].at, self.world.points[link.to].at));
        let gap = |&(a, b): &(Point, Point)| (nearest_on_segment(at, a, b) - at).norm();
        least_by(ends, gap)
            .filter(|ends| gap(ends) < 1.5 && (ends.1 - ends.0).norm() > 4.0)
            .map(|(a, b)| angle_of(b - a))
    }
}

/// The way that a landmark faces, if that is square to a wall.
fn wall_facing(landmark: &Landmark) -> Option<f64> {
    match landmark.kind {
        LandmarkKind::Corner => landmark.facing.map(|facing| facing + TAU / 8.0),
        LandmarkKind::Place | LandmarkKind::Beacon | LandmarkKind::Custom { .. } => None,
        _ => landmark.facing,
    }
}

/// The direction that most landmarks face square to, if most do.
fn main_axis(world: &World) -> Option<f64> {
    /// Facings within three degrees are square to one another.
    const SQUARE: f64 = 0.05;
    let facings: Vec<f64> = world.landmarks.iter().filter_map(wall_facing).collect();
    let square_to =
        |axis: f64| facings.iter().copied().filter(move |facing| wrap(4.0 * (facing - axis)).abs() < 4.0 * SQUARE);
    let best =
        least_by((0..90).map(|degrees| f64::from(degrees).to_radians()), |&axis| -(square_to(axis).count() as f64))?;
    let (axis, _) = square_axis(square_to(best).map(|facing| (facing, 1.0)))?;
    (2 * square_to(best).count() > facings.len()).then_some(axis)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_axis_is_that_of_the_landmarks_nearby_or_else_of_most() {
        let landmarks = [(0, "wall", 100), (2, "wall", 10), (4, "corner", 55), (6, "wall", 50), (40, "wall", 30)];
        let text: String =
            landmarks.map(|(x, kind, facing)| format!("landmark at_{x} {kind} at ({x}, 0) facing {facing}\n")).concat();
        let static_map = StaticMap::new(crate::testing::world(&text));
        let axes =
            [3.0, 22.0, 40.0].map(|x| static_map.axis_near(Point::new(x, 0.0)).map(|axis| axis.to_degrees().round()));
        assert_eq!(axes, [Some(10.0), Some(10.0), Some(30.0)]);
    }
}
