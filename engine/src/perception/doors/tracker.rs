//! Follows doors from picture to picture, and by odometry once they are out of view. The robot's frame, in metres.

use super::{DoorPlace, DoorSighting};
use crate::perception::corridor::Side;
use crate::primitives::geometry::{Point, Pose, position};

/// A door is believed once its sightings' confidences add up to this.
const CONFIRMED: f64 = 3.0;
/// The share of that sum that is kept from one picture to the next, so that stray sightings never add up.
const KEPT: f64 = 0.88;
/// A door that is not yet believed is forgotten below this.
const FORGOTTEN: f64 = 0.1;
/// A believed door is forgotten this far behind the robot, or this far off in any direction.
const BEHIND: f64 = 2.0;
const FAR_OFF: f64 = 10.0;
/// A sighting from farther off is too roughly placed to tell one door from the next.
const ROUGHEST: f64 = 0.24;
/// Two doors are never nearer than this, middle to middle.
const SPACING: f64 = 0.65;
/// The variance that each metre driven adds to a door's place.
const DRIFT: f64 = 0.003;

/// The doors round the robot.
#[derive(Clone, Debug, Default)]
pub struct DoorTracker {
    tracks: Vec<Track>,
    last_id: u64,
}

/// A door that several pictures have shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TrackedDoor {
    /// From 1 up. It never changes, and is never used again.
    pub id: u64,
    /// Where its wall now is.
    pub side: Side,
    /// Whether it was open when last seen.
    pub open: bool,
    /// Where it is. A door on the left or right is abreast of the robot when its x is zero.
    pub place: DoorPlace,
}

#[derive(Clone, Copy, Debug)]
struct Track {
    id: Option<u64>,
    place: DoorPlace,
    evidence: f64,
    /// From 0 for closed to 1 for open.
    openness: f64,
}

impl DoorTracker {
    /// Takes one picture's doors, and the robot's motion since the last. Without that, every door is forgotten.
    pub fn update(&mut self, sightings: &[DoorSighting], motion: Option<Pose>) {
        match motion {
            Some(motion) => self.tracks.iter_mut().for_each(|track| track.carry(&motion)),
            None => self.tracks.clear(),
        }
        for sighting in sightings {
            let Some(place) = sighting.place.filter(|place| place.sigma < ROUGHEST) else { continue };
            let seen = Track { id: None, place, evidence: sighting.confidence, openness: f64::from(sighting.open) };
            let matching = self.tracks.iter_mut().filter(|track| track.is_same_door(&seen));
            match crate::primitives::geometry::least_by(matching, |track| track.distance_to(&seen)) {
                Some(track) => track.absorb(&seen),
                None => self.tracks.push(seen),
            }
        }
        self.merge();
        self.tracks.retain(|track| {
            let at = position(&track.place.pose);
            at.x > -BEHIND && at.coords.norm() < FAR_OFF && (track.id.is_some() || track.evidence > FORGOTTEN)
        });
        for track in self.tracks.iter_mut().filter(|track| track.id.is_none() && track.evidence >= CONFIRMED) {
            self.last_id += 1;
            track.id = Some(self.last_id);
        }
    }

    /// The doors that are believed, from the farthest behind to the farthest ahead.
    pub fn doors(&self) -> Vec<TrackedDoor> {
        let door = |track: &Track| {
            Some(TrackedDoor { id: track.id?, side: track.side(), open: track.openness > 0.5, place: track.place })
        };
        let mut doors: Vec<TrackedDoor> = self.tracks.iter().filter_map(door).collect();
        doors.sort_by(|a, b| a.place.pose.translation.x.total_cmp(&b.place.pose.translation.x));
        doors
    }

    /// A door that was misplaced from afar gets a second track, and the two draw together.
    fn merge(&mut self) {
        self.tracks.sort_by_key(|track| track.id.unwrap_or(u64::MAX));
        for track in std::mem::take(&mut self.tracks) {
            match self.tracks.iter_mut().find(|older| older.is_same_door(&track)) {
                Some(older) => older.absorb(&track),
                None => self.tracks.push(track),
            }
        }
    }
}

impl Track {
    fn carry(&mut self, motion: &Pose) {
        self.place.pose = motion.inv_mul(&self.place.pose);
        self.place.sigma = (self.place.sigma.powi(2) + DRIFT * motion.translation.vector.norm()).sqrt();
        self.evidence *= KEPT;
    }

    fn distance_to(&self, other: &Self) -> f64 {
        (position(&self.place.pose) - position(&other.place.pose)).norm()
    }

    fn is_same_door(&self, other: &Self) -> bool {
        let faces_alike = self.place.pose.rotation.angle_to(&other.place.pose.rotation).abs() < 0.7;
        faces_alike && self.distance_to(other) < SPACING + self.place.sigma.min(other.place.sigma)
    }

    fn absorb(&mut self, other: &Self) {
        let (ours, theirs) = (self.place.sigma.powi(2), other.place.sigma.powi(2));
        let gain = ours / (ours + theirs).max(f64::MIN_POSITIVE);
        self.place.pose = self.place.pose.lerp_slerp(&other.place.pose, gain);
        self.place.width += (other.place.width - self.place.width) * gain;
        // Sightings share their errors, so the place is never much surer than the latest.
        self.place.sigma = (ours * (1.0 - gain)).max(ours.min(0.2 * theirs)).sqrt();
        self.evidence += other.evidence;
        self.openness += (other.openness - self.openness) * other.evidence / self.evidence.max(f64::MIN_POSITIVE);
    }

    fn side(&self) -> Side {
        let out = self.place.pose * Point::new(1.0, 0.0) - position(&self.place.pose);
        match out.y {
            across if across.abs() < -out.x => Side::Ahead,
            across if across < 0.0 => Side::Left,
            _ => Side::Right,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;
    use crate::primitives::geometry::pose;

    fn on_the_left(x: f64) -> DoorSighting {
        let place = Some(DoorPlace { pose: pose(x, 1.0, -FRAC_PI_2), width: 0.9, sigma: 0.1 });
        DoorSighting { side: Side::Left, open: true, confidence: 0.9, outline: [Point::origin(); 4], place }
    }

    #[test]
    fn a_door_keeps_its_id_out_of_view_until_it_is_two_metres_behind() {
        let mut tracker = DoorTracker::default();
        for step in 0..60 {
            let x = 3.05 - 0.1 * f64::from(step);
            tracker.update((x > 1.5).then(|| on_the_left(x)).as_slice(), Some(pose(0.1, 0.0, 0.0)));
            let doors = tracker.doors();
            assert_eq!(doors.len(), usize::from(step >= 3 && x > -2.0), "at {x}");
            for door in doors {
                assert_eq!((door.id, door.side, door.open), (1, Side::Left, true));
                assert!((door.place.pose.translation.x - x).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn stray_sightings_never_add_up() {
        let mut tracker = DoorTracker::default();
        for step in 0..200 {
            tracker.update((step % 5 == 0).then(|| on_the_left(2.0)).as_slice(), Some(Pose::identity()));
            assert_eq!(tracker.doors(), []);
        }
    }

    #[test]
    fn a_turn_changes_the_side_and_lost_odometry_forgets_the_door() {
        let mut tracker = DoorTracker::default();
        (0..9).for_each(|_| tracker.update(&[on_the_left(0.5)], Some(Pose::identity())));
        for side in [Side::Ahead, Side::Right] {
            tracker.update(&[], Some(pose(0.0, 0.0, FRAC_PI_2)));
            assert_eq!(tracker.doors()[0].side, side);
        }
        tracker.update(&[], None);
        assert_eq!(tracker.doors(), []);
    }
}
