//! What the perception stage hands on to the others. Metres, radians and seconds.

use std::sync::Arc;

use super::floor::RayNote;
use super::{FloorRay, Notice, Overhang, Sight, Traction, wall_lines};
use crate::primitives::geometry::{Point, Pose, PoseGap};
use crate::primitives::{BaseReading, Camera, Measure, Mount, Picture};

/// All that perception found in one tick.
pub(crate) struct Percepts {
    pub time: f64,
    /// The base's report, with the fused odometry in place of the wheels' count; or why there is none.
    pub base: Result<BaseReading, String>,
    /// The latest fused odometry, which holds even while the base is silent. It is the frame of the local map.
    pub odometry: Pose,
    /// The heading by the wheels' own count, which no calibration changes.
    pub counted_heading: f64,
    /// By how much the camera has overruled the wheels in this tick. The pose is then less sure than either would suggest.
    pub overruled: PoseGap,
    /// How far the robot has driven in all, either way.
    pub driven: f64,
    /// What this tick's picture showed, if one came.
    pub observation: Option<Observation>,
    pub camera_trouble: Option<String>,
    pub has_had_a_picture: bool,
    /// The last picture that counted as evidence.
    pub view: LastView,
    pub limits: CameraLimits,
    pub health: RobotHealth,
    pub notices: Vec<Notice>,
    /// Whether all earlier sights were read through a wrong model of the camera, and should be forgotten.
    pub voids_earlier_sights: bool,
    /// How much lower than stated the camera points, in the tick in which that is found to be far off.
    pub mount_moved: Option<f64>,
}

/// What one picture showed, and where from.
#[derive(Clone, Debug)]
pub(crate) struct Observation {
    pub sight: Arc<Sight>,
    /// The picture, upright. `None` if it was read at the far end of a link.
    pub picture: Option<Arc<Picture>>,
    /// The camera that it was read through, with the pan head at rest.
    pub camera: Camera,
    /// When it was exposed.
    pub exposed_at: f64,
    /// The fused odometry then.
    pub odometry: Pose,
    /// How far to the left the pan head was turned then.
    pub pan: f64,
    /// One for each of the sight's rays, or none if it was read at the far end of a link.
    pub ray_notes: Vec<RayNote>,
    /// The overhangs that this and earlier pictures have shown. Only the robot that has the pictures knows of any.
    pub overhangs: Vec<Overhang>,
    /// Spots round what may be flat things on the floor, in the odometry's frame. The same holds of them.
    pub blank_patches: Vec<Point>,
    /// Whether its vanishing point, walls and doors are copied from an earlier picture.
    pub is_layout_stale: bool,
    /// Whether maps and beliefs should learn from it. They should not from a picture that is dark or repeated, or that
    /// was taken while the camera is being measured.
    pub is_evidence: bool,
}

/// A picture's sight, and how the camera stood for it. Scripts read this, since it is there even in a tick with no picture.
#[derive(Clone, Debug)]
pub(crate) struct LastView {
    pub sight: Arc<Sight>,
    pub mount: Mount,
    pub pan: f64,
}

/// What a robot at the far end of a link found in a picture. It takes the place of a frame.
#[derive(Clone, Debug)]
pub struct RemoteSight {
    /// When it was exposed, on the station's clock.
    pub exposed_at: f64,
    /// Where the pan head was.
    pub pan: f64,
    /// What vision found.
    pub sight: Sight,
}

/// How far the guard can rely on the camera.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CameraLimits {
    /// Seconds from an exposure to its picture's arrival, erring on the long side.
    pub latency: f64,
    /// Metres beyond which ranges are too uncertain to drive on.
    pub trusted_range: f64,
}

/// What scripts can read of the state of the camera and the wheels.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RobotHealth {
    pub traction: Traction,
    /// For how many seconds the wheels have spun in vain since the robot last got anywhere.
    pub stuck_for: f64,
    pub is_calibrated: bool,
    pub has_settled: bool,
}

impl Percepts {
    /// This tick's observation, if there is one to learn from.
    pub fn evidence(&self) -> Option<&Observation> {
        self.observation.as_ref().filter(|observation| observation.is_evidence)
    }

    /// Whether the robot has just been found to have been carried.
    pub fn is_carried(&self) -> bool {
        self.notices.contains(&Notice::Traction(Traction::Carried))
    }

    /// How far ahead of the middle of a robot of this radius its view of the floor begins.
    pub fn blind_reach(&self, radius: f64) -> f64 {
        let rays = &self.view.sight.rays;
        rays.get(rays.len() / 2).map_or(radius, |middle| middle.near.coords.norm())
    }
}

impl Observation {
    /// Where a robot with a fixed camera would have stood, from this one, to see the same.
    pub fn head(&self) -> Pose {
        self.camera.mount.panned_by(self.pan)
    }

    /// The same in the odometry's frame.
    pub fn viewpoint(&self) -> Pose {
        self.odometry * self.head()
    }

    /// The rays as far as a robot could drive along them, which is not under a seat.
    pub fn drivable_rays(&self) -> Vec<FloorRay> {
        let covered = |index: usize| self.ray_notes.get(index).and_then(|note| note.covered);
        self.sight.rays.iter().enumerate().map(|(index, &ray)| covered(index).unwrap_or(ray)).collect()
    }

    /// The camera with its pan head turned as it was.
    pub fn panned_camera(&self) -> Camera {
        let Camera { lens, mount } = &self.camera;
        Camera { lens: lens.clone(), mount: Mount { yaw: mount.yaw + self.pan, ..*mount } }
    }

    /// The direction of the building's walls from the robot's heading, by the vanishing point, if that is sure.
    pub fn vanishing_axis(&self) -> Option<Measure> {
        let point = self.sight.vanishing_point.filter(|point| point.is_sure() && !self.is_layout_stale)?;
        Some(Measure { value: point.bearing(&self.panned_camera().mount), sigma: point.sigma })
    }

    /// The same by where the walls meet the floor.
    pub fn wall_axis(&self) -> Option<Measure> {
        wall_lines::axis(&self.sight.rays).map(|axis| Measure { value: axis.value + self.pan, ..axis })
    }
}
