//! Colours as cameras and video deliver them.

/// From the studio range of BT.601, as ROS converts it.
pub fn to_rgb(luma: u8, blue: u8, red: u8) -> [u8; 3] {
    let (luma, blue, red) = (298 * (i32::from(luma) - 16), i32::from(blue) - 128, i32::from(red) - 128);
    [409 * red, -100 * blue - 208 * red, 516 * blue].map(|chroma| ((luma + chroma + 128) >> 8).clamp(0, 255) as u8)
}
