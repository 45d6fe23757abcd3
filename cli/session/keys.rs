//! Orders from the keyboard, a key at a time.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver};
use std::thread;

/// What the keys do.
pub const HELP: &str = "Keys: arrows or w a s d drive while held, space pauses, r resumes, c cancels, m NAME and Enter marks a point of a lesson, q ends.";

const LONGEST_NAME: usize = 200;
const ESCAPE: u8 = 0x1b;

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
            let mut bytes = io::stdin().lock().bytes().map_while(Result::ok);
            while let Some(meant) = next_key(&mut bytes) {
                if meant.is_some_and(|key| sender.send(key).is_err()) {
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

/// Reads one key, and gives what it means if anything; `None` at the end of the input.
fn next_key(bytes: &mut impl Iterator<Item = u8>) -> Option<Option<Key>> {
    let (mut byte, mut is_escaped) = (bytes.next()?, false);
    while byte == ESCAPE {
        byte = bytes.next()?;
        is_escaped = true;
    }
    Some(match byte {
        // Arrows and function keys come as a sequence, which may hold numbers for Shift and Ctrl.
        b'[' | b'O' if is_escaped => match bytes.find(|&byte| byte >= b'@' && byte != b'[')? {
            arrow @ b'A'..=b'D' => key(b"wsda"[usize::from(arrow - b'A')]),
            _ => None,
        },
        b'm' | b'M' => {
            let name: Vec<u8> = bytes.take(LONGEST_NAME).take_while(|byte| !b"\r\n".contains(byte)).collect();
            let name = String::from_utf8_lossy(&name);
            Some(Key::Mark(if name.trim().is_empty() { "mark" } else { name.trim() }.to_owned()))
        }
        letter => key(letter),
    })
}

fn key(letter: u8) -> Option<Key> {
    Some(match letter.to_ascii_lowercase() {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_arrow_drives_whatever_is_held_with_it_and_function_keys_do_nothing() {
        let mut bytes = "\x1b[A\x1b[1;2C\x1bOD\x1bOQ\x1b[15~\x1b[1;5Bm my desk\n\x1bQ".bytes();
        let keys: Vec<Key> = std::iter::from_fn(|| next_key(&mut bytes)).flatten().collect();
        let arrows = [Key::Drive(1, 0), Key::Drive(0, -1), Key::Drive(0, 1), Key::Drive(-1, 0)];
        assert_eq!(keys, [&arrows[..], &[Key::Mark("my desk".to_owned()), Key::Quit]].concat());
    }
}
