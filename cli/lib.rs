//! The `docent` command. Results go to standard output, and logs to standard error.

#![deny(clippy::print_stdout)]

mod commands;
mod compat;
mod console;
pub mod drawing;
pub mod import;
mod lsp;
pub mod project;
mod scenario;
mod session;
mod system;

use std::process::ExitCode;

use clap::Parser;
use tracing_subscriber::EnvFilter;

#[doc(hidden)]
#[allow(deprecated)]
pub use self::compat::*;

/// Finds a robot's way around a building with one camera.
#[derive(Parser)]
#[command(name = "docent", version)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    keep_freed_memory();
    let arguments = Arguments::parse();
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("warn,zenoh=off"));
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .without_time()
        .with_ansi(false)
        .init();
    arguments.command.run().map_or_else(system::failure::Failure::report, |()| ExitCode::SUCCESS)
}

/// By default the GNU allocator hands each picture's memory back to the system, and has to be given it again, page by page,
/// for the next. Once it has seen a block of this size freed, it keeps twice as much for reuse (see `mallopt(3)`).
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
}
