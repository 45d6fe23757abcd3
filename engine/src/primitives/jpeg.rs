//! Checks a JPEG's structure before it is decoded (ITU T.81, annex B).
//!
//! The decoder turns a truncated file into a wrong picture without complaint, and refuses the frames of the many
//! USB cameras that leave out their Huffman tables.

use std::borrow::Cow;

use super::PictureError;

/// How every JPEG starts.
pub(crate) const START_OF_IMAGE: [u8; 2] = [0xFF, 0xD8];
const END_OF_IMAGE: u8 = 0xD9;
const START_OF_SCAN: u8 = 0xDA;
const HUFFMAN_TABLES: u8 = 0xC4;
/// The segment that marks a Motion JPEG frame, for which the decoder inserts the standard tables of annex K.
const MOTION_JPEG_SEGMENT: &[u8] = b"\xFF\xE0\x00\x10AVI1\0\0\0\0\0\0\0\0\0\0";

/// The JPEG up to its end marker, in a form that decodes even if it has no Huffman tables.
pub(crate) fn complete(bytes: &[u8]) -> Result<Cow<'_, [u8]>, PictureError> {
    let (mut at, mut has_tables, mut has_scan) = (START_OF_IMAGE.len(), false, false);
    loop {
        let (marker, after) = next_marker(bytes, at).ok_or(PictureError::Truncated)?;
        if marker == END_OF_IMAGE && has_scan {
            at = after;
            break;
        }
        // A second start is the next frame of a stream, run on from one that was cut short.
        if marker == END_OF_IMAGE || marker == START_OF_IMAGE[1] {
            return Err(PictureError::Truncated);
        }
        has_tables |= marker == HUFFMAN_TABLES && !has_scan;
        has_scan |= marker == START_OF_SCAN;
        // Segments are stepped over whole, since a thumbnail inside one has an end marker of its own.
        let Some(&[high, low]) = bytes.get(after..after + 2) else { return Err(PictureError::Truncated) };
        at = after + usize::from(u16::from_be_bytes([high, low]));
    }
    Ok(if has_tables {
        Cow::Borrowed(&bytes[..at])
    } else {
        Cow::Owned([&START_OF_IMAGE, MOTION_JPEG_SEGMENT, &bytes[START_OF_IMAGE.len()..at]].concat())
    })
}

/// The next marker and the offset after it, passing over coded data with its stuffing, padding and restarts.
fn next_marker(bytes: &[u8], from: usize) -> Option<(u8, usize)> {
    let is_marker = |at: &usize| !matches!(bytes.get(at + 1), None | Some(0x00 | 0x01 | 0xD0..=0xD7 | 0xFF));
    let at = memchr::memchr_iter(0xFF, bytes.get(from..)?).map(|at| from + at).find(is_marker)?;
    Some((bytes[at + 1], at + 2))
}
