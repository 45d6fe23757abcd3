//! The pixel encodings of a `sensor_msgs/Image`.

use docent_engine::primitives::PictureError;
use docent_engine::primitives::picture::{MAX_PIXELS, MAX_SIDE};
use image::RgbImage;

const KNOWN: &str = "rgb8, bgr8, rgba8, bgra8, mono8, mono16, yuv422 (uyvy) and yuv422_yuy2 (yuyv)";

/// An uncompressed picture, as its message has it.
pub(super) struct RawImage<'a> {
    pub width: u32,
    pub height: u32,
    pub encoding: String,
    pub is_big_endian: bool,
    /// The bytes from one row to the next, with any padding.
    pub step: usize,
    pub data: &'a [u8],
}

#[derive(Clone, Copy)]
enum Layout {
    /// The bytes in a pixel, and which of them are red, green and blue.
    Channels(usize, [usize; 3]),
    Grey16,
    /// Two pixels in four bytes: where the first luma, the second luma, blue and red are.
    Yuv422([usize; 4]),
}

impl Layout {
    fn of(encoding: &str) -> Option<Self> {
        Some(match &*encoding.to_ascii_lowercase() {
            "rgb8" => Self::Channels(3, [0, 1, 2]),
            "bgr8" | "8uc3" => Self::Channels(3, [2, 1, 0]),
            "rgba8" => Self::Channels(4, [0, 1, 2]),
            "bgra8" | "8uc4" => Self::Channels(4, [2, 1, 0]),
            "mono8" | "8uc1" => Self::Channels(1, [0; 3]),
            "mono16" => Self::Grey16,
            "yuv422" | "uyvy" => Self::Yuv422([1, 3, 0, 2]),
            "yuv422_yuy2" | "yuyv" => Self::Yuv422([0, 2, 1, 3]),
            _ => return None,
        })
    }

    fn row_bytes(self, width: usize) -> usize {
        match self {
            Self::Channels(bytes, _) => bytes * width,
            Self::Grey16 => 2 * width,
            Self::Yuv422(_) => 4 * width.div_ceil(2),
        }
    }
}

/// Whether pictures in this encoding can be read, or else why not.
pub(super) fn check_encoding(encoding: &str) -> Result<(), String> {
    Layout::of(encoding).map(drop).ok_or_else(|| unknown(encoding))
}

fn unknown(encoding: &str) -> String {
    format!("the encoding `{encoding}` is not supported; Docent reads {KNOWN}")
}

impl RawImage<'_> {
    pub fn to_rgb(&self) -> Result<RgbImage, String> {
        let Self { width, height, step, data, .. } = *self;
        let layout = Layout::of(&self.encoding).ok_or_else(|| unknown(&self.encoding))?;
        if width.max(height) > MAX_SIDE || u64::from(width) * u64::from(height) > MAX_PIXELS {
            return Err(PictureError::TooLarge(width, height).to_string());
        }
        if width == 0 || height == 0 {
            return Err(PictureError::NoPixels.to_string());
        }
        let row_bytes = layout.row_bytes(width as usize);
        if step < row_bytes || data.len() < step.saturating_mul(height as usize - 1).saturating_add(row_bytes) {
            let (encoding, found) = (&self.encoding, data.len());
            return Err(format!("{found} bytes in rows of {step} are too few for {width}x{height} in {encoding}"));
        }
        let rows = data.chunks(step).take(height as usize).map(|row| &row[..row_bytes]);
        let grey16 =
            |&pair: &[u8; 2]| if self.is_big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) };
        // Many cameras fill only 10 or 12 of the 16 bits, so the bits that are never used are dropped first.
        let shift = match layout {
            Layout::Grey16 => shift_for(rows.clone().flat_map(|row| row.as_chunks().0).map(grey16).max().unwrap_or(0)),
            _ => 0,
        };
        let mut rgb = RgbImage::new(width, height);
        for (row, line) in rows.zip(rgb.chunks_exact_mut(3 * width as usize)) {
            for (x, pixel) in line.as_chunks_mut::<3>().0.iter_mut().enumerate() {
                *pixel = match layout {
                    Layout::Channels(bytes, order) => order.map(|channel| row[bytes * x + channel]),
                    Layout::Grey16 => [(grey16(&[row[2 * x], row[2 * x + 1]]) >> shift) as u8; 3],
                    Layout::Yuv422(order) => {
                        let [first, second, blue, red] = order.map(|byte| row[4 * (x / 2) + byte]);
                        crate::hardware::yuv::to_rgb(if x % 2 == 0 { first } else { second }, blue, red)
                    }
                };
            }
        }
        Ok(rgb)
    }
}

/// The bits to drop to leave eight, from the least of the usual depths that holds the brightest pixel.
fn shift_for(brightest: u16) -> u32 {
    [10, 12].into_iter().find(|&depth| brightest >> depth == 0).unwrap_or(16) - 8
}
