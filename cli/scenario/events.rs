//! A scenario's events, from how they are typed to what is done to a trial.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use docent_drivers::simulator::{CameraState, Intervention, Mishap, Simulator, SimulatorError};
use docent_engine::{Order, Program};
use docent_grammar::files::{Files, path_beside, read_text};
use docent_grammar::limits::MAX_WORLD_BYTES;
use docent_grammar::{Diagnostic, Source, World};
use toml::Spanned;

use super::file;
use super::staging::{Staged, placed, thing, typed_pose};
use crate::project::Project;
use crate::system::wall_clock::parse_time_of_day;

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
    /// The program is killed, and started again from its saved state.
    Kill,
    /// A visitor asks for this tour.
    Ask(String),
    /// The wall clock is set to so many seconds after midnight.
    Clock(u32),
    /// The docks' power is switched on or off.
    Power(bool),
}

/// What a scenario's events are read against.
pub struct Stage<'a> {
    pub path: &'a Path,
    pub source: &'a Source,
    pub project: &'a Project,
    pub world: &'a World,
    pub seconds: f64,
}

impl Stage<'_> {
    /// Every happening, in order of time. Each is tried on a simulator first, so that what that refuses is an error now.
    pub fn happenings(
        &self,
        typed: &[Spanned<file::Event>],
        files: &mut dyn Files,
        rehearsal: &mut Simulator,
    ) -> Staged<Vec<(f64, Happening)>> {
        let (mut edited, mut happenings) = (Edited { files, texts: BTreeMap::new() }, Vec::new());
        for (time, typed) in self.timetable(typed)? {
            let (event, before) = (typed.get_ref(), happenings.len());
            for intervention in interventions(event) {
                // Where the robot will be by then is not known yet.
                match rehearsal.intervene(intervention.clone()) {
                    Ok(()) | Err(SimulatorError::RobotInTheWay(_)) => {}
                    Err(refusal) => return Err(self.error(typed, refusal.to_string())),
                }
                happenings.push((time, Happening::Intervention(intervention)));
            }
            for mishap in mishaps(event) {
                rehearsal.suffer(mishap).map_err(|refusal| self.error(typed, refusal.to_string()))?;
                happenings.push((time, Happening::Mishap(mishap)));
            }
            happenings.extend(self.others(typed)?.map(|happening| (time, happening)));
            if let Some(edit) = &event.edit {
                let applied = edited.apply(&path_beside(self.path, &edit.file), edit);
                applied.map_err(|problem| placed(self.source, typed.span())(vec![problem]))?;
            }
            if event.edit.is_some() || event.reload {
                let first_error = |errors: Vec<Diagnostic>| errors.first().map(ToString::to_string).unwrap_or_default();
                let loaded = self.project.load(&mut edited).map(|ready| ready.program).map_err(first_error);
                happenings.push((time, Happening::Edit(loaded)));
            }
            if happenings.len() == before || !(0.0..=self.seconds).contains(&time) {
                let message = format!("expected an event to do something, at a `time` from 0 to {}", self.seconds);
                return Err(self.error(typed, message));
            }
        }
        Ok(happenings)
    }

    /// Each event at each of its times, in order.
    fn timetable<'a>(&self, typed: &'a [Spanned<file::Event>]) -> Staged<Vec<(f64, &'a Spanned<file::Event>)>> {
        let mut timetable = Vec::new();
        for event in typed {
            let file::Event { time, every, .. } = *event.get_ref();
            if every.is_some_and(|every| !(1.0..).contains(&every)) {
                return Err(self.error(event, "expected `every` to be 1 second or more".to_owned()));
            }
            let later = |last: &f64| Some(last + every?).filter(|&next| next < self.seconds);
            timetable.extend(std::iter::successors(Some(time), later).take(MOST_EVENTS + 1).map(|time| (time, event)));
            if timetable.len() > MOST_EVENTS {
                return Err(self.error(event, format!("the scenario is over the limit of {MOST_EVENTS} events")));
            }
        }
        timetable.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(timetable)
    }

    /// What an event does that the simulator has no say in.
    fn others(&self, typed: &Spanned<file::Event>) -> Staged<impl Iterator<Item = Happening>> {
        let event = typed.get_ref();
        if let Some(tour) = event.ask.as_ref().filter(|tour| self.world.tour_named(tour).is_none()) {
            return Err(self.error(typed, format!("the world has no tour `{tour}`")));
        }
        let clock = event.clock.as_deref().map(parse_time_of_day).transpose().map_err(|why| self.error(typed, why))?;
        let order = event.order.map(|order| match order {
            file::Order::Pause => Order::Pause,
            file::Order::Resume => Order::Resume,
            file::Order::Cancel => Order::Cancel,
        });
        let all = [
            order.map(Happening::Order),
            event.kill.then_some(Happening::Kill),
            event.ask.clone().map(Happening::Ask),
            clock.map(Happening::Clock),
            event.dock.map(|power| Happening::Power(power == file::Power::On)),
        ];
        Ok(all.into_iter().flatten())
    }

    fn error(&self, event: &Spanned<file::Event>, message: String) -> Vec<Diagnostic> {
        vec![Diagnostic::error(self.source, event.span(), message)]
    }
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
