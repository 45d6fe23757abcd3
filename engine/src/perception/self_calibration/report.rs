//! What self-calibration has found, for people and for the robot file.

use std::fmt;

/// One measured value.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Estimated {
    /// The best guess.
    pub value: f64,
    /// Its standard deviation.
    pub sigma: f64,
    /// Whether it is known well enough to be written down.
    pub is_settled: bool,
}

/// The engine's present estimate of its camera and wheels. Metres, radians and seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// From a picture's exposure to its arrival.
    pub latency: Estimated,
    /// The angle across the picture's width, as the camera delivers it.
    pub fov: Estimated,
    /// The focal length, in that picture's pixels.
    pub focal_length: Estimated,
    /// As in [`SimpleLens::distortion`](super::SimpleLens::distortion). `None` for a lens from a calibration file.
    pub distortion: Option<Estimated>,
    /// Where the lens's axis meets the picture, as shares of its width and height.
    pub centre: [f64; 2],
    /// How far below level the camera looks.
    pub pitch: Estimated,
    /// Its turn about its own axis, clockwise as seen from behind it.
    pub roll: Estimated,
    /// How far to the left of straight ahead it looks.
    pub yaw: Estimated,
    /// Its height above the floor.
    pub height: Estimated,
    /// How far the robot really goes for each metre of its odometry.
    pub wheel_scale: Estimated,
    /// The real distance between the wheels, over the one that the base reckons with.
    pub track_scale: Estimated,
}

impl Calibration {
    /// What has not settled yet and what driving would settle it, in a sentence. `None` when everything has.
    pub fn shortfall(&self) -> Option<String> {
        let distortion = self.distortion.unwrap_or(self.fov);
        let by_turning =
            [("latency", self.latency), ("fov", self.fov), ("distortion", distortion), ("track", self.track_scale)];
        let by_either = [("pitch", self.pitch), ("roll", self.roll)];
        let by_driving = [("yaw", self.yaw), ("height", self.height)];
        let causes: [(&[_], _); 3] = [
            (&by_turning, "too little turning, with starts and stops, in sight of things with corners"),
            (&by_either, "too few corners and upright edges in sight"),
            (&by_driving, "too little driving straight over a floor with some pattern"),
        ];
        let clause = |(values, cause): (&[(&str, Estimated)], &str)| {
            let names: Vec<_> = values.iter().filter(|(_, value)| !value.is_settled).map(|(name, _)| *name).collect();
            (!names.is_empty()).then(|| format!("{} (there was {cause})", names.join(", ")))
        };
        let clauses: Vec<_> = causes.into_iter().filter_map(clause).collect();
        (!clauses.is_empty())
            .then(|| format!("Not settled: {}.", clauses.join("; ").replace("was too few", "were too few")))
    }
}

/// One line, in the units that people type. A question mark follows each value that has not settled.
impl fmt::Display for Calibration {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let degrees = 1_f64.to_degrees();
        let values = [
            ("latency", Some(self.latency), 1.0, 3, " s"),
            ("fov", Some(self.fov), degrees, 1, ""),
            ("focal length", Some(self.focal_length), 1.0, 1, " px"),
            ("distortion", self.distortion, 1.0, 2, ""),
            ("pitch", Some(self.pitch), degrees, 2, ""),
            ("roll", Some(self.roll), degrees, 2, ""),
            ("yaw", Some(self.yaw), degrees, 2, ""),
            ("height", Some(self.height), 1.0, 3, " m"),
            ("wheel scale", Some(self.wheel_scale), 1.0, 3, ""),
            ("track scale", Some(self.track_scale), 1.0, 3, ""),
        ];
        let written = values.into_iter().filter_map(|(name, value, scale, decimals, unit)| {
            let doubt = if value?.is_settled { "" } else { "?" };
            Some(format!("{name} {:.decimals$}{unit}{doubt}", value?.value * scale))
        });
        write!(out, "Camera and wheels: {}.", written.collect::<Vec<_>>().join(", "))
    }
}
