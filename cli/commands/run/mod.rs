//! `docent run`: drives a real or simulated robot, and reloads the project whenever it is saved.

use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use docent_drivers::Hardware;
use docent_drivers::Robot;
use docent_drivers::robot_file::{self, BaseChoice, RobotFile};
use docent_drivers::simulator::{self, Intervention, Setup, Simulator, Start};
use docent_engine::geometry::{Pose, pose};
use docent_engine::robot::RobotModel;
use docent_engine::{Engine, Inputs, Mission, Outcome};
use docent_grammar::World;
use docent_grammar::files::Files;

use crate::commentary::Commentary;
use crate::disk::Disk;
use crate::failure::Failure;
use crate::project::{Project, Task};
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
    /// Where the robot stands, in metres and degrees from east; without it, the robot finds out
    #[arg(long, value_name = "X,Y,HEADING", value_parser = parse_pose, allow_hyphen_values = true)]
    start: Option<Pose>,
    /// Show no live display: only a line for each thing that happens
    #[arg(long)]
    headless: bool,
    /// Decides the simulator's floors, walls, light and noise
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Run the simulator as fast as it will go
    #[arg(long)]
    fast: bool,
}

/// The robot being driven.
enum Driven {
    Real(Box<Hardware>),
    Simulated(Box<Simulator>),
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let interrupt = Interrupt::listen()?;
    let robot_file = arguments.robot.as_deref().map(|path| robot_file::load(&mut Disk, path)).transpose()?;
    let is_real = robot_file.as_ref().is_some_and(|file| !matches!(file.base, BaseChoice::Simulator));
    let project = project(&arguments, is_real)?;
    let folders = project.behaviours_folder().into_iter().collect();
    let (ready, watcher) =
        watcher::watch(move |files: &mut dyn Files| project.load(&mut built_in::WithBuiltIn(files)), folders);
    let ready = ready?;

    let mut commentary = Commentary::new(arguments.headless);
    commentary.diagnostics(&ready.warnings);
    let (mut driven, model) = open(&arguments, robot_file.as_ref(), ready.program.world())?;
    commentary.begin(ready.program.world(), &ready.mission, is_real, arguments.world.is_none() && !is_real);
    let mut engine = Engine::new(&model, ready.program, ready.mission.clone(), arguments.start);

    let began = Instant::now();
    let (time, outcome) = loop {
        let senses = driven.robot().sense();
        let time = senses.time;
        if !is_real && !arguments.fast {
            thread::sleep(Duration::from_secs_f64(time).saturating_sub(began.elapsed()));
        }
        if interrupt.is_raised() {
            return Err(Failure::Interrupted);
        }
        let reload = watcher.poll().and_then(|loaded| commentary.saved(time, loaded));
        let building = reload.as_ref().filter(|_| !is_real).map(|program| program.world().clone());
        let outputs = engine.tick(Inputs { senses, reload });
        driven.robot().drive(outputs.twist);
        driven.robot().pan(outputs.pan);
        commentary.tick(time, &outputs.events, &engine);
        if let (Driven::Simulated(simulator), Some(world)) = (&mut driven, building.filter(|_| outputs.reloaded())) {
            let rebuilt = simulator.intervene(Intervention::Rebuild(Box::new(world)));
            rebuilt.unwrap_or_else(|error| {
                commentary.line(time, &format!("The simulated building stays as it was: {error}"))
            });
        }
        if let Some(outcome) = outputs.outcome {
            break (time, outcome);
        }
    };
    drop(driven);
    conclude(outcome, &ready.mission)?;
    commentary.finish(time, &ready.mission, arguments.fast.then(|| began.elapsed()));
    Ok(())
}

fn project(arguments: &Arguments, is_real: bool) -> Result<Project, Failure> {
    let is_name = |path: &Path| path.extension().is_none() && path.components().count() == 1 && !path.is_file();
    let task = match (&arguments.goal, &arguments.tour, &arguments.behaviour) {
        (Some(point), ..) => Task::Mission(Mission::Goal(point.clone())),
        (_, Some(tour), _) => Task::Mission(Mission::Tour(tour.clone())),
        (.., Some(name)) if is_name(name) => Task::Mission(Mission::Behaviour(name.to_string_lossy().into_owned())),
        (.., Some(path)) => Task::Script(path.clone()),
        _ => Task::FirstTour,
    };
    if is_real && arguments.fast {
        return Err(Failure::Usage("--fast is for the simulator; a real robot runs in real time".to_owned()));
    }
    if is_real && arguments.world.is_none() && arguments.behaviour.is_none() {
        let message = "a real robot is not in the built-in office; give it a world, or a --behaviour that needs none";
        return Err(Failure::Usage(message.to_owned()));
    }
    Ok(Project { world: arguments.world.clone().or_else(|| (!is_real).then(|| built_in::OFFICE.into())), task })
}

fn open(arguments: &Arguments, file: Option<&RobotFile>, world: &World) -> Result<(Driven, RobotModel), Failure> {
    if let Some(file) = file.filter(|file| !matches!(file.base, BaseChoice::Simulator)) {
        let hardware = Hardware::open(file).map_err(|error| Failure::Usage(error.to_string()))?;
        let (brake, model, report_panic) = (hardware.brake(), hardware.model().clone(), std::panic::take_hook());
        std::panic::set_hook(Box::new(move |panic| {
            brake.engage();
            report_panic(panic);
        }));
        return Ok((Driven::Real(Box::new(hardware)), model));
    }
    let model = file.map_or_else(simulator::default_robot, |file| file.model_for(simulator::PICTURE_SIZE));
    let setup =
        Setup { seed: arguments.seed, start: arguments.start.map_or(Start::FirstPoint, Start::At), ..Setup::default() };
    let simulator = Simulator::new(world, &model, setup).map_err(|error| Failure::Usage(error.to_string()))?;
    Ok((Driven::Simulated(Box::new(simulator)), model))
}

impl Driven {
    fn robot(&mut self) -> &mut dyn Robot {
        match self {
            Self::Real(hardware) => hardware.as_mut(),
            Self::Simulated(simulator) => simulator.as_mut(),
        }
    }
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
