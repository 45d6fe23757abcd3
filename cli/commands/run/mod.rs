//! `docent run`: drives a real or simulated robot, and reloads the project whenever it is saved.

mod drive;
mod driven;
mod record;

use std::path::{Path, PathBuf};
use std::time::Instant;

use docent_drivers::recording::{self, FileSet, Opening};
use docent_drivers::robot_file::{self, BaseChoice};
use docent_drivers::voice::Voice;
use docent_engine::geometry::{Pose, pose};
use docent_engine::{Engine, Mission, Order, Outcome};
use docent_grammar::files::Files;

use self::drive::Drive;
use crate::commentary::Commentary;
use crate::disk::{Copying, Disk, Existing};
use crate::failure::Failure;
use crate::keys::{self, Keys};
use crate::project::{self, Project, Task};
use crate::signals::Interrupt;
use crate::{built_in, watcher};

/// Drives a real or simulated robot. With no arguments, gives a tour of the built-in office.
#[derive(clap::Args)]
pub struct Arguments {
    /// A .world file; without one, the built-in office
    world: Option<PathBuf>,
    /// A robot file; without one, the simulator
    #[arg(long, value_name = "FILE")]
    robot: Option<PathBuf>,
    /// Drive to this point
    #[arg(long, value_name = "POINT", group = "task")]
    goal: Option<String>,
    /// Give this tour; by default, the world's first
    #[arg(long, value_name = "NAME", group = "task")]
    tour: Option<String>,
    /// Run this .rhai file, or the behaviour with this name
    #[arg(long, value_name = "FILE", group = "task")]
    behaviour: Option<PathBuf>,
    /// Give one of the behaviour's settings a value; it can be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_setting)]
    settings: Vec<(String, String)>,
    /// Take orders from the keyboard: drive by hand, pause, resume and cancel
    #[arg(long)]
    keys: bool,
    /// Where the robot stands, in metres and degrees from east; without it, the robot finds out
    #[arg(long, value_name = "X,Y,HEADING", value_parser = parse_pose, allow_hyphen_values = true)]
    start: Option<Pose>,
    /// Show no live display: only a line for each thing that happens
    #[arg(long)]
    headless: bool,
    /// Record the run in this MCAP file, for `docent replay` and other tools
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Replace the recording if it exists
    #[arg(long)]
    force: bool,
    /// Decides the simulator's floors, walls, light and noise
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Run the simulator as fast as it will go
    #[arg(long)]
    fast: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let interrupt = Interrupt::listen()?;
    arguments.record.iter().try_for_each(|path| Existing::from_force(arguments.force).allows(path))?;
    let mut disk = Copying { files: &mut Disk, copies: FileSet::new() };
    let robot_file = arguments.robot.as_deref().map(|path| robot_file::load(&mut disk, path)).transpose()?;
    let is_real = robot_file.as_ref().is_some_and(|file| !matches!(file.base, BaseChoice::Simulator));
    let project = project(&arguments, is_real)?;
    let (folders, home) = (project.behaviours_folder().into_iter().collect(), project.folder());
    let (watched, is_recorded) = (project.clone(), arguments.record.is_some());
    let load = move |files: &mut dyn Files| {
        let mut files = Copying { files: &mut built_in::WithBuiltIn(files), copies: FileSet::new() };
        (watched.load(&mut files), is_recorded.then_some(files.copies))
    };
    let ((ready, files), watcher) = watcher::watch(load, folders);
    let ready = ready?;
    project::check_settings(ready.program.behaviours(), &ready.mission, &arguments.settings).map_err(Failure::Usage)?;

    let commentary = Commentary::new(arguments.headless);
    commentary.diagnostics(&ready.warnings);
    let (driven, model) = driven::open(&arguments, robot_file.as_ref(), ready.program.world())?;
    commentary.begin(ready.program.world(), &ready.mission, is_real, arguments.world.is_none() && !is_real);
    let begin_recording = |path: &Path| {
        let (script, start) = (project.script().map(Path::to_owned), arguments.start.as_ref().map(recording::exactly));
        let (world, robot, mission) = (project.world.clone(), arguments.robot.clone(), ready.mission.clone());
        let opening = Opening { world, script, robot, mission, start, size: model.camera.lens.size };
        let files = disk.copies.into_iter().chain(files.into_iter().flatten()).collect();
        record::begin(path, opening, files, model.camera.lens.clone(), !is_real)
    };
    let recorder = arguments.record.as_deref().map(begin_recording).transpose()?;
    let engine = Engine::new(&model, ready.program, ready.mission.clone(), arguments.start);

    // A simulator is heard only if its robot file asks, and a fast one could not wait for a voice.
    let voice = robot_file.and_then(|file| file.voice.or_else(|| is_real.then(Default::default)));
    let voice = voice.filter(|_| !arguments.fast).map(|choice| Voice::new(choice, home));
    let keys = arguments.keys.then(Keys::listen);
    keys.iter().for_each(|_| commentary.note(keys::HELP));
    let orders =
        Vec::from_iter((!arguments.settings.is_empty()).then_some(Order::Start(ready.mission, arguments.settings)));
    let is_paced = !is_real && !arguments.fast;
    let mut drive = Drive {
        engine,
        driven,
        body: model.body,
        watcher,
        commentary,
        voice,
        recorder,
        keys,
        orders,
        is_paced,
        spoken: None,
        time: 0.0,
    };

    let began = Instant::now();
    let outcome = drive.until_the_end(&interrupt)?;
    let Drive { engine, driven, commentary, voice, recorder, time, .. } = drive;
    drop(driven);
    if let Some(Err(why)) = recorder.map(|mut recorder| recorder.finish()) {
        commentary.line(time, &format!("The recording is cut short: {why}."));
    }
    while voice.as_ref().is_some_and(|voice| !voice.is_quiet()) && !interrupt.is_raised() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    conclude(outcome, engine.mission())?;
    commentary.finish(time, engine.mission(), arguments.fast.then(|| began.elapsed()));
    Ok(())
}

fn project(arguments: &Arguments, is_real: bool) -> Result<Project, Failure> {
    let is_name = |path: &Path| path.extension().is_none() && path.components().count() == 1 && !path.is_file();
    let task = match (&arguments.goal, &arguments.tour, &arguments.behaviour) {
        (Some(point), ..) => Task::Mission(Mission::Goal(point.clone())),
        (_, Some(tour), _) => Task::Mission(Mission::Tour(tour.clone())),
        (.., Some(name)) if is_name(name) => Task::Mission(Mission::Behaviour(name.to_string_lossy().into_owned())),
        (.., Some(path)) => Task::Script(path.clone()),
        _ if arguments.keys => Task::Mission(Mission::Behaviour("stand_by".to_owned())),
        _ => Task::FirstTour,
    };
    if is_real && arguments.fast {
        return Err(Failure::Usage("--fast is for the simulator; a real robot runs in real time".to_owned()));
    }
    if is_real && arguments.world.is_none() && arguments.behaviour.is_none() && !arguments.keys {
        let message = "a real robot is not in the built-in office; give it a world, or a --behaviour that needs none";
        return Err(Failure::Usage(message.to_owned()));
    }
    Ok(Project { world: arguments.world.clone().or_else(|| (!is_real).then(|| built_in::OFFICE.into())), task })
}

fn conclude(outcome: Outcome, mission: &Mission) -> Result<(), Failure> {
    let subject = match mission {
        Mission::Goal(point) => format!("The robot did not reach {point}"),
        Mission::Tour(tour) => format!("The tour {tour} was not completed"),
        Mission::Behaviour(name) => format!("The behaviour {name} failed"),
    };
    Err(Failure::Failed(match outcome {
        Outcome::Done => return Ok(()),
        Outcome::Failed(reason) => format!("{subject}: {reason}{}.", explain(&reason)),
        Outcome::RobotFault(fault) => format!("{subject}: {fault}."),
        Outcome::ScriptFault(error) => format!("{}{subject}, and the robot is stopped.", error.render()),
    }))
}

/// What the standard behaviours' reasons mean.
fn explain(reason: &str) -> &'static str {
    match reason {
        "no_route" => " (no connections or open floor lead there from here)",
        "blocked" => " (every way there is shut)",
        "lost" => {
            " (nothing that the camera sees fits the world; is this the right world, and the camera's mount right?)"
        }
        "ambiguous" => " (several places look alike; hang a ring in one of them, or give --start)",
        "unsure" => " (nothing near the goal confirms the position; add a landmark or walls there)",
        "unverified" => " (what the point names under `verify` was not seen)",
        "too_big" => " (there is no room to pass what is in the way)",
        "no_door" => " (no such door was seen)",
        _ => "",
    }
}

fn parse_pose(text: &str) -> Result<Pose, String> {
    let numbers: Option<Vec<f64>> =
        text.split(',').map(|part| part.trim().parse().ok().filter(|n: &f64| n.abs() < 1e6)).collect();
    match numbers.as_deref() {
        Some(&[x, y, heading]) => Ok(pose(x, y, heading.to_radians())),
        _ => Err("expected three numbers with decimal points, such as 1.5,2,90".to_owned()),
    }
}

fn parse_setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected a name and a value, such as speed=0.3")?;
    if value.contains(',') && value.replace(',', ".").parse::<f64>().is_ok() {
        return Err(format!("found a decimal comma; write {name}={}", value.replace(',', ".")));
    }
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}
