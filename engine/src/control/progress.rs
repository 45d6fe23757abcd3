//! How a script and the control stage refer to an action, and what has become of it.

/// Names an action for as long as it is asked for. Ids are unique within one running behaviour only.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActionId(pub(crate) u64);

/// How an action is getting on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Progress {
    /// It has not ended.
    Running,
    /// It did what was asked.
    Done,
    /// It could not, for this reason.
    Failed(String),
}
