//! The page being drawn, and where the world falls on it. Pixels, with x to the right and y down.

use std::fmt::{self, Write};

use nalgebra::{Point2, Vector2};

use super::labels::Labels;

pub const INK: &str = "#232a35";
pub const FAINT_INK: &str = "#6b7482";
pub const PAPER: &str = "#ffffff";

/// The page around the map's frame: room for the title above, and the axes' numbers at the left.
const TOP: f64 = 72.0;
const SIDE: f64 = 56.0;
/// Inside the frame, for the labels of what is at the world's edge.
const PADDING: f64 = 56.0;
/// The world is fitted into this, which suits a laptop's screen.
const USUAL_SIZE: Vector2<f64> = Vector2::new(1100.0, 800.0);
/// A world with more named things than this gets a larger page, up to `MOST_ENLARGEMENT` times.
const USUAL_CROWD: f64 = 80.0;
const MOST_ENLARGEMENT: f64 = 2.5;
/// Pixels a metre, so that a lone point is not drawn in a frame of millimetres.
const LARGEST_SCALE: f64 = 120.0;
/// The title and the legend need this much, however narrow the world.
const SMALLEST_FRAME: Vector2<f64> = Vector2::new(640.0, 180.0);

/// An SVG document in the making.
pub struct Canvas {
    /// Pixels a metre.
    pub scale: f64,
    /// The top-left and bottom-right corners of the map's frame.
    pub frame: [Point2<f64>; 2],
    pub labels: Labels,
    /// What has been drawn: each thing's name, and a sample of it as markup around the origin.
    pub legend: Vec<(String, String)>,
    /// The place in the world at the middle of the frame.
    middle: Point2<f64>,
    body: String,
}

impl Canvas {
    /// A page for the world between two corners, with `crowd` things to label.
    pub fn new([least, most]: [Point2<f64>; 2], crowd: usize) -> Self {
        let room = USUAL_SIZE * (crowd as f64 / USUAL_CROWD).sqrt().clamp(1.0, MOST_ENLARGEMENT);
        let size = most - least;
        let scale = (room.x / size.x).min(room.y / size.y).min(LARGEST_SCALE);
        let frame_size = (size * scale).add_scalar(2.0 * PADDING).sup(&SMALLEST_FRAME).map(f64::round);
        let frame = [Point2::new(SIDE, TOP), Point2::new(SIDE, TOP) + frame_size];
        let middle = least + size / 2.0;
        Self { scale, frame, labels: Labels::new(frame), legend: Vec::new(), middle, body: String::new() }
    }

    /// Where a place in the world is on the page.
    pub fn pixel(&self, at: Point2<f64>) -> Point2<f64> {
        let offset = (at - self.middle) * self.scale;
        nalgebra::center(&self.frame[0], &self.frame[1]) + Vector2::new(offset.x, -offset.y)
    }

    /// The place in the world that a pixel shows.
    pub fn place(&self, pixel: Point2<f64>) -> Point2<f64> {
        let offset = (pixel - nalgebra::center(&self.frame[0], &self.frame[1])) / self.scale;
        self.middle + Vector2::new(offset.x, -offset.y)
    }

    /// Adds markup. Text from a user must have been through [`escape`].
    pub fn add(&mut self, markup: impl fmt::Display) {
        let _ = writeln!(self.body, "{markup}");
    }

    /// Writes a line of text from the left end of its baseline, unless `style` anchors it otherwise.
    pub fn text(&mut self, at: Point2<f64>, size: f64, style: &str, text: &str) {
        self.add(format_args!(
            r#"<text x="{:.1}" y="{:.1}" font-size="{size}" {style}>{}</text>"#,
            at.x,
            at.y,
            escape(text)
        ));
    }

    /// Gives something an entry in the legend, if it has none.
    pub fn explain(&mut self, name: &str, sample: &str) {
        if !name.is_empty() && self.legend.iter().all(|(known, _)| known != name) {
            self.legend.push((name.to_owned(), sample.to_owned()));
        }
    }

    pub fn finish(self, title: &str, height: f64) -> String {
        let (width, title, body) = (self.frame[1].x + SIDE, escape(title), self.body);
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Ubuntu, 'Segoe UI', Helvetica, Arial, sans-serif" stroke-linejoin="round" stroke-linecap="round">
<title>{title}</title>
<rect width="{width}" height="{height}" fill="{PAPER}"/>
{body}</svg>
"#
        )
    }
}

/// The `d` of a path through pixels.
pub fn path_through(pixels: impl IntoIterator<Item = Point2<f64>>) -> String {
    let step =
        |(index, at): (usize, Point2<f64>)| format!("{}{:.1} {:.1}", if index == 0 { 'M' } else { 'L' }, at.x, at.y);
    pixels.into_iter().enumerate().map(step).collect()
}

/// Text as XML. Characters that XML cannot hold become spaces.
pub fn escape(text: &str) -> String {
    let text = text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{FFFE}' | '\u{FFFF}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// About how wide text is. The viewer picks the font, so this errs on the wide side.
pub fn text_width(text: &str, size: f64) -> f64 {
    let ems = |letter: char| match letter {
        'i' | 'j' | 'l' | 't' | 'f' | 'r' | ' ' | '.' | ',' => 0.35,
        'm' | 'w' | 'M' | 'W' => 0.86,
        '\u{2E80}'.. => 1.0,
        _ if letter.is_uppercase() => 0.7,
        _ => 0.57,
    };
    size * text.chars().map(ems).sum::<f64>()
}
