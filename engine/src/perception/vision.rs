//! Runs each detector on a picture. `docent see` and the driving robot both come through here.

use std::sync::Arc;

use image::RgbImage;

use super::deep::{DeepAnswer, SecondOpinion};
use super::doors::{self, DoorTracker};
use super::floor::{self, BodyMask, COLUMNS, FloorEnd, FloorMethod, Foreground, Ground, NetworkError, ROWS, RayNote};
use super::motion::{Grey, Motion};
use super::segments::{self, Segment};
use super::signals::{Boundary, Signals};
use super::vanishing_point::{self, Known};
use super::{Sight, Targets, corridor, rings, tags};
use crate::perception::RobotModel;
use crate::perception::settings::SETTINGS;
use crate::primitives::geometry::{Point, Pose};
use crate::primitives::{Camera, Lens, Mount, Picture, Reused};

/// Across the longer side of a picture from an unknown camera: a typical webcam's, in degrees.
const ASSUMED_FIELD_OF_VIEW: f64 = 65.0;

/// The robot's sight.
#[derive(Debug)]
pub struct Vision {
    optics: Optics,
    settings: VisionSettings,
    /// For the size of the last picture.
    fitted: Option<Fitted>,
    warned_of_scaling: bool,
    door_tracker: DoorTracker,
    foreground: Foreground,
    targets: Targets,
    believed_at: Option<Point>,
    /// For the next picture.
    pub(super) second_opinion: Option<SecondOpinion>,
    /// For the last picture.
    signals: Signals,
    confidence: Vec<f32>,
    pub(super) ray_notes: Vec<RayNote>,
}

/// What is known of the camera.
#[derive(Clone, Debug)]
pub enum Optics {
    /// Nothing, so a typical lens is assumed.
    Unknown,
    /// Its lens, but not where it is.
    Lens(Lens),
    /// Its lens and its place on the robot, which puts the floor's boundary on the ground.
    Mounted(Camera),
}

/// The choices that a robot file can make about vision.
#[derive(Clone, Debug, Default)]
pub struct VisionSettings {
    /// How floor is told from everything else.
    pub floor: FloorMethod,
    /// Where the robot sees itself.
    pub body: BodyMask,
}

/// Why a picture cannot be read.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum VisionError {
    /// The calibration is for pictures of another shape.
    #[error(
        "the picture is {}x{} but the calibration is for {}x{}, which is another shape; \
         set the camera to that size, or calibrate it at this one",
        picture.0, picture.1, lens.0, lens.1
    )]
    WrongShape {
        /// The picture's size.
        picture: (u32, u32),
        /// The calibration's size.
        lens: (u32, u32),
    },
    /// The floor network failed.
    #[error(transparent)]
    Network(#[from] NetworkError),
}

/// What depends only on the camera and the size of its pictures.
#[derive(Debug)]
struct Fitted {
    lens: Lens,
    ground: Option<Ground>,
    motion: Motion,
}

impl Vision {
    /// Sight through any camera.
    pub fn new(optics: Optics, settings: VisionSettings) -> Self {
        Self {
            optics,
            settings,
            fitted: None,
            warned_of_scaling: false,
            door_tracker: DoorTracker::default(),
            foreground: Foreground::default(),
            targets: Targets::default(),
            believed_at: None,
            second_opinion: None,
            signals: Signals::default(),
            confidence: Vec::new(),
            ray_notes: Vec::new(),
        }
    }

    /// Sight through a robot's camera.
    pub fn for_robot(robot: &RobotModel) -> Self {
        Self::new(Optics::Mounted(robot.camera.clone()), robot.vision.clone())
    }

    /// Sees through this camera from now on. If it is another than before, the sequence ends.
    pub fn use_camera(&mut self, camera: Camera) {
        if !matches!(&self.optics, Optics::Mounted(before) if *before == camera) {
            self.optics = Optics::Mounted(camera);
            self.fitted = None;
        }
    }

    /// Sees through a better model of the same camera from now on. The sequence goes on.
    pub(crate) fn correct_camera(&mut self, camera: &Camera) {
        if matches!(&self.optics, Optics::Mounted(before) if before == camera) {
            return;
        }
        self.optics = Optics::Mounted(camera.clone());
        if let Some(fitted) = &mut self.fitted {
            let lens = camera.lens.scaled_to(fitted.lens.size);
            if lens != fitted.lens {
                fitted.motion.correct_lens(&lens);
            }
            fitted.ground = Some(Ground::new(Camera { lens: lens.clone(), mount: camera.mount }, &self.settings.body));
            fitted.lens = lens;
        }
    }

    /// Ends the sequence, since the pictures to come are another way up. The robot sees itself in them at `body`.
    pub(crate) fn turn_over(&mut self, body: BodyMask) {
        self.forget();
        self.settings.body = body;
        self.fitted = None;
    }

    /// Sets what to look for from now on.
    pub fn look_for(&mut self, targets: Targets) {
        self.targets = targets;
    }

    /// Says where in the world the robot is believed to be, which settles the choice between places that look alike.
    pub fn believe(&mut self, at: Option<Point>) {
        self.believed_at = at;
    }

    /// Takes the deep model's answer about the picture that it is to see next.
    pub fn consult(&mut self, answer: DeepAnswer) {
        self.second_opinion = Some(SecondOpinion { answer: Arc::new(answer), age: 0.0, moved: None });
    }

    /// For each column of the last picture, the probability that the floor runs as far as was found, to within a
    /// thirty-second of the picture's height.
    pub fn floor_confidence(&self) -> &[f32] {
        &self.confidence
    }

    /// Finds what the next picture of a sequence shows. `motion` is the robot's odometry since the last, if known.
    pub fn see(&mut self, picture: &Picture, motion: Option<Pose>) -> Result<Sight, VisionError> {
        self.run_detectors(picture, motion, None).map(|(sight, _)| sight)
    }

    /// The same, but with the layout (the vanishing point, walls and doors) copied from an earlier sight if one is given.
    /// That saves a fifth of the work. Otherwise it also gives the straight edges that the layout was found from.
    pub(crate) fn run_detectors(
        &mut self,
        picture: &Picture,
        motion: Option<Pose>,
        layout: Option<&Sight>,
    ) -> Result<(Sight, Vec<Segment>), VisionError> {
        let opinion = self.second_opinion.take();
        let fitted = match self.fitted.take() {
            Some(fitted) if fitted.lens.size == picture.size() => fitted,
            _ => self.fit(picture.size())?,
        };
        let fitted = self.fitted.insert(fitted);
        let small = Reused(picture.resized((COLUMNS as u32, ROWS as u32)));
        let blind = is_blind(&small);
        let (mut boundary, moving) = if blind {
            fitted.motion.forget();
            (floor::unseen(picture), vec![false; COLUMNS])
        } else {
            fitted.find_floor(&self.settings, picture, &small, motion, opinion.as_ref())?
        };
        self.foreground.mark_blanks(&small, &self.settings.body, picture.size().1, &mut boundary);
        let (lens, mount) = (&fitted.lens, fitted.mount());
        let floor: Vec<f64> = boundary.iter().map(|end| end.row).collect();
        self.confidence = boundary.iter().map(|end| end.confidence).collect();
        let (rays, ray_notes) =
            fitted.ground.as_ref().filter(|_| !blind).map(|ground| ground.rays(&boundary, &moving)).unwrap_or_default();

        let known = mount
            .map_or(if matches!(self.optics, Optics::Unknown) { Known::Nothing } else { Known::Lens }, Known::Mount);
        let segments =
            if blind || layout.is_some() { Vec::new() } else { segments::find(picture.luma(), &floor, lens) };
        let find_layout = || {
            let vanishing_point = vanishing_point::find(&segments, lens, known);
            let corridor = corridor::find(&floor, &segments, vanishing_point.as_ref(), lens, known);
            (vanishing_point, doors::find_in(picture.planes(), &floor, &corridor, lens), corridor)
        };
        let (vanishing_point, doors, corridor) =
            layout.map_or_else(find_layout, |last| (last.vanishing_point, last.doors.clone(), last.corridor.clone()));
        self.door_tracker.update(if layout.is_some() { &[] } else { &doors }, motion);

        let ends = if mount.is_some() { Boundary::Rays(&rays) } else { Boundary::Rows(&floor, lens.size.1) };
        let axis =
            vanishing_point.filter(|point| point.is_sure()).map(|point| point.bearing(&mount.unwrap_or_default()));
        self.signals = self.signals.next(&small, ends, motion, axis);
        let sight = Sight {
            floor_sigma: boundary.iter().map(|end| end.sigma).collect(),
            floor,
            moving,
            rays,
            vanishing_point,
            corridor,
            doors,
            tracked_doors: self.door_tracker.doors(),
            signals: self.signals,
            place: self.targets.place_in(picture, self.believed_at, opinion.as_ref()),
            tags: if self.targets.tags { tags::find(picture, lens) } else { Vec::new() },
            rings: rings::find(picture.luma(), lens),
            blind,
            pitch_error: 0.0,
            fingerprint: picture.fingerprint(),
        };
        self.ray_notes = ray_notes;
        Ok((sight, segments))
    }

    /// The last picture's brightness, at the size at which the floor is found; `None` if it showed nothing.
    pub(super) fn last_grey(&self) -> Option<&Grey> {
        self.fitted.as_ref()?.motion.last()
    }

    /// Ends a sequence, so that the next picture is read alone.
    pub fn forget(&mut self) {
        self.fitted.iter_mut().for_each(|fitted| fitted.motion.forget());
        self.door_tracker.update(&[], None);
    }

    fn fit(&mut self, size: (u32, u32)) -> Result<Fitted, VisionError> {
        let (lens, mount): (&Lens, Option<Mount>) = match &self.optics {
            Optics::Unknown => return Ok(Fitted::new(assumed_lens(size), None, &self.settings.body)),
            Optics::Lens(lens) => (lens, None),
            Optics::Mounted(camera) => (&camera.lens, Some(camera.mount)),
        };
        if !lens.suits(size) {
            return Err(VisionError::WrongShape { picture: size, lens: lens.size });
        }
        if size != lens.size && !std::mem::replace(&mut self.warned_of_scaling, true) {
            tracing::warn!(
                "the picture is {}x{} but the calibration is for {}x{}; scaling it, which is wrong if the camera crops",
                size.0,
                size.1,
                lens.size.0,
                lens.size.1
            );
        }
        Ok(Fitted::new(lens.scaled_to(size), mount, &self.settings.body))
    }
}

impl Fitted {
    fn new(lens: Lens, mount: Option<Mount>, body: &BodyMask) -> Self {
        let ground = mount.map(|mount| Ground::new(Camera { lens: lens.clone(), mount }, body));
        Self { motion: Motion::new(&lens), lens, ground }
    }

    fn mount(&self) -> Option<Mount> {
        self.ground.as_ref().map(|ground| ground.camera().mount)
    }

    /// The floor's boundary, checked against earlier pictures, and whether what ends each column is moving.
    fn find_floor(
        &mut self,
        settings: &VisionSettings,
        picture: &Picture,
        small: &RgbImage,
        motion: Option<Pose>,
        opinion: Option<&SecondOpinion>,
    ) -> Result<(Vec<FloorEnd>, Vec<bool>), NetworkError> {
        let VisionSettings { floor: method, body } = settings;
        let other_size = (method.input_size() != small.dimensions()).then(|| picture.resized(method.input_size()));
        let seen = other_size.as_ref().unwrap_or(small);
        let mut judgement = floor::judge(method, brightened(seen).as_ref().unwrap_or(seen))?;
        let (mask, mount) = (&mut judgement.floor, self.mount());
        if let Some(opinion) = opinion {
            floor::fuse(mask, opinion, self.motion.floor_before(mount.zip(opinion.moved)));
        }
        mask.despeckle();
        body.pass_over(mask);
        let moving = self.motion.check(small, mount.zip(motion), body, mask);
        Ok((floor::boundary(method, &judgement, body, picture), moving))
    }
}

fn assumed_lens(size: (u32, u32)) -> Lens {
    let narrowing = f64::from(size.0) / f64::from(size.0.max(size.1));
    Lens::pinhole(size, 2.0 * ((ASSUMED_FIELD_OF_VIEW.to_radians() / 2.0).tan() * narrowing).atan())
}

/// A dim picture at the usual brightness, which is what the floor's methods know; `None` if it is not dim.
fn brightened(small: &RgbImage) -> Option<RgbImage> {
    let mean = small.iter().map(|&level| u32::from(level)).sum::<u32>() as f32 / small.len() as f32;
    let gain = Some(SETTINGS.usual_level / mean).filter(|&gain| gain > 1.0)?.min(SETTINGS.most_gain);
    RgbImage::from_raw(
        small.width(),
        small.height(),
        small.iter().map(|&level| (f32::from(level) * gain) as u8).collect(),
    )
}

fn is_blind(small: &RgbImage) -> bool {
    let is_exposed =
        |[r, g, b]: &&[u8; 3]| *r.max(g).max(b) > SETTINGS.dark_level && *r.min(g).min(b) < SETTINGS.washed_out_level;
    let pixels = small.as_chunks().0;
    let enough = (SETTINGS.least_exposed_share * pixels.len() as f64).ceil() as usize;
    pixels.iter().filter(is_exposed).take(enough).count() < enough
}
