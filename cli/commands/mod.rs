//! One module for each command.

mod calibrate;
mod check;
mod completions;
mod doctor;
mod draw;
mod fmt;
mod import;
mod learn;
mod lsp;
mod new;
mod replay;
mod rings;
mod run;
mod see;
mod serve;
mod test;
mod watchdog;

use crate::system::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    Run(Box<run::Arguments>),
    New(new::Arguments),
    Test(test::Arguments),
    Replay(replay::Arguments),
    Check(check::Arguments),
    Draw(draw::Arguments),
    See(see::Arguments),
    Rings(rings::Arguments),
    Fmt(fmt::Arguments),
    Learn(Box<learn::Arguments>),
    Import(import::Arguments),
    Calibrate(calibrate::Arguments),
    Doctor(doctor::Arguments),
    Serve(serve::Arguments),
    Lsp(lsp::Arguments),
    Completions(completions::Arguments),
    #[command(hide = true)]
    Watchdog(watchdog::Arguments),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        watchdog::install();
        match self {
            Self::Run(arguments) => run::run(*arguments),
            Self::New(arguments) => new::run(arguments),
            Self::Test(arguments) => test::run(arguments),
            Self::Replay(arguments) => replay::run(arguments),
            Self::Check(arguments) => check::run(arguments),
            Self::Draw(arguments) => draw::run(arguments),
            Self::Rings(arguments) => rings::run(arguments),
            Self::Fmt(arguments) => fmt::run(arguments),
            Self::Learn(arguments) => learn::run(*arguments),
            Self::Import(arguments) => import::run(arguments),
            Self::Calibrate(arguments) => calibrate::run(arguments),
            Self::Doctor(arguments) => doctor::run(arguments),
            Self::Serve(arguments) => serve::run(arguments),
            Self::Lsp(arguments) => lsp::run(arguments),
            Self::Completions(arguments) => completions::run(arguments),
            Self::See(arguments) => see::run(arguments),
            Self::Watchdog(arguments) => watchdog::run(arguments),
        }
    }
}
