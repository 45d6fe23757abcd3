//! Adds a lesson to a world: its viewpath and points to the text, and its pictures to a file beside that.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use docent_engine::mapping::Lesson;
use docent_engine::static_map::viewframe;
use docent_grammar::files::{Files, encode_like, read_text};
use docent_grammar::limits::MAX_WORLD_BYTES;
use docent_grammar::model::{Landmark, LandmarkKind};
use docent_grammar::{Diagnostic, Source, World, edit, load_world, printer, syntax, view_pictures};
use parking_lot::Mutex;

use crate::project::plan_files;
use crate::system::disk::{self, Disk, Existing};

const HEADING: &str =
    "# Taught routes. Rename the points as you like. A view's place is only what the lesson reckoned.\n";
/// Seconds between saves while a lesson goes on, which is all that a power loss can cost.
const SAVE_EVERY: f64 = 10.0;

/// A marker that is seen within so many metres of its position is where it should be.
const SAME_PLACE: f64 = 0.5;

/// The world that a lesson joins.
#[derive(Clone)]
pub struct Pupil {
    path: PathBuf,
    /// As it was before the lesson, so that each save gives the same names.
    before: World,
    pictures: String,
    /// The points and markers as they were last saved, by kind and name.
    saved: Arc<Mutex<Saved>>,
}

type Saved = BTreeMap<(&'static str, String), String>;

/// The files that hold a lesson, pictures first, and the names of its points.
pub struct Written {
    pub files: [(PathBuf, Vec<u8>); 2],
    pub points: Vec<String>,
    saved: Saved,
}

impl Pupil {
    /// The world at a path, which must load if it exists.
    pub fn open(files: &mut dyn Files, path: &Path) -> Result<Self, Vec<Diagnostic>> {
        let mut is_there =
            |path: &Path| !matches!(files.read(path, 0), Err(error) if error.kind() == ErrorKind::NotFound);
        let mut names = (1..10_000).map(|number| format!("{}-{number}.views", plan_files::stem_of(path)));
        let pictures = names.find(|name| !is_there(&path.with_file_name(name))).unwrap_or_default();
        let before = match files.read(path, 0) {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                let loaded = load_world(files, path);
                loaded.world.ok_or(loaded.diagnostics)?
            }
            _ => World::default(),
        };
        Ok(Self { path: path.to_owned(), before, pictures, saved: Arc::default() })
    }

    /// The lesson so far, in the file as it now is. Markers that it saw are copied from the world that it was given in.
    pub fn learn(&self, files: &mut dyn Files, lesson: &Lesson, given_in: &World) -> Result<Written, Diagnostic> {
        let (viewpath, points) = lesson.joining(&self.before);
        // A lesson that never knew its place has a frame of its own, in which a marker's position would be wrong.
        let is_seen_in_place = |landmark: &Landmark| {
            viewpath.views.iter().zip(&viewpath.stations).any(|(glimpses, station)| {
                let seen =
                    glimpses.iter().find(|glimpse| glimpse.landmark == landmark.name).and_then(viewframe::spot_of);
                seen.zip(station.pose).is_some_and(|(spot, from)| (from * spot - landmark.at).norm() < SAME_PLACE)
            })
        };
        let markers = given_in.landmarks.iter().filter(|landmark| {
            matches!(landmark.kind, LandmarkKind::Ring { .. } | LandmarkKind::Tag { .. })
                && is_seen_in_place(landmark)
                && self.before.landmark_named(&landmark.name).is_none()
        });
        let (source, earlier) = match files.read(&self.path, MAX_WORLD_BYTES) {
            Err(error) if error.kind() == ErrorKind::NotFound => (Source::new("", ""), Vec::new()),
            earlier => (read_text(files, &self.path, MAX_WORLD_BYTES)?, earlier.unwrap_or_default()),
        };
        let source = if source.text.is_empty() { Source::new("", HEADING) } else { source };
        let (tree, mut saved) = (syntax::parse(&source).0, self.saved.lock().clone());
        let named = (points.iter().map(|point| (("point", point.name.clone()), printer::point(point))))
            .chain(markers.map(|marker| (("landmark", marker.name.clone()), printer::landmark(marker))));
        let mut statements = Vec::new();
        for (key, statement) in named {
            // What the user has written, changed or renamed since the last save is theirs.
            let found = edit::find(&source, &tree.statements, key.0, &key.1).map(|it| &source.text[it.span.clone()]);
            if found == saved.get(&key).map(String::as_str) {
                saved.insert(key, statement.clone());
                statements.push(statement);
            }
        }
        statements.push(printer::viewpath(&viewpath, &self.pictures));
        let pictures = view_pictures::encode(viewpath.stations.iter().filter_map(|station| station.picture.as_deref()));
        let files = [
            (self.path.with_file_name(&self.pictures), pictures),
            (self.path.clone(), encode_like(&earlier, &edit::put(&source, &statements))),
        ];
        Ok(Written { files, points: points.into_iter().map(|point| point.name).collect(), saved })
    }

    /// Saves the lesson, and says what it holds.
    fn save(&self, lesson: &Lesson, given_in: &World) -> Result<String, String> {
        if lesson.views() < 3 {
            return Err("the robot has not moved".to_owned());
        }
        let written = self.learn(&mut Disk, lesson, given_in).map_err(|error| error.to_string())?;
        disk::write_all(&written.files, Existing::Replace).map_err(|failure| failure.to_string())?;
        *self.saved.lock() = written.saved;
        Ok(format!(
            "Taught {} views to {}, with the points {}.{}",
            lesson.views(),
            self.path.display(),
            written.points.join(", "),
            if lesson.is_full() { " The lesson was full, so it ends before the drive did." } else { "" }
        ))
    }
}

/// Saves a lesson as it goes on, off the control path.
pub struct Teacher {
    pupil: Pupil,
    saved_at: Option<f64>,
    saving: Option<JoinHandle<()>>,
}

impl Teacher {
    pub fn new(path: &Path) -> Result<Self, Vec<Diagnostic>> {
        let cannot = |error| vec![Diagnostic::file_error(&path.to_string_lossy(), format!("cannot write it: {error}"))];
        disk::probe(path).map_err(cannot)?;
        Ok(Self { pupil: Pupil::open(&mut Disk, path)?, saved_at: None, saving: None })
    }

    /// Whether the world that is being taught will have a point of this name, whatever is marked.
    pub fn has_point(&self, name: &str) -> bool {
        matches!(name, "start" | "end") || self.pupil.before.point_named(name).is_some()
    }

    pub fn keep(&mut self, time: f64, lesson: &Lesson, given_in: &World) {
        if time - *self.saved_at.get_or_insert(time) > SAVE_EVERY
            && self.saving.as_ref().is_none_or(JoinHandle::is_finished)
        {
            let (pupil, lesson, given_in) = (
                self.pupil.clone(),
                lesson.clone(),
                World { landmarks: given_in.landmarks.clone(), ..World::default() },
            );
            self.saved_at = Some(time);
            self.saving = Some(thread::spawn(move || drop(pupil.save(&lesson, &given_in))));
        }
    }

    /// Saves all of it, and says what it holds or why it is not saved.
    pub fn finish(self, lesson: &Lesson, given_in: &World) -> Result<String, String> {
        drop(self.saving.map(JoinHandle::join));
        self.pupil.save(lesson, given_in).map_err(|why| format!("Nothing was taught: {why}."))
    }
}
