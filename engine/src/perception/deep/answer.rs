//! What the deep model is asked, and what it answers.

use std::sync::Arc;

use super::DeepError;
use crate::primitives::Picture;

/// The columns and rows of an answer's floor.
pub(super) const WIDTH: usize = 96;
pub(super) const HEIGHT: usize = 72;
/// A logit of floor is kept as a whole number of these.
pub(super) const LOGIT_STEP: f32 = 1.0 / 8.0;
/// The first byte of an answer in a recording.
const FORMAT: u8 = 1;

/// A picture for the deep model to read.
#[derive(Clone, Debug)]
pub struct DeepQuestion {
    pub(crate) picture: Arc<Picture>,
    /// By which the engine will know which of its pictures the answer is about.
    pub(crate) fingerprint: u64,
}

/// What the deep model found in one picture.
#[derive(Clone, Debug, PartialEq)]
pub struct DeepAnswer {
    pub(crate) fingerprint: u64,
    /// The logit of floor, row after row.
    pub(super) floor: Vec<i8>,
    /// The places that the picture is most like, best first, each with its similarity.
    pub(super) places: Vec<(String, f32)>,
}

impl DeepQuestion {
    /// The question about a picture that no engine has seen.
    pub fn about(picture: Arc<Picture>) -> Self {
        Self { fingerprint: picture.fingerprint(), picture }
    }

    /// Whether two questions are about the same picture.
    pub fn repeats(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl DeepAnswer {
    /// Its form in a recording.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [&[FORMAT][..], &self.fingerprint.to_le_bytes()].concat();
        bytes.extend(self.floor.iter().map(|logit| logit.cast_unsigned()));
        for (name, similarity) in &self.places {
            bytes.extend(similarity.to_le_bytes());
            bytes.extend((name.len() as u32).to_le_bytes());
            bytes.extend(name.as_bytes());
        }
        bytes
    }

    /// The answer that [`to_bytes`](Self::to_bytes) gave these for.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, DeepError> {
        let read = || {
            let (fingerprint, rest) = bytes.strip_prefix(&[FORMAT])?.split_first_chunk()?;
            let (floor, mut rest) = rest.split_at_checked(WIDTH * HEIGHT)?;
            let mut places = Vec::new();
            while !rest.is_empty() {
                let (similarity, after) = rest.split_first_chunk()?;
                let (length, after) = after.split_first_chunk()?;
                let (name, after) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
                let similarity = Some(f32::from_le_bytes(*similarity)).filter(|it| it.is_finite())?;
                places.push((String::from_utf8(name.to_vec()).ok()?, similarity));
                rest = after;
            }
            let floor = floor.iter().map(|byte| byte.cast_signed()).collect();
            Some(Self { fingerprint: u64::from_le_bytes(*fingerprint), floor, places })
        };
        read().ok_or(DeepError::DamagedAnswer)
    }

    /// The logit of floor at a spot, given as shares of the picture's width and height. `None` outside the picture.
    pub(in crate::perception) fn floor_at(&self, across: f32, down: f32) -> Option<f32> {
        if !((0.0..=1.0).contains(&across) && (0.0..=1.0).contains(&down)) {
            return None;
        }
        let split = |share: f32, count: usize| {
            let at = (share * count as f32 - 0.5).clamp(0.0, count as f32 - 1.001);
            (at as usize, at - (at as usize) as f32)
        };
        let ((column, right), (row, lower)) = (split(across, WIDTH), split(down, HEIGHT));
        let along = |row: usize| {
            let pair = &self.floor[row * WIDTH + column..][..2];
            f32::from(pair[0]) * (1.0 - right) + f32::from(pair[1]) * right
        };
        Some((along(row) * (1.0 - lower) + along(row + 1) * lower) * LOGIT_STEP)
    }

    /// How much less like the picture a place is than the best one. A place that is not listed counts as the last.
    pub(in crate::perception) fn shortfall_of(&self, place: &str) -> f64 {
        let own = self.places.iter().find(|(name, _)| name == place).or(self.places.last());
        self.places.first().zip(own).map_or(0.0, |(best, own)| f64::from(best.1 - own.1))
    }
}

#[cfg(test)]
impl DeepAnswer {
    /// An answer with this logit at each spot, given as shares of the picture's width and height.
    pub(crate) fn painted(fingerprint: u64, logit: impl Fn(f32, f32) -> f32, places: &[(&str, f32)]) -> Self {
        let middle = |at: usize, count: usize| (at as f32 + 0.5) / count as f32;
        let level = |cell| (logit(middle(cell % WIDTH, WIDTH), middle(cell / WIDTH, HEIGHT)) / LOGIT_STEP) as i8;
        let places = places.iter().map(|&(name, similarity)| (name.to_owned(), similarity)).collect();
        Self { fingerprint, floor: (0..WIDTH * HEIGHT).map(level).collect(), places }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn an_answer_comes_back_whole_and_a_damaged_one_is_refused_or_usable(
            fingerprint: u64, name: String, similarity in -1.0..1.0_f32, cut in 0..7000_usize, spoilt in 6900..6940_usize,
        ) {
            let answer = DeepAnswer::painted(fingerprint, |x, y| 40.0 * (y - x), &[(&name, similarity)]);
            let mut bytes = answer.to_bytes();
            prop_assert_eq!(DeepAnswer::from_bytes(&bytes), Ok(answer));
            prop_assert_eq!(DeepAnswer::from_bytes(&bytes[..cut.min(6920)]), Err(DeepError::DamagedAnswer));
            bytes.iter_mut().skip(spoilt).take(2).for_each(|byte| *byte = 255);
            if let Ok(spoilt) = DeepAnswer::from_bytes(&bytes) {
                prop_assert!(spoilt.shortfall_of(&name).is_finite() && spoilt.floor_at(1.0, 1.0).is_some());
            }
        }
    }
}
