//! `docent see`: the robot's own vision, on picture files.

use std::collections::HashSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use docent_drivers::{calibration, robot_file};
use docent_engine::geometry::angle_of;
use docent_engine::vision::picture::MAX_BYTES;
use docent_engine::vision::signals::Signals;
use docent_engine::vision::tags::TagSighting;
use docent_engine::vision::{BodyMask, Mount, Optics, Picture, RingSighting, Sight, Targets, Vision, VisionSettings};
use docent_grammar::Diagnostic;
use docent_grammar::files::read_bytes;
use serde::Serialize;

use crate::building_record::BuildingRecord;
use crate::disk::{self, Disk, Existing};
use crate::failure::Failure;
use crate::{overlay, stored_views};

/// Runs the robot's own vision on pictures
#[derive(clap::Args)]
pub struct Arguments {
    /// JPEG, PNG or PNM pictures
    #[arg(required = true)]
    images: Vec<PathBuf>,
    /// The robot file of the camera that took them, for distances on the floor
    #[arg(long, value_name = "FILE", conflicts_with = "calibration")]
    robot: Option<PathBuf>,
    /// The camera's calibration, from ROS or OpenCV
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
    /// The rings' outer diameter in metres, for their ranges; needs --robot or --calibration
    #[arg(long, value_name = "M", value_parser = metres)]
    ring_diameter: Option<f64>,
    /// Look for AprilTags (36h11) whose black square is this many metres wide
    #[arg(long, value_name = "M", value_parser = metres)]
    tag_size: Option<f64>,
    /// Match each picture against those in this folder
    #[arg(long, value_name = "DIR")]
    places: Option<PathBuf>,
    /// The pictures are one camera's frames, in order, so each is checked against those before
    #[arg(long)]
    sequence: bool,
    /// A picture that is black where the camera sees its own robot, and white elsewhere
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// Print a line of JSON for each picture
    #[arg(long)]
    json: bool,
    /// Draw what was found on each picture, as DIR/NAME.overlay.png
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace a file of an overlay's name even if Docent did not draw it
    #[arg(long, requires = "out")]
    force: bool,
}

/// One line of `--json`.
#[derive(Serialize)]
struct Record {
    image: String,
    width: u32,
    height: u32,
    floor: Vec<f64>,
    floor_sigma: Vec<f64>,
    moving: Vec<bool>,
    #[serde(flatten)]
    building: BuildingRecord,
    place: Option<String>,
    place_similarity: Option<f64>,
    place_recognised: bool,
    rings: Vec<RingRecord>,
    tags: Vec<TagRecord>,
    #[serde(with = "SignalsRecord")]
    signals: Signals,
    blind: bool,
    rays: Vec<RayRecord>,
}

#[derive(Serialize)]
struct RingRecord {
    x: f64,
    y: f64,
    ratio: f64,
    ratio_sigma: f64,
    range: Option<f64>,
    slant: Option<f64>,
}

#[derive(Serialize)]
struct TagRecord {
    id: u32,
    x: f64,
    y: f64,
    corners: [[f64; 2]; 4],
    range: Option<f64>,
    yaw: Option<f64>,
    slant: Option<f64>,
}

#[derive(Serialize)]
#[serde(remote = "Signals")]
struct SignalsRecord {
    left: f64,
    centre: f64,
    right: f64,
    in_metres: bool,
    edge_count: usize,
    blocked: bool,
    in_corridor: bool,
    open_left: bool,
    open_right: bool,
    left_turn: bool,
    right_turn: bool,
    open_region: bool,
    dark_floor: bool,
    light_floor: bool,
    blind: bool,
    aligned: bool,
    aligned_long_time: bool,
}

/// What turns markers' shapes into distances and directions. The sizes are `None` without a calibration.
struct Scales {
    ring_diameter: Option<f64>,
    tag_size: Option<f64>,
    mount: Mount,
}

#[derive(Serialize)]
struct RayRecord {
    x: f64,
    y: f64,
    hit: bool,
    sigma: f64,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let (optics, mut settings) = match (&arguments.robot, &arguments.calibration) {
        (Some(path), _) => {
            let robot = robot_file::load(&mut Disk, path)?.model;
            (Optics::Mounted(robot.camera), robot.vision)
        }
        (None, Some(path)) => (Optics::Lens(calibration::load(&mut Disk, path)?), VisionSettings::default()),
        (None, None) => (Optics::Unknown, VisionSettings::default()),
    };
    if let Some(path) = &arguments.mask {
        settings.body = BodyMask::from_picture(&read_picture(path)?).map_err(|error| problem(path, error))?;
    }
    let is_calibrated = !matches!(optics, Optics::Unknown);
    if !is_calibrated && arguments.ring_diameter.or(arguments.tag_size).is_some() {
        tracing::warn!("rings and tags get no range without --robot or --calibration");
    }
    let scales = Scales {
        ring_diameter: arguments.ring_diameter.filter(|_| is_calibrated),
        tag_size: arguments.tag_size.filter(|_| is_calibrated),
        mount: if let Optics::Mounted(camera) = &optics { camera.mount } else { Mount::default() },
    };
    let places = arguments.places.as_deref().map(stored_views::load).transpose()?.unwrap_or_default();
    let mut vision = Vision::new(optics, settings);
    vision.look_for(Targets { tags: arguments.tag_size.is_some(), places, always_guess: true });
    let mut overlays = arguments.out.as_deref().map(|folder| Overlays::new(folder, &arguments)).transpose()?;
    let mut failures = 0;
    for path in &arguments.images {
        if !arguments.sequence {
            vision.forget();
        }
        let (picture, sight) = match look(&mut vision, path) {
            Ok(seen) => seen,
            Err(problem) => {
                eprint!("{}", problem.render());
                failures += 1;
                continue;
            }
        };
        let record = Record::new(path, &picture, &sight, &scales);
        let line = if arguments.json { serde_json::to_string(&record) } else { Ok(record.summary()) };
        match line.map_err(io::Error::from).and_then(|line| writeln!(io::stdout(), "{line}")) {
            // Whoever was reading, as `head` does, has seen enough.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe && overlays.is_none() => break,
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                return Err(Failure::Usage(format!("cannot print the results: {error}")));
            }
            _ => {}
        }
        if let Some(Err(failure)) = overlays.as_mut().map(|overlays| overlays.write(path, &picture, &sight)) {
            failure.report();
            failures += 1;
        }
    }
    match failures {
        0 => Ok(()),
        _ if arguments.images.len() == 1 => Err(Failure::BadFiles(Vec::new())),
        _ => Err(Failure::Usage(format!("{failures} of {} pictures failed", arguments.images.len()))),
    }
}

fn metres(text: &str) -> Result<f64, String> {
    let value = text.replace(',', ".").parse().ok().filter(|value| (0.001..=5.0).contains(value));
    value.ok_or_else(|| "expected metres from 0.001 to 5, such as 0.18 for 18 cm".to_owned())
}

fn look(vision: &mut Vision, path: &Path) -> Result<(Picture, Sight), Diagnostic> {
    let picture = read_picture(path)?;
    let sight = vision.see(&picture, None).map_err(|error| problem(path, error))?;
    Ok((picture, sight))
}

fn read_picture(path: &Path) -> Result<Picture, Diagnostic> {
    Picture::decode(&read_bytes(&mut Disk, path, MAX_BYTES)?).map_err(|error| problem(path, error))
}

fn problem(path: &Path, error: impl ToString) -> Diagnostic {
    Diagnostic::file_error(&path.display().to_string(), error.to_string())
}

impl Record {
    fn new(path: &Path, picture: &Picture, sight: &Sight, scales: &Scales) -> Self {
        let rounded = |value: f64, places: i32| (value * 10_f64.powi(places)).round() / 10_f64.powi(places);
        let ring = |ring: &RingSighting| RingRecord {
            x: rounded(ring.pixel.x, 2),
            y: rounded(ring.pixel.y, 2),
            ratio: rounded(ring.ratio, 4),
            ratio_sigma: rounded(ring.ratio_sigma, 4),
            range: scales.ring_diameter.map(|diameter| rounded(ring.range_in_diameters * diameter, 3)),
            slant: ring.slant.map(|(slant, _)| rounded(slant.to_degrees(), 1)),
        };
        let degrees = |angle: f64| scales.tag_size.map(|_| rounded(angle.to_degrees(), 1));
        let tag = |tag: &TagSighting| TagRecord {
            id: tag.id,
            x: rounded(tag.pixel.x, 2),
            y: rounded(tag.pixel.y, 2),
            corners: tag.corners.map(|corner| [rounded(corner.x, 2), rounded(corner.y, 2)]),
            range: scales.tag_size.map(|size| rounded(tag.range_in_sizes * size, 3)),
            yaw: tag.normal.and_then(|(normal, _)| degrees(angle_of(-(scales.mount.to_robot() * normal).xy()))),
            slant: tag.slant.and_then(|(slant, _)| degrees(slant)),
        };
        let [left, centre, right] =
            [sight.signals.left, sight.signals.centre, sight.signals.right].map(|to| rounded(to, 3));
        let rays = sight.rays.iter().map(|ray| RayRecord {
            x: rounded(ray.far.x, 3),
            y: rounded(ray.far.y, 3),
            hit: ray.hit,
            sigma: rounded(ray.sigma, 3),
        });
        Self {
            image: path.display().to_string(),
            width: picture.size().0,
            height: picture.size().1,
            floor: sight.floor.iter().map(|&row| rounded(row, 1)).collect(),
            floor_sigma: sight.floor_sigma.iter().map(|&sigma| rounded(sigma, 1)).collect(),
            moving: sight.moving.clone(),
            building: BuildingRecord::new(sight),
            place: sight.place.as_ref().map(|place| place.name.clone()),
            place_similarity: sight.place.as_ref().map(|place| rounded(place.likeness.similarity, 3)),
            place_recognised: sight.place.as_ref().is_some_and(|place| place.is_recognised),
            rings: sight.rings.iter().map(ring).collect(),
            tags: sight.tags.iter().map(tag).collect(),
            signals: Signals { left, centre, right, ..sight.signals },
            blind: sight.blind,
            rays: rays.collect(),
        }
    }

    fn summary(&self) -> String {
        let Self { image, width, height, .. } = self;
        let share = 1.0 - self.floor.iter().sum::<f64>() / (self.floor.len() as f64 * f64::from(*height));
        let mut parts = vec![format!("{image}: {width}x{height}")];
        parts.push(if self.blind {
            "too dark or washed out to see".to_owned()
        } else {
            format!("{:.0}% floor", share * 100.0)
        });
        let nearest = self.rays.iter().filter(|ray| ray.hit).map(|ray| ray.x.hypot(ray.y)).reduce(f64::min);
        parts.extend(nearest.map(|range| format!("nearest obstacle {range:.2} m")));
        parts.extend(self.rings.iter().map(|ring| {
            let range = ring.range.map(|range| format!(" {range:.2} m away")).unwrap_or_default();
            format!("ring {:.2} at ({:.0}, {:.0}){range}", ring.ratio, ring.x, ring.y)
        }));
        parts.extend(self.rings.is_empty().then(|| "no rings".to_owned()));
        parts.extend(self.tags.iter().map(|tag| {
            let range = tag.range.map(|range| format!(" {range:.2} m away")).unwrap_or_default();
            let yaw = tag.yaw.map(|yaw| format!(" turned {yaw:.0} degrees")).unwrap_or_default();
            format!("tag {} at ({:.0}, {:.0}){range}{yaw}", tag.id, tag.x, tag.y)
        }));
        parts.extend(self.place.as_ref().zip(self.place_similarity).map(|(place, similarity)| {
            format!("{} {place} ({similarity:.2})", if self.place_recognised { "at" } else { "most like" })
        }));
        parts.join(", ")
    }
}

/// The folder that overlays go to.
struct Overlays {
    folder: PathBuf,
    /// The input pictures and the overlays drawn so far, none of which may be replaced.
    taken: HashSet<PathBuf>,
    force: bool,
}

impl Overlays {
    fn new(folder: &Path, arguments: &Arguments) -> Result<Self, Failure> {
        fs::create_dir_all(folder)
            .map_err(|error| Failure::Usage(format!("cannot make the folder {}: {error}", folder.display())))?;
        let taken = arguments.images.iter().filter_map(|path| path.canonicalize().ok()).collect();
        Ok(Self { folder: folder.to_owned(), taken, force: arguments.force })
    }

    fn write(&mut self, source: &Path, picture: &Picture, sight: &Sight) -> Result<(), Failure> {
        let stem = source.file_stem().unwrap_or_default().to_string_lossy();
        let (mut path, mut number) = (self.folder.join(format!("{stem}.overlay.png")), 1);
        while path.canonicalize().is_ok_and(|real| self.taken.contains(&real)) {
            number += 1;
            path = self.folder.join(format!("{stem}-{number}.overlay.png"));
        }
        let png = overlay::png(picture, sight)
            .map_err(|error| Failure::Usage(format!("cannot draw {}: {error}", path.display())))?;
        let is_ours = || read_bytes(&mut Disk, &path, 2 * MAX_BYTES).is_ok_and(|old| overlay::is_overlay(&old));
        disk::write(&path, &png, Existing::from_force(self.force || is_ours()))?;
        self.taken.extend(path.canonicalize());
        Ok(())
    }
}
