//! Recognises places by the views in the site memory, which tell apart rooms that the plan draws alike.

use super::settings::SETTINGS;
use super::view_search::{self, SEARCHED};
use crate::primitives::geometry::Pose;
use crate::static_map::SiteMemory;
use crate::static_map::level_view::LevelView;

/// One bare corner fits another with a lower score than this.
const FAMILIAR: f64 = 0.68;
/// A view that is like more of the memory's than this says little of where the robot is.
const MOST_LOOKALIKES: usize = 12;

/// A search of the memory for one picture after another, a few views in each tick.
#[derive(Default)]
pub(super) struct FamiliarViews {
    /// The picture that is being looked for, and how many views it has been compared with.
    sought: Option<(LevelView, usize)>,
    /// The odometry of that picture, or of the last.
    odometry: Option<Pose>,
    fits: Vec<(f64, Pose)>,
}

impl FamiliarViews {
    /// Begins to look for a picture, unless a search is under way or the robot has hardly moved since the last.
    pub fn offer(&mut self, odometry: Pose, picture: impl FnOnce() -> LevelView) {
        if self.sought.is_none() && self.odometry.is_none_or(|last| SETTINGS.view_step.is_passed(&last, &odometry)) {
            self.sought = Some((picture(), 0));
            self.odometry = Some(odometry);
        }
    }

    /// Does a tick's share of the search. If that ends it with a match, gives the odometry of the picture, and the
    /// poses in the world that it may have been taken from.
    pub fn advance(&mut self, memory: &SiteMemory) -> Option<(Pose, Vec<Pose>)> {
        let (picture, compared) = self.sought.as_mut()?;
        let views = memory.views.iter().skip(*compared).take(SEARCHED);
        self.fits.extend(view_search::best_fits(views.map(|view| (view.pose, &*view.features)), picture));
        *compared += SEARCHED;
        self.sought.take_if(|(_, compared)| *compared >= memory.views.len())?;
        let (best, poses) = view_search::leaders(std::mem::take(&mut self.fits));
        (best > FAMILIAR && poses.len() <= MOST_LOOKALIKES).then_some((self.odometry?, poses))
    }
}
