//! The numbers that tune the local map. Its cells hold log odds: above zero is likely an obstacle, and below zero likely floor.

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
    /// What has not been seen for this many seconds is forgotten, since people move on and odometry drifts.
    pub memory: f32,
    /// What has come onto floor that was seen clear is usually a passer-by, and is forgotten after this many seconds.
    pub newcomer_memory: f32,
    /// Within this many metres the camera cannot look again, so only a newcomer that was seen moving is forgotten.
    pub unforgotten_range: f64,
    /// A thing that the side of the picture cuts off is easily taken for floor. Within this many metres, the outer
    /// columns therefore clear obstacles only slowly.
    pub cut_off_range: f64,
    /// The outer columns are one in so many, on each side.
    pub outer_parts: usize,
    /// What a sight of floor in one of them takes away.
    pub clear_at_side_odds: f32,
    /// For this many seconds, something that filled the bottom of the picture is taken to be still there.
    pub looming_memory: f64,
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
    memory: 30.0,
    newcomer_memory: 2.5,
    unforgotten_range: 0.8,
    cut_off_range: 1.1,
    outer_parts: 4,
    clear_at_side_odds: 0.12,
    looming_memory: 0.8,
};
