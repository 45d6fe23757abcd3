//! End-to-end tests: the `docent` program as its users run it.

mod behaviours;
mod check;
mod doors;
mod draw;
mod manual;
mod markers;
mod program;
mod reference;
mod reload;
mod replay;
mod rings;
mod run;
mod scenarios;
mod see;
mod trip;
