//! What people, and the voice, tell the engine between two ticks.

use serde::{Deserialize, Serialize};

use crate::scripting::host::{Map, Value};
use crate::scripting::program::Mission;

/// An input to the next tick, beside the senses. Metres, radians and seconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Order {
    /// Stand still, with the behaviour held where it is.
    Pause,
    /// Go on from a pause.
    Resume,
    /// End the mission, as failed with "cancelled".
    Cancel,
    /// Cancel any mission, and begin this one with these settings.
    Start(Mission, Settings),
    /// The robot is at this x, y and heading.
    Place([f64; 3]),
    /// Pause, and drive at this speed and turn for a moment. It must be repeated to keep going. The guard still applies.
    Drive([f64; 2]),
    /// The voice has finished so many utterances since the run began. Until the first of these, speech is timed by its length.
    Spoken(u64),
}

/// Names and values as typed. A value that reads as a number, `true` or `false` is one; any other is text.
pub type Settings = Vec<(String, String)>;

pub(crate) fn as_map(settings: &Settings) -> Map {
    let value = |text: &str| {
        let whole = text.parse::<i64>().ok().map(Value::from);
        let decimal = || text.parse::<f64>().ok().filter(|number| number.is_finite()).map(Value::from);
        let quoted = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
        whole.or_else(decimal).or_else(|| text.parse::<bool>().ok().map(Value::from)).unwrap_or_else(|| quoted.into())
    };
    settings.iter().map(|(name, text)| (name.into(), value(text))).collect()
}
