//! The numbers that tune the local map. Its cells hold log odds: above zero is likely an obstacle, and below zero likely floor.

use crate::primitives::geometry::PoseGap;

pub(crate) struct CostmapSettings {
    /// The map is centred on the robot again when that is this many metres from its middle.
    pub recentre_distance: f64,
    /// A cell with these log odds is an obstacle. It takes two near sights.
    pub occupied_odds: f32,
    /// What one sure sight of an obstacle adds.
    pub hit_odds: f32,
    /// What one sure sight of floor takes away, so that a few of them remove an obstacle.
    pub clear_odds: f32,
    /// The odds go no lower than this, so that floor can soon become an obstacle.
    pub least_odds: f32,
    /// The odds go no higher than this, so that an obstacle can be cleared again.
    pub most_odds: f32,
    /// A range with this standard deviation, in metres, counts half.
    pub half_worth_sigma: f64,
    /// A range with a larger one than this marks nothing.
    pub most_sigma: f64,
    /// Floor is cleared only to this many metres short of the boundary, beyond the range's own uncertainty.
    pub clear_short: f64,
    /// The ends of neighbouring columns that are this many metres apart or less belong to one surface.
    pub same_surface: f64,
    /// A thing that the side of the picture cuts off is easily taken for floor. Within this many metres, the outer
    /// columns therefore clear no obstacle.
    pub cut_off_range: f64,
    /// The outer columns are one in so many, on each side.
    pub outer_parts: usize,
    /// So is the top of a low thing whose foot has passed under the picture. This many metres behind it are not cleared.
    pub cut_off_depth: f64,
    /// Whatever stands within this many metres of the picture's bottom edge would show above it, so floor there clears it.
    pub just_under: f64,
    /// Something that hides the nearest floor is marked this share of the way from the robot's rim to that floor.
    pub hidden_share: f64,
    /// The odds of such a mark, and of a spot where a person may have stopped out of sight.
    pub presumed_odds: f32,
    /// What a sight of the floor beyond takes away from either, which is doubled for whatever is tall.
    pub clear_tall_odds: f32,
    /// An obstacle is brought nearer by one standard deviation of its range, but by no more than this many metres, or a
    /// far doorway would close.
    pub most_growth: f64,
    /// A thing is taken to be this many metres deep, until floor is seen behind it.
    pub back_depth: f64,
    /// That floor must be seen this many seconds after the thing last was.
    pub second_look: f64,
    /// Unseen floor within this many metres of the robot is kept away from, as if something might be hidden there.
    pub too_near_to_see: f64,
    /// Driving over a blank patch, or where something plainly stood, counts as a squeeze with this gap, in metres, so it is done only if there is no other way.
    pub over_a_suspect: f64,
    /// A robot that may have been carried keeps what is within this many metres, where it could not look again.
    /// Someone who passes right before the lens can seem to have carried it.
    pub beside_the_robot: f64,
    /// Above this many metres a second the robot is driving.
    pub driving_speed: f64,
    /// A drop that is reported within this many seconds of driving was driven up to.
    pub drop_delay: f64,
    /// A robot that is no farther than this from where it met a drop has only rolled on, and has not been moved by hand.
    pub rolling_on: PoseGap,
}

pub(crate) const SETTINGS: CostmapSettings = CostmapSettings {
    recentre_distance: 0.4,
    occupied_odds: 1.5,
    hit_odds: 1.0,
    clear_odds: 0.6,
    least_odds: -1.5,
    most_odds: 4.0,
    half_worth_sigma: 0.17,
    most_sigma: 0.35,
    clear_short: 0.04,
    same_surface: 0.22,
    cut_off_range: 1.1,
    outer_parts: 4,
    cut_off_depth: 0.25,
    just_under: 0.07,
    hidden_share: 0.45,
    presumed_odds: 2.0,
    clear_tall_odds: 0.6,
    most_growth: 0.1,
    back_depth: 0.45,
    second_look: 0.5,
    too_near_to_see: 0.85,
    over_a_suspect: 0.045,
    beside_the_robot: 1.2,
    driving_speed: 0.02,
    drop_delay: 0.5,
    rolling_on: PoseGap { distance: 0.4, angle: 0.6 },
};

/// The numbers that tune the tracking of people. Metres and seconds.
pub(crate) struct PeopleSettings {
    /// A range with a larger standard deviation than this is too poor to follow anyone by.
    pub most_sigma: f64,
    /// Someone's legs hide at least this width of floor between them. A chair's leg is thinner.
    pub least_width: f64,
    /// An unbroken stretch of the floor's boundary that is longer than this is a wall or furniture.
    pub longest_run: f64,
    /// Two neighbouring ends of the floor are unbroken within this distance, and their uncertainty.
    pub unbroken: f64,
    /// An end of the floor within this distance of a known person may be theirs, even if it shows no motion.
    pub blob_reach: f64,
    /// From the front of someone's legs to their middle.
    pub front_to_middle: f64,
    /// The standard deviation of that middle, which swings with each step.
    pub stride_sigma: f64,
    /// The standard deviation of a new track's speed.
    pub first_speed_sigma: f64,
    /// The standard deviation of a person's acceleration. People stop and swerve within a step.
    pub acceleration_sigma: f64,
    /// Nobody indoors is faster than this.
    pub most_speed: f64,
    /// Someone who is slower than this is standing.
    pub walking_speed: f64,
    /// Legs within this distance of where a track expects them are its own.
    pub least_gate: f64,
    /// A track is a person once its pixels have moved by themselves in this many pictures.
    pub stirrings_needed: u32,
    /// It must also have gone this far, beyond the uncertainty of its range.
    pub walk_needed: f64,
    /// Someone who comes head on hardly changes a pixel. They must go twice as far, in this many pictures or more.
    pub steps_needed: u32,
    /// A track that should be in view ends after this long unseen.
    pub missing_patience: f64,
    /// A person who has left the picture is predicted for this long.
    pub hidden_patience: f64,
    /// One who leaves it within this distance may stop beside the robot, so their place stays marked until it is seen again.
    pub close_by: f64,
    /// Within this distance they are an obstacle, whatever their velocity seems to be.
    pub face_to_face: f64,
    /// For this long after someone was that close, whatever comes onto the floor is taken for a person.
    pub company_lasts: f64,
    /// They are taken to keep at least this gap from the robot.
    pub least_courtesy: f64,
    /// Whatever may be a person is taken to be this much nearer than it was seen.
    pub elbow_room: f64,
    /// A person has left the cells that are this far from them.
    pub left_behind: f64,
    /// The guard keeps clear of where walking people will be after this long.
    pub guarded_seconds: f64,
    /// No more tracks than this are kept, which bounds the work of a tick.
    pub most_tracks: usize,
}

pub(crate) const PEOPLE: PeopleSettings = PeopleSettings {
    most_sigma: 0.33,
    least_width: 0.08,
    longest_run: 0.7,
    unbroken: 0.1,
    blob_reach: 0.4,
    front_to_middle: 0.08,
    stride_sigma: 0.08,
    first_speed_sigma: 0.8,
    acceleration_sigma: 2.0,
    most_speed: 1.8,
    walking_speed: 0.3,
    least_gate: 0.35,
    stirrings_needed: 2,
    walk_needed: 0.25,
    steps_needed: 4,
    missing_patience: 0.55,
    hidden_patience: 1.0,
    close_by: 0.9,
    face_to_face: 0.6,
    company_lasts: 10.0,
    least_courtesy: 0.06,
    elbow_room: 0.11,
    left_behind: 0.45,
    guarded_seconds: 0.2,
    most_tracks: 24,
};
