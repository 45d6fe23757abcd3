//! Turns a map's image into cells. The image's top row is the grid's last.

use std::io::Cursor;

use image::{DynamicImage, GrayAlphaImage, ImageDecoder, ImageReader, LumaA};

use super::settings::{Mode, Settings};
use crate::floor_plan::Cell;
use crate::limits::MAX_PLAN_CELLS;
use crate::report::Report;
use crate::{Diagnostic, Source};

/// The grey in which every ROS map saver writes unknown space.
const SAVED_UNKNOWN: u8 = 205;

/// The image as 8-bit shades with their opacity, or what is wrong with it.
pub fn decode(bytes: &[u8]) -> Result<GrayAlphaImage, String> {
    let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(|error| error.to_string())?;
    if reader.format().is_none_or(|format| !format.reading_enabled()) {
        return Err("it is not a PGM, PNG, BMP or JPEG image".to_owned());
    }
    let damaged = |error: image::ImageError| format!("it is damaged or cut short ({error})");
    let decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    if !(1..=MAX_PLAN_CELLS as u64).contains(&(u64::from(width) * u64::from(height))) {
        return Err(format!("it is {width} by {height} pixels, and the limit is from 1 to {MAX_PLAN_CELLS} in all"));
    }
    let image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    if !image.color().has_color() {
        return Ok(image.into_luma_alpha8());
    }
    let colours = image.into_rgba8();
    Ok(GrayAlphaImage::from_fn(width, height, |x, y| {
        let [red, green, blue, alpha] = colours.get_pixel(x, y).0;
        LumaA([((u16::from(red) + u16::from(green) + u16::from(blue) + 1) / 3) as u8, alpha])
    }))
}

/// The cells, from the bottom row up.
pub fn classify(image: &GrayAlphaImage, settings: &Settings, source: &Source, report: &mut Report) -> Vec<Cell> {
    let mut cell_of: [Cell; 256] = std::array::from_fn(|shade| cell_of_shade(shade as u8, settings));
    let is_shown = |alpha: u8| alpha == u8::MAX || settings.mode == Mode::Raw;
    let mut is_used = [false; 256];
    for &LumaA([shade, alpha]) in image.pixels() {
        is_used[usize::from(shade)] |= is_shown(alpha);
    }
    let grey = usize::from(SAVED_UNKNOWN);
    let is_floor = |shade: usize| is_used[shade] && cell_of[shade] == Cell::Free;
    if !(0..256).any(is_floor) {
        let warning = Diagnostic::warning(source, settings.image_span.clone(), "the plan has no free floor");
        report.add(warning.hint("floor is white and opaque; check `negate`, `free_thresh` and `mode`"));
    } else if !settings.negate && is_floor(grey) && (grey + 1..256).any(is_floor) {
        // Taken at its word, such a file makes the outdoors and the insides of walls drivable.
        let message = "these settings would make floor of the grey (205) that means unknown; it is kept unknown";
        let warning = Diagnostic::warning(source, settings.free_threshold_span.clone(), message);
        report.add(warning.hint("write `free_thresh: 0.196` with `mode: trinary`, and paint real floor white"));
        cell_of[grey] = Cell::Unknown;
    }
    let cell = |&LumaA([shade, alpha])| if is_shown(alpha) { cell_of[usize::from(shade)] } else { Cell::Unknown };
    image.rows().rev().flatten().map(cell).collect()
}

/// Each cell's occupancy in per cent, from the bottom row up, with 0 for what is unknown.
pub fn values(image: &GrayAlphaImage, settings: &Settings) -> Vec<u8> {
    let (free, occupied) = (settings.free_threshold, settings.occupied_threshold);
    let value = |&LumaA([shade, alpha]): &LumaA<u8>| match settings.mode {
        Mode::Raw if shade <= 100 => shade,
        Mode::Scale if alpha == u8::MAX => {
            (100.0 * (occupancy(shade, settings) - free) / (occupied - free)).round().min(100.0) as u8
        }
        Mode::Trinary if alpha == u8::MAX && occupancy(shade, settings) >= occupied => 100,
        _ => 0,
    };
    image.rows().rev().flatten().map(value).collect()
}

fn occupancy(shade: u8, settings: &Settings) -> f64 {
    f64::from(if settings.negate { shade } else { u8::MAX - shade }) / 255.0
}

/// A plan has no degrees of occupancy, so a cell that is as likely occupied as not is occupied.
fn cell_of_shade(shade: u8, settings: &Settings) -> Cell {
    let occupancy = occupancy(shade, settings);
    let (free, occupied) = (settings.free_threshold, settings.occupied_threshold);
    match settings.mode {
        Mode::Raw if shade > 100 => Cell::Unknown,
        Mode::Raw if shade >= 50 => Cell::Occupied,
        Mode::Raw => Cell::Free,
        _ if occupancy == 0.0 || occupancy < free => Cell::Free,
        _ if occupancy >= occupied => Cell::Occupied,
        Mode::Trinary => Cell::Unknown,
        Mode::Scale if occupancy >= free.midpoint(occupied) => Cell::Occupied,
        Mode::Scale => Cell::Free,
    }
}
