//! The numbers that tune the local planner and the steering. A gap is the room between the robot's rim and the nearest thing.

pub(crate) struct PlanningSettings {
    /// The least gap that a path may leave, in metres. A gap 0.1 m wider than the robot leaves 0.05.
    pub least_gap: f64,
    /// A gap of less than this many metres is tight, and is taken only where there is no other way.
    pub tight_gap: f64,
    /// So a metre at the least gap costs this many metres more again.
    pub tight_cost: f64,
    /// Something that is only suspected counts as if it were this many metres farther off.
    pub hidden_allowance: f64,
    /// A metre of unseen floor costs this many metres more if it is too near to be seen before the robot gets there.
    pub blind_cost: f64,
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
    /// For the same reason, a robot that is turning to set off passes over so many new paths that lead another way.
    pub most_refusals: u32,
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
    /// The metres a second that it may go faster past something that is only suspected.
    pub suspected_speed: f64,
    /// How hard the robot plans to slow down, in metres a second each second. The guard can brake harder.
    pub braking: f64,
    /// The metres a second at which it reaches the spot where it is to stop.
    pub last_speed: f64,
    /// A robot that has no room to turn backs away by at least this many metres.
    pub least_backing: f64,
}

pub(crate) const SETTINGS: PlanningSettings = PlanningSettings {
    least_gap: 0.04,
    tight_gap: 0.11,
    tight_cost: 30.0,
    hidden_allowance: 0.08,
    blind_cost: 1.5,
    easy_gap: 0.45,
    squeeze_cost: 7.0,
    escape_reach: 0.4,
    shortfall_cost: 4.0,
    change_cost: 0.15,
    most_refusals: 10,
    lane_slack: 0.6,
    lane_limit: 2.2,
    smoothing_rounds: 14,
    least_look_ahead: 0.2,
    most_look_ahead: 0.85,
    blind_angle: 0.78,
    turn_gain: 2.4,
    squeeze_speed: 0.16,
    speed_by_gap: 2.0,
    suspected_speed: 0.14,
    braking: 0.55,
    last_speed: 0.05,
    least_backing: 0.15,
};

/// The numbers that tune the choice between samples. A cost is in metres of progress that would be given up to avoid it.
pub(crate) struct SamplingSettings {
    /// Seconds from a command to the wheels' obeying it.
    pub delay: f64,
    /// How hard the base speeds up, in metres a second each second. It is what the guard allows.
    pub acceleration: f64,
    /// How hard it slows down, in the same unit.
    pub deceleration: f64,
    /// How quickly it changes its rate of turn, in radians a second each second.
    pub turn_acceleration: f64,
    /// What each metre a second of the first command is worth, so that of two samples that get as far, the sooner wins.
    pub haste: f64,
    /// The cost of each metre between a lane and the path.
    pub lane_cost: f64,
    /// The cost of each metre between a lane and the one that was last chosen, so that the robot does not weave.
    pub lane_change_cost: f64,
    /// The cost of each radian a second by which the rate of turn changes.
    pub turn_change_cost: f64,
    /// A sample touches if its gap is this many metres less than the path's, or than the least.
    pub touch_slack: f64,
    /// The cost of touching at once. It falls to nothing at a sample's end.
    pub touch_cost: f64,
    /// With a gap of this many metres, passing a person costs nothing.
    pub comfortable_gap: f64,
    /// The cost of a second with no gap to a person.
    pub discomfort_cost: f64,
    /// A person's uncertainty makes them wider by no more than this many metres.
    pub most_doubt: f64,
    /// The robot gives way to where a person is, and to where they will be after this many seconds.
    pub yield_seconds: f64,
    /// It considers waiting for someone who will soon be within this many metres of its middle.
    pub near: f64,
    /// It stands still for someone within this many metres.
    pub yield_gap: f64,
    /// The metres a second that it gains for each metre beyond that.
    pub yield_rate: f64,
    /// Held under this many metres a second, it is waiting for them.
    pub crawl: f64,
    /// Someone comes head on above this many metres a second, unless they are this many metres to the robot's own side.
    pub oncoming_speed: f64,
    pub other_side: f64,
    /// It tries to be this many metres to its own side of someone who comes head on.
    pub passing_distance: f64,
    /// The cost of a second for each metre that it falls short of that.
    pub wrong_side_cost: f64,
}

pub(crate) const SAMPLING: SamplingSettings = SamplingSettings {
    delay: 0.08,
    acceleration: 0.9,
    deceleration: 1.2,
    turn_acceleration: 8.0,
    haste: 0.15,
    lane_cost: 0.25,
    lane_change_cost: 0.1,
    turn_change_cost: 0.02,
    touch_slack: 0.012,
    touch_cost: 4.0,
    comfortable_gap: 0.4,
    discomfort_cost: 0.8,
    most_doubt: 0.08,
    yield_seconds: 0.4,
    near: 0.8,
    yield_gap: 0.08,
    yield_rate: 1.0,
    crawl: 0.1,
    oncoming_speed: 0.3,
    other_side: 0.2,
    passing_distance: 0.65,
    wrong_side_cost: 2.0,
};
