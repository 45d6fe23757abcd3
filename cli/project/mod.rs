//! Loads a world together with the behaviours beside it, and checks the mission against both.
//! A run's first load and every reload go through here.
//!
//! The modules here watch, check and write the other files of a user's project.

pub(crate) mod advice;
pub(crate) mod built_in;
pub(crate) mod checks;
pub(crate) mod deep_model;
pub(crate) mod learned;
pub(crate) mod plan_files;
pub(crate) mod replayer;
pub(crate) mod robot_edit;
pub(crate) mod site_memory;
pub(crate) mod state_file;
pub(crate) mod teaching;
pub mod watcher;

use std::path::{Path, PathBuf};

use docent_engine::scripting::{Library, MAX_SOURCE_BYTES, names};
use docent_engine::{Behaviours, Mission, Program};
use docent_grammar::files::{Files, read_text};
use docent_grammar::model::Point;
use docent_grammar::{Details, Diagnostic, Loaded, Severity, World, load_world, load_world_with_details};

pub use crate::system::disk::Disk;

/// The folder, beside a world, whose scripts add to the standard behaviours or replace them.
const BEHAVIOURS_FOLDER: &str = "behaviours";
/// The behaviours without which a goal or a tour cannot be given.
const ESSENTIAL: [&str; 2] = ["go_to", "tour"];
/// A hint lists no more names than this.
const LISTED: usize = 8;

/// What the user asked the robot to do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Task {
    /// The world's first tour.
    FirstTour,
    /// Something named.
    Mission(Mission),
    /// The behaviour in this file.
    Script(PathBuf),
}

/// The files to load, and what for.
#[derive(Clone, Debug)]
pub struct Project {
    /// `None` for a behaviour that needs no world.
    pub world: Option<PathBuf>,
    /// What the robot is to do.
    pub task: Task,
}

/// A project that has loaded.
pub struct Ready {
    /// For the engine.
    pub program: Program,
    /// The task, by name.
    pub mission: Mission,
    /// What is probably wrong all the same.
    pub warnings: Vec<Diagnostic>,
}

impl Project {
    /// Loads everything, or gives every error in it.
    pub fn load(&self, files: &mut dyn Files) -> Result<Ready, Vec<Diagnostic>> {
        self.load_with(files, self.behaviours_folder().as_deref(), self.script().as_slice())
    }

    /// The file of the behaviour that it runs, if it was given one.
    pub fn script(&self) -> Option<&Path> {
        if let Task::Script(path) = &self.task { Some(path) } else { None }
    }

    /// Loads it with the behaviours of any folder, replaced or added to by further scripts in turn.
    pub fn load_with(
        &self,
        files: &mut dyn Files,
        folder: Option<&Path>,
        scripts: &[&Path],
    ) -> Result<Ready, Vec<Diagnostic>> {
        let (behaviours, mut diagnostics) = load_scripts(files, folder, scripts);
        let (world, details) = match &self.world {
            Some(path) => {
                let (loaded, details) = load_world_with_details(files, path);
                diagnostics.extend(behaviours.iter().flat_map(|behaviours| unknown_behaviours(&loaded, behaviours)));
                diagnostics.extend(loaded.diagnostics);
                (loaded.world, details)
            }
            None => (Some(World::default()), Details::default()),
        };
        if let (Some(world), Some(behaviours)) = (world, behaviours) {
            let mission = self.mission(&world, &behaviours);
            diagnostics.extend(mission.iter().flat_map(|mission| unknown_names(&world, &behaviours, mission)));
            match mission {
                Ok(mission) if !diagnostics.iter().any(Diagnostic::is_error) => {
                    return Ok(Ready {
                        program: Program::with_details(world, &details, behaviours),
                        mission,
                        warnings: diagnostics,
                    });
                }
                mission => diagnostics.extend(mission.err()),
            }
        }
        diagnostics.retain(Diagnostic::is_error);
        Err(diagnostics)
    }

    /// The folder that holds the world, or else the script.
    pub fn folder(&self) -> PathBuf {
        let file = self.world.as_deref().filter(|world| !world.starts_with(built_in::ROOT)).or(self.script());
        file.and_then(Path::parent).map(Path::to_owned).unwrap_or_default()
    }

    /// The folder in which a new script changes the project.
    pub fn behaviours_folder(&self) -> Option<PathBuf> {
        match (self.world.as_deref().filter(|world| !world.starts_with(built_in::ROOT)), &self.task) {
            (Some(world), _) => Some(behaviours_beside(world)),
            (None, Task::Script(script)) => folder_holding(script),
            (None, _) => None,
        }
    }

    fn mission(&self, world: &World, behaviours: &Behaviours) -> Result<Mission, Diagnostic> {
        let file = self.world.as_deref().map_or(built_in::ROOT.into(), Path::to_string_lossy);
        let mission = match &self.task {
            Task::Mission(mission) => mission.clone(),
            Task::Script(path) => Mission::Behaviour(behaviour_name(path)),
            Task::FirstTour => Mission::Tour(world.tours.first().map(|tour| tour.name.clone()).ok_or_else(|| {
                Diagnostic::file_error(&file, "the world has no tour")
                    .hint("say what to do, with --goal POINT or --behaviour FILE, or add a line such as `tour visit: lab, lobby`")
            })?),
        };
        match (check_mission(&file, world, behaviours, &mission), &self.task) {
            (Err(_), Task::Script(path)) => {
                Err(Diagnostic::file_error(&path.to_string_lossy(), "the script has no state")
                    .hint("a behaviour begins in its first `state name { }`"))
            }
            (checked, _) => checked.map(|()| mission),
        }
    }
}

/// Checks that a mission names something that exists. The error is laid to a file.
pub fn check_mission(file: &str, world: &World, behaviours: &Behaviours, mission: &Mission) -> Result<(), Diagnostic> {
    let (kind, name, known): (_, _, Vec<&str>) = match mission {
        Mission::Goal(name) => ("point", name, world.points.iter().map(|point| &*point.name).collect()),
        Mission::Tour(name) => ("tour", name, world.tours.iter().map(|tour| &*tour.name).collect()),
        Mission::Behaviour(name) => ("behaviour", name, behaviours.behaviours().collect()),
    };
    if known.contains(&name.as_str()) || (kind == "point" && Point::spelled_out(name).is_some()) {
        return Ok(());
    }
    let error = Diagnostic::file_error(file, format!("there is no {kind} named `{name}`"));
    Err(error.hint(listing(kind, &known)).suggest(name, known))
}

/// Checks that each of some settings is one that the mission's behaviour has, and is of its default's kind.
pub fn check_settings(behaviours: &Behaviours, mission: &Mission, given: &[(String, String)]) -> Result<(), String> {
    let (behaviour, known) = (mission.behaviour_name(), behaviours.settings(mission.behaviour_name()));
    let kind_of = |value: &str| match value.trim() {
        "true" | "false" => Some("`true` or `false`"),
        value => value.parse::<f64>().is_ok_and(f64::is_finite).then_some("a number"),
    };
    given.iter().try_for_each(|(name, value)| {
        if !known.contains(&name.as_str()) {
            let nearest = docent_grammar::diagnostic::nearest_name(name, known.iter().copied());
            let hint = nearest.map(|nearest| format!(". Did you mean `{nearest}`?")).unwrap_or_default();
            return Err(format!("`{behaviour}` has no setting `{name}`; {}{hint}", listing("setting", &known)));
        }
        match behaviours
            .default_of(behaviour, name)
            .filter(|it| !it.is_string())
            .and_then(|it| kind_of(&it.to_string()))
        {
            Some(kind) if kind_of(value) != Some(kind) => {
                Err(format!("expected {kind} for the setting `{name}`, found `{value}`"))
            }
            _ => Ok(()),
        }
    })
}

/// The folder of a world's own behaviours.
pub fn behaviours_beside(world: &Path) -> PathBuf {
    world.with_file_name(BEHAVIOURS_FOLDER)
}

/// The folder of behaviours that a script is one of, if it is in one.
pub fn folder_holding(script: &Path) -> Option<PathBuf> {
    let folder = script.parent()?;
    std::path::absolute(script)
        .ok()?
        .parent()?
        .ends_with(BEHAVIOURS_FOLDER)
        .then(|| Path::new(".").join(folder).components().collect())
}

/// The worlds that a script is probably meant for: those beside it, or beside its folder of behaviours.
pub fn worlds_beside(files: &mut dyn Files, script: &Path) -> Vec<PathBuf> {
    let folder = match folder_holding(script) {
        Some(folder) if folder.ends_with(BEHAVIOURS_FOLDER) => folder.with_file_name(""),
        Some(folder) => folder.join(".."),
        None => script.with_file_name(""),
    };
    let mut worlds = files.list(&folder);
    worlds.retain(|path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("world")));
    worlds.sort();
    worlds
}

/// The names in a script that some worlds lack, going by the world that lacks the fewest.
pub fn unknown_in_any(
    files: &mut dyn Files,
    worlds: &[PathBuf],
    behaviours: &Behaviours,
    script: &str,
) -> Vec<Diagnostic> {
    let loaded = worlds.iter().filter_map(|world| load_world(files, world).world);
    loaded.map(|world| names::unknown_in(&world, behaviours, script)).min_by_key(Vec::len).unwrap_or_default()
}

/// Compiles the standard behaviours, replaced or added to by those in a folder and then by one more script.
pub fn load_behaviours(
    files: &mut dyn Files,
    folder: Option<&Path>,
    script: Option<&Path>,
) -> (Option<Behaviours>, Vec<Diagnostic>) {
    load_scripts(files, folder, script.as_slice())
}

fn load_scripts(
    files: &mut dyn Files,
    folder: Option<&Path>,
    scripts: &[&Path],
) -> (Option<Behaviours>, Vec<Diagnostic>) {
    let entries = folder.map(|folder| files.list(folder)).unwrap_or_default();
    let is_shown = |path: &PathBuf| is_script(path) && !behaviour_name(path).starts_with('.');
    let mut paths: Vec<PathBuf> = entries.into_iter().filter(is_shown).collect();
    paths.sort();
    paths.retain(|path| scripts.iter().all(|script| behaviour_name(script) != behaviour_name(path)));
    // A recording brings the standard behaviours of its own day.
    let standard = files.list(Path::new(built_in::ROOT));
    let (mut library, mut diagnostics) =
        (if standard.is_empty() { built_in::behaviours() } else { Library::new() }, Vec::new());
    for path in standard.iter().chain(&paths).map(PathBuf::as_path).chain(scripts.iter().copied()) {
        match read_text(files, path, MAX_SOURCE_BYTES) {
            Ok(source) => drop(library.insert(behaviour_name(path), source)),
            Err(error) => diagnostics.push(error),
        }
    }
    match compile_what_fits(library) {
        Ok((behaviours, warnings)) if diagnostics.is_empty() => (Some(behaviours), warnings),
        compiled => (None, diagnostics.into_iter().chain(compiled.err().unwrap_or_default()).collect()),
    }
}

/// A user's script may have the name of a standard one that others rely on, without being like it.
/// Those others are then left out, so that a new standard behaviour never stops an old project from loading.
fn compile_what_fits(mut library: Library) -> Result<(Behaviours, Vec<Diagnostic>), Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    loop {
        let errors = match docent_engine::compile(&library) {
            Ok(behaviours) => {
                let own =
                    behaviours.warnings().iter().filter(|warning| !warning.source.name.starts_with(built_in::ROOT));
                warnings.extend(own.cloned());
                return Ok((behaviours, warnings));
            }
            Err(errors) => errors,
        };
        let (standard, own): (Vec<_>, Vec<_>) =
            errors.into_iter().partition(|error| error.source.name.starts_with(built_in::ROOT));
        let is_essential = |error: &Diagnostic| ESSENTIAL.contains(&&*behaviour_name(Path::new(&*error.source.name)));
        if !own.is_empty() || standard.iter().any(is_essential) {
            return Err(if own.is_empty() { standard } else { own });
        }
        for error in standard {
            let name = behaviour_name(Path::new(&*error.source.name));
            let hint = format!(
                "the standard `{name}` is left out, since it does not fit a script of yours; rename that to have both"
            );
            warnings
                .extend(library.remove(&name).map(|_| Diagnostic { severity: Severity::Warning, ..error.hint(hint) }));
        }
    }
}

/// The names in scripts that the world lacks. They are errors only in scripts that the mission can reach.
fn unknown_names(world: &World, behaviours: &Behaviours, mission: &Mission) -> Vec<Diagnostic> {
    let by = world.connections.iter().filter_map(|connection| connection.by.as_deref());
    let reached = names::reached_from(behaviours, by.chain([mission.behaviour_name()]));
    let in_script = |name: &String| {
        let severity = if reached.contains(name.as_str()) { Severity::Error } else { Severity::Warning };
        names::unknown_in(world, behaviours, name).into_iter().map(move |error| Diagnostic { severity, ..error })
    };
    behaviours.library().keys().flat_map(in_script).collect()
}

/// An error for each `by` in a world that names no behaviour.
pub fn unknown_behaviours(loaded: &Loaded, behaviours: &Behaviours) -> Vec<Diagnostic> {
    let unknown = loaded.behaviours.iter().filter(|mention| !behaviours.has(&mention.name));
    let error = |mention: &docent_grammar::Mention| {
        Diagnostic::error(
            &mention.source,
            mention.span.clone(),
            format!("there is no behaviour named `{}`", mention.name),
        )
        .hint(format!("write it as {BEHAVIOURS_FOLDER}/{}.rhai beside the world", mention.name))
        .suggest(&mention.name, behaviours.behaviours())
    };
    unknown.map(error).collect()
}

/// Whether a file is named as a script, in any letter case.
pub fn is_script(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rhai"))
}

/// The name of the behaviour in a file.
pub fn behaviour_name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn listing(kind: &str, names: &[&str]) -> String {
    match names.len() {
        0 => format!("there are no {kind}s at all"),
        count if count <= LISTED => format!("the {kind}s are {}", names.join(", ")),
        count => format!("the {kind}s are {} and {} more", names[..LISTED].join(", "), count - LISTED),
    }
}
