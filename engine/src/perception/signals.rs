//! Polly's signals: a few plain facts about the way ahead, from the floor's boundary (Horswill, "Polly: a
//! vision-based artificial agent", 1993).
//!
//! Distances are metres from the middle of the axle where the camera's mount is known. Otherwise they are, as Polly's
//! were, heights in the picture: shares of it, up from its bottom edge.

use fearless_simd::{Level, dispatch};
use image::RgbImage;

use super::FloorRay;
use crate::primitives::geometry::Pose;

/// Room to stop in; more than a room's depth; and more than the distance to a corridor's wall at the edge of the view.
const IN_METRES: Limits = Limits { blocked: 0.6, corridor: 3.0, open: 2.0 };
/// About the same, for a camera at knee height that looks a little down.
const IN_SHARES: Limits = Limits { blocked: 0.1, corridor: 0.45, open: 0.4 };
/// Polly's picture, on which its count of edges depends.
const WIDTH: usize = 64;
const HEIGHT: usize = 48;
/// Levels of 255 between a pixel's two neighbours that make an edge.
const EDGE_STEP: i32 = 10;
/// Polly's own limits: pixels on an edge, and levels of 255.
const LEAST_EDGES: usize = 40;
const DARK_FLOOR: i32 = 80;
const LIGHT_FLOOR: i32 = 110;
/// Radians between two pictures. Steering along a corridor turns the robot less than this.
const TURNING: f64 = 0.02;
/// A robot that points within this many radians of a corridor's axis is following it.
const ALIGNED_BEARING: f64 = 0.17;
/// Pictures in a row that make Polly's long time.
const LONG_TIME: u32 = 3;

/// Polly's signals for one picture.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Signals {
    /// How far the floor runs before the nearest obstacle in the left third of the picture.
    pub left: f64,
    /// The same for the middle third.
    pub centre: f64,
    /// The same for the right third.
    pub right: f64,
    /// Whether those are in metres, and not shares of the picture's height.
    pub in_metres: bool,
    /// Something stands close ahead.
    pub blocked: bool,
    /// The floor runs a long way ahead.
    pub in_corridor: bool,
    /// There is room on the left to turn into.
    pub open_left: bool,
    /// There is room on the right to turn into.
    pub open_right: bool,
    /// It is open on the left of a corridor that the robot is aligned with.
    pub left_turn: bool,
    /// It is open on the right of a corridor that the robot is aligned with.
    pub right_turn: bool,
    /// It is open on both sides.
    pub open_region: bool,
    /// The bottom middle of the picture is dark.
    pub dark_floor: bool,
    /// The bottom middle of the picture is light.
    pub light_floor: bool,
    /// Pixels on an edge, in the picture at 64x48.
    pub edge_count: usize,
    /// There are hardly any, as when facing a bare wall. Unlike `Sight::blind`, this does not stop the robot.
    pub blind: bool,
    /// The robot is not turning, and points along the corridor if one is seen.
    pub aligned: bool,
    /// It has been aligned for several pictures in a row.
    pub aligned_long_time: bool,
    /// How many.
    pub aligned_pictures: u32,
}

/// The floor's boundary, from the left.
#[derive(Clone, Copy, Debug)]
pub enum Boundary<'a> {
    /// On the ground.
    Rays(&'a [FloorRay]),
    /// As the row at which the floor ends, in a picture of this height.
    Rows(&'a [f64], u32),
}

struct Limits {
    blocked: f64,
    corridor: f64,
    open: f64,
}

impl Signals {
    /// The signals for the picture after this one. `small` is that picture at any size, `motion` is the odometry
    /// between the two, and `corridor_bearing` is the direction of the corridor's axis from straight ahead, in radians.
    /// A picture without `motion` stands alone.
    pub fn next(
        &self,
        small: &RgbImage,
        boundary: Boundary,
        motion: Option<Pose>,
        corridor_bearing: Option<f64>,
    ) -> Self {
        let ([left, centre, right], limits) = match boundary {
            Boundary::Rays(rays) => (nearest_in_thirds(rays, |ray| ray.far.coords.norm()), IN_METRES),
            Boundary::Rows(rows, height) => {
                (nearest_in_thirds(rows, |row| (1.0 - row / f64::from(height)).clamp(0.0, 1.0)), IN_SHARES)
            }
        };
        // A high or level camera cannot see the floor as near as the limit, and what hides all of it may be nearer.
        let hides_floor = |ray: &FloorRay| ray.hit && ray.far == ray.near;
        let is_hidden = matches!(boundary, Boundary::Rays(rays) if third(rays, 1).iter().any(hides_floor));
        let is_steady = motion.map(|motion| motion.rotation.angle().abs() < TURNING);
        let is_along = corridor_bearing.map(|bearing| bearing.abs() < ALIGNED_BEARING);
        let aligned = is_steady.or(is_along).is_some() && is_steady != Some(false) && is_along != Some(false);
        let before = if motion.is_some() { self.aligned_pictures } else { 0 };
        let aligned_pictures = if aligned { before.saturating_add(1) } else { 0 };
        let (in_corridor, open_left, open_right) = (centre > limits.corridor, left > limits.open, right > limits.open);
        let grey = shrink(small);
        let (edge_count, underfoot) = (count_edges(&grey), grey[HEIGHT - 1][WIDTH / 2]);
        Self {
            left,
            centre,
            right,
            in_metres: matches!(boundary, Boundary::Rays(_)),
            blocked: centre < limits.blocked || is_hidden,
            in_corridor,
            open_left,
            open_right,
            left_turn: open_left && in_corridor && aligned,
            right_turn: open_right && in_corridor && aligned,
            open_region: open_left && open_right,
            dark_floor: underfoot < DARK_FLOOR,
            light_floor: underfoot > LIGHT_FLOOR,
            edge_count,
            blind: edge_count < LEAST_EDGES,
            aligned,
            aligned_long_time: aligned_pictures >= LONG_TIME,
            aligned_pictures,
        }
    }
}

fn third<T>(columns: &[T], index: usize) -> &[T] {
    &columns[(index * columns.len() + 1) / 3..((index + 1) * columns.len() + 1) / 3]
}

/// Where nothing is seen, no floor is known to be free.
fn nearest_in_thirds<T>(columns: &[T], distance: impl Fn(&T) -> f64) -> [f64; 3] {
    [0, 1, 2].map(|index| third(columns, index).iter().map(&distance).reduce(f64::min).unwrap_or(0.0))
}

/// Four samples make each pixel, which is all of them in a picture of twice Polly's size.
fn shrink(small: &RgbImage) -> [[i32; WIDTH]; HEIGHT] {
    let samples = |index: usize, to: usize, from: u32| [1, 3].map(|at| (4 * index + at) * from as usize / (4 * to));
    let (pixels, stride) = (small.as_chunks::<3>().0, small.width() as usize);
    let columns: [_; WIDTH] = std::array::from_fn(|x| samples(x, WIDTH, small.width()));
    let (mut grey, mut sums) = ([[0; WIDTH]; HEIGHT], vec![0_u16; stride.max(1)]);
    for (y, line) in grey.iter_mut().enumerate().filter(|_| !pixels.is_empty()) {
        let [top, low] = samples(y, HEIGHT, small.height()).map(|row| &pixels[row * stride..][..stride]);
        let total = |&[red, green, blue]: &[u8; 3]| u16::from(red) + u16::from(green) + u16::from(blue);
        dispatch!(Level::new(), _ => for (sum, (top, low)) in sums.iter_mut().zip(top.iter().zip(low)) {
            *sum = total(top) + total(low);
        });
        for (level, &[left, right]) in line.iter_mut().zip(&columns) {
            *level = i32::from((sums[left] + sums[right]) / 12);
        }
    }
    grey
}

fn count_edges(grey: &[[i32; WIDTH]; HEIGHT]) -> usize {
    let in_row = |rows: &[[i32; WIDTH]]| {
        let step = |x: usize| (rows[1][x + 1] - rows[1][x - 1]).pow(2) + (rows[2][x] - rows[0][x]).pow(2);
        (1..WIDTH - 1).filter(|&x| step(x) > EDGE_STEP.pow(2)).count()
    };
    grey.windows(3).map(in_row).sum()
}

#[cfg(test)]
mod tests {
    use image::Rgb;

    use super::*;
    use crate::primitives::geometry::{Point, arc, unit};

    /// What an 80-degree camera sees of walls at these distances to the left, ahead and to the right.
    fn rays([left, ahead, right]: [f64; 3]) -> Vec<FloorRay> {
        let ray = |degrees: i32| {
            let way = unit(f64::from(degrees).to_radians());
            let range = (ahead / way.x).min(if degrees > 0 { left } else { right } / way.y.abs());
            let [near, far] = [0.7, range.clamp(0.7, 6.0)].map(|range| Point::from(way * range));
            FloorRay { near, far, hit: range < 6.0, moving: false, sigma: 0.1 }
        };
        (-40..=40).rev().map(ray).collect()
    }

    fn raised(signals: &Signals) -> String {
        let flags = [
            (signals.blocked, "blocked"),
            (signals.in_corridor, "corridor"),
            (signals.open_left, "open_left"),
            (signals.open_right, "open_right"),
            (signals.left_turn, "left_turn"),
            (signals.right_turn, "right_turn"),
            (signals.open_region, "region"),
        ];
        flags.iter().filter(|flag| flag.0).map(|flag| flag.1).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn walls_raise_their_signals() {
        let cases = [
            ([1.0, 9.0, 1.0], 0.0, "corridor"),
            ([9.0, 9.0, 1.0], 0.0, "corridor open_left left_turn"),
            ([1.0, 9.0, 9.0], 0.0, "corridor open_right right_turn"),
            ([1.0, 9.0, 9.0], 0.1, "corridor open_right"),
            ([9.0, 2.5, 9.0], 0.0, "open_left open_right region"),
            ([1.0, 1.0, 1.0], 0.0, ""),
            ([1.0, 0.4, 1.0], 0.0, "blocked"),
        ];
        for (walls, turn, expected) in cases {
            let (small, motion) = (RgbImage::new(1, 1), Some(arc(0.05, turn)));
            assert_eq!(raised(&Signals::default().next(&small, Boundary::Rays(&rays(walls)), motion, None)), expected);
        }
    }

    #[test]
    fn without_a_mount_distances_are_heights_in_the_picture() {
        let small = RgbImage::from_fn(128, 96, |_, y| Rgb([if y < 48 { 200 } else { 60 }; 3]));
        let seen = Signals::default().next(&small, Boundary::Rows(&[50.0, 100.0, 75.0], 100), None, None);
        assert_eq!([seen.left, seen.centre, seen.right], [0.5, 0.0, 0.25]);
        assert_eq!((raised(&seen).as_str(), seen.edge_count), ("blocked open_left", 2 * 62));
        assert!(seen.dark_floor && !(seen.light_floor || seen.blind || seen.in_metres || seen.aligned));
        let bare = seen.next(&RgbImage::from_pixel(7, 5, Rgb([180; 3])), Boundary::Rays(&[]), None, None);
        assert!(bare.blind && bare.light_floor && bare.blocked);
    }

    #[test]
    fn alignment_must_last() {
        let (straight, turning) = (Some(arc(0.05, 0.0)), Some(arc(0.05, -0.05)));
        let steps = [
            (straight, None, 1),
            (straight, Some(0.1), 2),
            (straight, None, 3),
            (None, Some(0.0), 1),
            (straight, Some(-0.4), 0),
            (turning, Some(0.0), 0),
        ];
        let mut signals = Signals::default();
        for (motion, bearing, count) in steps {
            signals = signals.next(&RgbImage::new(1, 1), Boundary::Rays(&[]), motion, bearing);
            assert_eq!((signals.aligned, signals.aligned_long_time), (count > 0, count == 3));
        }
    }
}
