//! What goes into a tick, and what comes out of it.

use crate::perception::RemoteSight;
use crate::perception::deep::DeepAnswer;
use crate::primitives::{Circumstances, Senses, Twist};
use crate::scripting::{Event, Order, Outcome, Program};

/// Everything that goes into a tick. Make it from the robot's [`Senses`], and then add whatever else has happened.
#[non_exhaustive]
pub struct TickInputs {
    /// The robot's reports.
    pub senses: Senses,
    /// A new world and behaviours, to take over from this tick on.
    pub reload: Option<Program>,
    /// What people, and the voice, have told the engine since the last tick.
    pub orders: Vec<Order>,
    /// Names for the place where the robot is, in the lesson that is being taught.
    pub marks: Vec<String>,
    /// What a robot at the far end of a link saw, in place of a frame.
    pub remote_sight: Option<RemoteSight>,
    /// What the deep model has found in an earlier picture.
    pub deep_answer: Option<DeepAnswer>,
    /// The battery, the time of day and visitors' requests.
    pub circumstances: Circumstances,
}

impl From<Senses> for TickInputs {
    fn from(senses: Senses) -> Self {
        Self {
            senses,
            reload: None,
            orders: Vec::new(),
            marks: Vec::new(),
            remote_sight: None,
            deep_answer: None,
            circumstances: Circumstances::default(),
        }
    }
}

impl TickInputs {
    /// The same with a new program, if there is one.
    pub fn with_reload(self, reload: Option<Program>) -> Self {
        Self { reload, ..self }
    }

    /// The same in these circumstances.
    pub fn with_circumstances(self, circumstances: Circumstances) -> Self {
        Self { circumstances, ..self }
    }

    /// The same with these orders as well.
    pub fn with_orders(mut self, orders: impl IntoIterator<Item = Order>) -> Self {
        self.orders.extend(orders);
        self
    }
}

/// What comes out of a tick.
#[derive(Clone, Debug)]
pub struct Outputs {
    /// The speeds for the wheels. For a base with no encoders they stand for powers: see [`Twist::as_powers`].
    pub twist: Twist,
    /// The angle for the pan head, to the left.
    pub pan: f64,
    /// What happened.
    pub events: Vec<Event>,
    /// How the mission ended, once it has. The speeds are zero from then on, until another order.
    pub outcome: Option<Outcome>,
}

impl Outputs {
    /// Whether a new program took over in this tick.
    pub fn reloaded(&self) -> bool {
        self.events.iter().any(|event| matches!(event, Event::Reloaded))
    }
}
