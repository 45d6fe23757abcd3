//! Saves files in mid-tour, and has the real watcher carry them to the engine.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use docent::project::watcher::{Watcher, watch};
use docent::project::{Project, Ready, Task};
use docent_drivers::Robot;
use docent_drivers::simulator::{Setup, Simulator, default_robot};
use docent_engine::localisation::Certainty;
use docent_engine::primitives::geometry::position;
use docent_engine::scripting::ScriptEvent;
use docent_engine::{Engine, Event, Outcome, Outputs, Program, TickInputs};
use docent_grammar::Diagnostic;
use docent_grammar::files::Files;

use crate::program::Folder;

const SCRIPT: &str = "behaviours/tour.rhai";
const ACTIVE_STATE: &str = "state walking {";

struct Tour {
    folder: Folder,
    watcher: Watcher<Result<Ready, Vec<Diagnostic>>>,
    simulator: Simulator,
    engine: Engine,
}

impl Tour {
    /// A new project's tour, at speed on the way to its second stop.
    fn under_way() -> Self {
        let folder = Folder::with(&[]);
        folder.run(&["new", "."]).expect(0, &[]);
        let project = Project { world: Some(folder.path("office.world")), task: Task::FirstTour };
        let folders = project.behaviours_folder().into_iter().collect();
        let (ready, watcher) = watch(move |files: &mut dyn Files| project.load(files), folders);
        let (ready, model) = (ready.unwrap(), default_robot());
        let simulator = Simulator::new(ready.program.world(), &model, Setup::default()).unwrap();
        let engine = Engine::new(&model, ready.program, ready.mission, Some(simulator.truth().pose));
        let mut tour = Self { folder, watcher, simulator, engine };
        assert!((0..900).any(|_| tour.tick(None).twist.speed > 0.3 && tour.engine.trip().goal == "library"));
        tour
    }

    fn tick(&mut self, reload: Option<Program>) -> Outputs {
        let outputs = self.engine.tick(TickInputs::from(self.simulator.sense()).with_reload(reload));
        self.simulator.drive(outputs.twist);
        outputs
    }

    /// What the watcher makes of a save. Simulated time stands still meanwhile.
    fn next_load(
        &mut self,
        is_wanted: impl Fn(&Result<Ready, Vec<Diagnostic>>) -> bool,
    ) -> Result<Program, Vec<Diagnostic>> {
        let deadline = Instant::now() + Duration::from_secs(60);
        loop {
            if let Some(loaded) = self.watcher.poll().filter(&is_wanted) {
                return loaded.map(|ready| ready.program);
            }
            assert!(Instant::now() < deadline, "the save was not noticed");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn finish(mut self) {
        assert_eq!((0..3000).find_map(|_| self.tick(None).outcome), Some(Outcome::Done));
        assert_eq!(self.simulator.truth().contacts, 0);
    }
}

fn in_place(path: &Path, text: &str) {
    fs::write(path, text).unwrap();
}

fn by_rename(path: &Path, text: &str) {
    fs::write(path.with_extension("tmp"), text).unwrap();
    fs::rename(path.with_extension("tmp"), path).unwrap();
}

fn by_delete_then_create(path: &Path, text: &str) {
    fs::remove_file(path).unwrap();
    fs::write(path, text).unwrap();
}

#[test]
fn an_edit_to_the_active_state_runs_with_state_memory_pose_and_goal_kept() {
    let mut tour = Tour::under_way();
    let original = tour.folder.read(SCRIPT);
    for (edit, save) in [in_place, by_rename, by_delete_then_create].repeat(2).into_iter().enumerate() {
        let marker = format!("edit {edit} at stop ");
        save(
            &tour.folder.path(SCRIPT),
            &original.replace(ACTIVE_STATE, &format!("{ACTIVE_STATE} print(\"{marker}\" + stop);")),
        );
        let has_edit = |ready: &Ready| ready.program.behaviours().library()["tour"].text.contains(&marker);
        let program = tour.next_load(|loaded| loaded.as_ref().is_ok_and(has_edit)).unwrap();

        let before = tour.engine.status();
        let outputs = tour.tick(Some(program));
        let after = tour.engine.status();
        let [Event::Reloaded, Event::Script(ScriptEvent::Printed(printed))] = outputs.events.as_slice() else {
            panic!("{:?}", outputs.events);
        };
        assert_eq!(*printed, format!("{marker}1"));
        let states = |status: &docent_engine::Status| {
            status.behaviours.iter().map(|active| active.state.clone()).collect::<Vec<_>>()
        };
        // `sure_at` follows the clock.
        let memory = |status: &docent_engine::Status| {
            status.behaviours[0].remembered.iter().filter(|(name, _)| name != "sure_at").cloned().collect::<Vec<_>>()
        };
        assert_eq!((states(&after), memory(&after)), (states(&before), memory(&before)));
        assert_eq!((after.trip.goal.as_str(), after.estimate.certainty), ("library", Certainty::Localised));
        assert!((position(&after.estimate.pose.unwrap()) - position(&before.estimate.pose.unwrap())).norm() < 0.1);
        assert!(outputs.twist.speed > 0.1);
    }
    tour.finish();
}

#[test]
fn a_save_that_cannot_run_leaves_the_tour_going() {
    let mut tour = Tour::under_way();
    let (original, path) = (tour.folder.read(SCRIPT), tour.folder.path(SCRIPT));

    by_rename(&path, &original.replace(ACTIVE_STATE, "state walking { let = ;"));
    let errors = tour.next_load(|_| true).err().unwrap();
    assert_eq!(errors[0].line(), original.lines().position(|line| line == ACTIVE_STATE).map(|index| index + 1));

    by_rename(&path, &original.replace("walking", "strolling"));
    let program = tour.next_load(|_| true).ok();
    let outputs = tour.tick(program);
    assert!(matches!(outputs.events.as_slice(), [Event::ReloadRefused(error)] if error.message.contains("walking")));
    assert!(outputs.twist.speed > 0.1);

    by_rename(&path, &original.replace(ACTIVE_STATE, "state walking { drive(0.0 / 0.0, 0);"));
    let program = tour.next_load(|_| true).ok();
    let outputs = tour.tick(program);
    assert!(matches!(outputs.events.as_slice(), [Event::Reloaded, Event::Script(ScriptEvent::RolledBack(_))]));
    assert!(outputs.twist.speed > 0.1);
    tour.finish();
}

#[test]
fn a_point_moved_in_the_world_is_where_the_robot_goes() {
    let mut tour = Tour::under_way();
    let world = tour.folder.read("office.world");
    by_rename(
        &tour.folder.path("office.world"),
        &world.replace("point library at (12.5, 7)", "point library at (13.2, 7.8)"),
    );
    let program = tour.next_load(|_| true).ok();
    assert!(tour.tick(program).reloaded());
    assert!((0..900).any(|_| {
        tour.tick(None).events.iter().any(|event| matches!(event, Event::Said(text) if text.contains("library")))
    }));
    assert!(
        (position(&tour.simulator.truth().pose) - docent_engine::primitives::geometry::Point::new(13.2, 7.8)).norm()
            < 0.25
    );
}
