//! The straight edges of a picture, from which the building's directions are read.
//!
//! Ridges of the brightness gradient are followed through a small copy of the picture and split where they bend
//! (Douglas and Peucker), and a line is fitted to each piece. The lens then makes its ends rays in the camera's frame.

use std::cell::RefCell;

use fearless_simd::{Level, dispatch};
use image::GrayImage;
use nalgebra::{Point2, Vector3};

use crate::primitives::Lens;

/// The small copy's longer side, roughly. Averaging down to it costs little accuracy and removes most noise.
const WORKING_SIDE: usize = 320;
/// Sobel's response, in the small copy's quarter levels, to a step of five grey levels.
const FAINTEST_EDGE: i16 = 80;
/// In the small copy's pixels. Shorter edges are mostly texture.
const SHORTEST: usize = 10;
/// An edge that strays this many of those pixels from its chord is two edges.
const BEND: f32 = 0.8;
/// Only the longest are kept, which bounds the work of whatever reads them.
const MOST_SEGMENTS: usize = 192;
/// What an edge that lies on the floor counts for. Planks, rugs and sunlight are often askew to the walls.
const FLOOR_WEIGHT: f64 = 0.08;
/// Since a short one then counts for next to nothing, the floor is searched this many times more sparsely.
const FLOOR_SPARSENESS: usize = 4;
/// An edge lies on the floor if it is this many of the small copy's pixels inside the boundary.
const FLOOR_MARGIN: f64 = 4.0;

/// A straight edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    /// The unit rays to its ends.
    pub ends: [Vector3<f64>; 2],
    /// The unit ray to its middle.
    pub middle: Vector3<f64>,
    /// The unit normal of the plane through it and the lens. It is square to the edge's direction in space.
    pub normal: Vector3<f64>,
    /// In pixels, were the picture about 320 along its longer side.
    pub length: f64,
    /// From 0 to 1: how far it can be trusted to follow the building.
    pub weight: f64,
}

/// Planes of the small copy's size, which are kept from one picture to the next.
#[derive(Default)]
struct Workspace {
    small: Vec<i16>,
    gradients: [Vec<i16>; 2],
    marks: Vec<u8>,
}

/// The straight edges of a picture, best first. `floor` is as in [`super::Sight::floor`], or empty if it is not known.
pub fn find(luma: &GrayImage, floor: &[f64], lens: &Lens) -> Vec<Segment> {
    let factor = ((luma.width().max(luma.height()) as usize + WORKING_SIDE / 2) / WORKING_SIDE).max(1);
    let (width, height) = (luma.width() as usize / factor, luma.height() as usize / factor);
    if width.min(height) < SHORTEST {
        return Vec::new();
    }
    thread_local!(static WORKSPACE: RefCell<Workspace> = RefCell::default());
    let floor_top = |x: usize| floor.get(x * floor.len() / width).map(|row| row / factor as f64 + FLOOR_MARGIN);
    let floor_tops: Vec<usize> = (0..width).map(|x| floor_top(x).map_or(height, |row| row as usize)).collect();
    let mut lines = Vec::new();
    WORKSPACE.with_borrow_mut(|Workspace { small, gradients: [across, down], marks }| {
        [&mut *small, across, down].into_iter().for_each(|plane| plane.resize(width * height, 0));
        marks.resize(width * height, 0);
        dispatch!(Level::new(), _ => {
            shrink(luma, factor, small);
            sobel(small, width, 1, width, across);
            sobel(small, width, width, 1, down);
        });
        let mut ridges = Ridges::new(across, down, marks, 1, width);
        ridges.trace(|y, x| y > floor_tops[x], |ends| lines.push(ends));
        let mut ridges = Ridges::new(down, across, marks, width, 1);
        ridges.trace(|x, y| y > floor_tops[x], |ends| lines.push(ends.map(|end| end.yx())));
    });
    let in_picture = |end: Point2<f32>| end.map(|at| (f64::from(at) + 0.5) * factor as f64 - 0.5);
    let weighed = |line: [Point2<f32>; 2]| {
        let [a, b] = line.map(in_picture);
        let middle = nalgebra::center(&a, &b);
        let boundary = floor.get((middle.x / f64::from(luma.width()) * floor.len() as f64) as usize);
        let on_floor = boundary.is_some_and(|row| middle.y > row + FLOOR_MARGIN * factor as f64);
        ([a, b], (b - a).norm() / factor as f64, if on_floor { FLOOR_WEIGHT } else { 1.0 })
    };
    let mut lines: Vec<_> = lines.into_iter().map(weighed).collect();
    lines.sort_by_cached_key(|(_, length, weight)| std::cmp::Reverse((length * weight.sqrt()).to_bits()));
    lines.truncate(MOST_SEGMENTS);
    let rays = lens.rays(&lines.iter().flat_map(|line| line.0).collect::<Vec<_>>());
    let segment = |(&[a, b], (_, length, weight)): (&[Vector3<f64>; 2], _)| {
        let normal = a.cross(&b).try_normalize(1e-9).filter(|normal| normal.sum().is_finite())?;
        Some(Segment { ends: [a, b], middle: (a + b).try_normalize(1e-9)?, normal, length, weight })
    };
    rays.as_chunks().0.iter().zip(lines).filter_map(segment).collect()
}

/// The mean of each square of pixels, in quarters of a grey level.
#[inline(always)]
fn shrink(luma: &GrayImage, factor: usize, small: &mut [i16]) {
    let (stride, share) = (luma.width() as usize, 4.0 / (factor * factor) as f32);
    let mut sums = vec![0_u32; if factor > 2 { stride } else { 0 }];
    for (line, rows) in small.chunks_exact_mut(stride / factor).zip(luma.chunks_exact(stride * factor)) {
        // The usual sizes are in forms that the compiler turns into vector instructions.
        if factor == 1 {
            line.iter_mut().zip(rows).for_each(|(mean, &level)| *mean = 4 * i16::from(level));
        } else if factor == 2 {
            let sum = |pair: &[u8; 2]| ((u16::from_le_bytes(*pair) & 255) + (u16::from_le_bytes(*pair) >> 8)) as i16;
            let pairs = rows[..stride].as_chunks().0.iter().zip(rows[stride..].as_chunks().0);
            for (mean, (upper, lower)) in line.iter_mut().zip(pairs) {
                *mean = sum(upper) + sum(lower);
            }
        } else {
            sums.fill(0);
            for row in rows.chunks_exact(stride) {
                sums.iter_mut().zip(row).for_each(|(sum, &level)| *sum += u32::from(level));
            }
            for (mean, sums) in line.iter_mut().zip(sums.chunks_exact(factor)) {
                *mean = (sums.iter().sum::<u32>() as f32 * share) as i16;
            }
        }
    }
}

/// Sobel's gradient, which is zero on the border. `across` and `along` are the steps in memory across and along the edges
/// that it responds to.
#[inline(always)]
fn sobel(small: &[i16], width: usize, across: usize, along: usize, gradient: &mut [i16]) {
    let count = small.len() - 2 * (width + 1);
    let shifted =
        |steps_across: usize, steps_along: usize| &small[steps_across * across + steps_along * along..][..count];
    let (before, after) =
        ([shifted(0, 0), shifted(0, 1), shifted(0, 2)], [shifted(2, 0), shifted(2, 1), shifted(2, 2)]);
    gradient[..width].fill(0);
    gradient[small.len() - width..].fill(0);
    let inner = &mut gradient[width + 1..][..count];
    for at in 0..count {
        inner[at] =
            (after[0][at] - before[0][at]) + 2 * (after[1][at] - before[1][at]) + (after[2][at] - before[2][at]);
    }
    for row in gradient.chunks_exact_mut(width) {
        (row[0], row[width - 1]) = (0, 0);
    }
}

/// 1 where a gradient peaks on a rising edge, and 2 on a falling one. `across` is the step in memory across the edges.
#[inline(always)]
fn mark(gradient: &[i16], other: &[i16], across: usize, marks: &mut [u8]) {
    let count = gradient.len() - 2 * across;
    marks[..across].fill(0);
    marks[across + count..].fill(0);
    let (before, here, after) = (&gradient[..count], &gradient[across..][..count], &gradient[2 * across..][..count]);
    let (inner, other) = (&mut marks[across..][..count], &other[across..][..count]);
    for at in 0..count {
        let (before, here, after) = (before[at], here[at], after[at]);
        // The two axes overlap, so that a diagonal edge is whole in both.
        let counts = (here.abs() >= FAINTEST_EDGE) & (3 * here.abs() >= 2 * other[at].abs());
        let rising = (here > 0) & (here > before) & (here >= after);
        let falling = (here < 0) & (here < before) & (here <= after);
        inner[at] = u8::from(counts & rising) + 2 * u8::from(counts & falling);
    }
}

/// The edges that run roughly along one axis of the picture. Their points are (across, along).
struct Ridges<'a> {
    gradient: &'a [i16],
    /// 1 on a rising edge and 2 on a falling one, until it has been followed.
    marks: &'a mut [u8],
    /// The steps in memory across and along the edges.
    across: usize,
    along: usize,
}

impl<'a> Ridges<'a> {
    fn new(gradient: &'a [i16], other: &[i16], marks: &'a mut [u8], across: usize, along: usize) -> Self {
        dispatch!(Level::new(), _ => mark(gradient, other, across, marks));
        Self { gradient, marks, across, along }
    }

    /// Reports the ends of each straight piece. `is_floor` is asked about a line and a place in it.
    fn trace(&mut self, is_floor: impl Fn(usize, usize) -> bool, mut found: impl FnMut([Point2<f32>; 2])) {
        let (width, mut offsets) = (self.across.max(self.along), Vec::new());
        // An edge long enough to keep crosses one of these lines, so the rest need no search.
        let (lines, breadth) =
            if self.across == 1 { (self.marks.len() / width, width) } else { (width, self.marks.len() / width) };
        // The edge's place in each line, and the places in one line that have marks.
        let (mut places, mut starts) = (vec![0; lines], vec![0; breadth]);
        for line in (SHORTEST / 2..lines).step_by(SHORTEST) {
            // Gathered without a branch, which would be guessed wrongly at every mark.
            let (mut count, seeks_floor) = (0, line / SHORTEST % FLOOR_SPARSENESS == 1);
            for place in 0..breadth {
                starts[count] = place;
                let is_sought = seeks_floor | !is_floor(line, place);
                count += usize::from(is_sought & (self.marks[line * self.along + place * self.across] != 0));
            }
            for &place in &starts[..count] {
                let mark = std::mem::take(&mut self.marks[line * self.along + place * self.across]);
                places[line] = place;
                let (first, last) = (self.follow(line, -1, mark, &mut places), self.follow(line, 1, mark, &mut places));
                if last + 1 - first >= SHORTEST {
                    offsets.clear();
                    offsets.extend((first..last + 1).map(|line| self.peak(line, places[line])));
                    split(&offsets, first, &mut found);
                }
            }
        }
    }

    /// Follows an edge one way from a line, and gives the last line that it reaches.
    /// Marks are never on the border, so the neighbours of one are always in the picture.
    #[inline(always)]
    fn follow(&mut self, mut line: usize, step: isize, mark: u8, places: &mut [usize]) -> usize {
        let mut place = places[line];
        loop {
            let next = line.wrapping_add_signed(step);
            let at = next * self.along + place * self.across;
            let (ahead, before, after) =
                (self.marks[at] == mark, self.marks[at - self.across] == mark, self.marks[at + self.across] == mark);
            if !(ahead | before | after) {
                return line;
            }
            place = place + usize::from(!ahead & !before) - usize::from(!ahead & before);
            self.marks[next * self.along + place * self.across] = 0;
            (line, places[next]) = (next, place);
        }
    }

    /// The top of the parabola through a ridge's three gradients.
    #[inline(always)]
    fn peak(&self, line: usize, place: usize) -> f32 {
        let at = line * self.along + place * self.across;
        let gradient = |at: usize| f32::from(self.gradient[at]);
        let (before, here, after) = (gradient(at - self.across), gradient(at), gradient(at + self.across));
        place as i32 as f32 + 0.5 * (before - after) / (before - 2.0 * here + after)
    }
}

/// Reports the straight pieces of an edge that has one offset for each line from `first` on.
fn split(mut offsets: &[f32], mut first: usize, found: &mut impl FnMut([Point2<f32>; 2])) {
    while offsets.len() >= SHORTEST {
        let last = offsets.len() - 1;
        let slope = (offsets[last] - offsets[0]) / last as f32;
        // The bits of numbers that are not negative are in their order, and whole numbers are compared many at a time.
        let stray_at = |(at, offset): (i32, &f32)| (offset - offsets[0] - slope * at as f32).abs().to_bits();
        let strays = (0..offsets.len() as i32).zip(offsets).map(stray_at);
        let stray = f32::from_bits(strays.clone().fold(0, u32::max));
        if stray <= BEND * (1.0 + slope * slope).sqrt() {
            // A steeper piece belongs to the other axis.
            if slope.abs() <= 1.02 {
                // The ends are pulled aside by whatever the edge runs into.
                found(fit(&offsets[1..last], first + 1));
            }
            return;
        }
        let corner = strays.take_while(|&bits| bits != stray.to_bits()).count();
        split(&offsets[..corner], first, found);
        offsets = &offsets[corner + 1..];
        first = first + corner + 1;
    }
}

/// The least-squares line, one step longer at each end.
fn fit(offsets: &[f32], first: usize) -> [Point2<f32>; 2] {
    let count = offsets.len() as f32;
    let (middle, mean) = ((count - 1.0) / 2.0, offsets.iter().sum::<f32>() / count);
    let moment: f32 =
        offsets.iter().enumerate().map(|(at, offset)| (at as i32 as f32 - middle) * (offset - mean)).sum();
    let slope = moment * 12.0 / (count * (count * count - 1.0));
    [-middle - 1.0, middle + 1.0].map(|along| Point2::new(mean + slope * along, first as f32 + middle + along))
}
