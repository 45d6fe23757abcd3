//! `docent calibrate`: the lens from a chessboard, or the camera's mount and the wheels from a ring.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use docent_drivers::calibration::chessboard::{self, Board};
use docent_drivers::calibration::lens_fit;
use docent_drivers::calibration::mount_fit::{self, Target};
use docent_drivers::recording::FileSet;
use docent_drivers::robot_file::{self, BaseChoice};
use docent_engine::vision::{Picture, picture};
use docent_grammar::files::{encode_like, read_bytes, read_text};
use docent_grammar::printer::number;

use crate::disk::{self, Copying, Disk, Existing};
use crate::failure::Failure;
use crate::output::outln;
use crate::signals::Interrupt;
use crate::{bench, robot_edit};

/// Views taken from a live camera, and the longest wait for the next.
const LIVE_VIEWS: usize = 15;
const LIVE_PATIENCE: Duration = Duration::from_secs(60);
/// Shares of the picture's width. A board is still if it moved less than the first, and new if it is the second from all others.
const STILL: f64 = 0.004;
const NEW_VIEW: f64 = 0.08;
/// Pixels of error, and the mount's misfit, beyond which a result is refused.
const WORST_RMS: f64 = 2.0;
const WORST_MISFIT: f64 = 4.0;

/// Measures the lens from chessboard pictures or a live camera; with --mount, the camera's place and the wheels.
#[derive(clap::Args)]
pub struct Arguments {
    /// Pictures of a chessboard of any size, or folders of them
    #[arg(required_unless_present = "robot", conflicts_with = "robot")]
    pictures: Vec<PathBuf>,
    /// Use this robot's camera
    #[arg(long, value_name = "FILE")]
    robot: Option<PathBuf>,
    /// The calibration to write, such as camera.yaml; without it, the result is only printed
    #[arg(long, value_name = "FILE", conflicts_with = "mount")]
    out: Option<PathBuf>,
    /// Replace it if it exists
    #[arg(long, requires = "out")]
    force: bool,
    /// Fit a fisheye lens, for a view wider than about 120 degrees
    #[arg(long, conflicts_with = "mount")]
    fisheye: bool,
    /// Drive towards a ring, from 2 m away over clear floor, to find height, pitch, yaw and wheel scale
    #[arg(long, requires = "robot", requires = "ring_height")]
    mount: bool,
    /// The height of the ring's centre above the floor
    #[arg(long, value_name = "M", value_parser = parse_metres, requires = "mount")]
    ring_height: Option<f64>,
    /// Its outer diameter, as printed
    #[arg(long, value_name = "M", value_parser = parse_metres, default_value_t = 0.18)]
    ring_diameter: f64,
    /// Put the mount's values into the robot file
    #[arg(long, requires = "mount")]
    write: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    if let (Some(robot), Some(height)) = (&arguments.robot, arguments.ring_height) {
        return mount(robot, Target { diameter: arguments.ring_diameter, height }, arguments.write);
    }
    let existing = Existing::from_force(arguments.force);
    arguments.out.iter().try_for_each(|out| existing.allows(out))?;
    let (boards, size) = arguments.robot.as_deref().map_or_else(|| boards_in(&arguments.pictures), live_boards)?;
    let fit = lens_fit::fit(&boards, size, arguments.fisheye)
        .map_err(|error| Failure::Failed(format!("No calibration: {error}.")))?;
    let (lens, (corners, strays)) = (&fit.lens, fit.corners);
    outln!(
        "Focal length {:.1} by {:.1} px, centre ({:.1}, {:.1}), for {}x{}.",
        lens.focal.x,
        lens.focal.y,
        lens.centre.x,
        lens.centre.y,
        size.0,
        size.1
    );
    outln!(
        "Error {:.2} px RMS, over {corners} corners in {} views; {strays} more were left out as misplaced.",
        fit.rms,
        boards.len()
    );
    if fit.coverage < 0.8 {
        outln!(
            "The boards reached only {:.0}% of the picture. Views near its edges would measure the distortion better.",
            100.0 * fit.coverage
        );
    }
    if !(0.0..WORST_RMS).contains(&fit.rms) {
        return Err(Failure::Failed(
            "That is too poor to use. Keep the board flat and still, and try --fisheye for a very wide lens."
                .to_owned(),
        ));
    }
    let Some(out) = &arguments.out else {
        outln!("Add --out camera.yaml to keep it.");
        return Ok(());
    };
    disk::write(out, lens_fit::to_yaml(lens).as_bytes(), existing)?;
    outln!("Wrote {}. Name it as `calibration` in the robot file, in place of `fov`.", out.display());
    Ok(())
}

fn boards_in(asked: &[PathBuf]) -> Result<(Vec<Board>, (u32, u32)), Failure> {
    // macOS leaves a hidden `._` twin, which is no picture, beside each file on a memory card.
    let is_picture = |path: &PathBuf| {
        image::ImageFormat::from_path(path).is_ok_and(|format| format.reading_enabled())
            && !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    let within = |path: &PathBuf| match fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| entry.path()).filter(is_picture).collect(),
        Err(_) => std::collections::BTreeSet::from([path.clone()]),
    };
    let (mut boards, mut size) = (Vec::new(), None);
    for path in asked.iter().flat_map(within) {
        let refuse = |why: String| Failure::Usage(format!("{}: {why}", path.display()));
        let picture = Picture::decode(&read_bytes(&mut Disk, &path, picture::MAX_BYTES)?)
            .map_err(|error| refuse(error.to_string()))?;
        let ((width, height), first) = (picture.size(), *size.get_or_insert(picture.size()));
        if (width, height) != first {
            return Err(refuse(format!(
                "it is {width}x{height}, and those before it are {}x{}; use one camera in one mode",
                first.0, first.1
            )));
        }
        match chessboard::find(&picture) {
            Some(board) => boards.push(board),
            None => eprintln!("{}: no chessboard found", path.display()),
        }
    }
    Ok((boards, size.ok_or_else(|| Failure::Usage("there is no JPEG, PNG or PNM picture there".to_owned()))?))
}

fn live_boards(robot: &Path) -> Result<(Vec<Board>, (u32, u32)), Failure> {
    let (interrupt, file) = (Interrupt::listen()?, robot_file::load(&mut Disk, robot)?);
    if file.camera.source.is_none() {
        return Err(Failure::Usage("the robot file has no camera `source` to show a chessboard to".to_owned()));
    }
    let (mut camera, first) = file.open_camera().map_err(|error| Failure::Usage(error.to_string()))?;
    let (size, mut boards, mut last, mut taken_at) =
        (first.picture.size(), Vec::<Board>::new(), None::<Board>, Instant::now());
    outln!(
        "Hold a chessboard still before the camera, then move and tilt it. Reach the picture's edges. Ctrl-C ends early."
    );
    // How far the two outlines differ, at their farthest corner.
    let gap = |a: &Board, b: &Board| {
        let nearest = |(_, at): &(_, nalgebra::Point2<f64>)| {
            b.iter().map(|(_, other)| (other - at).norm()).fold(f64::INFINITY, f64::min)
        };
        a.iter().map(nearest).fold(0.0, f64::max) / f64::from(size.0)
    };
    while boards.len() < LIVE_VIEWS && taken_at.elapsed() < LIVE_PATIENCE && !interrupt.is_raised() {
        let Some(capture) = camera.capture(Duration::from_millis(200)).filter(|capture| capture.picture.size() == size)
        else {
            continue;
        };
        let board = chessboard::find(&capture.picture);
        if let (Some(board), Some(last)) = (&board, std::mem::replace(&mut last, board.clone()))
            && gap(board, &last) < STILL
            && boards.iter().all(|taken| gap(board, taken).max(gap(taken, board)) > NEW_VIEW)
        {
            boards.push(board.clone());
            taken_at = Instant::now();
            outln!("View {} of {LIVE_VIEWS}.", boards.len());
        }
    }
    Ok((boards, size))
}

fn mount(path: &Path, ring: Target, writes: bool) -> Result<(), Failure> {
    let (interrupt, file) = (Interrupt::listen()?, robot_file::load(&mut Disk, path)?);
    let (mut robot, model) = bench::open(&file, ring).map_err(Failure::Usage)?;
    outln!(
        "Driving towards the ring{}. Ctrl-C stops.",
        if file.base == BaseChoice::Simulator { ", in the simulator" } else { "" }
    );
    let measured = mount_fit::measure(&mut *robot, &model, ring, &|| !interrupt.is_raised());
    drop(robot);
    let fit = measured.map_err(|why| {
        if interrupt.is_raised() { Failure::Interrupted } else { Failure::Failed(format!("No calibration: {why}.")) }
    })?;
    if !(0.0..WORST_MISFIT).contains(&fit.misfit) {
        return Err(Failure::Failed(
            "The sightings do not agree. Calibrate the lens first, and keep other rings out of view.".to_owned(),
        ));
    }
    let mut values = vec![
        ("camera", "height", number(fit.mount.height, 3)),
        ("camera", "pitch", number(fit.mount.pitch.to_degrees(), 2)),
        ("base", "wheel_scale", number(file.wheel_scale * fit.wheel_scale, 3)),
    ];
    if fit.mount.yaw == model.camera.mount.yaw {
        outln!("The yaw stays as it was: finding it needs the straight edges of a room or a corridor in view.");
    } else {
        values.insert(2, ("camera", "yaw", number(fit.mount.yaw.to_degrees(), 1)));
    }
    values.iter().for_each(|(section, key, value)| outln!("{key} = {value:<8} # under [{section}]"));
    if (fit.wheel_scale - 1.0).abs() > 0.05 {
        let printed = 100.0 / fit.wheel_scale;
        outln!(
            "The wheels and the ring disagree by over 5%. Measure the ring: printed at {printed:.0}% of its size, it would do that."
        );
    }
    if !writes {
        outln!("Add --write to put these into {}.", path.display());
        return Ok(());
    }
    let text = read_text(&mut Disk, path, usize::MAX)?.text.to_string();
    let edited =
        values.iter().try_fold(text, |text, (section, key, value)| robot_edit::set(&text, section, key, value));
    let edited = edited.ok_or_else(|| {
        Failure::Failed(format!("{} has no `[camera]` and `[base]` headings; copy the values in.", path.display()))
    })?;
    let bytes = encode_like(&read_bytes(&mut Disk, path, usize::MAX)?, &edited);
    let mut files = Copying { files: &mut Disk, copies: FileSet::new() };
    robot_file::load(&mut files, path)?;
    files.copies.insert(path.to_owned(), bytes.clone());
    robot_file::load(&mut files.copies, path).map_err(|errors| {
        Failure::Failed(format!("Nothing was written, since no robot is like that: {}.", errors[0].message))
    })?;
    disk::write(path, &bytes, Existing::Replace)?;
    outln!("Wrote them to {}.", path.display());
    Ok(())
}

fn parse_metres(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|metres| (0.02..=3.0).contains(metres))
        .ok_or_else(|| "expected metres from 0.02 to 3, with a decimal point, such as 0.55".to_owned())
}
