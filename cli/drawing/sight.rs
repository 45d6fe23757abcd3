//! Draws what vision found on the picture that it was found in. Units are the picture's pixels.

use std::f64::consts::TAU;
use std::path::Path;

use docent_engine::perception::tags::TagSighting;
use docent_engine::perception::{RingSighting, Sight};
use docent_engine::primitives::Picture;
use docent_engine::primitives::geometry::points_along;
use docent_engine::primitives::picture::MAX_BYTES;
use docent_grammar::files::read_bytes;
use image::codecs::png::PngEncoder;
use image::{ImageResult, Rgb, RgbImage};
use nalgebra::{Point2, Vector2};

use crate::system::disk::{self, Disk, Existing};
use crate::system::failure::Failure;

const FLOOR: Rgb<u8> = Rgb([0, 220, 90]);
const OBSTACLE: Rgb<u8> = Rgb([255, 40, 40]);
const RING: Rgb<u8> = Rgb([255, 0, 255]);
const WALL: Rgb<u8> = Rgb([40, 90, 255]);
const OPEN_DOOR: Rgb<u8> = Rgb([0, 255, 255]);
const CLOSED_DOOR: Rgb<u8> = Rgb([255, 230, 0]);
const VANISHING_POINT: Rgb<u8> = Rgb([255, 130, 0]);
const MOVING: Rgb<u8> = Rgb([255, 255, 255]);
const TAG: Rgb<u8> = Rgb([0, 160, 255]);
/// Enough green to show on any floor, and little enough to see the floor through.
const TINT: f32 = 0.28;
/// A PNG text chunk (length, type, text, checksum) that tells an overlay from a user's own picture.
const SIGNATURE: &[u8] = b"\0\0\0\x13tEXtSoftware\0docent see\x0A\x01\x1A\x69";
/// Where a PNG's header chunk ends.
const AFTER_HEADER: usize = 33;

/// Draws an overlay into a file. An earlier overlay there is always replaced, since it can be drawn again.
pub fn save(path: &Path, picture: &Picture, sight: &Sight, existing: Existing) -> Result<(), Failure> {
    let png =
        png(picture, sight).map_err(|error| Failure::Usage(format!("cannot draw {}: {error}", path.display())))?;
    let is_ours = read_bytes(&mut Disk, path, 2 * MAX_BYTES).is_ok_and(|old| is_overlay(&old));
    disk::write(path, &png, if is_ours { Existing::Replace } else { existing })
}

/// The picture with its floor tinted, the floor's boundary marked and all else that was found outlined.
pub(super) fn annotated(picture: &Picture, sight: &Sight) -> RgbImage {
    let mut canvas = picture.to_rgb();
    let pen = f64::from(canvas.width().max(canvas.height()) / 640).max(1.0);
    draw_floor(&mut canvas, sight, pen);
    draw_building(&mut canvas, sight, pen);
    sight.rings.iter().for_each(|ring| draw_ring(&mut canvas, ring, pen));
    sight.tags.iter().for_each(|tag| draw_tag(&mut canvas, tag, pen));
    canvas
}

fn png(picture: &Picture, sight: &Sight) -> ImageResult<Vec<u8>> {
    let mut bytes = Vec::new();
    annotated(picture, sight).write_with_encoder(PngEncoder::new(&mut bytes))?;
    bytes.splice(AFTER_HEADER..AFTER_HEADER, SIGNATURE.iter().copied());
    Ok(bytes)
}

/// Whether a file is as [`png`] made it, and so can be drawn again without loss.
fn is_overlay(bytes: &[u8]) -> bool {
    bytes.get(AFTER_HEADER..).is_some_and(|rest| rest.starts_with(SIGNATURE))
}

fn draw_floor(canvas: &mut RgbImage, sight: &Sight, pen: f64) {
    let (width, floor) = (canvas.width() as usize, &sight.floor);
    for (x, y, pixel) in canvas.enumerate_pixels_mut() {
        let column = x as usize * floor.len() / width;
        let Some(end) = floor.get(column) else { continue };
        let below = f64::from(y) - end;
        if below.abs() <= pen {
            *pixel = if sight.moving.get(column) == Some(&true) { MOVING } else { OBSTACLE };
        } else if below > 0.0 {
            pixel.0 = std::array::from_fn(|c| (f32::from(pixel[c]) * (1.0 - TINT) + f32::from(FLOOR[c]) * TINT) as u8);
        }
    }
}

/// The walls' feet, the doors, and a cross on the vanishing point that grows with its confidence.
fn draw_building(canvas: &mut RgbImage, sight: &Sight, pen: f64) {
    for edge in [sight.corridor.left, sight.corridor.right, sight.corridor.end].into_iter().flatten() {
        draw_line(canvas, edge.pixels[0], edge.pixels[1], WALL, pen);
    }
    for door in &sight.doors {
        let colour = if door.open { OPEN_DOOR } else { CLOSED_DOOR };
        door.outline.windows(2).for_each(|ends| draw_line(canvas, ends[0], ends[1], colour, pen));
    }
    let Some(point) = sight.vanishing_point else { return };
    for arm in [Vector2::x(), Vector2::y()].map(|arm| arm * pen * (4.0 + 16.0 * point.confidence)) {
        draw_line(canvas, point.pixel - arm, point.pixel + arm, VANISHING_POINT, pen);
    }
}

fn draw_line(canvas: &mut RgbImage, from: Point2<f64>, to: Point2<f64>, colour: Rgb<u8>, pen: f64) {
    // An end may lie very far outside the picture.
    let steps = ((to - from).norm() as u32).clamp(1, 4 * (canvas.width() + canvas.height()));
    for at in (0..=steps).map(|step| from.lerp(&to, f64::from(step) / f64::from(steps))) {
        let span = |middle: f64, size: u32| (middle - pen).ceil() as u32..((middle + pen).ceil() as u32).min(size);
        for y in span(at.y, canvas.height()) {
            span(at.x, canvas.width()).for_each(|x| canvas.put_pixel(x, y, colour));
        }
    }
}

/// A dot at the centre, and a circle clear of the ring so that the ring itself still shows.
fn draw_ring(canvas: &mut RgbImage, ring: &RingSighting, pen: f64) {
    let radius = 1.3 * ring.radius_in_pixels + pen;
    let steps = (TAU * radius).ceil() as usize;
    let circle = (0..steps).map(|step| (TAU * step as f64 / steps as f64).sin_cos());
    for (down, across) in circle.chain([(0.0, 0.0)]) {
        dab(canvas, Point2::new(ring.pixel.x + radius * across, ring.pixel.y + radius * down), pen, RING);
    }
}

/// Its outline, with a blob on its bottom left corner.
fn draw_tag(canvas: &mut RgbImage, tag: &TagSighting, pen: f64) {
    for (&from, &to) in tag.corners.iter().zip(tag.corners.iter().cycle().skip(1)) {
        points_along(from, to, 1.0).for_each(|at| dab(canvas, at, pen, TAG));
    }
    dab(canvas, tag.corners[0], 3.0 * pen, TAG);
}

fn dab(canvas: &mut RgbImage, at: Point2<f64>, pen: f64, colour: Rgb<u8>) {
    let span = |middle: f64, size: u32| (middle - pen).ceil() as u32..((middle + pen).ceil() as u32).min(size);
    for y in span(at.y, canvas.height()) {
        span(at.x, canvas.width()).for_each(|x| canvas.put_pixel(x, y, colour));
    }
}
