//! Loads again whenever something that the last load read has changed, as Typst's watcher does.
//!
//! The system's events only say when to look. What changed is decided from the files themselves, so lost,
//! repeated and reordered events do no harm, and where there are none a slow poll does the same work.

mod alarm;
mod snapshot;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use docent_grammar::files::Files;

use alarm::Alarm;
use snapshot::Snapshot;

/// Compiling a deeply nested script recurses.
const STACK_SIZE: usize = 16 << 20;
/// Network and virtual machines' folders give no events, and no error either.
const POLL: Duration = Duration::from_millis(500);
/// One save is several writes. Files that have not changed for this long are taken to be whole.
const QUIET: Duration = Duration::from_millis(100);
/// A file that is suddenly missing or empty is probably halfway through being saved.
const QUIET_WHEN_HOLLOW: Duration = Duration::from_millis(500);
/// The time between two looks at a file that is being saved.
const GLANCE: Duration = Duration::from_millis(25);
/// The least time between any other two, since a recording beside the world makes events without end.
const REST: Duration = Duration::from_millis(250);

/// The results of later loads. Dropping it ends the watch.
pub struct Watcher<T> {
    results: Receiver<T>,
    _wanted: Arc<()>,
}

impl<T> Watcher<T> {
    /// The newest result since the last call, if there is one. It never blocks.
    pub fn poll(&self) -> Option<T> {
        self.results.try_iter().last()
    }
}

/// Runs `load` and returns its result. Runs it again, off the caller's thread, when the content of anything that
/// it read or tried to read changes, or when a script comes to or leaves one of `folders`, which need not exist.
pub fn watch<T: Send + 'static>(
    load: impl FnMut(&mut dyn Files) -> T + Send + 'static,
    folders: Vec<PathBuf>,
) -> (T, Watcher<T>) {
    watch_with(load, folders, Alarm::new)
}

fn watch_with<T: Send + 'static>(
    mut load: impl FnMut(&mut dyn Files) -> T + Send + 'static,
    folders: Vec<PathBuf>,
    alarm: fn() -> Alarm,
) -> (T, Watcher<T>) {
    let (sender, results) = mpsc::channel();
    let wanted = Arc::new(());
    let still_wanted = Arc::downgrade(&wanted);
    let work = move || {
        let mut snapshot = Snapshot::new(folders);
        if sender.send(load(&mut snapshot)).is_ok() {
            keep_loading(load, snapshot, alarm(), &sender, &still_wanted);
        }
    };
    let builder = thread::Builder::new().name("watcher".to_owned()).stack_size(STACK_SIZE);
    builder.spawn(work).expect("the system has room for one more thread");
    (results.recv().expect("the first load does not panic"), Watcher { results, _wanted: wanted })
}

fn keep_loading<T>(
    mut load: impl FnMut(&mut dyn Files) -> T,
    mut snapshot: Snapshot,
    mut alarm: Alarm,
    results: &Sender<T>,
    wanted: &Weak<()>,
) {
    let mut unsent = None;
    while wanted.strong_count() > 0 {
        // Listening before looking leaves no gap for an edit to fall into.
        alarm.listen_to(snapshot.paths());
        if snapshot.may_have_changed() {
            wait_for_quiet(&snapshot, wanted);
            if snapshot.has_changed() {
                snapshot = snapshot.emptied();
                unsent = catch_unwind(AssertUnwindSafe(|| load(&mut snapshot))).ok();
                continue;
            }
        }
        // Held until now, since a load that was overtaken by a save may mix old files with new.
        if unsent.take().is_some_and(|result| results.send(result).is_err()) {
            return;
        }
        thread::sleep(REST);
        alarm.wait(POLL);
    }
}

fn wait_for_quiet(snapshot: &Snapshot, wanted: &Weak<()>) {
    let (mut last, mut since) = (snapshot.look(), Instant::now());
    let quiet = |is_hollow| if is_hollow { QUIET_WHEN_HOLLOW } else { QUIET };
    while since.elapsed() < quiet(last.is_hollow) && wanted.strong_count() > 0 {
        thread::sleep(GLANCE);
        let look = snapshot.look();
        if look != last {
            last = look;
            since = Instant::now();
        }
    }
}
