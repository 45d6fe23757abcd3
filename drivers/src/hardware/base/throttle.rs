//! The speed that a base should have now, shared between whoever drives and the thread that writes to the device.
//!
//! Some bases keep their last speed for ever, so a command lapses here, and a brake overrides every command.

use std::sync::Arc;
use std::time::{Duration, Instant};

use docent_engine::primitives::Twist;
use parking_lot::{Condvar, Mutex, MutexGuard};

/// Eight missed ticks: the engine has hung rather than hiccupped.
const COMMAND_LIFE: Duration = Duration::from_millis(400);
/// Commands are not acknowledged, so the current one is sent again this often. A lapse is noticed as often.
const REPEAT: Duration = Duration::from_millis(50);
/// A write to a sick USB adapter can hang, and the process must still be able to end.
const BRAKE_PATIENCE: Duration = Duration::from_millis(500);

/// Stops the wheels from any thread, such as one that watches signals, or from a panic hook.
#[derive(Clone)]
pub struct Brake(Throttle);

impl Brake {
    /// Stops the wheels at once and for good. Returns when the stop has been written, or after half a second.
    pub fn engage(&self) {
        let mut state = self.0.lock();
        state.braked = true;
        self.0.changed().notify_all();
        self.0.changed().wait_while_for(&mut state, |state| state.may_be_moving, BRAKE_PATIENCE);
    }

    pub(crate) fn is_engaged(&self) -> bool {
        self.0.lock().braked
    }
}

/// The wanted speed.
#[derive(Clone, Default)]
pub(super) struct Throttle(Arc<(Mutex<State>, Condvar)>);

#[derive(Default)]
struct State {
    /// A speed, and when it lapses.
    command: Option<(Twist, Instant)>,
    homes_until: Option<Instant>,
    /// The base's own reports are good until then. Nothing moves without them.
    trusted_until: Option<Instant>,
    braked: bool,
    linked: bool,
    may_be_moving: bool,
}

impl Throttle {
    pub fn brake(&self) -> Brake {
        Brake(self.clone())
    }

    pub fn set(&self, twist: Twist) {
        let is_finite = twist.speed.is_finite() && twist.turn.is_finite();
        self.lock().command = is_finite.then(|| (twist, Instant::now() + COMMAND_LIFE));
        self.changed().notify_all();
    }

    /// The speed that whoever drives wants, whether or not the wheels may turn.
    pub fn asked(&self) -> Twist {
        let state = self.lock();
        state.command.filter(|&(_, lapses)| !state.braked && Instant::now() < lapses).map_or(Twist::STOP, |it| it.0)
    }

    pub fn set_homing(&self, is_wanted: bool) {
        self.lock().homes_until = is_wanted.then(|| Instant::now() + COMMAND_LIFE);
    }

    /// Whether whoever drives wants the base to find its dock by itself.
    pub fn is_asked_to_home(&self) -> bool {
        let state = self.lock();
        !state.braked && state.homes_until.is_some_and(|lapses| Instant::now() < lapses)
    }

    /// Lets the wheels turn until a time, or not at all.
    pub fn trust_until(&self, time: Option<Instant>) {
        self.lock().trusted_until = time;
        if time.is_none() {
            self.changed().notify_all();
        }
    }

    /// Begins or ends a link. No command outlives its link.
    pub fn set_linked(&self, linked: bool) {
        let mut state = self.lock();
        state.linked = linked;
        state.command = None;
        state.trusted_until = None;
        self.changed().notify_all();
    }

    /// Passes each change of speed to `write` until the link ends, finishing with a stop.
    pub fn relay(&self, mut write: impl FnMut(Twist) -> std::io::Result<()>) {
        let mut written = None;
        loop {
            let unchanged = |state: &mut State| state.linked && written == Some(state.wanted());
            let mut state = self.lock();
            self.changed().wait_while_for(&mut state, unchanged, REPEAT);
            let (twist, linked) = (state.wanted(), state.linked);
            state.may_be_moving |= twist != Twist::STOP;
            drop(state);

            // A write that fails is tried again at the next repeat; the reading side decides when a link is dead.
            written = Some(twist);
            if write(twist).is_ok() && twist == Twist::STOP {
                self.lock().may_be_moving = false;
                self.changed().notify_all();
            }
            if !linked {
                return;
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.0.lock()
    }

    fn changed(&self) -> &Condvar {
        &self.0.1
    }
}

impl State {
    fn wanted(&self) -> Twist {
        let now = Instant::now();
        let may_move = self.linked && !self.braked && self.trusted_until.is_some_and(|end| now < end);
        self.command.filter(|&(_, lapses)| may_move && now < lapses).map_or(Twist::STOP, |(twist, _)| twist)
    }
}
