//! The numbers that decide when the robot is slowed or stopped.

pub(crate) struct SafetySettings {
    /// With no fresh picture for this many seconds the robot stops, which is within half a second of the fault.
    pub stale_after: f64,
    /// A slower camera is allowed this many of its usual gaps between pictures.
    pub gaps_allowed: f64,
    /// No camera is allowed more than this many seconds.
    pub always_stale_after: f64,
    /// The usual gap is the second longest of this many, so that one hiccup does not count.
    pub gaps_kept: usize,
    /// The usual gap is taken to be at least this many seconds, which holds until it has been measured.
    pub usual_gap: f64,
    /// The camera's latency in seconds, until the guard is told another.
    pub usual_latency: f64,
    /// The robot turns at most this many radians between two pictures, so that they overlap.
    pub turn_between_pictures: f64,
    /// A picture that stays the same while the robot moves this many metres is frozen.
    pub frozen_after_distance: f64,
    /// So is one that stays the same while it turns this many radians.
    pub frozen_after_turn: f64,
    /// Metres that are kept clear on every side of the body.
    pub side_margin: f64,
    /// Metres that are kept clear ahead of it when it stops.
    pub stop_margin: f64,
    /// Seconds from a picture's arrival to the wheels' slowing: a tick, and the base's own delay.
    pub response: f64,
    /// The slowing that is counted on, in metres a second each second. Any base can do better.
    pub braking: f64,
    /// The most speeding up, in the same unit. It is gentle, so that the wheels grip and the camera does not nod.
    pub acceleration: f64,
    /// Metres a second backwards. The camera does not look that way, so reversing relies on the map and is slow.
    pub reverse_speed: f64,
    /// However little the camera's ranges can be trusted, the robot may go this many metres a second.
    pub creep_speed: f64,
    /// Metres a second onto floor that it has not seen.
    pub unseen_speed: f64,
    /// It backs only onto floor that it has seen or stood on within this many seconds, since someone may have followed it.
    pub behind_memory: f64,
    /// The radians a second at which a rectangle may turn, for each radian that it has room to.
    pub turn_by_room: f64,
    /// Zones are also looked up this many metres ahead, so that the robot has slowed by the time that it enters one.
    pub zone_look_ahead: f64,
    /// The robot stops with its rim this many metres from a keep-out zone.
    pub keep_out_margin: f64,
    /// It keeps this many standard deviations of its position farther off still.
    pub zone_sigmas: f64,
    /// But no more than this many metres, or a robot that is unsure along a corridor could not go and find out.
    pub most_zone_doubt: f64,
    /// With no pose, it turns through this many radians before it drives. With the picture's width, that is all round.
    pub look_round: f64,
    /// While it still has none, it looks again after this many metres.
    pub look_again: f64,
    /// It leaves a keep-out zone until it has this many metres to spare.
    pub exit_gap: f64,
    /// Within this many metres of a dock that it is docking at, the robot goes no faster than this many metres a second.
    pub dock_reach: f64,
    pub dock_speed: f64,
    /// Whatever seems to stand less than this many metres before the contacts is then the dock itself, or its wall.
    pub dock_depth: f64,
    /// While it docks, things are taken to reach this many metres farther towards it than they were seen to.
    pub dock_elbow_room: f64,
    /// Whatever has come onto the floor beside its way may be a person for this many seconds after it was last seen.
    /// That is longer than `dock` waits, so the robot looks again before it drives past them.
    pub dock_memory: f64,
    /// A fault that lasts this many seconds ends the mission. That is time enough to plug a cable back in.
    pub fault_patience: f64,
    /// Wheels that have spun in vain for this many seconds end it too, whatever the script does, before a motor burns
    /// out.
    pub stuck_patience: f64,
}

pub(crate) const SETTINGS: SafetySettings = SafetySettings {
    stale_after: 0.35,
    gaps_allowed: 1.6,
    always_stale_after: 1.0,
    gaps_kept: 24,
    usual_gap: 0.1,
    usual_latency: 0.1,
    turn_between_pictures: 0.3,
    frozen_after_distance: 0.01,
    frozen_after_turn: 0.02,
    side_margin: 0.02,
    stop_margin: 0.05,
    response: 0.1,
    braking: 0.7,
    acceleration: 0.9,
    reverse_speed: 0.15,
    creep_speed: 0.08,
    unseen_speed: 0.3,
    behind_memory: 6.0,
    turn_by_room: 2.5,
    zone_look_ahead: 0.35,
    keep_out_margin: 0.03,
    zone_sigmas: 2.0,
    most_zone_doubt: 0.6,
    look_round: 5.2,
    look_again: 1.0,
    exit_gap: 0.2,
    dock_reach: 0.8,
    dock_speed: 0.1,
    dock_depth: 0.15,
    dock_elbow_room: 0.12,
    dock_memory: 30.0,
    fault_patience: 30.0,
    stuck_patience: 20.0,
};
