//! The warnings about a world that depend on the robot. What can be reached is asked of the planner that a run uses.

use std::collections::BTreeSet;
use std::path::Path;

use docent_engine::planning::{Route, RouteRequest};
use docent_engine::static_map::StaticMap;
use docent_grammar::files::Files;
use docent_grammar::model::LandmarkKind;
use docent_grammar::{Details, Diagnostic, Loaded, Severity, Source, World, load_world_with_details};

/// The width of the robot that there is when no robot file says otherwise, in metres.
pub const USUAL_WIDTH: f64 = 0.34;
/// The local planner needs a gap this much wider than the robot.
const SPARE_WIDTH: f64 = 0.1;
/// Routes are tried to at most so many points, from at most so many others.
const MOST_GOALS: usize = 100;
const MOST_STARTS: usize = 3;

/// Loads a world, with the warnings that hold for a robot of this width among the rest.
pub fn load(files: &mut dyn Files, path: &Path, width: f64) -> Loaded {
    let (mut loaded, details) = load_world_with_details(files, path);
    if let Some((world, source)) = loaded.world.as_ref().zip(details.source.as_ref()) {
        let warned: BTreeSet<_> =
            loaded.diagnostics.iter().filter_map(|found| Some(found.span.as_ref()?.start)).collect();
        let cut_off =
            cut_off_points(source, world, &details, width, |point| warned.contains(&details.points[point].start));
        loaded.diagnostics.extend(narrow_doorways(source, world, &details, width));
        loaded.diagnostics.extend(cut_off);
        loaded.diagnostics.extend(nothing_to_localise_by(source, world, &details));
    }
    loaded
}

fn narrow_doorways(source: &Source, world: &World, details: &Details, robot: f64) -> Vec<Diagnostic> {
    let doorways = world.landmarks.iter().zip(&details.landmarks).filter_map(|(landmark, span)| {
        let LandmarkKind::Doorway { width } = landmark.kind else { return None };
        let message =
            format!("the doorway `{}` is {width:.2} m wide, too narrow for a robot of {robot:.2} m", landmark.name);
        let hint = format!(
            "it needs {:.2} m; for another robot, check its robot file along with the world",
            robot + SPARE_WIDTH
        );
        (width < robot + SPARE_WIDTH - 1e-6).then(|| Diagnostic::warning(source, span.clone(), message).hint(hint))
    });
    doorways.collect()
}

/// A point with a connection is driven to over the connections, which the world's own checks have followed.
fn cut_off_points(
    source: &Source,
    world: &World,
    details: &Details,
    width: f64,
    is_warned: impl Fn(usize) -> bool,
) -> Vec<Diagnostic> {
    let connected: BTreeSet<_> = world.connections.iter().flat_map(|link| [link.from, link.to]).collect();
    let sound = || (0..world.points.len()).filter(|&point| !is_warned(point));
    let goals: Vec<usize> = sound().filter(|point| !connected.contains(point)).take(MOST_GOALS).collect();
    if goals.is_empty() || world.points.len() < 2 || (world.walls.is_empty() && world.floor_plan.is_none()) {
        return Vec::new();
    }
    let (map, mut best) = (StaticMap::new(world.clone()), None::<(usize, Vec<usize>)>);
    for start in sound().take(MOST_STARTS) {
        let request = RouteRequest { at: world.points[start].at, radius: width / 2.0, blockages: &[] };
        let is_missed = |&goal: &usize| goal != start && Route::to_point(&map, &request, goal).is_none();
        if best.as_ref().is_none_or(|(_, missed)| missed.len() > 1) {
            let missed: Vec<usize> = goals.iter().copied().filter(is_missed).collect();
            best = best.filter(|(_, fewest)| fewest.len() <= missed.len()).or(Some((start, missed)));
        }
    }
    let (start, missed) = best.unwrap_or_default();
    let warning = |point: usize| {
        let (name, from) = (&world.points[point].name, &world.points[start].name);
        let message = format!("`{name}` is unreachable from `{from}` for a robot {width:.2} m wide");
        let hint = "a gap on the way is too narrow, or the point is too near a wall; `docent draw` shows them";
        Diagnostic::warning(source, details.points[point].clone(), message).hint(hint)
    };
    missed.into_iter().map(warning).collect()
}

fn nothing_to_localise_by(source: &Source, world: &World, details: &Details) -> Option<Diagnostic> {
    let is_bare = world.walls.is_empty()
        && world.floor_plan.is_none()
        && world.landmarks.is_empty()
        && world.viewpaths.is_empty();
    let error =
        Diagnostic::file_error(&source.name, "the world has nothing that the camera could find the robot's place by");
    let hint = "add walls, a `floorplan` or landmarks; to go by `--start` and the wheels alone, write `floorplan none`";
    (is_bare && !details.has_no_plan).then(|| Diagnostic { severity: Severity::Warning, ..error.hint(hint) })
}
