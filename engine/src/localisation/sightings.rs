//! Turns what vision finds into sightings of the world's landmarks.

use docent_grammar::World;
use docent_grammar::model::LandmarkKind;
use nalgebra::Vector3;

use crate::localisation::belief::{Sighting, Turned};
use crate::perception::places::PlaceMatch;
use crate::perception::tags::TagSighting;
use crate::perception::{RingSighting, Sight};
use crate::primitives::geometry::{Vector, angle_of, least_by};
use crate::primitives::{Camera, Lens, Measure, Mount};

/// Printing and ink move a ring's ratio by about this much.
const RATIO_SLACK: f64 = 0.012;
/// A marker is not the world's if it is this many metres above or below where that hangs.
const HEIGHT_SLACK: f64 = 0.2;
/// That slack grows by this share of its range.
const HEIGHT_SLACK_BY_RANGE: f64 = 0.08;
/// The bearing of a marker errs more through the timing of its picture than through its pixels.
const BEARING_SIGMA: f64 = 0.012;
/// A place is recognised from about this many metres away.
const PLACE_DISTANCE_SIGMA: f64 = 1.0;
/// The heading that it gives is wrong by about this many radians.
const PLACE_HEADING_SIGMA: f64 = 0.2;

/// Every marker and place of the world that a picture shows.
pub fn in_sight(world: &World, Camera { lens, mount }: &Camera, sight: &Sight) -> Vec<Sighting> {
    let rings = sight.rings.iter().filter_map(|seen| ring(world, mount, seen));
    let tags = sight.tags.iter().filter_map(|seen| tag(world, mount, seen));
    rings.chain(tags).chain(sight.place.as_ref().map(|seen| place(world, lens, seen))).collect()
}

/// A ring as a sighting of every ring in the world that it could be; `None` if it is none of them.
fn ring(world: &World, mount: &Mount, seen: &RingSighting) -> Option<Sighting> {
    let ray = mount.to_robot() * seen.ray;
    let like: Vec<(usize, f64, f64)> = (world.landmarks.iter().enumerate())
        .filter_map(|(index, landmark)| {
            let LandmarkKind::Ring { height, diameter, inner } = landmark.kind else { return None };
            let (range, ratio_error) = (seen.range_in_diameters * diameter, (inner / diameter - seen.ratio).abs());
            let height_error = (mount.height + ray.z * range - height).abs();
            let fits = ratio_error < 3.0 * seen.ratio_sigma + RATIO_SLACK
                && height_error < HEIGHT_SLACK + HEIGHT_SLACK_BY_RANGE * range;
            fits.then_some((index, diameter, ratio_error + 0.1 * height_error))
        })
        .collect();
    // The range depends on the diameter, so one sighting can only stand for rings of one size.
    let &(_, diameter, _) = least_by(&like, |ring| ring.2)?;
    let candidates = like.iter().filter(|ring| (ring.1 / diameter - 1.0).abs() < 0.03).map(|ring| ring.0).collect();
    let range = Measure { value: seen.range_in_diameters * diameter, sigma: seen.range_error };
    Some(marker(candidates, mount, ray, range, seen.slant))
}

/// A tag as a sighting of the world's tags with its id; `None` if none of those hangs at its height.
fn tag(world: &World, mount: &Mount, seen: &TagSighting) -> Option<Sighting> {
    let ray = mount.to_robot() * seen.ray;
    let like: Vec<(usize, f64)> = (world.landmarks.iter().enumerate())
        .filter_map(|(index, landmark)| {
            let LandmarkKind::Tag { id, height, size } = landmark.kind else { return None };
            let range = seen.range_in_sizes * size;
            let height_error = (mount.height + ray.z * range - height).abs();
            (id == seen.id && height_error < HEIGHT_SLACK + HEIGHT_SLACK_BY_RANGE * range).then_some((index, size))
        })
        .collect();
    let &(_, size) = like.first()?;
    let candidates = like.iter().filter(|tag| (tag.1 / size - 1.0).abs() < 0.03).map(|tag| tag.0).collect();
    let range = Measure { value: seen.range_in_sizes * size, sigma: seen.range_error };
    let sighting = marker(candidates, mount, ray, range, seen.slant);
    let facing = seen
        .normal
        .map(|(normal, sigma)| Measure { value: angle_of((mount.to_robot() * normal).xy()), sigma: sigma + 0.03 });
    Some(Sighting { turned: facing.map_or(sighting.turned, Turned::Facing), ..sighting })
}

/// A recognised view as weak evidence that the robot is where it, or one like it, was taken. All of those stay
/// candidates, since the choice among them came from the belief and must not go back to it as news.
fn place(world: &World, lens: &Lens, seen: &PlaceMatch) -> Sighting {
    let turn = -(seen.likeness.shift * f64::from(lens.size.0) / lens.focal.x).atan();
    Sighting {
        candidates: seen.lookalikes.iter().filter_map(|name| world.landmark_named(name)).collect(),
        // The spot may lie in any direction.
        bearing: Measure { value: 0.0, sigma: 1e3 },
        range: Some(Measure { value: 0.0, sigma: PLACE_DISTANCE_SIGMA }),
        turned: Turned::Facing(Measure { value: turn, sigma: PLACE_HEADING_SIGMA }),
    }
}

/// A printed marker along a ray of the robot's frame. The sigma of `range` is a share of it.
fn marker(
    candidates: Vec<usize>,
    mount: &Mount,
    ray: Vector3<f64>,
    range: Measure,
    slant: Option<(f64, f64)>,
) -> Sighting {
    let offset = Vector::new(mount.forward, 0.0) + ray.xy() * range.value;
    // Slant is measured from the line of sight, part of which is the marker's being above or below the camera.
    let level_slant = |(slant, sigma): (f64, f64)| Measure {
        value: (slant.cos() / ray.xy().norm()).min(1.0).acos(),
        sigma: sigma + 0.03,
    };
    Sighting {
        candidates,
        bearing: Measure { value: angle_of(offset), sigma: BEARING_SIGMA },
        range: Some(Measure { value: offset.norm(), sigma: 0.02 + offset.norm() * (0.01 + range.sigma) }),
        turned: slant.map(level_slant).map_or(Turned::Unknown, Turned::Slant),
    }
}

/// A landmark that something else has sighted by name. Nothing is known of that detector, so it is taken to be
/// a camera's: good in bearing, and worse in range the farther it looks.
pub fn named(landmark: usize, bearing: f64, range: Option<f64>) -> Sighting {
    Sighting {
        candidates: vec![landmark],
        bearing: Measure { value: bearing, sigma: 0.025 },
        range: range.map(|value| Measure { value, sigma: 0.05 + 0.05 * value }),
        turned: Turned::Unknown,
    }
}
