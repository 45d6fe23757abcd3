//! `docent learn`: explores a floor, and writes its world and floor plan.

use std::path::PathBuf;

use docent_engine::Engine;
use docent_engine::mapping::topology::NodeKind;

use super::run::{self, Driving};
use crate::project::{learned, plan_files};
use crate::system::disk::{self, Existing};
use crate::system::failure::Failure;

/// Explores a floor by itself, and writes a world of its passages and doors, with a floor plan.
#[derive(clap::Args)]
pub struct Arguments {
    /// For the simulator, the building to explore; without one, the built-in office. The robot is not told of it. --building is the same
    #[arg(value_name = "BUILDING", conflicts_with = "building")]
    site: Option<PathBuf>,
    /// The world to write; its floor plan goes beside it
    #[arg(long, value_name = "WORLD")]
    out: PathBuf,
    /// Explore with this .rhai file, in place of the standard `learn`
    #[arg(long, value_name = "FILE", default_value = "learn", hide_default_value = true)]
    behaviour: PathBuf,
    #[command(flatten)]
    driving: Driving,
}

pub fn run(Arguments { site, out, behaviour, mut driving }: Arguments) -> Result<(), Failure> {
    let existing = Existing::from_force(driving.force);
    plan_files::paths_beside(&out).iter().chain([&out]).try_for_each(|path| existing.allows(path))?;
    disk::probe(&out).map_err(|error| Failure::Usage(format!("cannot write {}: {error}", out.display())))?;
    driving.building = site.or(driving.building);
    // Whatever ends the run, what was learned by then is kept.
    run::without_a_world(behaviour, driving, &|engine: &Engine| {
        let chart =
            engine.chart().ok_or_else(|| Failure::Failed("Nothing was learned: no floor was surveyed.".to_owned()))?;
        let (statement, plan) = plan_files::beside(&out, &chart.plan);
        disk::write_all(
            &[&plan[..], &[(out.clone(), learned::text(&chart, &statement).into_bytes())]].concat(),
            existing,
        )?;
        let count = |kind| chart.topology.nodes.iter().filter(|node| node.kind == kind).count();
        let counted = |count: usize, thing: &str| format!("{count} {thing}{}", if count == 1 { "" } else { "s" });
        Ok(format!(
            "Wrote {}: {}, {}, {} and {}.",
            out.display(),
            counted(chart.doors.len(), "door"),
            counted(count(NodeKind::Junction), "junction"),
            counted(count(NodeKind::Corner), "corner"),
            counted(count(NodeKind::End), "dead end")
        ))
    })
}
