//! The deep model's answers come late. This remembers where each recent picture was taken, so that an answer about one
//! of them can be applied to the picture of now. Seconds, and poses in the odometry's frame.

use std::collections::VecDeque;
use std::sync::Arc;

use super::DeepAnswer;
use crate::primitives::geometry::Pose;

/// An answer about a picture that is older than this is of no use.
pub(in crate::perception) const OLDEST: f64 = 3.0;

/// An answer, as it bears on some picture.
#[derive(Clone, Debug)]
pub(in crate::perception) struct SecondOpinion {
    pub answer: Arc<DeepAnswer>,
    /// How much older the answer's picture is.
    pub age: f64,
    /// The robot's pose now in its frame then, unless it is the same picture.
    pub moved: Option<Pose>,
}

#[derive(Default)]
pub(in crate::perception) struct LateAnswers {
    /// Oldest first.
    pictures: VecDeque<Exposure>,
    latest: Option<(Arc<DeepAnswer>, Exposure)>,
}

#[derive(Clone, Copy)]
struct Exposure {
    fingerprint: u64,
    time: f64,
    viewpoint: Pose,
}

impl LateAnswers {
    /// Takes in an answer, unless its picture is not known.
    pub fn add_answer(&mut self, answer: DeepAnswer) {
        if let Some(&exposure) = self.pictures.iter().rfind(|it| it.fingerprint == answer.fingerprint) {
            self.latest = Some((Arc::new(answer), exposure));
        }
    }

    /// Notes a new picture, and gives the latest answer as it bears on that.
    pub fn add_picture(&mut self, fingerprint: u64, time: f64, viewpoint: Pose) -> Option<SecondOpinion> {
        let is_recent = |then: &Exposure| (time - then.time).abs() < OLDEST;
        self.pictures.retain(is_recent);
        self.pictures.push_back(Exposure { fingerprint, time, viewpoint });
        let (answer, then) = self.latest.as_ref().filter(|(_, then)| is_recent(then))?;
        let moved = Some(then.viewpoint.inv_mul(&viewpoint));
        Some(SecondOpinion { answer: answer.clone(), age: (time - then.time).max(0.0), moved })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::geometry::pose;

    #[test]
    fn an_answer_is_dated_by_its_own_picture_and_expires() {
        let (mut answers, answer) = (LateAnswers::default(), |picture| DeepAnswer::painted(picture, |_, _| 1.0, &[]));
        assert!(answers.add_picture(1, 10.0, pose(1.0, 0.0, 0.0)).is_none());
        answers.add_answer(answer(7));
        assert!(answers.add_picture(2, 10.1, pose(1.1, 0.0, 0.0)).is_none());
        answers.add_answer(answer(1));
        let opinion = answers.add_picture(3, 10.5, pose(1.25, 0.0, 0.0)).unwrap();
        assert_eq!((opinion.age, opinion.moved), (0.5, Some(pose(0.25, 0.0, 0.0))));
        assert!(answers.add_picture(4, 10.0 + OLDEST, pose(1.25, 0.0, 0.0)).is_none());
    }
}
