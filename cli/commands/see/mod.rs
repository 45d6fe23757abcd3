//! `docent see`: the robot's own vision, on picture files and videos.

mod building;
mod overlays;
mod record;
mod stored_views;
mod video;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use docent_drivers::calibration;
use docent_drivers::config::robot_file::{self, RobotDescription};
use docent_engine::perception::deep::{DeepModel, DeepQuestion};
use docent_engine::perception::{
    BodyMask, LensSource, MountSource, Optics, Sight, Targets, Vision, VisionError, VisionSettings, upright_picture,
    upright_robot,
};
use docent_engine::primitives::picture::MAX_BYTES;
use docent_engine::primitives::{Camera, Mount, Picture};
use docent_grammar::Diagnostic;
use docent_grammar::files::read_bytes;

use self::overlays::Overlays;
use self::record::{Record, Scales};
use self::video::Frames;
use crate::project::deep_model::DeepChoice;
use crate::system::disk::{Disk, Existing};
use crate::system::failure::Failure;

/// Runs the robot's own vision on pictures or a video
#[derive(clap::Args)]
pub struct Arguments {
    /// JPEG, PNG or PNM pictures, or videos, which need the program ffmpeg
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
    #[command(flatten)]
    deep: DeepChoice,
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
    // A mistyped name should not have to wait for a download.
    let has_work = arguments.images.iter().any(|path| path.exists());
    let mut deep = if has_work { arguments.deep.load(robot.as_ref())? } else { None };
    let places = arguments.places.as_deref().map(|folder| stored_views::load(folder, deep.as_mut())).transpose()?;
    let mut vision = Vision::new(optics, settings);
    vision.look_for(Targets {
        tags: arguments.tag_size.is_some(),
        places: places.unwrap_or_default(),
        always_guess: true,
    });
    let open_overlays = |folder| Overlays::new(folder, &arguments.images, Existing::from_force(arguments.force));
    let overlays = arguments.out.as_deref().map(open_overlays).transpose()?;
    let mut viewer =
        Viewer { vision, deep, robot, camera: None, scales, overlays, as_json: arguments.json, is_unread: false };
    let mut failures = 0;
    for path in &arguments.images {
        if !arguments.sequence {
            viewer.vision.forget();
        }
        if let Err(failure) = viewer.show_file(path) {
            failure.report();
            failures += 1;
        }
        if viewer.is_unread {
            break;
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

/// Looks at pictures, and tells what they show.
struct Viewer {
    vision: Vision,
    deep: Option<DeepModel>,
    robot: Option<RobotDescription>,
    /// The robot's camera for pictures of a size, once they are upright.
    camera: Option<((u32, u32), Camera)>,
    scales: Scales,
    overlays: Option<Overlays>,
    as_json: bool,
    /// Whether there is no point in going on: whoever was reading, as `head` does, has seen enough.
    is_unread: bool,
}

impl Viewer {
    fn show_file(&mut self, path: &Path) -> Result<(), Failure> {
        if !video::is_video(path) {
            return self.show(path, None, read_picture(path)?);
        }
        let mut count = 0;
        for frame in Frames::open(path).map_err(|why| problem(path, why))? {
            self.show(path, Some(count), frame.map_err(|why| problem(path, why))?)?;
            count += 1;
            if self.is_unread {
                break;
            }
        }
        if let Some(stale) = self.overlays.as_ref().map(|it| it.path_for(path, Some(count))).filter(|it| it.exists()) {
            eprintln!("warning: {} and those after it are left from a longer video", stale.display());
        }
        Ok(())
    }

    fn show(&mut self, path: &Path, frame: Option<u32>, picture: Picture) -> Result<(), Failure> {
        let (picture, sight) = self.look(Arc::new(picture)).map_err(|error| problem(path, error))?;
        let time = frame.map(|frame| f64::from(frame) / f64::from(video::FRAMES_A_SECOND));
        let record = Record::new((path, time), &picture, (&sight, self.vision.floor_confidence()), &self.scales);
        let line = if self.as_json { serde_json::to_string(&record) } else { Ok(record.summary()) };
        match line.map_err(io::Error::from).and_then(|line| writeln!(io::stdout(), "{line}")) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.is_unread = self.overlays.is_none(),
            Err(error) => {
                self.is_unread = true;
                return Err(Failure::Usage(format!("cannot print the results: {error}")));
            }
            Ok(()) => {}
        }
        self.overlays.iter_mut().try_for_each(|overlays| overlays.write(path, frame, &picture, &sight))
    }

    fn look(&mut self, mut picture: Arc<Picture>) -> Result<(Arc<Picture>, Sight), VisionError> {
        if let Some(robot) = &self.robot {
            // A lens known only by its field of view fits a picture of any shape.
            let size = picture.size();
            let fitted = self.camera.take().filter(|(fitted_to, _)| *fitted_to == size);
            let fit = || (size, upright_robot(&robot.model_for(size), robot.prior.roll).camera);
            let camera = self.camera.insert(fitted.unwrap_or_else(fit)).1.clone();
            picture = upright_picture(&picture, &camera.lens, robot.prior.roll);
            self.vision.use_camera(camera);
        }
        if let Some(deep) = &mut self.deep {
            self.vision.consult(deep.answer(&DeepQuestion::about(picture.clone())));
        }
        let sight = self.vision.see(&picture, None)?;
        Ok((picture, sight))
    }
}

fn read_picture(path: &Path) -> Result<Picture, Diagnostic> {
    Picture::decode_photograph(&read_bytes(&mut Disk, path, MAX_BYTES)?).map_err(|error| problem(path, error))
}

fn problem(path: &Path, error: impl ToString) -> Diagnostic {
    Diagnostic::file_error(&path.display().to_string(), error.to_string())
}
