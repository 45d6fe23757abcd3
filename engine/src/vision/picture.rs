//! A camera's picture, and how it is decoded.

use image::RgbImage;

/// A decoded picture.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    rgb: RgbImage,
}

/// Why bytes are not a picture.
#[derive(Debug, thiserror::Error)]
pub enum PictureError {
    /// The decoder refused them.
    #[error("the picture cannot be decoded: {0}")]
    Undecodable(#[from] image::ImageError),
}

impl Picture {
    /// Wraps pixels that are already decoded.
    pub fn from_rgb(rgb: RgbImage) -> Self {
        Self { rgb }
    }

    /// Decodes a JPEG, PNG or PNM file.
    pub fn decode(bytes: &[u8]) -> Result<Self, PictureError> {
        Ok(Self::from_rgb(image::load_from_memory(bytes)?.into_rgb8()))
    }

    /// Width and height in pixels.
    pub fn size(&self) -> (u32, u32) {
        self.rgb.dimensions()
    }

    /// The picture in colour at its full size, for people to look at.
    pub fn to_rgb(&self) -> RgbImage {
        self.rgb.clone()
    }
}
