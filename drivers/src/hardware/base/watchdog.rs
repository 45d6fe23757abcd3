//! A second process that stops the wheels of a serial base when this one dies or hangs.
//!
//! It is given the open port as its standard output, and a pipe as its standard input. Each command that goes to the base
//! puts a byte in the pipe. When the pipe closes or falls silent, it writes the base's own command to stop.
//! If the last byte was not zero, it first writes that, as the command that makes the base listen.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// A driver that is well writes several times within this.
const PATIENCE: Duration = Duration::from_millis(350);
/// The stop is written again after this long, in case a command that was cut short swallowed the first.
const REPEAT_AFTER: Duration = Duration::from_millis(30);

static PROGRAM: OnceLock<(PathBuf, String)> = OnceLock::new();

/// Gives a watchdog to each serial base that is opened from now on. It is run as `program argument BYTE...`, and must
/// then pass those bytes to [`serve`].
pub fn install(program: PathBuf, argument: &str) {
    PROGRAM.get_or_init(|| (program, argument.to_owned()));
}

/// The whole work of the watchdog's process. It returns when the driver has gone.
pub fn serve(stop: &[u8]) -> io::Result<()> {
    // Whoever read the messages may have gone with the driver.
    let tell = |why: &str| drop(writeln!(io::stderr(), "Docent {why}, so its watchdog has stopped the wheels."));
    watch(io::stdin(), io::stdout(), stop, tell)
}

fn watch(
    mut beats: impl Read + Send + 'static,
    mut port: impl Write,
    stop: &[u8],
    tell: impl Fn(&str),
) -> io::Result<()> {
    let (sender, heard) = mpsc::sync_channel(1);
    thread::spawn(move || {
        let mut bytes = [0; 64];
        while beats.read(&mut bytes).is_ok_and(|count| count > 0 && sender.send(bytes[count - 1]).is_ok()) {}
    });
    let (mut is_driven, mut recall) = (false, 0);
    loop {
        let beat = heard.recv_timeout(PATIENCE);
        recall = beat.unwrap_or(recall);
        let was_driven = std::mem::replace(&mut is_driven, beat.is_ok());
        let has_ended = beat == Err(RecvTimeoutError::Disconnected);
        if has_ended || (was_driven && !is_driven) {
            for _ in 0..2 {
                if recall != 0 {
                    port.write_all(&[recall])?;
                }
                port.write_all(stop).and_then(|()| port.flush())?;
                thread::sleep(REPEAT_AFTER);
            }
            tell(if has_ended { "has ended without warning" } else { "is not responding" });
        }
        if has_ended {
            return Ok(());
        }
    }
}

/// A port that is held for a watchdog. The driver opens it for itself alone, so this must come first.
pub(super) struct HeldPort(Option<File>);

impl HeldPort {
    /// Whatever is wrong with the port is left for the driver's own opening to explain.
    pub fn open(path: &str) -> Self {
        #[cfg(unix)]
        let open = || {
            use std::os::unix::fs::OpenOptionsExt;
            File::options().write(true).custom_flags(libc::O_NOCTTY | libc::O_NONBLOCK).open(path).ok()
        };
        // Elsewhere a port has one owner.
        #[cfg(not(unix))]
        let open = || {
            tracing::warn!("{path} can have no watchdog on this system");
            None
        };
        Self(PROGRAM.get().and_then(|_| open()))
    }

    /// Starts the watchdog, if one is installed. `stop` is what halts this base.
    pub fn watch(self, stop: &[u8]) -> io::Result<Watchdog> {
        let Some((port, (program, argument))) = self.0.zip(PROGRAM.get()) else { return Ok(Watchdog(None)) };
        let mut command = Command::new(program);
        command.arg(argument).args(stop.iter().map(u8::to_string)).stdin(Stdio::piped()).stdout(port);
        // A signal to all of this process's group must not take the watchdog too.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let child = command.spawn().map_err(|error| io::Error::other(format!("its watchdog cannot start: {error}")))?;
        Ok(Watchdog(Some(child)))
    }
}

/// The driver's end of a watchdog. Dropping it ends the process, which then writes nothing.
pub(super) struct Watchdog(Option<Child>);

impl Watchdog {
    /// Says that the driver is well.
    pub fn beat(&self) -> io::Result<()> {
        self.beat_with_recall(None)
    }

    /// The same for a base that may be driving itself, and that then heeds a stop only after this command.
    pub fn beat_with_recall(&self, recall: Option<u8>) -> io::Result<()> {
        let Some(mut pipe) = self.0.as_ref().and_then(|child| child.stdin.as_ref()) else { return Ok(()) };
        pipe.write_all(&[recall.unwrap_or(0)]).map_err(|_| io::Error::other("its watchdog has ended"))
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            drop(child.kill().and_then(|()| child.wait()));
        }
    }
}

#[cfg(test)]
mod tests {
    use parking_lot::Mutex;

    use super::*;

    #[test]
    fn the_wheels_are_stopped_when_the_beats_fall_silent_and_again_when_they_end() {
        let (beats, mut driver) = io::pipe().unwrap();
        driver.write_all(&[0]).unwrap();
        let (driver, told, mut port) = (Mutex::new(Some(driver)), Mutex::new(Vec::new()), Vec::new());
        let tell = |why: &str| {
            told.lock().push(why.to_owned());
            driver.lock().take();
        };
        watch(beats, &mut port, b"s", tell).unwrap();
        assert_eq!(*told.lock(), ["is not responding", "has ended without warning"]);
        assert_eq!(port, b"ssss");
    }

    #[test]
    fn a_base_is_recalled_first_only_if_it_was_driving_itself_at_the_last_beat() {
        for (beats, written) in [(b"\0r", &b"rsrs"[..]), (b"r\0", b"ss")] {
            let mut port = Vec::new();
            watch(&beats[..], &mut port, b"s", |_| {}).unwrap();
            assert_eq!(port, written);
        }
    }
}
