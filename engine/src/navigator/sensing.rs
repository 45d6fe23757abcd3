//! Takes odometry and sights into the local map, the belief, visual memory and the survey.

use std::sync::Arc;

use super::{Navigator, News};
use crate::belief::{Belief, Measure, OdometryNoise, Scan};
use crate::geometry::{Pose, position};
use crate::local::{Proximity, wall_lines};
use crate::memory::Recall;
use crate::perception::Observation;
use crate::recollection::Exposure;
use crate::robot::BaseReading;
use crate::sightings;
use crate::templates::Templates;
use crate::vision::{Camera, Mount};

impl Navigator {
    /// Takes in the base's report.
    pub fn feel(&mut self, time: f64, reading: &BaseReading) {
        if self.has_felt {
            self.driven += (position(&reading.odometry) - position(&self.vicinity.odometry)).norm();
        }
        self.vicinity.feel(time, reading);
        self.has_felt = true;
        if let Some(start) = self.start.take() {
            self.place(start);
        }
    }

    pub(super) fn place(&mut self, at: Pose) {
        let odometry = self.vicinity.odometry;
        self.placed = Some((at, odometry));
        self.belief.place(at, odometry);
        self.recollection.recall.place(at, odometry);
    }

    /// Forgets all that the camera has shown, since that was read through a wrong model of it.
    pub fn forget_sights(&mut self) {
        self.vicinity.map.forget_sights(position(&self.vicinity.odometry));
        self.belief = Belief::new(self.atlas.clone(), OdometryNoise::ENCODERS);
        self.recollection.recall = Recall::new();
        self.templates = Templates::of(&self.atlas.world);
        if let Some((at, odometry)) = self.placed {
            self.belief.place(at, odometry);
            self.recollection.recall.place(at, odometry);
        }
    }

    /// Doubts the pose and the distant part of the local map, since the robot seems to have been carried.
    pub fn suspect_carrying(&mut self) {
        self.vicinity.map.forget_distant(position(&self.vicinity.odometry));
        self.belief.suspect_carrying();
    }

    /// Whether the next picture, taken so far from the last, need not be searched for the layout.
    pub fn passes_over_layout(&mut self, motion: Option<Pose>) -> bool {
        let is_driving = motion.is_some_and(|motion| motion.translation.vector.norm() > 0.005);
        let is_learning = self.survey.is_some() || self.recollection.is_consulted(&self.atlas);
        self.attention.passes_over(is_learning || !is_driving || self.atlas.walls.is_none())
    }

    /// Takes in what a picture showed. Visual memory needs the picture itself.
    pub fn see(&mut self, time: f64, observation: &Observation) {
        let &Observation { ref sight, ref picture, ref camera, odometry, pan, .. } = observation;
        let head = camera.mount.panned_by(pan);
        (self.sight, self.pan, self.mount) = (sight.clone(), pan, camera.mount);
        self.vicinity.map.see(time, &observation.viewpoint(), &sight.rays);
        self.proximity = Arc::new(Proximity::of(&self.vicinity.map));

        let mount = Mount { yaw: self.mount.yaw + pan, ..self.mount };
        let mut sightings = sightings::in_sight(&self.atlas.world, &Camera { lens: camera.lens.clone(), mount }, sight);
        sightings.iter().for_each(|sighting| self.belief.see_landmark(odometry, sighting.clone()));
        if let Some(picture) = picture {
            let odometry = observation.viewpoint();
            let sightings = if pan == 0.0 { &sightings[..] } else { &[] };
            let believed = self.belief.estimate(odometry);
            self.recollection.see(&self.atlas, &Exposure { picture, camera, sight, sightings, odometry, believed });
        }
        for found in self.templates.update(&self.proximity, self.vicinity.map.obstacles(), &odometry) {
            if found.is_news {
                self.belief.see_landmark(odometry, found.sighting.clone());
            }
            sightings.push(found.sighting);
        }
        self.belief.see_floor(odometry, || Scan::new(&sight.rays, &self.mount).through(&head));

        let vanishing = sight.vanishing_point.filter(|point| point.is_sure() && !self.attention.is_stale());
        let vanishing = vanishing.map(|point| Measure { value: point.bearing(&mount), sigma: point.sigma });
        let feet = || wall_lines::axis(&sight.rays).map(|axis| Measure { value: axis.value + pan, ..axis });
        if let Some(survey) = &mut self.survey {
            survey.see(odometry, head, vanishing.or_else(feet), &sight.tracked_doors, &self.vicinity.map);
        }
        // Where the world has walls, the floor's boundary has just said all that their feet could.
        if let Some(axis) = vanishing.or_else(|| self.atlas.walls.is_none().then(feet)?) {
            self.belief.see_axis(odometry, axis);
        }
        self.news = Some(News { sightings, has_axis: vanishing.is_some() });
    }
}
