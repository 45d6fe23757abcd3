//! What the straight edges of one picture say about the camera.
//!
//! A building's edges run in three square directions, one of them upright (a Manhattan world). That gives the pitch and
//! the roll with no motion at all, and the lens from the edges' being straight and their directions square.

use nalgebra::{Matrix3, Point2, Rotation3, Vector3};

use super::feature_pair::{LEAN_SIGMA, NOD_SIGMA};
use super::parameters::{Evidence, Linearisation, NormalEquations, OPTICAL, PITCH, Parameters, ROLL, robust_weight};
use crate::perception::camera_model::CameraModel;
use crate::perception::segments::Segment;
use crate::perception::{VanishingPoint, median};

/// A view needs this many edges that follow the building, and keeps no more than the next.
const FEWEST: usize = 6;
const MOST: usize = 32;
/// An edge follows one of the building's directions if it is within this many radians of it, and clearly nearer to it
/// than to any other.
const FOLLOWS: f64 = 0.04;
const CLEARLY: f64 = 2.0;
/// Edges share the errors of one lens model and one building, so together they count for this share of their number.
const INDEPENDENCE: f64 = 0.3;
const STEPS: usize = 5;

#[derive(Clone, Debug)]
pub struct EdgeView {
    edges: Vec<Edge>,
    /// Takes the building's axes to the camera's.
    building: Rotation3<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    /// In the picture as the camera delivers it.
    ends: [Point2<f64>; 2],
    /// Which of the building's axes it runs along. The last is up.
    axis: usize,
    sigma: f64,
}

impl EdgeView {
    /// From what vision found in the upright picture of a camera. `None` if that does not show the building well.
    pub fn new(segments: &[Segment], point: &VanishingPoint, camera: &CameraModel) -> Option<Self> {
        let axes = [point.direction, point.direction.cross(&point.down), -point.down];
        let unrolled = Rotation3::from_axis_angle(&Vector3::z_axis(), -camera.roll);
        let edge = |segment: &Segment| {
            // An edge that points at a direction's vanishing point from close by says little about its own slope.
            let reach = |axis: usize| segment.middle.cross(&axes[axis]).norm().max(0.2);
            let mut misses = [0, 1, 2].map(|axis| (segment.normal.dot(&axes[axis]).abs() / reach(axis), axis));
            misses.sort_by(|a, b| a.0.total_cmp(&b.0));
            let ((miss, axis), slope_sigma) = (misses[0], 0.003_f64.hypot(0.8 * segment.length.powf(-1.5)));
            let [Some(start), Some(end)] = segment.ends.map(|ray| camera.lens.project(unrolled * ray)) else {
                return None;
            };
            (miss < FOLLOWS && misses[1].0 > CLEARLY * FOLLOWS).then(|| Edge {
                ends: [start, end],
                axis,
                sigma: (slope_sigma * reach(axis)).hypot(0.002),
            })
        };
        let edges: Vec<_> =
            segments.iter().filter(|segment| segment.weight == 1.0).filter_map(edge).take(MOST).collect();
        let building = unrolled * Rotation3::from_matrix_unchecked(Matrix3::from_columns(&axes));
        (point.is_sure() && edges.len() >= FEWEST).then_some(Self { edges, building })
    }

    pub fn evidence(&mut self, at: &Linearisation) -> Evidence {
        let planes: Vec<_> = self.edges.iter().map(|edge| edge.ends.map(|end| at.camera.bearing(end))).collect();
        let normals: Vec<_> = planes.iter().map(|[start, end]| start.cross(end).normalize()).collect();
        let mut building = at.camera.rotation * self.building;
        let mut weights = vec![0.0; self.edges.len()];
        // The building is first fitted to the edges alone, so that which of them count does not depend on the mount.
        for _ in 0..STEPS {
            let direction = |edge: &Edge| building * Vector3::ith(edge.axis, 1.0);
            let miss = |(edge, normal): (&Edge, &Vector3<f64>)| (normal.dot(&direction(edge)) / edge.sigma).powi(2);
            let inflation = (2.0 * median(self.edges.iter().zip(&normals).map(miss))).max(1.0);
            let (mut information, mut gradient) = (Matrix3::identity() * 400.0, Vector3::zeros());
            for ((edge, normal), weight) in self.edges.iter().zip(&normals).zip(&mut weights) {
                *weight = (1.0 + miss((edge, normal)) / (6.0 * inflation)).powi(-2) / inflation / edge.sigma.powi(2);
                let slope = direction(edge).cross(normal);
                information.ger(*weight, &slope, &slope, 1.0);
                gradient += slope * (*weight * normal.dot(&direction(edge)));
            }
            let Some(factored) = information.cholesky().filter(|_| gradient.sum().is_finite()) else {
                return Evidence::default();
            };
            building = Rotation3::new(-factored.solve(&gradient)) * building;
        }
        self.building = at.camera.rotation.inverse() * building;

        let mut equations = NormalEquations::<3>::new();
        for (((edge, [start, end]), normal), weight) in self.edges.iter().zip(&planes).zip(&normals).zip(weights) {
            let direction = building * Vector3::ith(edge.axis, 1.0);
            let across = (direction - normal * normal.dot(&direction)) / start.cross(end).norm();
            let optical = at.slopes(edge.ends[0]).tr_mul(&end.cross(&across))
                + at.slopes(edge.ends[1]).tr_mul(&across.cross(start));
            let mut by_parameters = Parameters::zeros();
            by_parameters.fixed_rows_mut::<OPTICAL>(0).copy_from(&optical);
            equations.add(normal.dot(&direction), &by_parameters, &direction.cross(normal), INDEPENDENCE * weight);
        }
        // The building's up is the robot's, but for the sway of its mast.
        let up = building * Vector3::z();
        for (miss, axis, sigma, doubt) in
            [(up.x, 1, NOD_SIGMA, at.sigmas[PITCH]), (-up.y, 0, LEAN_SIGMA, at.sigmas[ROLL])]
        {
            equations.add(
                miss,
                &Parameters::zeros(),
                &Vector3::ith(axis, 1.0),
                robust_weight(miss, 1.3 * sigma, doubt),
            );
        }
        equations.marginalise(&at.parameters)
    }
}
