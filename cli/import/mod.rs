//! Turns other tools' maps, and pictures of plans, into the text of a world. Metres and radians.

mod kinds;
mod masks;
mod occupancy;
mod picture;
mod rmf;
mod route_graph;
mod tidy;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use docent_engine::primitives::geometry::Point;
use docent_grammar::files::Files;
use docent_grammar::model::{self, Landmark, LandmarkKind, Tolerance, ZoneRule};
use docent_grammar::{Diagnostic, FloorPlan, Source, printer};

use self::kinds::Kind;
pub(crate) use self::masks::Filter;
pub(crate) use self::picture::Scale;
pub(crate) use self::tidy::tidied;

/// The largest building or route graph: a hundred times a hotel's.
pub const SIZE_LIMIT: usize = 16 << 20;

/// What a speed mask's percentages are of, unless the user says: a robot's usual `max_speed`.
pub(crate) const USUAL_TOP_SPEED: f64 = 0.5;

/// What a file was found to describe.
#[derive(Default)]
pub struct Site {
    /// What kind of file it was.
    pub kind: &'static str,
    /// What people call it.
    pub name: String,
    /// Its floor plan, if it was one.
    pub plan: Option<FloorPlan>,
    /// The metres in a pixel, if it was a picture.
    pub(crate) resolution: Option<f64>,
    /// What a world has no place for, a phrase each.
    pub left_out: Vec<String>,
    /// What is probably wrong with the file.
    pub warnings: Vec<Diagnostic>,
    walls: Vec<Vec<Point>>,
    doorways: Vec<Landmark>,
    /// Points with names that people gave come first in the world.
    points: Vec<(String, Point, bool)>,
    /// From one point to another, by their indices.
    ways: BTreeSet<(usize, usize)>,
    zones: Vec<(Vec<Point>, ZoneRule)>,
}

/// Why a file gives no world.
pub(crate) struct Refusal {
    pub errors: Vec<Diagnostic>,
    /// What was made of a picture.
    pub what_was_read: Option<image::RgbaImage>,
}

impl From<Diagnostic> for Refusal {
    fn from(error: Diagnostic) -> Self {
        vec![error].into()
    }
}

impl From<Vec<Diagnostic>> for Refusal {
    fn from(errors: Vec<Diagnostic>) -> Self {
        Self { errors, what_was_read: None }
    }
}

/// Reads a map_server map or mask, an Open-RMF building or nav graph, or a Nav2 route graph, whichever the file is.
pub fn read(files: &mut dyn Files, path: &Path, level: Option<&str>) -> Result<Site, Vec<Diagnostic>> {
    read_any(files, path, level, None, USUAL_TOP_SPEED).map_err(|refusal| refusal.errors)
}

/// The same, or a picture of a plan, which needs a scale.
pub(crate) fn read_any(
    files: &mut dyn Files,
    path: &Path,
    level: Option<&str>,
    scale: Option<Scale>,
    top_speed: f64,
) -> Result<Site, Refusal> {
    let needless =
        |message: &str| Err(Diagnostic::file_error(&path.to_string_lossy(), message).hint("leave it out").into());
    let site = match kinds::of(files, path)? {
        Kind::OpenRmf(source) => rmf::read(&source, level)?,
        _ if level.is_some() => return needless("--level is for Open-RMF buildings, and this has no `levels`"),
        Kind::Picture => picture::read(files, path, scale)?,
        Kind::RouteGraph(source) => route_graph::read(&source)?,
        Kind::MapServer(image) => {
            match Filter::named_in(&format!("{} {image}", path.file_name().unwrap_or_default().display()), top_speed) {
                None => occupancy::read(files, path)?,
                Some(filter) => {
                    let mut site = Site { kind: "a Nav2 filter mask, to judge by its name", ..Site::default() };
                    site.left_out.push("walls, since by its name this is a mask; to have both, import the map with --keep-out or --speed".to_owned());
                    site.add_mask(files, path, filter)?;
                    site
                }
            }
        }
    };
    let stem = path.file_name().unwrap_or_default().to_string_lossy().split('.').next().unwrap_or_default().to_owned();
    match scale {
        Some(_) if site.resolution.is_none() => needless("a scale is for pictures, and this file has its own"),
        _ => Ok(Site { name: if site.name.is_empty() { stem } else { site.name }, ..site }),
    }
}

impl Site {
    /// The text of the world, given the file that it came from and any `floorplan` statement.
    pub fn text(&self, origin: &str, floor_plan: Option<String>) -> String {
        let left_out = self.left_out.iter().map(|what| printer::comment(&format!("Left out: {what}.")));
        let heading =
            [printer::comment(&format!("Imported from {origin}, {}. Metres; x runs east and y north.", self.kind))];
        let mut points: Vec<_> = self.points.iter().collect();
        points.sort_by_key(|(_, _, is_named)| !is_named);
        let point = |(name, at, _): &&(String, Point, bool)| {
            printer::point(&model::Point { name: name.clone(), at: *at, facing: None, verify: None, say: None })
        };
        let connections = self
            .connections()
            .map(|(from, to, both_ways)| printer::connection(&self.points[from].0, &self.points[to].0, both_ways));
        let zone = |(number, (outline, rule)): (usize, &(Vec<Point>, ZoneRule))| {
            let stem = if *rule == ZoneRule::KeepOut { "keep_out" } else { "slow" };
            printer::zone(&format!("{stem}{}", number + 1), outline, *rule)
        };
        let none = "floorplan none    # Until this names a map, the robot goes by --start and its wheels alone.";
        let floor_plan = floor_plan.or_else(|| self.walls.is_empty().then(|| none.to_owned()));
        let sections: [Vec<String>; 7] = [
            heading.into_iter().chain(left_out).collect(),
            [format!("world {}", printer::quoted(&self.name))].into_iter().chain(floor_plan).collect(),
            self.walls.iter().map(|run| printer::wall(run)).collect(),
            self.doorways.iter().map(printer::landmark).collect(),
            points.iter().map(point).collect(),
            connections.collect(),
            self.zones.iter().enumerate().map(zone).collect(),
        ];
        let texts: Vec<String> =
            sections.iter().filter(|lines| !lines.is_empty()).map(|lines| lines.join("\n") + "\n").collect();
        texts.join("\n")
    }

    /// How many walls, doorways, points and connections it has.
    pub fn counts(&self) -> [usize; 4] {
        [self.walls.len(), self.doorways.len(), self.points.len(), self.connections().count()]
    }

    pub(crate) fn zone_count(&self) -> usize {
        self.zones.len()
    }

    fn connections(&self) -> impl Iterator<Item = (usize, usize, bool)> {
        let both = self.ways.iter().map(|&(from, to)| (from, to, self.ways.contains(&(to, from))));
        both.filter(|&(from, to, both_ways)| from < to || (from > to && !both_ways))
    }

    fn add_doorway(&mut self, name: String, at: Point, facing: f64, width: f64, tolerance: Tolerance) {
        self.doorways.push(Landmark {
            name,
            kind: LandmarkKind::Doorway { width },
            at,
            facing: Some(facing),
            tolerance,
        });
    }

    /// Says how many there were of each thing that was left out.
    fn leave_out(&mut self, tally: Tally) {
        self.left_out.extend(tally.0.into_iter().map(|(what, count)| format!("{what} ({count})")));
    }
}

#[derive(Default)]
struct Tally(BTreeMap<String, usize>);

impl Tally {
    fn add(&mut self, what: &str, count: usize) {
        if count > 0 {
            *self.0.entry(what.to_owned()).or_default() += count;
        }
    }
}

/// An error at a line, counted from 1.
fn error_at_line(source: &Source, line: usize, message: String) -> Diagnostic {
    let start = source.text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    Diagnostic::error(source, start..start, message)
}
