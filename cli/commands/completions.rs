//! `docent completions`: a script that teaches a shell the commands and flags.

use std::io::{self, Write};

use clap::CommandFactory;

use crate::system::failure::Failure;

/// Prints completions for a shell.
#[derive(clap::Args)]
pub struct Arguments {
    shell: clap_complete::Shell,
}

pub fn run(Arguments { shell }: Arguments) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut crate::Arguments::command(), "docent", &mut script);
    io::stdout().write_all(&script).map_err(|error| Failure::Failed(format!("cannot print: {error}")))
}
