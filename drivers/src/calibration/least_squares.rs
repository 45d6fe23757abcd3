//! Levenberg and Marquardt's method, with slopes by differences.

use nalgebra::{DMatrix, DVector};

const MOST_ROUNDS: usize = 60;

/// The values near `start` at which the errors' squares add up to the least.
pub(super) fn minimise(start: Vec<f64>, errors: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let errors_at = |values: &DVector<f64>| DVector::from_vec(errors(values.as_slice()));
    let (mut values, mut damping) = (DVector::from_vec(start), 1e-3);
    let mut now = errors_at(&values);
    for _ in 0..MOST_ROUNDS {
        let slope = |index: usize| {
            let (mut nudged, nudge) = (values.clone(), 1e-6 * (1.0 + values[index].abs()));
            nudged[index] += nudge;
            (errors_at(&nudged) - &now) / nudge
        };
        let slopes = DMatrix::from_columns(&(0..values.len()).map(slope).collect::<Vec<_>>());
        let (normal, gradient) = (slopes.tr_mul(&slopes), slopes.tr_mul(&now));
        let better = (0..12).find_map(|_| {
            let damped = &normal + DMatrix::from_diagonal(&normal.diagonal().map(|entry| damping * entry + 1e-12));
            damping *= 8.0;
            let tried = &values - damped.cholesky()?.solve(&gradient);
            Some((errors_at(&tried), tried)).filter(|(errors, _)| errors.norm() < now.norm())
        });
        let Some((errors, tried)) = better else { break };
        let has_settled = errors.norm() > (1.0 - 1e-7) * now.norm();
        now = errors;
        values = tried;
        damping /= 40.0;
        if has_settled {
            break;
        }
    }
    values.data.into()
}
