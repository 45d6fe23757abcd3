//! The lens, from pictures of a chessboard or from a live camera that is shown one.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use docent_drivers::calibration::chessboard::{self, Board};
use docent_drivers::calibration::lens_fit;
use docent_drivers::config::robot_file;
use docent_engine::primitives::{Picture, picture};
use docent_grammar::files::read_bytes;

use super::Arguments;
use crate::system::disk::{self, Disk, Existing};
use crate::system::failure::Failure;
use crate::system::output::outln;
use crate::system::signals::Interrupt;

/// Views taken from a live camera, and the longest wait for the next.
const LIVE_VIEWS: usize = 15;
const LIVE_PATIENCE: Duration = Duration::from_secs(60);
/// Shares of the picture's width. A board is still if it moved less than the first, and new if it is the second from all others.
const STILL: f64 = 0.004;
const NEW_VIEW: f64 = 0.08;
/// A result with more pixels of error than this is refused.
const WORST_RMS: f64 = 2.0;

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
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
        let picture = Picture::decode_photograph(&read_bytes(&mut Disk, &path, picture::MAX_BYTES)?)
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
