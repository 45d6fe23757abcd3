//! The numbers that tune localisation. A cost is a negative log likelihood: a pose that costs 1 more is e times less likely.

use crate::primitives::geometry::PoseGap;

pub(crate) struct LocalisationSettings {
    /// A pose that costs this much more than the best is no longer a rival to it.
    pub live_margin: f64,
    /// It is still tracked until it costs this much more, in case the evidence turns.
    pub kept_margin: f64,
    /// A search drops a new pose as soon as it costs this much more.
    pub found_margin: f64,
    /// No more poses than this are tracked, which bounds the work of a tick.
    pub most_hypotheses: usize,
    /// The robot acts on another pose only if that costs this much less, so that it does not dither.
    pub switch_margin: f64,
    /// Each metre of new boundary takes this much off a close rival's cost, so that rounding never decides between true twins.
    pub twin_allowance: f64,
    /// The head start, as a cost, over newly proposed poses that the best pose earns from a search with no rival.
    pub trust_step: f64,
    /// The most head start that it can hold. With that much, the robot is localised.
    pub full_trust: f64,
    /// Until then, its head start is this share of the support that it had before all that the search looks back over.
    pub earlier_share: f64,
    /// Doubt is a running sum of how badly a pose has fitted lately. At this much, a search for other poses begins.
    pub search_doubt: f64,
    /// Supposing that the best pose has slipped a little costs this much, less its doubt, but at least so much.
    pub slip_cost: f64,
    pub least_slip_cost: f64,
    /// At this much doubt the robot is lost.
    pub lost_doubt: f64,
    /// Doubt stops growing here, so that a pose can earn its way back.
    pub most_doubt: f64,
    /// With more doubt than this, the robot does not claim to have arrived.
    pub settled_doubt: f64,
    /// Support is the logarithm of how much better a pose has explained what was seen than an unknown place would. A
    /// search tries some thousands of poses, so the best of them gains about this much by chance.
    pub needed_support: f64,
    /// The logarithm of the odds for a pose that has that much.
    pub proven_odds: f64,
    /// The robot is sure only of a pose that has this much.
    pub sure_support: f64,
    /// Support stops growing here, so that a pose never outweighs all news.
    pub most_support: f64,
    /// A pose that a person has given has this much less support than that, and must earn the rest.
    pub word_shortfall: f64,
    /// Nor is the robot sure of it until it has seen a landmark or is this many metres from there; or else until it has
    /// turned through this many radians, and a search has found no better place.
    pub word_distance: f64,
    pub word_look: f64,
    /// The word's head start in that search. It is more than `live_margin`, so that it still decides between true twins.
    pub word_head_start: f64,
    /// Rooms of one shape come in many sizes. So for each unit of a pose's oddness, the robot is sure of it only
    /// with this much less wariness.
    pub odd_wariness: f64,
    /// A position has been tested in a direction by this many metres of wall that lie across it.
    pub least_test: f64,
    /// A test fades to about a third in this many metres of driving.
    pub test_memory: f64,
    /// A pose that is this many metres from the leader would not have arrived where that has.
    pub astray: f64,
    /// The robot does not claim to have arrived while such poses have more than this share of the weight.
    pub most_astray: f64,
    /// No position is known better than this many metres, since the errors of the plan and the lens do not average away.
    pub least_spread: f64,
    /// A plan whose scale is out by more than this share is taken for another building's.
    pub most_scale_error: f64,
    /// Wariness is the logarithm of the odds that the world is of another building. No pose is proven with more than this.
    pub tolerated_wariness: f64,
    /// The robot is sure of none with more than this. Buildings are alike, so it takes much to tell one from all others.
    pub sure_wariness: f64,
    /// It stays between these, so that neither a long good run nor a long bad one outweighs all news.
    pub least_wariness: f64,
    pub most_wariness: f64,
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
    /// How many metres of new boundary it takes before another search is worth its time.
    pub search_gap: f64,
    /// The robot must move this much before the same landmark is worth another look.
    pub landmark_step: PoseGap,
    /// A marker that the world lacks counts only this far from where any marker was last seen.
    pub foreign_step: PoseGap,
    /// The robot must move this much before another picture is looked for in the site memory.
    pub view_step: PoseGap,
    /// A picture that is taken while the robot turns faster than this many radians a second may be too blurred to show
    /// a marker.
    pub sharp_turn: f64,
    /// A ring that is farther off than this many of its diameters may be misread, and is not taken for a foreign one.
    pub readable_range: f64,
}

pub(crate) const SETTINGS: LocalisationSettings = LocalisationSettings {
    live_margin: 8.0,
    kept_margin: 15.0,
    found_margin: 10.0,
    most_hypotheses: 160,
    switch_margin: 2.0,
    twin_allowance: 0.05,
    trust_step: 4.0,
    full_trust: 12.0,
    earlier_share: 0.8,
    search_doubt: 3.0,
    slip_cost: 6.0,
    least_slip_cost: 3.0,
    lost_doubt: 7.0,
    most_doubt: 12.0,
    settled_doubt: 1.5,
    needed_support: 10.0,
    proven_odds: 3.0,
    sure_support: 16.0,
    most_support: 45.0,
    word_shortfall: 4.0,
    word_distance: 3.0,
    word_look: 5.2,
    word_head_start: 9.5,
    odd_wariness: 3.0,
    least_test: 0.3,
    test_memory: 6.0,
    astray: 0.4,
    most_astray: 0.02,
    least_spread: 0.04,
    most_scale_error: 0.15,
    tolerated_wariness: 0.0,
    sure_wariness: -12.0,
    least_wariness: -25.0,
    most_wariness: 20.0,
    same_pose: PoseGap { distance: 0.18, angle: 0.07 },
    agreeing_poses: PoseGap { distance: 0.8, angle: 0.3 },
    most_spread: 1.5,
    sure_spread: 0.2,
    slip_variance: 0.1,
    spin_variance: 0.02,
    scan_step: PoseGap { distance: 0.2, angle: 0.2 },
    axis_step: PoseGap { distance: 0.25, angle: 0.25 },
    motion_step: PoseGap { distance: 0.4, angle: 0.5 },
    search_window: 130,
    search_gap: 4.0,
    landmark_step: PoseGap { distance: 0.08, angle: 0.08 },
    foreign_step: PoseGap { distance: 2.5, angle: 4.0 },
    view_step: PoseGap { distance: 0.8, angle: 0.7 },
    sharp_turn: 0.4,
    readable_range: 12.0,
};
