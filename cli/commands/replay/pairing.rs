//! Groups a log's readings into the engine's ticks, each with odometry and at most one picture.
//!
//! Every reading of odometry is a tick. A picture joins the tick that comes with it or just after it. Any other
//! picture gets a tick of its own, with odometry from between the readings on either side.

use std::collections::VecDeque;

use docent_engine::primitives::geometry::Pose;

use super::source::{LoggedPicture, Reading};

/// A picture waits this many seconds for the next odometry, which is as long as a tick on a real robot.
const LONGEST_WAIT: f64 = 0.05;
/// A picture this many seconds outside the odometry's span is still used, with the nearest reading.
const MARGIN: f64 = 0.25;
/// The pixels that may wait for odometry: 400 MB, or ten seconds of a usual camera.
const MOST_WAITING_PIXELS: u64 = 100_000_000;
/// Odometry that moves more metres a second than this has been reset, and has no poses in between.
const FASTEST: f64 = 5.0;

/// When a landmark was seen; and its index, bearing and range.
type TimedSighting = (f64, (usize, f64, Option<f64>));

/// The inputs of one tick. Times are on the log's clock.
pub struct Step {
    pub time: f64,
    pub odometry: Pose,
    /// Whether the odometry is a reading of the log's, and not interpolated for a picture.
    pub is_logged: bool,
    /// A picture, and when it arrived.
    pub picture: Option<(f64, LoggedPicture)>,
    /// The sightings since the last reading of odometry, each with its time.
    pub sightings: Vec<TimedSighting>,
}

/// Readings go in, and steps come out a little later.
#[derive(Default)]
pub struct Pairing {
    /// The steps that are complete, oldest first.
    pub ready: VecDeque<Step>,
    /// How many pictures had no odometry near them.
    pub unpaired: usize,
    /// The latest odometry, which a picture of the same time may yet join.
    open: Option<Step>,
    /// The odometry before that.
    previous: Option<(f64, Pose)>,
    pictures: VecDeque<(f64, LoggedPicture)>,
    sightings: Vec<TimedSighting>,
}

impl Pairing {
    pub fn add(&mut self, Reading { time, odometry, sighting, picture }: Reading) {
        if let Some(step) = self.open.take_if(|step| time > step.time || odometry.is_some()) {
            self.close(step);
        }
        self.sightings.extend(sighting.map(|sighting| (time, sighting)));
        self.pictures.extend(picture.map(|picture| (time, picture)));
        while self.waiting_pixels() > MOST_WAITING_PIXELS {
            self.pictures.pop_front();
            self.unpaired += 1;
        }
        if let Some(odometry) = odometry {
            let sightings = std::mem::take(&mut self.sightings);
            self.open = Some(Step { time, odometry, is_logged: true, picture: None, sightings });
        }
    }

    /// Completes the last steps, at the end of the log.
    pub fn finish(&mut self) {
        if let Some(step) = self.open.take() {
            self.close(step);
        }
        for picture in std::mem::take(&mut self.pictures) {
            let odometry = self.previous.filter(|(then, _)| picture.0 - then <= MARGIN).map(|(_, odometry)| odometry);
            self.add_picture_step(picture, odometry);
        }
    }

    fn close(&mut self, mut step: Step) {
        step.picture = self.pictures.pop_back_if(|(arrival, _)| step.time - *arrival <= LONGEST_WAIT);
        for picture in std::mem::take(&mut self.pictures) {
            let odometry = match self.previous {
                Some(previous) => Some(between(previous, (step.time, step.odometry), picture.0)),
                None => (step.time - picture.0 <= MARGIN).then_some(step.odometry),
            };
            self.add_picture_step(picture, odometry);
        }
        self.previous = Some((step.time, step.odometry));
        self.ready.push_back(step);
    }

    fn add_picture_step(&mut self, picture: (f64, LoggedPicture), odometry: Option<Pose>) {
        let Some(odometry) = odometry else { return self.unpaired += 1 };
        let (time, picture) = (picture.0, Some(picture));
        self.ready.push_back(Step { time, odometry, is_logged: false, picture, sightings: Vec::new() });
    }

    fn waiting_pixels(&self) -> u64 {
        let sizes = self.pictures.iter().map(|(_, picture)| picture.pixels.size());
        sizes.map(|(width, height)| u64::from(width) * u64::from(height)).sum()
    }
}

fn between((start, from): (f64, Pose), (end, to): (f64, Pose), time: f64) -> Pose {
    let is_continuous = (to.translation.vector - from.translation.vector).norm() < FASTEST * (end - start);
    // The times are rounded so that the share does not depend on how far the log's clock is from zero.
    let share = super::passive::elapsed(start, time) / super::passive::elapsed(start, end);
    if is_continuous && share.is_finite() { from.lerp_slerp(&to, share) } else { from }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use docent_engine::primitives::Picture;
    use docent_engine::primitives::geometry::pose;

    use super::*;

    /// Each reading is a time, and the odometry's x or else a picture. Each step is a time, x and a picture's arrival.
    #[track_caller]
    fn check(readings: &[(f64, Option<f64>)], expected: &[(f64, f64, Option<f64>)], unpaired: usize) {
        let (mut pairing, pixels) = (Pairing::default(), Arc::new(Picture::from_rgb(image::RgbImage::new(2, 2))));
        for &(time, x) in readings {
            let picture = x.is_none().then(|| LoggedPicture { pixels: pixels.clone(), number: 1 });
            pairing.add(Reading { time, odometry: x.map(|x| pose(x, 0.0, 0.0)), sighting: None, picture });
        }
        pairing.finish();
        let brief = |step: &Step| (step.time, step.odometry.translation.x, step.picture.as_ref().map(|it| it.0));
        assert_eq!(pairing.ready.iter().map(brief).collect::<Vec<_>>(), expected);
        assert_eq!(pairing.unpaired, unpaired);
    }

    #[test]
    fn a_picture_joins_the_odometry_of_its_time_whichever_comes_first() {
        let expected = [(1.0, 0.0, Some(1.0)), (2.0, 1.0, Some(2.0))];
        check(&[(1.0, Some(0.0)), (1.0, None), (2.0, None), (2.0, Some(1.0))], &expected, 0);
    }

    #[test]
    fn pictures_between_readings_get_poses_between_them_unless_the_odometry_was_reset() {
        let readings = [(0.0, Some(0.0)), (0.25, None), (0.99, None), (1.0, Some(1.0)), (1.5, None), (2.0, Some(90.0))];
        let expected = [
            (0.0, 0.0, None),
            (0.25, 0.25, Some(0.25)),
            (1.0, 1.0, Some(0.99)),
            (1.5, 1.0, Some(1.5)),
            (2.0, 90.0, None),
        ];
        check(&readings, &expected, 0);
    }

    #[test]
    fn pictures_far_from_any_odometry_are_only_counted() {
        check(
            &[(0.0, None), (5.0, Some(1.0)), (5.1, None), (9.0, None)],
            &[(5.0, 1.0, None), (5.1, 1.0, Some(5.1))],
            2,
        );
    }
}
