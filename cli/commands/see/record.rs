//! What a picture shows, as `docent see` prints it: pixels, metres and degrees.

use std::path::Path;

use docent_engine::perception::tags::TagSighting;
use docent_engine::perception::{RingSighting, Sight, Signals};
use docent_engine::primitives::geometry::angle_of;
use docent_engine::primitives::{Mount, Picture};
use serde::Serialize;

use super::building::BuildingRecord;

/// One line of `--json`.
#[derive(Serialize)]
pub struct Record {
    image: String,
    /// Seconds into a video.
    #[serde(skip_serializing_if = "Option::is_none")]
    t: Option<f64>,
    width: u32,
    height: u32,
    floor: Vec<f64>,
    floor_sigma: Vec<f64>,
    floor_confidence: Vec<f64>,
    moving: Vec<bool>,
    #[serde(flatten)]
    building: BuildingRecord,
    place: Option<String>,
    place_similarity: Option<f64>,
    place_recognised: bool,
    rings: Vec<RingRecord>,
    tags: Vec<TagRecord>,
    #[serde(with = "SignalsRecord")]
    signals: Signals,
    blind: bool,
    rays: Vec<RayRecord>,
}

#[derive(Serialize)]
struct RingRecord {
    x: f64,
    y: f64,
    ratio: f64,
    ratio_sigma: f64,
    range: Option<f64>,
    slant: Option<f64>,
}

#[derive(Serialize)]
struct TagRecord {
    id: u32,
    x: f64,
    y: f64,
    corners: [[f64; 2]; 4],
    range: Option<f64>,
    yaw: Option<f64>,
    slant: Option<f64>,
}

#[derive(Serialize)]
#[serde(remote = "Signals")]
struct SignalsRecord {
    left: f64,
    centre: f64,
    right: f64,
    in_metres: bool,
    edge_count: usize,
    blocked: bool,
    in_corridor: bool,
    open_left: bool,
    open_right: bool,
    left_turn: bool,
    right_turn: bool,
    open_region: bool,
    dark_floor: bool,
    light_floor: bool,
    blind: bool,
    aligned: bool,
    aligned_long_time: bool,
}

/// What turns markers' shapes into distances and directions. The sizes are `None` without a calibration.
pub struct Scales {
    pub ring_diameter: Option<f64>,
    pub tag_size: Option<f64>,
    pub mount: Mount,
}

#[derive(Serialize)]
struct RayRecord {
    x: f64,
    y: f64,
    hit: bool,
    sigma: f64,
}

impl Record {
    pub fn new(
        (path, t): (&Path, Option<f64>),
        picture: &Picture,
        (sight, confidence): (&Sight, &[f32]),
        scales: &Scales,
    ) -> Self {
        let rounded = |value: f64, places: i32| (value * 10_f64.powi(places)).round() / 10_f64.powi(places);
        let ring = |ring: &RingSighting| RingRecord {
            x: rounded(ring.pixel.x, 2),
            y: rounded(ring.pixel.y, 2),
            ratio: rounded(ring.ratio, 4),
            ratio_sigma: rounded(ring.ratio_sigma, 4),
            range: scales.ring_diameter.map(|diameter| rounded(ring.range_in_diameters * diameter, 3)),
            slant: ring.slant.map(|(slant, _)| rounded(slant.to_degrees(), 1)),
        };
        let degrees = |angle: f64| scales.tag_size.map(|_| rounded(angle.to_degrees(), 1));
        let tag = |tag: &TagSighting| TagRecord {
            id: tag.id,
            x: rounded(tag.pixel.x, 2),
            y: rounded(tag.pixel.y, 2),
            corners: tag.corners.map(|corner| [rounded(corner.x, 2), rounded(corner.y, 2)]),
            range: scales.tag_size.map(|size| rounded(tag.range_in_sizes * size, 3)),
            yaw: tag.normal.and_then(|(normal, _)| degrees(angle_of(-(scales.mount.to_robot() * normal).xy()))),
            slant: tag.slant.and_then(|(slant, _)| degrees(slant)),
        };
        let [left, centre, right] =
            [sight.signals.left, sight.signals.centre, sight.signals.right].map(|to| rounded(to, 3));
        let rays = sight.rays.iter().map(|ray| RayRecord {
            x: rounded(ray.far.x, 3),
            y: rounded(ray.far.y, 3),
            hit: ray.hit,
            sigma: rounded(ray.sigma, 3),
        });
        Self {
            image: path.display().to_string(),
            t,
            width: picture.size().0,
            height: picture.size().1,
            floor: sight.floor.iter().map(|&row| rounded(row, 1)).collect(),
            floor_sigma: sight.floor_sigma.iter().map(|&sigma| rounded(sigma, 1)).collect(),
            floor_confidence: confidence.iter().map(|&chance| rounded(chance.into(), 2)).collect(),
            moving: sight.moving.clone(),
            building: BuildingRecord::new(sight),
            place: sight.place.as_ref().map(|place| place.name.clone()),
            place_similarity: sight.place.as_ref().map(|place| rounded(place.likeness.similarity, 3)),
            place_recognised: sight.place.as_ref().is_some_and(|place| place.is_recognised),
            rings: sight.rings.iter().map(ring).collect(),
            tags: sight.tags.iter().map(tag).collect(),
            signals: Signals { left, centre, right, ..sight.signals },
            blind: sight.blind,
            rays: rays.collect(),
        }
    }

    pub fn summary(&self) -> String {
        let Self { image, width, height, .. } = self;
        let share = 1.0 - self.floor.iter().sum::<f64>() / (self.floor.len() as f64 * f64::from(*height));
        let when = self.t.map(|time| format!(" at {time:.1} s")).unwrap_or_default();
        let mut parts = vec![format!("{image}{when}: {width}x{height}")];
        parts.push(if self.blind {
            "too dark or washed out to see".to_owned()
        } else {
            format!("{:.0}% floor", share * 100.0)
        });
        let nearest = self.rays.iter().filter(|ray| ray.hit).map(|ray| ray.x.hypot(ray.y)).reduce(f64::min);
        parts.extend(nearest.map(|range| format!("nearest obstacle {range:.2} m")));
        parts.extend(self.rings.iter().map(|ring| {
            let range = ring.range.map(|range| format!(" {range:.2} m away")).unwrap_or_default();
            format!("ring {:.2} at ({:.0}, {:.0}){range}", ring.ratio, ring.x, ring.y)
        }));
        parts.extend(self.rings.is_empty().then(|| "no rings".to_owned()));
        parts.extend(self.tags.iter().map(|tag| {
            let range = tag.range.map(|range| format!(" {range:.2} m away")).unwrap_or_default();
            let yaw = tag.yaw.map(|yaw| format!(" turned {yaw:.0} degrees")).unwrap_or_default();
            format!("tag {} at ({:.0}, {:.0}){range}{yaw}", tag.id, tag.x, tag.y)
        }));
        parts.extend(self.place.as_ref().zip(self.place_similarity).map(|(place, similarity)| {
            format!("{} {place} ({similarity:.2})", if self.place_recognised { "at" } else { "most like" })
        }));
        parts.join(", ")
    }
}
