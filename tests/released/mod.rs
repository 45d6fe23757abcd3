//! What a release promised: programs written against it still compile, and the files that it wrote still open.

#[rustfmt::skip]
mod api;
mod files;
