//! The numbers that tune the local planner and the steering. A gap is the room between the robot's rim and the nearest thing.

pub(crate) struct PlanningSettings {
    /// The least gap that a path may leave, in metres. A door 0.2 m wider than the robot leaves twice this.
    pub least_gap: f64,
    /// With a gap of this many metres, the robot gains nothing from more.
    pub easy_gap: f64,
    /// A metre at the least gap costs this many metres more than one in the open.
    pub squeeze_cost: f64,
    /// A robot that is already too near something may pass through as little room as it has, for this many metres.
    pub escape_reach: f64,
    /// Ending a metre short of the target costs as much as driving this many metres.
    pub shortfall_cost: f64,
    /// A metre away from the last path costs this much more, so that the robot does not dither between two sides.
    pub change_cost: f64,
    /// Floor more than this many metres from the route costs more, in a world with no walls to say where the way is.
    pub lane_slack: f64,
    /// In such a world, the path may not go more than this many metres from the route.
    pub lane_limit: f64,
    /// How many times the path is pulled taut, which is enough to take out the grid's corners.
    pub smoothing_rounds: usize,
    /// The robot aims at least this many metres along the path, or it would weave.
    pub least_look_ahead: f64,
    /// It aims at most this many metres along it, or it would cut corners.
    pub most_look_ahead: f64,
    /// With its aim more than this many radians to one side, the robot turns on the spot, since it cannot see where it
    /// would be going.
    pub blind_angle: f64,
    /// Radians a second of turn for each radian of error. With a tenth of a second's delay, more would overshoot.
    pub turn_gain: f64,
    /// Metres a second through the least gap.
    pub squeeze_speed: f64,
    /// The metres a second that are gained for each metre of gap beyond that.
    pub speed_by_gap: f64,
    /// How hard the robot plans to slow down, in metres a second each second. The guard can brake harder.
    pub braking: f64,
    /// A cautious robot must have seen the floor this many metres beyond where the camera's view begins.
    pub look_before: f64,
}

pub(crate) const SETTINGS: PlanningSettings = PlanningSettings {
    least_gap: 0.045,
    easy_gap: 0.45,
    squeeze_cost: 7.0,
    escape_reach: 0.4,
    shortfall_cost: 4.0,
    change_cost: 0.15,
    lane_slack: 0.6,
    lane_limit: 2.2,
    smoothing_rounds: 14,
    least_look_ahead: 0.2,
    most_look_ahead: 0.85,
    blind_angle: 0.7,
    turn_gain: 2.4,
    squeeze_speed: 0.16,
    speed_by_gap: 2.0,
    braking: 0.45,
    look_before: 0.25,
};
