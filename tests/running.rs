//! The `docent` program while it runs, and patience with it.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

/// Only a fault takes this long.
pub const DEADLINE: Duration = Duration::from_secs(150);

/// It is killed when dropped.
pub struct Running {
    pub child: Child,
    lines: Receiver<String>,
    printed: String,
}

impl Running {
    pub fn start(mut command: Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let (output, (sender, lines)) = (BufReader::new(child.stdout.take().unwrap()), mpsc::channel());
        thread::spawn(move || output.lines().map_while(Result::ok).for_each(|line| drop(sender.send(line))));
        Self { child, lines, printed: String::new() }
    }

    /// What follows a phrase on the next line that has it.
    #[track_caller]
    pub fn after(&mut self, phrase: &str) -> String {
        let deadline = Instant::now() + DEADLINE;
        while let Ok(line) = self.lines.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
            self.printed.extend([&line, "\n"]);
            if let Some((_, rest)) = line.split_once(phrase) {
                return rest.to_owned();
            }
        }
        panic!("no {phrase:?} in:\n{}", self.printed)
    }

    pub fn status(&mut self) -> Option<i32> {
        eventually("the program ends", || self.child.try_wait().unwrap().is_some());
        self.child.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        drop((self.child.kill(), self.child.wait()));
    }
}

#[track_caller]
pub fn eventually(what: &str, mut condition: impl FnMut() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < DEADLINE, "it never happened that {what}");
        thread::sleep(Duration::from_millis(50));
    }
}
