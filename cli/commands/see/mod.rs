//! `docent see`: the robot's own vision, on picture files.

mod building;
mod record;
mod stored_views;

use std::collections::HashSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use docent_drivers::calibration;
use docent_drivers::config::robot_file::{self, RobotDescription};
use docent_engine::perception::{
    BodyMask, LensSource, MountSource, Optics, Sight, Targets, Vision, VisionSettings, upright_picture, upright_robot,
};
use docent_engine::primitives::picture::MAX_BYTES;
use docent_engine::primitives::{Mount, Picture};
use docent_grammar::Diagnostic;
use docent_grammar::files::read_bytes;

use self::record::{Record, Scales};
use crate::system::disk::{Disk, Existing};
use crate::system::failure::Failure;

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

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let mut robot = arguments.robot.as_deref().map(|path| robot_file::load(&mut Disk, path)).transpose()?;
    let (optics, mut settings) = match (&robot, &arguments.calibration) {
        (Some(robot), _) => (Optics::Mounted(robot.model.camera.clone()), robot.model.vision.clone()),
        (None, Some(path)) => (Optics::Lens(calibration::load(&mut Disk, path)?), VisionSettings::default()),
        (None, None) => (Optics::Unknown, VisionSettings::default()),
    };
    if let Some(path) = &arguments.mask {
        settings.body = BodyMask::from_picture(&read_picture(path)?).map_err(|error| problem(path, error))?;
    }
    if let Some(robot) = &mut robot {
        if robot.prior.lens == LensSource::Unknown || robot.prior.mount == MountSource::Unknown {
            tracing::warn!(
                "the robot file leaves out `fov` or `pitch`, so ranges are guesses; `docent calibrate --drive` measures them"
            );
        }
        robot.model.vision = settings;
        settings = upright_robot(&robot.model, robot.prior.roll).vision;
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
        let (picture, sight) = match look(&mut vision, robot.as_ref(), path) {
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

fn look(
    vision: &mut Vision,
    robot: Option<&RobotDescription>,
    path: &Path,
) -> Result<(Arc<Picture>, Sight), Diagnostic> {
    let mut picture = Arc::new(read_picture(path)?);
    if let Some(robot) = robot {
        // A lens known only by its field of view fits a picture of any shape.
        let camera = upright_robot(&robot.model_for(picture.size()), robot.prior.roll).camera;
        picture = upright_picture(&picture, &camera.lens, robot.prior.roll);
        vision.use_camera(camera);
    }
    let sight = vision.see(&picture, None).map_err(|error| problem(path, error))?;
    Ok((picture, sight))
}

fn read_picture(path: &Path) -> Result<Picture, Diagnostic> {
    Picture::decode(&read_bytes(&mut Disk, path, MAX_BYTES)?).map_err(|error| problem(path, error))
}

fn problem(path: &Path, error: impl ToString) -> Diagnostic {
    Diagnostic::file_error(&path.display().to_string(), error.to_string())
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
        crate::drawing::sight::save(&path, picture, sight, Existing::from_force(self.force))?;
        self.taken.extend(path.canonicalize());
        Ok(())
    }
}
