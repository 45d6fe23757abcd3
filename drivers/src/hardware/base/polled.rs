//! What the bases that are asked and answer have in common: a thread that keeps the link up, and odometry that
//! carries on across links. Metres, radians and seconds.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{BaseReading, Battery, Twist};
use parking_lot::{Mutex, MutexGuard};

use super::throttle::Throttle;
use super::{Base, BaseError, Brake};

/// Odometry older than this stops the wheels.
const STALE_AFTER: Duration = Duration::from_millis(350);
/// A link with none for this long is opened again.
const SILENCE_LIMIT: Duration = Duration::from_secs(3);
const REOPEN_PAUSE: Duration = Duration::from_millis(200);
const CLOSE_PATIENCE: Duration = Duration::from_secs(1);
/// No base drives more metres a second than this, so a report that says so is garbled or comes after a reset.
const FASTEST_SPEED: f64 = 3.0;
/// The same for turning, in radians a second.
const FASTEST_TURN: f64 = 8.0;
/// Reports are bunched by up to this many seconds.
const JITTER: f64 = 0.1;
/// So many impossible reports in a row are a reset.
const REPORTS_TO_REBASE: usize = 3;

/// One connection to a base.
pub(super) trait Session: Send + 'static {
    /// Sends a speed and an angle for the pan head, and gives the base's own odometry if a report comes soon.
    fn exchange(&mut self, twist: Twist, pan: f64) -> Result<Option<Pose>, String>;

    /// What its bumper and its other sensors last said.
    fn alarm(&self) -> Alarm {
        Alarm::default()
    }

    /// What it last said of its battery.
    fn battery(&self) -> Option<Battery> {
        None
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Alarm {
    /// The bearing of whatever presses the bumper.
    pub bump: Option<f64>,
    /// Why it must not drive.
    pub hazard: Option<&'static str>,
}

/// A base whose link is kept up by a thread. Dropping it stops the wheels.
pub(super) struct Polled {
    shared: Arc<Shared>,
    /// Disconnects when the thread has closed the link.
    closed: mpsc::Receiver<()>,
}

struct Shared {
    state: Mutex<State>,
    throttle: Throttle,
    closing: AtomicBool,
}

#[derive(Default)]
struct State {
    odometry: Pose,
    /// The base's last believed report on this link, and when it came.
    last: Option<(Pose, Instant)>,
    doubted: usize,
    outage: Option<String>,
    alarm: Alarm,
    battery: Option<Battery>,
    pan: f64,
}

impl Polled {
    /// `connect` opens a link and gives its first odometry. It is called again whenever the link is lost.
    pub fn open<S: Session>(
        connect: impl Fn() -> Result<(S, Pose), BaseError> + Send + 'static,
    ) -> Result<Self, BaseError> {
        let (mut session, first) = connect()?;
        let state = Mutex::new(State { last: Some((first, Instant::now())), ..State::default() });
        let shared = Arc::new(Shared { state, throttle: Throttle::default(), closing: AtomicBool::new(false) });
        let ((open, closed), theirs) = (mpsc::channel(), Arc::clone(&shared));
        thread::spawn(move || {
            loop {
                theirs.drive(session);
                let Some(reopened) = theirs.reopen(&connect) else { break };
                session = reopened;
            }
            drop(open);
        });
        Ok(Self { shared, closed })
    }
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    fn is_wanted(&self) -> bool {
        !self.closing.load(Ordering::Relaxed)
    }

    /// Drives until the link fails or is no longer wanted, and ends with a stop.
    fn drive(&self, mut session: impl Session) {
        self.throttle.set_linked(true);
        self.throttle.relay(|twist| {
            let pan = self.state().pan;
            let exchanged = session.exchange(twist, pan);
            let (now, mut state) = (Instant::now(), self.state());
            state.alarm = session.alarm();
            state.battery = session.battery();
            match &exchanged {
                Ok(Some(report)) => state.follow(*report, now),
                Ok(None) if state.last.is_some_and(|(_, heard)| now < heard + SILENCE_LIMIT) => {}
                _ if state.outage.is_some() => {}
                Ok(None) => state.outage = Some("the base has stopped reporting its odometry".to_owned()),
                Err(why) => state.outage = Some(format!("the link to the base is lost ({why})")),
            }
            if state.outage.is_some() || !self.is_wanted() {
                self.throttle.set_linked(false);
            } else {
                self.throttle.trust_until(
                    state.last.filter(|_| state.alarm.hazard.is_none()).map(|(_, heard)| heard + STALE_AFTER),
                );
            }
            exchanged.map(drop).map_err(std::io::Error::other)
        });
    }

    /// Nothing moves until a new link has given the report that later ones are counted from.
    fn reopen<S>(&self, connect: &impl Fn() -> Result<(S, Pose), BaseError>) -> Option<S> {
        while self.is_wanted() {
            thread::sleep(REOPEN_PAUSE);
            match connect() {
                Ok((session, first)) => {
                    tracing::warn!("the base is back; any motion while the link was lost went uncounted");
                    let mut state = self.state();
                    state.last = Some((first, Instant::now()));
                    state.outage = None;
                    return Some(session);
                }
                Err(error) => self.state().outage = Some(error.to_string()),
            }
        }
        None
    }
}

impl State {
    fn follow(&mut self, report: Pose, now: Instant) {
        let Some((last, heard)) = self.last else { return };
        let (step, seconds) = (last.inv_mul(&report), (now - heard).as_secs_f64() + JITTER);
        if step.translation.vector.norm() <= FASTEST_SPEED * seconds
            && step.rotation.angle().abs() <= FASTEST_TURN * seconds
        {
            self.odometry *= step;
            self.odometry.rotation.renormalize();
        } else if self.doubted < REPORTS_TO_REBASE || !step.translation.vector.norm().is_finite() {
            self.doubted += 1;
            return;
        }
        self.last = Some((report, now));
        self.doubted = 0;
    }
}

impl Base for Polled {
    fn reading(&self) -> Result<BaseReading, String> {
        let state = self.shared.state();
        match (&state.outage, state.last) {
            (Some(outage), _) => Err(outage.clone()),
            (_, Some((_, heard))) if heard.elapsed() < STALE_AFTER => match state.alarm.hazard {
                Some(hazard) => Err(format!("the base must not drive: {hazard}")),
                None => Ok(BaseReading { odometry: state.odometry, bump: state.alarm.bump }),
            },
            _ => Err("the base's odometry is late".to_owned()),
        }
    }

    fn drive(&mut self, twist: Twist) {
        self.shared.throttle.set(twist);
    }

    fn pan(&mut self, angle: f64) {
        self.shared.state().pan = angle;
    }

    fn battery(&self) -> Option<Battery> {
        self.shared.state().battery
    }

    fn brake(&self) -> Brake {
        self.shared.throttle.brake()
    }
}

impl Drop for Polled {
    fn drop(&mut self) {
        self.brake().engage();
        self.shared.closing.store(true, Ordering::Relaxed);
        if self.closed.recv_timeout(CLOSE_PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout) {
            tracing::debug!("the link to the base did not close");
        }
    }
}
