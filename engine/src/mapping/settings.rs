//! The numbers that tune lessons, surveys and the site memory.

use crate::primitives::geometry::PoseGap;

pub(crate) struct MappingSettings {
    /// A lesson keeps another view after this many metres, well within the metre from which a view is recognised.
    pub view_distance: f64,
    /// It also keeps one after a turn of this many radians.
    pub view_turn: f64,
    /// A landmark within this many metres of one on an earlier viewpath, and of its kind, is that one.
    pub same_landmark: f64,
    /// A lesson that shares nothing with the world is set down this many metres to one side, so that no route joins the
    /// two.
    pub apart: f64,
    /// Two known poses that disagree by this many metres are in different frames.
    pub other_frame: f64,
    /// A survey copies the local map in again after this many metres.
    pub survey_distance: f64,
    /// It also does after a turn of this many radians.
    pub survey_turn: f64,
    /// It copies only what is within this many metres, where ranges are good.
    pub sharp_reach: f64,
    /// Each copy gives a cell this vote if it shows an obstacle there.
    pub wall_vote: i8,
    /// It gives this vote if it shows floor, which is weaker since thin walls are easily worn away.
    pub floor_vote: i8,
    /// A cell holds at most this many votes either way, so that it can still change.
    pub most_votes: i8,
    /// Walls that run more than this many radians off the survey's axes are slanting, and correct nothing.
    pub stray_axis: f64,
    /// Each sight of the other walls corrects this share of the heading's error.
    pub heading_gain: f64,
    /// It also corrects the wheels' veer, by this share of that error.
    pub veer_gain: f64,
    /// So many agreeing sights of the walls' direction fix the survey's frame.
    pub first_axes: usize,
    /// If there are none within this many metres, the odometry's frame is taken.
    pub first_axes_distance: f64,
    /// A wall that was first seen this many metres of driving ago can close a loop.
    pub loop_distance: f64,
    /// Closing a loop moves the robot by at most so many cells.
    pub most_shift: i32,
}

pub(crate) const SETTINGS: MappingSettings = MappingSettings {
    view_distance: 0.3,
    view_turn: 0.25,
    same_landmark: 0.3,
    apart: 20.0,
    other_frame: 2.0,
    survey_distance: 0.15,
    survey_turn: 0.15,
    sharp_reach: 2.4,
    wall_vote: 2,
    floor_vote: -1,
    most_votes: 12,
    stray_axis: 0.12,
    heading_gain: 0.2,
    veer_gain: 0.02,
    first_axes: 6,
    first_axes_distance: 2.0,
    loop_distance: 10.0,
    most_shift: 8,
};

/// The numbers that tune what goes into the site memory. Metres, radians and seconds.
pub(crate) struct SiteSettings {
    /// The robot must move this much between two pictures that it learns from.
    pub scan_step: PoseGap,
    /// It learns only while the standard deviation of its position is under this.
    pub most_spread: f64,
    /// And only while the probability that none of its poses is right is under this.
    pub most_chance_of_none: f64,
    /// It keeps the plan's scale when the standard deviation of that is under this, and again when it changes by so much.
    pub most_scale_sigma: f64,
    pub scale_step: f64,
    /// A range with a larger standard deviation than this teaches nothing.
    pub most_sigma: f64,
    /// A boundary that is this far from the plan's walls is not one of them.
    pub off_the_wall: f64,
    /// A thing has gone if floor is seen this far beyond it, by a ray that passes within `ray_width` of it.
    pub beyond: f64,
    pub ray_width: f64,
    /// The cosine of the most slanting view of a surface that says whether it is there.
    pub least_squareness: f64,
    /// Two shut ways this close together are one.
    pub same_way: f64,
    /// A way is open again when all the floor within this distance of it has been seen within `open_within` seconds.
    pub open_reach: f64,
    pub open_within: f64,
    /// A way that is not seen again is avoided by so many later runs, and then tried.
    pub shut_for_runs: u32,
    /// Views of places are this far apart, and the latest so many are kept.
    pub view_step: PoseGap,
    pub most_views: usize,
}

pub(crate) const SITE: SiteSettings = SiteSettings {
    scan_step: PoseGap { distance: 0.15, angle: 0.15 },
    most_spread: 0.2,
    most_chance_of_none: 0.004,
    most_scale_sigma: 0.015,
    scale_step: 0.003,
    most_sigma: 0.18,
    off_the_wall: 0.22,
    beyond: 0.2,
    ray_width: 0.08,
    least_squareness: 0.35,
    same_way: 0.6,
    open_reach: 0.3,
    open_within: 3.0,
    shut_for_runs: 3,
    view_step: PoseGap { distance: 0.8, angle: 0.5 },
    most_views: 1500,
};
