//! Reads the pictures that `place` landmarks name.

use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, RgbImage};

use crate::checking::Draft;
use crate::files::{Files, path_beside, read_bytes};
use crate::limits::{MAX_PLACE_PICTURE_BYTES, MAX_PLACE_PICTURE_PIXELS};
use crate::model::{PLACE_PICTURE_SIZE, PlacePicture};
use crate::report::Report;
use crate::{Diagnostic, Source};

/// Gives the world at `path` its places' pictures, or reports each that cannot be used at the line that names it.
pub fn attach(files: &mut dyn Files, path: &Path, source: &Source, draft: &mut Draft, report: &mut Report) {
    for (landmark, name, span) in &draft.place_pictures {
        if report.is_full() {
            break;
        }
        let path = path_beside(path, name);
        let bytes = read_bytes(files, &path, MAX_PLACE_PICTURE_BYTES).map_err(|error| error.message);
        match bytes.and_then(|bytes| thumbnail(&bytes)) {
            Ok(small) => {
                draft.world.place_pictures.push(PlacePicture { landmark: *landmark, thumbnail: Arc::new(small) })
            }
            Err(problem) => {
                let message = format!("cannot use the picture {}: {problem}", path.display());
                let hint = "name a picture from the robot's camera, by its path from the folder of this file";
                report.add(Diagnostic::error(source, span.clone(), message).hint(hint));
            }
        }
    }
}

fn thumbnail(bytes: &[u8]) -> Result<RgbImage, String> {
    let format = image::guess_format(bytes).ok().filter(ImageFormat::reading_enabled);
    let format = format.ok_or("it is not a JPEG, PNG or PNM picture")?;
    // The decoder would fill in the rest with grey.
    if format == ImageFormat::Jpeg && !is_whole_jpeg(bytes) {
        return Err("it is cut short".to_owned());
    }
    let damaged = |error: image::ImageError| format!("it is damaged or cut short ({error})");
    let mut decoder = ImageReader::with_format(Cursor::new(bytes), format).into_decoder().map_err(damaged)?;
    let ((width, height), (least_width, least_height)) = (decoder.dimensions(), PLACE_PICTURE_SIZE);
    if width < least_width || height < least_height || u64::from(width) * u64::from(height) > MAX_PLACE_PICTURE_PIXELS {
        let most = MAX_PLACE_PICTURE_PIXELS / 1_000_000;
        return Err(format!(
            "it is {width}x{height}, and must be from {least_width}x{least_height} to {most} megapixels"
        ));
    }
    let orientation = decoder.orientation().map_err(damaged)?;
    let mut picture = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    picture.apply_orientation(orientation);
    Ok(image::imageops::thumbnail(&picture.into_rgb8(), least_width, least_height))
}

/// Steps over the segments before the scan, since a preview inside one has an end marker of its own.
fn is_whole_jpeg(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xDA;
    const END_OF_IMAGE: [u8; 2] = [0xFF, 0xD9];
    let mut rest = bytes.get(2..).unwrap_or_default();
    while let &[0xFF, marker, high, low, ..] = rest
        && !matches!(marker, START_OF_SCAN | 0xFF)
    {
        rest = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default();
    }
    rest.windows(2).any(|pair| pair == END_OF_IMAGE)
}
