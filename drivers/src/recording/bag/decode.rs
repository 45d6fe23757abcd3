//! Odometry, pictures and lenses from their ROS 2 messages.

use docent_engine::primitives::geometry::{Pose, pose};
use docent_engine::primitives::{Distortion, Lens, Picture};
use nalgebra::{Point2, Vector2};

use super::cdr::Fields;
use super::pixels::RawImage;
use super::topics::Kind;
use crate::calibration::PICTURE_SIDES;
use crate::recording::log::LARGEST;

/// The stamp of any message that begins with a header.
pub(super) fn stamp(message: &[u8]) -> Result<i64, String> {
    Fields::new(message)?.header()
}

/// The pose on the floor in a `nav_msgs/Odometry`.
pub(super) fn odometry(message: &[u8]) -> Result<Pose, String> {
    let mut fields = Fields::new(message)?;
    fields.header()?;
    let _child_frame = fields.bytes()?;
    let ([east, north, _], [x, y, z, w]) = (fields.f64_array()?, fields.f64_array()?);
    if let Some(number) = [east, north, x, y, z, w].into_iter().find(|it| it.is_nan() || it.abs() > LARGEST) {
        return Err(format!("expected a pose of numbers up to {LARGEST:e}, found {number:e}"));
    }
    if [x, y, z, w] == [0.0; 4] {
        return Err("its orientation is all zeros, which is no rotation".to_owned());
    }
    // This form of the yaw holds for a quaternion of any length.
    Ok(pose(east, north, (2.0 * (w * z + x * y)).atan2(w * w + x * x - y * y - z * z)))
}

/// The picture in a `sensor_msgs/Image` or `CompressedImage`.
pub(super) fn picture(kind: Kind, message: &[u8]) -> Result<Picture, String> {
    if kind == Kind::Image {
        return raw_image(message)?.to_rgb().map(Picture::from_rgb);
    }
    let (format, bytes) = compressed_image(message)?;
    Picture::decode(bytes).map_err(|error| format!("{error} (its format is `{format}`)"))
}

/// An `Image`'s encoding, or a `CompressedImage`'s format.
pub(super) fn encoding(kind: Kind, message: &[u8]) -> Result<String, String> {
    Ok(if kind == Kind::Image { raw_image(message)?.encoding } else { compressed_image(message)?.0 })
}

fn raw_image(message: &[u8]) -> Result<RawImage<'_>, String> {
    let mut fields = Fields::new(message)?;
    fields.header()?;
    Ok(RawImage {
        height: fields.u32()?,
        width: fields.u32()?,
        encoding: fields.string()?,
        is_big_endian: fields.u8()? != 0,
        step: fields.u32()? as usize,
        data: fields.bytes()?,
    })
}

fn compressed_image(message: &[u8]) -> Result<(String, &[u8]), String> {
    let mut fields = Fields::new(message)?;
    fields.header()?;
    Ok((fields.string()?, fields.bytes()?))
}

/// The lens in a `sensor_msgs/CameraInfo`, for raw or for rectified pictures; `None` if it was never calibrated.
pub(super) fn lens(message: &[u8], is_rectified: bool) -> Result<Option<Lens>, String> {
    let mut fields = Fields::new(message)?;
    fields.header()?;
    let (height, width, model, terms) = (fields.u32()?, fields.u32()?, fields.string()?, fields.f64_sequence()?);
    let (k, _rotation, p) = (fields.f64_array::<9>()?, fields.f64_array::<9>()?, fields.f64_array::<12>()?);
    // Binning only scales the picture, and the engine scales a lens to fit.
    let _binning = (fields.u32()?, fields.u32()?);
    let (left, top, crop_height, crop_width) = (fields.u32()?, fields.u32()?, fields.u32()?, fields.u32()?);
    if k[0] == 0.0 {
        return Ok(None);
    }
    let ([fx, cx, fy, cy], distortion) = if is_rectified && p[0] != 0.0 {
        ([p[0], p[2], p[5], p[6]], Distortion::Radial([0.0; 8]))
    } else {
        ([k[0], k[2], k[4], k[5]], distortion(&model, &terms)?)
    };
    let is_sound = [width, height].iter().all(|&side| PICTURE_SIDES.contains(&f64::from(side)))
        && [fx, fy].iter().all(|focal| (1.0..LARGEST).contains(focal))
        && (0.0..f64::from(width)).contains(&cx)
        && (0.0..f64::from(height)).contains(&cy);
    if !is_sound {
        return Err(format!(
            "focal lengths ({fx}, {fy}) and centre ({cx}, {cy}) do not fit a {width}x{height} picture"
        ));
    }
    let mut lens = Lens { size: (width, height), focal: Vector2::new(fx, fy), centre: Point2::new(cx, cy), distortion };
    if (1..=width).contains(&crop_width) && (1..=height).contains(&crop_height) {
        lens.size = (crop_width, crop_height);
        lens.centre -= Vector2::new(f64::from(left), f64::from(top));
    }
    Ok(Some(lens))
}

fn distortion(model: &str, terms: &[f64]) -> Result<Distortion, String> {
    let term = |index: usize| terms.get(index).copied().unwrap_or(0.0);
    let (distortion, used) = match model {
        "equidistant" | "fisheye" | "kannala_brandt" => (Distortion::Fisheye(std::array::from_fn(term)), 4),
        "plumb_bob" | "rational_polynomial" | "radtan" | "" => (Distortion::Radial(std::array::from_fn(term)), 8),
        _ => return Err(format!("the distortion model `{model}` is not supported")),
    };
    if terms.iter().any(|term| !term.is_finite()) || terms.iter().skip(used).any(|&term| term != 0.0) {
        return Err(format!("expected at most {used} finite distortion coefficients for `{model}`"));
    }
    Ok(distortion)
}
