//! The fourth stage: what the robot writes down. A lesson is a route that it is being taught, and a survey is a plan of
//! the floor that it is exploring. Neither changes where the robot believes that it is.

mod lesson;
mod settings;
mod stage;
pub(crate) mod survey;
pub mod topology;

pub use self::lesson::Lesson;
pub(crate) use self::stage::Mapping;
pub use self::survey::{Chart, Door};
