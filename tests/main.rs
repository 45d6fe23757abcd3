//! End-to-end tests: the `docent` program as its users run it.

#[cfg(unix)]
mod bases;
mod behaviours;
mod calibrate;
mod check;
mod doors;
mod draw;
mod import;
mod manual;
mod markers;
mod program;
mod recording;
mod reference;
mod reload;
mod replay;
mod rings;
mod run;
mod scenarios;
mod see;
mod trip;
