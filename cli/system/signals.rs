//! Turns the signals that would end or freeze the process into a request to stop the robot first.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts;

use crate::system::failure::Failure;

/// Ctrl-Z is among them, since a base with no watchdog would drive on while the process slept.
#[cfg(unix)]
const SIGNALS: &[i32] = &[consts::SIGINT, consts::SIGTERM, consts::SIGQUIT, consts::SIGHUP, consts::SIGTSTP];
#[cfg(not(unix))]
const SIGNALS: &[i32] = consts::TERM_SIGNALS;

/// Whether a signal has come. Loops look at it in every tick.
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn listen() -> Result<Self, Failure> {
        let raised = Arc::new(AtomicBool::new(false));
        for &signal in SIGNALS {
            let registered = signal_hook::flag::register(signal, raised.clone());
            registered.map_err(|error| Failure::Failed(format!("cannot listen for signals: {error}")))?;
        }
        Ok(Self(raised))
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
