//! From a scenario as typed to one that can be run: loads what it names, and checks what the simulator would refuse.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use docent_drivers::config::robot_file;
use docent_drivers::simulator::{
    self, CameraState, Difficulty, Intervention, Mishap, Setup, SlipperyPatch, Start, Thing, ThingKind, WheelErrors,
};
use docent_engine::perception::CalibrationPrior;
use docent_engine::primitives::Chassis;
use docent_engine::primitives::geometry::{Pose, pose};
use docent_engine::{Mission, Order, Program};
use docent_grammar::files::{Files, path_beside, read_text};
use docent_grammar::limits::MAX_WORLD_BYTES;
use docent_grammar::{Diagnostic, Source, load_world};
use toml::Spanned;

use super::lessons::Lesson;
use super::robot::ScenarioRobot;
use super::{MOST_SEEDS, Scenario, file};
use crate::project::{Project, Task, check_settings};

/// Simulated seconds: long enough for most errands, and at most a day.
const USUAL_SECONDS: f64 = 300.0;
const MOST_SECONDS: f64 = 86_400.0;
/// Enough seeds to catch what fails often, in a few seconds.
const USUAL_SEEDS: u64 = 4;
/// Each edit keeps a loaded copy of the world.
const MOST_EVENTS: usize = 1000;

/// Something that is done to a trial.
#[derive(Clone)]
pub enum Happening {
    Intervention(Intervention),
    Mishap(Mishap),
    Order(Order),
    /// A save, and its program or its first error.
    Edit(Result<Program, String>),
}

type Staged<T> = Result<T, Vec<Diagnostic>>;

pub fn stage(files: &mut dyn Files, path: &Path, source: &Source, typed: file::File) -> Staged<Scenario> {
    let error = |span: Range<usize>, message: String| vec![Diagnostic::error(source, span, message)];
    // What is wrong with a whole file is shown at the line that names it.
    let placed = |span: Range<usize>| {
        move |errors: Vec<Diagnostic>| -> Vec<Diagnostic> {
            let place = |error: Diagnostic| match error.span {
                Some(_) => error,
                None => Diagnostic {
                    hint: error.hint.clone(),
                    ..Diagnostic::error(source, span.clone(), format!("{}: {}", error.source.name, error.message))
                },
            };
            errors.into_iter().map(place).collect()
        }
    };
    let beside = |name: &Spanned<String>| path_beside(path, name.get_ref());

    let task = task(path, source, &typed)?;
    // A goal that is to be taught is not in the world yet.
    let taught_goal = match &task {
        Task::Mission(goal @ Mission::Goal(_)) if !typed.lesson.is_empty() => Some(goal.clone()),
        _ => None,
    };
    let task = if taught_goal.is_some() { Task::Mission(Mission::Behaviour("go_to".to_owned())) } else { task };
    let project = Project { world: Some(beside(&typed.world)), task };
    let mut ready = project.load(files).map_err(placed(typed.world.span()))?;
    ready.mission = taught_goal.unwrap_or(ready.mission);
    let lesson = |typed: &Spanned<file::Lesson>| {
        let (world, file::Lesson { start, goal, tour }) = (ready.program.world(), typed.get_ref());
        let mission = match (goal, tour) {
            (Some(goal), None) if world.point_named(goal).is_some() => Mission::Goal(goal.clone()),
            (None, Some(tour)) if world.tour_named(tour).is_some() => Mission::Tour(tour.clone()),
            _ => {
                return Err(error(
                    typed.span(),
                    "expected a lesson or an earlier trip to have one `goal` or `tour` of the world".to_owned(),
                ));
            }
        };
        Ok(Lesson { start: typed_pose(*start), mission })
    };
    let lessons = typed.lesson.iter().map(lesson).collect::<Staged<_>>()?;
    let earlier_trips = typed.earlier_trip.iter().map(lesson).collect::<Staged<_>>()?;
    let is_absurd = |scale: &&Spanned<file::PlanScale>| {
        !typed.lesson.is_empty()
            || !matches!(scale.get_ref(), file::PlanScale::Rough(_) | file::PlanScale::Stated([0.5..=2.0, 0.5..=2.0]))
    };
    if let Some(scale) = typed.plan_scale.as_ref().filter(is_absurd) {
        return Err(error(scale.span(), "expected scales from 0.5 to 2, in a scenario with no `lesson`".to_owned()));
    }
    if let Some(told) =
        typed.told_start.as_ref().filter(|it| typed.start_known || !it.get_ref().iter().all(|it| it.abs() < 1e6))
    {
        return Err(error(told.span(), "expected [x, y, heading], in a scenario without `start_known`".to_owned()));
    }
    let as_typed = |(name, value): (&String, &file::Setting)| match value {
        file::Setting::Flag(flag) => (name.clone(), flag.to_string()),
        file::Setting::Number(number) => (name.clone(), number.to_string()),
        file::Setting::Text(text) => (name.clone(), format!("\"{text}\"")),
    };
    let settings: Vec<_> = typed.settings.iter().flat_map(|table| table.get_ref().iter().map(as_typed)).collect();
    check_settings(ready.program.behaviours(), &ready.mission, &settings)
        .map_err(|why| error(typed.settings.as_ref().map_or(0..0, Spanned::span), why))?;
    let building = match &typed.building {
        Some(name) => {
            let loaded = load_world(files, &beside(name));
            loaded.world.ok_or(loaded.diagnostics).map_err(placed(name.span()))?
        }
        None => ready.program.world().clone(),
    };
    let mut setup = setup(&typed);
    let (model, prior, chassis) = match &typed.robot {
        Some(name) => {
            let description = robot_file::load(files, &beside(name)).map_err(placed(name.span()))?;
            setup.camera.latency = description.camera.latency;
            (description.model_for(simulator::PICTURE_SIZE), description.prior, description.chassis)
        }
        None => (simulator::default_robot(), CalibrationPrior::default(), Chassis::default()),
    };
    let errors = typed.camera_errors.as_ref().map(|errors| *errors.get_ref()).unwrap_or_default();
    let robot = ScenarioRobot {
        model,
        prior,
        chassis,
        company: (typed.furniture, typed.visitors),
        described: typed.described,
        errors,
    };
    let seconds = match &typed.seconds {
        Some(seconds) if (0.1..=MOST_SECONDS).contains(seconds.get_ref()) => *seconds.get_ref(),
        Some(seconds) => return Err(error(seconds.span(), format!("expected from 0.1 to {MOST_SECONDS} seconds"))),
        None => USUAL_SECONDS,
    };
    let seeds = match &typed.seeds {
        Some(seeds) if (1..=MOST_SEEDS).contains(seeds.get_ref()) => *seeds.get_ref(),
        Some(seeds) => return Err(error(seeds.span(), format!("expected from 1 to {MOST_SEEDS} seeds"))),
        None => USUAL_SEEDS,
    };
    let expect = typed.expect.as_ref().map(|expect| expect.get_ref().clone()).unwrap_or_default();
    if let Some(typed) = typed.expect.as_ref().filter(|_| !(expect.passes > 0.0 && expect.passes <= 1.0)) {
        return Err(error(
            typed.span(),
            "expected `passes` to be the share of seeds that must pass, such as 0.95".to_owned(),
        ));
    }
    let limits = [
        Some(expect.within),
        Some(expect.facing_within),
        expect.pace,
        expect.clearance,
        expect.shorter_by,
        expect.within_spread,
        expect.ends_facing,
    ];
    let mut numbers = limits.into_iter().flatten().chain(expect.ends_at.into_iter().flatten());
    if let Some(typed) = typed.expect.as_ref().filter(|_| numbers.any(f64::is_nan)) {
        return Err(error(typed.span(), "expected numbers, found `nan`".to_owned()));
    }
    let forbidden = super::zones::forbidden(&expect.never_enters, &building, &ready.program, path)
        .map_err(|why| error(typed.expect.as_ref().map_or(0..0, Spanned::span), why))?;
    let mut rehearsal = robot.simulator(&building, setup.clone()).map_err(|refusal| {
        let is_range = matches!(refusal, simulator::SimulatorError::OutOfRange { .. });
        let errors = typed.camera_errors.as_ref().filter(|_| is_range).map(Spanned::span);
        error(errors.or(typed.start.as_ref().map(Spanned::span)).unwrap_or(typed.world.span()), refusal.to_string())
    })?;

    if let Some(event) = typed.event.get(MOST_EVENTS) {
        return Err(error(event.span(), format!("the scenario is over the limit of {MOST_EVENTS} events")));
    }
    let mut events: Vec<_> = typed.event.iter().collect();
    events.sort_by(|a, b| a.get_ref().time.total_cmp(&b.get_ref().time));
    let (mut edited, mut happenings) = (Edited { files, texts: BTreeMap::new() }, Vec::new());
    for (span, event) in events.into_iter().map(|event| (event.span(), event.get_ref())) {
        let (interventions, mishaps) = (interventions(event), mishaps(event));
        if (interventions.is_empty() && mishaps.is_empty() && event.edit.is_none() && event.order.is_none())
            || !(0.0..=seconds).contains(&event.time)
        {
            return Err(error(span, format!("expected an event to do something, at a `time` from 0 to {seconds}")));
        }
        for intervention in interventions {
            // Where the robot will be by then is not known yet.
            match rehearsal.intervene(intervention.clone()) {
                Ok(()) | Err(simulator::SimulatorError::RobotInTheWay(_)) => {}
                Err(refusal) => return Err(error(span, refusal.to_string())),
            }
            happenings.push((event.time, Happening::Intervention(intervention)));
        }
        for mishap in mishaps {
            rehearsal.suffer(mishap).map_err(|refusal| error(span.clone(), refusal.to_string()))?;
            happenings.push((event.time, Happening::Mishap(mishap)));
        }
        happenings.extend(event.order.map(|order| {
            let order = match order {
                file::Order::Pause => Order::Pause,
                file::Order::Resume => Order::Resume,
                file::Order::Cancel => Order::Cancel,
            };
            (event.time, Happening::Order(order))
        }));
        if let Some(edit) = &event.edit {
            edited.apply(&path_beside(path, &edit.file), edit).map_err(|problem| placed(span)(vec![problem]))?;
            let first_error = |errors: Vec<Diagnostic>| errors.first().map(ToString::to_string).unwrap_or_default();
            happenings.push((
                event.time,
                Happening::Edit(project.load(&mut edited).map(|ready| ready.program).map_err(first_error)),
            ));
        }
    }
    let is_start_known = typed.start_known;
    Ok(Scenario {
        path: path.to_owned(),
        building,
        is_long: typed.long,
        seeds,
        project: ready,
        lessons,
        earlier_trips,
        plan_scale: typed.plan_scale.map(Spanned::into_inner),
        told_start: typed.told_start.map(|told| typed_pose(told.into_inner())),
        settings,
        robot,
        setup,
        is_start_known,
        seconds,
        happenings,
        forbidden,
        expect,
    })
}

fn task(path: &Path, source: &Source, typed: &file::File) -> Staged<Task> {
    if let Some(second) = [&typed.goal, &typed.tour, &typed.behaviour].into_iter().flatten().nth(1) {
        return Err(vec![Diagnostic::error(
            source,
            second.span(),
            "a scenario has only one of `goal`, `tour` and `behaviour`",
        )]);
    }
    let text = |name: &Option<Spanned<String>>| name.as_ref().map(|name| name.get_ref().clone());
    Ok(match (text(&typed.goal), text(&typed.tour), text(&typed.behaviour)) {
        (Some(point), ..) => Task::Mission(Mission::Goal(point)),
        (_, Some(tour), _) => Task::Mission(Mission::Tour(tour)),
        (.., Some(script)) if Path::new(&script).extension().is_some() => Task::Script(path_beside(path, &script)),
        (.., Some(name)) => Task::Mission(Mission::Behaviour(name)),
        _ => Task::FirstTour,
    })
}

fn setup(typed: &file::File) -> Setup {
    let mut setup = Setup {
        start: match typed.start.as_ref().map(Spanned::get_ref) {
            Some(file::Start::At(at)) => Start::At(typed_pose(*at)),
            Some(file::Start::Anywhere(file::Random::Random)) => Start::Random,
            None => Start::FirstPoint,
        },
        difficulty: match typed.surfaces {
            file::Surfaces::Plain => Difficulty::Plain,
            file::Surfaces::Busy => Difficulty::Busy,
            file::Surfaces::Harsh => Difficulty::Harsh,
        },
        random_things: typed.clutter,
        walking_people: typed.people,
        placed: typed.thing.iter().map(thing).collect(),
        slippery: (typed.slippery.iter())
            .map(|&file::Slippery { at, radius, left, right }| SlipperyPatch { centre: at.into(), radius, left, right })
            .collect(),
        ..Setup::default()
    };
    setup.light = typed.light.unwrap_or(setup.light);
    setup.camera.pitch = typed.pitch_error.map_or(setup.camera.pitch, f64::to_radians);
    if let Some(file::Wheels { left, right, track, noise }) = typed.wheels {
        setup.wheels = WheelErrors { left, right, track, noise };
    }
    setup
}

fn interventions(event: &file::Event) -> Vec<Intervention> {
    let camera = |state| match state {
        file::Camera::Working => CameraState::Working,
        file::Camera::Stalled => CameraState::Stalled,
        file::Camera::Frozen => CameraState::Frozen,
        file::Camera::Black => CameraState::Black,
    };
    let base = |link| match link {
        file::Base::Cut => Some(Intervention::CutBaseLink),
        file::Base::Mended => Some(Intervention::MendBaseLink),
        file::Base::Restarted => None,
    };
    let asked = [
        event.remove.clone().map(Intervention::Remove),
        event.place.as_ref().map(thing).map(|(name, thing)| Intervention::Place { name, thing }),
        event.shut.clone().map(Intervention::ShutDoor),
        event.open.clone().map(Intervention::OpenDoor),
        event.carry.map(typed_pose).map(Intervention::Carry),
        event.light.map(Intervention::Light),
        event.camera.map(camera).map(Intervention::Camera),
        event.base.and_then(base),
    ];
    asked.into_iter().flatten().collect()
}

fn mishaps(event: &file::Event) -> Vec<Mishap> {
    let asked = [
        event.knock.map(|file::Knock { pitch, roll, yaw }| Mishap::Knock([pitch, roll, yaw].map(f64::to_radians))),
        event.push.map(|by| Mishap::Push(by.into())),
        matches!(event.base, Some(file::Base::Restarted)).then_some(Mishap::OdometryRestart),
    ];
    asked.into_iter().flatten().collect()
}

/// A thing and its name. One with no name is known by where it is.
fn thing(typed: &file::Thing) -> (String, Thing) {
    let at = typed_pose([typed.at[0], typed.at[1], typed.facing]);
    let usual = match typed.kind {
        file::Kind::Box => Thing::of_kind(ThingKind::Box, at),
        file::Kind::Bin => Thing::of_kind(ThingKind::Bin, at),
        file::Kind::Cabinet => Thing::of_kind(ThingKind::Cabinet, at),
        file::Kind::Chair => Thing::of_kind(ThingKind::Chair, at),
        file::Kind::OfficeChair => Thing::of_kind(ThingKind::OfficeChair, at),
        file::Kind::Table => Thing::of_kind(ThingKind::Table, at),
        file::Kind::Bench => Thing::bench(at),
        file::Kind::Bag => Thing::low_bag(at),
        file::Kind::Person => Thing::person(at),
    };
    let name = typed.name.clone().unwrap_or_else(|| format!("the thing at {:?}", typed.at));
    (name, Thing { size: typed.size.unwrap_or(usual.size), ..usual })
}

fn typed_pose([x, y, heading]: [f64; 3]) -> Pose {
    pose(x, y, heading.to_radians())
}

/// Files as a scenario's edits have left them. The real ones are never written.
struct Edited<'a> {
    files: &'a mut dyn Files,
    texts: BTreeMap<PathBuf, String>,
}

impl Edited<'_> {
    fn apply(&mut self, path: &Path, edit: &file::Edit) -> Result<(), Diagnostic> {
        let text = read_text(self, path, MAX_WORLD_BYTES)?.text;
        if !text.contains(&edit.find) {
            let error =
                Diagnostic::file_error(&path.to_string_lossy(), format!("there is no `{}` to replace", edit.find));
            return Err(error.hint("`find` is exact text, after any earlier edits"));
        }
        self.texts.insert(path.to_owned(), text.replacen(&edit.find, &edit.replace, 1));
        Ok(())
    }
}

impl Files for Edited<'_> {
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        self.texts.get(path).map_or_else(|| self.files.read(path, limit), |text| Ok(text.clone().into_bytes()))
    }

    fn list(&mut self, folder: &Path) -> Vec<PathBuf> {
        self.files.list(folder)
    }
}
