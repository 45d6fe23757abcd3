//! Follows landmarks from picture to picture, and by odometry once they are out of view. The odometry's frame, in metres.

use std::collections::BTreeMap;

use docent_grammar::World;
use docent_grammar::model::{Glimpse, LandmarkKind};

use crate::localisation::belief::Sighting;
use crate::perception::Sight;
use crate::primitives::Mount;
use crate::primitives::geometry::{Point, Pose, angle_of, least_by, position, unit};
use crate::static_map::viewframe::{Crossing, Kind, Seen, Viewframe, crossed_at, is_left_of};

/// A ring that the world does not list is taken to be this wide.
const USUAL_DIAMETER: f64 = 0.18;
/// A landmark is let go this far off, or after this much driving without a sight of it.
const REACH: f64 = 6.0;
const CARRIED: f64 = 4.0;
/// An edge counts once so many pictures have shown it, and is the same edge within this angle.
const CONFIRMATIONS: u32 = 5;
const SAME_BEARING: f64 = 0.05;
const MOST_EDGES: usize = 12;

#[derive(Default)]
pub(crate) struct ViewframeTracker {
    tracks: Vec<Track>,
    edges_named: usize,
    odometry: Pose,
    /// Whether the robot was last left of each pair's boundary.
    sides: BTreeMap<[String; 2], bool>,
}

struct Track {
    /// Empty until an edge is confirmed.
    name: String,
    kind: Kind,
    at: Point,
    /// Half of its range's interval.
    slack: f64,
    sights: u32,
    pictures_unseen: u32,
    carried: f64,
}

/// What one picture showed, in the frame of the robot at its exposure.
pub(crate) struct ViewframeInputs<'a> {
    pub sight: &'a Sight,
    pub mount: &'a Mount,
    /// The world's own markers among that.
    pub sightings: &'a [Sighting],
    pub edges: Vec<Point>,
}

impl ViewframeTracker {
    /// Takes in a picture, and gives the viewframe at its exposure. `believed` tells apart a world's markers that look alike.
    pub fn step(
        &mut self,
        world: &World,
        odometry: Pose,
        believed: Option<Pose>,
        inputs: &ViewframeInputs,
    ) -> Viewframe {
        let driven = (position(&odometry) - position(&std::mem::replace(&mut self.odometry, odometry))).norm();
        for track in &mut self.tracks {
            track.pictures_unseen += 1;
            track.carried += driven;
        }
        for (name, kind, at, slack) in markers(world, believed, inputs) {
            self.tracks.retain(|track| track.name != name);
            self.tracks.push(Track {
                name,
                kind,
                at: odometry * at,
                slack,
                sights: CONFIRMATIONS,
                pictures_unseen: 0,
                carried: 0.0,
            });
        }
        inputs.edges.iter().for_each(|&edge| self.add_edge(edge));
        self.tracks.retain(|track| {
            (track.at - position(&odometry)).norm() < REACH
                && track.carried < CARRIED
                && (!track.name.is_empty() || track.pictures_unseen < 2)
        });

        let seen = |track: &Track| {
            let (at, slack) = (odometry.inverse_transform_point(&track.at).coords, track.slack + 0.05 * track.carried);
            let range = Some((at.norm() - slack).max(0.0)..=at.norm() + slack);
            Seen {
                glimpse: Glimpse { landmark: track.name.clone(), bearing: angle_of(at), range },
                kind: track.kind,
                is_in_view: track.pictures_unseen == 0,
            }
        };
        let landmarks: Vec<Seen> = self.tracks.iter().filter(|track| !track.name.is_empty()).map(seen).collect();
        Viewframe { crossings: self.crossings(&landmarks), landmarks }
    }

    fn add_edge(&mut self, edge: Point) {
        let (odometry, slack) = (self.odometry, 0.08 + 0.04 * edge.coords.norm_squared());
        let is_room =
            self.tracks.iter().filter(|track| track.kind == Kind::Edge && !track.name.is_empty()).count() < MOST_EDGES;
        let miss = |track: &Track| {
            let at = odometry.inverse_transform_point(&track.at).coords;
            (at.angle(&edge.coords) / SAME_BEARING).max((at.norm() - edge.coords.norm()).abs() / (slack + track.slack))
        };
        match least_by(self.tracks.iter_mut(), |track| miss(track)).filter(|track| miss(track) < 1.0) {
            Some(track) if track.kind == Kind::Edge => {
                track.at = track.at.lerp(&(odometry * edge), 0.5);
                track.slack = slack;
                track.sights += 1;
                track.pictures_unseen = 0;
                track.carried = 0.0;
                if track.name.is_empty() && track.sights >= CONFIRMATIONS && is_room {
                    self.edges_named += 1;
                    track.name = format!("edge{}", self.edges_named);
                }
            }
            Some(_) => {}
            None => self.tracks.push(Track {
                name: String::new(),
                kind: Kind::Edge,
                at: odometry * edge,
                slack,
                sights: 1,
                pictures_unseen: 0,
                carried: 0.0,
            }),
        }
    }

    fn crossings(&mut self, landmarks: &[Seen]) -> Vec<Crossing> {
        let (before, mut crossings) = (std::mem::take(&mut self.sides), Vec::new());
        for (a, b) in landmarks
            .iter()
            .flat_map(|a| landmarks.iter().map(move |b| (a, b)))
            .filter(|(a, b)| a.glimpse.landmark < b.glimpse.landmark)
        {
            let pair = [a, b].map(|seen| seen.glimpse.landmark.clone());
            let (was_left, is_left) = (before.get(&pair).copied(), is_left_of(a.glimpse.bearing, b.glimpse.bearing));
            if let Some((was_left, _)) = was_left.zip(is_left).filter(|(was, is)| was != is) {
                let (way, is_inferred) =
                    (crossed_at(&a.glimpse, &b.glimpse, was_left), !(a.is_in_view && b.is_in_view));
                crossings.push(Crossing { pair: pair.clone(), way, is_inferred });
            }
            self.sides.extend(is_left.or(was_left).map(|side| (pair, side)));
        }
        crossings
    }
}

/// The name, kind, place and slack of each ring, tag and door in a picture.
fn markers(world: &World, believed: Option<Pose>, inputs: &ViewframeInputs) -> Vec<(String, Kind, Point, f64)> {
    let mut found: Vec<(String, Kind, Point, f64)> = Vec::new();
    for sighting in inputs.sightings {
        let Some(at) = sighting.range.map(|range| Point::from(unit(sighting.bearing.value) * range.value)) else {
            continue;
        };
        let candidates = sighting.candidates.iter().map(|&index| &world.landmarks[index]);
        let Some(landmark) =
            least_by(candidates, |landmark| believed.map_or(0.0, |pose| (pose * at - landmark.at).norm()))
        else {
            continue;
        };
        let kind = match landmark.kind {
            LandmarkKind::Ring { .. } => Kind::Ring,
            LandmarkKind::Tag { .. } => Kind::Tag,
            _ => continue,
        };
        found.push((landmark.name.clone(), kind, at, 0.05 + 0.05 * at.coords.norm()));
    }
    for ring in &inputs.sight.rings {
        let at = (inputs.mount.to_robot()
            * nalgebra::Point3::from(ring.ray * ring.range_in_diameters * USUAL_DIAMETER))
        .xy();
        if found.iter().all(|(_, _, known, _)| known.coords.angle(&at.coords) > SAME_BEARING) {
            found.push((
                format!("ring{:.0}", (50.0 * ring.ratio).round() * 2.0),
                Kind::Ring,
                at,
                0.05 + 0.1 * at.coords.norm(),
            ));
        }
    }
    let is_in_view = |at: Point| {
        inputs.sight.doors.iter().filter_map(|door| door.place).any(|place| (position(&place.pose) - at).norm() < 0.6)
    };
    let doors =
        inputs.sight.tracked_doors.iter().map(|door| {
            (format!("door{}", door.id), Kind::Door, position(&door.place.pose), 0.1 + 2.0 * door.place.sigma)
        });
    found.extend(doors.filter(|door| is_in_view(door.2)));
    found
}
