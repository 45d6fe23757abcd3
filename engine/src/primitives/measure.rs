//! A value with its uncertainty.

/// A measured value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measure {
    /// The best guess.
    pub value: f64,
    /// Its standard deviation.
    pub sigma: f64,
}
