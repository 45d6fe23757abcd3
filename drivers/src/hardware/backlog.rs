//! How much later than usual a stamped message has come. A slow network queues messages, which then keep coming but grow
//! ever older. The two clocks need not agree, since only the growth of the delay is measured.

use std::time::{Duration, Instant};

use serde_json::Value;

/// A connection that is this far behind is better dropped, and its queue with it.
pub(super) const LONGEST: Duration = Duration::from_millis(500);
/// The share by which the sender's clock may run slow.
const DRIFT: f64 = 0.002;

/// It lasts as long as one connection.
#[derive(Default)]
pub(super) struct Backlog {
    /// The last message's stamp in seconds, its arrival, and the seconds by which it was late.
    last: Option<(f64, Instant, f64)>,
}

impl Backlog {
    /// A stamp that stands still or goes back says nothing, and the count starts afresh.
    pub fn lateness(&mut self, stamp: Option<f64>, arrived: Instant) -> Duration {
        let Some(stamp) = stamp.filter(|stamp| stamp.is_finite()) else { return Duration::ZERO };
        let late = self.last.filter(|&(before, ..)| stamp > before).map_or(0.0, |(before, then, late)| {
            (late + (1.0 - DRIFT) * arrived.saturating_duration_since(then).as_secs_f64() - (stamp - before)).max(0.0)
        });
        self.last = Some((stamp, arrived, late));
        Duration::from_secs_f64(late)
    }
}

/// The seconds in a ROS message's header, as ROS 2 or ROS 1 writes them.
pub(super) fn stamp_of(message: &Value) -> Option<f64> {
    let part = |names: [&str; 2]| names.iter().find_map(|name| message["header"]["stamp"][name].as_f64());
    Some(part(["sec", "secs"])? + 1e-9 * part(["nanosec", "nsecs"])?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_delay_that_grows_is_lateness() {
        let (mut backlog, began) = (Backlog::default(), Instant::now());
        let messages = [(900.0, 0), (900.1, 100), (900.2, 500), (900.3, 700), (900.9, 900), (0.0, 2000), (0.0, 3000)];
        let late = messages.map(|(stamp, millis)| backlog.lateness(Some(stamp), began + Duration::from_millis(millis)));
        assert_eq!(late.map(|late| (late.as_secs_f64() * 10.0).round()), [0.0, 0.0, 3.0, 4.0, 0.0, 0.0, 0.0]);
    }
}
