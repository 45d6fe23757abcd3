//! What one load read, and whether the disk still agrees with it.

use std::collections::BTreeSet;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use docent_grammar::files::Files;

use crate::system::disk::Disk;

/// FAT keeps times to 2 s, so a second save within that can leave a file's stamp as it was.
const STAMP_RESOLUTION: Duration = Duration::from_millis(2100);

/// The disk, remembering what is read from it.
pub(super) struct Snapshot {
    folders: Vec<PathBuf>,
    scripts: BTreeSet<PathBuf>,
    reads: Vec<Read>,
}

struct Read {
    path: PathBuf,
    limit: usize,
    /// A hash of the bytes, or of the kind of error.
    digest: u64,
    stamp: Option<Stamp>,
    /// When to compare the content once more, whatever the stamp says.
    confirm_at: Option<Instant>,
}

/// What can be learnt of a file without reading it.
#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
    /// The inode and the time of its last change, which tools that preserve `modified` cannot preserve.
    #[cfg(unix)]
    inode: (u64, i64, i64),
}

/// The stamps of all that is watched, at one moment.
#[derive(PartialEq)]
pub(super) struct Look {
    stamps: Vec<Option<Stamp>>,
    scripts: BTreeSet<PathBuf>,
    /// Whether a file has gone or become empty.
    pub is_hollow: bool,
}

impl Files for Snapshot {
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        // Stamped first, so that a save during the read shows as a change.
        let stamp = stamp_of(path);
        let outcome = Disk.read(path, limit);
        let confirm_at = Some(Instant::now() + STAMP_RESOLUTION);
        self.reads.push(Read { path: path.to_owned(), limit, digest: digest_of(&outcome), stamp, confirm_at });
        outcome
    }

    fn list(&mut self, folder: &Path) -> Vec<PathBuf> {
        Disk.list(folder)
    }
}

impl Snapshot {
    pub fn new(folders: Vec<PathBuf>) -> Self {
        Self { scripts: scripts_in(&folders), folders, reads: Vec::new() }
    }

    /// A snapshot for the next load.
    pub fn emptied(self) -> Self {
        Self::new(self.folders)
    }

    /// The files and folders that matter.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.reads.iter().map(|read| &read.path).chain(&self.folders).map(PathBuf::as_path)
    }

    pub fn look(&self) -> Look {
        let stamps: Vec<_> = self.reads.iter().map(|read| stamp_of(&read.path)).collect();
        let scripts = scripts_in(&self.folders);
        let length = |stamp: &Option<Stamp>| stamp.map(|stamp| stamp.length);
        let emptied = |(read, now): (&Read, _)| length(now) != length(&read.stamp) && length(now) <= Some(0);
        let is_hollow = self.reads.iter().zip(&stamps).any(emptied) || !self.scripts.is_subset(&scripts);
        Look { stamps, scripts, is_hollow }
    }

    /// Reads no file, so it is cheap enough to ask often.
    pub fn may_have_changed(&self) -> bool {
        self.reads.iter().any(Read::is_in_doubt) || scripts_in(&self.folders) != self.scripts
    }

    /// Reads the files that are in doubt.
    pub fn has_changed(&mut self) -> bool {
        scripts_in(&self.folders) != self.scripts
            || self.reads.iter_mut().filter(|read| read.is_in_doubt()).any(Read::differs)
    }
}

impl Read {
    fn is_in_doubt(&self) -> bool {
        stamp_of(&self.path) != self.stamp || self.confirm_at.is_some_and(|time| Instant::now() >= time)
    }

    fn differs(&mut self) -> bool {
        let stamp = stamp_of(&self.path);
        self.confirm_at = (stamp != self.stamp).then(|| Instant::now() + STAMP_RESOLUTION);
        self.stamp = stamp;
        digest_of(&Disk.read(&self.path, self.limit)) != self.digest
    }
}

fn stamp_of(path: &Path) -> Option<Stamp> {
    #[cfg(unix)]
    use std::os::unix::fs::MetadataExt;
    let facts = fs::metadata(path).ok()?;
    Some(Stamp {
        length: facts.len(),
        modified: facts.modified().ok(),
        #[cfg(unix)]
        inode: (facts.ino(), facts.ctime(), facts.ctime_nsec()),
    })
}

fn digest_of(outcome: &io::Result<Vec<u8>>) -> u64 {
    let mut hasher = DefaultHasher::new();
    outcome.as_ref().map_err(io::Error::kind).hash(&mut hasher);
    hasher.finish()
}

/// Leaves out hidden files, which are editors' locks and copying tools' drafts.
fn scripts_in(folders: &[PathBuf]) -> BTreeSet<PathBuf> {
    let listings = folders.iter().filter_map(|folder| fs::read_dir(Path::new(".").join(folder)).ok());
    let shown = listings.flatten().flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let is_script = |path: &PathBuf| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rhai"));
    shown.map(|entry| entry.path()).filter(is_script).collect()
}
