//! The one seam between the engine and any robot, real or simulated.

use docent_engine::primitives::{Battery, Senses, Twist};

/// A robot that can be driven. Dropping it stops its wheels.
pub trait Robot: Send {
    /// Waits for the next tick, which is the next picture or at most 50 ms, and reports.
    fn sense(&mut self) -> Senses;

    /// Sets the wheels' speed until the next call. It never blocks.
    fn drive(&mut self, twist: Twist);

    /// Sends the pan head to an angle, in radians to the left. A robot with none is only ever asked for zero.
    fn pan(&mut self, _angle: f64) {}

    /// Its battery as of the last report, if it tells of one.
    fn battery(&self) -> Option<Battery> {
        None
    }

    /// Says whether a base that can find its dock by itself is to do so, until the next call.
    fn home(&mut self, _is_wanted: bool) {}
}
