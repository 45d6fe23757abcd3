//! Wakes the watcher early when the system reports activity near a watched path.
//!
//! It listens to folders, since a watch on a file dies when an editor renames a new one over it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, SystemTime};

use notify::{Config, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};

/// The system's events, where it has any.
#[derive(Default)]
pub(super) struct Alarm {
    events: Option<(RecommendedWatcher, Receiver<()>)>,
    /// Each folder listened to, with its time of creation, which tells a replacement from the original.
    folders: BTreeMap<PathBuf, Option<SystemTime>>,
}

impl Alarm {
    pub fn new() -> Self {
        let (ring, rung) = mpsc::sync_channel(1);
        // Without the mask, a load's own reading would ring.
        let config = Config::default().with_event_kinds(EventKindMask::CORE);
        let watcher = RecommendedWatcher::new(move |_| _ = ring.try_send(()), config);
        let watcher = watcher.inspect_err(|error| tracing::debug!("polling for changes to files: {error}"));
        Self { events: watcher.ok().map(|watcher| (watcher, rung)), folders: BTreeMap::new() }
    }

    /// Listens for whatever could change these paths, and no longer for anything else.
    pub fn listen_to<'a>(&mut self, paths: impl Iterator<Item = &'a Path>) {
        let Some((watcher, _)) = &mut self.events else { return };
        let created = |folder: &Path| folder.metadata().and_then(|facts| facts.created()).ok();
        let folders: BTreeMap<_, _> =
            paths.flat_map(folders_around).map(|path| (path.clone(), created(&path))).collect();
        for (gone, _) in self.folders.iter().filter(|&(folder, created)| folders.get(folder) != Some(created)) {
            // The system may have ended this watch already.
            _ = watcher.unwatch(gone);
        }
        for (new, _) in folders.iter().filter(|&(folder, created)| self.folders.get(folder) != Some(created)) {
            if let Err(error) = watcher.watch(new, RecursiveMode::NonRecursive) {
                tracing::debug!("polling for changes in {}: {error}", new.display());
            }
        }
        self.folders = folders;
    }

    /// Waits at most `patience` for activity, and says whether there was any.
    pub fn wait(&self, patience: Duration) -> bool {
        let outcome = self.events.as_ref().map(|(_, rung)| rung.recv_timeout(patience));
        if matches!(outcome, None | Some(Err(mpsc::RecvTimeoutError::Disconnected))) {
            std::thread::sleep(patience);
        }
        outcome == Some(Ok(()))
    }
}

/// For a path and for what it links to: the nearest folder that exists, and the one in which that can be replaced.
fn folders_around(path: &Path) -> Vec<PathBuf> {
    let ends = [std::path::absolute(path), path.canonicalize()];
    let nearest = ends.iter().flatten().flat_map(|end| end.ancestors().filter(|folder| folder.is_dir()).take(2));
    nearest.filter_map(|folder| folder.canonicalize().ok()).collect()
}
