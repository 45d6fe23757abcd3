//! The voice: a program that is run for each thing said or played, on a thread of its own.
//!
//! No shell is involved. The text or the file's path is one argument, or else the program's standard input.

use std::collections::VecDeque;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use docent_engine::control::Utterance;
use docent_engine::scripting::BACKLOG;
use parking_lot::{Condvar, Mutex};

/// How often a running program is looked at.
const GLANCE: Duration = Duration::from_millis(20);
/// A speaker has hung if it takes this many times as long as expected, plus [`SPEECH_START`].
const SPEECH_SLOWNESS: f64 = 4.0;
/// The seconds that a speaker may take to start.
const SPEECH_START: f64 = 10.0;
const LONGEST_SOUND: f64 = 600.0;

/// Which programs speak and play. Each is a program with its arguments; the first that starts is used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VoiceChoice {
    /// `{text}` in an argument stands for the text. Without one, the text goes to standard input.
    pub speakers: Vec<Vec<String>>,
    /// `{file}` in an argument stands for the file. Without one, the file is the last argument.
    pub players: Vec<Vec<String>>,
}

impl Default for VoiceChoice {
    fn default() -> Self {
        let commands = |lines: &[&str]| lines.iter().map(|line| line.split(' ').map(str::to_owned).collect()).collect();
        Self {
            speakers: commands(&["espeak-ng --stdin", "espeak --stdin"]),
            players: commands(&["ffplay -nodisp -autoexit -loglevel quiet", "paplay", "aplay -q", "afplay"]),
        }
    }
}

/// A voice. No call waits, and dropping it cuts it short.
pub struct Voice {
    shared: Arc<(Mutex<Queue>, Condvar)>,
    worker: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct Queue {
    /// Each with its number, from 1 up.
    waiting: VecDeque<(u64, Utterance)>,
    begun: u64,
    finished: u64,
    trouble: Option<String>,
    closed: bool,
}

impl Voice {
    /// A voice whose sound files are named from a folder.
    pub fn new(choice: VoiceChoice, folder: PathBuf) -> Self {
        let shared = Arc::new((Mutex::default(), Condvar::new()));
        let mut worker = Worker { shared: shared.clone(), choice, folder, last_trouble: String::new() };
        Self { shared, worker: Some(thread::spawn(move || worker.work())) }
    }

    /// Adds something to be heard after all before it.
    pub fn utter(&self, utterance: Utterance) {
        let mut queue = self.shared.0.lock();
        queue.begun += 1;
        if queue.waiting.len() >= BACKLOG {
            queue.waiting.pop_front();
        }
        let number = queue.begun;
        queue.waiting.push_back((number, utterance));
        self.shared.1.notify_one();
    }

    /// Cuts short what is being heard, and drops what is waiting.
    pub fn hush(&self) {
        let mut queue = self.shared.0.lock();
        queue.waiting.clear();
        queue.finished = queue.begun;
    }

    /// How many utterances are over.
    pub fn finished(&self) -> u64 {
        self.shared.0.lock().finished
    }

    /// Whether all of them are.
    pub fn is_quiet(&self) -> bool {
        let queue = self.shared.0.lock();
        queue.finished == queue.begun
    }

    /// Why something could not be heard, once for each new cause.
    pub fn take_trouble(&self) -> Option<String> {
        self.shared.0.lock().trouble.take()
    }
}

impl Drop for Voice {
    fn drop(&mut self) {
        self.hush();
        self.shared.0.lock().closed = true;
        self.shared.1.notify_one();
        drop(self.worker.take().map(JoinHandle::join));
    }
}

struct Worker {
    shared: Arc<(Mutex<Queue>, Condvar)>,
    choice: VoiceChoice,
    folder: PathBuf,
    last_trouble: String,
}

impl Worker {
    fn work(&mut self) {
        loop {
            let mut queue = self.shared.0.lock();
            self.shared.1.wait_while(&mut queue, |queue| queue.waiting.is_empty() && !queue.closed);
            let Some((number, utterance)) = queue.waiting.pop_front() else { return };
            drop(queue);
            let began = Instant::now();
            if let Err(trouble) = self.perform(number, &utterance) {
                if !trouble.is_empty() && trouble != self.last_trouble {
                    self.last_trouble.clone_from(&trouble);
                    self.shared.0.lock().trouble = Some(trouble);
                }
                // The terminal has shown the words, and people need time to read them.
                while began.elapsed().as_secs_f64() < utterance.seconds() && !self.is_hushed(number) {
                    thread::sleep(GLANCE);
                }
            }
            let mut queue = self.shared.0.lock();
            queue.finished = queue.finished.max(number);
        }
    }

    fn is_hushed(&self, number: u64) -> bool {
        self.shared.0.lock().finished >= number
    }

    /// The error is empty if the user has chosen silence.
    fn perform(&self, number: u64, utterance: &Utterance) -> Result<(), String> {
        let (commands, patience) = match utterance {
            Utterance::Text(_) => (&self.choice.speakers, SPEECH_SLOWNESS * utterance.seconds() + SPEECH_START),
            Utterance::Sound(file) if !self.folder.join(file).is_file() => {
                return Err(format!("there is no sound file {}", self.folder.join(file).display()));
            }
            Utterance::Sound(_) => (&self.choice.players, LONGEST_SOUND),
        };
        let Some(first) = commands.first().and_then(|command| command.first()) else { return Err(String::new()) };
        let started = commands.iter().find_map(|command| Some((self.start(command, utterance)?, command.first()?)));
        let (mut child, program) = started
            .ok_or(format!("`{first}` cannot be run; install it, or name another under `[voice]` in the robot file"))?;
        let began = Instant::now();
        loop {
            match child.try_wait() {
                Ok(Some(status)) if status.success() => return Ok(()),
                Ok(Some(status)) => return Err(format!("`{program}` failed ({status})")),
                Ok(None) if !self.is_hushed(number) && began.elapsed().as_secs_f64() < patience => {
                    thread::sleep(GLANCE)
                }
                _ => break,
            }
        }
        drop(child.kill().and_then(|()| child.wait()));
        if self.is_hushed(number) { Ok(()) } else { Err(format!("`{program}` did not finish, and was ended")) }
    }

    fn start(&self, command: &[String], utterance: &Utterance) -> Option<Child> {
        let (program, arguments) = command.split_first()?;
        // Neither may be taken for an option.
        let (slot, filling) = match utterance {
            Utterance::Text(text) => {
                let text = text.replace(char::is_control, " ");
                ("{text}", if text.starts_with('-') { format!(" {text}") } else { text })
            }
            Utterance::Sound(file) => {
                ("{file}", std::path::absolute(self.folder.join(file)).ok()?.display().to_string())
            }
        };
        let has_slot = arguments.iter().any(|argument| argument.contains(slot));
        let is_piped = !has_slot && matches!(utterance, Utterance::Text(_));
        let mut child = Command::new(program)
            .args(arguments.iter().map(|argument| argument.replace(slot, &filling)))
            .args((!has_slot && !is_piped).then_some(&filling))
            .stdin(if is_piped { Stdio::piped() } else { Stdio::null() })
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .ok()?;
        if let Some(mut input) = child.stdin.take() {
            // A program that never reads would hold up the writer until it is ended.
            thread::spawn(move || drop(writeln!(input, "{filling}")));
        }
        Some(child)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use crate::eventually;

    fn voice(command: &[&str]) -> Voice {
        let command = vec![command.iter().map(|&word| word.to_owned()).collect()];
        Voice::new(VoiceChoice { speakers: command.clone(), players: command }, PathBuf::new())
    }

    #[test]
    fn text_reaches_the_program_as_it_is_and_never_a_shell() {
        let folder = tempfile::tempdir().unwrap();
        let (heard, text) = (folder.path().join("heard"), "$(echo no); `x` > y \"z\"");
        let voice = voice(&["tee", "-a", heard.to_str().unwrap()]);
        [text, "-two"].into_iter().for_each(|text| voice.utter(Utterance::Text(text.into())));
        eventually(|| voice.finished() == 2);
        assert_eq!(std::fs::read_to_string(heard).unwrap(), format!("{text}\n -two\n"));
    }

    #[test]
    fn a_program_that_hangs_holds_up_nothing_and_can_be_cut_short() {
        let voice = voice(&["sleep", "{text}"]);
        voice.utter(Utterance::Text("1000".into()));
        assert!(!voice.is_quiet());
        voice.hush();
        voice.utter(Utterance::Text("0".into()));
        eventually(|| voice.finished() == 2);
        assert_eq!(voice.take_trouble(), None);
    }

    #[test]
    fn what_cannot_be_heard_is_named_and_still_finishes() {
        for (utterance, cause) in
            [(Utterance::Text("Hi".into()), "cannot be run"), (Utterance::Sound("gone.wav".into()), "gone.wav")]
        {
            let voice = voice(&["no-such-speaker"]);
            voice.utter(utterance);
            eventually(|| voice.is_quiet());
            assert!(voice.take_trouble().unwrap().contains(cause));
        }
    }
}
