//! The `docent` command. Results go to standard output, and logs to standard error.

#![deny(clippy::print_stdout)]

mod bench;
mod built_in;
mod checks;
mod commands;
mod commentary;
mod console;
pub mod disk;
pub mod drawing;
mod failure;
pub mod import;
mod keys;
mod learned;
mod lsp;
mod output;
mod percent;
mod plan_files;
pub mod project;
mod replayer;
mod ring_sheets;
mod robot_edit;
mod scenario;
mod signals;
mod teaching;
pub mod watcher;
mod why;

use std::process::ExitCode;

use clap::Parser;
use tracing_subscriber::EnvFilter;

/// Finds a robot's way around a building with one camera.
#[derive(Parser)]
#[command(name = "docent", version)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("warn,zenoh=off"));
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .without_time()
        .with_ansi(false)
        .init();
    arguments.command.run().map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
