//! What the program needs of the computer that it runs on: files, signals, standard output and exit statuses.

pub mod disk;
pub mod failure;
pub mod output;
pub mod percent;
pub mod signals;
pub mod wall_clock;
