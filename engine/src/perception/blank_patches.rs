//! Patches where the floor's grain stops. A flat bag or a book of the floor's own colour ends no column and shows hardly
//! any parallax, but it hides the floor's texture. A sheet of paper does too, so a patch is only a suspect.
//!
//! They are found in the small picture, and kept in the odometry's frame until a picture shows their place without them.

use std::f64::consts::PI;

use nalgebra::Point2;

use super::Sight;
use super::floor::{COLUMNS, ROWS, column_x};
use super::motion::Grey;
use crate::primitives::geometry::{Point, Pose, Vector, position, unit};
use crate::primitives::{Camera, Reused, reused};

/// A floor has a grain if its brightness usually changes by this many levels from a pixel to the next two.
/// Shade lessens that, so each change is scaled to what it would be at a middling brightness.
const LEAST_GRAIN: f32 = 2.0;
const MIDDLING: f32 = 110.0;
const DARKEST: f32 = 30.0;
/// A blank pixel has less than this share of that, and is not so bright that glare has washed it out.
const BLANK_SHARE: f32 = 0.33;
const GLARE: f32 = 225.0;
/// The usual grain of a row is taken from at least this many pixels of floor.
const FEWEST_IN_A_ROW: usize = 24;
/// A patch has at least this many pixels, and measures between these many metres every way.
const FEWEST_PIXELS: usize = 30;
const SIZE: std::ops::Range<f64> = 0.17..1.0;
/// This share of the pixels within its outline are blank.
const LEAST_FILLED: f32 = 0.75;
/// This share of the floor so many pixels outside it has this many times its grain.
const GRAINY_SHARE: f32 = 0.85;
const OUTSIDE: usize = 4;
const GRAINIER: f32 = 3.2;
/// Beyond this many metres the grain is too fine to see.
const FARTHEST: f64 = 2.2;
/// A patch that does not show counts as gone only within this many.
const SURELY_SEEN: f64 = 1.4;
/// A patch is believed after so many sights, and counts no more than the most. Two sights this close are of one patch.
const SIGHTS_NEEDED: u8 = 3;
const MOST_SIGHTS: u8 = 6;
const SAME_PATCH: f64 = 0.3;
/// Patches are kept within this many metres, and no more than so many.
const KEPT_RANGE: f64 = 4.4;
const MOST_PATCHES: usize = 12;

struct Patch {
    centre: Point,
    outline: Vec<Point>,
    /// Whether the picture showed all of it.
    is_whole: bool,
    sights: u8,
}

#[derive(Default)]
pub(super) struct BlankPatches(Vec<Patch>);

impl BlankPatches {
    /// Takes in the small picture that a sight was found in, through a camera whose head was at `viewpoint`.
    pub fn add_picture(&mut self, grey: &Grey, sight: &Sight, camera: &Camera, viewpoint: &Pose) {
        let mut found = Grain::of(grey, sight, camera).patches(camera, viewpoint);
        let (width, height) = (f64::from(camera.lens.size.0), f64::from(camera.lens.size.1));
        let would_show = |spot: &Point| {
            let seen = viewpoint.inverse_transform_point(spot);
            let is_on_floor = |pixel: Point2<f64>| {
                (0.05..0.95).contains(&(pixel.x / width))
                    && (sight.floor[(pixel.x / width * COLUMNS as f64) as usize]..0.95 * height).contains(&pixel.y)
            };
            seen.coords.norm() < SURELY_SEEN
                && camera.pixel_of(nalgebra::Point3::new(seen.x, seen.y, 0.0)).is_some_and(is_on_floor)
        };
        self.0.retain_mut(|old| {
            let same = found.iter().position(|new| (new.centre - old.centre).norm() < SAME_PATCH);
            match same.map(|index| found.swap_remove(index)) {
                Some(new) if new.is_whole || !old.is_whole => {
                    *old = Patch { sights: (old.sights + 1).min(MOST_SIGHTS), ..new }
                }
                Some(_) => old.sights = (old.sights + 1).min(MOST_SIGHTS),
                None if old.sights < SIGHTS_NEEDED || old.outline.iter().all(would_show) => old.sights -= 1,
                None => {}
            }
            old.sights > 0 && (SAME_PATCH / 2.0..KEPT_RANGE).contains(&(old.centre - position(viewpoint)).norm())
        });
        self.0.append(&mut found);
        self.0.drain(..self.0.len().saturating_sub(MOST_PATCHES));
    }

    /// Spots round each patch that is believed, in view or not.
    pub fn spots(&self) -> Vec<Point> {
        self.0
            .iter()
            .filter(|patch| patch.sights >= SIGHTS_NEEDED)
            .flat_map(|patch| patch.outline.iter().copied())
            .collect()
    }
}

/// How much the brightness varies about each pixel of the near floor.
struct Grain {
    /// `None` off the floor.
    values: Reused<Vec<Option<f32>>>,
    is_blank: Reused<Vec<bool>>,
}

impl Grain {
    fn of(Grey(grey): &Grey, sight: &Sight, camera: &Camera) -> Self {
        let below = grey.iter().zip(&grey[1..]).zip(&grey[COLUMNS..]);
        let changes = Reused(reused::collected(below.map(|((here, right), below)| {
            ((right - here).abs() + (below - here).abs()) * MIDDLING / here.max(DARKEST)
        })));
        let mut values = Reused(reused::filled(None, COLUMNS * ROWS));
        let mut is_blank = Reused(reused::filled(false, COLUMNS * ROWS));
        let is_near = |&row: &usize| ground_at(camera, COLUMNS / 2, row).is_some_and(|spot| spot.x < FARTHEST);
        let scale = ROWS as f64 / f64::from(camera.lens.size.1);
        let mut usual = Vec::with_capacity(COLUMNS);
        for row in (1..ROWS - 1).rev().take_while(is_near) {
            let floor = (1..COLUMNS - 1).filter(|&column| sight.floor[column] * scale + 1.0 < row as f64);
            let cells = floor.map(|column| row * COLUMNS + column);
            usual.clear();
            for at in cells.clone() {
                usual.push((changes[at] + changes[at - 1] + changes[at - COLUMNS] + changes[at - COLUMNS - 1]) / 4.0);
                values[at] = usual.last().copied();
            }
            if usual.len() >= FEWEST_IN_A_ROW {
                // The upper middle, since a near patch can fill much of a row.
                let rank = 3 * usual.len() / 5;
                let usual = *usual.select_nth_unstable_by_key(rank, |grain| grain.to_bits()).1;
                for at in cells.filter(|_| usual > LEAST_GRAIN) {
                    is_blank[at] = values[at] < Some(BLANK_SHARE * usual) && grey[at] < GLARE;
                }
            }
        }
        Self { values, is_blank }
    }

    fn patches(mut self, camera: &Camera, viewpoint: &Pose) -> Vec<Patch> {
        let (mut patches, mut cells) = (Vec::new(), Vec::new());
        for start in 0..COLUMNS * ROWS {
            if !std::mem::take(&mut self.is_blank[start]) {
                continue;
            }
            cells.clear();
            cells.push(start);
            let mut done = 0;
            while let Some(&at) = cells.get(done) {
                cells.extend(
                    [at - 1, at + 1, at - COLUMNS, at + COLUMNS]
                        .into_iter()
                        .filter(|&next| std::mem::take(&mut self.is_blank[next])),
                );
                done += 1;
            }
            if cells.len() >= FEWEST_PIXELS {
                cells.sort_unstable();
                patches.extend(self.patch(&cells, camera, viewpoint));
            }
        }
        patches
    }

    /// The patch that some touching pixels make, if they make one. They are in order.
    fn patch(&self, cells: &[usize], camera: &Camera, viewpoint: &Pose) -> Option<Patch> {
        let lines = cells.chunk_by(|a, b| a / COLUMNS == b / COLUMNS);
        let lines: Vec<_> =
            lines.map(|line| (line[0] / COLUMNS, line[0] % COLUMNS, line[line.len() - 1] % COLUMNS)).collect();
        let (top, bottom) = (lines[0], lines[lines.len() - 1]);
        let rim = |by: usize| {
            let sides =
                lines.iter().flat_map(move |&(row, left, right)| [(left.wrapping_sub(by), row), (right + by, row)]);
            let end = |(_, left, right): (usize, usize, usize), row: usize| {
                (left..=right).step_by(2).map(move |column| (column, row))
            };
            sides.chain(end(top, top.0.wrapping_sub(by))).chain(end(bottom, bottom.0 + by))
        };
        let inner = cells.iter().filter_map(|&at| self.values[at]).sum::<f32>() / cells.len() as f32;
        let grain_at = |(column, row): (usize, usize)| {
            (column < COLUMNS && row < ROWS).then(|| self.values[row * COLUMNS + column])?
        };
        // What is not floor has no grain here, so a shoe or a corner of plain floor is no patch.
        let in_the_picture = rim(OUTSIDE).filter(|&(column, row)| (1..COLUMNS - 1).contains(&column) && row < ROWS - 1);
        let around: Vec<f32> = in_the_picture.map(|pixel| grain_at(pixel).unwrap_or(0.0)).collect();
        let grainy = around.iter().filter(|&&grain| grain > GRAINIER * inner).count();
        let filled = cells.len() as f32 / lines.iter().map(|(_, left, right)| right + 1 - left).sum::<usize>() as f32;

        let outline: Vec<Point> = rim(1).filter_map(|(column, row)| ground_at(camera, column, row)).collect();
        let centre = outline.iter().map(|spot| spot.coords).sum::<Vector>() / outline.len().max(1) as f64;
        let extent = |turn: u32| {
            let along = outline.iter().map(|spot| spot.coords.dot(&unit(f64::from(turn) * PI / 8.0)));
            along.clone().fold(f64::NEG_INFINITY, f64::max) - along.fold(f64::INFINITY, f64::min)
        };
        let is_patch = grainy as f32 > GRAINY_SHARE * around.len().max(rim(1).count() / 3) as f32
            && filled > LEAST_FILLED
            && (0..8).all(|turn| SIZE.contains(&extent(turn)));
        is_patch.then(|| Patch {
            centre: viewpoint * Point::from(centre),
            outline: outline.iter().map(|spot| viewpoint * spot).collect(),
            is_whole: rim(2).all(|pixel| grain_at(pixel).is_some()),
            sights: 1,
        })
    }
}

fn ground_at(camera: &Camera, column: usize, row: usize) -> Option<Point> {
    let (width, height) = camera.lens.size;
    camera.ground_at(Point2::new(column_x(column, width), (row as f64 + 0.5) * f64::from(height) / ROWS as f64 - 0.5))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::{Lens, Mount};

    /// The spots that are believed after some pictures, each of a floor with this much grain and perhaps a plain square.
    fn spots(pictures: &[(u32, bool)]) -> Vec<Point> {
        let mount = Mount { height: 0.55, pitch: 0.35, ..Mount::default() };
        let camera = Camera { lens: Lens::pinhole((128, 96), 1.4), mount };
        let (sight, mut patches) = (Sight { floor: vec![30.0; COLUMNS], ..Sight::default() }, BlankPatches::default());
        for &(grain, has_square) in pictures {
            let small = image::RgbImage::from_fn(128, 96, |x, y| {
                let is_plain = has_square && (52..76).contains(&x) && (60..76).contains(&y);
                image::Rgb([100 + if is_plain { grain / 2 } else { (x * 7 + y * 13 + x * y) % grain } as u8; 3])
            });
            patches.add_picture(&Grey::of(&small), &sight, &camera, &Pose::identity());
        }
        patches.spots()
    }

    #[test]
    fn a_plain_square_in_a_grainy_floor_is_a_patch_until_it_is_seen_to_have_gone() {
        let found = spots(&[(17, true); 3]);
        assert!(
            found.len() > 20 && found.iter().all(|spot| (0.55..1.1).contains(&spot.x) && spot.y.abs() < 0.22),
            "{found:?}"
        );
        assert_eq!(spots(&[(17, true), (17, true), (17, true), (17, false)]), []);
        assert_eq!(spots(&[(17, false); 3]), []);
        assert_eq!(spots(&[(2, true); 3]), []);
    }
}
