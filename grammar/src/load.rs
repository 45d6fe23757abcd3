//! Loads a world: decode, parse, check, read its floor plan, then look for what is probably a mistake.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use crate::checking::{self, Draft};
use crate::files::{Files, path_beside, read_text};
use crate::limits::{MAX_PLAN_YAML_BYTES, MAX_WORLD_BYTES};
use crate::model::Dock;
use crate::report::Report;
use crate::syntax::{self, Span};
use crate::{Diagnostic, Mention, Source, World, map_server, warnings};

/// The outcome of loading a world.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// `None` if and only if one of the diagnostics is an error.
    pub world: Option<World>,
    /// Every error and warning, in the order of their lines.
    pub diagnostics: Vec<Diagnostic>,
    /// Each behaviour named after `by`, even in a file with errors. Only the caller knows which exist.
    pub behaviours: Vec<Mention>,
}

/// What a world file says beside its [`World`], and where it says things.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Details {
    /// The seconds for which a tour stays at each point that has a `pause`, by the point's name.
    pub pauses: BTreeMap<String, f64>,
    /// Its chargers.
    pub docks: Vec<Dock>,
    /// Whether it says `floorplan none`.
    pub has_no_plan: bool,
    /// Its text, if that could be read.
    pub source: Option<Source>,
    /// Where each point's name is in that.
    pub points: Vec<Span>,
    /// Where each landmark's name is.
    pub landmarks: Vec<Span>,
}

/// Reads a world file, and the floor plan that it names.
pub fn load_world(files: &mut dyn Files, path: &Path) -> Loaded {
    load_world_with_details(files, path).0
}

/// The same, with the rest of what the file says.
pub fn load_world_with_details(files: &mut dyn Files, path: &Path) -> (Loaded, Details) {
    match read_text(files, path, MAX_WORLD_BYTES) {
        Ok(source) => load(files, path, &source),
        Err(error) => (Loaded { world: None, diagnostics: vec![error], behaviours: Vec::new() }, Details::default()),
    }
}

/// Loads text that is already in hand, such as an editor's, as if it were the file at `path`.
pub fn load_world_from(files: &mut dyn Files, path: &Path, source: &Source) -> Loaded {
    load(files, path, source).0
}

fn load(files: &mut dyn Files, path: &Path, source: &Source) -> (Loaded, Details) {
    let mut report = Report::default();
    let (tree, errors) = syntax::parse(source);
    errors.into_iter().for_each(|error| report.add(error));
    // Editors empty a file before they save it, and a robot must not take that for its new world.
    if tree.statements.is_empty() && !report.has_errors() {
        let error = Diagnostic::file_error(&source.name, "the world is empty");
        report.add(error.hint("start with a line like `point lobby at (0, 0)`"));
    }
    let mut draft = checking::check(source, &tree, &mut report);
    if draft.spans.title.is_none() {
        draft.world.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    }
    attach_floor_plan(files, path, source, &mut draft, &mut report);
    crate::place_pictures::attach(files, path, source, &mut draft, &mut report);
    crate::view_files::attach(files, path, source, &mut draft, &mut report);
    report.keep(checking::check_extent(source, &draft));
    if !report.has_errors() {
        warnings::warn(source, &draft.world, &draft.spans, &mut report);
    }
    let world = (!report.has_errors()).then_some(draft.world);
    let details = Details {
        pauses: draft.pauses,
        docks: draft.docks,
        has_no_plan: draft.has_no_plan,
        source: Some(source.clone()),
        points: draft.spans.points,
        landmarks: draft.spans.landmarks,
    };
    (Loaded { world, diagnostics: report.finish(source), behaviours: draft.behaviours }, details)
}

fn attach_floor_plan(files: &mut dyn Files, path: &Path, source: &Source, draft: &mut Draft, report: &mut Report) {
    let Some((name, span)) = &draft.floor_plan else { return };
    let path = path_beside(path, name);
    let hint = "name a map_server map's .yaml file, by its path from the folder of this file";
    match read_text(files, &path, MAX_PLAN_YAML_BYTES) {
        Ok(yaml) => draft.world.floor_plan = map_server::read_plan(files, &path, &yaml, report).map(Arc::new),
        Err(error) => {
            let message = format!("cannot use the floor plan {}: {}", path.display(), error.message);
            report.add(Diagnostic::error(source, span.clone(), message).hint(hint));
        }
    }
}
