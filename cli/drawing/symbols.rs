//! The map's symbols, each as markup around the origin and facing right. Shape tells them apart as well as colour.

use docent_grammar::model::LandmarkKind;
use nalgebra::Point2;

use super::canvas::PAPER;

pub const POINT_COLOUR: &str = "#1d5fc2";
const MARKER_COLOUR: &str = "#b4480b";
const NATURAL_COLOUR: &str = "#0b7a66";
const UNWALLED_COLOUR: &str = "#7b3fb8";

/// Pixels from a symbol's middle to its edge, without the arrow of its facing.
pub const RADIUS: f64 = 8.0;
/// Pixels from a symbol's middle to the middle of that arrow's head.
pub const ARROW_REACH: f64 = 16.0;

pub fn point() -> String {
    format!(r#"<circle r="6" fill="{POINT_COLOUR}" stroke="{PAPER}" stroke-width="2"/>"#)
}

pub fn landmark_colour(kind: &LandmarkKind) -> &'static str {
    match kind {
        LandmarkKind::Ring { .. } | LandmarkKind::Tag { .. } => MARKER_COLOUR,
        LandmarkKind::Place | LandmarkKind::Beacon => UNWALLED_COLOUR,
        _ => NATURAL_COLOUR,
    }
}

/// A doorway is drawn `half_width` pixels to either side.
pub fn landmark(kind: &LandmarkKind, half_width: f64) -> String {
    let colour = landmark_colour(kind);
    let lines = |path: &str| {
        let stroke =
            |colour, width| format!(r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#);
        stroke(PAPER, 6) + stroke(colour, 3).as_str()
    };
    let solid = |path: &str| format!(r#"<path d="{path}" fill="{colour}" stroke="{PAPER}"/>"#);
    match kind {
        LandmarkKind::Doorway { .. } => {
            let sill =
                format!(r#"<path d="M0 -{half_width:.1}V{half_width:.1}" stroke="{colour}" stroke-dasharray="2 3"/>"#);
            sill + lines(&format!("M-4 -{half_width:.1}h8M-4 {half_width:.1}h8")).as_str()
        }
        LandmarkKind::Wall => solid("M-3 -8h6v16h-6z"),
        LandmarkKind::Corner => lines("M7 -7L0 0L7 7"),
        LandmarkKind::Junction { .. } => lines("M0 -7v14M0 0h-7"),
        LandmarkKind::DeadEnd { .. } => lines("M6 -6h-7v12h7"),
        LandmarkKind::Ring { .. } => {
            format!(r#"<circle r="5.5" fill="{PAPER}" stroke="{colour}" stroke-width="3.5"/>"#)
        }
        LandmarkKind::Tag { .. } => {
            solid("M-7 -7h14v14h-14z") + format!(r#"<path d="M-4 -4h4v8h4v-4h-8z" fill="{PAPER}"/>"#).as_str()
        }
        LandmarkKind::Custom { .. } => lines("M-6 -6h12v12h-12z"),
        LandmarkKind::Place => solid("M0 -9L2.6 -2.6L9 0L2.6 2.6L0 9L-2.6 2.6L-9 0L-2.6 -2.6z"),
        LandmarkKind::Beacon => solid("M0 -7L7 0L0 7L-7 0z"),
    }
}

/// The arrow that shows which way a symbol faces.
pub fn facing(colour: &str) -> String {
    format!(
        r#"<path d="M7 0h8" stroke="{colour}" stroke-width="1.5"/><path d="M13 -3.5L20 0L13 3.5z" fill="{colour}"/>"#
    )
}

pub fn arrowhead(colour: &str) -> String {
    format!(r#"<path d="M-6 -5.5L7 0L-6 5.5L-3 0z" fill="{colour}"/>"#)
}

pub fn cross(colour: &str) -> String {
    format!(r#"<path d="M-6 -6L6 6M-6 6L6 -6" stroke="{colour}" stroke-width="3"/>"#)
}

/// A symbol moved to a pixel and turned to a heading of the world.
pub fn placed(symbol: &str, at: Point2<f64>, heading: f64) -> String {
    format!(r#"<g transform="translate({:.1} {:.1}) rotate({:.1})">{symbol}</g>"#, at.x, at.y, -heading.to_degrees())
}
