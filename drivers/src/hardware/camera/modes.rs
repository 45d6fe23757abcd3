//! Which of a webcam's modes to use, and its raw pixels.

use image::RgbImage;

/// Pictures larger than this cost time and show no more floor.
const USUAL_SIZE: (u32, u32) = (640, 480);
/// Frames a second. The nearest rate to the second is wanted, of those no slower than the first.
const RATE: (u32, u32) = (10, 15);

/// One way in which a webcam can give pictures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mode {
    pub size: (u32, u32),
    pub rate: u32,
    /// MJPEG, and not YUYV.
    pub is_compressed: bool,
}

/// Lower is better. The calibration's size is best, then its shape, since any other would need a new calibration.
pub(super) fn rank(mode: &Mode, calibrated: Option<(u32, u32)>) -> impl Ord + use<> {
    let (wanted, (width, height)) = (calibrated.unwrap_or(USUAL_SIZE), mode.size);
    let is_other_shape =
        (f64::from(width) * f64::from(wanted.1) / (f64::from(height) * f64::from(wanted.0)) - 1.0).abs() > 0.01;
    (is_other_shape, mode.rate < RATE.0, width.abs_diff(wanted.0), !mode.is_compressed, mode.rate.abs_diff(RATE.1))
}

/// Two pixels in four bytes, in the studio range of BT.601.
pub(super) fn from_yuyv(bytes: &[u8], (width, height): (u32, u32)) -> Result<RgbImage, String> {
    let count = width as usize * height as usize;
    let pairs = bytes.get(..2 * count).ok_or("it is cut short")?.as_chunks::<4>().0;
    let pixels = pairs.iter().flat_map(|&[first, blue, second, red]| {
        [first, second].map(|luma| crate::hardware::yuv::to_rgb(luma, blue, red))
    });
    RgbImage::from_raw(width, height, pixels.flatten().collect()).ok_or_else(|| "its size is odd".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_calibrated_shape_comes_first_and_then_a_usable_rate() {
        let mode = |width, height, rate, is_compressed| Mode { size: (width, height), rate, is_compressed };
        let modes =
            [mode(1280, 720, 5, false), mode(640, 360, 30, true), mode(640, 480, 30, false), mode(640, 480, 30, true)];
        let best = |calibrated| *modes.iter().min_by_key(|mode| rank(mode, calibrated)).unwrap();
        assert_eq!([best(None), best(Some((1280, 720)))], [modes[3], modes[1]]);
    }

    #[test]
    fn yuyv_gives_black_white_and_red_and_a_short_frame_is_refused() {
        let picture = from_yuyv(&[16, 128, 235, 128, 81, 90, 81, 240], (4, 1)).unwrap();
        assert_eq!(picture.as_raw()[..9], [0, 0, 0, 255, 255, 255, 255, 0, 0]);
        assert!(from_yuyv(&[0; 7], (4, 1)).is_err());
    }
}
