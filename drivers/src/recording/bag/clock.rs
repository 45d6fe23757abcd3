//! When each message arrived, from its two times. All are in nanoseconds.
//!
//! A header's stamp is evenly spaced, but may be zero, on another computer's clock, or moved back to the exposure.
//! The log time is on one clock for all topics and is the arrival that a robot file's `latency` runs to, but it
//! jitters. So a topic's stamps are moved onto the log's clock by their median delay.

use std::ops::RangeInclusive;

/// A stamp this far from its topic's usual delay is from a clock that jumped, and the log time is used in its place.
const LARGEST_JITTER: u64 = 1_000_000_000;
/// The seconds of log time for each second of the stamps, in a bag that was recorded as it happened.
const REAL_TIME: RangeInclusive<f64> = 0.9..=1.1;
/// The clocks' rates are compared over this part of a bag at a time, which is long enough for jitter not to count.
const RATE_WINDOWS: usize = 8;

/// The two times of a message.
#[derive(Clone, Copy, Debug)]
pub(super) struct Times {
    /// Zero if it was not set, or cannot be read.
    pub stamp: i64,
    pub logged: i64,
}

/// The times to use for the odometry and for the pictures.
pub(super) fn arrivals(odometry: &[Times], pictures: &[Times]) -> (Vec<i64>, Vec<i64>) {
    // A slow simulator's bag, or one that a script wrote, has log times that say nothing about the drive.
    if has_stamps(odometry) && has_stamps(pictures) && !REAL_TIME.contains(&log_rate(odometry)) {
        let stamps = |topic: &[Times]| topic.iter().map(|times| times.stamp).collect();
        return (stamps(odometry), stamps(pictures));
    }
    (on_log_clock(odometry), on_log_clock(pictures))
}

/// Seconds, to the microsecond. An `f64` holds no finer a Unix time.
pub(super) fn seconds(nanoseconds: i64) -> f64 {
    nanoseconds.saturating_add(500).div_euclid(1000) as f64 / 1e6
}

fn on_log_clock(topic: &[Times]) -> Vec<i64> {
    let delay = |times: &Times| times.logged.saturating_sub(times.stamp);
    let usual = median(topic.iter().map(delay).collect(), i64::cmp).filter(|_| has_stamps(topic));
    let arrival = |times: &Times| match usual {
        Some(usual) if delay(times).abs_diff(usual) < LARGEST_JITTER => times.stamp.saturating_add(usual),
        _ => times.logged,
    };
    topic.iter().map(arrival).collect()
}

/// Whether the stamps move on from one message to the next, nearly always.
fn has_stamps(topic: &[Times]) -> bool {
    let repeats = topic.windows(2).filter(|pair| pair[0].stamp == pair[1].stamp).count();
    4 * repeats < topic.len()
}

fn log_rate(topic: &[Times]) -> f64 {
    let later = topic.iter().skip(topic.len().div_ceil(RATE_WINDOWS));
    let spans = topic.iter().zip(later).filter(|(from, to)| to.stamp > from.stamp);
    let rates = spans.map(|(from, to)| to.logged.saturating_sub(from.logged) as f64 / (to.stamp - from.stamp) as f64);
    median(rates.collect(), f64::total_cmp).unwrap_or(1.0)
}

fn median<T: Copy>(mut values: Vec<T>, order: fn(&T, &T) -> std::cmp::Ordering) -> Option<T> {
    values.sort_unstable_by(order);
    values.get(values.len() / 2).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MILLISECOND: i64 = 1_000_000;

    /// Forty messages at ten a second, with both times as functions of the true one, in milliseconds.
    fn topic(stamp: fn(i64) -> i64, logged: fn(i64) -> i64) -> Vec<Times> {
        (0..40).map(|n| Times { stamp: stamp(100 * n) * MILLISECOND, logged: logged(100 * n) * MILLISECOND }).collect()
    }

    #[test]
    fn the_true_times_are_found_whichever_clock_is_wrong() {
        let truth: Vec<_> = (0..40).map(|n| 100 * n * MILLISECOND).collect();
        let sound = || topic(|t| t, |t| t);
        for (case, odometry, pictures) in [
            ("both are right", sound(), sound()),
            ("no stamps", topic(|_| 0, |t| t), topic(|_| 0, |t| t)),
            ("stamped at exposure", sound(), topic(|t| t - 300, |t| t)),
            ("another computer's clock", topic(|t| t + 3_600_000, |t| t), sound()),
            ("logged unevenly", sound(), topic(|t| t, |t| if t % 500 == 0 { t + 170 } else { t })),
            ("a clock is set", topic(|t| if t > 1000 { t + 90_000 } else { t }, |t| t), sound()),
            ("a slow simulator", topic(|t| t, |t| 5000 + 2 * t), topic(|t| t, |t| 5000 + 2 * t)),
            ("no log times", topic(|t| t, |_| 0), topic(|t| t, |_| 0)),
        ] {
            assert_eq!(arrivals(&odometry, &pictures), (truth.clone(), truth.clone()), "{case}");
        }
    }
}
