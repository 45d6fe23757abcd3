//! Draws a world as a map, north up, with whatever a run adds to it.

mod canvas;
mod differences;
mod features;
pub(crate) mod film;
mod labels;
mod margins;
mod plan;
mod raster;
pub(crate) mod ring_sheets;
pub(crate) mod sight;
pub mod states;
mod symbols;

use docent_engine::static_map::SiteMemory;
use docent_grammar::World;
use docent_grammar::segments::box_around;
use nalgebra::Point2;

use self::canvas::Canvas;
pub(crate) use self::raster::encode as encode_png;
pub use self::raster::{RasterError, png};

/// The map as an SVG document.
pub fn svg(world: &World, overlay: &Overlay) -> String {
    svg_with_memory(world, overlay, &SiteMemory::default())
}

/// The same, with the spots at which the building has been found to differ from it.
pub(crate) fn svg_with_memory(world: &World, overlay: &Overlay, memory: &SiteMemory) -> String {
    let mut canvas = Canvas::new(extent(world, overlay), world.points.len() + world.landmarks.len());
    if let Some(floor_plan) = &world.floor_plan {
        plan::draw(&mut canvas, floor_plan);
    }
    margins::draw_grid(&mut canvas);
    features::draw(&mut canvas, world, overlay);
    differences::draw(&mut canvas, memory);
    let unlabelled = labels::draw(&mut canvas);
    let height = margins::draw(&mut canvas, world, unlabelled);
    canvas.finish(&world.name, height)
}

/// What is drawn over a world. Places are in the world's frame; any that is not finite is left out.
#[derive(Clone, Debug, Default)]
pub struct Overlay {
    /// Drawn in order, above the connections.
    pub trails: Vec<Trail>,
    /// Drawn above everything else.
    pub marks: Vec<Mark>,
}

/// Red, green and blue.
pub type Colour = [u8; 3];

/// A line through places, such as where the robot drove or where it thought it was.
#[derive(Clone, Debug)]
pub struct Trail {
    /// For the legend; an empty name is left out of it.
    pub name: String,
    /// Of the line.
    pub colour: Colour,
    /// In the order of travel.
    pub places: Vec<Point2<f64>>,
}

/// A spot worth noticing, such as a start or a collision.
#[derive(Clone, Debug)]
pub struct Mark {
    /// Written beside it.
    pub label: String,
    /// Of the mark and its label.
    pub colour: Colour,
    /// Where it is.
    pub at: Point2<f64>,
    /// With a heading, in radians, the mark is an arrowhead; without one, a cross.
    pub heading: Option<f64>,
}

/// Scanned plans are mostly unknown space, so only their surveyed part counts.
fn extent(world: &World, overlay: &Overlay) -> [Point2<f64>; 2] {
    let drawn = World { floor_plan: None, ..world.clone() }.bounds();
    let places = (drawn.into_iter().flatten())
        .chain(world.floor_plan.iter().flat_map(|floor_plan| plan::surveyed_corners(floor_plan)))
        .chain(overlay.trails.iter().flat_map(|trail| trail.places.iter().copied()))
        .chain(overlay.marks.iter().map(|mark| mark.at));
    box_around(places.filter(is_finite)).unwrap_or_default()
}

fn is_finite(at: &Point2<f64>) -> bool {
    at.x.is_finite() && at.y.is_finite()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trails_and_marks_show_in_their_colours() {
        let places = vec![Point2::new(0.0, 0.0), Point2::new(f64::NAN, 0.0), Point2::new(5.0, 3.0)];
        let overlay = Overlay {
            trails: vec![Trail { name: "driven".into(), colour: [255, 0, 255], places }],
            marks: vec![Mark { label: "bump".into(), colour: [0, 255, 0], at: Point2::new(9.0, 1.0), heading: None }],
        };
        let svg = svg(&World::default(), &overlay);
        assert!(svg.contains(">driven<") && svg.contains(">bump<") && !svg.contains("NaN"));
        let picture = image::load_from_memory(&png(&svg).unwrap()).unwrap().into_rgb8();
        let count = |colour: Colour| picture.pixels().filter(|pixel| pixel.0 == colour).count();
        assert!(count([255, 0, 255]) > 500 && count([0, 255, 0]) > 20);
    }
}
