//! Opens a picture of a plan, and gives its pixels at any fineness.

use std::io::Cursor;
use std::path::Path;

use docent_grammar::Diagnostic;
use docent_grammar::files::{Files, read_bytes, read_text};
use docent_grammar::limits::{MAX_PLAN_CELLS, MAX_PLAN_IMAGE_BYTES};
use image::imageops::{self, FilterType};
use image::{DynamicImage, ImageDecoder, ImageReader, Rgb, RgbImage};
use resvg::{tiny_skia, usvg};

use crate::import::SIZE_LIMIT;

/// An SVG of up to so many pixels is drawn twice as finely first, so that its hairlines show.
const MOST_OVERSAMPLED: u32 = 8_000_000;

pub enum Drawing {
    Raster(RgbImage),
    Vector(Box<usvg::Tree>),
}

/// Whether a file is a PNG, JPEG, BMP, PGM or SVG picture, by its contents.
pub fn is_picture(files: &mut dyn Files, path: &Path) -> bool {
    files.read(path, MAX_PLAN_IMAGE_BYTES).is_ok_and(|bytes| is_raster(&bytes))
        || read_text(files, path, SIZE_LIMIT)
            .is_ok_and(|it| it.text.trim_start().starts_with('<') && it.text.contains("<svg"))
}

fn is_raster(bytes: &[u8]) -> bool {
    image::guess_format(bytes).is_ok_and(|format| format.reading_enabled())
}

impl Drawing {
    pub fn open(files: &mut dyn Files, path: &Path) -> Result<Self, Diagnostic> {
        let bytes = read_bytes(files, path, MAX_PLAN_IMAGE_BYTES)?;
        let opened = match is_raster(&bytes) {
            true => raster(&bytes).map(Self::Raster),
            false => vector(&read_text(files, path, SIZE_LIMIT)?.text).map(|tree| Self::Vector(Box::new(tree))),
        };
        opened
            .map_err(|why| Diagnostic::file_error(&path.to_string_lossy(), why).hint("export the plan again, as a PNG"))
    }

    /// Its width and height in its own pixels.
    pub fn size(&self) -> [f64; 2] {
        match self {
            Self::Raster(picture) => [picture.width(), picture.height()].map(f64::from),
            Self::Vector(tree) => [tree.size().width(), tree.size().height()].map(f64::from),
        }
    }

    /// The metres of the smallest detail that it can show.
    pub fn pixel_size(&self, resolution: f64) -> f64 {
        if matches!(self, Self::Raster(_)) { resolution } else { 0.0 }
    }

    /// The picture, with `zoom` pixels for one of its own. A hairline stays dark.
    pub fn pixels(&self, zoom: f64) -> RgbImage {
        let [width, height] = self.size().map(|pixels| (pixels * zoom).round().max(1.0) as u32);
        match self {
            Self::Raster(picture) if zoom <= 0.5 => {
                imageops::resize(&darkest_of_blocks(picture, zoom.recip() as u32), width, height, FilterType::Triangle)
            }
            Self::Raster(picture) => imageops::resize(picture, width, height, FilterType::CatmullRom),
            Self::Vector(tree) => {
                let fineness = if width * height < MOST_OVERSAMPLED { 2 } else { 1 };
                darkest_of_blocks(
                    &rendered(tree, [width, height].map(|it| it * fineness), zoom as f32 * fineness as f32),
                    fineness,
                )
            }
        }
    }
}

fn rendered(tree: &usvg::Tree, [width, height]: [u32; 2], zoom: f32) -> RgbImage {
    let Some(mut pixmap) = tiny_skia::Pixmap::new(width, height) else { return RgbImage::new(1, 1) };
    pixmap.fill(tiny_skia::Color::WHITE);
    resvg::render(tree, tiny_skia::Transform::from_scale(zoom, zoom), &mut pixmap.as_mut());
    let colours = pixmap.data().as_chunks::<4>().0.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]);
    RgbImage::from_raw(width, height, colours.collect()).unwrap_or_default()
}

/// The picture upright, on white paper where it is transparent.
fn raster(bytes: &[u8]) -> Result<RgbImage, String> {
    let damaged = |error: image::ImageError| format!("the picture is damaged or cut short ({error})");
    let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(|error| error.to_string())?;
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    let ((width, height), orientation) = (decoder.dimensions(), decoder.orientation().map_err(damaged)?);
    if !(1..=MAX_PLAN_CELLS as u64).contains(&(u64::from(width) * u64::from(height))) {
        return Err(format!(
            "the picture is {width} by {height} pixels, and the limit is from 1 to {MAX_PLAN_CELLS} in all"
        ));
    }
    let mut picture = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    picture.apply_orientation(orientation);
    let picture = picture.into_rgba8();
    Ok(RgbImage::from_fn(picture.width(), picture.height(), |x, y| {
        let [red, green, blue, alpha] = picture.get_pixel(x, y).0.map(u16::from);
        Rgb([red, green, blue].map(|level| (255 - (255 - level) * alpha / 255) as u8))
    }))
}

/// With no fonts and no other files to go by, lettering and linked pictures are left out.
fn vector(text: &str) -> Result<usvg::Tree, String> {
    let image_href = usvg::ImageHrefResolver { resolve_string: Box::new(|_, _, _| None), ..Default::default() };
    usvg::Tree::from_str(text, &usvg::Options::default(), &usvg::Resolvers { image_href, ..Default::default() })
        .map_err(|error| format!("the SVG cannot be read: {error}"))
}

fn darkest_of_blocks(picture: &RgbImage, side: u32) -> RgbImage {
    let side = side.min(picture.width()).min(picture.height());
    RgbImage::from_fn(picture.width() / side, picture.height() / side, |x, y| {
        let block = (0..side * side).map(|index| *picture.get_pixel(x * side + index % side, y * side + index / side));
        block.min_by_key(|pixel| pixel.0.map(u16::from).iter().sum::<u16>()).unwrap_or(Rgb([255; 3]))
    })
}
