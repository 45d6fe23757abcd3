//! `docent run`: drives a real or simulated robot, and reloads the project whenever it is saved.

mod arguments;
mod ending;
mod linking;
mod robot;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use docent_drivers::hardware::voice::Voice;
use docent_drivers::recording::{self, FileSet, Opening};
use docent_engine::primitives::geometry::{Pose, position};
use docent_engine::{Checkpoint, Engine, Mission, Order, Outcome};
use docent_grammar::files::Files;
use docent_grammar::{World, printer};

pub use self::arguments::{Arguments, Driving, parse_address, parse_pose};
pub use self::linking::Linking;
use self::robot::LoadedRobot;
use crate::console::{Abilities, Console, Narrator, Subject};
use crate::project::site_memory::{self, Keeper};
use crate::project::state_file::{self, Saver};
use crate::project::teaching::Teacher;
use crate::project::{self, Project, Task, built_in, watcher};
use crate::session::attend::Attendant;
use crate::session::black_box::BlackBox;
use crate::session::commentary::Commentary;
use crate::session::deep_thread::DeepThread;
use crate::session::drive::{Drive, Ending};
use crate::session::driven::Driven;
use crate::session::keys::{self, Keys};
use crate::session::record::{self, Preface, Recordings};
use crate::system::disk::{Copying, Disk, Existing};
use crate::system::failure::Failure;
use crate::system::signals::Interrupt;
use crate::system::wall_clock;

/// The megabytes of a rolling recording, which hold some forty minutes from a 640x480 webcam.
const USUAL_BLACK_BOX_SIZE: u64 = 1000;

/// Something to do with the engine once the robot has stopped, for whatever reason. It gives a line to print.
type Afterwards<'a> = &'a dyn Fn(&Engine) -> Result<String, Failure>;

/// A run, before anything is opened.
struct Plan {
    project: Project,
    driving: Driving,
    /// The pose that the robot is told.
    start: Option<Pose>,
    teach: Option<PathBuf>,
    /// Whether the site memory is to be kept.
    remember: bool,
    /// Whether the run carries on from an earlier one, and keeps what a later one needs.
    resume: bool,
    robot: LoadedRobot,
}

pub fn run(
    Arguments { world, goal, tour, behaviour, teach, remember, resume, mut driving }: Arguments,
) -> Result<(), Failure> {
    let robot = LoadedRobot::load(&driving)?;
    let is_told_what_to_do = goal.is_some() || tour.is_some() || behaviour.is_some();
    driving.keys |= teach.is_some() && !is_told_what_to_do;
    // A second lesson starts from what the first one taught.
    let world = world
        .or_else(|| teach.clone().filter(|taught| taught.exists() && (robot.is_real || driving.building.is_some())));
    if robot.is_real && world.is_none() && behaviour.is_none() && !driving.keys && !driving.stay {
        let message = "a real robot is not in the built-in office; give it a world, or a --behaviour that needs none";
        return Err(Failure::Usage(message.to_owned()));
    }
    let task = match (goal, tour, behaviour) {
        (Some(point), ..) => Task::Mission(Mission::Goal(point)),
        (_, Some(tour), _) => Task::Mission(Mission::Tour(tour)),
        (.., Some(behaviour)) => task_of(behaviour),
        _ if driving.keys || driving.stay => Task::Mission(Mission::Behaviour("stand_by".to_owned())),
        _ => Task::FirstTour,
    };
    let world = world.or_else(|| (!robot.is_real && driving.building.is_none()).then(|| built_in::OFFICE.into()));
    let start = driving.start.filter(|_| world.is_some());
    carry_out(Plan { project: Project { world, task }, start, driving, teach, remember, resume, robot }, None)
}

/// Runs a behaviour with a robot that is told nothing of its building.
pub fn without_a_world(behaviour: PathBuf, mut driving: Driving, afterwards: Afterwards) -> Result<(), Failure> {
    let robot = LoadedRobot::load(&driving)?;
    driving.building = driving.building.or_else(|| (!robot.is_real).then(|| built_in::OFFICE.into()));
    carry_out(
        Plan {
            project: Project { world: None, task: task_of(behaviour) },
            start: None,
            driving,
            teach: None,
            remember: false,
            resume: false,
            robot,
        },
        Some(afterwards),
    )
}

fn task_of(behaviour: PathBuf) -> Task {
    let is_name = behaviour.extension().is_none() && behaviour.components().count() == 1 && !behaviour.is_file();
    if is_name {
        Task::Mission(Mission::Behaviour(behaviour.to_string_lossy().into_owned()))
    } else {
        Task::Script(behaviour)
    }
}

fn carry_out(plan: Plan, afterwards: Option<Afterwards>) -> Result<(), Failure> {
    let (interrupt, is_fast) = (Interrupt::listen()?, plan.driving.fast);
    let mut drive = begin(plan, &interrupt)?;
    // What comes afterwards should not wait for a page to be closed.
    if afterwards.is_some() && drive.ending == Ending::WhenUnwatched {
        drive.ending = Ending::AtOnce;
    }
    let began = Instant::now();
    let outcome = drive.until_the_end(&interrupt);
    let is_real = matches!(drive.driven, Driven::Real(_))
        || (matches!(drive.driven, Driven::Linked(_)) && drive.engine.picture().is_some());
    let lesson = drive.end_lesson();
    let Drive { engine, driven, commentary, voice, recordings, saver, teacher, keeper, time, .. } = drive;
    drop(driven);
    keeper.into_iter().for_each(|keeper| commentary.line(time, &keeper.finish(&engine)));
    saver.and_then(|saver| saver.finish(&engine)).iter().for_each(|warning| commentary.line(time, warning));
    recordings.rolling.into_iter().for_each(|rolling| rolling.finish(matches!(outcome, Ok(Outcome::Done))));
    if let Some(Err(why)) = recordings.whole.map(|mut recorder| recorder.finish()) {
        commentary.line(time, &format!("The recording is cut short: {why}."));
    }
    if is_real {
        commentary.line(time, &engine.calibration().to_string());
    }
    let taught =
        teacher.zip(lesson).map(|(teacher, lesson)| teacher.finish(&lesson, engine.world()).map_err(Failure::Failed));
    let kept = taught.or_else(|| afterwards.map(|afterwards| afterwards(&engine))).transpose();
    match &kept {
        Ok(line) => line.iter().for_each(|line| commentary.line(time, line)),
        Err(failure) if !matches!(outcome, Ok(Outcome::Done)) => commentary.line(time, &failure.to_string()),
        Err(_) => {}
    }
    while voice.as_ref().is_some_and(|voice| !voice.is_quiet()) && !interrupt.is_raised() {
        std::thread::sleep(Duration::from_millis(20));
    }
    ending::conclude(outcome?, engine.mission()).and(kept)?;
    commentary.finish(time, engine.mission(), is_fast.then(|| began.elapsed()));
    Ok(())
}

/// Refuses a world of taught routes alone, from which the simulator cannot make the building that they were taught in.
fn check_buildable(world: &World) -> Result<(), Failure> {
    let is_taught = world.viewpaths.iter().flat_map(|it| &it.stations).any(|it| it.picture.is_some());
    if is_taught && world.walls.is_empty() && world.floor_plan.is_none() {
        let message = "taught routes have no walls for the simulator to build; add --building with the world that they were taught in";
        return Err(Failure::Usage(format!("{message} (`docent new` writes the built-in office)")));
    }
    Ok(())
}

/// Loads the project, and opens the robot and all that listens to it.
fn begin(
    Plan { project, driving, start, teach, remember, resume, mut robot }: Plan,
    interrupt: &Interrupt,
) -> Result<Drive, Failure> {
    driving.record.iter().try_for_each(|path| Existing::from_force(driving.force).allows(path))?;
    let (watched, is_recorded) = (project.clone(), driving.record.is_some() || driving.black_box.is_some());
    let load = move |files: &mut dyn Files| {
        let mut files = Copying { files: &mut built_in::WithBuiltIn(files), copies: FileSet::new() };
        (watched.load(&mut files), is_recorded.then_some(files.copies))
    };
    let ((ready, files), watcher) = watcher::watch(load, project.behaviours_folder().into_iter().collect());
    let (ready, teacher) = (ready?, teach.as_deref().map(Teacher::new).transpose()?);
    project::check_settings(ready.program.behaviours(), &ready.mission, &driving.settings).map_err(Failure::Usage)?;
    if !robot.is_real && driving.building.is_none() {
        check_buildable(ready.program.world())?;
    }

    let deep = driving.deep.load(robot.file.as_ref())?;

    let mut commentary = Commentary::new(driving.headless);
    commentary.diagnostics(&ready.warnings);
    if let Some(at) = start.map(|start| position(&start)).filter(|&at| ready.program.world().is_outside(at)) {
        commentary.note(&format!(
            "warning: --start, at {}, is outside the walls; `docent draw` shows them.",
            printer::position(at)
        ));
    }
    let mut memory_file = Copying { files: &mut Disk, copies: FileSet::new() };
    let own_world = project.world.as_deref().filter(|world| !world.starts_with(built_in::ROOT));
    let memory = match own_world.map(|path| (path, site_memory::load(&mut memory_file, path, ready.program.world()))) {
        Some((path, Err(unusable))) => {
            commentary.diagnostics(&[unusable.set_aside(path, remember)?]);
            None
        }
        loaded => loaded.and_then(|(_, memory)| memory.ok()?),
    };
    let keeper = own_world.filter(|_| remember).map(Keeper::new).transpose()?;
    let (launched, state_path) =
        ((ready.mission.clone(), driving.settings.clone()), own_world.map(state_file::path_beside));
    let state_path = state_path.filter(|_| resume);
    let earlier = state_path.as_deref().map(|path| state_file::load(path, &launched, &ready.program)).transpose()?;
    let earlier = earlier.unwrap_or_default();
    commentary.diagnostics(earlier.warning.as_slice());
    let is_served = !driving.headless || driving.console.is_some();
    let open_console =
        || Console::open_for(driving.console, Subject::Run(project.clone()), earlier.visitors_token.clone());
    let console = is_served.then(open_console).transpose()?;

    let world = ready.program.world();
    let needs_pictures = driving.pictures
        || is_recorded
        || teacher.is_some()
        || deep.is_some()
        || !(world.viewpaths.is_empty() && world.place_pictures.is_empty());
    // A simulator is heard only if its robot file asks, and a fast one could not wait for a voice. A robot file that comes
    // over a link never names a program to run here.
    let voice = robot.file.as_ref().and_then(|it| it.voice.clone().or_else(|| robot.is_real.then(Default::default)));
    let left = earlier.checkpoint.as_ref().and_then(Checkpoint::pose);
    let (driven, model) = robot.open(&driving, &ready.program, left, needs_pictures, interrupt)?;
    console.iter().for_each(|console| commentary.note(&format!("Console: {}", console.address)));
    let is_built_in = project.world.as_ref().is_some_and(|world| world.starts_with(built_in::ROOT));
    commentary.begin(ready.program.world(), &ready.mission, robot.is_real, is_built_in);
    deep.iter().for_each(|_| commentary.note("The deep model is on."));
    let mut recordings = Recordings::default();
    if let Some(files) = files {
        let (script, start) = (project.script().map(Path::to_owned), start.as_ref().map(recording::exactly));
        let (world, mission, lens) = (project.world.clone(), ready.mission.clone(), model.camera.lens.clone());
        let opening = Opening { world, script, robot: robot.path.clone(), mission, start, size: lens.size };
        let mut all_files = record::without_secrets(robot.files, robot.path.as_deref())?;
        all_files.extend(memory_file.copies.into_iter().chain(record::with_standard(files)));
        let (preface, may_wait) = (Preface { opening, files: all_files, lens }, !robot.is_real);
        let begin_whole = |path: &Path| preface.begin_whole(path, earlier.checkpoint.as_ref(), may_wait);
        recordings.whole = driving.record.as_deref().map(begin_whole).transpose()?;
        let bytes = 1_000_000 * driving.black_box_size.unwrap_or(USUAL_BLACK_BOX_SIZE);
        recordings.rolling =
            driving.black_box.map(|folder| BlackBox::open(&folder, bytes, preface, may_wait)).transpose()?;
    }
    let goes_on = earlier.checkpoint.as_ref().and_then(|it| it.mission()).map(|(mission, _)| mission.clone());
    goes_on.iter().for_each(|mission| commentary.note(&format!("{mission}, from where the last run left off.")));
    let (prior, chassis) = robot.file.as_ref().map(|file| (file.prior, file.chassis)).unwrap_or_default();
    let mut engine = Engine::with_prior(&model, prior, ready.program, ready.mission.clone(), start)
        .with_chassis(chassis)
        .with_site_memory(memory)
        .resuming(earlier.checkpoint);
    keeper.iter().for_each(|_| engine.take_views_of_places());
    teacher.iter().for_each(|_| engine.begin_lesson());
    robot.link.iter().for_each(|_| engine.wait_out_faults());
    if let Some(console) = console.as_ref().filter(|_| engine.takes_requests() || driving.stay) {
        commentary.note(&format!("Visitors: {}", console.visitors_address));
    }
    let visitors_token = console.as_ref().map(Console::visitors_token).or(earlier.visitors_token);
    let abilities = Abilities::of(&model, robot.link.is_none() || needs_pictures);
    let mut attendant =
        console.map(|console| Attendant::new(console, Narrator::new(project.clone(), abilities, &engine)));
    attendant.iter_mut().for_each(|attendant| attendant.narrator.saved(true, &ready.warnings));

    let keys = driving.keys.then(Keys::listen);
    keys.iter().for_each(|_| commentary.note(keys::HELP));
    let (has_settings, now) = (!driving.settings.is_empty() && goes_on.is_none(), wall_clock::now());
    Ok(Drive {
        voice: voice.filter(|_| !driving.fast).map(|choice| Voice::new(choice, project.folder())),
        deep: deep.map(|model| DeepThread::start(model, engine.world(), driving.fast)),
        is_paced: !robot.is_real && !driving.fast,
        builds_world: driving.building.is_none(),
        orders: Vec::from_iter(has_settings.then_some(Order::Start(ready.mission, driving.settings))),
        asked_tour: None,
        simulated_clock: (!robot.is_real)
            .then(|| driving.clock.map_or(now, |time| wall_clock::at_time_of_day(now, time))),
        saver: state_path.map(|path| Saver::new(path, launched, visitors_token)),
        marks: Vec::new(),
        body: model.body,
        spoken: None,
        ending: if driving.stay { Ending::WhenInterrupted } else { Ending::WhenUnwatched },
        attendant,
        time: 0.0,
        engine,
        driven,
        watcher,
        commentary,
        recordings,
        teacher,
        keeper,
        keys,
    })
}
