//! Checks a JPEG's structure (ITU T.81, annex B), and decodes it no further than to its planes.
//!
//! The decoder turns a truncated file into a wrong picture without complaint, and refuses the frames of the many
//! USB cameras that leave out their Huffman tables.

use std::borrow::Cow;

use zune_core::bytestream::ZCursor;
use zune_core::colorspace::ColorSpace;
use zune_core::options::DecoderOptions;
use zune_jpeg::JpegDecoder;

use super::{PictureError, Plane, YCbCr, check_size};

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

/// The planes of a camera's usual kind of JPEG. `None` for any other kind or a faulty one, which the general decoder
/// then reads or explains.
pub(super) fn planes(bytes: &[u8]) -> Option<YCbCr> {
    let mut decoder =
        JpegDecoder::new_with_options(ZCursor::new(bytes), DecoderOptions::default().set_strict_mode(false));
    decoder.decode_headers().ok()?;
    let size = decoder.info().map(|info| [info.width, info.height].map(usize::from))?;
    check_size(size[0] as u32, size[1] as u32).ok()?;
    decoder.input_colorspace().filter(|&space| space == ColorSpace::YCbCr)?;
    let mut raw = decoder.raw_output();
    let layout = raw.layout().filter(|_| raw.num_components() == Some(3))?;
    let sizes = [0, 1, 2].map(|plane| [layout[plane].width, layout[plane].height]);
    let samplings =
        [0, 1].map(|plane| [layout[plane].horizontal_sampling_factor, layout[plane].vertical_sampling_factor]);
    let halved = |axis: usize| (0..=2).find(|halvings| samplings[1][axis] << halvings == samplings[0][axis]);
    let halvings = [halved(0)?, halved(1)?];
    if sizes[0] != size || sizes[1] != sizes[2] {
        return None;
    }
    let [mut luma, mut blue, mut red] = sizes.map(|[width, height]| Plane::new(width as u32, height as u32));
    raw.decode_into_planes_strided(&mut [&mut luma, &mut blue, &mut red], &sizes.map(|[width, _]| width)).ok()?;
    Some(YCbCr { luma, chroma: [blue, red], halvings })
}

/// The next marker and the offset after it, passing over coded data with its stuffing, padding and restarts.
fn next_marker(bytes: &[u8], from: usize) -> Option<(u8, usize)> {
    let is_marker = |at: &usize| !matches!(bytes.get(at + 1), None | Some(0x00 | 0x01 | 0xD0..=0xD7 | 0xFF));
    let at = memchr::memchr_iter(0xFF, bytes.get(from..)?).map(|at| from + at).find(is_marker)?;
    Some((bytes[at + 1], at + 2))
}

#[cfg(test)]
mod tests {
    use image::{ImageFormat, Rgb, RgbImage};
    use proptest::prelude::*;

    use crate::primitives::Picture;

    /// Made by ffmpeg from a picture of 20 by 12, whose left half is orange and right half blue.
    const HALVED_CHROMA: &[u8] = include_bytes!("halved_chroma.jpg");

    #[test]
    fn chroma_at_half_the_size_is_kept_so_and_lies_over_its_luma() {
        let picture = Picture::decode(HALVED_CHROMA).unwrap();
        assert_eq!((picture.size(), picture.planes().chroma[0].dimensions()), ((20, 12), (10, 6)));
        let (whole, halves) = (picture.to_rgb(), picture.resized((2, 1)));
        for (found, expected) in
            [(whole[(2, 11)], [230, 120, 30]), (whole[(19, 0)], [40, 60, 200]), (halves[(1, 0)], [40, 60, 200])]
        {
            assert!(found.0.iter().zip(expected).all(|(found, expected)| found.abs_diff(expected) < 8), "{found:?}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn the_planes_give_the_pixels_that_the_general_decoder_does(width in 1..40u32, height in 1..40u32, tint: u8) {
            let mut bytes = std::io::Cursor::new(Vec::new());
            let ramp = RgbImage::from_fn(width, height, |x, y| Rgb([6 * x as u8, tint, 6 * y as u8]));
            ramp.write_to(&mut bytes, ImageFormat::Jpeg).unwrap();
            let (picture, general) = (Picture::decode(bytes.get_ref()).unwrap(), image::load_from_memory(bytes.get_ref()).unwrap());
            prop_assert!(picture.original.is_none());
            prop_assert!(picture.to_rgb().iter().zip(general.as_bytes()).all(|(own, other)| own.abs_diff(*other) <= 2));
        }

        #[test]
        fn a_damaged_file_is_refused_or_reads_the_same_each_time(at in 2..HALVED_CHROMA.len(), byte: u8) {
            let mut bytes = HALVED_CHROMA.to_vec();
            bytes[at] = byte;
            let small = || Picture::decode(&bytes).ok().map(|picture| picture.resized((8, 8)));
            prop_assert_eq!(small(), small());
        }
    }
}
