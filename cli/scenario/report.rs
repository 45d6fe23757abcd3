//! Says how a failed trial went, and saves what is needed to see why.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use parking_lot::Mutex;

use super::evidence::Evidence;
use super::{Scenario, Trial};
use crate::drawing;
use crate::system::disk::{self, Existing};
use crate::system::failure::Failure;

/// No more failures of one scenario than this are reported.
const MOST_SHOWN: usize = 10;

/// Reports trials as they end, from any thread.
pub struct Reporter {
    /// Without one, a temporary folder is made when it is first needed.
    folder: Mutex<Option<PathBuf>>,
    existing: Existing,
    /// Whether one seed was asked for, which is told in full even if it passes.
    tells_all: bool,
    shown: Mutex<BTreeMap<PathBuf, usize>>,
}

impl Reporter {
    pub fn new(folder: Option<PathBuf>, existing: Existing, tells_all: bool) -> Self {
        Self { folder: Mutex::new(folder), existing, tells_all, shown: Mutex::default() }
    }

    /// The lines about a trial, if it deserves any. Its evidence is used up, since that is too large to keep.
    pub fn report(&self, scenario: &Scenario, seed: u64, trial: &mut Trial) -> Result<String, Failure> {
        let evidence = trial.evidence.take();
        if !(self.tells_all || (trial.failure.is_some() && self.count(scenario) <= MOST_SHOWN)) {
            return Ok(String::new());
        }
        // Scenarios in different folders may share a name.
        let parent = scenario.path.parent().and_then(Path::file_name).map(|name| format!("{}-", name.display()));
        let (folder, stem) = (self.folder()?, format!("{}{}-{seed}", parent.unwrap_or_default(), scenario.name()));
        let mut text = format!("{}, seed {seed}: {}\n", scenario.name(), trial.failure.as_deref().unwrap_or("passed"));
        let mut save = |label: &str, ending: &str, bytes: &[u8]| {
            let path = folder.join(format!("{stem}{ending}"));
            text.push_str(&format!("  {label:7}{}\n", path.display()));
            disk::write(&path, bytes, self.existing)
        };
        let story = trial.story.join("\n") + "\n";
        save("path:", ".png", &drawing::png(&drawing::svg(&scenario.building, &trial.overlay())).map_err(cannot)?)?;
        if let Some(evidence) = evidence.filter(|_| trial.failure.is_some()) {
            save("story:", ".txt", story.as_bytes())?;
            save("film:", "-film.png", &evidence.film.png().map_err(cannot)?)?;
            save("ticks:", ".mcap", &recording(&evidence)?)?;
        }
        Ok(match self.tells_all {
            true => format!("{story}{text}\n"),
            false => format!("{text}  again: docent test \"{}\" --seed {seed}\n\n", scenario.path.display()),
        })
    }

    /// Counts one more failure of a scenario.
    fn count(&self, scenario: &Scenario) -> usize {
        *self.shown.lock().entry(scenario.path.clone()).and_modify(|count| *count += 1).or_insert(1)
    }

    fn folder(&self) -> Result<PathBuf, Failure> {
        let mut folder = self.folder.lock();
        let path = match folder.take() {
            Some(path) => path,
            None => tempfile::Builder::new().prefix("docent-test-").tempdir().map_err(cannot)?.keep(),
        };
        Ok(folder.insert(path).clone())
    }
}

fn recording(evidence: &Evidence) -> Result<Vec<u8>, Failure> {
    let (mut file, mut bytes) = (tempfile::tempfile().map_err(cannot)?, Vec::new());
    evidence.record(file.try_clone().map_err(cannot)?).map_err(cannot)?;
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).map_err(cannot)?;
    Ok(bytes)
}

fn cannot(error: impl Display) -> Failure {
    Failure::Usage(format!("cannot save what a trial shows: {error}"))
}
