//! The localisation stage's step. A new kind of evidence is added to the belief in `add_evidence`.

use std::sync::Arc;

use docent_grammar::World;
use nalgebra::Matrix2;

use super::belief::{Belief, OdometryNoise, Scan};
use super::familiar_views::FamiliarViews;
use super::settings::SETTINGS;
use super::teach_repeat::TeachRepeat;
use super::view_filter::ViewParticleFilter;
use super::{Certainty, Estimate, Sighting, TaughtView, Templates, sightings};
use crate::costmap::LocalCostmap;
use crate::perception::{Observation, Percepts, WheelSource};
use crate::primitives::geometry::{Point, Pose, PoseGap, Vector, position};
use crate::static_map::level_view::LevelView;
use crate::static_map::{SiteMemory, StaticMap};

const EXACT: PoseGap = PoseGap { distance: 0.0, angle: 0.0 };

pub(crate) struct LocalisationInputs<'a> {
    pub percepts: &'a Percepts,
    pub costmap: &'a LocalCostmap,
    /// As it stood after the last tick.
    pub site_memory: &'a Arc<SiteMemory>,
    /// The poses at which a person has just said that the robot is.
    pub told: &'a [Pose],
    /// Whether a script or a lesson needs the viewframe. Keeping it costs time.
    pub needs_viewframe: bool,
}

/// What localisation found in one tick, beside its [`Estimate`].
#[derive(Default)]
pub(crate) struct Fix {
    /// Each certainty that the estimate changed to.
    pub changes: Vec<Certainty>,
    /// The landmarks in this tick's picture.
    pub sightings: Vec<Sighting>,
    /// Whether that picture showed the direction of the building's walls.
    pub has_axis: bool,
    /// That picture as a lesson would keep it, if the viewframe is being kept.
    pub view: Option<TaughtView>,
}

pub(crate) struct Localisation {
    pub static_map: Arc<StaticMap>,
    pub estimate: Estimate,
    pub belief: Belief,
    pub templates: Templates,
    pub teach_repeat: TeachRepeat,
    familiar_views: FamiliarViews,
    /// When the last picture was exposed, and the odometry then.
    last_exposure: (f64, Pose),
    /// A pose that the user gave, until there is odometry to pin it to.
    start: Option<Pose>,
    /// The last pose that the user gave, and the odometry then.
    placed: Option<(Pose, Pose)>,
    /// How much farther off than a person's word that pose may be.
    placed_doubt: PoseGap,
}

impl Localisation {
    pub fn new(static_map: Arc<StaticMap>, start: Option<Pose>, wheels: WheelSource) -> Self {
        let noise = if wheels == WheelSource::Counted { OdometryNoise::ENCODERS } else { OdometryNoise::CAMERA };
        let belief = Belief::new(static_map.clone(), noise);
        Self {
            estimate: belief.estimate(Pose::identity()),
            belief,
            templates: Templates::of(&static_map.world),
            teach_repeat: TeachRepeat::new(),
            familiar_views: FamiliarViews::default(),
            last_exposure: (0.0, Pose::identity()),
            static_map,
            start,
            placed: None,
            placed_doubt: EXACT,
        }
    }

    pub fn step(&mut self, inputs: LocalisationInputs) -> Fix {
        let (percepts, mut fix) = (inputs.percepts, Fix::default());
        self.belief.use_memory(inputs.site_memory.clone());
        if let Some(start) = self.start.take_if(|_| percepts.base.is_ok()) {
            self.place(start, percepts.odometry);
        }
        if percepts.voids_earlier_sights {
            self.start_again();
        }
        self.belief.allow_for_slip(percepts.overruled);
        if percepts.is_carried() {
            self.belief.suspect_carrying();
            self.familiar_views = FamiliarViews::default();
        }
        if let Some(observation) = percepts.evidence() {
            self.add_evidence(observation, &inputs, &mut fix);
        }
        if let Some((odometry, poses)) = self.familiar_views.advance(inputs.site_memory) {
            self.belief.add_familiar_view(odometry, poses);
        }
        if percepts.has_had_a_picture {
            self.update_estimate(percepts.odometry, &mut fix);
        }
        for &pose in inputs.told {
            self.placed_doubt = EXACT;
            self.place(pose, percepts.odometry);
            self.update_estimate(percepts.odometry, &mut fix);
        }
        fix
    }

    /// Starts from a pose that the robot had before a restart, and may since have left by so much.
    pub fn resume_at(&mut self, pose: Pose, doubt: PoseGap) {
        self.start = Some(pose);
        self.placed_doubt = doubt;
    }

    /// Carries the belief over to an edited world.
    pub fn change_map(&mut self, static_map: Arc<StaticMap>) {
        let (old, new) = (&self.static_map.world, &static_map.world);
        if old == new && self.static_map.pauses == static_map.pauses && self.static_map.docks == static_map.docks {
            return;
        }
        // What the old views have borne out counts for nothing among the new ones. The pose is only a guess again.
        if old.viewpaths != new.viewpaths {
            let odometry = self.last_exposure.1;
            let recalled =
                std::mem::replace(&mut self.teach_repeat.filter, ViewParticleFilter::new()).estimate(odometry);
            if let Some(pose) = recalled.pose.filter(|_| recalled.certainty == Certainty::Localised) {
                self.teach_repeat.filter.place(pose, odometry);
            }
        }
        if (&old.landmarks, &old.templates) != (&new.landmarks, &new.templates) {
            self.templates = Templates::of(new);
        }
        self.belief.change_map(static_map.clone());
        if is_rescaled(old, new) {
            self.placed = None;
            self.belief.start_again();
        }
        self.static_map = static_map;
    }

    /// Where the robot is in the world, if it is sure.
    pub fn sure_position(&self) -> Option<Point> {
        self.estimate.pose.filter(|_| self.estimate.certainty == Certainty::Localised).map(|pose| position(&pose))
    }

    /// The probability that none of its poses is right. Remembered views give no odds, only a verdict.
    pub fn chance_of_none(&self) -> f64 {
        match self.estimate.certainty {
            _ if !self.static_map.goes_by_memory() => self.belief.chance_of_none(),
            Certainty::Localised => 0.0,
            Certainty::Ambiguous => 0.5,
            Certainty::Lost => 1.0,
        }
    }

    /// The plan's metres for each of the robot's, along x and y.
    pub fn scale(&self) -> Vector {
        self.belief
            .scale()
            .filter(|_| !self.static_map.goes_by_memory())
            .map_or(Vector::repeat(1.0), |(scale, _)| scale)
    }

    /// Every pose that the robot might still have, each with the covariance of its position.
    pub fn possible_poses(&self, odometry: Pose) -> Vec<(Pose, Matrix2<f64>)> {
        let Estimate { pose, spread, .. } = self.estimate;
        if self.static_map.goes_by_memory() {
            return Vec::from_iter(pose.map(|pose| (pose, Matrix2::identity() * spread * spread)));
        }
        self.belief.live_poses(odometry)
    }

    fn add_evidence(&mut self, observation: &Observation, inputs: &LocalisationInputs, fix: &mut Fix) {
        let (Observation { sight, odometry, .. }, static_map) = (observation, &*self.static_map);
        fix.sightings = sightings::in_sight(&static_map.world, &observation.panned_camera(), sight);
        for sighting in &fix.sightings {
            self.belief.add_sighting(*odometry, sighting.clone());
        }
        if let Some(picture) = observation.picture.as_deref()
            && (inputs.needs_viewframe || static_map.goes_by_memory())
        {
            let believed = self.belief.estimate(observation.viewpoint());
            fix.view =
                Some(self.teach_repeat.add_picture(static_map, (observation, picture), &fix.sightings, believed));
        }
        for found in self.templates.update(&inputs.costmap.proximity, inputs.costmap.map.obstacles(), odometry) {
            if found.is_news {
                self.belief.add_sighting(*odometry, found.sighting.clone());
            }
            fix.sightings.push(found.sighting);
        }
        let (then, before) = std::mem::replace(&mut self.last_exposure, (observation.exposed_at, *odometry));
        let is_sharp =
            before.rotation.angle_to(&odometry.rotation).abs() < SETTINGS.sharp_turn * (observation.exposed_at - then);
        self.belief.add_scan(*odometry, || {
            let scan = Scan::new(&sight.rays, &observation.camera.mount).through(&observation.head());
            if is_sharp && sight.rings.is_empty() { scan.without_markers(&observation.panned_camera()) } else { scan }
        });
        let is_readable = sight.rings.iter().any(|ring| ring.range_in_diameters < SETTINGS.readable_range);
        if is_readable && is_sharp && fix.sightings.is_empty() && static_map.has_rings() {
            self.belief.add_foreign_marker(*odometry);
        }
        if let Some(picture) = observation.picture.as_deref().filter(|_| observation.pan == 0.0)
            && self.estimate.certainty != Certainty::Localised
            && !inputs.site_memory.views.is_empty()
        {
            self.familiar_views.offer(*odometry, || LevelView::of(picture, &observation.camera, &sight.rays));
        }

        let vanishing_axis = observation.vanishing_axis();
        fix.has_axis = vanishing_axis.is_some();
        // Where the world has walls, the scan has just said all that their feet could.
        if let Some(axis) = vanishing_axis.or_else(|| static_map.walls.is_none().then(|| observation.wall_axis())?) {
            self.belief.add_axis(*odometry, axis);
        }
    }

    fn update_estimate(&mut self, odometry: Pose, fix: &mut Fix) {
        self.belief.advance(odometry);
        let before = self.estimate.certainty;
        self.estimate = self.teach_repeat.estimate(&self.static_map, self.belief.estimate(odometry), odometry);
        if self.estimate.certainty != before {
            fix.changes.push(self.estimate.certainty);
        }
    }

    fn place(&mut self, at: Pose, odometry: Pose) {
        self.placed = Some((at, odometry));
        self.belief.place(at, odometry);
        self.belief.widen(self.placed_doubt);
        self.teach_repeat.filter.place(at, odometry);
    }

    /// Forgets all that the camera has shown, and keeps only what the user said.
    fn start_again(&mut self) {
        self.belief.start_again();
        self.teach_repeat.filter = ViewParticleFilter::new();
        self.templates = Templates::of(&self.static_map.world);
        if let Some((at, odometry)) = self.placed {
            self.place(at, odometry);
        }
    }
}

/// Whether an edit has moved the whole building, so that no pose in the old world means anything in the new.
fn is_rescaled(old: &World, new: &World) -> bool {
    let corners =
        |world: &World| world.walls.iter().flatten().copied().filter(|at| *at != Point::origin()).collect::<Vec<_>>();
    let (before, after) = (corners(old), corners(new));
    match old.floor_plan.as_ref().zip(new.floor_plan.as_ref()) {
        Some((old, new)) => (old.resolution, old.origin) != (new.resolution, new.origin),
        None => before.len() > 2 && before.len() == after.len() && before.iter().zip(after).all(|(a, b)| *a != b),
    }
}
