//! Holds a trial to a scenario's expectations.

use docent_engine::Outcome;
use docent_engine::primitives::geometry::{Point, position, wrap};

use super::Trial;
use super::file::{Ending, Expect, Forbidden};

/// The first expectation that a trial did not meet.
pub fn fault_in(trial: &Trial, expect: &Expect) -> Option<String> {
    let (ending, reason) = match &trial.outcome {
        None => (Ending::Running, String::new()),
        Some(Outcome::Done) => (Ending::Done, String::new()),
        Some(Outcome::Failed(reason)) => (Ending::Failed, reason.clone()),
        Some(Outcome::RobotFault(fault)) => (Ending::Failed, fault.name().to_owned()),
        Some(Outcome::ScriptFault(error)) => return Some(format!("the script faulted: {error}")),
    };
    if let Some(contact) = trial.contacts.get(expect.contacts) {
        return Some(format!("at {:.1} s, touched {contact} ({} in all)", contact.time, trial.contacts.len()));
    }
    let is_other_reason = ending == Ending::Failed && expect.reason.as_ref().is_some_and(|wanted| *wanted != reason);
    if (expect.outcome != Ending::Any && expect.outcome != ending) || is_other_reason {
        return Some(match ending {
            Ending::Running => format!("was still running after {:.0} s", trial.seconds),
            Ending::Failed => format!("failed with \"{reason}\" after {:.0} s", trial.seconds),
            _ => format!("was done after {:.0} s, which was not expected", trial.seconds),
        });
    }
    let was_said = |phrase: &&String| trial.said.iter().any(|said| said.contains(*phrase));
    let was_noticed = |phrase: &&String| trial.noticed.iter().any(|notice| notice.contains(*phrase));
    let position_error = expect.ends_at.map(|spot| (position(&trial.end) - Point::from(spot)).norm());
    let facing_error =
        expect.ends_facing.map(|facing| wrap(trial.end.rotation.angle() - facing.to_radians()).abs().to_degrees());
    let pace = trial.distance / trial.seconds;
    let faults = [
        expect.says.iter().find(|phrase| !was_said(phrase)).map(|phrase| format!("never said \"{phrase}\"")),
        expect.never_says.iter().find(was_said).map(|phrase| format!("said \"{phrase}\"")),
        expect.notices.iter().find(|phrase| !was_noticed(phrase)).map(|phrase| format!("never noticed \"{phrase}\"")),
        expect.never_notices.iter().find(was_noticed).map(|phrase| format!("noticed \"{phrase}\"")),
        (expect.passes_by.iter().enumerate())
            .find(|(index, _)| !trial.passed.contains(index))
            .map(|(_, [x, y])| format!("never came within {} m of ({x}, {y})", expect.within)),
        expect
            .enters
            .iter()
            .find(|state| !trial.entered.contains(*state))
            .map(|state| format!("never entered {state}")),
        expect.never_enters.iter().find_map(|forbidden| match forbidden {
            Forbidden::Named(state) if trial.entered.contains(state) => Some(format!("entered {state}")),
            _ => None,
        }),
        expect
            .interventions
            .filter(|&most| trial.interventions > most)
            .map(|_| format!("needed help {} times", trial.interventions)),
        expect
            .reversals
            .filter(|&most| trial.reversals > most)
            .map(|_| format!("reversed its steering {} times", trial.reversals)),
        (expect.prints.iter())
            .find(|phrase| !trial.printed.iter().any(|line| line.contains(*phrase)))
            .map(|phrase| format!("never printed \"{phrase}\"")),
        (expect.shorter_by)
            .filter(|share| trial.distance > (1.0 - share) * trial.taught_distance)
            .map(|_| format!("drove {:.1} m, and was taught {:.1} m", trial.distance, trial.taught_distance)),
        position_error
            .filter(|&error| error > expect.within)
            .map(|error| format!("ended {error:.2} m from where expected")),
        facing_error
            .filter(|&error| error > expect.facing_within)
            .map(|error| format!("ended facing {error:.1} degrees off")),
        expect.pace.filter(|&least| pace < least).map(|_| format!("averaged only {pace:.2} m/s")),
    ];
    faults.into_iter().flatten().next()
}
