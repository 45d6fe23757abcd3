use std::fs;

use tempfile::TempDir;

use super::*;

const DEADLINE: Duration = Duration::from_secs(30);

/// A project whose load reads `site/main`, then the file that that names if it starts with `@`.
struct Project {
    root: TempDir,
    watcher: Watcher<(usize, String)>,
}

impl Project {
    fn new(alarm: fn() -> Alarm) -> Self {
        let root = TempDir::new().unwrap();
        let site = root.path().join("site");
        fs::create_dir(&site).unwrap();
        fs::write(site.join("main"), "first").unwrap();
        let (folders, mut loads) = (vec![site.join("behaviours")], 0);
        let load = move |files: &mut dyn Files| {
            let mut read = |name: &str| match files.read(&site.join(name), 100) {
                Ok(bytes) => String::from_utf8(bytes).unwrap(),
                Err(_) => "unreadable".to_owned(),
            };
            let main = read("main");
            if main == "overtaken" {
                fs::write(site.join("main"), "overtaker").unwrap();
            }
            loads += 1;
            (loads, main.strip_prefix('@').map_or(main.clone(), read))
        };
        let (first, watcher) = watch_with(load, folders, alarm);
        assert_eq!(first, (1, "first".to_owned()));
        Self { root, watcher }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    #[track_caller]
    fn next(&self) -> (usize, String) {
        self.watcher.results.recv_timeout(DEADLINE).unwrap()
    }

    /// Waits for a load that gives this text.
    #[track_caller]
    fn expect(&self, text: &str) {
        let began = Instant::now();
        loop {
            match self.watcher.poll() {
                Some((_, loaded)) if loaded == text => return,
                _ => assert!(began.elapsed() < DEADLINE, "no load gave {text:?}"),
            }
            thread::sleep(GLANCE);
        }
    }
}

#[test]
fn every_way_of_saving_reloads_with_events_and_without() {
    for alarm in [Alarm::new, Alarm::default] {
        let project = Project::new(alarm);
        project.write("site/main", "again");
        project.expect("again");
        project.write("site/.draft", "renamed");
        project.rename("site/.draft", "site/main");
        project.expect("renamed");
        fs::remove_file(project.path("site/main")).unwrap();
        project.expect("unreadable");
        project.write("site/main", "created");
        project.expect("created");
        project.write("next/main", "replaced");
        project.rename("site", "old");
        project.rename("next", "site");
        project.expect("replaced");
        project.write("site/main", "edited in the replacement");
        project.expect("edited in the replacement");
    }
}

#[test]
fn a_file_that_could_not_be_read_is_watched() {
    let project = Project::new(Alarm::new);
    project.write("site/main", "@not/yet/there");
    project.expect("unreadable");
    project.write("site/not/yet/there", "arrived");
    project.expect("arrived");
}

#[test]
fn only_content_and_the_list_of_scripts_count() {
    let project = Project::new(Alarm::new);
    let modified = fs::File::options().write(true).open(project.path("site/main"));
    modified.unwrap().set_modified(std::time::SystemTime::UNIX_EPOCH).unwrap();
    for other in ["site/other", "site/behaviours/.hidden.rhai", "site/behaviours/tour.rhai~"] {
        project.write(other, "text");
    }
    assert!(project.watcher.results.recv_timeout(2 * POLL).is_err());
    project.write("site/behaviours/tour.rhai", "text");
    assert_eq!(project.next().0, 2);
    fs::remove_file(project.path("site/behaviours/tour.rhai")).unwrap();
    assert_eq!(project.next().0, 3);
}

#[test]
fn a_load_that_a_save_overtakes_is_done_again_and_never_shown() {
    let project = Project::new(Alarm::new);
    project.write("site/.draft", "overtaken");
    project.rename("site/.draft", "site/main");
    assert_eq!(project.next(), (3, "overtaker".to_owned()));
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_and_can_be_pointed_elsewhere() {
    let project = Project::new(Alarm::new);
    for target in ["far/away/one", "far/off/two"] {
        project.write(target, target);
        std::os::unix::fs::symlink(project.path(target), project.path("site/.link")).unwrap();
        project.rename("site/.link", "site/main");
        project.expect(target);
        project.write(target, "edited");
        project.expect("edited");
    }
}

// The poll would hide a deaf alarm from the tests above.
#[cfg(target_os = "linux")]
#[test]
fn the_alarm_rings_for_a_save_in_a_replaced_folder() {
    let root = TempDir::new().unwrap();
    let (site, file) = (root.path().join("site"), root.path().join("site/main"));
    let mut alarm = Alarm::new();
    for old in ["old", "older"] {
        fs::create_dir(&site).unwrap();
        alarm.listen_to([file.as_path()].into_iter());
        while alarm.wait(QUIET) {}
        fs::write(&file, "text").unwrap();
        assert!(alarm.wait(DEADLINE));
        fs::rename(&site, root.path().join(old)).unwrap();
    }
}
