//! Turns what a behaviour asks for into speeds.

mod calibration_turn;

pub(crate) use calibration_turn::CalibrationTurn;
