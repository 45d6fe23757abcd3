//! The Rhai host: behaviours as state machines that can be replaced while they run.
