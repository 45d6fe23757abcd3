//! From a scenario as typed to one that can be run: loads what it names, and checks what the simulator would refuse.

use std::ops::Range;
use std::path::Path;

use docent_drivers::config::robot_file;
use docent_drivers::simulator::{
    self, BatterySetup, Difficulty, Setup, SlipperyPatch, Start, Thing, ThingKind, WheelErrors,
};
use docent_engine::Mission;
use docent_engine::perception::CalibrationPrior;
use docent_engine::primitives::Chassis;
use docent_engine::primitives::geometry::{Pose, pose};
use docent_grammar::files::{Files, path_beside};
use docent_grammar::{Diagnostic, Source, load_world_with_details};
use toml::Spanned;

use super::lessons::Lesson;
use super::robot::ScenarioRobot;
use super::{MOST_SEEDS, Scenario, events, file};
use crate::project::{Project, Task, check_settings};
use crate::system::wall_clock::parse_time_of_day;

/// Simulated seconds: long enough for most errands, and at most a day.
const USUAL_SECONDS: f64 = 300.0;
const MOST_SECONDS: f64 = 86_400.0;
/// The time of day at which a trial begins, unless it says another.
const NOON: u32 = 12 * 3600;
/// Enough seeds to catch what fails often, in a few seconds.
const USUAL_SEEDS: u64 = 4;
pub type Staged<T> = Result<T, Vec<Diagnostic>>;

pub fn stage(files: &mut dyn Files, path: &Path, source: &Source, typed: file::File) -> Staged<Scenario> {
    let error = |span: Range<usize>, message: String| vec![Diagnostic::error(source, span, message)];
    let beside = |name: &Spanned<String>| path_beside(path, name.get_ref());

    let task = task(path, source, &typed)?;
    // A goal that is to be taught is not in the world yet.
    let taught_goal = match &task {
        Task::Mission(goal @ Mission::Goal(_)) if !typed.lesson.is_empty() => Some(goal.clone()),
        _ => None,
    };
    let task = if taught_goal.is_some() { Task::Mission(Mission::Behaviour("go_to".to_owned())) } else { task };
    let project = Project { world: Some(beside(&typed.world)), task };
    let mut ready = project.load(files).map_err(placed(source, typed.world.span()))?;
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
    let (building, docks) = match &typed.building {
        Some(name) => {
            let (loaded, details) = load_world_with_details(files, &beside(name));
            (loaded.world.ok_or(loaded.diagnostics).map_err(placed(source, name.span()))?, details.docks)
        }
        None => (ready.program.world().clone(), ready.program.docks().to_vec()),
    };
    let mut setup = setup(&typed);
    let (model, prior, chassis) = match &typed.robot {
        Some(name) => {
            let description = robot_file::load(files, &beside(name)).map_err(placed(source, name.span()))?;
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
        docks,
        battery: typed.battery.as_ref().map(|typed| battery(typed.get_ref())),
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
        let is_battery = ["battery", "charging"].iter().any(|word| refusal.to_string().contains(word));
        let of_battery = typed.battery.as_ref().filter(|_| is_battery).map(Spanned::span);
        let errors = of_battery.or(typed.camera_errors.as_ref().filter(|_| is_range).map(Spanned::span));
        error(errors.or(typed.start.as_ref().map(Spanned::span)).unwrap_or(typed.world.span()), refusal.to_string())
    })?;

    let stage = events::Stage { path, source, project: &project, world: ready.program.world(), seconds };
    let happenings = stage.happenings(&typed.event, files, &mut rehearsal)?;
    let clock = typed.clock.as_ref().map(|it| parse_time_of_day(it.get_ref()).map_err(|why| error(it.span(), why)));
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
        clock: clock.transpose()?.unwrap_or(NOON),
        happenings,
        forbidden,
        expect,
    })
}

/// Shows what is wrong with a whole file at the line that names it.
pub fn placed(source: &Source, span: Range<usize>) -> impl Fn(Vec<Diagnostic>) -> Vec<Diagnostic> {
    move |errors| {
        let place = |error: Diagnostic| match error.span {
            Some(_) => error,
            None => Diagnostic {
                hint: error.hint.clone(),
                ..Diagnostic::error(source, span.clone(), format!("{}: {}", error.source.name, error.message))
            },
        };
        errors.into_iter().map(place).collect()
    }
}

fn battery(typed: &file::Battery) -> BatterySetup {
    let mut battery = BatterySetup::default();
    battery.level = typed.level.unwrap_or(battery.level);
    battery.life = typed.hours.map_or(battery.life, |hours| 3600.0 * hours);
    battery.charging_time = typed.charging_hours.map_or(battery.charging_time, |hours| 3600.0 * hours);
    battery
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

/// A thing and its name. One with no name is known by where it is.
pub fn thing(typed: &file::Thing) -> (String, Thing) {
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

pub fn typed_pose([x, y, heading]: [f64; 3]) -> Pose {
    pose(x, y, heading.to_radians())
}
