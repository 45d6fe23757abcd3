//! The numbers that tune the scripting stage. What a script itself may use is in `host/limits.rs`.

pub(crate) struct ScriptingSettings {
    /// How many utterances may wait their turn. With more, the robot would still be talking about what is long past.
    pub speech_backlog: usize,
    /// The actions that leave the wheels alone. A behaviour with no others needs no calibration turn before it.
    pub still_actions: &'static [&'static str],
}

pub(crate) const SETTINGS: ScriptingSettings =
    ScriptingSettings { speech_backlog: 8, still_actions: &["speak", "play", "limit_speed", "cautiously", "docking"] };
