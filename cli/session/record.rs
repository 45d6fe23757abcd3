//! A run's recordings: the whole one, and the rolling one.

use std::fs::File;
use std::path::{Path, PathBuf};

use docent_drivers::recording::{Entry, FileSet, Opening, Recorder};
use docent_engine::Checkpoint;
use docent_engine::perception::deep::DeepAnswer;
use docent_engine::primitives::{Circumstances, Lens};
use docent_grammar::files::read_text;

use super::black_box::BlackBox;
use crate::project::replayer::RESUMED_FROM;
use crate::project::{built_in, robot_edit};
use crate::system::failure::Failure;

/// Something that goes into a recording.
#[derive(Clone)]
pub enum Input {
    Entry(Box<Entry>),
    DeepAnswer(DeepAnswer),
    Circumstances(Circumstances),
}

/// All that a recording begins with.
#[derive(Clone)]
pub struct Preface {
    pub opening: Opening,
    pub files: FileSet,
    pub lens: Lens,
}

#[derive(Default)]
pub struct Recordings {
    pub whole: Option<Recorder>,
    pub rolling: Option<BlackBox>,
}

impl Input {
    pub fn add_to(self, recorder: &mut Recorder) -> Result<(), String> {
        match self {
            Self::Entry(entry) => recorder.add(*entry),
            Self::DeepAnswer(answer) => recorder.add_deep_answer(answer),
            Self::Circumstances(circumstances) => recorder.add_circumstances(&circumstances),
        }
    }
}

impl Preface {
    /// Begins a recording in a file. `from` names a checkpoint that it starts at.
    pub fn begin(&self, file: File, from: Option<(&str, &Checkpoint)>, may_wait: bool) -> Result<Recorder, String> {
        let (mut recorder, mut files) = (Recorder::to_file(file, self.lens.clone(), may_wait), self.files.clone());
        files.extend(from.map(|(name, checkpoint)| (name.into(), serde_json::to_vec(checkpoint).unwrap_or_default())));
        recorder.add(Entry::Opening(self.opening.clone(), files)).map(|()| recorder)
    }

    /// Begins the recording of a whole run.
    pub fn begin_whole(&self, path: &Path, resumed: Option<&Checkpoint>, may_wait: bool) -> Result<Recorder, Failure> {
        let file = File::create(path).map_err(|error| error.to_string());
        file.and_then(|file| self.begin(file, resumed.map(|checkpoint| (RESUMED_FROM, checkpoint)), may_wait))
            .map_err(|why| Failure::Usage(format!("cannot record to {}: {why}", path.display())))
    }
}

impl Recordings {
    /// Adds an input to each, and gives a warning if the whole one has had to end.
    pub fn add(&mut self, input: impl FnOnce() -> Input) -> Option<String> {
        let input = (self.whole.is_some() || self.rolling.is_some()).then(input)?;
        self.rolling.iter_mut().for_each(|rolling| rolling.add(input.clone()));
        let why = input.add_to(self.whole.as_mut()?).err()?;
        Some(format!("The recording has ended: {why}. The robot goes on."))
    }
}

/// The files of a load, with the standard behaviours, so that a later release replays the same scripts.
pub fn with_standard(mut files: FileSet) -> FileSet {
    files.extend(
        built_in::behaviours().values().map(|source| (PathBuf::from(&*source.name), source.text.as_bytes().to_vec())),
    );
    files
}

/// The same files, with the addresses and passwords taken out of the robot file.
pub fn without_secrets(mut files: FileSet, robot: Option<&Path>) -> Result<FileSet, Failure> {
    if let Some(robot) = robot {
        let text = robot_edit::without_secrets(&read_text(&mut files, robot, usize::MAX)?.text);
        files.insert(robot.to_owned(), text.into_bytes());
    }
    Ok(files)
}
