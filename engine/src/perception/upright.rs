//! Turns a rolled camera's pictures upright, since everything that reads them takes up to be up.
//!
//! Rolling a camera turns its picture about the lens's centre. Whole quarter turns are undone exactly, and the rest by
//! three shears (Paeth), which only slide rows or columns and so are quick. The corners repeat the picture's edge.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use image::imageops;
use nalgebra::{Point2, Vector2};

use crate::perception::RobotModel;
use crate::primitives::picture::Plane;
use crate::primitives::picture::ycbcr::YCbCr;
use crate::primitives::{Distortion, Lens, Picture};

/// A roll under this many radians, a sixth of a degree, moves no pixel by more than one and is left.
const NEGLIGIBLE: f64 = 0.003;

/// A roll as whole quarter turns clockwise, from 0 to 3, and the radians that remain.
pub fn quarter_turns(roll: f64) -> (u8, f64) {
    let quarters = (roll / FRAC_PI_2).round();
    (quarters.rem_euclid(4.0) as u8, roll - quarters * FRAC_PI_2)
}

/// The lens of the upright picture.
pub fn lens(lens: &Lens, roll: f64) -> Lens {
    let turned = |Lens { size, focal, centre, distortion }| Lens {
        size: (size.1, size.0),
        focal: Vector2::yx(&focal),
        centre: Point2::new(f64::from(size.1) - 1.0 - centre.y, centre.x),
        distortion: match distortion {
            Distortion::Radial([k1, k2, p1, p2, k3, k4, k5, k6]) => {
                Distortion::Radial([k1, k2, p2, -p1, k3, k4, k5, k6])
            }
            fisheye => fisheye,
        },
    };
    (0..quarter_turns(roll).0).fold(lens.clone(), |lens, _| turned(lens))
}

/// The robot whose camera takes the upright pictures, given its real camera's roll in radians.
pub fn upright_robot(robot: &RobotModel, roll: f64) -> RobotModel {
    let mut robot = robot.clone();
    robot.camera.lens = lens(&robot.camera.lens, roll);
    robot.vision.body = robot.vision.body.turned(quarter_turns(roll).0);
    robot
}

/// The picture that an upright camera would have taken. `upright_lens` is that of [`upright_robot`].
pub fn upright_picture(picture: &Arc<Picture>, upright_lens: &Lens, roll: f64) -> Arc<Picture> {
    let (quarters, rest) = quarter_turns(roll);
    if quarters == 0 && rest.abs() < NEGLIGIBLE {
        return picture.clone();
    }
    let upright = |plane: &Plane| match turned(plane, quarters) {
        Some(turned) if rest.abs() < NEGLIGIBLE => turned,
        turned => rotated(turned.as_ref().unwrap_or(plane), upright_lens, rest),
    };
    let YCbCr { luma, chroma, halvings: [across, down] } = picture.planes();
    let halvings = if quarters % 2 == 0 { [*across, *down] } else { [*down, *across] };
    Arc::new(Picture::from_planes(YCbCr { luma: upright(luma), chroma: chroma.each_ref().map(upright), halvings }))
}

/// `None` for no turn at all.
fn turned(source: &Plane, quarters: u8) -> Option<Plane> {
    let (width, height) = source.dimensions();
    let mut target = match quarters {
        0 => return None,
        2 => Plane::new(width, height),
        _ => Plane::new(height, width),
    };
    let result = match quarters {
        1 => imageops::rotate90_in(&**source, &mut target),
        2 => imageops::rotate180_in(&**source, &mut target),
        _ => imageops::rotate270_in(&**source, &mut target),
    };
    result.expect("the target has the turned size");
    Some(target)
}

fn rotated(source: &Plane, lens: &Lens, angle: f64) -> Plane {
    let lens = lens.scaled_to(source.dimensions());
    let aspect = lens.focal.x / lens.focal.y;
    let (across, down) = ((angle / 2.0).tan() * aspect, -angle.sin() / aspect);
    let [mut first, mut second] = [(); 2].map(|()| Plane::new(source.width(), source.height()));
    dispatch!(Level::new(), _ => {
        slide_rows(source, &mut first, |y| across * (y - lens.centre.y));
        slide_columns(&first, &mut second, |x| down * (x - lens.centre.x));
        slide_rows(&second, &mut first, |y| across * (y - lens.centre.y));
    });
    first
}

/// An offset as whole pixels and 256ths of one.
fn split(offset: f64) -> (isize, u16) {
    let steps = (offset * 256.0).round() as isize;
    (steps >> 8, (steps & 255) as u16)
}

#[inline(always)]
fn blend(near: u8, far: u8, share: u16) -> u8 {
    ((u16::from(near) * (256 - share) + u16::from(far) * share + 128) >> 8) as u8
}

/// Each pixel of row `y` comes from `offset(y)` pixels to its right.
#[inline(always)]
fn slide_rows(source: &Plane, target: &mut Plane, offset: impl Fn(f64) -> f64) {
    let width = source.width() as isize;
    let rows = source.chunks_exact(width as usize).zip(target.chunks_exact_mut(width as usize));
    for (y, (from, to)) in rows.enumerate() {
        let (whole, share) = split(offset(y as f64));
        let (start, end) = ((-whole).clamp(0, width) as usize, (width - 1 - whole).clamp(0, width) as usize);
        to[..start].fill(from[0]);
        to[end..].fill(from[from.len() - 1]);
        if start < end {
            let from = &from[start.wrapping_add_signed(whole)..];
            for (level, (&near, &far)) in to[start..end].iter_mut().zip(from.iter().zip(&from[1..])) {
                *level = blend(near, far, share);
            }
        }
    }
}

/// Each pixel of column `x` comes from `offset(x)` pixels below it.
#[inline(always)]
fn slide_columns(source: &Plane, target: &mut Plane, offset: impl Fn(f64) -> f64) {
    /// Pixels are blended this many at a time. What runs over into the next run is then written again.
    const BLOCK: usize = 16;
    let (stride, last) = (source.width() as usize, source.height() as isize - 1);
    let (wholes, shares): (Vec<isize>, Vec<u16>) = (0..stride).map(|x| split(offset(x as f64))).unzip();
    let runs: Vec<&[isize]> = wholes.chunk_by(|a, b| a == b).collect();
    for (y, to) in target.chunks_exact_mut(stride).enumerate() {
        let mut start = 0;
        for run in &runs {
            let row =
                |below: isize| &source.as_raw()[(y as isize + below).clamp(0, last) as usize * stride..][..stride];
            let (near, far, end) = (row(run[0]), row(run[0] + 1), start + run.len());
            while start < end && start + BLOCK <= stride {
                let (near, far, shares) = (&near[start..][..BLOCK], &far[start..][..BLOCK], &shares[start..][..BLOCK]);
                let mut block = [0; BLOCK];
                for at in 0..BLOCK {
                    block[at] = blend(near[at], far[at], shares[at]);
                }
                to[start..][..BLOCK].copy_from_slice(&block);
                start += BLOCK;
            }
            for x in start..end {
                to[x] = blend(near[x], far[x], shares[x]);
            }
            start = end;
        }
    }
}

#[cfg(test)]
mod tests {
    use image::RgbImage;
    use nalgebra::{Rotation3, Vector3};
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(48))]

        #[test]
        fn a_spot_lands_where_an_upright_camera_would_see_it(roll in -3.2..3.2f64, x in 25..55u32, y in 20..40u32) {
            let rolled = Lens { centre: Point2::new(41.0, 28.0), ..Lens::pinhole((80, 60), 1.2) };
            let spot = RgbImage::from_fn(80, 60, |column, row| image::Rgb([255 * u8::from((column, row) == (x, y)); 3]));
            let upright = lens(&rolled, roll);
            let turned = upright_picture(&Arc::new(Picture::from_rgb(spot)), &upright, roll).to_rgb();
            let weighed = turned.enumerate_pixels().map(|(x, y, level)| Vector3::new(x.into(), y.into(), 1.0) * f64::from(level[0]));
            let sum: Vector3<f64> = weighed.sum();
            let ray = Rotation3::from_axis_angle(&Vector3::z_axis(), roll) * rolled.ray(Point2::new(x.into(), y.into()));
            prop_assert!((sum.xy() / sum.z - upright.project(ray).unwrap().coords).norm() < 0.15);
        }
    }
}
