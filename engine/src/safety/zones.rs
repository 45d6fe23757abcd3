//! The speed that the world's zones allow.

use super::settings::SETTINGS;
use crate::localisation::{Certainty, Estimate};
use crate::primitives::geometry::{position, unit};
use crate::static_map::StaticMap;

/// The speed allowed to a robot of this radius when it drives forwards (`way` 1) or backwards (-1). It is zero into a
/// keep-out zone.
pub fn zone_speed(static_map: &StaticMap, estimate: &Estimate, radius: f64, way: f64) -> f64 {
    let Some(pose) = estimate.pose.filter(|_| estimate.certainty != Certainty::Lost) else { return f64::INFINITY };
    let (here, heading) = (position(&pose), unit(pose.rotation.angle()) * way);
    let is_inside = static_map.crosses_keep_out(here, here);
    if !is_inside && static_map.crosses_keep_out(here, here + heading * (radius + SETTINGS.keep_out_margin)) {
        return 0.0;
    }
    static_map.speed_limit(here).min(static_map.speed_limit(here + heading * SETTINGS.zone_look_ahead))
}
