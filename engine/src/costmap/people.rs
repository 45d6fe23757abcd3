//! People, as tracks. A track begins where the floor's boundary stands on what was floor, or moves. It becomes a person
//! once it has really gone somewhere, and is followed by a Kalman filter that expects a steady velocity.
//!
//! The odometry's frame, in metres and seconds.

use std::f64::consts::TAU;

use nalgebra::{Matrix2, Vector2};

use super::cell::Owner;
use super::occupancy::{Fate, OccupancyMap, shows_no_floor};
use super::settings::PEOPLE;
use crate::perception::FloorRay;
use crate::primitives::geometry::{Point, Pose, Vector, angle_of, least_by, position, unit};

/// Someone whom the camera has seen walk.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Person {
    /// It stays the same while they are followed.
    pub id: u32,
    /// Where they are, in the odometry's frame.
    pub position: Point,
    /// Their velocity, in that frame.
    pub velocity: Vector,
    /// The standard deviation of `position`. It grows while they are out of sight.
    pub spread: f64,
    /// Whether the last picture showed them.
    pub is_in_view: bool,
}

impl Person {
    /// How much floor a person takes up. It is more than their legs show, since they have arms and long feet.
    pub const RADIUS: f64 = 0.21;

    /// Whether they are walking, and not standing.
    pub fn is_walking(&self) -> bool {
        self.velocity.norm() > PEOPLE.walking_speed
    }

    /// Spots round them, as they will be after so many seconds.
    pub(super) fn outline(&self, seconds: f64) -> impl Iterator<Item = Point> + use<> {
        outline(self.position + self.velocity * seconds)
    }
}

#[derive(Clone, Debug)]
struct Track {
    id: u32,
    position: Point,
    velocity: Vector,
    /// Of the position and the velocity along either axis.
    covariance: Matrix2<f64>,
    first_seen: Point,
    unseen_for: f64,
    /// The pictures in which the pixels at it moved by themselves.
    stirrings: u32,
    /// The pictures in which it was where it was expected, on what had been floor.
    steps: u32,
    is_person: bool,
}

/// Neighbouring ends of the floor that may be someone's legs.
struct Blob {
    centre: Point,
    sigma: f64,
    is_stirring: bool,
    is_on_new_floor: bool,
    rays: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct PeopleTracker {
    tracks: Vec<Track>,
    /// The tracks that have just walked out of sight, too far off to stop in the robot's way.
    departed: Vec<Owner>,
    /// When the last picture was exposed.
    time: f64,
    /// Where the robot was then.
    robot: Point,
    next_id: u32,
    /// When a person was last seen close by.
    met_at: Option<f64>,
}

impl PeopleTracker {
    /// Takes in a picture's rays, before the map has. Gives the track, if any, that each ray ends on.
    pub fn add_rays(
        &mut self,
        time: f64,
        viewpoint: &Pose,
        rays: &[FloorRay],
        map: &OccupancyMap,
    ) -> Vec<Option<Owner>> {
        let seconds = (time - std::mem::replace(&mut self.time, time)).max(0.0);
        self.robot = position(viewpoint);
        self.tracks.iter_mut().for_each(|track| track.predict(seconds));
        let mut owners = vec![None; rays.len()];
        for blob in self.blobs(viewpoint, rays, map) {
            let miss = |track: &Track| (track.position - blob.centre).norm();
            let is_open = |track: &&mut Track| track.unseen_for > 0.0 && miss(track) < track.gate() + blob.sigma;
            let has_room = self.tracks.len() < PEOPLE.most_tracks;
            let best = least_by(self.tracks.iter_mut().filter(is_open), |track| {
                miss(track) - 0.2 * f64::from(track.is_person)
            });
            let owner = match best {
                Some(track) => track.correct(&blob),
                None if has_room => self.begin(&blob),
                None => continue,
            };
            blob.rays.iter().for_each(|&ray| owners[ray] = Some(owner));
        }
        let is_close =
            |track: &Track| track.is_person && (track.position - position(viewpoint)).norm() < PEOPLE.close_by;
        self.met_at = self.tracks.iter().any(is_close).then_some(time).or(self.met_at);
        self.departed.clear();
        self.tracks.retain(|track| {
            let is_hidden = track.is_person && !is_in_view(viewpoint, rays, track.position);
            let is_far = (track.position - position(viewpoint)).norm() > PEOPLE.close_by;
            if is_hidden && is_far && track.unseen_for > 0.0 && track.velocity.norm() > PEOPLE.walking_speed {
                self.departed.push(track.owner());
            }
            track.unseen_for < if is_hidden { PEOPLE.hidden_patience } else { PEOPLE.missing_patience }
        });
        owners
    }

    /// Marks where each person who has left the picture close to the robot may now be standing.
    pub fn mark_hidden(&self, time: f64, viewpoint: &Pose, rays: &[FloorRay], map: &mut OccupancyMap) {
        let (robot, footprint) = (position(viewpoint), map.footprint);
        for track in self.tracks.iter().filter(|track| track.is_person && track.unseen_for > 0.0) {
            let Some(outward) = (track.position - robot).try_normalize(1e-6) else { continue };
            let range = (track.position - robot).norm();
            if range > PEOPLE.close_by {
                continue;
            }
            // Nobody walks through the robot, whatever their velocity was.
            let rim = footprint.rim(viewpoint.inverse_transform_vector(&outward)).coords.norm();
            let centre = robot + outward * range.max(rim + Person::RADIUS + PEOPLE.least_courtesy);
            for spot in outline(centre).filter(|&spot| !is_in_view(viewpoint, rays, spot)) {
                map.add_tall(time, spot, None);
            }
        }
    }

    /// Whether someone has been close by so lately that anything new there is probably a person.
    pub fn has_company(&self) -> bool {
        self.met_at.is_some_and(|met_at| self.time - met_at < PEOPLE.company_lasts)
    }

    /// Whether a picture that was taken at a time is too old to say where people are.
    pub fn is_stale(&self, time: f64) -> bool {
        self.time - time > PEOPLE.hidden_patience
    }

    /// What becomes of a cell that a track marked.
    pub fn fate(&self, owner: Owner, cell: Point) -> Fate {
        match self.tracks.iter().find(|track| track.owner() == owner) {
            _ if self.departed.contains(&owner) => Fate::Vacated,
            None => Fate::Disowned,
            Some(track) if !track.is_person => Fate::Undecided,
            // So near, a track may follow one leg and leave the other. Only a look clears these cells.
            Some(_) if (cell - self.robot).norm() < PEOPLE.close_by => Fate::Person,
            Some(track) if track.unseen_for == 0.0 && (cell - track.position).norm() > PEOPLE.left_behind => {
                Fate::Vacated
            }
            Some(_) => Fate::Person,
        }
    }

    /// Whether a track is of someone who is walking in view. Right beside the robot their feet are hidden, and that
    /// cannot be told.
    pub fn is_walking(&self, owner: Owner, robot: Point) -> bool {
        let is_walking = |track: &Track| {
            track.is_person
                && track.velocity.norm() > PEOPLE.walking_speed
                && (track.position - robot).norm() > PEOPLE.face_to_face
        };
        self.tracks.iter().any(|track| track.owner() == owner && track.unseen_for == 0.0 && is_walking(track))
    }

    /// The people as they should be at a time.
    pub fn people(&self, time: f64) -> Vec<Person> {
        let person = |track: &Track| {
            let mut now = track.clone();
            now.predict((time - self.time).clamp(0.0, PEOPLE.hidden_patience));
            let (Track { id, position, velocity, .. }, spread) = (now.clone(), now.covariance[(0, 0)].sqrt());
            Person { id, position, velocity, spread, is_in_view: track.unseen_for == 0.0 }
        };
        self.tracks.iter().filter(|track| track.is_person).map(person).collect()
    }

    fn begin(&mut self, blob: &Blob) -> Owner {
        let is_taken = |id: u32| self.tracks.iter().any(|track| track.owner() == owner_of(id));
        let id = (1..).map(|step| self.next_id.wrapping_add(step)).find(|&id| !is_taken(id)).unwrap_or_default();
        self.next_id = id;
        self.tracks.push(Track {
            id,
            position: blob.centre,
            velocity: Vector::zeros(),
            covariance: Matrix2::new(blob.variance(), 0.0, 0.0, PEOPLE.first_speed_sigma.powi(2)),
            first_seen: blob.centre,
            unseen_for: 0.0,
            stirrings: blob.is_stirring.into(),
            steps: 0,
            is_person: false,
        });
        owner_of(id)
    }

    /// Groups the ends that are new, moving or near a known person, from the nearest outwards.
    fn blobs(&self, viewpoint: &Pose, rays: &[FloorRay], map: &OccupancyMap) -> Vec<Blob> {
        let (end, range) = (|ray: usize| viewpoint * rays[ray].far, |ray: usize| rays[ray].far.coords.norm());
        // A stretch of wall can seem new, or to move, when the camera nods.
        let is_unbroken =
            |a: &FloorRay, b: &FloorRay| a.hit && b.hit && (a.far - b.far).norm() < PEOPLE.unbroken + a.sigma;
        let is_long =
            |run: &[FloorRay]| (run[0].far - run[run.len() - 1].far).norm() > PEOPLE.longest_run + run[0].sigma;
        let is_wall: Vec<bool> = rays.chunk_by(is_unbroken).flat_map(|run| vec![is_long(run); run.len()]).collect();
        let is_suspect = |&ray: &usize| {
            let is_expected = |track: &Track| track.is_person && (track.position - end(ray)).norm() < PEOPLE.blob_reach;
            rays[ray].hit
                && !is_wall[ray]
                && rays[ray].sigma < PEOPLE.most_sigma
                && !map.is_old_fixture(end(ray))
                && (rays[ray].moving || map.was_floor(end(ray)) || self.tracks.iter().any(is_expected))
        };
        let mut suspects: Vec<usize> = (0..rays.len()).filter(is_suspect).collect();
        let mut blobs = Vec::new();
        while let Some(nearest) = least_by(suspects.iter().copied(), |&ray| range(ray)) {
            let is_near = |ray: &mut usize| (end(*ray) - end(nearest)).norm() < 2.0 * Person::RADIUS + rays[*ray].sigma;
            let members: Vec<usize> = suspects.extract_if(.., is_near).collect();
            let width = |&ray: &usize| {
                let beside = rays.get(ray + 1).unwrap_or(&rays[ray.saturating_sub(1)]);
                (beside.near - rays[ray].near).norm() * range(ray) / rays[ray].near.coords.norm()
            };
            if members.len() < 2 || members.iter().map(width).sum::<f64>() < PEOPLE.least_width {
                continue;
            }
            let front = Point::from(members.iter().map(|&ray| end(ray).coords).sum::<Vector>() / members.len() as f64);
            // Feet that are under the picture's bottom edge are nearer than the floor that they hide.
            let depth = if shows_no_floor(&rays[nearest]) { 0.0 } else { PEOPLE.front_to_middle };
            let centre = front + (front - position(viewpoint)).normalize() * depth;
            // Nothing behind the face of a wall or a cabinet was ever floor.
            let is_stirring = members.iter().any(|&ray| rays[ray].moving) && map.was_floor(centre);
            blobs.push(Blob {
                centre,
                sigma: rays[nearest].sigma,
                is_stirring,
                is_on_new_floor: map.was_floor(front),
                rays: members,
            });
        }
        blobs
    }
}

impl Blob {
    fn variance(&self) -> f64 {
        PEOPLE.stride_sigma.powi(2) + self.sigma.powi(2)
    }
}

impl Track {
    fn owner(&self) -> Owner {
        owner_of(self.id)
    }

    /// How far from where it is expected a blob may be, and still be its own.
    fn gate(&self) -> f64 {
        (PEOPLE.least_gate + self.covariance[(0, 0)].sqrt()).min(2.0 * PEOPLE.least_gate)
    }

    fn predict(&mut self, seconds: f64) {
        let (step, push) = (Matrix2::new(1.0, seconds, 0.0, 1.0), Vector2::new(seconds * seconds / 2.0, seconds));
        self.position += self.velocity * seconds;
        self.covariance =
            step * self.covariance * step.transpose() + push * push.transpose() * PEOPLE.acceleration_sigma.powi(2);
        self.unseen_for += seconds.max(f64::MIN_POSITIVE);
    }

    fn correct(&mut self, blob: &Blob) -> Owner {
        let (gain, miss) =
            (self.covariance.column(0) / (self.covariance[(0, 0)] + blob.variance()), blob.centre - self.position);
        self.position += miss * gain[0];
        self.velocity = (self.velocity + miss * gain[1]).cap_magnitude(PEOPLE.most_speed);
        self.covariance -= gain * self.covariance.row(0);
        self.unseen_for = 0.0;
        self.stirrings += u32::from(blob.is_stirring);
        self.steps += u32::from(blob.is_on_new_floor && miss.norm() < PEOPLE.least_gate);
        let walked = (self.position - self.first_seen).norm() - blob.sigma;
        let is_seen_to_stir = self.stirrings >= PEOPLE.stirrings_needed && walked > PEOPLE.walk_needed;
        let keeps_coming = self.steps >= PEOPLE.steps_needed && walked > 2.0 * PEOPLE.walk_needed;
        self.is_person |= (is_seen_to_stir || keeps_coming) && self.velocity.norm() > PEOPLE.walking_speed;
        self.owner()
    }
}

fn owner_of(id: u32) -> Owner {
    Owner::MIN.saturating_add((id % 255) as u8)
}

fn outline(centre: Point) -> impl Iterator<Item = Point> {
    const SPOTS: u32 = 16;
    (0..SPOTS).map(move |spot| centre + unit(f64::from(spot) * TAU / f64::from(SPOTS)) * Person::RADIUS)
}

/// Whether a picture would show someone who stood at a spot.
fn is_in_view(viewpoint: &Pose, rays: &[FloorRay], spot: Point) -> bool {
    let offset = viewpoint.inverse_transform_point(&spot).coords;
    // The picture is widest at its bottom edge, so its sides are judged at the spot's own range.
    let bearing_of = |ray: &FloorRay| {
        angle_of(
            (ray.near + (ray.far - ray.near).cap_magnitude((offset.norm() - ray.near.coords.norm()).max(0.0))).coords,
        )
    };
    let (Some(left), Some(right)) = (rays.first(), rays.last()) else { return false };
    (bearing_of(right)..bearing_of(left)).contains(&angle_of(offset))
}
