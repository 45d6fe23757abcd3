//! How a mission ended, in words and as an exit status.

use docent_engine::{Mission, Outcome};

use crate::system::failure::Failure;

pub fn conclude(outcome: Outcome, mission: &Mission) -> Result<(), Failure> {
    let subject = match mission {
        Mission::Goal(point) => format!("The robot did not reach {point}"),
        Mission::Tour(tour) => format!("The tour {tour} was not completed"),
        Mission::Behaviour(name) => format!("The behaviour {name} failed"),
    };
    Err(Failure::Failed(match outcome {
        Outcome::Done => return Ok(()),
        Outcome::Failed(reason) => format!("{subject}: {reason}{}.", explain(&reason)),
        Outcome::RobotFault(fault) => format!("{subject}: {fault}."),
        Outcome::ScriptFault(error) => format!("{}{subject}, and the robot is stopped.", error.render()),
    }))
}

/// What the standard behaviours' reasons mean.
fn explain(reason: &str) -> &'static str {
    match reason {
        "no_route" => " (no connections or open floor lead there from here)",
        "blocked" => " (every way there is shut)",
        "near" => " (something stands on the goal, and the robot has stopped short of it)",
        "stuck" => " (the wheels turn, but the robot does not move; it may be on a loose rug or a sill)",
        "lost" => {
            " (nothing that the camera sees fits the world; is this the right world, and the camera's mount right?)"
        }
        "ambiguous" => " (several places look alike; hang a ring in one of them, or give --start)",
        "unsure" => " (nothing near the goal confirms the position; add a landmark or walls there)",
        "unverified" => " (what the point names under `verify` was not seen)",
        "too_big" => " (there is no room to pass what is in the way)",
        "no_dock" => " (the world has no `dock`)",
        "no_battery" => " (the base reports no battery, so a charge could not be confirmed)",
        "no_marker" => " (the dock's marker was not seen from in front of it)",
        "no_charge" => " (the robot was at the dock and did not charge; is it plugged in, and where the world says?)",
        "no_door" => " (no such door was seen)",
        _ => "",
    }
}
