//! What the earlier stages have found, gathered for scripts to read.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use crate::control::housekeeping::Household;
use crate::control::{Control, TripReport};
use crate::costmap::{LocalCostmap, Person, Proximity, unseen};
use crate::localisation::{Estimate, Localisation};
use crate::mapping::Mapping;
use crate::mapping::survey::Survey;
use crate::perception::{Perception, Percepts, RobotHealth, Sight};
use crate::primitives::geometry::{Point, Pose, Vector};
use crate::primitives::{Body, Mount};
use crate::safety::{Restraint, Safety};
use crate::static_map::StaticMap;
use crate::static_map::viewframe::Viewframe;

/// The stages that facts come from.
#[derive(Clone, Copy)]
pub(crate) struct FactSources<'a> {
    pub body: Body,
    pub perception: &'a Perception,
    pub percepts: &'a Percepts,
    pub costmap: &'a LocalCostmap,
    pub localisation: &'a Localisation,
    pub mapping: &'a Mapping,
    pub safety: &'a Safety,
}

/// All that a script can read in one tick.
#[derive(Clone, Debug)]
pub struct Facts {
    pub(crate) time: f64,
    pub(crate) body: Body,
    pub(crate) mount: Mount,
    pub(crate) sight: Arc<Sight>,
    pub(crate) static_map: Arc<StaticMap>,
    pub(crate) odometry: Pose,
    /// The distance that the wheels have driven, either way.
    pub(crate) driven: f64,
    pub(crate) layout_was_read: Arc<AtomicBool>,
    pub(crate) estimate: Estimate,
    pub(crate) chance_of_none: f64,
    pub(crate) scale: Vector,
    pub(crate) proximity: Arc<Proximity>,
    /// The obstacles within the guard's horizon, in the robot's frame.
    pub(crate) nearby: Arc<Vec<Point>>,
    pub(crate) is_speaking: bool,
    /// Whether there is a new picture in this tick.
    pub(crate) has_news: bool,
    pub(crate) viewframe: Arc<Viewframe>,
    pub(crate) likeness: f64,
    pub(crate) doors_surveyed: usize,
    /// How far the robot could drive straight on.
    pub(crate) free_ahead: f64,
    /// How far ahead of the robot's middle its view of the floor begins.
    pub(crate) blind_reach: f64,
    /// Costly bearings, each found only if a script asks.
    pub(crate) unseen_floor: OnceLock<Option<f64>>,
    pub(crate) way_out: OnceLock<f64>,
    /// The bearing at which a look would settle whether a landmark is there.
    pub(crate) unseen_landmark: Option<f64>,
    pub(crate) trip: TripReport,
    pub(crate) is_goal_taken: bool,
    pub(crate) way_back: f64,
    pub(crate) people: Vec<Person>,
    pub(crate) restraint: Option<Restraint>,
    pub(crate) held_for: f64,
    pub(crate) health: RobotHealth,
    pub(crate) household: Household,
    /// How far the robot's front is from its middle.
    pub(crate) front: f64,
}

impl Facts {
    /// The facts for a script whose own clock shows `time`.
    pub(crate) fn gather(sources: FactSources, time: f64, control: &Control, is_speaking: bool) -> Self {
        let actions = &control.actions;
        let FactSources { body, perception, percepts, costmap, localisation, mapping, safety } = sources;
        Self {
            time,
            body,
            mount: percepts.view.mount,
            sight: percepts.view.sight.clone(),
            static_map: localisation.static_map.clone(),
            odometry: percepts.odometry,
            driven: percepts.driven,
            layout_was_read: perception.layout_was_read(),
            estimate: localisation.estimate,
            chance_of_none: localisation.chance_of_none(),
            scale: localisation.scale(),
            proximity: costmap.proximity.clone(),
            nearby: costmap.nearby.clone(),
            is_speaking,
            has_news: percepts.evidence().is_some(),
            viewframe: localisation.teach_repeat.viewframe.clone(),
            likeness: localisation.teach_repeat.filter.likeness,
            doors_surveyed: mapping.survey.as_ref().map_or(0, Survey::doors_seen),
            free_ahead: safety.free_ahead(costmap),
            blind_reach: percepts.blind_reach(body.radius),
            unseen_floor: OnceLock::new(),
            way_out: OnceLock::new(),
            unseen_landmark: unseen::bearing_aside(localisation.templates.unsettled(), &percepts.odometry),
            trip: actions.trip().clone(),
            is_goal_taken: actions.is_goal_taken(),
            way_back: costmap.way_back(),
            people: costmap.people.clone(),
            restraint: safety.restraint.clone(),
            held_for: safety.held_for,
            health: perception.health(),
            household: control.housekeeping.household.clone(),
            front: costmap.footprint().front(),
        }
    }

    /// The sight, for a word that reads its vanishing point, walls or doors.
    pub(super) fn layout(&self) -> &Sight {
        self.layout_was_read.store(true, Ordering::Relaxed);
        &self.sight
    }

    /// The bearing at which a look would show unseen floor.
    pub(super) fn unseen_floor(&self) -> Option<f64> {
        let find = || unseen::best_bearing_on(self.proximity.occupancy(), &self.odometry, self.blind_reach);
        *self.unseen_floor.get_or_init(find)
    }
}
