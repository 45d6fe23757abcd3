//! Turns a map's SVG into a PNG, with a built-in font so that it looks the same on a robot that has none.

use std::io::Cursor;

use resvg::{tiny_skia, usvg};

/// Pixels of the picture for one of the page, so that small text stays legible.
const ZOOM: f32 = 1.5;

/// Why a map could not be made into a picture.
#[derive(Debug, thiserror::Error)]
pub enum RasterError {
    /// The SVG was refused.
    #[error("the drawing cannot be rendered: {0}")]
    Drawing(#[from] usvg::Error),
    /// No picture can have the page's size.
    #[error("the page has an impossible size")]
    Size,
    /// The PNG encoder failed.
    #[error("the picture cannot be encoded: {0}")]
    Encoding(#[from] image::ImageError),
}

/// The bytes of a PNG file that shows a document made by [`svg`](super::svg).
pub fn png(svg: &str) -> Result<Vec<u8>, RasterError> {
    encode(&pixels(svg, ZOOM)?)
}

/// The pixels of a document, with `zoom` of them for one of its own.
pub(super) fn pixels(svg: &str, zoom: f32) -> Result<image::RgbaImage, RasterError> {
    let resolvers = usvg::Resolvers { font: &BuiltInFont, ..usvg::Resolvers::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers)?;
    let size = tree.size().to_int_size().scale_by(zoom).ok_or(RasterError::Size)?;
    let mut pixmap = tiny_skia::Pixmap::new(size.width(), size.height()).ok_or(RasterError::Size)?;
    pixmap.fill(tiny_skia::Color::WHITE);
    resvg::render(&tree, tiny_skia::Transform::from_scale(zoom, zoom), &mut pixmap.as_mut());
    // The page is opaque, so its premultiplied colours are the plain ones.
    image::RgbaImage::from_raw(size.width(), size.height(), pixmap.take()).ok_or(RasterError::Size)
}

pub(crate) fn encode(picture: &image::RgbaImage) -> Result<Vec<u8>, RasterError> {
    let mut bytes = Cursor::new(Vec::new());
    picture.write_to(&mut bytes, image::ImageFormat::Png)?;
    Ok(bytes.into_inner())
}

/// Answers every request for a font with the same one.
struct BuiltInFont;

impl usvg::FontResolver for BuiltInFont {
    fn select_font(&self, _: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &usvg::Font, _: &[usvg::FontKey]) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData::new(epaint_default_fonts::UBUNTU_LIGHT, 0))
    }
}
