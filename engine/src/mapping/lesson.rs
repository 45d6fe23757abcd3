//! A viewpath being taught: a view at every few decimetres or degrees, and the points that were named on the way.

use std::collections::BTreeMap;
use std::sync::Arc;

use docent_grammar::model::{self, Glimpse, Station, Viewpath};
use docent_grammar::printer::Namer;
use docent_grammar::view_pictures::ViewPicture;
use docent_grammar::{World, limits};

use crate::mapping::settings::SETTINGS;
use crate::primitives::geometry::{Point, Pose, pose, position};
use crate::static_map::viewframe::{self, Seen, Viewframe};

/// What has been taught so far. Its clones share their pictures.
#[derive(Clone, Default)]
pub struct Lesson {
    views: Vec<LessonView>,
    /// The latest picture, if it is not yet a view. A lesson ends on it.
    latest: Option<LessonView>,
    /// Names, each with the index of its view.
    marks: Vec<(String, usize)>,
    /// Names that wait for the next picture.
    wanted: Vec<String>,
}

#[derive(Clone)]
struct LessonView {
    odometry: Pose,
    /// Where the robot was in its world, if it was sure.
    anchor: Option<Pose>,
    landmarks: Vec<Seen>,
    picture: Arc<ViewPicture>,
}

impl Lesson {
    pub(crate) fn add_view(&mut self, odometry: Pose, anchor: Option<Pose>, frame: &Viewframe, picture: &ViewPicture) {
        if self.is_full() {
            return;
        }
        let landmarks = frame.landmarks.iter().filter(|seen| seen.is_in_view).cloned().collect();
        let taught = LessonView { odometry, anchor, landmarks, picture: Arc::new(picture.clone()) };
        let step = self.views.last().map(|last| last.odometry.inv_mul(&odometry));
        let is_due = step.is_none_or(|step| {
            step.translation.vector.norm() > SETTINGS.view_distance || step.rotation.angle().abs() > SETTINGS.view_turn
        });
        if is_due || !self.wanted.is_empty() {
            self.marks.extend(self.wanted.drain(..).map(|name| (name, self.views.len())));
            self.views.push(taught);
            self.latest = None;
        } else {
            self.latest = Some(taught);
        }
    }

    /// Names the place where the robot now is.
    pub fn mark(&mut self, name: String) {
        if !self.is_full() && !self.has_mark(&name) && self.marks.len() + self.wanted.len() < limits::MAX_VIEWS {
            self.wanted.push(name);
        }
    }

    /// Whether it has all the views that a world can hold, and so records no more.
    pub fn is_full(&self) -> bool {
        self.views.len() + 1 >= limits::MAX_VIEWS
    }

    /// Whether a place has been given this name.
    pub fn has_mark(&self, name: &str) -> bool {
        self.wanted.iter().chain(self.marks.iter().map(|(marked, _)| marked)).any(|marked| marked == name)
    }

    /// How many views it has. With fewer than two there is nothing to keep.
    pub fn views(&self) -> usize {
        self.views.len() + self.latest.iter().len()
    }

    /// The viewpath and its points, in the frame of the world that they are to join and with names that it lacks.
    pub fn joining(&self, world: &World) -> (Viewpath, Vec<model::Point>) {
        let views: Vec<&LessonView> = self.views.iter().chain(&self.latest).collect();
        let known = landmarks_of(world);
        let poses = poses(&views, world, &known);

        let (mut namer, mut renamed) = (Namer::avoiding(known.keys().copied()), BTreeMap::new());
        let mut glimpse = |seen: &Seen, from: &Pose| {
            let at = viewframe::spot_of(&seen.glimpse).map(|spot| from * spot).unwrap_or_default();
            let shared = || {
                known.iter().find(|(name, (place, _))| {
                    name.starts_with(seen.kind.name()) && (place - at).norm() < SETTINGS.same_landmark
                })
            };
            let name = renamed.entry(seen.glimpse.landmark.clone()).or_insert_with(|| match seen.kind.is_marker() {
                true => seen.glimpse.landmark.clone(),
                false => shared().map_or_else(|| namer.numbered(seen.kind.name()), |(name, _)| (*name).to_owned()),
            });
            Glimpse { landmark: name.clone(), ..seen.glimpse.clone() }
        };
        let viewpath = Viewpath {
            name: Namer::avoiding(world.viewpaths.iter().map(|viewpath| &*viewpath.name)).numbered("lesson"),
            views: views
                .iter()
                .zip(&poses)
                .map(|(view, from)| view.landmarks.iter().map(|seen| glimpse(seen, from)).collect())
                .collect(),
            stations: views
                .iter()
                .zip(&poses)
                .map(|(view, &pose)| Station { pose: Some(pose), picture: Some(view.picture.clone()) })
                .collect(),
        };

        let (mut namer, last) =
            (Namer::avoiding(world.points.iter().map(|point| &*point.name)), views.len().saturating_sub(1));
        let marks = self
            .marks
            .iter()
            .map(|(name, view)| (name.as_str(), *view))
            .chain(self.wanted.iter().map(|name| (name.as_str(), last)));
        let points = [("start", 0), ("end", last)].into_iter().chain(marks).filter_map(|(name, view)| {
            let pose = poses.get(view)?;
            Some(model::Point {
                name: namer.like(name),
                at: position(pose),
                facing: Some(pose.rotation.angle()),
                verify: None,
                say: None,
            })
        });
        (viewpath, points.collect())
    }
}

/// Where each landmark that a world declares or has seen is, and how wrong that may be.
fn landmarks_of(world: &World) -> BTreeMap<&str, (Point, f64)> {
    let views = world.viewpaths.iter().flat_map(|viewpath| viewpath.views.iter().zip(&viewpath.stations));
    let seen = views.flat_map(|(glimpses, station)| {
        glimpses
            .iter()
            .filter_map(|glimpse| Some((&*glimpse.landmark, (station.pose? * viewframe::spot_of(glimpse)?, 0.3))))
    });
    seen.chain(world.landmarks.iter().map(|landmark| (&*landmark.name, (landmark.at, landmark.tolerance.distance))))
        .collect()
}

/// Each view's pose: where the robot was sure of it, or markers that the world has seen give it; and by the wheels,
/// bent to meet those, in between.
fn poses(views: &[&LessonView], world: &World, known: &BTreeMap<&str, (Point, f64)>) -> Vec<Pose> {
    let by_markers = |view: &LessonView| {
        let markers = view.landmarks.iter().filter(|seen| seen.kind.is_marker()).map(|seen| &seen.glimpse);
        viewframe::localise(markers, |name| known.get(name).copied())
    };
    let changes = |anchor: &dyn Fn(&LessonView) -> Option<Pose>| -> Vec<(usize, Pose)> {
        views
            .iter()
            .enumerate()
            .filter_map(|(index, view)| Some((index, anchor(view)? * view.odometry.inverse())))
            .collect()
    };
    let mut anchors = changes(&|view| view.anchor);
    // The world that the robot was sure in may have another frame than the one that the lesson joins.
    let disagrees = |(index, change): &(usize, Pose)| {
        let LessonView { anchor, odometry, .. } = views[*index];
        anchor.is_some_and(|anchor| (position(&anchor) - position(&(change * odometry))).norm() > SETTINGS.other_frame)
    };
    // Markers fix a heading too roughly to bend a path by, so one view of them places all of it.
    if let Some(marked) = changes(&by_markers).pop().filter(|marked| anchors.is_empty() || disagrees(marked)) {
        anchors = vec![marked];
    }
    let west = views.iter().map(|view| view.odometry.translation.x).fold(0.0, f64::min);
    let aside = world.bounds().map_or(Pose::identity(), |[low, high]| pose(high.x + SETTINGS.apart - west, low.y, 0.0));
    let placed = |(index, view): (usize, &&LessonView)| {
        let next = anchors.partition_point(|anchor| anchor.0 < index);
        match (anchors.get(next.wrapping_sub(1)), anchors.get(next)) {
            (Some((from, before)), Some((to, after))) => {
                let (before, after, share) =
                    (before * view.odometry, after * view.odometry, (index - from) as f64 / (to - from) as f64);
                before.lerp_slerp(&after, share)
            }
            (Some((_, only)), None) | (None, Some((_, only))) => only * view.odometry,
            (None, None) => aside * view.odometry,
        }
    };
    views.iter().enumerate().map(placed).collect()
}
