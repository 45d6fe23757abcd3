//! Which way up the camera is. When the robot turns left, an upright camera's picture slides to the right.

use std::f64::consts::FRAC_PI_2;

use nalgebra::Vector2;

use crate::perception::odometry::OdometryHistory;
use crate::primitives::geometry::angle_of;

/// The latency may be unknown, so a picture counts only if the wheels turned one way for all these seconds before it.
const ONE_WAY_FOR: f64 = 1.6;
/// They must have turned this many radians in that time, and no more than this share of it the other way.
const LEAST_TURN: f64 = 0.12;
const OTHER_WAY: f64 = 0.05;
/// Driving spreads the picture, which can pass for sliding, so it may be at most this many metres for each radian.
const MOST_DRIVING: f64 = 2.0;
/// With fewer tracked corners than this, as on a bare wall, a few false matches would decide which way a picture slid.
const FEWEST_TRACKS: usize = 6;
/// The picture must slide by this many focal lengths in all.
const ENOUGH: f64 = 0.12;

#[derive(Clone, Debug, Default)]
pub struct OrientationVote {
    /// How far the picture has slid for turns to the left, in focal lengths.
    slide: Vector2<f64>,
}

impl OrientationVote {
    /// Takes in how far a picture slid from the one before, by so many tracks. Gives the camera's roll once that is plain,
    /// to the nearest quarter turn.
    pub fn add(&mut self, arrived: f64, slide: Vector2<f64>, tracks: usize, wheels: &OdometryHistory) -> Option<f64> {
        let times = (0..16).map(|step| arrived - ONE_WAY_FOR * f64::from(step) / 16.0);
        let steps: Vec<_> = times.map(|time| wheels.between(time - ONE_WAY_FOR / 16.0, time)).collect();
        let turn: f64 = steps.iter().map(|step| step.rotation.angle()).sum();
        let either_way: f64 = steps.iter().map(|step| step.rotation.angle().abs()).sum();
        let driven: f64 = steps.iter().map(|step| step.translation.vector.norm()).sum();
        if tracks >= FEWEST_TRACKS
            && turn.abs() > LEAST_TURN
            && either_way < (1.0 + 2.0 * OTHER_WAY) * turn.abs()
            && driven < MOST_DRIVING * turn.abs()
        {
            self.slide += slide * turn.signum();
        }
        (self.slide.norm() > ENOUGH).then(|| (-angle_of(self.slide) / FRAC_PI_2).round() * FRAC_PI_2)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::primitives::geometry::pose;

    /// The roll that a steady turn to the left gives, if each picture slides so far to the right by so many tracks.
    fn vote(pictures: impl IntoIterator<Item = (f64, usize)>) -> Option<f64> {
        let (mut vote, mut wheels) = (OrientationVote::default(), OdometryHistory::default());
        (0..).zip(pictures).find_map(|(tick, (slide, tracks))| {
            let time = f64::from(tick) / 10.0;
            wheels.push(time, pose(0.0, 0.0, 0.5 * time));
            vote.add(time, Vector2::new(slide, 0.0), tracks, &wheels).map(f64::abs)
        })
    }

    #[test]
    fn only_pictures_with_enough_tracks_say_which_way_up_the_camera_is() {
        assert_eq!((vote([(0.05, 30); 20]), vote([(-0.05, 30); 20])), (Some(0.0), Some(PI)));
        assert_eq!(vote([(-0.05, 3); 20]), None);
        assert_eq!(vote([[(-0.05, 3); 20], [(0.05, 30); 20]].concat()), Some(0.0));
    }
}
