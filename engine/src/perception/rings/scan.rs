//! Proposes rings. Any line through a ring's hole crosses ink, paper and as much ink again, whatever the ring's size
//! and slant, so rows are searched for that pattern and three other directions must then agree. Units are pixels.

use fearless_simd::{Level, dispatch};
use image::GrayImage;
use nalgebra::{Matrix2, Point2, Vector2};

use super::line_edges::{Edge, LineReader, SPAN};

/// The smallest ring's hole is four pixels high.
const ROW_STEP: usize = 2;
/// Each smaller copy of a picture has sides this many times shorter, down to so many pixels.
const SHRINKAGE: usize = 4;
const LEAST_SIDE: usize = 32;
/// An edge weaker than this share of a ring's first is glare, or the ringing that a camera's sharpening leaves.
const MINOR_EDGE: f32 = 0.35;
/// The most edges, minor ones included, that follow the first across one ring.
const MOST_EDGES: usize = 12;
/// Blur greys a thin ring, but never to more than this share of the paper around it.
const MOST_BLURRED_INK: f32 = 0.8;
/// The least width of a ring, in pixels, along any line.
const LEAST_WIDTH: f32 = 5.0;
/// Lines through a proposal reach this many of its widths to each side: enough for a ring turned 75 degrees.
const CHECK_REACH: f32 = 2.5;

/// Roughly where a ring may be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outline {
    pub centre: Point2<f64>,
    /// The outer edge is where `offset' * form * offset` is 1.
    pub form: Matrix2<f64>,
    pub ratio: f64,
    /// How far perspective has moved the hole from the centre.
    pub hole_shift: Vector2<f64>,
}

/// Where a line crosses something like a ring.
#[derive(Clone, Copy, Debug)]
struct Crossing {
    middle: f32,
    outer: f32,
    inner: f32,
    hole_shift: f32,
}

impl Outline {
    fn holds(&self, spot: Point2<f64>) -> bool {
        (spot - self.centre).dot(&(self.form * (spot - self.centre))) < 1.0
    }
}

/// Everything that might be a ring. A large one's edges may be too blurred or too faint to show from one pixel to the
/// next, so smaller copies of the picture are searched too.
pub(super) fn outlines(luma: &GrayImage) -> Vec<Outline> {
    let mut found = sharp_outlines(luma);
    if luma.width().min(luma.height()) as usize >= SHRINKAGE * LEAST_SIDE {
        let scale = SHRINKAGE as f64;
        for small in outlines(&dispatch!(Level::new(), _ => shrunk(luma))) {
            let centre = small.centre.map(|at| (at + 0.5) * scale - 0.5);
            if !found.iter().any(|known| known.holds(centre)) {
                let (form, hole_shift) = (small.form / (scale * scale), small.hole_shift * scale);
                found.push(Outline { centre, form, hole_shift, ..small });
            }
        }
    }
    found
}

/// Each pixel is the mean of a square of [`SHRINKAGE`] by as many.
#[inline(always)]
fn shrunk(luma: &GrayImage) -> GrayImage {
    let width = luma.width() as usize;
    let mut small = GrayImage::new(luma.width() / SHRINKAGE as u32, luma.height() / SHRINKAGE as u32);
    let mut sums = vec![0_u16; width];
    for (line, rows) in small.chunks_exact_mut(width / SHRINKAGE).zip(luma.chunks_exact(SHRINKAGE * width)) {
        sums.fill(0);
        for row in rows.chunks_exact(width) {
            for (sum, &level) in sums.iter_mut().zip(row) {
                *sum += u16::from(level);
            }
        }
        for (level, sums) in line.iter_mut().zip(sums.as_chunks::<SHRINKAGE>().0) {
            *level = (sums.iter().sum::<u16>() / (SHRINKAGE * SHRINKAGE) as u16) as u8;
        }
    }
    small
}

/// Those whose edges are a few pixels wide, from the top down.
fn sharp_outlines(luma: &GrayImage) -> Vec<Outline> {
    let (mut rows, mut checker) = (LineReader::default(), Checker::default());
    let mut found: Vec<Outline> = Vec::new();
    let mut passed = 0;
    for (y, row) in luma.chunks_exact(luma.width() as usize).enumerate().step_by(ROW_STEP) {
        for crossing in rows.crossings(row) {
            let spot = Point2::new(f64::from(crossing.middle), y as f64);
            if !found[passed..].iter().any(|known| known.holds(spot)) {
                found.extend(checker.outline(luma, spot.cast(), crossing.outer));
            }
        }
        let is_above =
            |known: &&Outline| (y as f64 - known.centre.y).max(0.0).powi(2) * known.form.determinant() > known.form.m11;
        passed += found[passed..].iter().take_while(is_above).count();
    }
    found
}

impl LineReader {
    fn crossings<'a>(&'a mut self, line: &'a [u8]) -> impl Iterator<Item = Crossing> + 'a {
        let edges = self.edges_of(line);
        edges.iter().enumerate().filter(|(_, edge)| !edge.brightens).filter_map(move |(index, first)| {
            let is_major = |edge: &&Edge| edge.strength >= MINOR_EDGE * first.strength;
            let mut later = edges[index + 1..].iter().take(MOST_EDGES).filter(is_major);
            let mut next =
                |brightens: bool| later.next().filter(|edge| edge.brightens == brightens).map(|edge| edge.at);
            let (start, hole_start, hole_end, end) = (first.at, next(true)?, next(false)?, next(true)?);
            let (first, second, outer) = (hole_start - start, end - hole_end, end - start);
            let inner = hole_end - hole_start;
            let is_even = (first - second).abs() <= 1.0 + 0.3 * (first + second);
            if !is_even || outer < LEAST_WIDTH || inner < 0.15 * outer || inner > 0.85 * outer {
                return None;
            }
            let level = |at: f32| f32::from(line[((at + 0.5).max(0.0) as usize).min(line.len() - 1)]);
            let ink = level(start.midpoint(hole_start)).max(level(hole_end.midpoint(end)));
            let (middle, hole) = (start.midpoint(end), hole_start.midpoint(hole_end));
            (ink <= MOST_BLURRED_INK * level(hole)).then_some(Crossing {
                middle,
                outer,
                inner,
                hole_shift: hole - middle,
            })
        })
    }
}

/// Working space for reading lines in any direction.
#[derive(Default)]
struct Checker {
    reader: LineReader,
    line: Vec<u8>,
}

impl Checker {
    /// The ring whose hole holds `spot`, where a row crossed `width` pixels of it.
    fn outline(&mut self, luma: &GrayImage, spot: Point2<f32>, width: f32) -> Option<Outline> {
        let mut centre = spot;
        let mut cross = |step: Vector2<i32>| {
            let (moved, crossing) = self.cross(luma, centre, step, (CHECK_REACH * width) as i32)?;
            centre = moved;
            Some(crossing)
        };
        // Each line moves the centre to the middle of its chord, so the first two only find the centre.
        cross(Vector2::y())?;
        cross(Vector2::x())?;
        let crossings =
            [cross(Vector2::new(1, 1))?, cross(Vector2::new(1, -1))?, cross(Vector2::y())?, cross(Vector2::x())?];
        let [falling, rising, down, across] = crossings.map(|crossing| f64::from(2.0 / crossing.outer).powi(2));
        let ratios = crossings.map(|crossing| f64::from(crossing.inner / crossing.outer));
        let ratio = ratios.iter().sum::<f64>() / 4.0;
        // Three widths fix an ellipse, so the fourth tests it. A square gives 0.5 here, and an ellipse 1.
        let roundness = (falling + rising) / (2.0 * (across + down));
        let form = Matrix2::new(across, (falling - rising) / 4.0, (falling - rising) / 4.0, down);
        let hole_shift = Vector2::new(crossings[3].hole_shift, crossings[2].hole_shift).cast();
        let is_even = ratios.iter().all(|each| (each - ratio).abs() < 0.15);
        (is_even && (0.72..1.35).contains(&roundness) && form.determinant() > 0.0).then(|| Outline {
            centre: centre.cast(),
            form,
            ratio,
            hole_shift,
        })
    }

    /// The crossing whose hole holds `centre`, measured in steps, and its middle.
    fn cross(
        &mut self,
        luma: &GrayImage,
        centre: Point2<f32>,
        step: Vector2<i32>,
        reach: i32,
    ) -> Option<(Point2<f32>, Crossing)> {
        let origin = centre.map(|value| (value + 0.5) as i32);
        let (width, height) = (luma.width() as i32, luma.height() as i32);
        let (levels, last) = (luma.as_raw().as_slice(), Point2::new(width - 1, height - 1));
        // Past the picture's edge the last pixel repeats, which makes no edges. So a level or upright line stops soon after.
        let room = |at: i32, last: i32| [at, last - at].map(|room| reach.min(room.max(0) + 2 * SPAN as i32));
        let [behind, ahead] = match (step.x, step.y) {
            (0, _) => room(origin.y, last.y),
            (_, 0) => room(origin.x, last.x),
            _ => [reach; 2],
        };
        self.line.resize((behind + ahead + 1) as usize, 0);
        let (mut x, mut y) = (origin.x - step.x * behind, origin.y - step.y * behind);
        for level in &mut self.line {
            *level = levels[(y.min(last.y).max(0) * width + x.min(last.x).max(0)) as usize];
            x += step.x;
            y += step.y;
        }
        let holds_centre = |crossing: &Crossing| (crossing.middle - behind as f32).abs() <= crossing.inner / 2.0;
        let crossing = self.reader.crossings(&self.line).find(holds_centre)?;
        let step = step.cast::<f32>();
        let middle = origin.cast::<f32>() + step * (crossing.middle - behind as f32);
        Some((centre + step * ((middle - centre).dot(&step) / step.norm_squared()), crossing))
    }
}
