//! What vision finds in one picture. Places on the ground are in the robot's frame at the exposure.

use nalgebra::{Point2, Vector3};

use super::corridor::Corridor;
use super::doors::{DoorSighting, TrackedDoor};
use super::places::PlaceMatch;
use super::signals::Signals;
use super::tags::TagSighting;
use super::vanishing_point::VanishingPoint;
use crate::primitives::geometry::Point;

/// What one picture shows.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sight {
    /// For evenly spaced columns from the left, the row at which the floor that starts at the bottom edge ends.
    pub floor: Vec<f64>,
    /// The standard deviation of each of those rows.
    pub floor_sigma: Vec<f64>,
    /// Whether what ends each of those columns is moving. It takes a sequence of pictures to tell.
    pub moving: Vec<bool>,
    /// Those columns on the ground. Empty when the camera's mount is not known, or the picture is blind.
    pub rays: Vec<FloorRay>,
    /// The rings in view.
    pub rings: Vec<RingSighting>,
    /// Where the building's level lines meet.
    pub vanishing_point: Option<VanishingPoint>,
    /// The walls beside and ahead.
    pub corridor: Corridor,
    /// The doors in this picture.
    pub doors: Vec<DoorSighting>,
    /// The doors that several pictures have shown, in view or not, from behind to ahead.
    pub tracked_doors: Vec<TrackedDoor>,
    /// The AprilTags in view, if they are looked for.
    pub tags: Vec<TagSighting>,
    /// The stored view that the picture is recognised as, or with `Targets::always_guess` is most like.
    pub place: Option<PlaceMatch>,
    /// Polly's signals.
    pub signals: Signals,
    /// Whether the picture is too dark, or too washed out, to show anything.
    pub blind: bool,
    /// How much lower the camera is found to point than its mount says, in radians. `rays` allow for it.
    pub pitch_error: f64,
    /// Equal for two pictures only if their pixels are, as when a camera freezes.
    pub fingerprint: u64,
}

/// One column of the picture, as a stretch of free floor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FloorRay {
    /// The nearest floor that the column shows.
    pub near: Point,
    /// Where the floor ends, or where sight of it does.
    pub far: Point,
    /// Whether something stands at `far`. If `far` equals `near`, it may stand nearer still.
    pub hit: bool,
    /// Whether that thing is moving, as a person walks.
    pub moving: bool,
    /// The standard deviation of the distance to `far`, pitch error included.
    pub sigma: f64,
}

/// One of SAM's rings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RingSighting {
    /// Its centre in the picture.
    pub pixel: Point2<f64>,
    /// Half its longer axis in the picture.
    pub radius_in_pixels: f64,
    /// Inner over outer diameter, which is its identity.
    pub ratio: f64,
    /// The standard deviation of `ratio`.
    pub ratio_sigma: f64,
    /// The unit ray to its centre, in the camera's frame.
    pub ray: Vector3<f64>,
    /// Its distance from the lens, in outer diameters.
    pub range_in_diameters: f64,
    /// The standard deviation of that distance, as a share of it.
    pub range_error: f64,
    /// The angle between the line of sight and its normal, with the standard deviation of that angle.
    /// Which side it is turned to cannot be told. `None` when it is too near square-on to measure.
    pub slant: Option<(f64, f64)>,
}
