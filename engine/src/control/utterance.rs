//! Something that the robot says or plays.

/// The pace of speech, where there is no voice to say when it has finished.
const LETTERS_A_SECOND: f64 = 15.0;
/// The seconds that a sound is taken to last there.
const SOUND_SECONDS: f64 = 1.0;

/// Something to be heard.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Utterance {
    /// Words.
    Text(String),
    /// A sound file, by its path from the world's folder.
    Sound(String),
}

impl Utterance {
    /// About how long it takes.
    pub fn seconds(&self) -> f64 {
        match self {
            Self::Text(text) => text.chars().count() as f64 / LETTERS_A_SECOND,
            Self::Sound(_) => SOUND_SECONDS,
        }
    }
}
