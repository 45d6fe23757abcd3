//! The `docent` command.
