//! What can be read of the engine between two ticks, for a display, a log or a test.

use std::sync::{Arc, LazyLock};

use docent_grammar::World;
use docent_grammar::model::Dock;

use super::{Engine, Status};
use crate::control::TripReport;
use crate::costmap::{OccupancyMap, Person};
use crate::localisation::Estimate;
use crate::mapping::{Chart, Lesson};
use crate::perception::deep::DeepQuestion;
use crate::perception::{Calibration, Notice, Sight, Traction};
use crate::primitives::geometry::{Point, Pose};
use crate::primitives::{Battery, Picture};
use crate::scripting::{Behaviours, Mission};
use crate::static_map::SiteMemory;

impl Engine {
    /// The state of things after the last tick.
    pub fn status(&self) -> Status {
        Status {
            estimate: self.estimate(),
            behaviours: self.scripting.active(),
            trip: self.trip().clone(),
            restraint: self.safety.restraint.clone(),
            asked_at: self.control.actions.running().and_then(|action| self.scripting.site_of(action)),
            is_paused: self.scripting.is_paused(),
        }
    }

    /// What to ask the deep model, if it is free. Its answer goes into a later tick's inputs.
    pub fn deep_question(&self) -> Option<DeepQuestion> {
        self.perception.deep_question()
    }

    /// Where the robot believes that it is.
    pub fn estimate(&self) -> Estimate {
        self.localisation.estimate
    }

    /// The probability that none of the poses that it has thought of is right.
    pub fn chance_of_being_elsewhere(&self) -> f64 {
        self.localisation.chance_of_none()
    }

    /// What it goes by of how the building differs from its plan. It is another `Arc` whenever that has changed.
    pub fn site_memory(&self) -> &Arc<SiteMemory> {
        &self.mapping.site.memory
    }

    /// The same for a later run, with this run's views of places and all that is still in sight.
    pub fn site_memory_to_keep(&self) -> SiteMemory {
        self.mapping.site.to_keep()
    }

    /// The latest trip, which is part of the status and much quicker to get.
    pub fn trip(&self) -> &TripReport {
        self.control.actions.trip()
    }

    /// The mission that is under way, or that ended last.
    pub fn mission(&self) -> &Mission {
        &self.scripting.mission
    }

    /// The behaviours that are running, which after a rollback are not the last ones loaded.
    pub fn behaviours(&self) -> &Behaviours {
        self.scripting.behaviours()
    }

    /// The world that it drives in.
    pub fn world(&self) -> &World {
        &self.localisation.static_map.world
    }

    /// Its docks.
    pub fn docks(&self) -> &[Dock] {
        &self.localisation.static_map.docks
    }

    /// The battery as scripts read it, with its level smoothed.
    pub fn battery(&self) -> Option<Battery> {
        self.control.housekeeping.household.battery
    }

    /// Whether the base is to find its dock by itself. Tell the robot after each tick.
    pub fn is_homing(&self) -> bool {
        self.control.housekeeping.is_homing && !self.safety.has_fault()
    }

    /// The contacts of the dock that the guard is letting the robot onto or off, in the robot's frame. The guard of a
    /// linked robot must be told too.
    pub fn cleared_dock(&self) -> Option<Pose> {
        self.control.housekeeping.cleared_dock
    }

    /// Whether the mission's behaviour is running, and reads what visitors ask for.
    pub fn takes_requests(&self) -> bool {
        let script = self.behaviours().library().get(self.mission().behaviour_name());
        self.scripting.is_running() && script.is_some_and(|source| source.text.contains("request.tour"))
    }

    /// The last picture, turned upright, as vision read it.
    pub fn picture(&self) -> Option<&Arc<Picture>> {
        self.perception.observation()?.picture.as_ref()
    }

    /// What vision made of the last picture.
    pub fn sight(&self) -> &Sight {
        static NOTHING: LazyLock<Sight> = LazyLock::new(Sight::default);
        self.perception.observation().map_or(&NOTHING, |observation| &observation.sight)
    }

    /// What self-calibration has found so far.
    pub fn calibration(&self) -> Calibration {
        self.perception.calibration()
    }

    /// What the last tick found out about the camera and the wheels.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Whether the wheels and the camera agree.
    pub fn traction(&self) -> Traction {
        self.perception.health().traction
    }

    /// The wheels' dead reckoning, corrected by the camera. It is the frame of the local map.
    pub fn odometry(&self) -> Pose {
        self.perception.odometry()
    }

    /// The local map, in the odometry's frame.
    pub fn local_map(&self) -> &OccupancyMap {
        &self.costmap.map
    }

    /// The people that the robot is following, in the odometry's frame.
    pub fn people(&self) -> &[Person] {
        &self.costmap.people
    }

    /// The spots of seats and table tops that stand out over the floor, in the odometry's frame.
    pub fn overhangs(&self) -> impl Iterator<Item = Point> + '_ {
        self.perception.observation().into_iter().flat_map(|seen| &seen.overhangs).map(|overhang| overhang.at)
    }

    /// Spots round the patches where the floor's grain stops, which may be flat things. They are in the odometry's frame.
    pub fn blank_patches(&self) -> &[Point] {
        &self.costmap.map.blank_patches
    }

    /// How far the robot could drive straight on, up to [`HORIZON`](crate::costmap::HORIZON).
    pub fn free_ahead(&self) -> f64 {
        self.safety.free_ahead(&self.costmap)
    }

    /// The lesson so far.
    pub fn lesson(&self) -> Option<&Lesson> {
        self.mapping.lesson.as_ref()
    }

    /// What the survey has come to, if a script has begun one.
    pub fn chart(&self) -> Option<Chart> {
        self.mapping.chart()
    }
}
