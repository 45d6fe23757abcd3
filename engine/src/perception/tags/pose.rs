//! A square's pose from its corners. Two poses, mirrored in the line of sight, look nearly alike (Collins and Bartoli,
//! "Infinitesimal plane-based pose estimation", 2014), so both are fitted and the better must be clearly better.
//!
//! The fit is in a frame whose z axis is the ray to the tag's centre. Lengths are sides of the square.

use nalgebra::{
    Isometry3, Matrix2, Matrix3, Matrix6, Point2, Rotation3, SMatrix, SVector, Translation3, UnitQuaternion, Vector2,
    Vector3, Vector6,
};

use super::TagSighting;
use crate::primitives::Lens;

/// The corners in the tag's frame, which has x to its right, y down it and z into its wall.
const SQUARE: [[f64; 2]; 4] = [[-0.5, 0.5], [0.5, 0.5], [0.5, -0.5], [-0.5, -0.5]];
/// The standard deviation of a corner, in pixels, through a cheap lens.
const CORNER_SIGMA: f64 = 0.25;
/// The share by which a printer's scale and a calibration's focal length are wrong.
const SCALE_SIGMA: f64 = 0.005;
/// The mirrored pose is ruled out when its squared error, in standard deviations, is greater by this much.
const DECISIVE: f64 = 9.0;
/// Radians. A normal less certain than this says nothing of use.
const MOST_NORMAL_SIGMA: f64 = 0.1;
/// The first guess is close, so a few rounds of Gauss and Newton's method are enough.
const ROUNDS: usize = 12;
/// Keeps a round's turn under about a third of a radian where the corners do not fix it, as when square-on.
const DAMPING: f64 = 10.0;

struct Fit {
    pose: Isometry3<f64>,
    /// The sum of the corners' squared errors, in standard deviations.
    misfit: f64,
    /// Of a turn about the tag's centre, and then of a move.
    covariance: Matrix6<f64>,
}

/// `None` if no square could have those corners.
pub(super) fn sighting(id: u32, corners: [Point2<f64>; 4], lens: &Lens) -> Option<TagSighting> {
    let rays = corners.map(|corner| lens.ray(corner));
    let crossing = rays[0].cross(&rays[2]).cross(&rays[1].cross(&rays[3])).try_normalize(1e-12)?;
    let centre = crossing * crossing.dot(&rays[0]).signum();
    let to_camera = UnitQuaternion::rotation_between(&Vector3::z(), &centre)?;
    let seen = rays.map(|ray| to_camera.inverse() * ray).map(|ray| ray.xy() / ray.z);
    let sigma = CORNER_SIGMA / lens.focal.mean();
    let [first, second] = first_guesses(&seen)?.map(|guess| refine(guess, &seen, sigma));
    let (first, second) = (first?, second?);
    let (best, other) = if first.misfit <= second.misfit { (first, second) } else { (second, first) };

    // Eight numbers fix six, which leaves two to show that the corners are worse than was assumed.
    let variance = (best.misfit / 2.0).max(1.0);
    let [normal, mirrored] = [&best, &other].map(|fit| fit.pose * -Vector3::z());
    let normal_sigma = (variance * best.covariance[(0, 0)].max(best.covariance[(1, 1)])).sqrt();
    let is_decided = other.misfit - best.misfit > DECISIVE * variance || normal.angle(&mirrored) < normal_sigma;
    let (range, slant) = (best.pose.translation.vector.norm(), normal.angle(&-Vector3::z()));
    let range_error = ((variance * best.covariance[(5, 5)]).sqrt() / range).hypot(SCALE_SIGMA);
    (range_error.is_finite() && normal_sigma.is_finite()).then_some(TagSighting {
        id,
        pixel: lens.project(centre)?,
        corners,
        ray: centre,
        range_in_sizes: range,
        range_error,
        normal: (is_decided && normal_sigma < MOST_NORMAL_SIGMA).then_some((to_camera * normal, normal_sigma)),
        slant: (slant > 4.0 * normal_sigma).then_some((slant, normal_sigma)),
    })
}

/// Without perspective, the square's longest stretch gives its distance, and its shortening how far it is turned.
fn first_guesses(seen: &[Vector2<f64>; 4]) -> Option<[Isometry3<f64>; 2]> {
    let stretch: Matrix2<f64> = seen.iter().zip(SQUARE).map(|(seen, at)| seen * Vector2::from(at).transpose()).sum();
    let gram = stretch.transpose() * stretch;
    let longest = (gram.trace() / 2.0 + ((gram.m11 - gram.m22) / 2.0).hypot(gram.m12)).sqrt();
    if !longest.is_normal() {
        return None;
    }
    let (flat, rest) = (stretch / longest, Matrix2::identity() - gram / longest.powi(2));
    let depths = Vector2::new(rest.m11.max(0.0).sqrt(), rest.m22.max(0.0).sqrt().copysign(rest.m12));
    Some([depths, -depths].map(|depths| {
        let [right, down] = [0, 1].map(|axis| Vector3::new(flat[(0, axis)], flat[(1, axis)], depths[axis]));
        let rotation = Rotation3::from_matrix_unchecked(Matrix3::from_columns(&[right, down, right.cross(&down)]));
        Isometry3::from_parts(Translation3::new(0.0, 0.0, longest.recip()), rotation.into())
    }))
}

fn refine(mut pose: Isometry3<f64>, seen: &[Vector2<f64>; 4], sigma: f64) -> Option<Fit> {
    let mut fit = None;
    for _ in 0..ROUNDS {
        let (mut errors, mut slopes) = (SVector::<f64, 8>::zeros(), SMatrix::<f64, 8, 6>::zeros());
        for (index, [x, y]) in SQUARE.into_iter().enumerate() {
            let arm = pose * Vector3::new(x, y, 0.0);
            let corner = pose.translation.vector + arm;
            for axis in 0..2 {
                let flat = corner[axis] / corner.z;
                let by_move = (Vector3::ith(axis, 1.0) - Vector3::z() * flat) / (corner.z * sigma);
                let by_turn = arm.cross(&by_move);
                errors[2 * index + axis] = (seen[index][axis] - flat) / sigma;
                let row = Vector6::from_iterator(by_turn.iter().chain(&by_move).copied());
                slopes.set_row(2 * index + axis, &row.transpose());
            }
        }
        let damping = Matrix6::from_diagonal(&Vector6::new(DAMPING, DAMPING, DAMPING, 0.0, 0.0, 0.0));
        let covariance = (slopes.transpose() * slopes + damping).cholesky()?.inverse();
        let misfit = errors.norm_squared();
        if fit.as_ref().is_none_or(|best: &Fit| misfit < best.misfit) {
            fit = Some(Fit { pose, misfit, covariance });
        }
        let step = covariance * (slopes.transpose() * errors);
        pose.rotation = UnitQuaternion::new(step.xyz()) * pose.rotation;
        pose.translation.vector += step.fixed_rows::<3>(3);
    }
    fit
}
