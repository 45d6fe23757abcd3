//! AprilTags of the 36h11 family (Wang and Olson, "AprilTag 2", 2016). Their authors' library finds and reads them,
//! and `pose` places them through our own model of the lens. Directions are in the camera's frame.

mod pattern;
mod pose;
#[cfg(test)]
mod tests;

use std::cell::RefCell;

use apriltag::detector::QuadThresholds;
use apriltag::{Detector, Family, Image};
use image::GrayImage;
use measurements::Angle;
use nalgebra::{Point2, Vector3};

pub use pattern::{SHEET_IN_SIZES, pattern};

use crate::primitives::{Lens, Picture};

/// Correcting two would take a table of 35 MB, and read many more things as tags.
const CORRECTED_BITS: usize = 1;
/// Outlines are sought in a picture no larger than this, and then refined in the full one.
const LONGEST_SEARCHED: u32 = 800;
/// No tag fits in fewer pixels, and the library reads outside a picture of a very few.
const SHORTEST_SEARCHED: u32 = 16;
/// Levels of 255 between ink and paper. The library's own limit has it trace the grain of every carpet.
const LEAST_CONTRAST: u8 = 20;

thread_local! {
    /// The library's detector cannot move between threads. It keeps nothing from one picture to the next.
    static DETECTOR: RefCell<Option<Detector>> = RefCell::new(detector());
}

/// An AprilTag in sight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TagSighting {
    /// The number that it encodes.
    pub id: u32,
    /// Its centre in the picture.
    pub pixel: Point2<f64>,
    /// The corners of its black square in the picture, counter-clockwise from its bottom left.
    pub corners: [Point2<f64>; 4],
    /// The unit ray to its centre.
    pub ray: Vector3<f64>,
    /// Its distance from the lens, in sides of its black square.
    pub range_in_sizes: f64,
    /// The standard deviation of that distance, as a share of it.
    pub range_error: f64,
    /// The unit vector out of its face, with its standard deviation in radians.
    /// `None` when it could as well be turned the other way, as a small or distant tag can.
    pub normal: Option<(Vector3<f64>, f64)>,
    /// The angle between that and the line of sight, with its standard deviation. `None` when too near square-on.
    pub slant: Option<(f64, f64)>,
}

/// The tags that are wholly in a picture, in the order of their ids. `lens` is for the picture's size.
pub fn find(picture: &Picture, lens: &Lens) -> Vec<TagSighting> {
    let outlines = outlines(picture.luma()).unwrap_or_default();
    outlines.into_iter().filter_map(|(id, corners)| pose::sighting(id, corners, lens)).collect()
}

fn outlines(luma: &GrayImage) -> Option<Vec<(u32, [Point2<f64>; 4])>> {
    let decimation = luma.width().max(luma.height()).div_ceil(LONGEST_SEARCHED);
    if luma.width().min(luma.height()) < SHORTEST_SEARCHED * decimation {
        return None;
    }
    let width = luma.width() as usize;
    let mut image = Image::zeros_with_stride(width, luma.height() as usize, width).ok()?;
    image.as_slice_mut().copy_from_slice(luma);
    let detections = DETECTOR.with_borrow_mut(|detector| {
        let detector = detector.as_mut()?;
        detector.set_decimation(decimation as f32);
        Some(detector.detect(&image))
    })?;
    // The library counts from a pixel's corner, and we from its centre.
    let ours = |[x, y]: [f64; 2]| Point2::new(x - 0.5, y - 0.5);
    Some(detections.iter().map(|found| (found.id() as u32, found.corners().map(ours))).collect())
}

fn detector() -> Option<Detector> {
    let built = Detector::builder().add_family_bits(Family::tag_36h11(), CORRECTED_BITS).build();
    let mut detector = built.inspect_err(|error| tracing::error!("cannot look for tags: {error}")).ok()?;
    // The rest are the library's defaults. The binding passes `min_opposite_angle` on where a cosine is expected.
    detector.set_thresholds(QuadThresholds {
        min_white_black_diff: LEAST_CONTRAST,
        min_cluster_pixels: 5,
        max_maxima_number: 10,
        min_angle: Angle::from_degrees(10.0),
        min_opposite_angle: Angle::from_radians(10_f64.to_radians().cos()),
        max_mse: 10_f32.try_into().ok()?,
        deglitch: false,
    });
    Some(detector)
}
