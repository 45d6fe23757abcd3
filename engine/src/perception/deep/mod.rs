//! The deep model: a large pretrained network with two small heads of our own, for floor and for places.
//!
//! It is far too slow for every picture, so the engine never runs it. Whoever runs the engine takes a [`DeepQuestion`]
//! from it whenever the model is free, and hands the [`DeepAnswer`] to a later tick.

mod answer;
mod heads;
mod late;
mod linear;
mod tensors;
mod transformer;

use image::RgbImage;

pub use self::answer::{DeepAnswer, DeepQuestion};
use self::heads::{Description, Heads};
pub(super) use self::late::{LateAnswers, OLDEST, SecondOpinion};
use self::tensors::Tensors;
use self::transformer::{SIZE, Transformer, Workspace};
use super::one_thread;
use crate::primitives::Picture;

/// An answer lists no more places than this.
const MOST_LISTED: usize = 32;

/// The deep model, and the places that it has been shown.
pub struct DeepModel {
    transformer: Transformer,
    heads: Heads,
    workspace: Workspace,
    places: Vec<KnownPlace>,
}

struct KnownPlace {
    name: String,
    fingerprint: u64,
    look: Look,
}

enum Look {
    Unread(RgbImage),
    Described(Description),
}

/// Why the deep model, or one of its answers, cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DeepError {
    /// The weights are not in a safetensors file.
    #[error("the weights cannot be read as safetensors: {0}")]
    Unreadable(String),
    /// They are another model's.
    #[error("these are not the weights of {}: they have no `{name}` of {count} floats", DeepModel::NAME)]
    OtherModel {
        /// The array that is missing.
        name: String,
        /// How many numbers it should have.
        count: usize,
    },
    /// The bytes are not those of an answer.
    #[error("an answer of the deep model is damaged, or is from a later Docent")]
    DamagedAnswer,
}

impl DeepModel {
    /// The model's name on the Hugging Face hub.
    pub const NAME: &str = "facebook/dinov2-small";

    /// Reads the bytes of that model's `model.safetensors`.
    pub fn from_safetensors(bytes: &[u8]) -> Result<Self, DeepError> {
        let (transformer, heads) = (Transformer::read(&Tensors::read(bytes)?)?, Heads::built_in()?);
        Ok(Self { transformer, heads, workspace: Workspace::default(), places: Vec::new() })
    }

    /// Sets the places that pictures are compared with. New ones wait for [`read_next_place`](Self::read_next_place).
    pub fn set_places(&mut self, places: impl IntoIterator<Item = (String, Picture)>) {
        let mut old = std::mem::take(&mut self.places);
        for (name, picture) in places {
            let fingerprint = picture.fingerprint();
            let known = old.iter().position(|place| place.fingerprint == fingerprint);
            let look = known.map_or_else(|| Look::Unread(picture.resized(SIZE)), |index| old.swap_remove(index).look);
            self.places.push(KnownPlace { name, fingerprint, look });
        }
    }

    /// Reads one place's picture, which takes as long as an answer, and says whether there was one left.
    /// Answers say nothing of places until all have been read.
    pub fn read_next_place(&mut self) -> bool {
        let Self { transformer, heads, workspace, places } = self;
        places.iter_mut().any(|place| {
            let Look::Unread(picture) = &place.look else { return false };
            let [tokens] = one_thread::run(|| transformer.tokens(picture, [heads::PLACE_BLOCK], workspace));
            place.look = Look::Described(heads.describe(&tokens));
            true
        })
    }

    /// Reads a picture, on one core.
    pub fn answer(&mut self, question: &DeepQuestion) -> DeepAnswer {
        let Self { transformer, heads, workspace, .. } = self;
        let (picture, blocks) = (question.picture.resized(SIZE), [heads::PLACE_BLOCK, heads::FLOOR_BLOCK]);
        let [middle, last] = one_thread::run(|| transformer.tokens(&picture, blocks, workspace));
        let (floor, seen) = (heads.floor(&last), heads.describe(&middle));
        let similarity = |place: &KnownPlace| match &place.look {
            Look::Described(description) => Some((place.name.clone(), seen.similarity(description))),
            Look::Unread(_) => None,
        };
        let mut places: Vec<_> = self.places.iter().map(similarity).collect::<Option<_>>().unwrap_or_default();
        places.sort_by(|a, b| b.1.total_cmp(&a.1));
        places.truncate(MOST_LISTED);
        DeepAnswer { fingerprint: question.fingerprint, floor, places }
    }
}
