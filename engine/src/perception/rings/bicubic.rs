//! Stands in for a smooth but slow function of a pixel, such as a lens's inverse, over a small box.

use nalgebra::{Point2, Vector2};

/// Chebyshev's nodes, which spread the error evenly from -1 to 1.
const NODES: [f64; 4] = [-0.923_879_532_511_287, -0.382_683_432_365_09, 0.382_683_432_365_09, 0.923_879_532_511_287];

pub(super) struct Bicubic {
    centre: Point2<f64>,
    reach: Vector2<f64>,
    /// By power of x, and then by power of y.
    terms: [[Vector2<f64>; 4]; 4],
}

impl Bicubic {
    /// For the box that reaches so far each way from a centre.
    pub fn through(centre: Point2<f64>, reach: Vector2<f64>, function: impl Fn(Point2<f64>) -> Vector2<f64>) -> Self {
        let rows = NODES.map(|y| cubic(NODES.map(|x| function(centre + reach.component_mul(&Vector2::new(x, y))))));
        Self { centre, reach, terms: std::array::from_fn(|power| cubic(rows.map(|row| row[power]))) }
    }

    /// The function of x along one row.
    pub fn along(&self, y: f64) -> impl Fn(f64) -> Vector2<f64> + use<> {
        let terms = self.terms.map(|terms| value(&terms, (y - self.centre.y) / self.reach.y));
        let (middle, scale) = (self.centre.x, self.reach.x.recip());
        move |x| value(&terms, (x - middle) * scale)
    }
}

/// The terms, lowest power first, of the cubic that has these values at the nodes.
fn cubic([a, b, c, d]: [Vector2<f64>; 4]) -> [Vector2<f64>; 4] {
    let (near, far) = (NODES[2], NODES[3]);
    let (even, odd) = ([(c + b) / 2.0, (d + a) / 2.0], [(c - b) / (2.0 * near), (d - a) / (2.0 * far)]);
    let [square, cube] = [even, odd].map(|[inner, outer]| (outer - inner) / (far * far - near * near));
    [even[0] - square * near * near, odd[0] - cube * near * near, square, cube]
}

fn value(terms: &[Vector2<f64>; 4], at: f64) -> Vector2<f64> {
    terms[0] + (terms[1] + (terms[2] + terms[3] * at) * at) * at
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::{Distortion, Lens};

    #[test]
    fn it_follows_a_wide_lens_to_an_eighth_of_a_pixel_across_a_large_box() {
        let lens = Lens {
            distortion: Distortion::Radial([-0.15, 0.03, 0.002, -0.001, 0.0, 0.0, 0.0, 0.0]),
            ..Lens::pinhole((640, 480), 1.6)
        };
        let exact = |pixel| lens.ray(pixel).xy() / lens.ray(pixel).z * lens.focal.x;
        let fitted = Bicubic::through(Point2::new(520.0, 130.0), Vector2::new(60.0, 80.0), exact);
        for (x, y) in (460..=580).step_by(10).flat_map(|x| (50..=210).step_by(10).map(move |y| (x.into(), y.into()))) {
            assert!((fitted.along(y)(x) - exact(Point2::new(x, y))).norm() < 0.125, "{x}, {y}");
        }
    }
}
