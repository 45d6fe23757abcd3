//! The numbers that tune localisation. A cost is a negative log likelihood: a pose that costs 1 more is e times less likely.

use crate::primitives::geometry::PoseGap;

pub(crate) struct LocalisationSettings {
    /// A pose that costs this much more than the best is no longer a rival to it.
    pub live_margin: f64,
    /// It is still tracked until it costs this much more, in case the evidence turns.
    pub kept_margin: f64,
    /// No more poses than this are tracked, which bounds the work of a tick.
    pub most_hypotheses: usize,
    /// The robot acts on another pose only if that costs this much less, so that it does not dither.
    pub switch_margin: f64,
    /// Each floor scan takes this much off a close rival's cost, so that rounding never decides between true twins.
    pub twin_allowance: f64,
    /// The head start, as a cost, over newly proposed poses that the best pose earns from a search with no rival.
    pub trust_step: f64,
    /// The most head start that it can hold. With that much, the robot is localised.
    pub full_trust: f64,
    /// Doubt is a running sum of how badly a pose has fitted lately. At this much, a search for other poses begins.
    pub search_doubt: f64,
    /// At this much doubt the robot is lost.
    pub lost_doubt: f64,
    /// In the wrong building some pose always fits for a few metres. So each pose that fails raises the support that
    /// the next one needs by this much.
    pub wariness_step: f64,
    /// The most extra support that a pose can need.
    pub most_wariness: f64,
    /// Each observation that fits while the robot is localised takes this much of that away.
    pub wariness_decay: f64,
    /// Poses this close are one pose, and only the better is kept.
    pub same_pose: PoseGap,
    /// Poses this close lead to the same driving, so they are not rivals.
    pub agreeing_poses: PoseGap,
    /// A pose whose position has a larger standard deviation than this, in metres, is not one place.
    pub most_spread: f64,
    /// One with less than this, in metres, is nearly always within half a metre of the truth.
    pub sure_spread: f64,
    /// For each metre by which the camera overrules the wheels, a position's variance grows by this many square metres.
    /// One such metre is enough to stop the robot from claiming to have arrived.
    pub slip_variance: f64,
    /// For each radian by which it overrules them, a heading's variance grows by this many square radians.
    pub spin_variance: f64,
    /// The robot must move this much between two floor scans, since the same view again is no new evidence.
    pub scan_step: PoseGap,
    /// The same for the direction of the walls.
    pub axis_step: PoseGap,
    /// With no evidence at all, the poses are moved on by the odometry after this much.
    pub motion_step: PoseGap,
    /// How many observations a search looks back over, which is some 15 m of driving.
    pub search_window: usize,
    /// How many new observations it takes before another search is worth its time.
    pub search_gap: usize,
    /// The robot must move this much before the same landmark is worth another look.
    pub landmark_step: PoseGap,
}

pub(crate) const SETTINGS: LocalisationSettings = LocalisationSettings {
    live_margin: 8.0,
    kept_margin: 15.0,
    most_hypotheses: 160,
    switch_margin: 2.0,
    twin_allowance: 0.04,
    trust_step: 4.0,
    full_trust: 12.0,
    search_doubt: 3.0,
    lost_doubt: 7.0,
    wariness_step: 1.5,
    most_wariness: 12.0,
    wariness_decay: 0.02,
    same_pose: PoseGap { distance: 0.18, angle: 0.07 },
    agreeing_poses: PoseGap { distance: 0.45, angle: 0.3 },
    most_spread: 1.5,
    sure_spread: 0.2,
    slip_variance: 0.1,
    spin_variance: 0.02,
    scan_step: PoseGap { distance: 0.2, angle: 0.2 },
    axis_step: PoseGap { distance: 0.25, angle: 0.25 },
    motion_step: PoseGap { distance: 0.4, angle: 0.5 },
    search_window: 130,
    search_gap: 3,
    landmark_step: PoseGap { distance: 0.08, angle: 0.08 },
};
