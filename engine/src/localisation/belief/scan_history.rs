//! Tells boundary that is seen afresh from boundary that is seen again, since a cupboard that twenty pictures show is
//! one cupboard. The odometry's frame, in metres.

use std::collections::BTreeMap;

use super::scan::Scan;
use crate::primitives::geometry::{Point, Pose, position};

/// What has been seen is counted in squares of this side, each of which holds as many metres of boundary.
const SQUARE: f64 = 0.3;
/// One picture may be mistaken, so it gives only this share of the evidence of what it shows.
const PICTURE_SHARE: f64 = 0.4;
/// A range with this standard deviation gives half of the evidence, however often it is seen.
const HALF_WORTH_SIGMA: f64 = 0.3;
/// What is seen again can still count against a pose by this share, or a robot that is carried might not notice.
const REPEAT_SHARE: f64 = 0.04;
/// After this much driving the odometry has drifted too far to say what has been seen.
const FORGOTTEN_AFTER: f64 = 30.0;

#[derive(Clone, Debug, Default)]
pub(super) struct ScanHistory {
    /// The metres of boundary that have been counted in each square, and the distance driven when it was first seen.
    counted: BTreeMap<(i32, i32), (f64, f64)>,
    driven: f64,
    last_place: Option<Point>,
}

impl ScanHistory {
    /// Lowers each ray's `news` to what it adds.
    pub fn discount(&mut self, odometry: Pose, scan: &mut Scan) {
        let here = position(&odometry);
        self.driven += self.last_place.replace(here).map_or(0.0, |last| (here - last).norm());
        self.counted.retain(|_, (_, since)| self.driven - *since < FORGOTTEN_AFTER);
        for ray in &mut scan.rays {
            let square = (odometry * ray.far).map(|coordinate| (coordinate / SQUARE).floor() as i32);
            let (counted, _) = self.counted.entry((square.x, square.y)).or_insert((0.0, self.driven));
            let worth = (1.0 + (ray.sigma / HALF_WORTH_SIGMA).powi(2)).recip();
            let offered = PICTURE_SHARE * worth * ray.news;
            ray.news = offered.min(worth * SQUARE - *counted).max(0.0);
            ray.repeat = REPEAT_SHARE * (offered - ray.news);
            *counted += ray.news;
        }
    }
}
