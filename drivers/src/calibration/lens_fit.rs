//! Fits a lens to views of a flat board, by Zhang's method, and writes it as ROS does.

use std::f64::consts::PI;

use docent_engine::primitives::geometry::least_by;
use docent_engine::primitives::{Distortion, Lens};
use nalgebra::{DMatrix, DVector, Isometry3, Matrix3, Point2, Rotation3, UnitQuaternion, Vector2, Vector3};

use super::chessboard::Board;
use super::least_squares::minimise;

/// Fewer views cannot tell the focal length from the board's distance.
pub const LEAST_VIEWS: usize = 4;
/// More only cost time, so views are thinned to this many.
const MOST_VIEWS: usize = 30;
/// Boards must lean by this many radians from one another.
const LEAST_LEAN: f64 = 0.25;
/// A corner this many pixels from where the lens puts it was misplaced.
const STRAY: f64 = 2.5;
/// Values before the views' poses: two focal lengths, the centre, and five terms of distortion.
const LENS_VALUES: usize = 9;

/// A lens, and how well it fits.
#[derive(Clone, Debug)]
pub struct LensFit {
    /// The lens.
    pub lens: Lens,
    /// The root mean square distance of the corners from where the lens puts them, in pixels.
    pub rms: f64,
    /// How many corners that is over, and how many more were left out as misplaced.
    pub corners: (usize, usize),
    /// The share of the picture that the boards reached, in a grid of 4 by 3.
    pub coverage: f64,
}

/// Why no lens can be fitted.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum LensFitError {
    /// There are too few boards.
    #[error(
        "a chessboard was found in {0} pictures, and at least {LEAST_VIEWS} are needed; it must be flat and sharp, with 5 by 6 squares or more"
    )]
    TooFew(usize),
    /// They all face one way.
    #[error(
        "the board faces the same way in every picture, which cannot tell the focal length; tilt it by 20 to 45 degrees, in different directions"
    )]
    Alike,
}

/// The lens that best explains where boards' corners fell in pictures of one size.
pub fn fit(boards: &[Board], size: (u32, u32), is_fisheye: bool) -> Result<LensFit, LensFitError> {
    if boards.len() < LEAST_VIEWS {
        return Err(LensFitError::TooFew(boards.len()));
    }
    let mut boards: Vec<Board> = boards.iter().step_by(boards.len().div_ceil(MOST_VIEWS)).cloned().collect();
    let lens_of = |values: &[f64]| Lens {
        size,
        focal: Vector2::new(values[0], values[1]),
        centre: Point2::new(values[2], values[3]),
        distortion: match is_fisheye {
            true => Distortion::Fisheye([values[4], values[5], values[6], values[7]]),
            false => Distortion::Radial([values[4], values[5], values[6], values[7], values[8], 0.0, 0.0, 0.0]),
        },
    };
    let errors = |boards: &[Board], values: &[f64]| -> Vec<f64> {
        let (lens, mut errors) = (lens_of(values), Vec::new());
        for (board, pose) in boards.iter().zip(values[LENS_VALUES..].chunks(6).map(pose_of)) {
            let error = |(on_board, pixel): &(Point2<f64>, Point2<f64>)| {
                lens.project((pose * nalgebra::Point3::new(on_board.x, on_board.y, 0.0)).coords)
                    .map_or([1e3; 2], |at| (at - pixel).into())
            };
            errors.extend(board.iter().flat_map(error));
        }
        errors
    };
    let guesses = (2..16).map(|step| {
        let Lens { focal, centre, .. } = Lens::pinhole(size, f64::from(step) * PI / 18.0);
        let mut values = vec![focal.x, focal.y, centre.x, centre.y, 0.0, 0.0, 0.0, 0.0, 0.0];
        let lens = lens_of(&values);
        values.extend(boards.iter().flat_map(|board| first_pose(board, &lens)));
        values
    });
    let guess = least_by(guesses, |values| errors(&boards, values).iter().map(|error| error.abs().min(1e3)).sum())
        .unwrap_or_default();
    let rough = minimise(guess, |values| errors(&boards, values));

    let misses = errors(&boards, &rough);
    let mut misses = misses.chunks(2).map(|error| error[0].hypot(error[1]));
    let (found, limit) = (misses.len(), STRAY.max(4.0 * misses.clone().sum::<f64>() / misses.len() as f64));
    boards.iter_mut().for_each(|board| board.retain(|_| misses.next().is_some_and(|miss| miss < limit)));
    let values = minimise(rough, |values| errors(&boards, values));

    let normals: Vec<_> = values[LENS_VALUES..].chunks(6).map(|pose| pose_of(pose) * Vector3::z()).collect();
    if !normals.iter().any(|a| normals.iter().any(|b| a.dot(b).abs() < LEAST_LEAN.cos())) {
        return Err(LensFitError::Alike);
    }
    let (errors, cell) = (errors(&boards, &values), |pixel: &Point2<f64>| {
        ((4.0 * pixel.x / f64::from(size.0)) as u32, (3.0 * pixel.y / f64::from(size.1)) as u32)
    });
    let reached: std::collections::BTreeSet<_> = boards.iter().flatten().map(|(_, pixel)| cell(pixel)).collect();
    let (kept, squares) = (errors.len() / 2, errors.iter().map(|error| error * error).sum::<f64>());
    Ok(LensFit {
        lens: lens_of(&values),
        rms: (squares / kept as f64).sqrt(),
        corners: (kept, found - kept),
        coverage: reached.len() as f64 / 12.0,
    })
}

fn pose_of(values: &[f64]) -> Isometry3<f64> {
    Isometry3::new(Vector3::from_row_slice(&values[..3]), Vector3::from_row_slice(&values[3..]))
}

/// A board's pose from the homography between it and its corners' rays.
fn first_pose(board: &Board, lens: &Lens) -> [f64; 6] {
    let (mut rows, mut wanted) = (Vec::new(), Vec::new());
    for (at, pixel) in board {
        let ray = lens.ray(*pixel);
        let (u, v) = (ray.x / ray.z, ray.y / ray.z);
        rows.extend([
            at.x,
            at.y,
            1.0,
            0.0,
            0.0,
            0.0,
            -u * at.x,
            -u * at.y,
            0.0,
            0.0,
            0.0,
            at.x,
            at.y,
            1.0,
            -v * at.x,
            -v * at.y,
        ]);
        wanted.extend([u, v]);
    }
    let rows = DMatrix::from_row_slice(wanted.len(), 8, &rows);
    let Some(solver) = rows.tr_mul(&rows).cholesky() else { return [0.0, 0.0, 1.0, 0.0, 0.0, 0.0] };
    let entries = solver.solve(&rows.tr_mul(&DVector::from_vec(wanted)));
    let homography = Matrix3::from_row_iterator(entries.iter().copied().chain([1.0]));
    let (first, second) = (homography.column(0).into_owned(), homography.column(1).into_owned());
    let (x, z) = (first.normalize(), first.cross(&second).normalize());
    let turn = UnitQuaternion::from(Rotation3::from_basis_unchecked(&[x, z.cross(&x), z])).scaled_axis();
    let shift = homography.column(2) / first.norm().midpoint(second.norm());
    [shift.x, shift.y, shift.z, turn.x, turn.y, turn.z]
}

/// A lens as a ROS `camera_info` file.
pub fn to_yaml(Lens { size, focal, centre, distortion }: &Lens) -> String {
    let (model, terms) = match distortion {
        Distortion::Radial(terms) if terms[5..] == [0.0; 3] => ("plumb_bob", &terms[..5]),
        Distortion::Radial(terms) => ("rational_polynomial", &terms[..]),
        Distortion::Fisheye(terms) => ("equidistant", &terms[..]),
    };
    let matrix = |name: &str, rows: usize, data: &[f64]| {
        let numbers: Vec<_> = data.iter().map(|&value| docent_grammar::printer::number(value, 6)).collect();
        format!("{name}:\n  rows: {rows}\n  cols: {}\n  data: [{}]\n", data.len() / rows, numbers.join(", "))
    };
    [
        format!("image_width: {}\nimage_height: {}\ncamera_name: camera\n", size.0, size.1),
        matrix("camera_matrix", 3, &[focal.x, 0.0, centre.x, 0.0, focal.y, centre.y, 0.0, 0.0, 1.0]),
        format!("distortion_model: {model}\n"),
        matrix("distortion_coefficients", 1, terms),
        matrix("rectification_matrix", 3, &[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]),
        matrix("projection_matrix", 3, &[focal.x, 0.0, centre.x, 0.0, 0.0, focal.y, centre.y, 0.0, 0.0, 0.0, 1.0, 0.0]),
    ]
    .concat()
}
