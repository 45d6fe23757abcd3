//! A scenario as it is typed: metres, degrees and seconds. docs/scenarios.md describes each key.

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::Spanned;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    pub world: Spanned<String>,
    pub building: Option<Spanned<String>>,
    pub robot: Option<Spanned<String>>,
    pub goal: Option<Spanned<String>>,
    pub tour: Option<Spanned<String>>,
    pub behaviour: Option<Spanned<String>>,
    pub settings: Option<Spanned<BTreeMap<String, Setting>>>,
    #[serde(default)]
    pub long: bool,
    pub seeds: Option<Spanned<u64>>,
    pub start: Option<Spanned<Start>>,
    #[serde(default)]
    pub start_known: bool,
    pub told_start: Option<Spanned<[f64; 3]>>,
    pub plan_scale: Option<Spanned<PlanScale>>,
    pub seconds: Option<Spanned<f64>>,
    #[serde(default)]
    pub surfaces: Surfaces,
    pub light: Option<f64>,
    #[serde(default)]
    pub clutter: usize,
    #[serde(default)]
    pub people: usize,
    #[serde(default)]
    pub furniture: usize,
    #[serde(default)]
    pub visitors: usize,
    pub battery: Option<Spanned<Battery>>,
    pub clock: Option<Spanned<String>>,
    pub wheels: Option<Wheels>,
    pub pitch_error: Option<f64>,
    #[serde(default)]
    pub described: Described,
    pub camera_errors: Option<Spanned<CameraErrors>>,
    #[serde(default)]
    pub slippery: Vec<Slippery>,
    #[serde(default)]
    pub thing: Vec<Thing>,
    #[serde(default)]
    pub event: Vec<Spanned<Event>>,
    #[serde(default)]
    pub lesson: Vec<Spanned<Lesson>>,
    #[serde(default)]
    pub earlier_trip: Vec<Spanned<Lesson>>,
    pub expect: Option<Spanned<Expect>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number, text, `true` or `false`")]
pub enum Setting {
    Flag(bool),
    Number(f64),
    Text(String),
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Order {
    Pause,
    Resume,
    Cancel,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected [x, y, heading] or \"random\"")]
pub enum Start {
    At([f64; 3]),
    Anywhere(Random),
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Random {
    Random,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(untagged, expecting = "expected [x, y] or \"rough\"")]
pub enum PlanScale {
    Stated([f64; 2]),
    Rough(Rough),
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Rough {
    Rough,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Surfaces {
    #[default]
    Plain,
    Busy,
    Harsh,
}

/// How well the robot's owner has described it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Described {
    #[default]
    Exact,
    Taped,
    Bare,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CameraErrors {
    pub pitch: Option<f64>,
    pub roll: Option<f64>,
    pub yaw: Option<f64>,
    pub height: Option<f64>,
    pub fov: Option<f64>,
    pub distortion: Option<f64>,
    pub latency: Option<f64>,
    pub frame_rate: Option<f64>,
    pub dropped: Option<f64>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Knock {
    #[serde(default)]
    pub pitch: f64,
    #[serde(default)]
    pub roll: f64,
    #[serde(default)]
    pub yaw: f64,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Wheels {
    pub left: f64,
    pub right: f64,
    pub track: f64,
    pub noise: f64,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Battery {
    pub level: Option<f64>,
    pub hours: Option<f64>,
    pub charging_hours: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Power {
    On,
    Off,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lesson {
    pub start: [f64; 3],
    pub goal: Option<String>,
    pub tour: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Slippery {
    pub at: [f64; 2],
    pub radius: f64,
    #[serde(default)]
    pub left: f64,
    #[serde(default)]
    pub right: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Thing {
    pub name: Option<String>,
    pub kind: Kind,
    pub at: [f64; 2],
    #[serde(default)]
    pub facing: f64,
    pub size: Option<[f64; 3]>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Box,
    Bin,
    Cabinet,
    Chair,
    OfficeChair,
    Table,
    Bench,
    Bag,
    Person,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Event {
    pub time: f64,
    pub every: Option<f64>,
    pub place: Option<Thing>,
    pub remove: Option<String>,
    pub shut: Option<String>,
    pub open: Option<String>,
    pub carry: Option<[f64; 3]>,
    pub push: Option<[f64; 2]>,
    pub knock: Option<Knock>,
    pub light: Option<f64>,
    pub camera: Option<Camera>,
    pub base: Option<Base>,
    pub edit: Option<Edit>,
    pub order: Option<Order>,
    #[serde(default)]
    pub reload: bool,
    #[serde(default)]
    pub kill: bool,
    pub ask: Option<String>,
    pub clock: Option<String>,
    pub dock: Option<Power>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Camera {
    Working,
    Stalled,
    Frozen,
    Black,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Base {
    Cut,
    Mended,
    Restarted,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Edit {
    pub file: String,
    pub find: String,
    pub replace: String,
}

#[derive(Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Expect {
    pub outcome: Ending,
    pub reason: Option<String>,
    pub contacts: usize,
    pub says: Vec<String>,
    pub never_says: Vec<String>,
    pub notices: Vec<String>,
    pub never_notices: Vec<String>,
    pub ends_at: Option<[f64; 2]>,
    pub within: f64,
    pub ends_facing: Option<f64>,
    pub facing_within: f64,
    pub passes_by: Vec<[f64; 2]>,
    pub pace: Option<f64>,
    pub enters: Vec<String>,
    pub never_enters: Vec<Forbidden>,
    pub clearance: Option<f64>,
    pub interventions: Option<usize>,
    pub reversals: Option<usize>,
    pub prints: Vec<String>,
    pub shorter_by: Option<f64>,
    pub passes: f64,
    pub within_spread: Option<f64>,
    pub shortfall: Option<String>,
    pub false_claims: usize,
}

/// What must never be entered.
#[derive(Clone, Deserialize)]
#[serde(
    untagged,
    expecting = "expected \"behaviour.state\", a zone's name, or an outline such as [[0, 0], [1, 0], [1, 1]]"
)]
pub enum Forbidden {
    Named(String),
    Outline(Vec<[f64; 2]>),
}

impl Default for Expect {
    fn default() -> Self {
        Self {
            outcome: Ending::Done,
            reason: None,
            contacts: 0,
            says: Vec::new(),
            never_says: Vec::new(),
            notices: Vec::new(),
            never_notices: Vec::new(),
            ends_at: None,
            within: 0.5,
            ends_facing: None,
            facing_within: 10.0,
            passes_by: Vec::new(),
            pace: None,
            enters: Vec::new(),
            never_enters: Vec::new(),
            clearance: None,
            interventions: None,
            reversals: None,
            prints: Vec::new(),
            shorter_by: None,
            passes: 1.0,
            within_spread: None,
            shortfall: None,
            false_claims: 0,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Done,
    Failed,
    Running,
    Any,
}
