//! A camera's picture, and how it is decoded.

mod jpeg;
mod shrinker;
pub(crate) mod ycbcr;

use std::io::Cursor;
use std::ops::Range;
use std::sync::Arc;

use image::metadata::Orientation;
use image::{DynamicImage, GrayImage, ImageDecoder, ImageFormat, ImageReader, RgbImage};

use self::ycbcr::YCbCr;
use super::Reused;

/// The most pixels in a picture: a phone's 50 megapixels, with room to spare.
pub const MAX_PIXELS: u64 = 64_000_000;
/// The most pixels along either side.
pub const MAX_SIDE: u32 = 16_384;
/// The most bytes in a picture's file.
pub const MAX_BYTES: usize = 128 << 20;

/// One component of a picture: a level for each pixel.
pub(crate) type Plane = Reused<GrayImage>;

/// A decoded picture, at least one pixel in size. Two with the same pixels are equal.
#[derive(Clone, Debug)]
pub struct Picture {
    planes: YCbCr,
    /// The pixels that it was made from, if any. The planes give them back only to within a level or two.
    original: Option<RgbImage>,
    encoded: Option<Arc<[u8]>>,
}

impl PartialEq for Picture {
    fn eq(&self, other: &Self) -> bool {
        match (&self.original, &other.original) {
            (Some(own), Some(others)) => own == others,
            _ => self.to_rgb() == other.to_rgb(),
        }
    }
}

/// Why bytes are not a picture.
#[derive(Debug, thiserror::Error)]
pub enum PictureError {
    /// There are none.
    #[error("the picture is empty (0 bytes)")]
    Empty,
    /// They are of another kind.
    #[error("this is not a JPEG, PNG or PNM picture")]
    UnknownFormat,
    /// A JPEG stops short.
    #[error("the JPEG is truncated: it stops before its end marker")]
    Truncated,
    /// The picture is past [`MAX_PIXELS`] or [`MAX_SIDE`].
    #[error("the picture is {0}x{1}, over the limit of {mega} megapixels or {MAX_SIDE} a side", mega = MAX_PIXELS / 1_000_000)]
    TooLarge(u32, u32),
    /// Its width or height is zero.
    #[error("the picture has no pixels")]
    NoPixels,
    /// The decoder refused them.
    #[error("the picture cannot be decoded: {0}")]
    Undecodable(#[from] image::ImageError),
}

impl Picture {
    /// Wraps pixels that are already decoded. No pixels at all count as a single black one.
    pub fn from_rgb(rgb: RgbImage) -> Self {
        let rgb = if rgb.width() == 0 || rgb.height() == 0 { RgbImage::new(1, 1) } else { rgb };
        Self { planes: YCbCr::from_rgb(&rgb), original: Some(rgb), encoded: None }
    }

    pub(crate) fn from_planes(planes: YCbCr) -> Self {
        Self { planes, original: None, encoded: None }
    }

    /// Decodes a JPEG, PNG, BMP or PNM file of any depth. Transparency is ignored.
    pub fn decode(bytes: &[u8]) -> Result<Self, PictureError> {
        if bytes.is_empty() {
            return Err(PictureError::Empty);
        }
        let picture = match image::guess_format(bytes) {
            _ if bytes.starts_with(&jpeg::START_OF_IMAGE) => {
                let bytes = jpeg::complete(bytes)?;
                jpeg::planes(&bytes)
                    .map(Self::from_planes)
                    .map_or_else(|| Self::decode_as(&bytes, ImageFormat::Jpeg), Ok)
            }
            Ok(format @ (ImageFormat::Png | ImageFormat::Pnm | ImageFormat::Bmp)) => Self::decode_as(bytes, format),
            _ => Err(PictureError::UnknownFormat),
        };
        Ok(Self { encoded: Some(bytes.into()), ..picture? })
    }

    /// The same for a photograph, which is turned as its EXIF data says. A camera's frames go by the robot file instead.
    pub fn decode_photograph(bytes: &[u8]) -> Result<Self, PictureError> {
        let picture = Self::decode(bytes)?;
        // Reading the header again is not free, and few pictures need it.
        let head = &bytes[..bytes.len().min(4096)];
        let has_exif = head.windows(4).any(|mark| mark == b"Exif" || mark == b"eXIf");
        let stated =
            || ImageReader::new(Cursor::new(bytes)).with_guessed_format().ok()?.into_decoder().ok()?.orientation().ok();
        let Some(orientation) = has_exif.then(stated).flatten().filter(|it| *it != Orientation::NoTransforms) else {
            return Ok(picture);
        };
        let mut turned = DynamicImage::ImageRgb8(picture.to_rgb());
        turned.apply_orientation(orientation);
        Ok(Self::from_rgb(turned.into_rgb8()))
    }

    /// The exact bytes that it was decoded from; `None` if it was made from pixels.
    pub fn encoded(&self) -> Option<&Arc<[u8]>> {
        self.encoded.as_ref()
    }

    fn decode_as(bytes: &[u8], format: ImageFormat) -> Result<Self, PictureError> {
        let decoder = ImageReader::with_format(Cursor::new(bytes), format).into_decoder()?;
        let (width, height) = decoder.dimensions();
        check_size(width, height)?;
        Ok(Self::from_rgb(DynamicImage::from_decoder(decoder)?.into_rgb8()))
    }

    /// Width and height in pixels.
    pub fn size(&self) -> (u32, u32) {
        self.luma().dimensions()
    }

    /// The picture in colour at its full size, for people to look at.
    pub fn to_rgb(&self) -> RgbImage {
        self.original.clone().unwrap_or_else(|| self.resized(self.size()))
    }

    pub(crate) fn planes(&self) -> &YCbCr {
        &self.planes
    }

    pub(crate) fn luma(&self) -> &GrayImage {
        &self.planes.luma
    }

    /// The picture at another size, each pixel the mean of those that it covers.
    pub fn resized(&self, size: (u32, u32)) -> RgbImage {
        self.planes.resized(size)
    }

    /// A hash of every pixel's brightness.
    pub(crate) fn fingerprint(&self) -> u64 {
        // Each step is one-to-one, so a change in a single word always shows.
        let mix = |hash: u64, word: u64| (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29);
        // Four hashes side by side, since each alone would wait on its own last result.
        let (blocks, rest) = self.luma().as_chunks::<32>();
        let mut hashes = [0_u64; 4];
        for block in blocks {
            for (hash, word) in hashes.iter_mut().zip(block.as_chunks().0) {
                *hash = mix(*hash, u64::from_le_bytes(*word));
            }
        }
        hashes.into_iter().chain(rest.iter().map(|&byte| byte.into())).fold(self.luma().width().into(), mix)
    }
}

fn check_size(width: u32, height: u32) -> Result<(), PictureError> {
    if width.max(height) > MAX_SIDE || u64::from(width) * u64::from(height) > MAX_PIXELS {
        return Err(PictureError::TooLarge(width, height));
    }
    if width == 0 || height == 0 { Err(PictureError::NoPixels) } else { Ok(()) }
}

/// The pixels, of `from` along an axis, that pixel `index` of `to` covers. Never empty.
pub(crate) fn covered(index: u32, to: u32, from: u32) -> Range<usize> {
    let edge = |index: u32| ((u64::from(index) * u64::from(from) + u64::from(to) / 2) / u64::from(to)) as usize;
    let start = edge(index).min(from as usize - 1);
    start..edge(index + 1).max(start + 1)
}

#[cfg(test)]
mod orientation_tests {
    use super::*;

    #[test]
    fn a_photograph_is_turned_by_its_exif_data_and_a_frame_is_not() {
        let mut jpeg = Cursor::new(Vec::new());
        RgbImage::from_fn(32, 16, |x, _| image::Rgb([if x < 16 { 255 } else { 0 }; 3]))
            .write_to(&mut jpeg, ImageFormat::Jpeg)
            .unwrap();
        let quarter_turn = b"\xff\xe1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
        let bytes = [&jpeg.get_ref()[..2], quarter_turn, &jpeg.get_ref()[2..]].concat();
        let turned = Picture::decode_photograph(&bytes).unwrap();
        assert_eq!((Picture::decode(&bytes).unwrap().size(), turned.size()), ((32, 16), (16, 32)));
        assert!(turned.to_rgb()[(8, 4)][0] > 200 && turned.to_rgb()[(8, 28)][0] < 50);
    }
}
