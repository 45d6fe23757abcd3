//! Has the program built again when a built-in behaviour or world, or the console's page, changes.

fn main() {
    println!("cargo::rerun-if-changed=behaviours");
    println!("cargo::rerun-if-changed=cli/console/page");
    println!("cargo::rerun-if-changed=worlds");
}
