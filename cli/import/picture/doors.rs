//! Finds doors by their swings, which are quarter circles about a hinge, and says which ink is theirs. Metres and radians.

use std::f64::consts::{FRAC_PI_2, TAU};

use docent_engine::primitives::geometry::{Point, Vector, angle_of, least_by, points_along, unit};
use nalgebra::{Matrix3, Vector3};

use super::mask::{Component, Mask, Morphology};

/// A swing has this radius, and covers an angle in this range.
const RADII: std::ops::Range<f64> = 0.55..1.9;
const SWEEPS: std::ops::Range<f64> = 1.15..2.1;
/// Its ink lies within this of its circle.
const STRAY: f64 = 0.04;
/// There is bare paper this far inside and outside it.
const BARE: f64 = 0.14;
/// Angles are counted in so many sectors.
const SECTORS: usize = 90;
/// So many circles are tried through the cells of each curve, which may be the swings of so many doors.
const TRIES: usize = 400;
const MOST_LEAVES: usize = 4;
/// The best is then fitted to its cells so many times.
const REFITS: usize = 4;
/// A threshold's lines lie up to this far to each side of the hinge's, and a leaf's up to this far from its own.
const WALL_DEPTH: f64 = 0.4;
const LEAF_DEPTH: f64 = 0.09;

struct Swing {
    hinge: Point,
    radius: f64,
    /// The direction in which it begins, and the angle that it goes on for.
    from: f64,
    sweep: f64,
}

/// The ground that is covered by doors' swings, leaves and thresholds. `curves` is the thin ink that is not straight.
pub fn find(curves: &Mask, ink: &Mask) -> Mask {
    let mut covered = ink.map(|_| false);
    for curve in curves.dilated(2.0 * ink.cell).components().iter().filter(|part| part.extent() > RADII.start) {
        for swing in swings(curve, curves, ink) {
            swing.cover(&mut covered, ink);
        }
    }
    covered
}

/// The swings in one tangle of curves, by trying circles through three of its cells at a time (RANSAC).
fn swings(curve: &Component, curves: &Mask, ink: &Mask) -> Vec<Swing> {
    let mut spots: Vec<Point> =
        curve.cells.iter().filter(|&&cell| curves.values[cell]).map(|&cell| ink.centre(cell)).collect();
    let mut found = Vec::new();
    for _ in 0..MOST_LEAVES {
        if spots.len() as f64 * ink.cell < RADII.start {
            break;
        }
        // Irrational steps spread the tries evenly, and are the same in every run.
        let pick = |attempt: usize, step: f64| spots[((attempt as f64 * step).fract() * spots.len() as f64) as usize];
        let circles = (1..=TRIES)
            .filter_map(|attempt| fitted([0.819_17, 0.671_04, 0.549_7].map(|step| pick(attempt, step)).iter()));
        let is_on = |(hinge, radius): (Point, f64), spot: &Point| ((spot - hinge).norm() - radius).abs() < STRAY;
        let support = |&circle: &(Point, f64)| -(spots.iter().filter(|spot| is_on(circle, spot)).count() as f64);
        let Some(circle) = least_by(circles, support) else { break };
        let refit = |circle, _| fitted(spots.iter().filter(|spot| is_on(circle, spot))).unwrap_or(circle);
        let circle = (0..REFITS).fold(circle, refit);
        let (on, off): (Vec<Point>, _) = spots.iter().partition(|spot| is_on(circle, spot));
        found.extend(Swing::along(circle, &on, ink));
        spots = off;
    }
    found
}

/// The centre and radius of the circle that fits some spots best, by least squares (Kåsa), if a door could have it.
fn fitted<'a>(mut spots: impl Iterator<Item = &'a Point>) -> Option<(Point, f64)> {
    let (origin, mut normal, mut right) = (*spots.next()?, Matrix3::from_diagonal(&Vector3::z()), Vector3::zeros());
    for offset in spots.map(|spot| spot - origin) {
        let row = offset.push(1.0);
        normal += row * row.transpose();
        right += row * offset.norm_squared();
    }
    let solution = normal.try_inverse()? * right;
    let centre = solution.xy() / 2.0;
    Some((origin + centre, (solution.z + centre.norm_squared()).sqrt())).filter(|(_, radius)| RADII.contains(radius))
}

impl Swing {
    /// The unbroken arc of ink along a circle that some spots lie on, if it is like a door's.
    fn along((hinge, radius): (Point, f64), spots: &[Point], ink: &Mask) -> Option<Self> {
        let step = TAU / SECTORS as f64;
        let middle = angle_of(spots.iter().map(|spot| spot - hinge).sum());
        let is_inked = |angle: f64| {
            [-STRAY, 0.0, STRAY, -STRAY / 2.0, STRAY / 2.0]
                .iter()
                .any(|off| ink.get(hinge + unit(angle) * (radius + off)) == Some(true))
        };
        let reach = |way: f64| {
            (1..SECTORS / 2).take_while(|&count| is_inked(middle + way * count as f64 * step)).count() as f64 * step
        };
        let (back, on) = (reach(-1.0), reach(1.0));
        // Any circle meets ink all along in a plant, a word or hatching. A swing is one line on bare paper.
        let angles = (2..=8).map(|tenth| middle - back + (back + on) * f64::from(tenth) / 10.0);
        let beside =
            angles.flat_map(|angle| [-BARE, BARE, -radius / 2.0].map(|off| hinge + unit(angle) * (radius + off)));
        let is_hollow = 5 * beside.clone().filter(|&spot| ink.get(spot) == Some(true)).count() < beside.count();
        let is_curved = spots.len() as f64 * ink.cell > 0.6 * radius;
        (SWEEPS.contains(&(back + on)) && is_hollow && is_curved).then_some(Self {
            hinge,
            radius,
            from: middle - back,
            sweep: back + on,
        })
    }

    fn cover(&self, covered: &mut Mask, ink: &Mask) {
        let (leaf, threshold) = self.leaf_and_threshold(ink);
        for cell in ink.indices_near(self.hinge, self.radius + WALL_DEPTH) {
            let offset = ink.centre(cell) - self.hinge;
            let is_swept = (angle_of(offset) - self.from).rem_euclid(TAU) < self.sweep
                && offset.norm() < self.radius + 2.0 * STRAY;
            let is_beside = |way: Vector, depth: f64| {
                (STRAY..self.radius).contains(&offset.dot(&way)) && way.perp(&offset).abs() < depth
            };
            covered.values[cell] |= is_swept || is_beside(leaf, LEAF_DEPTH) || is_beside(threshold, WALL_DEPTH);
        }
    }

    /// The directions of the open door and of the shut one. The wall goes on behind the shut one's hinge, and past its tip.
    fn leaf_and_threshold(&self, ink: &Mask) -> (Vector, Vector) {
        let inked = |way: Vector, from: f64, to: f64| {
            let spots = points_along(self.hinge + way * from, self.hinge + way * to, ink.cell);
            let is_near_ink = |&spot: &Point| ink.indices_near(spot, LEAF_DEPTH / 2.0).any(|cell| ink.values[cell]);
            spots.clone().filter(is_near_ink).count() as f64 / spots.count() as f64
        };
        let likeness = |way: Vector| {
            inked(way, -0.7, -0.3) + inked(way, self.radius + 0.15, self.radius + 0.5)
                - inked(way, 0.2, self.radius - 0.2)
        };
        let middle = self.from + self.sweep / 2.0;
        let [first, last] = [-0.5, 0.5].map(|side| unit(middle + side * self.sweep.min(FRAC_PI_2)));
        if likeness(first) > likeness(last) { (last, first) } else { (first, last) }
    }
}
