//! Runs the deep model on a thread of its own, at whatever rate the computer allows.

use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;

use docent_engine::Engine;
use docent_engine::perception::deep::{DeepAnswer, DeepModel, DeepQuestion};
use docent_engine::primitives::Picture;
use docent_grammar::World;

/// A simulator that runs ahead of the clock gets each answer after this many of its own seconds, so that a seed
/// always gives the same run.
const SIMULATED_DELAY: f64 = 0.25;

/// The thread ends when this is dropped.
pub struct DeepThread {
    jobs: Sender<Job>,
    answers: Receiver<DeepAnswer>,
    last_question: Option<DeepQuestion>,
    /// When the question was asked, until it has been answered.
    asked_at: Option<f64>,
    may_wait: bool,
}

enum Job {
    Places(Vec<(String, Picture)>),
    Question(DeepQuestion),
}

/// The thread has ended.
pub struct Crashed;

impl DeepThread {
    /// A simulator that runs ahead of the clock `may_wait` for answers.
    pub fn start(mut model: DeepModel, world: &World, may_wait: bool) -> Self {
        let ((jobs, inbox), (outbox, answers)) = (mpsc::channel(), mpsc::channel());
        thread::spawn(move || {
            give_way();
            for job in inbox {
                match job {
                    Job::Places(places) => model.set_places(places),
                    Job::Question(question) => {
                        let _ = outbox.send(model.answer(&question));
                        model.read_next_place();
                    }
                }
            }
        });
        let thread = Self { jobs, answers, last_question: None, asked_at: None, may_wait };
        thread.change_world(world);
        thread
    }

    pub fn change_world(&self, world: &World) {
        let places = world.place_pictures.iter().filter_map(|stored| {
            let name = world.landmarks.get(stored.landmark)?.name.clone();
            Some((name, Picture::from_rgb(stored.thumbnail.as_ref().clone())))
        });
        let _ = self.jobs.send(Job::Places(places.collect()));
    }

    /// The answer, if it is ready.
    pub fn take_answer(&mut self, time: f64) -> Result<Option<DeepAnswer>, Crashed> {
        let answer = match self.asked_at {
            Some(then) if self.may_wait && time - then >= SIMULATED_DELAY => {
                self.answers.recv().map_err(|_| Crashed)?
            }
            Some(_) if !self.may_wait => match self.answers.try_recv() {
                Ok(answer) => answer,
                Err(TryRecvError::Empty) => return Ok(None),
                Err(TryRecvError::Disconnected) => return Err(Crashed),
            },
            _ => return Ok(None),
        };
        self.asked_at = None;
        Ok(Some(answer))
    }

    /// Asks about the engine's latest picture, if the model is free and has not seen it.
    pub fn ask(&mut self, time: f64, engine: &Engine) {
        let is_new = |question: &DeepQuestion| self.last_question.as_ref().is_none_or(|last| !last.repeats(question));
        if let Some(question) = engine.deep_question().filter(|question| self.asked_at.is_none() && is_new(question)) {
            let _ = self.jobs.send(Job::Question(question.clone()));
            self.last_question = Some(question);
            self.asked_at = Some(time);
        }
    }
}

/// Lowers this thread's priority, so that the control loop comes first even on a single core.
fn give_way() {
    #[cfg(target_os = "linux")]
    if let Err(error) = rustix::process::setpriority_process(Some(rustix::thread::gettid()), 15) {
        tracing::debug!("the deep model keeps the usual priority: {error}");
    }
}
