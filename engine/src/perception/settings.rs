//! The numbers that tune the perception stage as a whole. Each detector keeps its own beside its code.

pub(crate) struct PerceptionSettings {
    /// Two pictures more than this many seconds apart are not compared, since too little of them may overlap.
    pub longest_gap: f64,
    /// A robot that moves less than this many metres between two pictures stands or turns, and has time to spare.
    pub least_driving: f64,
    /// A range is trusted while the camera's uncertainty, at two standard deviations, moves it by less than this share.
    pub trusted_range_error: f64,
    /// The guard allows for at most this many seconds of doubt about the latency, so that a new robot is not crawling.
    pub most_latency_doubt: f64,
    /// When nothing needs the walls and doors, one picture in so many is searched for them all the same.
    pub layout_period: u32,
    /// After a script has read them, this many pictures in a row are searched.
    pub layouts_after_reading: u32,
    /// A picture whose mean is below this level of 255 is brightened to it, by no more than `most_gain` times.
    pub usual_level: f32,
    pub most_gain: f32,
    /// Below this level of 255, a cheap sensor shows mostly noise.
    pub dark_level: u8,
    /// Above this level of 255 it is saturated.
    pub washed_out_level: u8,
    /// A picture is unusable when less than this share of it lies between those levels. A lamp in a dark room is not
    /// enough.
    pub least_exposed_share: f64,
}

pub(crate) const SETTINGS: PerceptionSettings = PerceptionSettings {
    longest_gap: 1.0,
    least_driving: 0.005,
    trusted_range_error: 0.15,
    most_latency_doubt: 0.15,
    layout_period: 4,
    layouts_after_reading: 100,
    usual_level: 90.0,
    most_gain: 5.0,
    dark_level: 16,
    washed_out_level: 250,
    least_exposed_share: 0.05,
};
