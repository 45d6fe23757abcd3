//! Has the program built again when a built-in behaviour or world changes.

fn main() {
    println!("cargo::rerun-if-changed=behaviours");
    println!("cargo::rerun-if-changed=worlds");
}
