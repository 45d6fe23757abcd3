//! Every error and warning in a world or a script, for `docent check` and for editors.

use std::path::{Path, PathBuf};

use docent_drivers::config::robot_file;
use docent_grammar::Diagnostic;
use docent_grammar::files::Files;

use crate::project::{self, advice};

/// A world is checked with the behaviours beside it, since it runs only if they load too. It is checked for the first
/// of `robots` that is a robot file, or else for the robot.toml beside it, or else for the usual robot.
pub fn world(files: &mut dyn Files, path: &Path, robots: &[PathBuf]) -> Vec<Diagnostic> {
    let beside = path.with_file_name("robot.toml");
    let robot = robots.iter().chain([&beside]).find_map(|path| robot_file::load(files, path).ok());
    let width = robot.map_or(advice::USUAL_WIDTH, |it| 2.0 * it.chassis.footprint(it.model.body.radius).half_width());
    let loaded = advice::load(files, path, width);
    let (behaviours, in_scripts) = project::load_behaviours(files, Some(&project::behaviours_beside(path)), None);
    let mut found = loaded.diagnostics.clone();
    if let Some(behaviours) = behaviours {
        found.extend(project::unknown_behaviours(&loaded, &behaviours));
        // Several worlds may share a folder of behaviours, and a script be meant for only one of them.
        let worlds = project::worlds_beside(files, path);
        let own =
            behaviours.library().iter().filter(|(_, source)| !source.name.starts_with(crate::project::built_in::ROOT));
        found.extend(own.flat_map(|(name, _)| project::unknown_in_any(files, &worlds, &behaviours, name)));
    }
    [found, in_scripts].concat()
}

/// Its points are looked for in the worlds that are checked with it, or else in those beside it.
pub fn script(files: &mut dyn Files, path: &Path, worlds: &[PathBuf]) -> Vec<Diagnostic> {
    let (behaviours, mut found) = project::load_behaviours(files, project::folder_holding(path).as_deref(), Some(path));
    let worlds = if worlds.is_empty() { project::worlds_beside(files, path) } else { worlds.to_vec() };
    let name = project::behaviour_name(path);
    found.extend(behaviours.iter().flat_map(|behaviours| project::unknown_in_any(files, &worlds, behaviours, &name)));
    found
}
