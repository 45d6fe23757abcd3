//! Everything that the user writes, checked and ready: a world, its behaviours, and what to do in it.

use std::sync::Arc;

use docent_grammar::model::Dock;
use docent_grammar::{Details, Diagnostic, World};

use crate::control::actions::Request;
use crate::scripting::host::{Library, Map, Scripts};
use crate::scripting::words::{Facts, vocabulary};
use crate::static_map::StaticMap;

/// What the robot is to do.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mission {
    /// Get to the point with this name.
    Goal(String),
    /// Give the tour with this name.
    Tour(String),
    /// Run the behaviour with this name.
    Behaviour(String),
}

impl Mission {
    /// The name of the behaviour that carries it out.
    pub fn behaviour_name(&self) -> &str {
        self.behaviour().0
    }

    /// That behaviour, and its settings.
    pub(crate) fn behaviour(&self) -> (&str, Map) {
        let setting = |key: &str, value: &str| Map::from([(key.into(), value.into())]);
        match self {
            Self::Goal(point) => ("go_to", setting("goal", point)),
            Self::Tour(tour) => ("tour", setting("name", tour)),
            Self::Behaviour(name) => (name, Map::new()),
        }
    }
}

impl std::fmt::Display for Mission {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Goal(point) => write!(out, "Driving to {point}"),
            Self::Tour(tour) => write!(out, "Giving the tour {tour}"),
            Self::Behaviour(name) => write!(out, "Running {name}"),
        }
    }
}

/// A world and its behaviours. Making one is the slow part of a reload, and can be done on another thread.
#[derive(Clone)]
pub struct Program {
    pub(crate) static_map: Arc<StaticMap>,
    pub(crate) scripts: Behaviours,
}

/// Compiled behaviours.
pub type Behaviours = Scripts<Facts, Request>;

/// Compiles behaviours for the robot's vocabulary.
pub fn compile(library: &Library) -> Result<Behaviours, Vec<Diagnostic>> {
    Scripts::compile(vocabulary(), library)
}

impl Program {
    /// Makes a world ready for its behaviours to drive in.
    pub fn new(world: World, scripts: Behaviours) -> Self {
        Self { static_map: Arc::new(StaticMap::new(world)), scripts }
    }

    /// The same, for a world whose file says more than a [`World`] holds.
    pub fn with_details(world: World, details: &Details, scripts: Behaviours) -> Self {
        let mut static_map = StaticMap::new(world);
        static_map.pauses.clone_from(&details.pauses);
        let is_of_world = |dock: &&Dock| dock.marker.is_none_or(|index| index < static_map.world.landmarks.len());
        static_map.docks = details.docks.iter().filter(is_of_world).cloned().collect();
        Self { static_map: Arc::new(static_map), scripts }
    }

    /// The same behaviours and details in another form of its world. A dock moves with its marker.
    pub fn with_world(&self, world: World) -> Self {
        let mut details = Details::default();
        details.pauses.clone_from(&self.static_map.pauses);
        details.docks.clone_from(&self.static_map.docks);
        for dock in &mut details.docks {
            let places = |index: usize| Some((self.world().landmarks[index].at, world.landmarks.get(index)?.at));
            dock.at += dock.marker.and_then(places).map(|(old, new)| new - old).unwrap_or_default();
        }
        Self::with_details(world, &details, self.scripts.clone())
    }

    /// The behaviours.
    pub fn behaviours(&self) -> &Behaviours {
        &self.scripts
    }

    /// The world's docks.
    pub fn docks(&self) -> &[Dock] {
        &self.static_map.docks
    }

    /// The world.
    pub fn world(&self) -> &World {
        &self.static_map.world
    }
}
