//! Finds spots that can be followed: those whose brightness changes in every direction (Shi and Tomasi).

use std::ops::Range;

use nalgebra::Point2;

use super::pyramid::Plane;

/// Gradients are summed over blocks of this side. A corner's window is two blocks each way, as large as its patch.
pub const BLOCK: usize = 4;
/// The least mean squared gradient in a corner's weakest direction, in grey levels a pixel. Noise gives about 0.1.
const FAINTEST: f32 = 0.45;
/// Its weakest direction must have this share of its strongest, or it is an edge, along which a patch would slide.
const LEAST_ROUNDNESS: f32 = 0.04;

/// The strongest corner among some blocks, given by their columns and rows.
pub fn strongest(plane: &Plane, columns: Range<usize>, rows: Range<usize>) -> Option<Point2<f32>> {
    // The outermost blocks are left out, so that a patch has room to move.
    let columns = columns.start.max(1)..columns.end.min(plane.width / BLOCK - 1);
    let rows = rows.start.max(1)..rows.end.min(plane.height / BLOCK - 1);
    let (mut best, mut above, mut here) = (None::<(f32, Point2<f32>)>, Vec::new(), Vec::new());
    for row in rows {
        here.clear();
        here.extend(columns.clone().map(|column| gradient_products(plane, column, row)));
        for (index, (upper, lower)) in above.windows(2).zip(here.windows(2)).enumerate() {
            let (upper, lower): (&[[f32; 3]], &[[f32; 3]]) = (upper, lower);
            let window = |n: usize| (upper[0][n] + upper[1][n] + lower[0][n] + lower[1][n]) / 256.0;
            let (xx, xy, yy) = (window(0), window(1), window(2));
            let (mean, half_gap) = ((xx + yy) / 2.0, ((xx - yy).powi(2) / 4.0 + xy * xy).sqrt());
            let weakest = mean - half_gap;
            if weakest > best.map_or(FAINTEST, |best| best.0).max(LEAST_ROUNDNESS * (mean + half_gap)) {
                let centre = [columns.start + index + 1, row].map(|block| (block * BLOCK) as f32 - 0.5);
                best = Some((weakest, centre.into()));
            }
        }
        std::mem::swap(&mut above, &mut here);
    }
    best.map(|(_, corner)| corner)
}

/// A block's sums of gx gx, gx gy and gy gy, where each gradient is taken over two pixels.
fn gradient_products(plane: &Plane, column: usize, row: usize) -> [f32; 3] {
    let mut sums = [[0.0; BLOCK]; 3];
    for y in row * BLOCK..(row + 1) * BLOCK {
        let run = |start: usize| &plane.values[start..][..BLOCK];
        let start = y * plane.width + column * BLOCK;
        let (left, right, up, down) =
            (run(start - 1), run(start + 1), run(start - plane.width), run(start + plane.width));
        for x in 0..BLOCK {
            let (across, downward) = (right[x] - left[x], down[x] - up[x]);
            sums[0][x] += across * across;
            sums[1][x] += across * downward;
            sums[2][x] += downward * downward;
        }
    }
    let total = |[a, b, c, d]: [f32; BLOCK]| (a + c) + (b + d);
    [total(sums[0]), total(sums[1]), total(sums[2])]
}
