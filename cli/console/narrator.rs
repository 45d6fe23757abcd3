//! Follows a run tick by tick, and keeps what a scene shows of its past: the trail, the log and the last save.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use docent_engine::perception::RobotModel;
use docent_engine::primitives::geometry::{Point, position};
use docent_engine::primitives::{Picture, Senses};
use docent_engine::scripting::ScriptEvent;
use docent_engine::static_map::SiteMemory;
use docent_engine::{Engine, Event, Outputs};
use docent_grammar::Diagnostic;
use serde::Serialize;

use super::edition::Edition;
use super::files;
use super::scene::Scene;
use crate::console::why;
use crate::project::Project;

/// How many points the trail has.
const TRAIL_POINTS: usize = 240;
/// The metres between them.
const TRAIL_SPACING: f64 = 0.25;
const LOG_LINES: usize = 16;
const MOST_PROBLEMS: usize = 20;

/// What is fixed for a run.
#[derive(Clone, Copy)]
pub struct Abilities {
    pub radius: f64,
    pub picture_size: (u32, u32),
    pub can_teach: bool,
}

#[derive(Serialize)]
pub struct Line {
    number: usize,
    time: f64,
    /// `speech`, `state` or `event`.
    kind: &'static str,
    text: String,
}

/// What became of the last save.
#[derive(Default, Serialize)]
pub struct Reload {
    number: usize,
    taken: bool,
    problems: Vec<Problem>,
}

#[derive(Serialize)]
struct Problem {
    file: String,
    line: Option<usize>,
    is_error: bool,
    message: String,
    hint: Option<String>,
}

pub struct Narrator {
    project: Project,
    abilities: Abilities,
    edition: Arc<Edition>,
    site_memory: (usize, Arc<SiteMemory>),
    time: f64,
    picture: Option<Arc<Picture>>,
    trail: VecDeque<Point>,
    log: VecDeque<Arc<Line>>,
    reload: Arc<Reload>,
    speech: Arc<str>,
}

impl Abilities {
    pub fn of(model: &RobotModel, can_teach: bool) -> Self {
        Self { radius: model.body.radius, picture_size: model.camera.lens.size, can_teach }
    }
}

impl Narrator {
    pub fn new(project: Project, abilities: Abilities, engine: &Engine) -> Self {
        Self {
            project,
            abilities,
            edition: edition(0, engine),
            site_memory: (0, engine.site_memory().clone()),
            time: 0.0,
            picture: None,
            trail: VecDeque::new(),
            log: VecDeque::new(),
            reload: Arc::default(),
            speech: Arc::default(),
        }
    }

    pub fn tick(&mut self, senses: &Senses, outputs: &Outputs, engine: &Engine) {
        self.time = senses.time;
        if !Arc::ptr_eq(&self.site_memory.1, engine.site_memory()) {
            self.site_memory = (self.site_memory.0 + 1, engine.site_memory().clone());
        }
        if let Some(frame) = &senses.frame {
            let picture = engine.picture().unwrap_or(&frame.picture);
            self.abilities.picture_size = picture.size();
            self.show(picture.clone());
        }
        engine.notices().iter().for_each(|notice| self.note(notice.to_string()));
        let here = engine.estimate().pose.as_ref().map(position);
        self.trail
            .extend(here.filter(|here| self.trail.back().is_none_or(|last| (here - last).norm() > TRAIL_SPACING)));
        self.trail.drain(..self.trail.len().saturating_sub(TRAIL_POINTS));
        for event in &outputs.events {
            match event {
                Event::Said(text) => {
                    self.speech = text.as_str().into();
                    self.add("speech", text.clone());
                }
                Event::Script(ScriptEvent::Transition { behaviour, from, to, because, .. }) => {
                    self.add("state", format!("{behaviour}: {from} → {to}, when {because}"));
                }
                Event::Released => {}
                _ => self.note(event.to_string()),
            }
            if let Event::ReloadRefused(error) | Event::Script(ScriptEvent::RolledBack(error)) = event {
                self.saved(false, std::slice::from_ref(error));
            }
            if matches!(event, Event::Reloaded | Event::Script(ScriptEvent::RolledBack(_))) {
                self.edition = edition(self.edition.number + 1, engine);
            }
        }
    }

    /// Shows a picture that did not come with the senses.
    pub fn show(&mut self, picture: Arc<Picture>) {
        self.picture = Some(picture);
    }

    pub fn saved(&mut self, taken: bool, diagnostics: &[Diagnostic]) {
        let problem = |found: &Diagnostic| Problem {
            file: files::name_of(&self.project, Path::new(&*found.source.name)),
            line: found.line(),
            is_error: found.is_error(),
            message: found.message.clone(),
            hint: found.hint.clone(),
        };
        let problems = diagnostics.iter().take(MOST_PROBLEMS).map(problem).collect();
        self.reload = Arc::new(Reload { number: self.reload.number + 1, taken, problems });
    }

    pub fn note(&mut self, text: String) {
        self.add("event", text);
    }

    pub fn scene(&self, engine: &Engine, outputs: &Outputs) -> Scene {
        let status = engine.status();
        Scene {
            time: self.time,
            abilities: self.abilities,
            edition: self.edition.clone(),
            mission: engine.mission().clone(),
            outcome: outputs.outcome.clone(),
            twist: engine.speeds(),
            why: why::held_back(&status, outputs),
            status,
            chance_of_being_elsewhere: engine.chance_of_being_elsewhere(),
            site_memory: self.site_memory.clone(),
            sight: engine.sight().clone(),
            picture: self.picture.clone(),
            odometry: engine.odometry(),
            local: engine.local_map().grid(),
            people: engine.people().to_vec(),
            trail: self.trail.iter().copied().collect(),
            log: self.log.iter().cloned().collect(),
            reload: self.reload.clone(),
            lesson: engine.lesson().map(|lesson| lesson.views()),
            battery: engine.battery(),
            takes_requests: engine.takes_requests(),
            speech: self.speech.clone(),
            truth: None,
        }
    }

    fn add(&mut self, kind: &'static str, text: String) {
        let number = self.log.back().map_or(1, |line| line.number + 1);
        self.log.push_back(Arc::new(Line { number, time: self.time, kind, text }));
        self.log.drain(..self.log.len().saturating_sub(LOG_LINES));
    }
}

fn edition(number: usize, engine: &Engine) -> Arc<Edition> {
    Arc::new(Edition {
        number,
        world: engine.world().clone(),
        docks: engine.docks().to_vec(),
        behaviours: engine.behaviours().clone(),
    })
}
