//! Runs the engine again on a recording, as it was or with another world or behaviour.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use docent_drivers::config::robot_file;
use docent_drivers::recording::{Entry, FileSet, Opening, Reader, RecordingError, Tick, pose_of};
use docent_drivers::simulator;
use docent_engine::perception::RobotModel;
use docent_engine::{Checkpoint, Engine, Mission, Order, Outputs, TickInputs};
use docent_grammar::Diagnostic;
use docent_grammar::files::Files;

use crate::project::{self, Project, Ready, Task, site_memory};
use crate::system::disk::Disk;

/// Among a recording's first files, the checkpoint that its run carried on from.
pub(crate) const RESUMED_FROM: &str = "<resumed from>";
/// Among them, the checkpoint at the start of a recording that holds only a part of its run.
pub(crate) const EXCERPT_FROM: &str = "<excerpt from>";

/// What to use in place of the recording's own. Saves that were made to it during the run are then passed over.
#[derive(Clone, Debug, Default)]
pub struct Variation {
    pub world: Option<PathBuf>,
    /// It replaces the behaviour of its name; if there is none, it becomes the mission.
    pub behaviour: Option<PathBuf>,
}

/// A replay. Each item is a recorded tick, and what the engine now makes of it.
pub struct Replayer {
    pub engine: Engine,
    pub model: RobotModel,
    /// Whether it begins in the middle of its run, so that the engine cannot give the same commands again.
    pub is_excerpt: bool,
    /// Why the recording ended early, once it has.
    pub cut: Option<RecordingError>,
    entries: Reader<BufReader<File>>,
    opening: Opening,
    variation: Variation,
    /// Whether the variation is the mission, in place of those that were recorded.
    has_other_mission: bool,
}

/// The recording's scripts, with everything else from the disk.
struct Mixed<'a>(&'a mut FileSet, &'a Variation);

impl Files for Mixed<'_> {
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let is_varied =
            if project::is_script(path) { self.1.behaviour.as_deref() == Some(path) } else { self.1.world.is_some() };
        if is_varied { Disk.read(path, limit) } else { self.0.read(path, limit) }
    }

    fn list(&mut self, folder: &Path) -> Vec<PathBuf> {
        self.0.list(folder)
    }
}

impl Replayer {
    pub fn open(path: &Path, variation: Variation) -> Result<Self, Vec<Diagnostic>> {
        let refuse = |why: String| vec![Diagnostic::file_error(&path.to_string_lossy(), why)];
        let mut entries = Reader::new(BufReader::new(File::open(path).map_err(|error| refuse(error.to_string()))?));
        let (opening, mut files) = match entries.next() {
            Some(Ok(Entry::Opening(opening, files))) => (opening, files),
            Some(Err(error)) => return Err(refuse(error.to_string())),
            _ => return Err(refuse("the recording does not say how its run began".to_owned())),
        };
        let robot = opening.robot.as_deref().map(|path| robot_file::load(&mut files, path)).transpose()?;
        let model = robot.as_ref().map_or_else(simulator::default_robot, |robot| robot.model_for(opening.size));
        let (prior, chassis) = robot.map(|robot| (robot.prior, robot.chassis)).unwrap_or_default();
        let ready = load(&opening, &variation, &mut files)?;
        let has_other_mission = ready.mission != opening.mission;
        let beside = opening.world.as_deref().filter(|_| variation.world.is_none());
        let memory = beside.and_then(|path| site_memory::load(&mut files, path, ready.program.world()).ok()?);
        let engine = Engine::with_prior(&model, prior, ready.program, ready.mission, opening.start.map(pose_of))
            .with_chassis(chassis)
            .with_site_memory(memory);
        let checkpoint = |name: &str| serde_json::from_slice::<Checkpoint>(files.get(Path::new(name))?).ok();
        let excerpt = checkpoint(EXCERPT_FROM);
        let (is_excerpt, resumed) = (excerpt.is_some(), checkpoint(RESUMED_FROM));
        let goes_on = |it: Checkpoint| if is_excerpt || has_other_mission { it.without_mission() } else { it };
        let engine = engine.resuming(excerpt.or(resumed).map(goes_on));
        Ok(Self { engine, is_excerpt, model, cut: None, entries, opening, variation, has_other_mission })
    }

    /// The project as it was recorded.
    pub fn project(&self) -> Project {
        recorded(&self.opening)
    }
}

fn recorded(opening: &Opening) -> Project {
    let task = opening.script.clone().map_or_else(|| Task::Mission(opening.mission.clone()), Task::Script);
    Project { world: opening.world.clone(), task }
}

fn load(opening: &Opening, variation: &Variation, files: &mut FileSet) -> Result<Ready, Vec<Diagnostic>> {
    let name = variation.behaviour.as_deref().map(project::behaviour_name);
    let task = match name
        .filter(|name| files.keys().all(|path| !project::is_script(path) || project::behaviour_name(path) != *name))
    {
        Some(name) => Task::Mission(Mission::Behaviour(name)),
        None => Task::Mission(opening.mission.clone()),
    };
    let scripts: Vec<&Path> = opening.script.iter().chain(&variation.behaviour).map(PathBuf::as_path).collect();
    let varied = Project { world: variation.world.clone().or(opening.world.clone()), task };
    varied.load_with(&mut Mixed(files, variation), recorded(opening).behaviours_folder().as_deref(), &scripts)
}

impl Iterator for Replayer {
    type Item = (Tick, Outputs);

    fn next(&mut self) -> Option<Self::Item> {
        let mut reload = None;
        loop {
            match self.entries.next()?.map_err(|error| self.cut = Some(error)).ok()? {
                Entry::Opening(..) => {}
                Entry::Save(mut files) => {
                    reload = load(&self.opening, &self.variation, &mut files).ok().map(|ready| ready.program)
                }
                Entry::Tick(tick) => {
                    let holds = |order: &&Order| !(self.has_other_mission && matches!(order, Order::Start(..)));
                    let orders = tick.orders.iter().filter(holds).cloned();
                    let mut inputs = TickInputs::from(tick.senses.clone()).with_reload(reload).with_orders(orders);
                    inputs.deep_answer = self.entries.take_deep_answer();
                    inputs.circumstances = self.entries.circumstances().clone();
                    return Some((tick, self.engine.tick(inputs)));
                }
            }
        }
    }
}
