//! How a command fails, and the exit status for each way.

use std::process::ExitCode;

use docent_grammar::Diagnostic;

/// Why a command did not succeed.
#[derive(Debug)]
pub enum Failure {
    /// The mission or check failed, as the message says.
    Failed(String),
    /// Bad input or usage, as the message says.
    Usage(String),
    /// Files that do not load.
    BadFiles(Vec<Diagnostic>),
    /// A signal asked us to stop.
    Interrupted,
}

impl Failure {
    /// Tells the user, and gives the exit status.
    pub fn report(self) -> ExitCode {
        let (status, text) = match self {
            Self::Failed(message) => (1, format!("{message}\n")),
            Self::Usage(message) => (2, format!("error: {message}\n")),
            Self::BadFiles(diagnostics) => (2, diagnostics.iter().map(Diagnostic::render).collect()),
            Self::Interrupted => (130, "Interrupted; the robot is stopped.\n".to_owned()),
        };
        eprint!("{text}");
        ExitCode::from(status)
    }
}

impl std::fmt::Display for Failure {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Failed(message) | Self::Usage(message) => write!(out, "{message}"),
            Self::BadFiles(diagnostics) => diagnostics.iter().take(1).try_for_each(|first| write!(out, "{first}")),
            Self::Interrupted => write!(out, "interrupted"),
        }
    }
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self::BadFiles(diagnostics)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::BadFiles(vec![diagnostic])
    }
}
