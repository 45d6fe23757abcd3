//! The last few seconds of a run, as one sheet: what the camera saw and what the local map held, at twelve moments.

use std::collections::VecDeque;
use std::fmt::Write;
use std::sync::Arc;

use docent_drivers::simulator::{Thing, Truth};
use docent_engine::Engine;
use docent_engine::costmap::{Occupancy, Person};
use docent_engine::perception::Sight;
use docent_engine::primitives::geometry::{Point, Pose, nearest_on_segment};
use docent_engine::primitives::{Footprint, Grid, Picture, Twist};
use image::buffer::ConvertBuffer;
use image::{Rgba, RgbaImage, imageops};

use super::{RasterError, raster, sight};

/// How many seconds before the end each moment is. They crowd towards it, where things happen quickly.
const BEFORE: [f64; 12] = [8.0, 6.0, 4.5, 3.5, 2.7, 2.1, 1.6, 1.2, 0.9, 0.6, 0.3, 0.0];
/// How many seconds a film keeps.
pub const SECONDS: f64 = BEFORE[0];
const COLUMNS: u32 = 3;
/// In pixels: the sides of a picture and of a map, and the height of a caption.
const PICTURE_WIDTH: u32 = 320;
const SIDE: u32 = 240;
const CAPTION: u32 = 20;
/// The map shows this many metres each way, with the robot facing up, this share of the way down.
const SPAN: f64 = 4.0;
const ROBOT_AT: f64 = 0.72;

const UNKNOWN: [u8; 3] = [215, 220, 228];
const FREE: [u8; 3] = [255; 3];
const OCCUPIED: [u8; 3] = [50, 60, 80];
const OVERHANG: [u8; 3] = [200, 0, 200];
const PERSON: [u8; 3] = [230, 40, 40];
const PATH: [u8; 3] = [20, 100, 220];
const ROBOT: [u8; 3] = [23, 128, 61];
const REALLY_THERE: [u8; 3] = [255, 160, 0];

/// The latest moments of a run.
#[derive(Debug, Default)]
pub struct Film(VecDeque<Moment>);

/// Its spots are in the odometry's frame.
#[derive(Debug)]
struct Moment {
    time: f64,
    twist: Twist,
    state: String,
    picture: Option<Arc<Picture>>,
    sight: Sight,
    odometry: Pose,
    footprint: Footprint,
    local: Grid<Occupancy>,
    path: Vec<Point>,
    people: Vec<Person>,
    /// Overhangs and blank patches, which the floor's boundary does not show.
    overhangs: Vec<Point>,
    /// The simulator's things, if it is a simulation.
    things: Vec<Thing>,
}

impl Film {
    /// Adds the tick that an engine has just taken, and drops what is too old.
    pub fn add(&mut self, time: f64, twist: Twist, engine: &Engine, truth: Option<&Truth>) {
        let (odometry, status) = (engine.odometry(), engine.status());
        let things = truth.iter().flat_map(|truth| {
            truth.things.iter().map(|thing| Thing { pose: odometry * truth.pose.inv_mul(&thing.pose), ..*thing })
        });
        let state = status.behaviours.last().map(|it| format!("{}.{}", it.behaviour, it.state)).unwrap_or_default();
        self.0.push_back(Moment {
            time,
            twist,
            state: status.restraint.map_or(state.clone(), |restraint| format!("{state}, guard: {}", restraint.name())),
            picture: engine.picture().cloned(),
            sight: engine.sight().clone(),
            odometry,
            footprint: engine.local_map().footprint(),
            local: engine.local_map().grid(),
            path: status.trip.path,
            people: engine.people().to_vec(),
            overhangs: engine.overhangs().chain(engine.blank_patches().iter().copied()).collect(),
            things: things.collect(),
        });
        while self.0.pop_front_if(|moment| time - moment.time > SECONDS).is_some() {}
    }

    /// The sheet, as a PNG file.
    pub fn png(&self) -> Result<Vec<u8>, RasterError> {
        let end = self.0.back().map_or(0.0, |last| last.time);
        let mut moments: Vec<&Moment> =
            BEFORE.iter().filter_map(|before| self.0.iter().find(|moment| moment.time > end - before - 0.01)).collect();
        moments.dedup_by_key(|moment| moment.time);
        let (width, height) = (PICTURE_WIDTH + SIDE + 4, SIDE + CAPTION);
        let corner = |index: usize| (index as u32 % COLUMNS * width, index as u32 / COLUMNS * height);
        let size = (COLUMNS * width, (moments.len() as u32).div_ceil(COLUMNS).max(1) * height);
        let mut svg = format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}">"#, size.0, size.1);
        for (index, Moment { time, twist, state, .. }) in moments.iter().enumerate() {
            let ((x, y), turn) = (corner(index), twist.turn.to_degrees());
            let text =
                super::canvas::escape(&format!("{time:.1} s   {:.2} m/s   {turn:.0} deg/s   {state}", twist.speed));
            let _ = write!(
                svg,
                r#"<text x="{}" y="{}" font-size="14" stroke="black" stroke-width="0.4">{text}</text>"#,
                x + 2,
                y + 15
            );
        }
        let mut sheet = raster::pixels(&(svg + "</svg>"), 1.0)?;
        for (index, moment) in moments.iter().enumerate() {
            let (x, y) = (i64::from(corner(index).0), i64::from(corner(index).1 + CAPTION));
            if let Some(picture) = &moment.picture {
                let whole: RgbaImage = sight::annotated(picture, &moment.sight).convert();
                let fitted = image::DynamicImage::from(whole).resize(PICTURE_WIDTH, SIDE, imageops::Triangle);
                imageops::replace(&mut sheet, &fitted, x, y);
            }
            imageops::replace(&mut sheet, &moment.map(), x + i64::from(PICTURE_WIDTH), y);
        }
        raster::encode(&sheet)
    }
}

impl Moment {
    fn map(&self) -> RgbaImage {
        let pixel = SPAN / f64::from(SIDE);
        RgbaImage::from_fn(SIDE, SIDE, |x, y| {
            let seen = Point::new(ROBOT_AT * SPAN - f64::from(y) * pixel, SPAN / 2.0 - f64::from(x) * pixel);
            let at = self.odometry * seen;
            let is_on = |from: Point, to: Point| (nearest_on_segment(at, from, to) - at).norm() < pixel;
            let shows = |person: &Person| {
                ((person.position - at).norm() - Person::RADIUS).abs() < pixel
                    || is_on(person.position, person.position + person.velocity)
            };
            let [red, green, blue] = match self.local.get(at) {
                _ if self.footprint.gap_to(seen).abs() < pixel => ROBOT,
                _ if self.overhangs.iter().any(|spot| (spot - at).amax() < 1.2 * pixel) => OVERHANG,
                _ if self.people.iter().any(shows) => PERSON,
                _ if self.things.iter().any(|thing| (1e-6..pixel).contains(&thing.distance_to(at))) => REALLY_THERE,
                _ if self.path.windows(2).any(|ends| is_on(ends[0], ends[1])) => PATH,
                Some(Occupancy::Occupied) => OCCUPIED,
                Some(Occupancy::Free) => FREE,
                _ => UNKNOWN,
            };
            Rgba([red, green, blue, 255])
        })
    }
}
