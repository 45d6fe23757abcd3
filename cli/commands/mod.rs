//! One module for each command.

mod calibrate;
mod check;
mod doctor;
mod draw;
mod fmt;
mod import;
mod learn;
mod new;
mod replay;
mod rings;
mod run;
mod see;
mod test;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    Run(run::Arguments),
    New(new::Arguments),
    Test(test::Arguments),
    Replay(replay::Arguments),
    Check(check::Arguments),
    Draw(draw::Arguments),
    See(see::Arguments),
    Rings(rings::Arguments),
    Fmt(fmt::Arguments),
    Learn(learn::Arguments),
    Import(import::Arguments),
    Calibrate(calibrate::Arguments),
    Doctor(doctor::Arguments),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Run(arguments) => run::run(arguments),
            Self::New(arguments) => new::run(arguments),
            Self::Test(arguments) => test::run(arguments),
            Self::Replay(arguments) => replay::run(arguments),
            Self::Check(arguments) => check::run(arguments),
            Self::Draw(arguments) => draw::run(arguments),
            Self::Rings(arguments) => rings::run(arguments),
            Self::Fmt(arguments) => fmt::run(arguments),
            Self::Learn(arguments) => learn::run(arguments),
            Self::Import(arguments) => import::run(arguments),
            Self::Calibrate(arguments) => calibrate::run(arguments),
            Self::Doctor(arguments) => doctor::run(arguments),
            Self::See(arguments) => see::run(arguments),
        }
    }
}
