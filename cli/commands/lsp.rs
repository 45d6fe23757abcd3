//! `docent lsp`: the language server.

use crate::system::failure::Failure;

/// Serves an editor with diagnostics, completion, hover and definitions for worlds and behaviours.
#[derive(clap::Args)]
pub struct Arguments {
    /// Some editors add this. Standard input and output are always used
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run(_: Arguments) -> Result<(), Failure> {
    crate::lsp::serve().map_err(|error| Failure::Failed(format!("The language server has stopped: {error}")))
}
