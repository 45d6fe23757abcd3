//! `docent check`: every error and warning in the user's files.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use docent_drivers::calibration;
use docent_drivers::config::robot_file;
use docent_drivers::weights::Weights;
use docent_grammar::files::read_text;
use docent_grammar::limits::MAX_WORLD_BYTES;
use docent_grammar::{Diagnostic, Source, load_floor_plan};

use crate::project::checks;
use crate::scenario::{self, Scenario};
use crate::system::disk::Disk;
use crate::system::failure::Failure;

/// Reports every error and warning in Docent's files.
#[derive(clap::Args)]
pub struct Arguments {
    /// The files, each known by its extension
    #[arg(required = true)]
    files: Vec<PathBuf>,
}

/// Checks a file, given the files that are checked with it.
type Check = fn(&Path, &[PathBuf]) -> Vec<Diagnostic>;

/// Each extension, and what checks a file that has it.
const KINDS: &[(&str, Check)] = &[
    ("world", |path, all| checks::world(&mut Disk, path, &ending_in("toml", all))),
    ("rhai", |path, all| checks::script(&mut Disk, path, &ending_in("world", all))),
    ("toml", |path, _| check_toml(path)),
    ("yaml", |path, _| check_yaml(path)),
    ("yml", |path, _| check_yaml(path)),
    ("xml", |path, _| check_calibration(path)),
    ("json", |path, _| check_calibration(path)),
    ("npz", |path, _| check_calibration(path)),
];

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let (mut with_errors, mut refusals) = (0, Vec::new());
    for path in &arguments.files {
        match check_for(path) {
            Ok(check) => {
                let diagnostics = check(path, &arguments.files);
                with_errors += usize::from(diagnostics.iter().any(Diagnostic::is_error));
                // A reader that has gone, such as `head`, changes nothing about the verdict.
                let _ = print(path, &diagnostics);
            }
            Err(reason) => refusals.push(format!("cannot check {}: {reason}", path.display())),
        }
    }
    if !refusals.is_empty() {
        return Err(Failure::Usage(refusals.join("\nerror: ")));
    }
    if with_errors > 0 {
        return Err(Failure::Failed(format!("The check found errors in {}.", counted(with_errors, "file"))));
    }
    Ok(())
}

fn ending_in(extension: &str, paths: &[PathBuf]) -> Vec<PathBuf> {
    paths.iter().filter(|path| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension))).cloned().collect()
}

fn check_toml(path: &Path) -> Vec<Diagnostic> {
    let is_scenario = path.to_string_lossy().to_lowercase().ends_with(scenario::SUFFIX);
    if is_scenario {
        return Scenario::load(&mut Disk, path).err().unwrap_or_default();
    }
    let unusable = |folder: &Path| {
        let error = Weights::of_deep_model().read_from(folder).err()?;
        let hint = "`deep_weights` starts from the robot file's folder; without it, `deep = true` fetches the weights";
        Some(Diagnostic::file_error(&path.display().to_string(), error.to_string()).hint(hint))
    };
    match robot_file::load(&mut Disk, path) {
        Ok(robot) => Vec::from_iter(robot.deep_weights.as_deref().filter(|_| robot.deep).and_then(unusable)),
        Err(errors) => errors,
    }
}

/// Floor plans and calibrations are both YAML. Only a plan has an `image`.
fn check_yaml(path: &Path) -> Vec<Diagnostic> {
    let is_plan = |source: Source| {
        source.text.lines().any(|line| {
            let key = line.split(':').next().unwrap_or_default().trim().to_lowercase();
            ["image", "occupied_thresh", "free_thresh"].contains(&key.as_str())
        })
    };
    if read_text(&mut Disk, path, MAX_WORLD_BYTES).is_ok_and(is_plan) {
        load_floor_plan(&mut Disk, path).1
    } else {
        check_calibration(path)
    }
}

fn check_calibration(path: &Path) -> Vec<Diagnostic> {
    calibration::load(&mut Disk, path).err().into_iter().collect()
}

/// The check for a file, or why there can be none.
fn check_for(path: &Path) -> Result<Check, String> {
    let explain = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        _ => error.to_string(),
    };
    let facts = fs::metadata(path).map_err(explain)?;
    if !facts.is_file() {
        return Err(
            if facts.is_dir() { "it is a folder; name the files in it" } else { "it is not an ordinary file" }.into()
        );
    }
    File::open(path).map_err(explain)?;
    let extension = path.extension().unwrap_or_default();
    KINDS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)).map(|&(_, check)| check).ok_or_else(|| {
        let known: Vec<_> = KINDS.iter().map(|(known, _)| format!(".{known}")).collect();
        format!("its name must end in one of {}", known.join(", "))
    })
}

fn print(path: &Path, diagnostics: &[Diagnostic]) -> io::Result<()> {
    let mut out = io::stdout().lock();
    diagnostics.iter().try_for_each(|diagnostic| out.write_all(diagnostic.render().as_bytes()))?;
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
    let verdict = match (errors, diagnostics.len() - errors) {
        (0, 0) => "ok".to_owned(),
        (0, warnings) => format!("ok, with {}", counted(warnings, "warning")),
        (errors, 0) => counted(errors, "error"),
        (errors, warnings) => format!("{}, {}", counted(errors, "error"), counted(warnings, "warning")),
    };
    writeln!(out, "{}: {verdict}", path.display())
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
