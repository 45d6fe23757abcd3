//! Holds the robot to the world's zones, and keeps it out of the places that a scenario forbids, lost or not.

use std::collections::BTreeSet;
use std::path::Path;

use docent_drivers::simulator::Truth;
use docent_engine::Program;
use docent_engine::primitives::geometry::position;
use docent_grammar::World;
use docent_grammar::model::{Zone, ZoneRule};

use super::file::Forbidden;

/// A speed zone is kept if the robot is no more than this much over its limit.
const SPEED_ALLOWANCE: f64 = 1.25;
/// A robot that is set down in a keep-out zone has this many seconds to find that out and leave.
const TIME_TO_LEAVE: f64 = 30.0;

/// The places that `never_enters` names. It names states too, which are only checked here.
pub fn forbidden(typed: &[Forbidden], building: &World, program: &Program, path: &Path) -> Result<Vec<Zone>, String> {
    let mut places = Vec::new();
    for (index, item) in typed.iter().enumerate() {
        let (name, outline) = match item {
            Forbidden::Outline(corners)
                if corners.len() < 3 || !corners.as_flattened().iter().all(|it| it.is_finite()) =>
            {
                return Err("expected each outline in `never_enters` to have three corners or more".to_owned());
            }
            Forbidden::Outline(corners) => (
                format!("number {} of `never_enters`", index + 1),
                corners.iter().map(|&corner| corner.into()).collect(),
            ),
            Forbidden::Named(name) => {
                let Some(zone) = building.zones.iter().chain(&program.world().zones).find(|zone| zone.name == *name)
                else {
                    let (behaviour, state) = name.split_once('.').unwrap_or_default();
                    if !program
                        .behaviours()
                        .outline(behaviour)
                        .is_some_and(|it| it.edges.iter().any(|edge| edge.to == state))
                    {
                        let path = path.display();
                        tracing::warn!(
                            "{path}: no `when` leads to {name:?} and no zone has that name, so `never_enters` cannot fail on it"
                        );
                    }
                    continue;
                };
                (zone.name.clone(), zone.outline.clone())
            }
        };
        places.push(Zone { name, rule: ZoneRule::KeepOut, outline });
    }
    Ok(places)
}

/// Watches one trial.
#[derive(Default)]
pub struct Warden {
    /// The zones that the robot was put in, or that were drawn round it, and has not left yet.
    excused: BTreeSet<String>,
    excused_at: f64,
}

impl Warden {
    /// The rule that the robot is breaking, if any. `is_put_there` if it has just started, been carried or been reloaded.
    pub fn check<'a>(
        &mut self,
        zones: impl Iterator<Item = &'a Zone>,
        truth: &Truth,
        is_put_there: bool,
    ) -> Option<String> {
        let around: Vec<&Zone> = zones.filter(|zone| zone.contains(position(&truth.pose))).collect();
        if is_put_there {
            self.excused = around.iter().map(|zone| zone.name.clone()).collect();
            self.excused_at = truth.time;
        }
        self.excused.retain(|name| around.iter().any(|zone| zone.name == *name));
        let is_broken = |zone: &&Zone| match zone.rule {
            ZoneRule::KeepOut => !self.excused.contains(&zone.name) || truth.time - self.excused_at > TIME_TO_LEAVE,
            ZoneRule::Speed(limit) => {
                truth.motion.speed.abs() > limit * SPEED_ALLOWANCE && truth.time - self.excused_at > 1.0
            }
        };
        around
            .into_iter()
            .find(is_broken)
            .map(|zone| format!("broke the rule of the zone {} at {:.0} s", zone.name, truth.time))
    }
}
