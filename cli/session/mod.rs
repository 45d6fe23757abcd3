//! A run in progress: its loop, the robot that it drives, and the terminal, keys, console and recorder that attend it.

pub mod attend;
pub mod bench;
pub mod black_box;
pub mod commentary;
pub mod deep_thread;
pub mod drive;
pub mod driven;
pub mod keys;
pub mod record;
