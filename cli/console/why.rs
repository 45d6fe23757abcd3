//! Why the robot is slow or stopped, in a sentence.

use docent_engine::primitives::Twist;
use docent_engine::{Outcome, Outputs, Status};

/// The first layer that holds the robot back, from the guard up to the script; `None` if nothing does.
pub fn held_back(status: &Status, outputs: &Outputs) -> Option<String> {
    let state =
        status.behaviours.last().map(|active| format!("{}.{}", active.behaviour, active.state)).unwrap_or_default();
    let is_still = outputs.twist == Twist::STOP;
    Some(match (&status.restraint, &outputs.outcome) {
        (Some(restraint), _) if outputs.twist.speed == 0.0 => format!("The guard has stopped it: {restraint}"),
        (Some(restraint), _) => format!("The guard has slowed it: {restraint}"),
        (_, Some(outcome)) if is_still => ending(outcome),
        _ if status.is_paused && is_still => "It is paused".to_owned(),
        _ if status.trip.blocked_for > 0.0 => format!("The planner finds the way to {} shut", status.trip.goal),
        _ if is_still && state.starts_with("stand_by.") => "Standing by".to_owned(),
        _ if is_still => format!("The script asks for no motion, in {state}"),
        _ => return None,
    })
}

pub fn ending(outcome: &Outcome) -> String {
    match outcome {
        Outcome::Done => "The mission is done".to_owned(),
        Outcome::Failed(reason) if reason == "cancelled" => "The mission was cancelled".to_owned(),
        Outcome::Failed(reason) => format!("The mission failed: {reason}"),
        Outcome::RobotFault(fault) => format!("The mission failed: {fault}"),
        Outcome::ScriptFault(error) => format!("A script faulted: {error}"),
    }
}
