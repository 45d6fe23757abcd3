//! The numbers that tune the actions. Those that only one small action uses are beside its code.

pub(crate) struct ControlSettings {
    /// A way that was found shut is tried again after this many seconds.
    pub blockage_memory: f64,
    /// With its head turned more than this many radians, the robot does not see where it would be going, and does not
    /// drive.
    pub looking_aside: f64,
    /// The places where it has been, which exploring avoids, are kept this many metres apart.
    pub trail_spacing: f64,
    /// So many of those places are kept.
    pub trail_length: usize,
    /// Radians a second for a turn on the spot. Any faster and pictures blur.
    pub turn_rate: f64,
    /// The least radians a second at which a base with coarse speed steps still turns.
    pub creep_turn: f64,
    /// A turn is done within this many radians of its end.
    pub turn_tolerance: f64,
    /// A straight move is done within this many metres of its end.
    pub move_tolerance: f64,
    /// A turn or a move that gets nowhere for this many seconds has failed.
    pub manoeuvre_patience: f64,
    /// The local planner aims this many metres along the route, which is about as far as ranges are good.
    pub aim: f64,
    /// If that spot is taken, it may aim up to this many metres along.
    pub farthest_aim: f64,
    /// A spot with this many metres of room round the robot is worth aiming at.
    pub roomy_gap: f64,
    /// The robot has arrived within this many metres of its goal.
    pub arrived: f64,
    /// If something keeps it from getting that close, this many metres will do.
    pub near_enough: f64,
    /// The route is planned again when the believed position jumps by this many metres.
    pub jump_distance: f64,
    /// It is also planned again when the believed heading jumps by this many radians.
    pub jump_turn: f64,
    /// And it is planned again when the robot is this many metres off it.
    pub strayed: f64,
    /// The robot looks from this many metres before what seems to block it, since a far or slanting view can shut an
    /// open door.
    pub inspection_distance: f64,
    /// It need only get within this many metres of that spot.
    pub at_lookout: f64,
    /// A way round that is this many times as long as the route, plus `detour_margin`, is another route. The local
    /// planner may not choose it.
    pub detour_factor: f64,
    /// The metres that a way round may add in any case.
    pub detour_margin: f64,
    /// A trip is stuck if it has not gained this many metres in `headway_patience`.
    pub least_headway: f64,
    /// The seconds that it has for that. A slow robot gets more.
    pub headway_patience: f64,
    /// It is also stuck if the robot has hardly moved for this many seconds.
    pub standstill: f64,
    /// A connection's own behaviour is not started for less than this many metres of it.
    pub shortest_leg: f64,
    /// A goal is taken, and not shut off, if what bars the way is within this many metres of it.
    pub taken_within: f64,
    /// It also is if that stands within this many metres of it, in open floor.
    pub large_thing: f64,
    /// Floor is open where no wall is within this many metres. In a doorway one is.
    pub open_floor: f64,
    /// A look round that is not over after this many seconds is given up.
    pub look_patience: f64,
    /// So is leaving a keep-out zone, after this many.
    pub exit_patience: f64,
    /// One order to drive by hand holds for this many seconds. A driver who has gone must not leave the robot moving.
    pub manual_life: f64,
}

pub(crate) const SETTINGS: ControlSettings = ControlSettings {
    blockage_memory: 180.0,
    looking_aside: 0.2,
    trail_spacing: 0.5,
    trail_length: 300,
    turn_rate: 1.1,
    creep_turn: 0.2,
    turn_tolerance: 0.03,
    move_tolerance: 0.02,
    manoeuvre_patience: 2.5,
    aim: 2.6,
    farthest_aim: 3.7,
    roomy_gap: 0.15,
    arrived: 0.08,
    near_enough: 0.25,
    jump_distance: 0.4,
    jump_turn: 0.25,
    strayed: 2.0,
    inspection_distance: 0.9,
    at_lookout: 0.2,
    detour_factor: 1.5,
    detour_margin: 2.0,
    least_headway: 0.3,
    headway_patience: 15.0,
    standstill: 2.5,
    shortest_leg: 0.6,
    taken_within: 0.45,
    large_thing: 1.5,
    open_floor: 0.85,
    look_patience: 30.0,
    exit_patience: 90.0,
    manual_life: 0.35,
};
