//! An engine in a simulator, for tests that give it orders and reloads from tick to tick.

use std::collections::BTreeMap;
use std::path::PathBuf;

use docent::project::{Project, Task};
use docent_drivers::Robot;
use docent_drivers::simulator::{Setup, Simulator, default_robot};
use docent_engine::{Engine, Order, Outputs, Program, TickInputs};
use docent_grammar::Diagnostic;

pub struct Trip {
    pub simulator: Simulator,
    pub engine: Engine,
    /// For the next tick.
    pub orders: Vec<Order>,
}

/// Loads a world and a script that are held in memory.
pub fn load(world: &str, script: &str) -> Result<Program, Vec<Diagnostic>> {
    let (world_path, script_path) = (PathBuf::from("site.world"), PathBuf::from("main.rhai"));
    let mut files = BTreeMap::from([(world_path.clone(), world.into()), (script_path.clone(), script.into())]);
    Project { world: Some(world_path), task: Task::Script(script_path) }.load(&mut files).map(|ready| ready.program)
}

impl Trip {
    /// A robot that has been told where it starts.
    pub fn new(world: &str, script: &str, setup: Setup) -> Self {
        let (program, model) = (load(world, script).unwrap_or_else(|errors| panic!("{}", errors[0])), default_robot());
        let simulator = Simulator::new(program.world(), &model, setup).unwrap();
        let mission = docent_engine::Mission::Behaviour("main".to_owned());
        Self {
            engine: Engine::new(&model, program, mission, Some(simulator.truth().pose)),
            simulator,
            orders: Vec::new(),
        }
    }

    pub fn tick(&mut self, reload: Option<Program>) -> Outputs {
        let outputs = self
            .engine
            .tick(TickInputs::from(self.simulator.sense()).with_reload(reload).with_orders(self.orders.drain(..)));
        self.simulator.drive(outputs.twist);
        outputs
    }

    /// The first outputs that are as wanted, within so many ticks.
    #[track_caller]
    pub fn until(&mut self, ticks: usize, mut is_wanted: impl FnMut(&Outputs) -> bool) -> Outputs {
        (0..ticks).map(|_| self.tick(None)).find(|outputs| is_wanted(outputs)).expect("it never came to that")
    }
}
