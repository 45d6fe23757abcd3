//! Cuts a multipart body into JPEGs by walking their segments (ITU-T T.81, annex B).
//!
//! Servers get boundaries and lengths wrong in many ways, so neither is used: a picture starts with a JPEG's
//! first bytes at the start of a line, and ends at its own end marker. Segments are stepped over whole, so a
//! thumbnail's end is not mistaken for the picture's, and no picture waits for the boundary that follows it.

use std::time::Instant;

/// A 4K frame at the highest quality is about half of this.
const PICTURE_LIMIT: usize = 16 << 20;
const LINE_THEN_JPEG: [u8; 4] = [b'\n', 0xFF, START_OF_IMAGE, 0xFF];
/// So many bytes before a picture are kept, for its headers.
const HEADERS_KEPT: usize = 256;
const START_OF_IMAGE: u8 = 0xD8;
const END_OF_IMAGE: u8 = 0xD9;

/// One picture of the stream, still encoded.
pub(super) struct Part {
    /// When its first byte came.
    pub arrived: Instant,
    /// When it was taken, in seconds by the camera's own clock, if the server says.
    pub stamp: Option<f64>,
    /// Its bytes, or why they are not all there.
    pub jpeg: Result<Vec<u8>, &'static str>,
}

/// Takes a body in pieces of any size.
pub(super) struct Splitter {
    pending: Vec<u8>,
    /// While `pending` starts with a picture: when that began to come, and how far it has been walked.
    picture: Option<(Instant, usize)>,
    stamp: Option<f64>,
}

impl Splitter {
    pub fn new() -> Self {
        Self { pending: vec![b'\n'], picture: None, stamp: None }
    }

    /// Passes on each picture that these bytes complete.
    pub fn feed(&mut self, bytes: &[u8], now: Instant, mut found: impl FnMut(Part)) {
        self.pending.extend_from_slice(bytes);
        let mut rest = &self.pending[..];
        loop {
            let Some((arrived, walked)) = &mut self.picture else {
                let Some(line_end) = rest.windows(LINE_THEN_JPEG.len()).position(|bytes| bytes == LINE_THEN_JPEG)
                else {
                    rest = &rest[rest.len().saturating_sub(HEADERS_KEPT)..];
                    break;
                };
                self.stamp = stamp_in(&rest[line_end.saturating_sub(HEADERS_KEPT)..line_end]);
                rest = &rest[line_end + 1..];
                self.picture = Some((now, 2));
                continue;
            };
            let (jpeg, taken) = match walk(rest, walked) {
                Some(END_OF_IMAGE) => (Ok(rest[..*walked + 2].to_vec()), *walked + 2),
                // A damaged length may have stepped over the next picture's start, so look through it all again.
                Some(_) => (Err("it is truncated or garbled"), 2),
                None if rest.len() > PICTURE_LIMIT => (Err("it is over the limit of 16 MB"), rest.len()),
                None => break,
            };
            found(Part { arrived: *arrived, stamp: self.stamp, jpeg });
            rest = &rest[taken..];
            self.picture = None;
        }
        self.pending.drain(..self.pending.len() - rest.len());
    }
}

fn stamp_in(headers: &[u8]) -> Option<f64> {
    String::from_utf8_lossy(headers).to_lowercase().rsplit_once("x-timestamp:")?.1.lines().next()?.trim().parse().ok()
}

/// A JPEG without whatever follows it. A webcam's driver hands over its whole buffer, which is many times as large.
#[cfg(any(feature = "webcam", test))]
pub(in crate::hardware::camera) fn trimmed(bytes: &[u8]) -> &[u8] {
    let mut at = 2;
    if walk(bytes, &mut at) == Some(END_OF_IMAGE) { &bytes[..at + 2] } else { bytes }
}

/// Moves `at` on to the marker that ends the picture, well or badly, and gives it; `None` if more must come first.
fn walk(jpeg: &[u8], at: &mut usize) -> Option<u8> {
    loop {
        let unread = jpeg.get(*at..)?;
        *at += unread.iter().position(|&byte| byte == 0xFF).unwrap_or(unread.len());
        *at += match *jpeg.get(*at + 1)? {
            // Padding before a marker.
            0xFF => 1,
            // A literal FF in the compressed data, or a restart marker.
            0x00 | 0xD0..=0xD7 => 2,
            marker @ (0x01..=0xBF | START_OF_IMAGE | END_OF_IMAGE) => return Some(marker),
            _ => 2 + usize::from(u16::from_be_bytes([*jpeg.get(*at + 2)?, *jpeg.get(*at + 3)?])),
        };
    }
}
