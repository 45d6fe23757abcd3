//! The fourth stage: what the robot writes down. A lesson is a route that it is being taught, a survey is a plan of
//! the floor that it is exploring, and the site memory is how the building differs from its plan.

mod lesson;
mod settings;
mod site_learner;
mod stage;
pub(crate) mod survey;
pub mod topology;

pub use self::lesson::Lesson;
pub(crate) use self::stage::Mapping;
pub use self::survey::{Chart, Door};
