//! Finds a chessboard's inner corners, whatever its size. Pixels.
//!
//! Corners are found by Bennett and Lasenby's ChESS response, and a lattice is grown from one square of them.
//! Calibration needs only their order, so neither the count of squares nor their size has to be given.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use docent_engine::primitives::Picture;
use docent_engine::primitives::geometry::least_by;
use image::imageops;
use nalgebra::{Matrix2, Point2, Vector2};

/// Corners are looked for at this width or less, and then at half of that.
const SEARCH_WIDTH: u32 = 1000;
/// Of the circle that is sampled round a corner.
const RADIUS: f64 = 4.5;
/// Grey levels: of the response, and across the edge between two squares.
const LEAST_RESPONSE: f64 = 60.0;
const LEAST_CONTRAST: f64 = 20.0;
const MOST_CANDIDATES: usize = 1500;
const SEEDS: usize = 60;
/// A corner is where the lattice expects it to within this share of a square.
const SLACK: f64 = 0.3;
/// The fewest corners along each side.
const LEAST_SIDE: usize = 4;

/// One picture's corners: each one's column and row on the board, and its pixel.
pub type Board = Vec<(Point2<f64>, Point2<f64>)>;
type Lattice = BTreeMap<[i32; 2], Point2<f64>>;

struct Grey(image::GrayImage);

/// The largest chessboard in a picture.
pub fn find(picture: &Picture) -> Option<Board> {
    let (full, (width, height)) = (Grey(imageops::grayscale(&picture.to_rgb())), picture.size());
    let at_scale = |shrink: u32| {
        let size = Some((width / shrink, height / shrink)).filter(|size| size.0.min(size.1) > 32)?;
        let small = Grey(imageops::blur(&imageops::grayscale(&picture.resized(size)), 0.8));
        let corners = small.candidates();
        let lattice =
            corners.iter().take(SEEDS).filter_map(|&seed| small.grow(&corners, seed)).max_by_key(Lattice::len)?;
        let scale = Vector2::new(f64::from(width) / f64::from(size.0), f64::from(height) / f64::from(size.1));
        let place = |(&[column, row], at): (&[i32; 2], &Point2<f64>)| {
            let beside = [[column + 1, row], [column - 1, row], [column, row + 1], [column, row - 1]];
            let square =
                beside.iter().filter_map(|key| Some((lattice.get(key)? - at).norm())).fold(f64::INFINITY, f64::min);
            let rough = at.coords.add_scalar(0.5).component_mul(&scale).add_scalar(-0.5);
            (
                Point2::new(column.into(), row.into()),
                full.refine(rough.into(), (0.3 * square).clamp(3.0, 9.0) * scale.x),
            )
        };
        Some(lattice.iter().map(place).collect::<Board>())
    };
    let shrink = width.div_ceil(SEARCH_WIDTH);
    [2 * shrink, shrink].into_iter().filter_map(at_scale).max_by_key(Vec::len)
}

impl Grey {
    fn at(&self, spot: Point2<f64>) -> f64 {
        let (right, bottom) = (f64::from(self.0.width() - 1), f64::from(self.0.height() - 1));
        let level =
            |x: f64, y: f64| f64::from(self.0.get_pixel(x.clamp(0.0, right) as u32, y.clamp(0.0, bottom) as u32).0[0]);
        let (x, y) = (spot.x.floor(), spot.y.floor());
        let along = |y: f64| level(x, y) + (level(x + 1.0, y) - level(x, y)) * (spot.x - x);
        along(y) + (along(y + 1.0) - along(y)) * (spot.y - y)
    }

    /// The spots that look like a meeting of four squares, strongest first.
    fn candidates(&self) -> Vec<Point2<f64>> {
        let (width, height, pixels) = (self.0.width() as usize, self.0.height() as usize, self.0.as_raw());
        let circle: [isize; 16] = std::array::from_fn(|step| {
            let (sin, cos) = (step as f64 * TAU / 16.0).sin_cos();
            (RADIUS * sin).round() as isize * width as isize + (RADIUS * cos).round() as isize
        });
        let response = |index: usize| {
            let ring = circle.map(|offset| f64::from(pixels[index.wrapping_add_signed(offset)]));
            let crossed: f64 = (0..4).map(|n| (ring[n] + ring[n + 8] - ring[n + 4] - ring[n + 12]).abs()).sum();
            let lopsided: f64 = (0..8).map(|n| (ring[n] - ring[n + 8]).abs()).sum();
            crossed - lopsided - (ring.iter().sum::<f64>() - 16.0 * f64::from(pixels[index])).abs() / 2.0
        };
        let inner = (6..height - 6).flat_map(|y| (6..width - 6).map(move |x| (x, y)));
        let mut strong: Vec<_> = inner
            .map(|(x, y)| (response(y * width + x), Point2::new(x as f64, y as f64)))
            .filter(|found| found.0 > LEAST_RESPONSE)
            .collect();
        strong.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut peaks: Vec<Point2<f64>> = Vec::new();
        for (_, at) in strong.into_iter().take(20 * MOST_CANDIDATES) {
            if peaks.len() < MOST_CANDIDATES && peaks.iter().all(|peak| (peak - at).norm() > RADIUS) {
                peaks.push(at);
            }
        }
        peaks.into_iter().map(|peak| self.refine(peak, 3.0)).collect()
    }

    /// Near a corner, every slope is square to the line from the corner (Förstner).
    fn refine(&self, rough: Point2<f64>, reach: f64) -> Point2<f64> {
        let (mut corner, steps) = (rough, reach.ceil() as i32);
        for _ in 0..6 {
            let (mut normal, mut pull) = (Matrix2::zeros(), Vector2::zeros());
            for offset in
                (-steps..=steps).flat_map(|y| (-steps..=steps).map(move |x| Vector2::new(f64::from(x), f64::from(y))))
            {
                let across = |step: Vector2<f64>| self.at(corner + offset + step) - self.at(corner + offset - step);
                let slope = Vector2::new(across(Vector2::x()), across(Vector2::y()));
                let weight = slope * slope.transpose() * (-offset.norm_squared() / (reach * reach)).exp();
                normal += weight;
                pull += weight * offset;
            }
            corner += normal.try_inverse().map_or(Vector2::zeros(), |inverse| inverse * pull);
        }
        if (corner - rough).norm() < reach { corner } else { rough }
    }

    /// Whether one square's edge runs from corner to corner: dark on one side all along, and light on the other.
    fn is_edge(&self, from: Point2<f64>, to: Point2<f64>) -> bool {
        let aside = Vector2::new(from.y - to.y, to.x - from.x) * 0.2;
        let steps = [0.25, 0.5, 0.75]
            .map(|share| self.at(from.lerp(&to, share) + aside) - self.at(from.lerp(&to, share) - aside));
        steps.iter().all(|&step| step > LEAST_CONTRAST) || steps.iter().all(|&step| step < -LEAST_CONTRAST)
    }

    fn grow(&self, corners: &[Point2<f64>], seed: Point2<f64>) -> Option<Lattice> {
        let mut near = corners.to_vec();
        near.sort_by(|a, b| (a - seed).norm().total_cmp(&(b - seed).norm()));
        let mut joined = near.into_iter().skip(1).take(8).filter(|&corner| self.is_edge(seed, corner));
        let first = joined.next()?;
        let second = joined.find(|corner| (first - seed).normalize().perp(&(corner - seed).normalize()) > 0.5)?;
        let mut lattice = Lattice::from([([0, 0], seed), ([1, 0], first), ([0, 1], second)]);
        loop {
            let count = lattice.len();
            for ([column, row], from) in lattice.clone() {
                for [across, down] in [[1, 0], [0, 1], [-1, 0], [0, -1]] {
                    let at = |along: i32, aside: i32| {
                        lattice
                            .get(&[column + along * across + aside * down, row + along * down + aside * across])
                            .copied()
                    };
                    // The next step is like the last in this line, or else like the one in the line beside it.
                    let step = at(-1, 0)
                        .map(|before| from - before)
                        .or_else(|| [1, -1].into_iter().find_map(|aside| Some(at(1, aside)? - at(0, aside)?)));
                    if let (None, Some(step)) = (at(1, 0), step)
                        && let Some(&found) = least_by(corners, |corner| (*corner - from - step).norm_squared())
                        && (found - from - step).norm() < SLACK * step.norm()
                        && self.is_edge(from, found)
                        && lattice.values().all(|&taken| taken != found)
                    {
                        lattice.insert([column + across, row + down], found);
                    }
                }
            }
            if lattice.len() == count {
                return without_strays(lattice);
            }
        }
    }
}

/// Drops the rows and columns that are mostly empty, which are the board's rim or what lies beyond it.
fn without_strays(mut lattice: Lattice) -> Option<Lattice> {
    for axis in [0, 1] {
        let mut counts = BTreeMap::<i32, usize>::new();
        lattice.keys().for_each(|key| *counts.entry(key[axis]).or_default() += 1);
        let fullest = *counts.values().max()?;
        lattice.retain(|key, _| 3 * counts[&key[axis]] > 2 * fullest);
        if fullest < LEAST_SIDE {
            return None;
        }
    }
    (lattice.len() >= LEAST_SIDE * (LEAST_SIDE + 1)).then_some(lattice)
}
