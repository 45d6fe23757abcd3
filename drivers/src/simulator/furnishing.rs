//! Stands furniture along the walls, and drops low bags on the routes, without closing any passage.
//! The world's frame, in metres.

use docent_engine::primitives::geometry::{Point, Pose, angle_of, least_by, nearest_on_segment, position};
use rand::Rng;

use super::building::Building;
use super::clutter::Site;
use super::render::TableStyle;
use super::walls::distance_to;
use super::{SimulatorError, Thing, ThingKind};

/// A piece is put against a wall that is within this distance of a spot by a route.
const TO_A_WALL: f64 = 2.0;
/// The room between its back and the wall.
const OFF_THE_WALL: f64 = 0.02;
/// One piece in so many is a low bag.
const BAG_IN: usize = 6;

/// Chooses `count` pieces to add to those `present`.
pub fn furnish<R: Rng>(
    count: usize,
    site: &Site,
    present: &[Thing],
    random: &mut R,
) -> Result<Vec<Thing>, SimulatorError> {
    let building = site.building;
    site.fill((count, "pieces of furniture"), present, random, |at, all, random| {
        let piece = if (all.len() - present.len()) % BAG_IN == BAG_IN - 1 {
            Thing { seed: random.random(), ..Thing::low_bag(Pose::new(at.coords, random.random_range(-3.0..3.0))) }
        } else {
            against_a_wall(any_piece(random), at, building)?
        };
        let is_clear = |other: &Thing| piece.outline(0.0).all(|spot| other.distance_to(spot) > 0.0);
        let fits = building.floor.clearance(position(&piece.pose)) > 0.0
            && building.solids_near(position(&piece.pose), piece.reach()).all(|wall| !piece.is_cut_by(wall))
            && all.iter().all(|other| is_clear(other) && piece.distance_to(position(&other.pose)) > 0.0)
            && site.admits(&piece, all, |room| piece.outline(room).collect());
        fits.then_some(piece)
    })
}

/// Benches are the commonest, since they are the hardest to see.
fn any_piece(random: &mut impl Rng) -> Thing {
    use ThingKind::{Cabinet, Chair, Shelves, Sofa, Table};
    let (nowhere, seed) = (Pose::identity(), random.random());
    match [Cabinet, Chair, Shelves, Sofa, Table].get(random.random_range(0..9)) {
        Some(&kind) => Thing { seed, ..Thing::of_kind(kind, nowhere) },
        None => {
            let size = [0.35..0.5, 0.8..1.8, 0.4..0.5].map(|range| random.random_range(range));
            let seed = if TableStyle::of(seed) == TableStyle::Pedestal { seed - 1 } else { seed };
            Thing { seed, size, ..Thing::bench(nowhere) }
        }
    }
}

/// A piece with its back to the wall that is nearest to a spot.
fn against_a_wall(piece: Thing, spot: Point, building: &Building) -> Option<Thing> {
    let [a, b] = least_by(building.walls.near(spot, TO_A_WALL), |&wall| distance_to(wall, spot))?;
    let foot = nearest_on_segment(spot, a, b);
    let out = (spot - foot).try_normalize(1e-6).filter(|out| out.dot(&(b - a)).abs() < 1e-6)?;
    let pose = Pose::new((foot + out * (OFF_THE_WALL + piece.size[0] / 2.0)).coords, angle_of(out));
    Some(Thing { pose, ..piece })
}
