//! The file beside a world that keeps its site memory: `site.memory` for `site.world`.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};

use docent_engine::Engine;
use docent_engine::static_map::{Difference, SiteMemory, SiteMemoryError};
use docent_grammar::files::Files;
use docent_grammar::{Diagnostic, Severity, World};

use crate::system::disk::{self, Existing};
use crate::system::failure::Failure;

/// Seconds between saves while a run goes on, which is all that a power loss can cost.
const SAVE_EVERY: f64 = 120.0;

/// Why a file that is there is not used.
#[derive(Debug)]
pub enum Unusable {
    Unreadable(std::io::Error),
    Refused(SiteMemoryError),
    OtherPlan,
}

pub fn path_beside(world: &Path) -> PathBuf {
    world.with_extension("memory")
}

/// The memory beside a world, if there is one.
pub fn load(files: &mut dyn Files, world_path: &Path, world: &World) -> Result<Option<SiteMemory>, Unusable> {
    let bytes = match files.read(&path_beside(world_path), SiteMemory::MOST_BYTES) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        read => read.map_err(Unusable::Unreadable)?,
    };
    let memory = SiteMemory::from_bytes(&bytes).map_err(Unusable::Refused)?;
    if memory.suits(world) { Ok(Some(memory)) } else { Err(Unusable::OtherPlan) }
}

impl Unusable {
    /// The warning of a command that leaves the file alone.
    pub fn warning(&self, world_path: &Path) -> Diagnostic {
        let (why, hint) = match self {
            Self::Unreadable(error) => (error.to_string(), "check the file's permissions and size"),
            Self::Refused(error @ SiteMemoryError::Newer(_)) => (error.to_string(), "upgrade Docent to use it"),
            Self::Refused(error) => (error.to_string(), "a run with --remember begins a new one"),
            Self::OtherPlan => {
                ("it was learned on a plan of another size".to_owned(), "a run with --remember begins a new one")
            }
        };
        let error = Diagnostic::file_error(
            &path_beside(world_path).to_string_lossy(),
            format!("the site memory is not used: {why}"),
        );
        Diagnostic { severity: Severity::Warning, ..error.hint(hint) }
    }

    /// Gives the warning of a run. A damaged file is renamed, and so is any other that a new memory would replace.
    pub fn set_aside(&self, world_path: &Path, is_replaced: bool) -> Result<Diagnostic, Failure> {
        let (warning, path) = (self.warning(world_path), path_beside(world_path));
        let label = match self {
            Self::Refused(SiteMemoryError::Damaged) => "damaged",
            _ if !is_replaced => return Ok(warning),
            Self::OtherPlan | Self::Refused(SiteMemoryError::Foreign) => "old",
            _ => return Err(Diagnostic { severity: Severity::Error, ..warning }.into()),
        };
        match disk::set_aside(&path, label) {
            Ok(aside) => {
                Ok(warning.hint(format!("it is kept as {}, and the robot goes by the world alone", aside.display())))
            }
            Err(_) if !is_replaced => Ok(warning),
            Err(error) => Err(Failure::Usage(format!("cannot set {} aside: {error}", path.display()))),
        }
    }
}

/// Saves a run's site memory as it goes on, off the control path.
pub struct Keeper {
    path: PathBuf,
    saved_at: f64,
    saving: Option<JoinHandle<()>>,
}

impl Keeper {
    pub fn new(world_path: &Path) -> Result<Self, Failure> {
        let path = path_beside(world_path);
        disk::probe(&path).map_err(|error| Failure::Usage(format!("cannot write {}: {error}", path.display())))?;
        Ok(Self { path, saved_at: 0.0, saving: None })
    }

    pub fn keep(&mut self, time: f64, engine: &Engine) {
        if time - self.saved_at > SAVE_EVERY && self.saving.as_ref().is_none_or(JoinHandle::is_finished) {
            let (path, memory) = (self.path.clone(), engine.site_memory_to_keep());
            self.saved_at = time;
            self.saving = Some(thread::spawn(move || drop(disk::write(&path, &memory.to_bytes(), Existing::Replace))));
        }
    }

    /// Saves all of it, and says what it holds or why it is not saved.
    pub fn finish(self, engine: &Engine) -> String {
        drop(self.saving.map(JoinHandle::join));
        let memory = engine.site_memory_to_keep();
        match disk::write(&self.path, &memory.to_bytes(), Existing::Replace) {
            Ok(()) => format!("Remembered in {}: {}.", self.path.display(), summary(&memory)),
            Err(failure) => format!("Nothing was remembered: {failure}."),
        }
    }
}

/// What a memory holds, as a phrase.
pub fn summary(memory: &SiteMemory) -> String {
    let count = |kind: Difference| memory.differences().filter(|(found, _)| *found == kind).count();
    let scale =
        memory.scale().map(|[x, y]| format!("a measured metre is {x:.2} of the plan's along x and {y:.2} along y; "));
    format!(
        "{}{} spots of furniture, {} of floor behind a wall, {} shut ways and {} views",
        scale.unwrap_or_default(),
        count(Difference::Furniture),
        count(Difference::Opening),
        count(Difference::Shut),
        memory.views()
    )
}
