//! The charge of a lithium-ion battery, for bases that report only its voltage. It is rough, since that sags under load.

/// One cell's volts, and the share of its charge that is then left.
const CURVE: [(f64, f64); 5] = [(3.3, 0.0), (3.5, 0.1), (3.7, 0.45), (3.9, 0.72), (4.15, 1.0)];
/// A board that runs from USB alone, or that has no sensor, reports far less for each cell than a flat battery has.
const LEAST_VOLTS: f64 = 2.0;

/// The share of its charge that a battery of so many cells has left; `None` if no battery has that voltage.
pub(super) fn level(volts: f64, cells: f64) -> Option<f64> {
    let volts = Some(volts / cells).filter(|volts| (LEAST_VOLTS..5.0).contains(volts))?;
    let rise =
        |pair: &[(f64, f64)]| ((volts - pair[0].0) / (pair[1].0 - pair[0].0)).clamp(0.0, 1.0) * (pair[1].1 - pair[0].1);
    Some(CURVE.windows(2).map(rise).sum())
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_level_follows_the_curve_and_no_battery_is_not_a_flat_one() {
        let percent = |volts| super::level(volts, 3.0).map(|level| (100.0 * level).round());
        assert_eq!([9.0, 11.1, 11.4, 12.6].map(percent), [0.0, 45.0, 59.0, 100.0].map(Some));
        assert_eq!([0.0, 4.9, 24.0, f64::NAN].map(percent), [None; 4]);
    }
}
