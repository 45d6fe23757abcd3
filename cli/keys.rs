//! Orders from the keyboard, a key at a time.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver};
use std::thread;

/// What the keys do.
pub const HELP: &str = "Keys: arrows or w a s d drive while held, space pauses, r resumes, c cancels, m NAME and Enter marks a point of a lesson, q ends.";

const LONGEST_NAME: usize = 200;

/// A key that means something.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Key {
    /// Forwards or back, and left or right, each as 1, 0 or -1.
    Drive(i8, i8),
    Pause,
    Resume,
    Cancel,
    /// `m`, then a name and Enter.
    Mark(String),
    Quit,
}

/// The keyboard. Dropping it gives the terminal back its echo.
pub struct Keys {
    pressed: Receiver<Key>,
    #[cfg(unix)]
    before: Option<rustix::termios::Termios>,
}

impl Keys {
    pub fn listen() -> Self {
        let (sender, pressed) = mpsc::sync_channel(64);
        let keys = Self {
            pressed,
            #[cfg(unix)]
            before: stop_waiting_for_enter(),
        };
        thread::spawn(move || {
            let (mut last, mut bytes) = (0, io::stdin().lock().bytes().map_while(Result::ok));
            while let Some(byte) = bytes.next() {
                let pressed = match byte {
                    b'm' | b'M' => {
                        let name: Vec<u8> =
                            bytes.by_ref().take(LONGEST_NAME).take_while(|byte| !b"\r\n".contains(byte)).collect();
                        Some(Key::Mark(
                            Some(String::from_utf8_lossy(&name).trim())
                                .filter(|name| !name.is_empty())
                                .unwrap_or("mark")
                                .to_owned(),
                        ))
                    }
                    _ => key(std::mem::replace(&mut last, byte), byte),
                };
                if pressed.is_some_and(|key| sender.send(key).is_err()) {
                    break;
                }
            }
        });
        keys
    }

    /// The keys pressed since the last call.
    pub fn pressed(&self) -> impl Iterator<Item = Key> {
        self.pressed.try_iter().take(64)
    }
}

/// An arrow comes as an escape, a bracket or an `O`, and a capital.
fn key(last: u8, byte: u8) -> Option<Key> {
    let letter = match (last, byte) {
        (b'[' | b'O', b'A'..=b'D') => b"wsda"[usize::from(byte - b'A')],
        _ => byte.to_ascii_lowercase(),
    };
    Some(match letter {
        b'w' => Key::Drive(1, 0),
        b's' => Key::Drive(-1, 0),
        b'a' => Key::Drive(0, 1),
        b'd' => Key::Drive(0, -1),
        b' ' | b'p' => Key::Pause,
        b'r' => Key::Resume,
        b'c' => Key::Cancel,
        b'q' => Key::Quit,
        _ => return None,
    })
}

#[cfg(unix)]
fn stop_waiting_for_enter() -> Option<rustix::termios::Termios> {
    use rustix::termios::{LocalModes, OptionalActions, tcgetattr, tcsetattr};
    let before = tcgetattr(io::stdin()).ok()?;
    let mut quiet = before.clone();
    quiet.local_modes.remove(LocalModes::ICANON | LocalModes::ECHO);
    tcsetattr(io::stdin(), OptionalActions::Now, &quiet).ok().map(|()| before)
}

#[cfg(unix)]
impl Drop for Keys {
    fn drop(&mut self) {
        if let Some(before) = &self.before {
            let _ = rustix::termios::tcsetattr(io::stdin(), rustix::termios::OptionalActions::Now, before);
        }
    }
}
