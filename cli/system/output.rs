//! Printing that survives a reader who has gone, as `| head` does. `println!` would panic.

macro_rules! outln {
    ($($part:tt)*) => {{
        use std::io::Write;
        drop(writeln!(std::io::stdout(), $($part)*))
    }};
}
pub(crate) use outln;
