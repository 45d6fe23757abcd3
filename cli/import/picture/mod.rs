//! A picture of a floor plan: a drawing, a scan or a square-on photograph. Its bottom left corner is (0, 0), in metres.
//!
//! `ink` tells the drawing from its paper, `walls` picks the walls out of that, and `inside` finds the building's floor.

mod doors;
mod ink;
mod inside;
mod mask;
mod source;
mod strokes;
#[cfg(test)]
mod tests;
mod walls;

use std::path::Path;

use docent_engine::primitives::Grid;
use docent_engine::primitives::geometry::{Point, Pose, Vector};
use docent_grammar::files::Files;
use docent_grammar::floor_plan::Cell;
use docent_grammar::limits::MAX_EXTENT_AREA;
use docent_grammar::printer::number;
use docent_grammar::{Diagnostic, FloorPlan};
use image::{Rgba, RgbaImage};

use self::mask::{Mask, Morphology};
use self::source::Drawing;
pub use self::source::is_picture;
use super::{Refusal, Site, occupancy};

/// The side of the plan's cells, and of those in which the picture is read unless it would need more than so many.
const PLAN_CELL: f64 = 0.05;
const FINEST_CELL: f64 = 0.025;
const MOST_CELLS: f64 = 24e6;
/// A building has at least this many square metres of floor.
const LEAST_FLOOR: f64 = 4.0;
/// A small robot needs a door this wide.
const NARROWEST_DOOR: f64 = 0.45;
/// With a length of the whole building, the scale is measured and the picture read again so many times.
const ROUNDS: usize = 3;

/// How large the building in a picture is.
#[derive(Clone, Copy, Debug)]
pub enum Scale {
    /// Metres for each pixel.
    Resolution(f64),
    /// The metres between two pixels, each by its column and its row from the top.
    Between([f64; 4], f64),
    /// The metres from the building's leftmost wall to its rightmost.
    Width(f64),
}

/// What was made of a picture, on one grid.
struct Reading {
    resolution: f64,
    ink: Mask,
    walls: Mask,
    floor: Mask,
}

pub(super) fn read(files: &mut dyn Files, path: &Path, scale: Option<Scale>) -> Result<Site, Refusal> {
    let error = |message: String| Diagnostic::file_error(&path.to_string_lossy(), message);
    let drawing = Drawing::open(files, path)?;
    let scale = scale.ok_or_else(|| {
        error("a picture does not say how large its building is".to_owned())
            .hint("add --length with the building's width in metres, from left to right, or --resolution with the metres in a pixel")
    })?;
    let [width, height] = drawing.size();
    let resolution = match scale {
        Scale::Resolution(resolution) => resolution,
        Scale::Between([a, b, c, d], _) if a.max(c) > width || b.max(d) > height || (a - c).hypot(b - d) < 1.0 => {
            let error =
                error(format!("expected --between to be two different pixels of the picture's {width} by {height}"));
            return Err(error.hint("count from the top left corner, as a paint program does").into());
        }
        Scale::Between([a, b, c, d], metres) => metres / (a - c).hypot(b - d),
        Scale::Width(metres) => 1.2 * metres / width,
    };
    let read_at = |resolution: f64| {
        let [wide, high] = [width, height].map(|pixels| pixels * resolution);
        let size = format!("at {} m a pixel the picture is {wide:.1} m by {high:.1} m", number(resolution, 5));
        match wide * high {
            area if area > MAX_EXTENT_AREA => {
                Err(error(format!("{size}, over the limit of {MAX_EXTENT_AREA} square metres")))
            }
            _ if wide.min(high) < 1.0 => Err(error(format!("{size}, which no robot could drive in"))),
            _ => Ok(Reading::of(&drawing, resolution)),
        }
        .map_err(|error| error.hint("check the scale, which is in metres"))
    };
    let mut reading = read_at(resolution)?;
    for _ in 1..ROUNDS {
        if let (Scale::Width(metres), Some(found)) = (scale, reading.width()) {
            reading = read_at(reading.resolution * metres / found)?;
        }
    }
    if let Some((message, hint)) = reading.fault() {
        return Err(Refusal { errors: vec![error(message).hint(hint)], what_was_read: Some(reading.drawn()) });
    }
    let kind = "a picture of a plan. Its doorways, points and connections are proposals: rename, move or delete them";
    let mut site = Site { kind, resolution: Some(reading.resolution), ..occupancy::with_proposals(reading.plan()) };
    site.left_out
        .push("lettering, furniture, door swings and colours; stairs and glass need a `keep_out` zone".to_owned());
    Ok(site)
}

impl Reading {
    fn of(drawing: &Drawing, resolution: f64) -> Self {
        let [wide, high] = drawing.size().map(|pixels| pixels * resolution);
        let cell = FINEST_CELL.max((wide * high / MOST_CELLS).sqrt());
        let ink = ink::find(&drawing.pixels(resolution / cell), cell);
        let walls::Found { walls, outline } = walls::find(&ink, drawing.pixel_size(resolution));
        Self { resolution, floor: inside::floor(&walls, &outline), ink, walls }
    }

    /// The building's width, to the middles of its outer walls.
    fn width(&self) -> Option<f64> {
        const WALL: f64 = 0.2;
        // Floor can leak out of an exit, and run along the outside of the walls in a thin strip.
        const MARGIN: f64 = 0.3;
        const WIDEST_EXIT: f64 = 1.1;
        let middles = self.floor.eroded(MARGIN);
        let largest = middles.components().into_iter().max_by_key(|part| part.cells.len())?;
        let rooms = middles.only(|part| part.cells.len() * 50 > largest.cells.len());
        let mut heights = vec![0.0; rooms.width];
        rooms.set().for_each(|cell| heights[cell % rooms.width] += rooms.cell);
        let is_room = |height: &f64| height + 2.0 * MARGIN > WIDEST_EXIT;
        Some(
            (heights.iter().rposition(is_room)? - heights.iter().position(is_room)?) as f64 * rooms.cell
                + 2.0 * MARGIN
                + WALL,
        )
    }

    /// What keeps it from being a plan to drive by, and what to do about that.
    fn fault(&self) -> Option<(String, &'static str)> {
        let area = |cells: usize| cells as f64 * self.floor.cell.powi(2);
        let [wide, high] = [self.floor.width, self.floor.height].map(|cells| cells as f64 * self.floor.cell);
        let size = format!("At {} m a pixel it is {wide:.1} m by {high:.1} m", number(self.resolution, 5));
        if area(self.floor.count()) < LEAST_FLOOR {
            let hint = "check the scale, and that the outer walls are drawn dark and all the way round";
            return Some((format!("the picture has no closed rooms. {size}"), hint));
        }
        let reached = |width: f64| {
            let parts = self.floor.eroded(width / 2.0).components();
            parts.iter().map(|part| part.cells.len()).max().unwrap_or(0) as f64
                / parts.iter().map(|part| part.cells.len()).sum::<usize>().max(1) as f64
        };
        (reached(NARROWEST_DOOR) < 0.6 * reached(NARROWEST_DOOR / 4.0)).then(|| {
            let message =
                format!("most doors come out narrower than {NARROWEST_DOOR} m, which no robot would pass. {size}");
            (message, "the scale is probably too small; a usual door is 0.8 m wide")
        })
    }

    fn plan(&self) -> FloorPlan {
        let resolution = PLAN_CELL.max(self.walls.cell);
        let (width, height) = self.walls.size_in(resolution);
        let is_set = |mask: &Mask, at: Point| mask.get(at) == Some(true);
        let plan = Grid::sampled(Point::origin(), resolution, (width, height), |centre| {
            let quarters = [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)]
                .map(|(x, y)| centre + Vector::new(x, y) * resolution / 4.0);
            match () {
                () if quarters.iter().any(|&at| is_set(&self.walls, at)) => Cell::Occupied,
                () if is_set(&self.floor, centre) => Cell::Free,
                () => Cell::Unknown,
            }
        });
        FloorPlan { origin: Pose::identity(), resolution, width, height, cells: plan.values }
    }

    /// Walls in black, the ink that was not taken for walls in red, floor in white, and the outside in grey.
    fn drawn(&self) -> RgbaImage {
        let (width, height) = (self.walls.width, self.walls.height);
        RgbaImage::from_fn(width as u32, height as u32, |x, y| {
            Rgba(
                match [&self.walls, &self.ink, &self.floor]
                    .map(|it| it.values[(height - 1 - y as usize) * width + x as usize])
                {
                    [true, ..] => [0, 0, 0, 255],
                    [_, true, _] => [230, 90, 80, 255],
                    [.., true] => [255; 4],
                    _ => [205, 205, 205, 255],
                },
            )
        })
    }
}
