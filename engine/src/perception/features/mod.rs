//! Corners of the picture, followed from one frame to the next. Visual odometry and self-calibration both use them.
//!
//! Tracks are in the pixels of the camera's lens model, in the picture as the camera delivers it.

mod corners;
mod lucas_kanade;
mod pyramid;
#[cfg(test)]
mod tests;

use image::GrayImage;
use nalgebra::{Matrix2, Point2, Vector2};

use self::corners::BLOCK;
use self::lucas_kanade::{Guess, Match};
use self::pyramid::Pyramid;
use super::epipolar::InverseDepth;
use super::median;

/// The picture is divided into this many cells along its longer side, and each is kept supplied with a corner.
const CELLS: usize = 11;
/// Tracks crowd together as the robot backs away, and a cell keeps only this many.
const MOST_IN_A_CELL: u8 = 2;
/// A guess at the picture's shift is good enough if it finds this share of the tracks.
const ENOUGH_FOUND: f64 = 0.6;
/// Guesses this close find the same, and a search finds little beyond `REACH`. Both are in the pyramid's pixels.
const SAME_GUESS: f32 = 4.0;
const REACH: f32 = 24.0;
/// The levels searched from a guess at the whole picture's shift, and from a prediction for one track.
const LEVELS_FROM_A_SHIFT: usize = 4;
const LEVELS_FROM_A_PREDICTION: usize = 2;

/// One corner of the scene.
#[derive(Clone, Copy, Debug)]
pub struct Track {
    /// It grows from one track to the next.
    pub id: u64,
    /// Where it is in the newest picture, and where it was in the one before.
    pub pixel: Point2<f64>,
    pub before: Point2<f64>,
    /// Whether vision took it for floor when it was last looked at.
    pub is_floor: bool,
    /// How near it is.
    pub depth: InverseDepth,
}

#[derive(Debug, Default)]
pub struct FeatureTracker {
    pub tracks: Vec<Track>,
    /// The tracks that the newest picture has not shown.
    lost: Vec<Track>,
    before: Pyramid,
    now: Pyramid,
    /// The lens's pixels that one pixel of the pyramid spans.
    scale: f64,
    /// The tracks' median movement into the newest picture, in the pyramid's pixels.
    shift: Vector2<f32>,
    by_turning: Vector2<f64>,
    next_id: u64,
}

impl FeatureTracker {
    /// Follows the tracks into a new picture, from a lens whose model is so many pixels wide. `by_turning` is how far
    /// the wheels' turn should have slid the picture. It only says where to look first.
    pub fn follow(&mut self, luma: &GrayImage, lens_width: u32, by_turning: Vector2<f64>) {
        std::mem::swap(&mut self.before, &mut self.now);
        self.now.fill(luma);
        self.scale = self.now.factor as f64 * f64::from(lens_width) / f64::from(luma.width());
        let size = |pyramid: &Pyramid| pyramid.levels.first().map(|plane| (plane.width, plane.height));
        if size(&self.before) != size(&self.now) {
            self.tracks.clear();
        }
        self.shift += ((by_turning - std::mem::replace(&mut self.by_turning, by_turning)) / self.scale).cast();
        let found = self.search();
        self.lost.clear();
        for (track, found) in std::mem::take(&mut self.tracks).into_iter().zip(found) {
            let track = Track { before: track.pixel, ..track };
            match found {
                Some(Match { at, .. }) => self.tracks.push(Track { pixel: self.to_lens(at), ..track }),
                None => self.lost.push(track),
            }
        }
        self.shift = (self.median_flow() / self.scale).cast();
    }

    /// Looks again for the tracks that were lost, and for those that `is_astray` picks by their index, now that the
    /// motion is roughly known. `predict` gives where a pixel at a track's depth should have gone.
    pub fn recover(
        &mut self,
        is_astray: impl Fn(usize) -> bool,
        predict: impl Fn(&Track, Point2<f64>) -> Option<Point2<f64>>,
    ) {
        let mut index = 0..;
        let mut sought: Vec<Track> = self.tracks.extract_if(.., |_| index.next().is_some_and(&is_astray)).collect();
        sought.append(&mut self.lost);
        for track in sought {
            let find = || {
                let at = predict(&track, track.before)?;
                let stretched = |along: Vector2<f64>| Some(predict(&track, track.before + along)? - at);
                let warp =
                    Matrix2::from_columns(&[stretched(Vector2::x())?, stretched(Vector2::y())?]).try_inverse()?;
                let guess =
                    Guess { at: self.to_pyramid(at), warp: Some(warp.cast()), levels: LEVELS_FROM_A_PREDICTION };
                lucas_kanade::follow(&self.before, &self.now, self.to_pyramid(track.before), guess)
            };
            match find() {
                Some(Match { at, .. }) => self.tracks.push(Track { pixel: self.to_lens(at), ..track }),
                None => self.lost.push(track),
            }
        }
        self.tracks.sort_by_key(|track| track.id);
    }

    /// Begins a track in each cell that has none. `describe` says whether a pixel is floor and how near it may be,
    /// or `None` if it shows the robot itself.
    pub fn replenish(&mut self, describe: impl Fn(Point2<f64>) -> Option<(bool, InverseDepth)>) {
        let Some(plane) = self.now.levels.first() else { return };
        let blocks = (plane.width.max(plane.height) / BLOCK).div_ceil(CELLS).max(3);
        let (columns, rows) = (plane.width.div_ceil(blocks * BLOCK), plane.height.div_ceil(blocks * BLOCK));
        let (mut counts, mut tracks) = (vec![0; columns * rows], std::mem::take(&mut self.tracks));
        tracks.retain_mut(|track| {
            let at = self.to_pyramid(track.pixel).map(|along| along as usize / (blocks * BLOCK));
            let count = &mut counts[at.y.min(rows - 1) * columns + at.x.min(columns - 1)];
            *count = (*count + 1).min(MOST_IN_A_CELL + 1);
            describe(track.pixel).inspect(|&(is_floor, _)| track.is_floor = is_floor).is_some()
                && *count <= MOST_IN_A_CELL
        });
        for cell in (0..counts.len()).filter(|&cell| counts[cell] == 0) {
            let span = |index: usize| index * blocks..(index + 1) * blocks;
            if let Some(corner) = corners::strongest(plane, span(cell % columns), span(cell / columns))
                && let pixel = self.to_lens(corner)
                && let Some((is_floor, depth)) = describe(pixel)
            {
                tracks.push(Track { id: self.next_id, pixel, before: pixel, is_floor, depth });
                self.next_id += 1;
            }
        }
        self.tracks = tracks;
    }

    /// How many tracks the last picture had that the newest has not shown.
    pub fn lost(&self) -> usize {
        self.lost.len()
    }

    /// The newest picture's brightness over that of the one before.
    pub fn brightening(&self) -> f64 {
        f64::from(self.now.brightness() / self.before.brightness().max(1.0))
    }

    /// The size of the pixels in which features are followed, in the lens's pixels.
    pub fn resolution(&self) -> f64 {
        self.scale
    }

    /// The newest picture's smoothed brightness at `N` such places, a `step` apart; not a number outside it.
    #[inline(always)]
    pub fn brightness_along<const N: usize>(&self, first: Point2<f32>, step: Vector2<f32>) -> [f32; N] {
        match self.now.levels.first() {
            Some(plane) => plane.run(first, step),
            None => [f32::NAN; N],
        }
    }

    /// How far most tracks have just moved.
    pub fn median_flow(&self) -> Vector2<f64> {
        Vector2::from_fn(|axis, _| median(self.tracks.iter().map(|track| track.pixel[axis] - track.before[axis])))
    }

    /// Looks for every track where it is expected. If that goes badly, it also tries no shift at all, and the shift
    /// of the picture as a whole.
    fn search(&self) -> Vec<Option<Match>> {
        let quality = |found: &[Option<Match>]| found.iter().flatten().map(|it| it.quality).sum::<f32>();
        let mut found = self.find_all(self.shift);
        // On a repeating pattern a wrong guess finds plenty, so a whole picture that is beyond its reach is reason enough.
        for (shift, reach) in [(Vector2::zeros(), f32::INFINITY), (self.before.shift_to(&self.now), REACH)] {
            let is_thin = (found.iter().flatten().count() as f64) < ENOUGH_FOUND * self.tracks.len() as f64;
            if (shift - self.shift).norm() > if is_thin { SAME_GUESS } else { reach } {
                let others = self.find_all(shift);
                found = if quality(&others) > quality(&found) { others } else { found };
            }
        }
        found
    }

    fn find_all(&self, shift: Vector2<f32>) -> Vec<Option<Match>> {
        // The coarsest level is for finding shifts, and is too small for a patch to mean much.
        let levels = LEVELS_FROM_A_SHIFT.min(self.now.levels.len().saturating_sub(1));
        let find = |track: &Track| {
            let from = self.to_pyramid(track.pixel);
            lucas_kanade::follow(&self.before, &self.now, from, Guess { at: from + shift, warp: None, levels })
        };
        self.tracks.iter().map(find).collect()
    }

    /// Where one of the lens's pixels is in the picture that features are followed in.
    pub fn to_pyramid(&self, pixel: Point2<f64>) -> Point2<f32> {
        pixel.map(|along| ((along + 0.5) / self.scale - 0.5) as f32)
    }

    fn to_lens(&self, at: Point2<f32>) -> Point2<f64> {
        at.map(|along| (f64::from(along) + 0.5) * self.scale - 0.5)
    }
}
