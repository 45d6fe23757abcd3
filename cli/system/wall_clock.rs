//! The time of day as the engine is told it: seconds since the start of 1970 in this computer's time zone.

use chrono::{Local, NaiveTime, Timelike};

const DAY: i64 = 86_400;

pub fn now() -> i64 {
    Local::now().naive_local().and_utc().timestamp()
}

/// The same day at so many seconds after midnight.
pub fn at_time_of_day(clock: i64, seconds: u32) -> i64 {
    clock - clock.rem_euclid(DAY) + i64::from(seconds)
}

/// The seconds after midnight of a time such as `9:30` or `9:30:15`.
pub fn parse_time_of_day(text: &str) -> Result<u32, String> {
    let time = ["%H:%M", "%H:%M:%S"].into_iter().find_map(|form| NaiveTime::parse_from_str(text.trim(), form).ok());
    time.map(|time| time.num_seconds_from_midnight())
        .ok_or_else(|| "expected a time of day, such as 9:30 or 17:00".to_owned())
}
