//! The words for the battery, the dock, the wall clock and visitors' requests. Metres, seconds and degrees.

use std::sync::atomic::Ordering;

use super::{Facts, Words};
use crate::control::actions::{Motion, Request};
use crate::control::housekeeping::approach_to;
use crate::primitives::Twist;
use crate::primitives::geometry::{Pose, wrap};

const DAY: i64 = 86_400;
/// The first of January 1970 was a Thursday.
const WEEKDAYS: [&str; 7] = ["thursday", "friday", "saturday", "sunday", "monday", "tuesday", "wednesday"];

pub(super) fn add(words: &mut Words) {
    battery(words);
    dock(words);
    clock_and_requests(words);
}

fn battery(words: &mut Words) {
    words.reading("battery.known", "The base reports a battery.", |facts| facts.household.battery.is_some().into());
    words.reading(
        "battery.level",
        "The share of a full charge that is left, from 0 to 1; 1 if that is not known.",
        |facts| facts.household.battery.map_or(1.0, |battery| battery.level).into(),
    );
    words.reading("battery.charging", "The robot is on a dock that has power, even if the battery is full.", |facts| {
        facts.household.is_charging().into()
    });
    words.reading("battery.seconds_left", "How long it can go on as it has lately, with 12% kept back.", |facts| {
        facts.household.seconds_left.into()
    });
    words.reading(
        "battery.low",
        "That is little more than it takes to drive to the nearest dock and get onto it.",
        |facts| facts.household.is_low.into(),
    );
}

fn dock(words: &mut Words) {
    let mut flag = |name, doc, read: fn(&Facts) -> bool| words.reading(name, doc, move |facts| read(facts).into());
    flag("dock.known", "The world has a dock. The other readings are of the nearest.", |facts| {
        facts.household.berth.nearest.is_some()
    });
    flag("dock.has_marker", "It names a ring or a tag.", |facts| {
        facts.household.berth.nearest.as_ref().is_some_and(|(dock, _)| dock.marker.is_some())
    });
    flag("dock.seen", "That marker has been seen in the last 15 s.", |facts| facts.household.berth.is_seen());
    flag("dock.can_home", "The base can find a dock by itself.", |facts| {
        facts.household.battery.is_some_and(|battery| battery.can_home)
    });
    words.reading("dock.approach", "The spot 1.2 m in front of it, as a goal for `go_to`; else \"\".", |facts| {
        let spot = facts.household.berth.nearest.as_ref().map(|(dock, _)| approach_to(dock));
        spot.map(docent_grammar::printer::position).unwrap_or_default().into()
    });
    let mut number = |name, doc, read: fn(&Facts) -> f64| words.reading(name, doc, move |facts| read(facts).into());
    number("dock.distance", "The length of the way there, to within 3 m; infinite if there is no dock.", |facts| {
        facts.household.berth.nearest.as_ref().map_or(f64::INFINITY, |(_, way)| *way)
    });
    number(
        "dock.ahead",
        "How far its contacts are ahead of the robot's front, by its marker if that is seen.",
        |facts| facts.dock().map_or(f64::INFINITY, |dock| dock.translation.x - facts.front),
    );
    number("dock.left", "How far they are to the left.", |facts| facts.dock().map_or(0.0, |dock| dock.translation.y));
    number("dock.skew", "The turn that would make the robot square to it.", |facts| {
        facts.dock().map_or(0.0, |dock| wrap(dock.rotation.angle() - std::f64::consts::PI).to_degrees())
    });
    words.action(
        "docking()",
        "While asked for, the guard lets the robot creep the last 0.8 m onto the dock, and back off it, at 0.1 m/s.",
        |facts, _| {
            facts.household.wishes.creeps.store(true, Ordering::Relaxed);
            Ok(Request::LimitSpeed(f64::INFINITY))
        },
    );
    words.action(
        "seek_dock()",
        "While asked for, a base that can home drives itself to its dock, with no guard. It never ends.",
        |facts, _| {
            facts.household.wishes.homes.store(true, Ordering::Relaxed);
            Ok(Request::Motion(Motion::Drive(Twist::STOP)))
        },
    );
}

fn clock_and_requests(words: &mut Words) {
    words.reading("wall_clock.known", "The time of day is known.", |facts| facts.household.wall_clock.is_some().into());
    words.reading("wall_clock.hour", "The local time in hours, such as 14.5 for half past two; else 0.", |facts| {
        (facts.wall_clock().rem_euclid(DAY) as f64 / 3600.0).into()
    });
    words.reading("wall_clock.day", "The number of the day, which goes up by one at midnight.", |facts| {
        facts.wall_clock().div_euclid(DAY).into()
    });
    words.reading("wall_clock.weekday", "Its name, such as \"monday\".", |facts| {
        WEEKDAYS[facts.wall_clock().div_euclid(DAY).rem_euclid(7) as usize].into()
    });
    words.query(
        "hours_of(times)",
        "The hours of the times in a text: `hours_of(\"9:30, 14:00\")` is `[9.5, 14.0]`.",
        |_, given| {
            let text = given.value(0).to_string();
            let times = text.split([',', ';', ' ']).filter(|time| !time.is_empty());
            let read = |time| {
                hour_of(time).ok_or_else(|| format!("expected a time such as \"9:30\" or \"17:00\", found {time:?}"))
            };
            times.map(|time| read(time).map(crate::scripting::host::Value::from)).collect()
        },
    );
    words.reading("request.number", "How many tours have been asked for on the visitors' page.", |facts| {
        i64::from(facts.household.requests.0).into()
    });
    words.reading("request.tour", "The last of them, or \"\".", |facts| facts.household.requests.1.as_str().into());
    words.reading("robot.restarted", "This is the first tick after a restart with `--resume`.", |facts| {
        facts.household.is_restarted.into()
    });
}

/// From `9` or `9:30`. `9.30` is refused, since it could mean either half past nine or 9.3 hours.
fn hour_of(time: &str) -> Option<f64> {
    let (hours, minutes) = time.split_once(':').unwrap_or((time, "00"));
    let minutes = minutes.parse::<u8>().ok().filter(|&number| number < 60 && minutes.len() == 2)?;
    Some(f64::from(hours.parse::<u8>().ok()?) + f64::from(minutes) / 60.0).filter(|&hour| hour <= 24.0)
}

impl Facts {
    /// The dock's contacts in the robot's frame.
    fn dock(&self) -> Option<Pose> {
        self.household.berth.pose.map(|dock| self.odometry.inv_mul(&dock))
    }

    fn wall_clock(&self) -> i64 {
        self.household.wall_clock.unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::hour_of;

    #[test]
    fn times_are_read_as_people_write_them_and_none_is_guessed() {
        assert_eq!(["9", "09:30", "24:00", "0:15"].map(hour_of), [9.0, 9.5, 24.0, 0.25].map(Some));
        assert_eq!(["9.30", "9:3", "25", "9:60", "5pm", "-1", ":"].map(hour_of), [None; 7]);
    }
}
