//! Which dock is nearest, how far off it is, and exactly where it stands. Metres, radians and seconds.
//!
//! The belief is good to some centimetres, and a charger's contacts are narrower than that. So near a dock the robot goes
//! by its marker alone, in the odometry's frame, which also carries it over the last stretch where the marker is too near
//! to see.

use docent_grammar::model::Dock;

use crate::localisation::{Certainty, Localisation, Sighting};
use crate::planning::route::{Route, RouteRequest};
use crate::primitives::geometry::{Point, Pose, least_by, position, unit};

/// A route to a dock ends this far in front of it.
pub const APPROACH: f64 = 1.2;
/// The way back is planned again after this much driving.
const REPLAN_DISTANCE: f64 = 3.0;
/// Routes are tried to so many docks, the nearest in a straight line.
const MOST_ROUTED: usize = 3;
/// Where no route is found, the way is taken to be this many times the straight line.
const DETOUR: f64 = 2.0;
/// A marker that is seen this far from where the dock's should be is another.
const OTHER_MARKER: f64 = 0.6;
/// Each sighting has this share in the dock's place, and that place is trusted for this long.
const SIGHTING_SHARE: f64 = 0.5;
const SIGHTING_LIFE: f64 = 15.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Berth {
    /// The nearest dock, and the length of the way there.
    pub nearest: Option<(Dock, f64)>,
    /// Its contacts, facing out of it, in the odometry's frame; `None` while the robot has no pose.
    pub pose: Option<Pose>,
    /// Where its marker put it, and when.
    seen: Option<(Point, f64)>,
    /// The odometry and the certainty with which the way was last planned.
    planned: Option<(Point, Certainty)>,
}

impl Berth {
    /// `sightings` were made at the odometry `exposure`.
    pub fn step(
        &mut self,
        localisation: &Localisation,
        (time, odometry): (f64, Pose),
        (sightings, exposure): (&[Sighting], Pose),
        radius: f64,
    ) {
        let (static_map, estimate) = (&*localisation.static_map, localisation.estimate);
        let is_stale = self.planned.is_none_or(|(at, certainty)| {
            (at - position(&odometry)).norm() > REPLAN_DISTANCE || certainty != estimate.certainty
        });
        if is_stale || self.nearest.as_ref().is_none_or(|(dock, _)| !static_map.docks.contains(dock)) {
            self.planned = Some((position(&odometry), estimate.certainty));
            let nearest = nearest(localisation, radius);
            self.seen = self.seen.filter(|_| self.nearest.iter().zip(&nearest).any(|(old, new)| old.0 == new.0));
            self.nearest = nearest;
        }
        self.seen = self.seen.filter(|&(_, then)| time - then < SIGHTING_LIFE);
        let (Some((dock, _)), Some(believed)) = (&self.nearest, estimate.pose) else {
            self.pose = None;
            return;
        };
        let to_local = odometry * believed.inverse();
        if let Some(index) = dock.marker {
            let marker = static_map.world.landmarks[index].at;
            let place = |it: &Sighting| Some(exposure * Point::from(unit(it.bearing.value) * it.range?.value));
            let mut places = sightings.iter().filter(|it| it.candidates.contains(&index)).filter_map(place);
            if let Some(at) = places.find(|at| (at - to_local * marker).norm() < OTHER_MARKER) {
                let at = at + to_local * (dock.at - marker);
                self.seen = Some((self.seen.map_or(at, |(before, _)| before.lerp(&at, SIGHTING_SHARE)), time));
            }
        }
        let at = self.seen.map_or(to_local * dock.at, |(at, _)| at);
        self.pose = Some(Pose::new(at.coords, to_local.rotation.angle() + dock.facing));
    }

    /// Whether the dock's marker has lately been seen.
    pub fn is_seen(&self) -> bool {
        self.seen.is_some()
    }
}

/// The spot in the world from which a dock is approached.
pub fn approach_to(dock: &Dock) -> Point {
    dock.at + unit(dock.facing) * APPROACH
}

fn nearest(localisation: &Localisation, radius: f64) -> Option<(Dock, f64)> {
    let static_map = &*localisation.static_map;
    let Some(here) = localisation.estimate.pose.as_ref().map(position) else {
        // A robot that is lost may be at the far end of the building.
        let across = static_map.docks.first().and(static_map.world.bounds()).map(|[low, high]| (high - low).norm());
        return Some((static_map.docks.first()?.clone(), across.unwrap_or_default()));
    };
    let mut docks: Vec<&Dock> = static_map.docks.iter().collect();
    docks.sort_by(|a, b| (a.at - here).norm().total_cmp(&(b.at - here).norm()));
    let request = RouteRequest { at: here, radius, blockages: &[] };
    let with_way = |dock: &Dock| {
        let route = Route::to_any_spot(static_map, &request, approach_to(dock));
        (dock.clone(), route.map_or(DETOUR * (dock.at - here).norm(), |route| route.length()))
    };
    least_by(docks.into_iter().take(MOST_ROUTED).map(with_way), |(_, way)| *way)
}
